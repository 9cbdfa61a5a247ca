"""7.7.4: the smallest coverage region, as the fullest cells of a grid."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calsheet.arrays import Array
from calsheet.methods.estimates import Json

# By the number of dimensions. With more, no practicable number of trials fills a grid (7.7.4, note 4).
MOST_DIVISIONS = {2: 200, 3: 48}


@dataclass(frozen=True, eq=False)
class Grid:
    """Equal cells in the coordinates of formula (21), where a strong correlation does not squeeze the trials
    into a few of them. It spans all but the far tails, which would make its cells coarse.
    """

    low: Array
    width: Array
    divisions: int

    @classmethod
    def over(cls, pilot: Array, trials: int, probability: float) -> Grid:
        tail, m = (1 - probability) / 100, len(pilot)
        low, high = np.quantile(pilot, [tail, 1 - tail], axis=1)
        span = np.where(high > low, high - low, 1.0)
        divisions = min(max(round((trials / 100) ** (1 / m)), 10), MOST_DIVISIONS[m])
        return cls(low - span / 20, 1.1 * span / divisions, divisions)

    def cells(self, points: Array) -> NDArray[np.intp]:
        """The number of each point's cell, in a grid that has a further layer all round for the rest."""
        at = np.clip((points - (self.low - self.width)[:, None]) / self.width[:, None], 0, self.divisions + 1)
        numbers: NDArray[np.intp] = at[0].astype(np.intp)
        for row in at[1:]:
            numbers = numbers * (self.divisions + 2) + row.astype(np.intp)
        return numbers

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.divisions + 2,) * len(self.low)

    def counts(self, points: Array) -> Array:
        return np.bincount(self.cells(points), minlength=math.prod(self.shape)).astype(np.float64)


@dataclass(frozen=True, eq=False)
class SmallestRegion:
    """For the outputs ``names``, which are ``centre`` + L times the grid's coordinates."""

    names: tuple[str, ...]
    grid: Grid = field(repr=False)
    centre: Array = field(repr=False)
    L: Array = field(repr=False)
    counts: Array = field(repr=False)
    wanted: float = field(repr=False)

    @cached_property
    def shares(self) -> Array:
        """Step d): each cell's share of the trials, and none for the outer layer."""
        inner = self.counts.reshape(self.grid.shape)[(slice(1, -1),) * len(self.names)]
        return np.pad(inner, 1) / float(self.counts.sum())

    @cached_property
    def _chosen(self) -> NDArray[np.intp]:
        """Steps e) and f)."""
        order = np.argsort(-self.shares.ravel(), kind="stable")
        return order[: np.cumsum(self.shares.ravel()[order]).searchsorted(self.wanted - 1e-12) + 1]

    @property
    def probability(self) -> float:
        """The share of the trials that it holds."""
        return float(self.shares.ravel()[self._chosen].sum())

    @property
    def volume(self) -> float:
        return float(len(self._chosen) * np.prod(self.grid.width * np.diag(self.L)))

    def coordinates(self, points: ArrayLike) -> Array:
        return np.linalg.solve(self.L, (np.atleast_2d(np.asarray(points, dtype=np.float64)) - self.centre).T)

    def contains(self, points: ArrayLike) -> NDArray[np.bool_]:
        """For each row of values of the outputs, whether it lies in the region."""
        return np.isin(self.grid.cells(self.coordinates(points)), self._chosen)

    def to_json(self) -> Json:
        return {
            "volume": self.volume,
            "probability": self.probability,
            "divisions": self.grid.divisions,
            "cells": len(self._chosen),
        }
