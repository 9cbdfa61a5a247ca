"""A workbook's formulas as runs: cells of one column that hold copies of one formula."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from calsheet.reading.recalculation.references import Area, Pattern, Position
from calsheet.reading.recalculation.stored import StoredBook, Written
from calsheet.reading.recalculation.translation import Read, Translation, translate


class Run(NamedTuple):
    """Copies of a formula down a column, or one ``array`` formula with all the cells that it fills."""

    area: Area
    pattern: Pattern | None
    array: bool
    meaning: Translation

    def singly(self) -> Iterator[Run]:
        """The run as its separate formulas."""
        if self.array or self.area.is_cell:
            return iter((self,))
        return map(self.only, self.area.cells())

    def only(self, cell: Position) -> Run:
        """The formula that fills one of its cells."""
        sheet, row, column = cell
        return (
            self
            if self.array
            else Run(Area(sheet, row, column, row, column), self.pattern, False, self.meaning)
        )

    def reach(self, read: Read) -> Area:
        """All the cells that the run takes through one of its references."""
        _, top, left, bottom, _ = self.area
        first = read.reference.at(read.sheet, top, left)
        if self.array or top == bottom:
            return first
        last = read.reference.at(read.sheet, bottom, left)
        return Area(
            read.sheet, min(first.top, last.top), first.left, max(first.bottom, last.bottom), first.right
        )

    def reaches(self) -> list[Area]:
        return [self.reach(read) for read in self.meaning.reads]


def runs_of(book: StoredBook) -> list[Run]:
    return translated(book, (written for sheet in book.sheets.values() for written in sheet.written))


def translated(book: StoredBook, formulas: Iterable[Written | Run], digits: int | None = None) -> list[Run]:
    """The formulas with their meanings, each pattern being translated once. See ``translate``."""
    meanings: dict[object, Translation] = {}
    runs = []
    for formula in formulas:
        area, pattern, array = formula[:3]
        key = (area if array else area.sheet, pattern)
        if (meaning := meanings.get(key)) is None:
            meaning = meanings[key] = translate(book, Written(area, pattern, array), digits)
        runs.append(Run(area, pattern, array, meaning))
    return runs


def among(runs: Iterable[Run], cells: Collection[Position]) -> list[Run]:
    """The formulas that fill any of these cells, as runs that are as long as can be."""
    columns = {(sheet, column) for sheet, _, column in cells}
    kept: list[Run] = []
    for run in runs:
        if run.array:
            kept += [run] if any(cell in cells for cell in run.area.cells()) else []
        elif (run.area.sheet, run.area.left) in columns:
            sheet, top, column, bottom, _ = run.area
            start = 0
            for row in range(top, bottom + 2):
                if row <= bottom and (sheet, row, column) in cells:
                    start = start or row
                elif start:
                    kept.append(run._replace(area=Area(sheet, start, column, row - 1, column)))
                    start = 0
    return kept
