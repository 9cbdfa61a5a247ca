"""A workbook as a method sees it: blocks by name, and settings."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Protocol

from calsheet.errors import ArgumentError, InputError, Place
from calsheet.language import Text
from calsheet.reading.blocks import Block, find_block, untitled_part
from calsheet.reading.cells import Book, Cell
from calsheet.reading.columns import Columns, find_tables
from calsheet.reading.headers import looks_like_uncertainty, readings, unit_under
from calsheet.reading.matrices import Matrix, read_matrix
from calsheet.reading.pairs import Pair, read_pairs
from calsheet.reading.settings import X_COLUMN, Y_COLUMN, Settings
from calsheet.reading.terms import Term, normal
from calsheet.reading.vocabulary import BLOCKS, CORRELATIONS, DATA, EFFECTS, MATRICES, SETTINGS, X, Y


class Job:
    """``overrides`` stand in for settings of the workbook; ``known`` helps to find the end of a titled
    list.
    """

    def __init__(
        self, book: Book, overrides: Mapping[str, object] | None = None, known: Sequence[Term] = ()
    ) -> None:
        self.book = book
        self._asked: set[Term] = set()
        self._tables: list[Columns] = []
        self.overrides = tuple(override(key, value) for key, value in (overrides or {}).items())
        self.settings = Settings((*self.pairs(SETTINGS, known), *self.overrides))

    @property
    def place(self) -> Place:
        return Place(self.book.name)

    def has(self, term: Term) -> bool:
        return find_block(self.book, term) is not None

    def block(self, term: Term) -> Block | None:
        self._asked.add(term)
        return find_block(self.book, term)

    def pairs(self, term: Term, known: Sequence[Term]) -> list[Pair]:
        block = self.block(term)
        return read_pairs(block, known) if block else []

    def matrix(self, term: Term) -> Matrix | None:
        block = self.block(term)
        return read_matrix(block) if block else None

    def tables(self, term: Term, *headers: Term) -> list[Columns]:
        """The tables of a block that have rows, each under a row that holds one of these headers."""
        if not (block := self.block(term)):
            return []
        if not (found := _headed(block, headers)):
            names = [header.name for header in headers]
            message = Text("“{block}” needs a row of headers such as: {names}", block=term.name, names=names)
            raise InputError(message, block.place)
        self._tables += found
        return [table for table in found if table.rows]

    def bare_tables(self, *headers: Term) -> list[Columns]:
        """The tables outside all blocks that have rows, each under a row that holds one of these headers."""
        found = [table for part in self._outside_blocks() for table in _headed(part, headers)]
        self._tables += found
        return [table for table in found if table.rows]

    def _outside_blocks(self) -> list[Block]:
        others = [sheet for sheet in self.book.sheets if not any(term.matches(sheet.name) for term in BLOCKS)]
        return [untitled_part(sheet) for sheet in others]

    def table(self, term: Term, *headers: Term) -> Columns | None:
        return _only(self.tables(term, *headers))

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
        block = self.block(DATA)
        searched = [block] if block else self._outside_blocks()
        table = _only([table for part in searched for table in find_tables(part, self._heads_data)])
        if table is None:
            message = Text(
                "no table with the headers “{x}” and “{y}” was found; add them, "
                "or name your own in the settings “x column” and “y column”",
                x=self.x.name,
                y=self.y.name,
            )
            raise InputError(message, block.place if block else self.place)
        if not table.rows:
            raise InputError(Text("the table has no rows; enter the data under its headers"), table.place)
        self._tables.append(table)
        return table

    def _heads_data(self, texts: list[str]) -> bool:
        names = {normal(name) for text in texts for name, _ in readings(text)}
        return all(
            names & term.keys or any(re.fullmatch(f"{letter}[0-9]+", name) for name in names)
            for term, letter in ((self.x, "x"), (self.y, "y"))
        )

    def warnings(self) -> list[Text]:
        """What was odd in the file, and what looked like uncertainty but was never asked for."""
        found = [*self.book.warnings]
        for table in self._tables:
            found += [*table.warnings, *table.unused()]
        unasked = [term for term in (*MATRICES.values(), EFFECTS, CORRELATIONS) if term not in self._asked]
        places = [block.place for term in unasked if (block := find_block(self.book, term))]
        places += [
            Place(sheet.file, sheet.name)
            for sheet in self.book.sheets
            if sheet.rows
            and looks_like_uncertainty(sheet.name)
            and not any(term.matches(sheet.name) for term in (*BLOCKS, *self._asked))
        ]
        unused = Text("this block looks like uncertainty but was not used")
        return found + [place.says(unused) for place in places]


def override(key: str, value: object) -> Pair:
    """A key and value from the command line or a call, as if they stood in cells."""
    place = Place(f"--set {key}")
    text = "; ".join(map(str, value)) if isinstance(value, tuple | list) else str(value).strip()
    return Pair(Cell(key, place), Cell(text or None, place, ","))


def _headed(block: Block, headers: Sequence[Term]) -> list[Columns]:
    return find_tables(
        block, lambda texts: any(unit_under(text, header) is not None for text in texts for header in headers)
    )


def _only(tables: list[Columns]) -> Columns | None:
    if len(tables) > 1:
        first = tables[0].place
        message = Text(
            "this is a second table like the one at {cell}; keep one, or put the right one on a sheet of "
            "its own",
            cell=f"{first.sheet}!{first.cell}".lstrip("!"),
        )
        raise InputError(message, tables[1].place)
    return tables[0] if tables else None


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
