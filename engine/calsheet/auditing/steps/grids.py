"""Where a sheet has the columns and matrices of a stage: which headers go together, and which rows."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from calsheet.auditing.findings import Address
from calsheet.auditing.steps.graph import Stage
from calsheet.auditing.steps.names import keys_of
from calsheet.auditing.steps.survey import REACH, Mark, Survey, holds_number, is_number, is_words
from calsheet.reading.cells import Sheet
from calsheet.tables import Step

_MEAN = re.compile(r"(?i)mean|average|средн")


class Rows(NamedTuple):
    """The rows of a table, and those that may hold its head and its foot."""

    body: list[int]
    head: int | None = None
    foot: int | None = None


@dataclass(frozen=True, eq=False)
class Grid:
    """Headers in one row that name columns of one stage.

    ``again`` are those that prove nothing: an earlier grid has them too, or one stands all alone.
    """

    stage: Stage
    headers: dict[Step, Mark]
    again: frozenset[Step]
    rows: Rows

    @property
    def first(self) -> Mark:
        return next(iter(self.headers.values()))

    @property
    def fresh(self) -> set[Step]:
        return self.headers.keys() - self.again

    @property
    def length(self) -> int:
        """How many rows the stage's own table has."""
        return int(np.size(self.stage.working[next(iter(self.headers))]))

    def distance(self, mark: Mark) -> tuple[bool, int, int]:
        """Orders grids by their claim on a label: the last that begins above it, then the nearest across."""
        columns = [header.column for header in self.headers.values()]
        across = max(min(columns) - mark.column, mark.column - max(columns), 0)
        return self.first.row > mark.row, abs(mark.row - self.first.row), across


def find_grids(stages: Sequence[Stage], survey: Survey) -> list[Grid]:
    """Each run of headers goes to the stage that takes most of it; among equals, to the first with room."""
    steps = {stage: _by_key(stage) for stage in stages if stage.columns}
    known = {key for keys in steps.values() for key in keys}
    filled: dict[Stage, set[Step]] = {stage: set() for stage in steps}
    grids: list[Grid] = []
    for band in survey.bands(known):
        headers, beside = [mark for mark in band if mark.reading(known)], list[Grid]()
        while headers:
            runs = {
                stage: run for stage in steps if (run := _run(headers, stage, steps[stage], filled[stage]))
            }
            grid = _likeliest(runs, filled, {each.stage for each in beside if each.fresh})
            if _fits(grid):
                filled[grid.stage] |= grid.fresh
            beside.append(grid)
            headers = headers[len(grid.headers) :]
        grids += (grid for grid in beside if _is_table(grid, beside))
    return grids


def _likeliest(
    runs: dict[Stage, dict[Step, Mark]], filled: dict[Stage, set[Step]], beside: set[Stage]
) -> Grid:
    def reach(stage: Stage) -> tuple[bool, int]:
        run = runs[stage]
        return not stage.iteration or 2 * len(run.keys() - filled[stage]) > len(run), len(run)

    def rank(grid: Grid) -> tuple[bool, bool, int, bool, bool]:
        # The numbers cannot tell one iteration from the next, once an error has been carried into them.
        stage = grid.stage
        alike = sum(bool(stage.iteration) or _resembles(stage, *each) for each in grid.headers.items())
        return _fits(grid), stage in beside, alike, bool(grid.fresh), bool(filled[stage])

    most = max(map(reach, runs))
    grid = max(
        (_grid(stage, run, filled[stage]) for stage, run in runs.items() if reach(stage) == most), key=rank
    )
    alone = (
        len(grid.headers)
        == 1
        < min(len(table.layout.columns) for table in grid.stage.tables if table.layout.columns)
    )
    return replace(grid, again=frozenset(grid.headers)) if alone and grid.stage not in beside else grid


def _fits(grid: Grid) -> bool:
    return len(grid.rows.body) == grid.length


def _is_table(grid: Grid, beside: Sequence[Grid]) -> bool:
    """Whether a row's headers are enough for a table: all of one, or two steps that are not merely given."""
    stage = grid.stage
    steps = {step for each in beside if each.stage is stage for step in each.headers}
    whole = any(table.layout.columns and steps >= set(table.layout.columns) for table in stage.tables)
    return not stage.is_input and (whole or sum(step not in stage.working.given for step in steps) > 1)


def _resembles(stage: Stage, step: Step, header: Mark) -> bool:
    """Whether some of a step's first values stand under a header."""
    values = np.ravel(stage.working[step])[:4, None]
    cells = (header.sheet.value(header.row + down, header.column) for down in range(1, 7))
    numbers = np.array([cell for cell in cells if isinstance(cell, float)])
    return 2 * int(np.sum(np.any(np.abs(numbers - values) <= 1e-3 * np.abs(values), axis=1))) > len(values)


def _by_key(stage: Stage) -> dict[str, list[Step]]:
    found: dict[str, list[Step]] = {}
    for step in stage.columns:
        for key in keys_of(step):
            found.setdefault(key, []).append(step)
    return found


