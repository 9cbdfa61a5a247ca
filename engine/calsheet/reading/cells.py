"""A workbook as sparse sheets of plain values, whatever file it came from."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cached_property
from pathlib import PureWindowsPath
from typing import NamedTuple, TypeAlias, cast

from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading.numbers import parse_number


class ErrorValue(str):
    """What a failed formula shows, such as ``#DIV/0!``."""

    __slots__ = ()


Value: TypeAlias = float | str | bool | date | time | timedelta | None


@dataclass(frozen=True, eq=False)
class Sheet:
    """``rows[row][column]``, both counted from 1 and in rising order. Empty cells are absent."""

    file: str
    name: str
    rows: dict[int, dict[int, Value]]
    # The decimal mark of numbers stored as text, where the file settles it.
    decimal: str = ""

    @classmethod
    def of(cls, file: str, name: str, rows: Iterable[Sequence[object]], decimal: str = "") -> Sheet:
        kept: dict[int, dict[int, Value]] = {}
        for row, values in enumerate(rows, start=1):
            cleaned = ((column, _cleaned(value)) for column, value in enumerate(values, start=1))
            if cells := {column: value for column, value in cleaned if value is not None}:
                kept[row] = cast(dict[int, Value], cells)
        return cls(file, name, kept, decimal)

    def value(self, row: int, column: int) -> Value:
        cells = self.rows.get(row)
        return cells.get(column) if cells else None

    def cell(self, row: int, column: int) -> Cell:
        return Cell(self.value(row, column), Place(self.file, self.name, row, column), self.decimal)

    @cached_property
    def lone_texts(self) -> list[tuple[int, int]]:
        """Where text stands with nothing to its left or right."""
        return [
            (row, column)
            for row, cells in self.rows.items()
            for column, value in cells.items()
            if isinstance(value, str) and column - 1 not in cells and column + 1 not in cells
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
        if isinstance(self.value, ErrorValue):
            raise self.error(Text("the cell shows the error {value}; mend its formula", value=self.value))
        if isinstance(self.value, float):
            return f"{self.value:.15g}"
        if isinstance(self.value, datetime) and self.value.time() == time():
            return self.value.date().isoformat()
        return "" if self.value is None else str(self.value)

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
        try:
            return parse_number(self.value if isinstance(self.value, float) else self.text(), self.decimal)
        except InputError as error:
            raise self.error(error.text) from None


@dataclass(frozen=True, eq=False)
class Book:
    """The sheets of a file, the bytes they were read from, and anything odd seen on the way.

    ``companions`` are the files that it names, as far as they have been read; ``fetch`` reads another.
    """

    name: str
    sheets: tuple[Sheet, ...]
    content: bytes = field(default=b"", repr=False)
    warnings: tuple[Text, ...] = ()
    companions: dict[str, bytes] = field(default_factory=dict, repr=False)
    fetch: Callable[[str], bytes] | None = field(default=None, repr=False)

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
