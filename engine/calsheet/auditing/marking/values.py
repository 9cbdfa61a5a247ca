"""The values in the copy of a file that was not xlsx."""

import io
import math
import re
from collections.abc import Mapping

from calsheet.auditing.marking.package import Package, add_child, cells_in
from calsheet.reading.cells import Book, ErrorValue
from calsheet.reading.recalculation.stored import Stored

_EXCEL_ERRORS = ("#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!")


def put_back(package: Package, sheet: str, results: Mapping[tuple[int, int], Stored]) -> None:
    """Store the original's results of formulas, by row and column, in place of LibreOffice's."""
    for position, cell in cells_in(package.tree(sheet), {row for row, _ in results}):
        if position in results:
            kind, text = _spelt(results[position])
            stored = cell.find("{*}v")
            (add_child(cell, "v") if stored is None else stored).text = text
            cell.set("t", kind)


def _spelt(value: Stored) -> tuple[str, str]:
    if isinstance(value, bool):
        return "b", f"{value:d}"
    if isinstance(value, ErrorValue):
        return "e", value if value in _EXCEL_ERRORS else "#VALUE!"
    if isinstance(value, str):
        return "str", re.sub("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", " ", value)
    return ("n", repr(value)) if math.isfinite(value) else ("e", "#NUM!")


def values_only(book: Book) -> bytes:
    """A workbook of the values alone, for a file whose formulas are not to be had."""
    import xlsxwriter

    buffer = io.BytesIO()
    plain = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
    with xlsxwriter.Workbook(
        buffer, {"in_memory": True, "default_date_format": "yyyy-mm-dd", **plain}
    ) as copy:
        for sheet in book.sheets:
            try:
                page = copy.add_worksheet(sheet.name)
            except xlsxwriter.exceptions.XlsxInputError:
                page = copy.add_worksheet()
            for row, cells in sheet.rows.items():
                for column, value in cells.items():
                    write = page.write_string if isinstance(value, str) else page.write
                    write(row - 1, column - 1, value)
    return buffer.getvalue()
