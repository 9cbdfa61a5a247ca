"""The guard of a Gauss-Newton step: it is halved until it lowers a measure of merit.

An iterate has residuals (d, e) = U v, so its χ² is v·(d, e) and needs no inverse of U, which may be singular.
The merit is that χ², plus a penalty on the part of y − p(ξ) that e leaves unexplained. With weights no
smaller than the multipliers |λ|, a short enough step always lowers it (Han and Powell's exact penalty).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from calsheet.arrays import Array
from calsheet.methods.polynomial.gauss_newton import Iteration
from calsheet.tables import Working

_MOST_HALVINGS = 30


def shortcut(sizes: Sequence[float]) -> list[float]:
    """Step lengths that cut short a slow, steady approach with corrections of these sizes; else none.

    Close to a shallow minimum whole steps multiply the error's slowest parts by ρ and by −ρ. The lengths
    1/(1 + ρ) and 1/(1 − ρ) remove both, and the whole steps after them damp what they have stirred up.
    """
    ratio, earlier = sizes[-1] / sizes[-3], sizes[-5] / sizes[-7]
    rho = math.sqrt(ratio)
    if 0.5 < ratio < 1 and abs(ratio - earlier) < 0.1 * (1 - ratio) and sizes[-1] < 0.3 * (1 - rho):
        return [1 / (1 + rho), 1 / (1 - rho), 1.0, 1.0, 1.0]
    return []


class _Residuals(NamedTuple):
    """v is (−q λ, λ)."""

    d: Array
    e: Array
    q_lam: Array
    lam: Array

    def towards(self, other: _Residuals, length: float) -> _Residuals:
        if length == 1:
            return other
        return _Residuals(*(own + length * (new - own) for own, new in zip(self, other, strict=True)))


class Guard:
    def __init__(self, steps: Iteration, y: Array) -> None:
        self._steps, self._y = steps, y
        self._grain = 16 * np.spacing(np.abs(y).max())
        self._penalty = zeros = np.zeros(len(y))
        self._held = self._aim = self._tried = _Residuals(zeros, zeros, zeros, zeros)
        self._unguarded: Working | None = None
        self._allowed = 0.0

    def skip(self, working: Working) -> None:
        """Note that this iteration's whole step was taken."""
        self._unguarded = working

    def lengths(self, working: Working) -> Iterator[float]:
        """The lengths to try for this iteration's step. The last one tried is the one taken."""
        self._held = self._residuals(self._unguarded) if self._unguarded else self._tried
        self._aim, self._unguarded = self._residuals(working), None
        weights = np.abs(self._aim.lam)
        self._penalty = np.maximum(weights, (self._penalty + weights) / 2)
        # Near the minimum the merit changes by less than its own rounding.
        self._allowed = self._merit(self._held, working) * (1 + 1e-14) + 2 * self._grain * self._penalty.sum()
        return (0.5**halvings for halvings in range(_MOST_HALVINGS + 1))

    def accepts(self, length: float, after: Working) -> bool:
        """Whether the step of this length, which leads to the working ``after``, is short enough."""
        self._tried = self._held.towards(self._aim, length)
        return self._merit(self._tried, after) <= self._allowed

    def _residuals(self, working: Working) -> _Residuals:
        steps = self._steps
        return _Residuals(*map(working.array, (steps.d_full, steps.e, steps.q_lam, steps.lam)))

    def _merit(self, found: _Residuals, working: Working) -> float:
        unexplained = np.abs(self._y - working[self._steps.p] - found.e)
        return float(found.lam @ found.e - found.q_lam @ found.d + 2 * (self._penalty @ unexplained))
