"""Solving with C_y by its triangular factors (Annex B, steps c to e), as steps that pass over its zeros."""

from collections.abc import Callable, Sequence

import numpy as np

from calsheet.arrays import Array
from calsheet.methods.propagation.models.algebra import equals, minus, over, summed, times
from calsheet.tables import Expression, Step, cell
from calsheet.tables.expression import Constant

_SINGULAR = 1e-13


def _balanced(matrix: Array) -> Array:
    """Rows and columns scaled to a largest entry of 1, which takes the units out."""
    for axis in (0, 1, 0):
        largest = np.abs(matrix).max(axis=axis, keepdims=True)
        matrix = matrix / np.where(largest > 0, largest, 1.0)
    return matrix


def is_singular(matrix: Array) -> bool:
    sizes = np.linalg.svd(_balanced(matrix), compute_uv=False)
    return bool(sizes[-1] <= _SINGULAR * sizes[0])


def largest_coupling(C_y: Sequence[Sequence[Expression]]) -> int:
    """The greatest number of unknowns that equations tie together."""
    sets: list[set[int]] = []
    for row in C_y:
        own = {j for j, entry in enumerate(row) if not equals(entry, 0)}
        sets = [
            *(other for other in sets if not other & own),
            own.union(*(other for other in sets if other & own)),
        ]
    return max(map(len, sets))


def pivots(matrix: Array) -> tuple[int, ...]:
    """The order in which partial pivoting takes the rows."""
    rest, left, order = _balanced(matrix), list(range(len(matrix))), []
    for j in range(len(matrix)):
        order.append(pivot := left.pop(int(np.abs(rest[left, j]).argmax())))
        rest[left] -= np.outer(rest[left, j] / rest[pivot, j], rest[pivot])
    return tuple(order)


class Elimination:
    """C_y = L W with its rows in the given ``order``. ``steps`` are the entries that take any working."""

    def __init__(self, C_y: Sequence[Sequence[Expression]], order: Sequence[int]) -> None:
        self.order = order
        self.steps: list[Step] = []
        # L below the diagonal, and W on and above it
        self._factors = LW = [list(C_y[row]) for row in order]
        for i in range(len(order)):
            for j in range(len(order)):
                entry = minus(LW[i][j], summed(times(LW[i][k], LW[k][j]) for k in range(min(i, j))))
                entry = over(entry, LW[j][j]) if j < i and not equals(entry, 0) else entry
                if entry is not LW[i][j] and not isinstance(entry, Constant):
                    entry = cell(f"{'L' if j < i else 'W'}_{{{i + 1},{j + 1}}}", entry)
                    self.steps.append(entry)
                LW[i][j] = entry

    def solve(
        self,
        right: Sequence[Expression],
        forward: Callable[[int, Expression], Step],
        back: Callable[[int, Expression], Step],
    ) -> tuple[list[Step], list[Step]]:
        """The steps on the way, and those of z with C_y z = −right. The two functions make the steps."""
        LW, size = self._factors, len(self.order)
        on_the_way, v = [], [right[row] for row in self.order]
        for i in range(size):
            if not equals(known := summed(times(LW[i][k], v[k]) for k in range(i)), 0):
                on_the_way.append(step := forward(i, minus(v[i], known)))
                v[i] = step
        z: dict[int, Step] = {}
        for i in reversed(range(size)):
            rest = summed([v[i], *(times(LW[i][k], z[k]) for k in range(i + 1, size))])
            z[i] = back(i, over(-rest, LW[i][i]))
        return on_the_way, [z[i] for i in range(size)]
