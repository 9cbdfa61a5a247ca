"""A file opened for audit: its values, and its formulas if they can be had."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from calsheet.auditing.conversion import ConversionError, converted
from calsheet.auditing.findings import Address, Unverified
from calsheet.language import Text
from calsheet.reading.archive import refusing_damage
from calsheet.reading.cells import UNCOMPUTED, Book, Percent
from calsheet.reading.files import read_book
from calsheet.reading.recalculation.loading import is_xlsx, read_stored
from calsheet.reading.recalculation.references import Position
from calsheet.reading.recalculation.stored import Stored, StoredBook

_CONVERTED = Text(
    "LibreOffice translated the formulas of this file. The values that were checked are those in the file "
    "itself."
)
_BARE_PER_CENT = re.compile(r'\\%|" *% *"')
_NOT_CONVERTED = Text("Its text cannot be read in this format without LibreOffice.")


@dataclass(frozen=True, eq=False)
class Subject:
    """``xlsx`` is the file itself or its conversion, from which the ``stored`` formulas were read.

    ``restored`` has, by sheet, row and column, the results that the conversion changed.
    """

    book: Book
    xlsx: bytes = field(default=b"", repr=False)
    stored: StoredBook | None = None
    notes: tuple[Text, ...] = ()
    unreadable: tuple[Unverified, ...] = ()
    restored: Mapping[str, Mapping[tuple[int, int], Stored]] = field(default_factory=dict)


def subject_of(book: Book) -> Subject:
    with refusing_damage(book.name):
        if is_xlsx(book.content):
            return Subject(book, book.content, read_stored(book.content))
    if not any(sheet.name for sheet in book.sheets):  # a text file
        return Subject(book)
    try:
        xlsx = converted(book.content)
    except ConversionError as error:
        return _values_only(book, error.text)
    copy = read_book(book.name, xlsx)
    stored = read_stored(xlsx)
    if len(copy.sheets) == len(book.sheets):
        book = _named_as(book, copy)
    own = _own_values(stored, book)
    restored: dict[str, dict[tuple[int, int], Stored]] = {}
    for cell, value in own.items():
        if cell in stored.sheets[cell[0]].formulas and value != stored.value(cell):
            restored.setdefault(cell[0], {})[cell[1:]] = value
    stored.update(own)
    return Subject(book, xlsx, stored, (_CONVERTED,), restored=restored)


def _values_only(book: Book, reason: Text) -> Subject:
    note = Text(
        "Only values were checked, not formulas: {reason}. Save the workbook as .xlsx for a full audit.",
        reason=reason,
    )
    cells = tuple(Address(sheet.name, *cell) for sheet in book.sheets for cell in sorted(sheet.formulas))
    return Subject(book, notes=(note,), unreadable=(Unverified(_NOT_CONVERTED, cells),))


def _named_as(book: Book, copy: Book) -> Book:
    """An xlsx file allows a sheet's name fewer characters than an ods file does."""
    sheets = (replace(sheet, name=other.name) for sheet, other in zip(book.sheets, copy.sheets, strict=True))
    return replace(book, sheets=tuple(sheets))


def _own_values(stored: StoredBook, book: Book) -> dict[Position, Stored]:
    """LibreOffice may have recalculated, and so wiped out the stale values that the audit looks for.

    It also keeps only 15 digits of a constant.
    """
    own: dict[Position, Stored] = {}
    for sheet in (sheet for sheet in book.sheets if sheet.name in stored.sheets):
        copy = stored.sheets[sheet.name]
        for row, cells in sheet.rows.items():
            for column, value in cells.items():
                cell = (sheet.name, row, column)
                if value is UNCOMPUTED:
                    copy.values.get(column, {}).pop(row, None)
                elif isinstance(value, float):
                    # The reader divides by 100 where a format only writes the sign after the number.
                    is_scaled = isinstance(value, Percent) and _BARE_PER_CENT.search(
                        copy.formats.get(cell, "")
                    )
                    own[cell] = value * 100 if is_scaled else float(value)
                elif isinstance(value, str | bool) and _is_other_result(stored, cell, value):
                    own[cell] = value
    return own


def _is_other_result(stored: StoredBook, cell: Position, value: str | bool) -> bool:
    return cell in stored.sheets[cell[0]].formulas and str(value) != str(stored.value(cell)).strip()
