"""Which formulas depend on which: circles, and all that lies downstream of some cells.

Whole runs are looked at first, and single cells only where their runs are in question.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from typing import TypeAlias

from calsheet.reading.recalculation.references import Area, Position
from calsheet.reading.recalculation.runs import Run

# A run by its index, or the runs of one column (sheet, column) from 2^level × start to the next multiple.
# Such blocks let a range of any length be a few edges.
_Node: TypeAlias = int | tuple[str, int, int, int]


class Index:
    """Runs, to be found by the cells that they fill."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self.runs = runs
        self._columns: dict[str, dict[int, tuple[list[int], list[int], list[int]]]] = {}
        for at in sorted(range(len(runs)), key=lambda at: runs[at].area.top):
            sheet, top, left, bottom, right = runs[at].area
            for column in range(left, right + 1):
                tops, bottoms, indices = self._columns.setdefault(sheet, {}).setdefault(column, ([], [], []))
                tops.append(top)
                bottoms.append(bottom)
                indices.append(at)

    def at(self, cell: Position) -> Run | None:
        sheet, row, column = cell
        if found := self._columns.get(sheet, {}).get(column):
            at = bisect_right(found[0], row) - 1
            if at >= 0 and found[1][at] >= row:
                return self.runs[found[2][at]]
        return None

    def _blocks(self, area: Area) -> Iterator[_Node]:
        sheet, top, left, bottom, right = area
        columns = self._columns.get(sheet, {})
        for column in range(left, right + 1) if right - left < len(columns) else columns:
            if column in columns and left <= column <= right:
                tops, bottoms, indices = columns[column]
                start, stop, level = bisect_left(bottoms, top), bisect_right(tops, bottom), 0
                while start < stop:
                    if start % 2:
                        yield (sheet, column, level, start) if level else indices[start]
                    if stop % 2:
                        yield (sheet, column, level, stop - 1) if level else indices[stop - 1]
                    start, stop, level = (start + 1) // 2, stop // 2, level + 1

    def _sources(self, node: _Node) -> list[_Node]:
        if isinstance(node, int):
            return [block for area in self.runs[node].reaches() for block in self._blocks(area)]
        sheet, column, level, start = node
        if level == 1:
            return [*self._columns[sheet][column][2][2 * start : 2 * start + 2]]
        return [(sheet, column, level - 1, 2 * start), (sheet, column, level - 1, 2 * start + 1)]

    def groups(self) -> Iterator[tuple[list[_Node], list[_Node]]]:
        """Tarjan's strongly connected components, each after those it reads, and with what it reads."""
        order: dict[_Node, int] = {}
        lowest: dict[_Node, int] = {}
        sources: dict[_Node, list[_Node]] = {}
        waiting: list[_Node] = []

        def enter(node: _Node) -> tuple[_Node, Iterator[_Node], int]:
            order[node] = lowest[node] = len(order)
            sources[node] = self._sources(node)
            waiting.append(node)
            return node, iter(sources[node]), len(waiting) - 1

        for first in range(len(self.runs)):
            path = [] if first in order else [enter(first)]
            while path:
                node, rest, depth = path[-1]
                for source in rest:
                    if source not in order:
                        path.append(enter(source))
                        break
                    if source in sources:
                        lowest[node] = min(lowest[node], order[source])
                else:
                    path.pop()
                    if lowest[node] < order[node]:
                        lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[node])
                    else:
                        group = waiting[depth:]
                        del waiting[depth:]
                        yield group, [source for member in group for source in sources.pop(member)]

    def runs_in(self, nodes: Collection[_Node]) -> list[Run]:
        return [self.runs[at] for at in sorted(node for node in nodes if isinstance(node, int))]


def circles(runs: Sequence[Run]) -> list[list[Position]]:
    """The groups of cells that refer to themselves, directly or through each other."""

    def circular(candidates: Sequence[Run]) -> list[list[Run]]:
        index = Index(candidates)
        return [index.runs_in(group) for group, sources in index.groups() if group[0] in sources]

    return [
        [cell for formula in circle for cell in formula.area.cells()]
        for group in circular(runs)
        for circle in circular([formula for run in group for formula in run.singly()])
    ]


def downstream(
    runs: Sequence[Run], cells: Collection[Position], barred: Collection[Position] = ()
) -> dict[Position, Position]:
    """These formula cells and all that depend on them, other than through a ``barred`` cell.

    Each is given with one of the cells that it depends on.
    """

    def reached(index: Index) -> dict[_Node, Position]:
        seeds = {id(index.at(cell)): cell for cell in sorted(cells, reverse=True)}
        origins: dict[_Node, Position] = {}
        for group, sources in index.groups():
            own = (seeds.get(id(run)) for run in index.runs_in(group))
            if origin := next(filter(None, (*own, *map(origins.get, sources))), None):
                origins.update(dict.fromkeys(group, origin))
        return origins

    if not cells:
        return {}
    coarse = Index(runs)
    formulas = (formula for run in coarse.runs_in(reached(coarse)) for formula in run.singly())
    fine = Index([formula for formula in formulas if formula.array or formula.area[:3] not in barred])
    return {
        cell: origin
        for node, origin in reached(fine).items()
        if isinstance(node, int)
        for cell in fine.runs[node].area.cells()
    }
