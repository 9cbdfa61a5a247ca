"""Quantiles of any number of trials in bounded memory."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from calsheet.arrays import Array

_KNOTS, _TAIL = 2048, 256


def knots_of(pilot: Array) -> Array:
    """Where to count: at evenly spaced ranks of the first trials, at all in their tails, and beyond them."""
    ordered = np.sort(pilot)
    beyond = np.geomspace(1e-3, 1e3, _TAIL)
    low, middle, high = ordered[0], ordered[len(ordered) // 2], ordered[-1]
    ranks = ordered[:: max(len(ordered) // _KNOTS, 1)]
    outer = low - (middle - low) * beyond, high + (high - middle) * beyond
    return np.unique(np.concatenate([ranks, ordered[:_TAIL], ordered[-_TAIL:], *outer]))


def counts_at(knots: Array, values: Array) -> Array:
    """For each knot the number of values below it, and the number not above it."""
    ordered = np.sort(values)
    below = ordered.searchsorted(knots)
    reached = below.copy()
    if len(ordered):
        hit = ordered.take(below, mode="clip") == knots
        reached[hit] = ordered.searchsorted(knots[hit], "right")
    return np.column_stack([below, reached]).ravel().astype(np.float64)


class Cumulative(NamedTuple):
    """The distribution function of the trials: exact at the knots, and linear between them."""

    values: Array
    probabilities: Array

    @classmethod
    def of(cls, knots: Array, counts: Array, trials: int, shift: float = 0.0) -> Cumulative:
        first, last = max(counts.searchsorted(0, "right") - 1, 0), counts.searchsorted(trials) + 1
        return cls(np.repeat(knots, 2)[first:last] + shift, counts[first:last] / trials)

    def quantile(self, probability: ArrayLike) -> Array:
        return np.asarray(
            np.interp(np.asarray(probability, dtype=np.float64), self.probabilities, self.values)
        )

    def symmetric(self, probability: float) -> Array:
        """The interval with equal probabilities on both sides (JCGM 101, 7.7.2)."""
        return self.quantile([(1 - probability) / 2, (1 + probability) / 2])

    def shortest(self, probability: float) -> Array:
        below = np.linspace(0, 1 - probability, 1001)
        ends = self.quantile([below, below + probability])
        return np.asarray(ends[:, np.argmin(ends[1] - ends[0])])

    def density(self, edges: Array) -> Array:
        return np.diff(np.interp(edges, self.values, self.probabilities, left=0)) / np.diff(edges)
