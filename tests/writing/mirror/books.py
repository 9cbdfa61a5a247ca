"""Mirrors as another program sees them."""

import csv
import io

import openpyxl

from calsheet.commands.compute import work
from calsheet.commands.mirror import mirrored
from calsheet.language import ENGLISH
from calsheet.reading.cells import Book, Sheet
from calsheet.reading.files import read_book
from calsheet.reading.recalculation import recalculated
from tests.driving import libreoffice


def book(**sheets):
    return Book("made.xlsx", tuple(Sheet.of("made.xlsx", name, rows) for name, rows in sheets.items()))


def mirror_of(source, settings=None, language=ENGLISH):
    return mirrored(work(source, settings), language)


def loaded(content, *, values=True):
    return openpyxl.load_workbook(io.BytesIO(content), data_only=values)


def edited(content, changes=None):
    """The workbook with these cells changed. Saving through openpyxl also strips every stored value."""
    workbook, stream = loaded(content, values=False), io.BytesIO()
    for address, value in (changes or {}).items():
        sheet, _, cell = address.partition("!")
        workbook[sheet][cell] = value
    workbook.worksheets[0]._charts.clear()  # they would only slow LibreOffice down
    workbook.save(stream)
    return stream.getvalue()


def computed(content):
    return work(read_book("mirror.xlsx", content)).result


# Every sheet, with its numbers unformatted. LibreOffice writes this in half the time of an xlsx file.
_CSV = "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,false,false,false,false,-1"


def by_libreoffice(contents, folder):
    """Workbooks without stored values, as LibreOffice works them in one start."""
    paths = {key: folder / f"{number}.xlsx" for number, key in enumerate(contents)}
    for key, path in paths.items():
        path.write_bytes(contents[key])
    libreoffice(list(paths.values()), _CSV, folder)
    workbooks = {key: loaded(content, values=False) for key, content in contents.items()}
    for key, workbook in workbooks.items():
        for sheet in workbook:
            with (folder / f"{paths[key].stem}-{sheet.title}.csv").open(encoding="utf-8", newline="") as file:
                rows = list(csv.reader(file))
            for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
                cell.value = _value(rows[cell.row - 1][cell.column - 1])
    return workbooks


def _value(text):
    try:
        return float(text)
    except ValueError:
        return {"TRUE": True, "FALSE": False}.get(text, text)


def by_formualizer(content):
    """A workbook as the audit's engine works it, which is much quicker."""
    workbook = loaded(content)
    for (sheet, row, column), value in recalculated(content).items():
        workbook[sheet].cell(row, column).value = value
    return workbook


def named(workbook, key):
    """The value of ``result_<key>``; of a range, its rows."""
    ((sheet, cells),) = workbook.defined_names[f"result_{key}"].destinations
    found = workbook[sheet][cells]
    return [[cell.value for cell in row] for row in found] if isinstance(found, tuple) else found.value


def alarm(workbook):
    """What the first sheet objects to, if anything."""
    return workbook.worksheets[0]["A3"].value.removeprefix("Up to date with the inputs.")


def differences(stored, worked):
    """The cells in which two workbooks differ by more than rounding errors that a formula may magnify."""
    for sheet in stored:
        for row in sheet.iter_rows():
            for cell in row:
                ours, theirs = cell.value, worked[sheet.title][cell.coordinate].value
                if isinstance(ours, int | float) and isinstance(theirs, int | float):
                    # Corrections and residuals that vanish are the rounding errors of numbers near 1.
                    if abs(ours - theirs) > 1e-8 * abs(ours) + 1e-9:
                        yield sheet.title, cell.coordinate, ours, theirs
                elif (ours or None) != (theirs or None):
                    yield sheet.title, cell.coordinate, ours, theirs
