"""A workbook as a method sees it: blocks by name, and settings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Protocol

from calsheet.errors import ArgumentError, InputError, Place
from calsheet.language import Text
from calsheet.reading import oversights
from calsheet.reading.blocks import Block, find_block, outside_blocks
from calsheet.reading.cells import Book, Cell
from calsheet.reading.columns import Columns
from calsheet.reading.data import DataSearch, expect_units
from calsheet.reading.headers import heading_under
from calsheet.reading.matrices import Matrix, read_matrix
from calsheet.reading.pairs import Pair, read_pairs
from calsheet.reading.settings import X_COLUMN, Y_COLUMN, Settings
from calsheet.reading.tables import find_tables, only
from calsheet.reading.terms import Term
from calsheet.reading.units import product
from calsheet.reading.vocabulary import (
    CORRELATIONS,
    DATA,
    MATRICES,
    MODEL,
    SETTINGS,
    X,
    Y,
)


class Job:
    """``overrides`` stand in for the workbook's settings; ``known`` keys tell where a titled list ends."""

    def __init__(
        self, book: Book, overrides: Mapping[str, object] | None = None, known: Sequence[Term] = ()
    ) -> None:
        self.book = book
        self._asked: set[Term] = set()
        self._tables: list[Columns] = []
        self._regions: list[oversights.Region] = []
        self._warnings = [*book.warnings]
        self.overrides = tuple(override(key, value) for key, value in (overrides or {}).items())
        self.settings = Settings((*self.pairs(SETTINGS, known), *self.overrides))

    @property
    def place(self) -> Place:
        return Place(self.book.name)

    @property
    def tables_read(self) -> tuple[Columns, ...]:
        return tuple(self._tables)

    @property
    def blocks_asked(self) -> frozenset[Term]:
        return frozenset(self._asked)

    def has(self, term: Term) -> bool:
        return find_block(self.book, term) is not None

    def block(self, term: Term) -> Block | None:
        self._asked.add(term)
        return find_block(self.book, term)

    def pairs(self, term: Term, known: Sequence[Term]) -> list[Pair]:
        if not (block := self.block(term)):
            return []
        pairs = read_pairs(block, known, self._warnings)
        places = [pair.value.place for pair in pairs]
        self._regions.append(
            oversights.Region(
                block.sheet, [place.row for place in places], {place.column for place in places}
            )
        )
        return pairs

    def matrix(self, term: Term) -> Matrix | None:
        """A matrix of the data whose title has a unit comes in the unit of the data."""
        if not (block := self.block(term)):
            return None
        matrix = read_matrix(block, correlations=term is CORRELATIONS or term.name.startswith("R"))
        self._regions.append(oversights.Region(block.sheet, matrix.rows, matrix.columns))
        self._warnings += matrix.warnings
        if not (matrix.unit and term in MATRICES.values()):
            return matrix
        units = {self.data.units[symbol] for symbol in term.name[2:] or "xy"}
        if len(units) > 1 or "" in units:
            message = Text(
                "the matrix is in {unit}, which needs its data to be in one stated unit; add the unit to "
                "their headers, or remove it here",
                unit=matrix.unit,
            )
            raise InputError(message, block.place)
        unit = units.pop()
        return matrix.in_unit(unit if term.name.startswith("B") else product(unit, unit))

    def tables(self, term: Term, *headers: Term, across: bool = False) -> list[Columns]:
        """The tables of a block that have rows, each under a row that holds one of these headers.

        A table of numbers is found either way up; one of names must be said to lie ``across``.
        """
        if not (block := self.block(term)):
            return []
        if not (found := _headed(block.turned() if across else block, headers)):
            names = [header.name for header in headers]
            message = Text("“{block}” needs a row of headers such as: {names}", block=term.name, names=names)
            raise InputError(message, block.place)
        self._tables += found
        return [table for table in found if table.rows]

    def bare_tables(self, *headers: Term) -> list[Columns]:
        """The tables outside all blocks that have rows, each under a row that holds one of these headers."""
        found = [table for part in outside_blocks(self.book) for table in _headed(part, headers)]
        self._tables += found
        return [table for table in found if table.rows]

    def table(self, term: Term, *headers: Term, across: bool = False) -> Columns | None:
        return only(self.tables(term, *headers, across=across))

    @cached_property
    def x(self) -> Term:
        """The header of the stimulus."""
        return Term(name) if (name := self.settings[X_COLUMN]) else X

    @cached_property
    def y(self) -> Term:
        """The header of the response."""
        return Term(name) if (name := self.settings[Y_COLUMN]) else Y

    @cached_property
    def data(self) -> Columns:
        """The Data block or, without one, a bare table headed x and y anywhere outside the other blocks."""
        table = DataSearch(self.x, self.y).table(self.book, self.block(DATA))
        expect_units(table, self.x, self.y, self.settings)
        self._tables.append(table)
        return table

    def warnings(self) -> list[Text]:
        """What was odd in the file, and what looked like uncertainty but was never asked for."""
        found, regions = [*self._warnings], [*self._regions]
        for table in self._tables:
            found += [*table.warnings, *table.unused()]
            regions.append(oversights.Region(table.block.sheet, table.rows, table.used))
        # These two are read cell by cell, and all of them counts.
        for block in (find_block(self.book, term) for term in (MODEL, CORRELATIONS) if term in self._asked):
            if block:
                regions.append(
                    oversights.Region(block.sheet, block.cells, set[int]().union(*block.cells.values()))
                )
        for region in regions:
            found += [*oversights.hidden(region), *oversights.stale(self.book, region)]
        found += oversights.unread_blocks(self.book, self._asked, regions)
        return list({str(warning): warning for warning in found}.values())


def override(key: str, value: object) -> Pair:
    """A key and value from the command line or a call, as if they stood in cells."""
    place = Place(f"--set {key}")
    text = "; ".join(map(str, value)) if isinstance(value, tuple | list) else str(value).strip()
    return Pair(Cell(key, place), Cell(text or None, place, ","))


def _headed(block: Block, headers: Sequence[Term]) -> list[Columns]:
    return find_tables(
        block, lambda texts: any(heading_under(text, term) for text in texts for term in headers)
    )


class Source(Protocol):
    """A column, a matrix, or whatever else knows where its entries stand."""

    def place(self, *index: int) -> Place: ...


@contextmanager
def located(sources: Mapping[str, Source | Place | None], elsewhere: Place) -> Iterator[None]:
    """Give a method's complaint about an argument the cell that the argument came from."""
    try:
        yield
    except ArgumentError as error:
        source = sources.get(error.argument) or elsewhere
        raise InputError(
            error.text, source if isinstance(source, Place) else source.place(*error.index)
        ) from None
