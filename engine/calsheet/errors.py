"""Errors that a user can act on, and the places they point to."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Self

from calsheet.language import ENGLISH, Language, Text


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column counted from 1: A, B, ..., AA."""
    letters = ""
    while column:
        column, digit = divmod(column - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return letters


@dataclass(frozen=True)
class Place:
    """A file, and as far as they are known the sheet and cell in it. Rows and columns count from 1."""

    file: str = ""
    sheet: str = ""
    row: int = 0
    column: int = 0

    @property
    def cell(self) -> str:
        return f"{column_letters(self.column)}{self.row}" if self.row and self.column else ""

    def says(self, text: Text) -> Text:
        """The text with this place in front of it."""
        parts = (
            self.file,
            self.sheet and Text("sheet “{sheet}”", sheet=self.sheet),
            self.cell and Text("cell {cell}", cell=self.cell),
        )
        known = tuple(part for part in parts if part)
        return Text("{place}: {text}", place=known, text=text) if known else text


class CalsheetError(Exception):
    """Anything that stops a job for a reason that can be put in words."""

    def __init__(self, text: Text, place: Place | None = None) -> None:
        super().__init__(text, place)
        self.text = text
        self.place = place

    def message(self, language: Language = ENGLISH) -> str:
        return language.plain(self.place.says(self.text) if self.place else self.text)

    def within(self, file: str) -> Self:
        """The same error, naming this file if it names no place yet."""
        if not (self.place and self.place.file):
            self.place = Place(file)
        return self

    def __str__(self) -> str:
        return self.message()


class InputError(CalsheetError, ValueError):
    """The data, a setting or an argument cannot be used as given."""


class ArgumentError(InputError):
    """Bad input to a method, which knows the argument and the index but not the cell.

    ``calsheet.reading.located`` turns it into an error that names the cell.
    """

    def __init__(self, text: Text, argument: str = "", index: tuple[int, ...] = ()) -> None:
        position = f"[{', '.join(map(str, index))}]" if index else ""
        super().__init__(text, Place(argument + position))
        self.args = (text, argument, index)
        self.argument = argument
        self.index = index


class ConvergenceError(CalsheetError, ArithmeticError):
    """An iteration did not settle, so there is no result."""


class RejectedError(CalsheetError):
    """A calibration that failed its test was asked for values."""


class OutputError(CalsheetError):
    """An output cannot be made or stored."""


def unexpected(error: Exception) -> CalsheetError:
    """A failure that no check foresaw, in words. ``CALSHEET_DEBUG=1`` lets it through with its traceback."""
    if os.environ.get("CALSHEET_DEBUG"):
        raise error
    if isinstance(error, MemoryError):
        return CalsheetError(
            Text("there is not enough memory for this job; close other programs, or use fewer data")
        )
    message = Text(
        "calsheet failed unexpectedly ({kind}: {reason}). Please report this with the input file; "
        "CALSHEET_DEBUG=1 shows the details",
        kind=type(error).__name__,
        reason=str(error)[:300],
    )
    return CalsheetError(message)
