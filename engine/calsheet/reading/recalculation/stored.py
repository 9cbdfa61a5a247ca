"""What an xlsx file stores, exactly: values as Excel computes with them, formulas, names and tables.

One pass gives what openpyxl would need three for. Dates stay serial numbers, and text keeps its spaces.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple, TypeAlias
from urllib.parse import unquote
from xml.etree.ElementTree import Element, fromstring, iterparse

from calsheet.reading.cells import ErrorValue
from calsheet.reading.recalculation.references import Area, Pattern, Position, Spelling, column_number

Stored: TypeAlias = float | str | bool


class Written(NamedTuple):
    """A formula, copied down one column or entered once for a whole ``array``.

    Excel's data tables have no text, and so no ``pattern``.
    """

    area: Area
    pattern: Pattern | None
    array: bool = False


class NamedTable(NamedTuple):
    area: Area
    columns: tuple[str, ...]
    header_rows: int
    totals_rows: int


@dataclass(eq=False)
class StoredSheet:
    """``values[column][row]`` holds constants and the stored results of formulas alike."""

    name: str
    number: int
    part: str
    values: dict[int, dict[int, Stored]] = field(default_factory=dict)
    formulas: dict[Position, str] = field(default_factory=dict)
    written: list[Written] = field(default_factory=list)
    formats: dict[Position, str] = field(default_factory=dict)
    hidden_rows: list[int] = field(default_factory=list)

    def value(self, row: int, column: int) -> Stored | None:
        cells = self.values.get(column)
        return cells.get(row) if cells else None

    @cached_property
    def filled(self) -> Cells:
        return Cells({column: sorted(cells) for column, cells in self.values.items()})


class Cells:
    """Some cells of a sheet, given as the sorted rows of each column, to be found by area."""

    def __init__(self, rows: dict[int, list[int]]) -> None:
        self._rows = rows
        self._columns = sorted(rows)

    @classmethod
    def by_sheet(cls, cells: Iterable[Position]) -> dict[str, Cells]:
        """Any sheet may be asked for."""
        sheets: dict[str, dict[int, list[int]]] = {}
        for sheet, row, column in sorted(cells):
            sheets.setdefault(sheet, {}).setdefault(column, []).append(row)
        return defaultdict(lambda: cls({}), {sheet: cls(rows) for sheet, rows in sheets.items()})

    def spans(self, area: Area) -> Iterator[tuple[int, int, int]]:
        """Each column that has cells in the area, with the slice of its rows."""
        columns = self._columns
        for column in columns[bisect_left(columns, area.left) : bisect_right(columns, area.right)]:
            rows = self._rows[column]
            start, stop = bisect_left(rows, area.top), bisect_right(rows, area.bottom)
            if start < stop:
                yield column, start, stop

    def within(self, area: Area) -> Iterator[Position]:
        for column, start, stop in self.spans(area):
            rows = self._rows[column]
            for at in range(start, stop):
                yield area.sheet, rows[at], column

    def within_any(self, areas: Iterable[Area]) -> Iterator[tuple[Position, Area]]:
        """Each cell once, however the areas overlap, and one area that holds it."""
        done: dict[int, int] = {}
        for area in sorted(set(areas)):
            for column, start, stop in self.spans(area):
                rows, reached = self._rows[column], done.get(column, 0)
                done[column] = max(reached, stop)
                for at in range(max(start, reached), stop):
                    yield (area.sheet, rows[at], column), area


@dataclass(eq=False)
class StoredBook:
    """``names`` are keyed by the sheet they belong to, or "", and like ``tables`` by their folded name."""

    sheets: dict[str, StoredSheet]
    names: dict[tuple[str, str], str]
    tables: dict[str, NamedTable]
    date_1904: bool
    rounds_as_displayed: bool

    def value(self, cell: Position) -> Stored | None:
        return self.sheets[cell[0]].value(cell[1], cell[2])

    def filled(self, area: Area) -> Iterator[Position]:
        return self.sheets[area.sheet].filled.within(area)

    def update(self, values: Mapping[Position, Stored]) -> None:
        for (sheet, row, column), value in values.items():
            self.sheets[sheet].values.setdefault(column, {})[row] = value
        for each in self.sheets.values():
            vars(each).pop("filled", None)


class Link(NamedTuple):
    kind: str
    part: str


def links_of(archive: zipfile.ZipFile, part: str) -> dict[str, Link]:
    """The parts that one part refers to, by the identifiers it uses for them."""
    if (listing := links_part(part)) not in archive.NameToInfo:
        return {}
    return {
        link.attrib["Id"]: Link(
            link.attrib["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join("/", posixpath.dirname(part), unquote(link.attrib["Target"])))[
                1:
            ],
        )
        for link in fromstring(archive.read(listing))
    }


def links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _main_part(archive: zipfile.ZipFile) -> str:
    return next((link.part for link in links_of(archive, "").values() if link.kind == "officeDocument"), "")


def is_xlsx(content: bytes) -> bool:
    if not content.startswith(b"PK\3\4"):
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return _main_part(archive).endswith(".xml")


def read_stored(content: bytes) -> StoredBook:
    """Read an xlsx or xlsm file, Strict or not, whose size and nesting have been checked."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        main = _main_part(archive)
        root, links = fromstring(archive.read(main)), links_of(archive, main)
        properties = {key: value for element in root for key, value in element.items()}
        book = StoredBook(
            {},
            {},
            {},
            date_1904=_is_true(properties.get("date1904")),
            rounds_as_displayed=not _is_true(properties.get("fullPrecision", "1")),
        )
        parts = {link.kind: link.part for link in links.values() if link.part in archive.NameToInfo}
        strings = _strings(archive, parts["sharedStrings"]) if "sharedStrings" in parts else []
        formats = _formats(fromstring(archive.read(parts["styles"]))) if "styles" in parts else {}
        entries = root.findall("{*}sheets/{*}sheet")
        for entry in entries:
            link = links.get(next((value for key, value in entry.items() if key.endswith("}id")), ""))
            if link and link.kind == "worksheet":
                sheet = StoredSheet(entry.attrib["name"], len(book.sheets), link.part)
                book.sheets[sheet.name] = sheet
                _SheetReader(sheet, strings, formats, book.date_1904).read(
                    archive, root.tag[: -len("workbook")]
                )
                book.tables.update(_tables(archive, sheet))
        for name in root.iterfind("{*}definedNames/{*}definedName"):
            scope = entries[int(index)].attrib["name"] if (index := name.get("localSheetId")) else ""
            book.names[scope, name.attrib["name"].casefold()] = name.text or ""
    if _is_true(properties.get("fullCalcOnLoad")):
        _drop_placeholders(book)
    return book


