"""What the fit of one degree is given, and what it hands back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.fitting.covariance import NO_FREEDOM, is_definite
from calsheet.methods.fitting.points import Points
from calsheet.methods.polynomial.constraints import Constraint, Family
from calsheet.methods.polynomial.least_squares import Model
from calsheet.methods.polynomial.preparation import Structure
from calsheet.tables import Quantity, Step, Table

_EPSILON = float(np.finfo(np.float64).eps)


class Problem(NamedTuple):
    """The points in the polynomial's variables. ``links`` bind their steps, and the ends of the interval."""

    points: Points
    links: dict[Step, Quantity]
    structure: Structure
    interval: tuple[float, float]
    conditions: tuple[Constraint, ...]
    reference: tuple[float, ...]
    scale_known: bool
    most_iterations: int

    @property
    def nearly_linear(self) -> bool:
        """Whether the uncertainties of x are so small beside its range that the points hardly move."""
        low, high = self.points.range
        return bool(self.points.u_x.max() <= 0.005 * (high - low))

    def model(self, family: Family) -> Model:
        size, free = family.directions.shape
        return Model(size - 1, free, self.reference, self.structure)


@dataclass(frozen=True, eq=False)
class Solution:
    """The coefficients ``a``, and the factor ``R`` that their covariance follows from.

    ``d`` and ``e`` are the residuals (28) in x and in y, and ``rounding`` is the part of √χ² that double
    precision leaves open. ``kappa`` is 0 unless the covariance matrix is singular.
    """

    family: Family
    tables: tuple[Table, ...]
    a: Quantity
    R: Quantity
    chi2: Quantity
    e: Quantity
    rounding: float
    d: Quantity | None = None
    kappa: float = 0.0
    Z: Quantity | None = None
    start: Array | None = None
    iterations: int = 0
    convergence: Quantity | None = None
    warnings: tuple[Text, ...] = ()


def kappa_for(V: Array) -> float:
    """0 for a covariance matrix that can be factorized as it is; otherwise a typical variance."""
    return 0.0 if is_definite(V) else float(np.diag(V).mean())


def check_freedom(V: Array) -> None:
    """With κ H Hᵀ added, a covariance matrix is singular only if the data cannot be met."""
    if not is_definite(V):
        raise ArgumentError(NO_FREEDOM)


def check_rank(R: Array, degree: int) -> None:
    if not np.diag(R).min() > 32 * _EPSILON * np.abs(R[:, :-1]).max():
        message = Text(
            "the data do not determine a polynomial of degree {degree} within double precision; "
            "lower the degree, narrow the interval, or add points",
            degree=degree,
        )
        raise ArgumentError(message, "degree")


def rounding_of(R: Array, largest_y: float) -> float:
    """The length of the weighted residuals that rounding alone can leave."""
    return float(8 * _EPSILON * largest_y * np.linalg.norm(R[:, :-1]))
