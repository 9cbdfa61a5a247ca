"""The uncertainty budget of one output, with its degrees of freedom and its expanded uncertainty."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Literal, TypeAlias

import numpy as np

from calsheet.arrays import Array, frozen
from calsheet.methods.coverage import coverage_factor
from calsheet.methods.estimates import Json
from calsheet.methods.propagation.inputs.joint import Inputs
from calsheet.methods.propagation.models.algebra import ZERO, summed
from calsheet.tables import Entrywise, Expression, Function, Shape, Step, cell, column, given, term, total
from calsheet.tables.functions import at_most, dot, sqrt

# How the correlations enter: not at all; by their Cholesky factor, as in Annex B; or, being singular, whole.
Form: TypeAlias = Literal["independent", "factored", "whole"]

# A variance that is this small a part of its terms is what rounding has left of a cancellation.
_CANCELLED = 1e-14

u_x = given("u(x_i)", Shape.COLUMN)
c = given("c_i", Shape.COLUMN)
R = given("R_x", Shape.MATRIX)
L = given("L", Shape.MATRIX)


def _transposed_times(A: Step, v: Step, notation: str) -> Expression:
    return Entrywise(np.matmul, notation, (v, A), partial(_transposed_entry, A, v))


def _transposed_entry(A: Step, v: Step, _: Step, i: int) -> Expression:
    return dot(A[:, i], v)


g = column("g_i", c * u_x)
g2 = term(g**2)
sum_g2 = total(g2)
M = column("M_i", _transposed_times(L, g, "(#1ᵀ\u2009g)_i"))
M2 = term(M**2)
Rg = column("w_i", _transposed_times(R, g, "(#1\u2009g)_i"))
gRg = term(g * Rg)


def _factor(probability: float, dof: float = math.inf) -> float:
    return float(coverage_factor(probability, dof))


normal_factor = Function(_factor, r"z(\frac{1 + #0}{2})", "NORMSINV((1+#0)/2)")
# TINV would cut the degrees of freedom down to a whole number.
student_factor = Function(_factor, r"t(\frac{1 + #0}{2}; #1)", "SQRT(#1*(1/BETAINV(1-#0,#1/2,0.5)-1))")


@dataclass(frozen=True, eq=False)
class Steps:
    """Two outputs' covariance is the sum over the inputs of one's ``left`` times the other's ``right``."""

    columns: tuple[Step, ...]
    foot: dict[Step, Step]
    left: Step
    right: Step
    u: Step
    cells: tuple[Step, ...]


@cache
def steps_of(form: Form) -> Steps:
    if form == "independent":
        u = cell("u(y)", sqrt(sum_g2))
        return Steps((u_x, c, g, g2), {g2: sum_g2}, g, g, u, (u,))
    left, right, terms = (M, M, M2) if form == "factored" else (g, Rg, gRg)
    variance = total(terms)
    u = cell(
        "u(y)", sqrt(variance if form == "factored" else variance * at_most(_CANCELLED * sum_g2, variance))
    )
    shared = cell(r"u²_{\text{corr}}", variance - sum_g2)
    return Steps((u_x, c, g, g2, right, terms), {g2: sum_g2, terms: variance}, left, right, u, (shared, u))


def welch_satterthwaite(inputs: Inputs, contributions: Array, dofs: list[Expression]) -> Expression | None:
    """The denominator of JCGM 100, (G.2b), or None where correlations rule the formula out (9.4.2.8).

    The parameters of one calibration share their estimate of scatter, and count as one component.
    """
    counted = [i for i, each in enumerate(inputs.quantities) if contributions[i] and math.isfinite(each.dof)]
    terms = []
    for members in _components(inputs, counted):
        others = [j for j in np.flatnonzero(contributions).tolist() if j not in members]
        if inputs.R[np.ix_(members, others)].any():
            return None
        variance = summed(g[i] ** 2 if i == j else g[i] * g[j] * R[i, j] for i in members for j in members)
        terms.append((g[members[0]] ** 4 if len(members) == 1 else variance**2) / dofs[members[0]])
    return summed(terms) if terms else ZERO


def _components(inputs: Inputs, counted: list[int]) -> Iterator[list[int]]:
    calibrations = [group.members for group in inputs.groups if not group.observed and inputs.correlated]
    for members in calibrations:
        if found := [i for i in counted if i in members]:
            yield found
    yield from ([i] for i in counted if not any(i in members for members in calibrations))


@dataclass(frozen=True, eq=False)
class Budget:
    """``dof`` is None where Welch–Satterthwaite does not apply; k is then the normal distribution's."""

    name: str
    value: float
    u: float
    dof: float | None
    k: float
    sensitivities: Array = field(repr=False)
    contributions: Array = field(repr=False)
    unit: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "sensitivities", frozen(self.sensitivities))
        object.__setattr__(self, "contributions", frozen(self.contributions))

    @property
    def U(self) -> float:
        return self.k * self.u

    @property
    def shares(self) -> Array:
        """Each input's own part of the variance."""
        return (self.contributions / self.u) ** 2 if self.u else np.zeros(len(self.contributions))

    @property
    def correlation_share(self) -> float:
        """The rest of the variance, which correlations add or, if it is negative, take away."""
        rest = 1 - float(self.shares.sum())
        return rest if self.u and abs(rest) > 1e-13 else 0.0

    def to_json(self) -> Json:
        return {
            "name": self.name,
            **({"unit": self.unit} if self.unit else {}),
            "value": self.value,
            "u": self.u,
            "welch_satterthwaite": self.dof is not None,
            **({"dof": self.dof} if self.dof and math.isfinite(self.dof) else {}),
            "k": self.k,
            "U": self.U,
            "sensitivities": self.sensitivities.tolist(),
            "contributions": self.contributions.tolist(),
            "shares": self.shares.tolist(),
            "correlation_share": self.correlation_share,
        }
