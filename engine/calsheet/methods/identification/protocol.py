"""The joint measurements, and their division into blocks (6.9)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from calsheet.arrays import Array

Labels: TypeAlias = NDArray[np.intp]
# The key of a user's blocks that serve a model of any size
ANY_SIZE = 0


@dataclass(frozen=True, eq=False)
class Protocol:
    """``given_blocks`` has each row's block, counted from 0, by the number of the model's parameters."""

    factors: Mapping[str, Array]
    y: Array
    given_blocks: Mapping[int, Labels] = field(default_factory=dict)
    _blocks: dict[int, Labels] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.y)

    def part(self, rows: NDArray[np.bool_], y: Array | None = None) -> Protocol:
        """Some of the rows, to be divided into blocks afresh."""
        return Protocol(
            {name: x[rows] for name, x in self.factors.items()}, (self.y if y is None else y)[rows]
        )

    @cached_property
    def _points(self) -> tuple[Array, Labels]:
        """The distinct points, each factor scaled to its range, and which of them each row is."""
        points, of_row = np.unique(np.column_stack([*self.factors.values()]), axis=0, return_inverse=True)
        spread = np.ptp(points, axis=0)
        return (points - points.min(axis=0)) / np.where(spread > 0, spread, 1), of_row.ravel()

    @property
    def distinct(self) -> int:
        return len(self._points[0])

    def blocks(self, parameters: int) -> Labels | None:
        """Each row's block for a model of this size, or None if there are too few points for its blocks."""
        given = self.given_blocks.get(parameters, self.given_blocks.get(ANY_SIZE))
        if given is not None or parameters >= self.distinct:
            return given
        if parameters not in self._blocks:
            points, of_row = self._points
            labels = np.empty(len(points), dtype=np.intp)
            for label, members in enumerate(_halved(points, np.arange(len(points)), parameters + 1)):
                labels[members] = label
            self._blocks[parameters] = labels[of_row]
        return self._blocks[parameters]


def _halved(points: Array, members: Labels, count: int) -> list[Labels]:
    """``count`` compact blocks whose sizes differ by at most one: cut across the widest factor, and again."""
    if count == 1:
        return [members]
    widest = np.ptp(points[members], axis=0).round(9).argmax()
    ordered = members[np.argsort(points[members, widest], kind="stable")]
    size, larger = divmod(len(members), count)
    first = (count + 1) // 2
    cut = first * size + min(first, larger)
    return _halved(points, ordered[:cut], first) + _halved(points, ordered[cut:], count - first)
