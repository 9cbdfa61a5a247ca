"""Reading the formulas of an xlsx file, and its values exactly as stored, in one pass."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, XMLPullParser

from calsheet.reading.archive import Archive, local
from calsheet.reading.cells import ErrorValue
from calsheet.reading.formats.grid import Budget
from calsheet.reading.formats.package import linked, links
from calsheet.reading.recalculation.references import Area, Pattern, Spelling, column_number
from calsheet.reading.recalculation.stored import NamedTable, Stored, StoredBook, StoredSheet, Written

# ECMA-376, 18.8.30. Those of dates and times depend on the user's country.
_BUILT_IN_FORMATS = {
    1: "0",
    2: "0.00",
    3: "#,##0",
    4: "#,##0.00",
    9: "0%",
    10: "0.00%",
    11: "0.00E+00",
    48: "##0.0E+0",
    37: "#,##0",
    38: "#,##0",
    39: "#,##0.00",
    40: "#,##0.00",
    49: "@",
    **dict.fromkeys((*range(14, 23), 45, 46, 47), "yyyy-mm-dd hh:mm:ss"),
}


def main_part(archive: Archive) -> str:
    return linked(archive, links(archive), "officeDocument") or "xl/workbook.xml"


def is_xlsx(content: bytes) -> bool:
    if not content.startswith(b"PK\3\4"):
        return False
    archive = Archive("", content)
    return (main := main_part(archive)) in archive.parts and not main.endswith(".bin")


def read_stored(content: bytes) -> StoredBook:
    """Read an xlsx or xlsm file, Strict or not, that ``read_book`` or ``check_archive`` has let through."""
    archive = Archive("", content)
    parts = links(archive, main := main_part(archive))
    (root,) = archive.elements(main, ("workbook",))
    options = {key: value for element in root for key, value in element.items()}
    book = StoredBook(
        {},
        {},
        {},
        date_1904=_is_true(options.get("date1904")),
        rounds_as_displayed=not _is_true(options.get("fullPrecision", "1")),
    )
    common = _Common(
        namespace=root.tag.removesuffix("workbook"),
        strings=list(map(_rich_text, _elements(archive, linked(archive, parts, "sharedStrings"), "si"))),
        formats=_formats(archive, linked(archive, parts, "styles")),
        epoch=datetime(1904, 1, 1) if book.date_1904 else datetime(1899, 12, 30),
        budget=Budget(),
    )
    entries = root.findall("{*}sheets/{*}sheet")
    for entry in entries:
        link = parts.get(next((value for key, value in entry.items() if key.endswith("}id")), ""))
        if link and link.kind == "worksheet":
            name = entry.attrib["name"]
            book.sheets[name] = sheet = StoredSheet(name, len(book.sheets), link.part)
            _SheetReader(sheet, common).read(archive.chunks(link.part))
            book.tables.update(_tables(archive, sheet))
    for defined in root.iterfind("{*}definedNames/{*}definedName"):
        scope = entries[int(index)].attrib["name"] if (index := defined.get("localSheetId")) else ""
        book.names[scope, defined.attrib["name"].casefold()] = defined.text or ""
    if _is_true(options.get("fullCalcOnLoad")):
        _drop_placeholders(book)
    return book


def _elements(archive: Archive, part: str, *tags: str) -> Iterator[Element]:
    return archive.elements(part, tags) if part in archive.parts else iter(())


def _is_true(text: str | None) -> bool:
    return text in ("1", "true")


def _unescaped(text: str) -> str:
    return (
        re.sub(r"_x([0-9A-Fa-f]{4})_", lambda match: chr(int(match[1], 16)), text) if "_x" in text else text
    )


def _rich_text(element: Element) -> str:
    pieces = (*element.iterfind("{*}t"), *element.iterfind("{*}r/{*}t"))
    return _unescaped("".join(piece.text or "" for piece in pieces))


def _formats(archive: Archive, part: str) -> dict[str, str]:
    """The number format of each style that has one."""
    lists = {local(each): list(each) for each in _elements(archive, part, "numFmts", "cellXfs")}
    own = {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in lists.get("numFmts", ())}
    codes = _BUILT_IN_FORMATS | own
    used = (codes.get(int(style.get("numFmtId", 0)), "") for style in lists.get("cellXfs", ()))
    return {str(index): code for index, code in enumerate(used) if code.lower() not in ("", "general")}


def _tables(archive: Archive, sheet: StoredSheet) -> Iterator[tuple[str, NamedTable]]:
    parts = (link.part for link in links(archive, sheet.part).values() if link.kind == "table")
    for table in (table for part in parts for table in _elements(archive, part, "table")):
        area = Area.named(sheet.name, table.attrib["ref"])
        names = (_unescaped(column.get("name", "")) for column in table.iterfind("{*}tableColumns/*"))
        rows = int(table.get("headerRowCount", 1)), int(table.get("totalsRowCount", 0))
        yield (
            table.get("displayName", "").casefold(),
            NamedTable(area, tuple(map(str.casefold, names)), *rows),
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


@dataclass(frozen=True)
class _Common:
    """What all the sheets of a file share."""

    namespace: str
    strings: list[str]
    formats: dict[str, str]
    epoch: datetime
    budget: Budget


class _SheetReader:
    def __init__(self, sheet: StoredSheet, common: _Common) -> None:
        self.sheet, self.common = sheet, common
        self.shared: dict[str, Pattern] = {}
        self.copying: dict[int, _Copying] = {}

    def read(self, chunks: Iterator[bytes]) -> None:
        parser: XMLPullParser[Element] = XMLPullParser()
        row_tag, row = self.common.namespace + "row", 0
        for chunk in chunks:
            parser.feed(chunk)
            events: Iterator[tuple[str, Element]] = parser.read_events()  # type: ignore[assignment]
            for _, element in events:
                if element.tag == row_tag:
                    row = int(element.get("r") or row + 1)
                    if _is_true(element.get("hidden")) or element.get("ht") == "0":
                        self.sheet.hidden_rows.append(row)
                    self._row(element, row)
                    element.clear()
        for column in list(self.copying):
            self._close(column)
        self.sheet.written.sort(key=lambda written: written.area)

    def _row(self, element: Element, row: int) -> None:
        value_tag, formula_tag, column = self.common.namespace + "v", self.common.namespace + "f", 0
        sheet, formats = self.sheet, self.common.formats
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
                text if "-" in text[:5] else f"{self.common.epoch.date()}T{text.lstrip('T')}"
            )
            return (moment.replace(tzinfo=None) - self.common.epoch) / timedelta(days=1)
        return (
            self.common.strings[int(text)]
            if kind == "s"
            else _is_true(text)
            if kind == "b"
            else ErrorValue(text)
        )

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
        self.common.budget.spend(area.height * area.width)
        self.sheet.written.append(Written(area, pattern, array=True))
        self.sheet.formulas.update(dict.fromkeys(area.cells(), f"={text}"))

    def _close(self, column: int) -> None:
        if last := self.copying.pop(column, None):
            area = Area(self.sheet.name, last.top, column, last.bottom, column)
            self.sheet.written.append(Written(area, last.pattern))
