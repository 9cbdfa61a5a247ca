"""Estimates with their covariance, and the test of a model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from calsheet.arrays import Array, frozen

Json: TypeAlias = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Estimates:
    """Named values and their covariance matrix. ``dof`` is None where the uncertainties count as known."""

    names: tuple[str, ...]
    values: Array
    covariance: Array
    dof: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", frozen(self.values))
        object.__setattr__(self, "covariance", frozen(self.covariance))

    @property
    def uncertainties(self) -> Array:
        return np.sqrt(np.maximum(np.diag(self.covariance), 0))

    @property
    def correlation(self) -> Array:
        return correlation_of(self.covariance)

    def to_json(self) -> Json:
        return {
            "names": list(self.names),
            "values": self.values.tolist(),
            "uncertainties": self.uncertainties.tolist(),
            "covariance": self.covariance.tolist(),
            **({} if self.dof is None else {"dof": self.dof}),
        }

    @classmethod
    def from_json(cls, stored: Json) -> Estimates:
        size = len(stored["names"])
        values = np.reshape(stored["values"], size)
        covariance = np.reshape(stored["covariance"], (size, size))
        return cls(tuple(stored["names"]), values, covariance, stored.get("dof"))


def correlation_of(covariance: ArrayLike) -> Array:
    """The correlation matrix. A quantity without uncertainty is correlated with nothing."""
    covariance = np.asarray(covariance, dtype=np.float64)
    u = np.sqrt(np.maximum(np.diag(covariance), 0))
    u = np.where(u > 0, u, 1.0)
    correlation: Array = covariance / u[:, None] / u
    np.fill_diagonal(correlation, 1.0)
    return correlation


@dataclass(frozen=True)
class Validation:
    """The chi-squared test: the model passes if ``chi2`` does not exceed the 95 % quantile ``limit``."""

    chi2: float
    dof: int
    limit: float

    @property
    def passed(self) -> bool:
        return self.chi2 <= self.limit

    def to_json(self) -> Json:
        return {"chi2": self.chi2, "dof": self.dof, "limit": self.limit, "passed": self.passed}
