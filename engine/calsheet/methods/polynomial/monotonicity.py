"""Annex A and 12.2.2: where a function turns, and its argument for a given value."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebroots, chebtrim
from numpy.typing import NDArray

from calsheet.arrays import Array

# Bisections that narrow any part of [−1, 1] down to rounding.
_BISECTIONS = 60


class Pieces(NamedTuple):
    """The ends of the runs over which a function is strictly monotonic, and its values there.

    A constant function has no runs. Values within ``grain`` of each other differ only by rounding.
    """

    ends: Array
    values: Array
    grain: float

    @property
    def monotonic(self) -> bool:
        return len(self.ends) == 2

    def holding(self, values: Array) -> NDArray[np.bool_]:
        """For each value a row that says which runs take it."""
        low, high = np.sort([self.values[:-1], self.values[1:]], axis=0)
        return np.asarray((low - self.grain <= values[:, None]) & (values[:, None] <= high + self.grain))


def pieces(function: Callable[[Array], Array], slope: Array, low: float, high: float) -> Pieces:
    """The runs of a function of t whose slope vanishes where the Chebyshev series ``slope`` does.

    The zeros are the eigenvalues of the colleague matrix (A.3). Rounding can move a zero off the real axis
    or across an end, so each counts only if the function does change direction there.
    """
    zeros = np.real(chebroots(chebtrim(slope, 1e-13 * np.abs(slope).max())))
    t = np.unique([low, *zeros[(low < zeros) & (zeros < high)], high])
    values = function(t)
    # Measured at the upper end and the middle, since a quotient may have a pole just below the lower end.
    grain = 64 * float(np.spacing(np.abs(function(np.array([(low + high) / 2, high]))).max()))
    rises = np.diff(values)
    moving = np.flatnonzero(np.abs(rises) > grain)
    turns = moving[1:][np.sign(rises[moving[1:]]) != np.sign(rises[moving[:-1]])]
    kept = [0, *turns, len(t) - 1] if moving.size else [0]
    return Pieces(t[kept], values[kept], grain)


def solved(function: Callable[[Array], Array], values: Array, runs: Pieces, run: NDArray[np.intp]) -> Array:
    """The t at which the function takes each value within its run, by bisection."""
    low, high = runs.ends[run], runs.ends[run + 1]
    rising = runs.values[run + 1] > runs.values[run]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        beyond = (function(middle) < values) == rising
        low, high = np.where(beyond, middle, low), np.where(beyond, high, middle)
    return np.asarray((low + high) / 2)
