"""What on a sheet may belong to a table: texts with numbers under them, and texts with a number beside."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import count

from calsheet.auditing.findings import Address
from calsheet.auditing.steps.names import Name, names
from calsheet.reading import Term, units
from calsheet.reading.cells import Book, ErrorValue, Sheet, Value
from calsheet.reading.vocabulary import CERTIFICATE, GUIDE, SETTINGS

# Rows of units, formulas or step numbers, and a head row, may stand between a header and its numbers.
REACH = 5
_NUMBER = r"[-+−–]?\s?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+−]?\d+)?"
_UNCERTAINTY = Term("u", "стандартная неопределенность", "standard uncertainty", "std uncertainty")
_PLAIN = re.compile(_NUMBER)
_EQUATION = re.compile(rf"(.+)=\s*({_NUMBER})\$?(?:\s+([^=]+))?")


def digits_in(value: Value) -> str | None:
    """The number that a text holds, alone or as in “a = 1,867”, spelled as Python would read it."""
    if not isinstance(value, str) or len(value) > 120:
        return None
    if not _PLAIN.fullmatch(value):
        match = _EQUATION.fullmatch(value)
        if not match or (match[3] and not (len(match[3]) > 1 and units.is_known(match[3]))):
            return None
        value = match[2]
    return re.sub(r"\s", "", re.sub("[−–]", "-", value).replace(",", "."))


def is_number(value: Value) -> bool:
    """Whether a cell holds a number and nothing else, if only as text."""
    return isinstance(value, float) or (isinstance(value, str) and bool(_PLAIN.fullmatch(value)))


def holds_number(value: Value) -> bool:
    return isinstance(value, float) or bool(digits_in(value))


def is_words(value: Value) -> bool:
    return isinstance(value, str) and not isinstance(value, ErrorValue) and not _PLAIN.fullmatch(value)


@dataclass(frozen=True, eq=False)
class Mark:
    """A text that may name a column, a matrix or one number. For one number, ``target`` is its cell."""

    sheet: Sheet
    row: int
    column: int
    text: str
    target: Address | None = None

    @property
    def address(self) -> Address:
        return Address(self.sheet.name, self.row, self.column)

    @cached_property
    def names(self) -> tuple[Name, ...]:
        return names(self.text)

    def reading(self, known: Collection[str]) -> Name | None:
        """The most literal reading that is one of these keys."""
        return next((name for name in self.names if name.key in known), None)


@dataclass(frozen=True, eq=False)
class Survey:
    """The marks on some sheets, in the order of reading."""

    sheets: tuple[Sheet, ...]
    headers: tuple[Mark, ...]
    labels: tuple[Mark, ...]

    @cached_property
    def titles(self) -> dict[str, list[Mark]]:
        """All short texts by their keys, with each sheet's name as if it stood in the first cell."""
        found: dict[str, list[Mark]] = {}
        for sheet in self.sheets:
            marks = [
                Mark(sheet, row, column, value)
                for row, cells in sheet.rows.items()
                for column, value in cells.items()
                if isinstance(value, str) and len(value) <= 60 and "=" not in value
            ]
            if sheet.rows:
                marks.append(Mark(sheet, min(sheet.rows), min(map(min, sheet.rows.values())), sheet.name))
            for mark in marks:
                for name in mark.names:
                    found.setdefault(name.key, []).append(mark)
        return found

    def without(self, taken: Collection[Address]) -> Survey:
        headers = tuple(mark for mark in self.headers if mark.address not in taken)
        return Survey(self.sheets, headers, tuple(mark for mark in self.labels if mark.target not in taken))

    def bands(self, known: Collection[str]) -> list[list[Mark]]:
        """The headers row by row. Of texts over the same numbers, the row with most known keys counts."""
        keys: dict[tuple[Sheet, int], set[str]] = {}
        stacks: dict[tuple[Sheet, int, int], list[Mark]] = {}
        for mark in self.headers:
            if name := mark.reading(known):
                keys.setdefault((mark.sheet, mark.row), set()).add(name.key)
                below = (r for r in count(mark.row + 1) if is_number(mark.sheet.value(r, mark.column)))
                stacks.setdefault((mark.sheet, next(below), mark.column), []).append(mark)
        remarks = {
            mark
            for stack in stacks.values()
            for mark in sorted(stack, key=lambda mark: (-len(keys[mark.sheet, mark.row]), len(mark.text)))[1:]
        }
        rows: dict[tuple[Sheet, int], list[Mark]] = {}
        for mark in self.headers:
            if (mark.sheet, mark.row) in keys and mark not in remarks:
                rows.setdefault((mark.sheet, mark.row), []).append(mark)
        return list(rows.values())


def sheets_of(book: Book) -> tuple[Sheet, ...]:
    """The sheets that may hold a working. “Step 2” comes after “Step 1”, wherever their tabs are."""
    kept = [s for s in book.sheets if not any(t.matches(s.name) for t in (GUIDE, SETTINGS, CERTIFICATE))]
    stems = [re.sub(r"\d+", "", sheet.name) for sheet in kept]
    order = {
        sheet: (stems.index(stem), [int(number) for number in re.findall(r"\d+", sheet.name)])
        for sheet, stem in zip(kept, stems, strict=True)
    }
    return tuple(sorted(kept, key=order.__getitem__))


def headers_on(sheet: Sheet) -> Iterator[Mark]:
    rows, none = sheet.rows, dict[int, Value]()
    for row, cells in rows.items():
        for column, value in cells.items():
            if isinstance(value, str):
                for below in range(row + 1, row + 1 + REACH):
                    if is_number(rows.get(below, none).get(column)):
                        if is_words(value) and not digits_in(value):
                            yield Mark(sheet, row, column, value)
                        break


def labels_on(sheet: Sheet) -> Iterator[Mark]:
    for row, cells in sheet.rows.items():
        for column, value in cells.items():
            if isinstance(value, str) and is_words(value):
                if digits_in(value):
                    yield Mark(sheet, row, column, value.rpartition("=")[0], Address(sheet.name, row, column))
                elif at := _beside(cells, column):
                    yield Mark(sheet, row, column, value, Address(sheet.name, row, at))
                    if is_number(cells.get(at + 1)) and _under_uncertainty(sheet, row, at + 1):
                        for name in names(value)[:3]:
                            yield Mark(sheet, row, column, f"u({name.key})", Address(sheet.name, row, at + 1))
                elif _stands_over_one(sheet, row, column):
                    yield Mark(sheet, row, column, value, Address(sheet.name, row + 1, column))


def _beside(cells: Mapping[int, Value], column: int) -> int | None:
    at = column + (2 if cells.get(column + 1) == "=" else 1)
    return at if is_number(cells.get(at)) else None


def _under_uncertainty(sheet: Sheet, row: int, column: int) -> bool:
    above = (sheet.value(at, column) for at in range(row - 1, row - REACH, -1))
    return _UNCERTAINTY.matches(header := next(filter(is_words, above), None)) and header != "U"


def _stands_over_one(sheet: Sheet, row: int, column: int) -> bool:
    """Whether a single number stands under a text, with no label of its own to its left."""
    return (
        is_number(sheet.value(row + 1, column))
        and not is_number(sheet.value(row + 2, column))
        and not (is_words(sheet.value(row + 1, column - 1)) and sheet.value(row, column - 1) is None)
    )
