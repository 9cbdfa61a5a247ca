"""Mirrors as another program sees them. openpyxl is too slow to load and save the many that are changed."""

import csv
import io
import re
import zipfile
from functools import cached_property

import openpyxl
from lxml import etree
from openpyxl.utils.cell import coordinate_to_tuple, range_to_tuple

from calsheet.commands.compute import work
from calsheet.commands.mirror import mirrored
from calsheet.language import ENGLISH
from calsheet.reading.cells import Book, Sheet
from calsheet.reading.files import read_book
from tests.driving import libreoffice

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
# Every sheet, with its numbers unformatted. LibreOffice writes this in half the time of an xlsx file.
_CSV = "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,false,false,false,false,-1"


def book(**sheets):
    return Book("made.xlsx", tuple(Sheet.of("made.xlsx", name, rows) for name, rows in sheets.items()))


def mirror_of(source, settings=None, language=ENGLISH):
    return mirrored(work(source, settings), language)


def loaded(content, *, values=True):
    return openpyxl.load_workbook(io.BytesIO(content), data_only=values)


def computed(content):
    return work(read_book("mirror.xlsx", content)).result


def _outline(content):
    return etree.fromstring(zipfile.ZipFile(io.BytesIO(content)).read("xl/workbook.xml"))


def edited(content, changes=None):
    """The workbook with these cells changed, without any stored value, and without its slow charts."""
    source, stream = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    parts = {name: source.read(name) for name in source.namelist()}
    sheets = {
        sheet.get("name"): f"xl/worksheets/sheet{sheet.get('sheetId')}.xml"
        for sheet in _outline(content).iter(f"{_MAIN}sheet")
    }
    for part in sheets.values():
        parts[part] = re.sub(rb"(?<=</f>)<v>[^<]*</v>|<drawing [^>]*>", b"", parts[part])
        assert not re.search(rb"(</f>|<f [^>]*/>)<v", parts[part])
    for address, value in (changes or {}).items():
        sheet, _, cell = address.partition("!")
        parts[sheets[sheet]] = _typed_into(parts[sheets[sheet]], cell, value)
    with zipfile.ZipFile(stream, "w") as target:
        for name, part in parts.items():
            target.writestr(name, part)
    return stream.getvalue()


def _typed_into(xml, address, value):
    """A new row or cell must lie beyond the last one."""

    def child(parent, tag, name):
        found = parent.find(f"{_MAIN}{tag}[@r='{name}']")
        return etree.SubElement(parent, _MAIN + tag, r=name) if found is None else found

    root = etree.fromstring(xml)
    row = child(root.find(f"{_MAIN}sheetData"), "row", str(coordinate_to_tuple(address)[0]))
    cell = child(row, "c", address)
    cell[:] = []
    cell.set("t", "inlineStr" if isinstance(value, str) else "n")
    if isinstance(value, str):
        etree.SubElement(etree.SubElement(cell, f"{_MAIN}is"), f"{_MAIN}t").text = value
    elif value is not None:
        etree.SubElement(cell, f"{_MAIN}v").text = str(value)
    return etree.tostring(root)


class Shown:
    """What a workbook shows, as ``sheets[name][row][column]``.

    Unless another program's ``sheets`` are given, the audit's engine works the formulas that have no value.
    """

    def __init__(self, content, sheets=None):
        self.content = content
        self.sheets = sheets or {sheet.name: sheet.rows for sheet in self.book.sheets}

    @cached_property
    def book(self):
        return read_book("mirror.xlsx", self.content)

    def at(self, sheet, row, column):
        return self.sheets[sheet].get(row, {}).get(column)

    def named(self, key):
        """The value of ``result_<key>``; of a range, its rows."""
        area = _outline(self.content).findtext(f".//{_MAIN}definedName[@name='result_{key}']")
        sheet, (left, top, right, bottom) = range_to_tuple(area)
        rows = [[self.at(sheet, i, j) for j in range(left, right + 1)] for i in range(top, bottom + 1)]
        return rows if ":" in area else rows[0][0]

    @property
    def alarm(self):
        """What the first sheet objects to, if anything."""
        return self.at(next(iter(self.sheets)), 3, 1).removeprefix("Up to date with the inputs.")


def by_libreoffice(contents, folder):
    """Workbooks without stored values, as LibreOffice works them in one start."""

    def rows(path):
        with path.open(encoding="utf-8", newline="") as file:
            lines = enumerate(csv.reader(file), 1)
            return {row: {at: _value(text) for at, text in enumerate(line, 1) if text} for row, line in lines}

    paths = {key: folder / f"{number}.xlsx" for number, key in enumerate(contents)}
    for key, path in paths.items():
        path.write_bytes(contents[key])
    libreoffice(list(paths.values()), _CSV, folder)
    titles = {key: [s.get("name") for s in _outline(contents[key]).iter(f"{_MAIN}sheet")] for key in contents}
    return {
        key: Shown(contents[key], {name: rows(folder / f"{path.stem}-{name}.csv") for name in titles[key]})
        for key, path in paths.items()
    }


def _value(text):
    try:
        return float(text)
    except ValueError:
        return {"TRUE": True, "FALSE": False}.get(text, text)


def differences(stored, worked):
    """The formulas whose values differ by more than the rounding errors that a formula may magnify."""
    for sheet in stored.book.sheets:
        for cell in sorted(sheet.formulas):
            ours, theirs = stored.at(sheet.name, *cell), worked.at(sheet.name, *cell)
            if isinstance(ours, int | float) and isinstance(theirs, int | float):
                # Corrections and residuals that vanish are the rounding errors of numbers near 1.
                if abs(ours - theirs) > 1e-8 * abs(ours) + 1e-9:
                    yield sheet.name, cell, ours, theirs
            elif ours != theirs:
                yield sheet.name, cell, ours, theirs
