"""Collecting the cells of a file's sheets, within the limits."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise

from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.reading import limits
from calsheet.reading.cells import Rows, Sheet, Span, Value
from calsheet.reading.numbers import settled_marks

_SUPERSCRIPTS = str.maketrans("0123456789+-−–", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻")


def raised(text: str) -> str:
    """Text that is formatted as a superscript, in characters that stay so: 10³ must not become 103."""
    return text.translate(_SUPERSCRIPTS)


@dataclass
class Budget:
    """The cells that one file may still have."""

    cells: int = limits.CELLS

    def spend(self, cells: int) -> None:
        self.afford(cells)
        self.cells -= cells

    def afford(self, cells: int) -> None:
        if cells > self.cells:
            message = Text(
                "the file has more than {limit} filled cells; copy the data to a new workbook",
                limit=limits.CELLS,
            )
            raise InputError(message)


@dataclass(eq=False)
class Grid:
    """A sheet in the making. Rows and columns count from 1, and cells may come in any order."""

    name: str
    budget: Budget
    rows: Rows = field(default_factory=dict)
    formulas: set[tuple[int, int]] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[Span] = field(default_factory=list)
    _texts: set[str] = field(default_factory=set)

    def put(self, row: int, column: int, value: Value) -> None:
        if type(value) is str:
            if not (value := value.strip().strip("\u200b\ufeff")):
                return
            self._texts.add(value)
        if value is not None:
            self.put_row(row, {column: value})

    def put_row(self, row: int, cells: dict[int, Value]) -> None:
        """Cells that need no cleaning."""
        self.budget.spend(len(cells))
        if row in self.rows:
            self.rows[row].update(cells)
        elif cells:
            self.rows[row] = cells

    def hide_columns(self, first: int, last: int) -> None:
        columns = range(first, min(last, limits.COLUMNS) + 1)
        self.budget.spend(len(columns) // 16)
        self.hidden_columns.update(columns)

    def merge(self, span: Span) -> None:
        self.budget.spend(1)
        self.merged.append(span)

    def sheet(self, file: str, decimal: str | None = None) -> Sheet:
        rows = self.rows
        if any(first > second for first, second in pairwise(rows)):
            rows = dict(sorted(rows.items()))
        for row, cells in rows.items():
            if (columns := sorted(cells)) != list(cells):
                rows[row] = {column: cells[column] for column in columns}
        if decimal is None:
            decimal = settled_marks("\n".join(self._texts))
        return Sheet(
            file, self.name, rows, decimal, self.formulas, self.hidden_rows, self.hidden_columns, self.merged
        )
