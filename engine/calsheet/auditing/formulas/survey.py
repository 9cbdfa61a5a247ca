"""A workbook's formulas, laid out for the checks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from calsheet.auditing.findings import Finding
from calsheet.errors import Place
from calsheet.language import Content, Text
from calsheet.reading.recalculation.references import Area, Position, letters
from calsheet.reading.recalculation.runs import Run, runs_of
from calsheet.reading.recalculation.stored import Cells, Stored, StoredBook
from calsheet.reading.recalculation.translation import Read

_LONGEST_QUOTED = 120


@dataclass(frozen=True, eq=False)
class Survey:
    file: str
    book: StoredBook

    @cached_property
    def runs(self) -> list[Run]:
        return runs_of(self.book)

    @cached_property
    def run_at(self) -> dict[Position, Run]:
        return {cell: run for run in self.runs for cell in run.area.cells()}

    @cached_property
    def logical(self) -> dict[str, Cells]:
        return self.where(lambda value: type(value) is bool)

    def is_number(self, cell: Position) -> bool:
        return type(self.book.value(cell)) is float

    def is_constant(self, cell: Position) -> bool:
        """Whether the cell holds a number that was typed or pasted."""
        return self.is_number(cell) and cell not in self.run_at

    def are_alike(self, one: Position, other: Position) -> bool:
        """Whether two cells are numbers of one series: both constants, or copies of one formula."""
        first, second = self.run_at.get(one), self.run_at.get(other)
        if first and second:
            return first.meaning.pattern == second.meaning.pattern and self.is_number(one)
        return self.is_constant(one) and self.is_constant(other)

    def areas_read(self, cell: Position) -> list[Area]:
        return self.run_at[cell].only(cell).reaches() if cell in self.run_at else []

    def reads(self, cell: Position, other: Position) -> bool:
        return any(area.holds(other) for area in self.areas_read(cell))

    def read_by(self, cell: Position, cells: dict[str, Cells]) -> Iterator[Position]:
        """Those of the cells that a cell's formula reads."""
        return (each for area in self.areas_read(cell) for each in cells[area.sheet].within(area))

    def where(self, test: Callable[[Stored], bool]) -> dict[str, Cells]:
        """The cells whose values pass a test, for the sheets that have any."""
        found = {}
        for name, sheet in self.book.sheets.items():
            rows = {
                column: sorted(row for row, value in cells.items() if test(value))
                for column, cells in sheet.values.items()
            }
            if any(rows.values()):
                found[name] = Cells(rows)
        return found

    def quoted(self, cell: Position) -> str:
        return quoted(self.book.sheets[cell[0]].formulas[cell])

    def warning(
        self, cell: Position, kind: str, text: Text, series: Hashable = None, *, root: bool = True
    ) -> Finding:
        return Finding(Place(self.file, *cell), kind, "warning", text, root, series=series)

    def error(
        self, cell: Position, kind: str, text: Text, series: Hashable = None, *, root: bool = True
    ) -> Finding:
        return Finding(Place(self.file, *cell), kind, "error", text, root, series=series)


def readers(
    runs: Iterable[Run], cells: dict[str, Cells], through: Callable[[Read], bool] = lambda _: True
) -> Iterator[tuple[Position, Position]]:
    """Those of the cells that the runs read, each with a formula that reads it."""
    areas: dict[str, dict[Area, tuple[Run, Read]]] = defaultdict(dict)
    for run in runs:
        for read in run.meaning.reads:
            if read.sheet in cells and through(read):
                areas[read.sheet].setdefault(run.reach(read), (run, read))
    for sheet, reached in areas.items():
        for cell, area in cells[sheet].within_any(reached):
            run, read = reached[area]
            _, top, left, bottom, _ = run.area
            first = read.reference.at(sheet, top, left)
            row = top + max(cell[1] - first.bottom, first.top - cell[1], 0)
            yield cell, (run.area.sheet, min(row, bottom), left)


def named(cell: Position, seen_from: Position) -> str:
    """A cell as a formula in another cell would name it."""
    sheet, row, column = cell
    return f"{sheet + '!' if sheet != seen_from[0] else ''}{letters(column)}{row}"


def quoted(text: str) -> str:
    return text if len(text) <= _LONGEST_QUOTED else f"{text[:_LONGEST_QUOTED]}…"


def shown(value: Stored | None, beside: Stored | None = None) -> Content:
    """A value for a message. A number has the digits that tell it from the one ``beside`` it."""
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, float):
        return Text("“{text}”", text=quoted(value or ""))
    digits = 7
    if isinstance(beside, float):
        gap = abs(value - beside)
        digits = (
            next((each for each in range(7, 13) if gap >= abs(value) * 10.0 ** (1 - each)), 15) if gap else 7
        )
    if digits > 12:
        return Text("{value:.15g}", value=value)
    return float(f"{value:.{digits}g}")
