"""A workbook as sparse sheets of plain values, whatever file it came from."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cached_property
from pathlib import PureWindowsPath
from typing import NamedTuple, TypeAlias

from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading.numbers import looks_numeric, parse_number, per_cent_of


class ErrorValue(str):
    """What a failed formula shows, such as ``#DIV/0!``."""

    __slots__ = ()


# Stands for a formula that has no stored value and that we cannot compute.
UNCOMPUTED = ErrorValue("=?")


class Percent(float):
    """A fraction that its cell shows in per cent."""

    __slots__ = ()


class WithUnit(float):
    """A number whose cell's format writes a unit after it."""

    __slots__ = ("unit",)
    unit: str

    @classmethod
    def of(cls, unit: str, number: float) -> WithUnit:
        made = cls(number)
        made.unit = unit
        return made


Value: TypeAlias = float | str | bool | date | time | timedelta | None
Rows: TypeAlias = dict[int, dict[int, Value]]


def is_entry(value: Value) -> bool:
    """Whether a value is a number or stands where one was meant to, unlike a header, label or note."""
    if isinstance(value, str):
        return isinstance(value, ErrorValue) or looks_numeric(value) or per_cent_of(value) is not None
    return value is not None


def transposed(rows: Iterable[tuple[int, dict[int, Value]]]) -> Rows:
    columns: Rows = {}
    for row, cells in rows:
        for column, value in cells.items():
            columns.setdefault(column, {})[row] = value
    return dict(sorted(columns.items()))


class Span(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True, eq=False)
class Sheet:
    """``rows[row][column]``, both counted from 1 and in rising order. Empty cells are absent.

    ``decimal`` is what the file settles about the marks of numbers stored as text. A text file's one sheet
    has no name. A sheet that is ``turned`` has rows and columns exchanged, but still names true cells.
    """

    file: str
    name: str
    rows: Rows
    decimal: str = ""
    formulas: Set[tuple[int, int]] = frozenset()
    hidden_rows: Set[int] = frozenset()
    hidden_columns: Set[int] = frozenset()
    merged: Sequence[Span] = ()
    turned: bool = False

    @classmethod
    def of(cls, file: str, name: str, rows: Iterable[Sequence[object]], decimal: str = "") -> Sheet:
        kept: Rows = {}
        for row, values in enumerate(rows, start=1):
            cleaned = enumerate(map(_cleaned, values), start=1)
            cells: dict[int, Value] = {column: value for column, value in cleaned if value is not None}
            if cells:
                kept[row] = cells
        return cls(file, name, kept, decimal)

    def turn(self, rows: Iterable[tuple[int, dict[int, Value]]]) -> Sheet:
        """These of its rows as columns, so that a table laid across reads like any other."""
        return Sheet(
            self.file,
            self.name,
            transposed(rows),
            self.decimal,
            {(column, row) for row, column in self.formulas},
            self.hidden_columns,
            self.hidden_rows,
            [Span(left, top, right, bottom) for top, left, bottom, right in self.merged],
            not self.turned,
        )

    def value(self, row: int, column: int) -> Value:
        cells = self.rows.get(row)
        return cells.get(column) if cells else None

    def place(self, row: int, column: int) -> Place:
        return Place(self.file, self.name, *((column, row) if self.turned else (row, column)))

    def cell(self, row: int, column: int) -> Cell:
        value = self.value(row, column)
        # As it is shown, so that nothing can take 0.5 % for a plain 0.005 unawares.
        shown = f"{value * 100:.15g} %" if isinstance(value, Percent) else value
        marks = "" if isinstance(value, Percent) else self.decimal
        return Cell(shown, self.place(row, column), marks)

    def span(self, row: int, column: int) -> Span:
        """The merged range that begins at a cell, or the cell alone."""
        return self._spans.get((row, column)) or Span(row, column, row, column)

    @cached_property
    def _spans(self) -> dict[tuple[int, int], Span]:
        return {(span.top, span.left): span for span in self.merged}

    @cached_property
    def words(self) -> dict[int, dict[int, str]]:
        """The texts that are no numbers, laid out like ``rows``."""
        found = {}
        for row, cells in self.rows.items():
            if str in map(type, cells.values()):
                texts = {
                    at: text for at, text in cells.items() if isinstance(text, str) and not is_entry(text)
                }
                if texts:
                    found[row] = texts
        return found

    @cached_property
    def lone_texts(self) -> list[tuple[int, int]]:
        """Where words stand with nothing to their left or right."""
        return [
            (row, column)
            for row, texts in self.words.items()
            for column in texts
            if column - 1 not in self.rows[row] and column + 1 not in self.rows[row]
        ]


