"""Opening a file as a book of cells."""

import csv
import io
import warnings
from dataclasses import replace
from os import PathLike
from pathlib import Path

from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading.cells import Book, ErrorValue, Sheet

SUFFIXES = (".xlsx", ".xlsm", ".csv")


def read_bytes(path: str | PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except FileNotFoundError:
        raise InputError(Text("there is no such file; check the name and folder"), Place(str(path))) from None
    except OSError as error:
        reason = error.strerror or str(error)
        raise InputError(Text("the file cannot be read: {reason}", reason=reason), Place(str(path))) from None


def open_book(path: str | PathLike[str]) -> Book:
    book = read_book(Path(path).name, read_bytes(path))
    return replace(book, fetch=lambda name: (Path(path).parent / name).read_bytes())


def read_book(name: str, content: bytes) -> Book:
    """The cells of a file that is already in memory."""
    is_archive = content.startswith(b"PK") or Path(name).suffix.lower() in (".xlsx", ".xlsm")
    return Book(name, _xlsx(name, content) if is_archive else _csv(name, content), content)


def _xlsx(name: str, content: bytes) -> tuple[Sheet, ...]:
    import openpyxl

    sheets = []
    try:
        with warnings.catch_warnings(action="ignore"):
            for sheet in openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True
            ).worksheets:
                sheet.reset_dimensions()
                rows = (
                    [ErrorValue(cell.value) if cell.data_type == "e" else cell.value for cell in row]
                    for row in sheet.iter_rows()
                )
                sheets.append(Sheet.of(name, sheet.title, rows))
    except Exception as error:  # openpyxl lets the errors of zipfile and of its XML parser through
        message = Text("the file is not a readable Excel workbook; open it in Excel and save it as .xlsx")
        raise InputError(message, Place(name)) from error
    return tuple(sheets)


def _csv(name: str, content: bytes) -> tuple[Sheet, ...]:
    try:
        text = content.decode("utf-8-sig")
        delimiter = next((mark for mark in "\t;" if mark in text), ",")
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(
            Text("the file is not readable text; save it as CSV in UTF-8"), Place(name)
        ) from error
    return (Sheet.of(name, "", rows, decimal="," if delimiter == ";" else ""),)