def _is_true(text: str | None) -> bool:
    return text in ("1", "true")


def _unescaped(text: str) -> str:
    return (
        re.sub(r"_x([0-9A-Fa-f]{4})_", lambda match: chr(int(match[1], 16)), text) if "_x" in text else text
    )


def _rich_text(element: Element) -> str:
    pieces = (*element.iterfind("{*}t"), *element.iterfind("{*}r/{*}t"))
    return _unescaped("".join(piece.text or "" for piece in pieces))


def _strings(archive: zipfile.ZipFile, part: str) -> list[str]:
    return [_rich_text(item) for item in fromstring(archive.read(part)).iterfind("{*}si")]


def _formats(styles: Element) -> dict[str, str]:
    """The number format of each style that has one."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    codes |= {
        each.get("numFmtId", ""): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")
    }
    used = (codes.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {str(index): code for index, code in enumerate(used) if code.lower() not in ("", "general")}


def _tables(archive: zipfile.ZipFile, sheet: StoredSheet) -> Iterator[tuple[str, NamedTable]]:
    for link in links_of(archive, sheet.part).values():
        if link.kind == "table":
            table = fromstring(archive.read(link.part))
            names = (column.get("name", "") for column in table.iterfind("{*}tableColumns/*"))
            yield (
                table.get("displayName", "").casefold(),
                NamedTable(
                    Area.named(sheet.name, table.attrib["ref"]),
                    tuple(_unescaped(name).casefold() for name in names),
                    int(table.get("headerRowCount", 1)),
                    int(table.get("totalsRowCount", 0)),
                ),
            )


def _drop_placeholders(book: StoredBook) -> None:
    """Libraries that cannot calculate store 0 for every formula, and ask Excel to calculate on opening."""
    cells = [cell for sheet in book.sheets.values() for cell in sheet.formulas]
    if len(cells) > 1 and not any(map(book.value, cells)):
        for sheet in book.sheets.values():
            for cell in [cell for written in sheet.written for cell in book.filled(written.area)]:
                sheet.values[cell[2]].pop(cell[1], None)
        book.update({})


@dataclass
class _Copying:
    """The formula that is being copied down a column."""

    pattern: Pattern
    spelling: Spelling
    top: int
    bottom: int


class _SheetReader:
    def __init__(
        self, sheet: StoredSheet, strings: list[str], formats: dict[str, str], date_1904: bool
    ) -> None:
        self.sheet, self.strings, self.formats = sheet, strings, formats
        self.epoch = datetime(1904, 1, 1) if date_1904 else datetime(1899, 12, 30)
        self.shared: dict[str, Pattern] = {}
        self.copying: dict[int, _Copying] = {}

    def read(self, archive: zipfile.ZipFile, namespace: str) -> None:
        row_tag, row = namespace + "row", 0
        with archive.open(self.sheet.part) as stream:
            for _, element in iterparse(stream):
                if element.tag == row_tag:
                    row = int(element.get("r") or row + 1)
                    if _is_true(element.get("hidden")) or element.get("ht") == "0":
                        self.sheet.hidden_rows.append(row)
                    self._row(element, row, namespace)
                    element.clear()
        for column in list(self.copying):
            self._close(column)
        self.sheet.written.sort(key=lambda written: written.area)

    def _row(self, element: Element, row: int, namespace: str) -> None:
        value_tag, formula_tag, column = namespace + "v", namespace + "f", 0
        sheet, formats = self.sheet, self.formats
        for cell in element:
            name = cell.get("r")
            column = column_number(name.rstrip("0123456789")) if name else column + 1
            if not len(cell):
                continue
            if (formula := cell.find(formula_tag)) is not None:
                self._formula(formula, row, column)
            text, kind = cell.findtext(value_tag), cell.get("t", "n")
            value = float(text) if kind == "n" and text else self._value(cell, kind, text)
            if value is not None:
                if column not in sheet.values:
                    sheet.values[column] = {}
                sheet.values[column][row] = value
            if code := formats.get(cell.get("s", "0")):
                sheet.formats[sheet.name, row, column] = code

    def _value(self, cell: Element, kind: str, text: str | None) -> Stored | None:
        if kind == "inlineStr":
            return "".join(map(_rich_text, cell.iterfind("{*}is")))
        if kind == "str" and text is not None:
            return _unescaped(text)
        if not text:
            return None
        if kind == "d":
            moment = datetime.fromisoformat(
                text if "-" in text[:5] else f"{self.epoch.date()}T{text.lstrip('T')}"
            )
            return (moment.replace(tzinfo=None) - self.epoch) / timedelta(days=1)
        return self.strings[int(text)] if kind == "s" else _is_true(text) if kind == "b" else ErrorValue(text)

    def _formula(self, element: Element, row: int, column: int) -> None:
        sheet, text, kind = self.sheet, (element.text or "").removeprefix("="), element.get("t")
        if kind in ("array", "dataTable"):
            self._array(element.get("ref", ""), text, row, column)
            return
        above = self.copying.get(column)
        if above and above.bottom != row - 1:
            above = None
        # Spelling out the formula above is much quicker than taking this one apart.
        if not text:
            pattern = self.shared.get(element.get("si", ""))
        elif above and above.spelling.at(row) == text:
            pattern = above.pattern
        else:
            pattern = Pattern.of(text, row, column)
        if pattern is None:
            return
        if kind == "shared" and text:
            self.shared[element.get("si", "")] = pattern
        if above and above.pattern == pattern:
            above.bottom = row
        else:
            self._close(column)
            above = self.copying[column] = _Copying(pattern, pattern.spelling(column), row, row)
        sheet.formulas[sheet.name, row, column] = f"={text or above.spelling.at(row)}"

    def _array(self, extent: str, text: str, row: int, column: int) -> None:
        anchor = Area(self.sheet.name, row, column, row, column)
        area = Area.named(self.sheet.name, extent) if extent else anchor
        pattern = Pattern.of(text, row, column) if text else None
        if len(self.sheet.formulas) + area.height * area.width > 2_000_000:
            area, pattern = anchor, None
        self.sheet.written.append(Written(area, pattern, array=True))
        self.sheet.formulas.update(dict.fromkeys(area.cells(), f"={text}"))

    def _close(self, column: int) -> None:
        if last := self.copying.pop(column, None):
            area = Area(self.sheet.name, last.top, column, last.bottom, column)
            self.sheet.written.append(Written(area, last.pattern))
