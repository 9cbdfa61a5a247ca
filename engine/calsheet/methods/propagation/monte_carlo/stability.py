"""7.8: numerical tolerances, and how well the blocks of trials agree."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from calsheet.arrays import Array
from calsheet.methods.estimates import Json
from calsheet.methods.propagation.monte_carlo.distances import Metric

# 7.8.3 f)
LEAST_BLOCKS = 11


def tolerance(z: float, digits: int) -> float:
    """7.8.2.1: half a unit in the last place of z, when that is written with these significant digits."""
    if not 0 < z < math.inf:
        return 0.0
    return float(f"5e{int(f'{z:.{digits - 1}e}'.partition('e')[2]) - digits}")


class Figures(NamedTuple):
    """What is watched in a run, or one number for each thing watched, such as its tolerance.

    ``ends`` are those of the symmetric coverage interval of the first output.
    """

    y: Array
    u: Array
    largest_eigenvalue: float
    k_p: float
    ends: Array

    @classmethod
    def of(cls, y: Array, metric: Metric, probability: float | None) -> Figures:
        """7.8.3 e). Without a ``probability`` no region is wanted."""
        k_p, ends = 0.0, np.zeros(2)
        if probability and metric.spanned:
            k_p = _quantile(metric.ellipsoid(metric.transformed(y)), probability)
            if len(y) == 1:
                ends = np.array([_quantile(y[0], (1 + side * probability) / 2) for side in (-1, 1)])
        return cls(metric.mean, metric.u, metric.largest_eigenvalue, k_p, ends)

    def tolerances(self, digits: int) -> Figures:
        """7.8.3 j) to l)."""
        delta = np.array([tolerance(u, digits) for u in self.u.tolist()])
        rho, kappa = tolerance(self.largest_eigenvalue, digits), tolerance(self.k_p, digits)
        return Figures(delta, delta, rho, kappa, delta[[0, 0]])

    def packed(self) -> Array:
        return np.concatenate([self.y, self.u, [self.largest_eigenvalue, self.k_p], self.ends])

    @classmethod
    def unpacked(cls, numbers: Array) -> Figures:
        y, u = np.split(numbers[:-4], 2)
        return cls(y, u, float(numbers[-4]), float(numbers[-3]), numbers[-2:])


def _quantile(values: Array, probability: float) -> float:
    rank = math.ceil(probability * len(values)) - 1
    return float(np.partition(values, rank)[rank])


class Scatter:
    """The figures of the blocks so far: their mean, and its standard deviation (7.8.3 g and h)."""

    def __init__(self, outputs: int) -> None:
        self.blocks = 0
        self._mean, self._squares = np.zeros((2, 2 * outputs + 4))

    def add(self, figures: Figures) -> None:
        self.blocks += 1
        apart = figures.packed() - self._mean
        self._mean += apart / self.blocks
        self._squares += apart**2 * (self.blocks - 1) / self.blocks

    @property
    def mean(self) -> Figures:
        return Figures.unpacked(self._mean.copy())

    @property
    def deviation(self) -> Figures:
        h = self.blocks
        return Figures.unpacked(np.sqrt(self._squares / (h * (h - 1))) if h > 1 else self._mean * 0 + np.inf)


class Stage(NamedTuple):
    """The adaptive procedure after some blocks: 2s over its tolerance, the largest of each kind."""

    blocks: int
    trials: int
    y: float
    u: float
    largest_eigenvalue: float
    k_p: float

    @classmethod
    def of(cls, blocks: int, trials: int, s: Figures, tolerances: Figures) -> Stage:
        limits = tolerances.packed()
        ratios = Figures.unpacked(
            np.divide(2 * s.packed(), limits, out=np.zeros(len(limits)), where=limits > 0)
        )
        return cls(blocks, trials, float(ratios.y.max()), float(ratios.u.max()), *ratios[2:4])

    @property
    def worst(self) -> float:
        return max(self.y, self.u, self.largest_eigenvalue, self.k_p)

    @property
    def stable(self) -> bool:
        """7.8.3 m)."""
        return self.blocks >= LEAST_BLOCKS and self.worst <= 1

    def to_json(self) -> Json:
        return self._asdict()