def _cleaned(value: object) -> Value:
    if isinstance(value, ErrorValue):
        return value
    if isinstance(value, str):
        return value.strip() or None
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value)
    return value if isinstance(value, Value) else str(value)


class Cell(NamedTuple):
    """One value and where it stands. Each way of reading it fails with an error that names the cell."""

    value: Value
    place: Place
    decimal: str = ""

    def error(self, text: Text) -> InputError:
        return InputError(text, self.place)

    def text(self) -> str:
        if self.value is UNCOMPUTED:
            raise self.error(
                Text(
                    "the formula has no stored value and cannot be computed here; open the workbook in a "
                    "spreadsheet program and save it"
                )
            )
        if isinstance(self.value, ErrorValue):
            raise self.error(Text("the cell shows the error {value}; mend its formula", value=self.value))
        if isinstance(self.value, float):
            return f"{self.value:.15g}"
        if isinstance(self.value, datetime) and self.value.time() == time():
            return self.value.date().isoformat()
        return "" if self.value is None else str(self.value)

    def per_cent(self) -> float | None:
        """The number in front of a per cent sign, typed or given by the cell's format, if there is one."""
        number = per_cent_of(self.value) if isinstance(self.value, str) else None
        return None if number is None else self._replace(value=number).number()

    def number(self) -> float:
        if self.value is None:
            raise self.error(Text("a value is missing; enter it, or remove the whole row"))
        if isinstance(self.value, date | time | timedelta):
            raise self.error(
                Text(
                    "a number is needed but the cell holds the date or time {value}; "
                    "format the cell as a number and type it again",
                    value=self.text(),
                )
            )
        if isinstance(self.value, str) and per_cent_of(self.value):
            raise self.error(
                Text("“{text}” is in per cent, but a plain number is needed here", text=self.value)
            )
        try:
            return parse_number(self.value if isinstance(self.value, float) else self.text(), self.decimal)
        except InputError as error:
            raise self.error(error.text) from None


@dataclass(frozen=True, eq=False)
class Book:
    """The sheets of a file, the bytes they were read from, and anything odd seen on the way.

    ``companions`` are the files that it names, as far as they have been read; ``fetch`` reads another.
    ``afresh`` computes its formulas anew, where that can be done.
    """

    name: str
    sheets: tuple[Sheet, ...]
    content: bytes = field(default=b"", repr=False)
    warnings: tuple[Text, ...] = ()
    companions: dict[str, bytes] = field(default_factory=dict, repr=False)
    fetch: Callable[[str], bytes] | None = field(default=None, repr=False)
    afresh: Callable[[], Mapping[tuple[str, int, int], Value]] | None = field(default=None, repr=False)

    def beside(self, name: str, place: Place) -> bytes:
        """A file in the workbook's folder or below it, named in the cell at ``place``."""
        if name not in self.companions:
            path = PureWindowsPath(name)
            try:
                if self.fetch is None or path.anchor or ".." in path.parts:
                    raise FileNotFoundError(name)
                self.companions[name] = self.fetch(path.as_posix())
            except (OSError, ValueError):
                message = Text("the file “{name}” cannot be read; put it in the workbook's folder", name=name)
                raise InputError(message, place) from None
        return self.companions[name]

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()
