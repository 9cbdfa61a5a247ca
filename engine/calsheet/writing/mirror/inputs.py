"""The user's own blocks, each on a sheet of its name.

They are carried over as they were typed, with their headers, repeated readings and effects. So the mirrored
workbook means to calsheet just what the original did, and nothing can be counted twice.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from calsheet.errors import InputError
from calsheet.language import Language, Text
from calsheet.methods.fitting.effects import Effect
from calsheet.methods.fitting.effects_block import GROUP, read_effects
from calsheet.reading import Columns, Job, Term
from calsheet.reading.blocks import Block, find_block
from calsheet.reading.cells import Book, Cell, Percent, Sheet, Value
from calsheet.reading.numbers import looks_numeric
from calsheet.reading.pairs import Pair
from calsheet.reading.vocabulary import (
    BLOCKS,
    CERTIFICATE,
    CORRELATIONS,
    DATA,
    EFFECTS,
    GUIDE,
    MATRICES,
    SETTINGS,
)
from calsheet.tables.areas import Area


class Extent(NamedTuple):
    """A table of a carried sheet: the row of its headers, counted from 0, and how many rows follow."""

    header_row: int
    height: int


@dataclass(frozen=True, eq=False)
class Carried:
    """A sheet of inputs. All its ``rows`` are equally long."""

    name: str
    rows: list[list[Value]]
    kind: Literal["table", "matrix", "pairs", "free"]
    tables: list[Extent] = field(default_factory=list)

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def cells(self, area: Area) -> list[list[Value]]:
        return [
            row[area.column : area.column + area.width]
            for row in self.rows[area.row : area.row + area.height]
        ]


@dataclass(frozen=True, eq=False)
class Inputs:
    """The sheets of inputs, the file that they came from, and what the reader made of them."""

    sheets: Sequence[Carried]
    file: str
    headers: Mapping[str, Term]
    units: Mapping[str, str]
    effects: Sequence[Effect]

    def sheet(self, block: Term) -> Carried:
        return next(sheet for sheet in self.sheets if sheet.name == block.name)

    def book(self, source: Book) -> Book:
        """The sheets as the reader will find them, with the files that lie beside their source."""
        sheets = tuple(Sheet.of(self.file, sheet.name, sheet.rows) for sheet in self.sheets)
        return replace(source, sheets=sheets)


def carried(job: Job, settings: Sequence[Pair], particulars: Sequence[Pair], language: Language) -> Inputs:
    """The inputs of a job that has been worked, with these pairs as its Settings and Certificate."""
    sheets = [
        *_blocks(job),
        *_pairs(SETTINGS, settings, language),
        *_pairs(CERTIFICATE, particulars, language),
    ]
    with_effects = any(sheet.name == EFFECTS.name and sheet.tables for sheet in sheets)
    effects = read_effects(job) if with_effects else ()
    units = job.data.units if _has_data(job) else {}
    return Inputs(sheets, job.book.name, {"x": job.x, "y": job.y}, units, effects)


def _has_data(job: Job) -> bool:
    """Whether the method has read ``job.data``, which is an error to ask for where there are none."""
    return "data" in vars(job)


def _blocks(job: Job) -> list[Carried]:
    """Every block but the two lists of keys. A bare table of points becomes the Data block."""
    sheets = []
    for term in (*BLOCKS, *sorted(job.blocks_asked - {*BLOCKS}, key=repr)):
        if term in (GUIDE, SETTINGS, CERTIFICATE):
            continue
        block = find_block(job.book, term)
        if term is DATA and _has_data(job):
            tables = [job.data]
        else:
            read = {table.place: table for table in job.tables_read}.values()
            tables = [table for table in read if block and table.block.place == block.place]
        if tables:
            # The points of an effect, such as “1,3”, are a list however like a number they look.
            sheets.append(_of_tables(term.name, tables, as_numbers=term is not EFFECTS))
        elif term in MATRICES.values() and term in job.blocks_asked and (matrix := job.matrix(term)):
            # Any unit or power of ten in its title is already in the entries.
            rows = [
                [None if math.isnan(entry) else entry for entry in row] for row in matrix.entries.tolist()
            ]
            sheets.append(Carried(term.name, rows, "matrix"))
        elif block:
            sheets.append(_of_block(term, block))
    return sheets


def _pairs(term: Term, pairs: Sequence[Pair], language: Language) -> Iterator[Carried]:
    """A list of keys and values, if it has any."""
    headers = (Text("Setting") if term is SETTINGS else Text("Field"), Text("Value"))
    rows = [[key.value, _setting(value) if term is SETTINGS else value.value] for key, value in pairs]
    if rows:
        yield Carried(term.name, [[*map(language.plain, headers)], *rows], "pairs")


def _of_tables(name: str, tables: list[Columns], *, as_numbers: bool) -> Carried:
    rows: list[list[Value]] = []
    extents = []
    for table in tables:
        rows += [[]] if rows else []
        extents.append(Extent(len(rows), len(table)))
        numeric = {at: as_numbers and not GROUP.matches(header) for at, header in table.headers.items()}
        rows.append([*table.headers.values()])
        for row in table.rows:
            cells = ((table.block.cell(row, at), wanted) for at, wanted in numeric.items())
            rows.append([_number(cell) if wanted else cell.value for cell, wanted in cells])
    return Carried(name, _squared(rows), "table", extents)


def _of_block(term: Term, block: Block) -> Carried:
    rows_at = _closed_up(block.cells)
    columns_at = _closed_up(at for cells in block.cells.values() for at in cells)
    width, height = (max(places.values()) + 1 for places in (columns_at, rows_at))
    rows: list[list[Value]] = [[None] * width for _ in range(height)]
    for row, cells in block.rows():
        for at in cells:
            cell = block.cell(row, at)
            rows[rows_at[row]][columns_at[at]] = (
                _number(cell) if term is CORRELATIONS or cell.decimal else cell.value
            )
    return Carried(term.name, rows, "matrix" if term is CORRELATIONS else "free")


def _closed_up(places: Iterable[int]) -> dict[int, int]:
    """New places for rows or columns, from 0 and with no gap wider than one."""
    moved: dict[int, int] = {}
    last = -2
    for place in sorted(set(places)):
        moved[place] = last = last + (1 if place - 1 in moved else 2)
    return moved


def _squared(rows: list[list[Value]]) -> list[list[Value]]:
    width = max(map(len, rows))
    return [row + [None] * (width - len(row)) for row in rows]


def _number(cell: Cell) -> Value:
    """A number that was stored as text becomes a number, which is what a formula needs."""
    if isinstance(cell.value, str):
        with suppress(InputError):
            if (per_cent := cell.per_cent()) is not None:
                exact = float(f"{per_cent / 100 * 100:.15g}") == per_cent
                return Percent(per_cent / 100) if exact else cell.value
            return cell.number()
    return cell.value


def _setting(cell: Cell) -> Value:
    """Text stays text, but for a decimal comma that only its origin made plain."""
    has_comma = isinstance(cell.value, str) and "," in cell.value and looks_numeric(cell.value)
    return _number(cell) if has_comma and cell.decimal else cell.value
