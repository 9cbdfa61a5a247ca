"""The decision rules of ILAC G8, and the probability of conformity of JCGM 106."""

from dataclasses import dataclass

import numpy as np

from calsheet.arrays import Array
from calsheet.methods.coverage import probability_below

# From best to worst
OUTCOMES = ("pass", "conditional pass", "conditional fail", "fail")


@dataclass(frozen=True, eq=False)
class Decision:
    """Errors with their expanded uncertainties, against limits that may be infinite.

    ``guard`` is the width of the guard band in multiples of U. A ``binary`` rule only passes or fails.
    """

    errors: Array
    U: Array
    k: Array
    dof: Array
    lower: Array
    upper: Array
    guard: float
    binary: bool

    @property
    def margins(self) -> Array:
        """How far each error lies inside its nearer limit."""
        return np.minimum(self.errors - self.lower, self.upper - self.errors)

    @property
    def outcomes(self) -> list[str]:
        margins, band = self.margins, self.guard * self.U
        grades = (margins < band).astype(int) + (margins < 0) + (margins < -band)
        return [OUTCOMES[-1 if grade and self.binary else grade] for grade in grades.tolist()]

    @property
    def outcome(self) -> str:
        return max(self.outcomes, key=OUTCOMES.index)

    @property
    def probabilities(self) -> Array:
        """That the true error lies within the limits, under the distribution that gave k."""
        u = self.U / self.k
        with np.errstate(divide="ignore", invalid="ignore"):
            upper, lower = (
                probability_below((limit - self.errors) / u, self.dof) for limit in (self.upper, self.lower)
            )
        return np.where(u > 0, upper - lower, self.margins >= 0)
