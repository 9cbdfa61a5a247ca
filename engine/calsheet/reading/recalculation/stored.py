"""What an xlsx file stores: values as Excel computes with them, formulas, names and tables.

Dates stay serial numbers, and text keeps its spaces.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

from calsheet.reading.recalculation.references import Area, Pattern, Position

Stored: TypeAlias = float | str | bool


class Written(NamedTuple):
    """A formula, copied down one column or entered once for a whole ``array``.

    Excel's data tables have no text, and so no ``pattern``.
    """

    area: Area
    pattern: Pattern | None
    array: bool = False


class NamedTable(NamedTuple):
    area: Area
    columns: tuple[str, ...]
    header_rows: int
    totals_rows: int


@dataclass(eq=False)
class StoredSheet:
    """``values[column][row]`` holds constants and the stored results of formulas alike."""

    name: str
    number: int
    part: str
    values: dict[int, dict[int, Stored]] = field(default_factory=dict)
    formulas: dict[Position, str] = field(default_factory=dict)
    written: list[Written] = field(default_factory=list)
    formats: dict[Position, str] = field(default_factory=dict)
    hidden_rows: list[int] = field(default_factory=list)

    def value(self, row: int, column: int) -> Stored | None:
        cells = self.values.get(column)
        return cells.get(row) if cells else None

    @cached_property
    def filled(self) -> Cells:
        return Cells({column: sorted(cells) for column, cells in self.values.items()})


class Cells:
    """Some cells of a sheet, given as the sorted rows of each column, to be found by area."""

    def __init__(self, rows: dict[int, list[int]]) -> None:
        self._rows = rows
        self._columns = sorted(rows)

    @classmethod
    def by_sheet(cls, cells: Iterable[Position]) -> dict[str, Cells]:
        """Any sheet may be asked for."""
        sheets: dict[str, dict[int, list[int]]] = {}
        for sheet, row, column in sorted(cells):
            sheets.setdefault(sheet, {}).setdefault(column, []).append(row)
        return defaultdict(lambda: cls({}), {sheet: cls(rows) for sheet, rows in sheets.items()})

    def spans(self, area: Area) -> Iterator[tuple[int, int, int]]:
        """Each column that has cells in the area, with the slice of its rows."""
        columns = self._columns
        for column in columns[bisect_left(columns, area.left) : bisect_right(columns, area.right)]:
            rows = self._rows[column]
            start, stop = bisect_left(rows, area.top), bisect_right(rows, area.bottom)
            if start < stop:
                yield column, start, stop

    def within(self, area: Area) -> Iterator[Position]:
        for column, start, stop in self.spans(area):
            rows = self._rows[column]
            for at in range(start, stop):
                yield area.sheet, rows[at], column

    def within_any(self, areas: Iterable[Area]) -> Iterator[tuple[Position, Area]]:
        """Each cell once, however the areas overlap, and one area that holds it."""
        done: dict[int, int] = {}
        for area in sorted(set(areas)):
            for column, start, stop in self.spans(area):
                rows, reached = self._rows[column], done.get(column, 0)
                done[column] = max(reached, stop)
                for at in range(max(start, reached), stop):
                    yield (area.sheet, rows[at], column), area


@dataclass(eq=False)
class StoredBook:
    """``names`` are keyed by the sheet they belong to, or "", and like ``tables`` by their folded name."""

    sheets: dict[str, StoredSheet]
    names: dict[tuple[str, str], str]
    tables: dict[str, NamedTable]
    date_1904: bool
    rounds_as_displayed: bool

    def value(self, cell: Position) -> Stored | None:
        return self.sheets[cell[0]].value(cell[1], cell[2])

    def filled(self, area: Area) -> Iterator[Position]:
        return self.sheets[area.sheet].filled.within(area)

    def update(self, values: Mapping[Position, Stored]) -> None:
        for (sheet, row, column), value in values.items():
            self.sheets[sheet].values.setdefault(column, {})[row] = value
        for each in self.sheets.values():
            vars(each).pop("filled", None)