def _run(
    headers: list[Mark], stage: Stage, steps: dict[str, list[Step]], filled: set[Step]
) -> dict[Step, Mark]:
    """The headers from the first on that name different columns of the stage, all of one length."""
    run: dict[Step, Mark] = {}
    for header in headers:
        name = header.reading(steps)
        free = [step for step in steps[name.key] if step not in run] if name else []
        if run:
            length = np.size(stage.working[next(iter(run))])
            free = [step for step in free if np.size(stage.working[step]) == length]
        if len(free) > 1:
            free.sort(key=lambda step: (not _resembles(stage, step, header), step in filled))
        if not free:
            return _up_to_a_gap(run, headers[len(run) :], steps) if name else run
        run[free[0]] = header
    return run


def _up_to_a_gap(run: dict[Step, Mark], rest: list[Mark], known: Collection[str]) -> dict[Step, Mark]:
    """The rest begins the next table, as do the run's last headers, after a gap, if it lacks them."""
    following: list[str] = []
    for name in filter(None, (mark.reading(known) for mark in rest)):
        if name.key in following:
            break
        following.append(name.key)
    marks, kept = list(run.values()), len(run)
    if marks and marks[0].reading(following[:1]):
        return run  # the next table begins as this one did
    for count in range(len(run) - 1, max(len(run) - 4, 1), -1):
        before, mark = marks[count - 1], marks[count]
        if mark.reading(following[:-1]):
            break
        if any(mark.sheet.value(mark.row, at) is None for at in range(before.column, mark.column)):
            kept = count
    return dict(list(run.items())[:kept])


def _grid(stage: Stage, run: dict[Step, Mark], filled: set[Step]) -> Grid:
    length = int(np.size(stage.working[next(iter(run))]))
    heads, feet = (
        {mark.column for step, mark in run.items() if step in row} for row in (stage.head, stage.foot)
    )
    return Grid(
        stage, run, frozenset(filled & run.keys()), rows_under(list(run.values()), heads, feet, length)
    )


def rows_under(headers: Sequence[Mark], heads: set[int], feet: set[int], length: int | None = None) -> Rows:
    """``heads`` and ``feet`` are the columns that have one; ``length`` is the number of rows expected."""
    sheet, top, columns = headers[0].sheet, headers[0].row, {header.column for header in headers}
    rows = dict(_numeric_rows(sheet, top, columns, length + 3 if length else None))

    def frames(row: int, framed: set[int]) -> bool:
        return bool(framed) and 2 * len(rows[row] - framed) < len(columns - framed)

    body, head = list(rows), None
    if body and (frames(body[0], heads) or (heads == columns and length and len(body) > length + bool(feet))):
        head = body.pop(0)
    elif any(holds_number(sheet.value(top - 1, at)) for at in heads) and not any(
        is_number(sheet.value(top - 1, at)) for at in columns - heads
    ):
        head = top - 1
    end = length or len(body)
    if len(body) <= end or not length:
        end = next((index for index, row in enumerate(body) if index > 1 and frames(row, feet)), end)
    elif not frames(body[end], feet) and len(body) > end + 1 and rows[body[end + 1]] == feet:
        end += 1  # a full row more, and then the foot: the table has more rows than its data
    foot = body[end] if end < len(body) else None
    if foot and any(_MEAN.search(v) for v in sheet.rows[foot].values() if isinstance(v, str)):
        foot = None
    return Rows(body[:end], head, foot)


def _numeric_rows(
    sheet: Sheet, top: int, columns: set[int], most: int | None
) -> Iterator[tuple[int, set[int]]]:
    """The rows with numbers in these columns, as far as the next headers or a gap."""
    row, last, count = top, top, 0
    while (row := row + 1) - last <= (2 if count else REACH) and count != most:
        values = {at: sheet.value(row, at) for at in sorted(columns)}
        numeric = {at for at, value in values.items() if holds_number(value)}
        if count and sum(map(is_words, values.values())) > 2 * len(numeric):
            return
        if numeric and (count or not _numbers_the_columns(list(values.values()))):
            last, count = row, count + 1
            yield row, numeric


def _numbers_the_columns(values: list[object]) -> bool:
    return (
        len(values) > 3
        and isinstance(first := values[0], float)
        and values == [first + k for k in range(len(values))]
    )


def find_matrix(
    survey: Survey, keys: frozenset[str], shape: tuple[int, ...]
) -> Iterator[tuple[Mark, list[Address]]]:
    """Each block of this shape that stands by one of these symbols, or on a sheet of that name."""
    seen = set()
    height, width = (*shape, 1, 1)[:2]
    for mark in (mark for key in sorted(keys) for mark in survey.titles.get(key, ())):
        if (corner := _corner(mark, height, width)) and corner not in seen:
            seen.add(corner)
            yield (
                mark,
                [
                    Address(corner.sheet, corner.row + i, corner.column + j)
                    for i, j in np.ndindex(height, width)
                ],
            )


def _corner(mark: Mark, height: int, width: int) -> Address | None:
    """A block is known by its last entry, since its rows and columns may be numbered."""
    value = mark.sheet.value
    for down, across in product(range(4), range(3)):
        top, left = mark.row + down, mark.column + across
        bottom, right = top + height - 1, left + width - 1
        diagonal = (value(top + k, left + k) for k in range(min(height, width)))
        if (
            is_number(value(bottom, right))
            and not any(
                map(
                    is_number,
                    (value(bottom + 1, right), value(bottom, right + 1), value(bottom + 1, right + 1)),
                )
            )
            and all(map(is_number, diagonal))
        ):
            return Address(mark.sheet.name, top, left)
    return None
