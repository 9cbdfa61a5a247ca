"""A block read as a table: a row of headers, and columns under them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading.blocks import Block
from calsheet.reading.cells import Cell, Value
from calsheet.reading.headers import looks_like_uncertainty, readings, unit_under
from calsheet.reading.numbers import looks_numeric
from calsheet.reading.terms import Term, normal


@dataclass(frozen=True, eq=False)
class Column:
    block: Block
    head: Cell
    rows: Sequence[int]
    unit: str = ""

    @property
    def header(self) -> str:
        return self.head.text()

    def cell(self, index: int) -> Cell:
        return self.block.cell(self.rows[index], self.head.place.column)

    def place(self, *index: int) -> Place:
        """Where an entry stands, or without an index the header."""
        return self.cell(index[0]).place if index else self.head.place

    def cells(self) -> Iterator[Cell]:
        return map(self.cell, range(len(self.rows)))

    def numbers(self) -> Array:
        return np.array([cell.number() for cell in self.cells()], dtype=np.float64)

    def optional_numbers(self) -> Array:
        """The numbers, with NaN for an empty cell."""
        return np.array([np.nan if cell.value is None else cell.number() for cell in self.cells()])

    def texts(self) -> list[str]:
        return [cell.text() for cell in self.cells()]

    def uncertainties(self, of: Column) -> Array:
        """The numbers as uncertainties of another column, in that column's unit. An empty cell gives NaN."""
        values = self.optional_numbers()
        if self.unit == "%" and of.unit != "%":
            return values * np.abs(of.optional_numbers()) / 100
        if self.unit and of.unit and self.unit != of.unit:
            raise self.head.error(
                Text(
                    "the unit {unit} differs from the values' {other}; use one unit",
                    unit=self.unit,
                    other=of.unit,
                )
            )
        return values


@dataclass(eq=False)
class Columns:
    """A table. It remembers which columns were asked for, so that none is overlooked in silence."""

    block: Block
    header_row: int
    headers: dict[int, str]
    rows: list[int]
    warnings: list[Text] = field(default_factory=list)
    used: set[int] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def place(self) -> Place:
        return self.block.cell(self.header_row, min(self.headers)).place

    def get(self, term: Term) -> Column | None:
        """The column under this term. One that is wholly empty counts as absent."""
        found = self.all(term)
        if len(found) > 1:
            raise found[1].head.error(Text("this is a second “{name}” column; keep one", name=term.name))
        return found[0] if found else None

    def all(self, term: Term) -> list[Column]:
        units = ((at, unit_under(header, term)) for at, header in self.headers.items())
        return [self._take(at, unit) for at, unit in units if unit is not None and self._filled(at)]

    def require(self, term: Term) -> Column:
        if column := self.get(term):
            return column
        message = Text(
            "a column “{name}” with values is needed; the headers found are: {headers}",
            name=term.name,
            headers=list(self.headers.values()),
        )
        raise InputError(message, self.place)

    def numbered(self, letter: str) -> list[Column]:
        """The columns ``y1``, ``y2``, ... for the letter ``y``, in the order of their numbers."""
        found = {}
        for at, header in self.headers.items():
            for name, unit in readings(header):
                if (match := re.fullmatch(rf"{letter}([0-9]{{1,6}})", normal(name))) and self._filled(at):
                    found[int(match[1]), at] = self._take(at, unit)
                    break
        return [found[key] for key in sorted(found)]

    def every(self) -> list[Column]:
        """All the columns, for a table whose headers are the user's own names."""
        return [self._take(at, list(readings(header))[-1][1]) for at, header in self.headers.items()]

    def unused(self) -> list[Text]:
        """A warning for each column that looks like an uncertainty and was not asked for."""
        return [
            self.block.cell(self.header_row, at).place.says(
                Text("the column “{header}” looks like an uncertainty but was not used", header=header)
            )
            for at, header in self.headers.items()
            if at not in self.used and looks_like_uncertainty(header) and self._filled(at)
        ]

    def _take(self, at: int, unit: str) -> Column:
        self.used.add(at)
        return Column(self.block, self.block.cell(self.header_row, at), self.rows, unit)

    def _filled(self, at: int) -> bool:
        return any(self.block.sheet.value(row, at) is not None for row in self.rows)


def find_tables(block: Block, is_header: Callable[[list[str]], bool]) -> list[Columns]:
    """The tables in a block, each under a row of texts that ``is_header`` accepts."""
    rows = list(block.rows())
    starts = [index for index, (_, cells) in enumerate(rows) if is_header(list(_texts(cells).values()))]
    return [_table(block, rows[start:end]) for start, end in zip(starts, [*starts[1:], None], strict=False)]


def _texts(cells: dict[int, Value]) -> dict[int, str]:
    return {at: value for at, value in cells.items() if isinstance(value, str) and not looks_numeric(value)}


def _table(block: Block, rows: list[tuple[int, dict[int, Value]]]) -> Columns:
    header_row, headers = rows[0][0], _texts(rows[0][1])
    body = [(row, kept) for row, cells in rows[1:] if (kept := [cells[at] for at in headers if at in cells])]
    # Notes under a table are no part of it; text among its numbers is, and fails where it stands.
    while len(headers) > 1 and body and len(body[-1][1]) == 1 and not looks_numeric(body[-1][1][0]):
        body.pop()
    return Columns(block, header_row, headers, [row for row, _ in body])
