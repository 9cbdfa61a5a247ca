"""OpenDocument spreadsheets."""

import re
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

from calsheet.errors import InputError
from calsheet.reading.archive import PROTECTED, Archive, local
from calsheet.reading.cells import UNCOMPUTED, Book, ErrorValue, Percent, Span, Value, WithUnit
from calsheet.reading.formats.grid import Budget, Grid, raised
from calsheet.reading.units import is_known

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)
_ERROR = re.compile(r"#[A-ZА-Я/0]+[!?]?|(?:Err|Ошибка):[0-9]+")
_UNIT = re.compile(r"^[-−]?[0-9][0-9.,\s]{0,30}(?:E[-+][0-9]+)?\s?([^\s0-9.,]\S{0,15})\s*$")
_MANIFEST = "meta-inf/manifest.xml"


def read_ods(archive: Archive, content: bytes) -> Book:
    if _MANIFEST in archive.parts and list(archive.elements(_MANIFEST, ("encryption-data",))):
        raise InputError(PROTECTED)
    grids, budget, raised_styles = list[Grid](), Budget(), set[str | None]()
    row = column = 1
    for element in archive.elements("content.xml", ("style", "table-column", "table-row"), ("table",)):
        hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
        match local(element):
            case "style":
                if any(re.match("super|[1-9]", part.get(f"{_STYLE}text-position", "")) for part in element):
                    raised_styles.add(element.get(f"{_STYLE}name"))
            case "table":
                budget.spend(100)
                grids.append(Grid(element.get(f"{_TABLE}name", ""), budget))
                row = column = 1
            case "table-column":
                first, column = column, column + _count(element, "columns-repeated")
                if hidden:
                    grids[-1].hide_columns(first, column - 1)
            case "table-row":
                rows = range(row, row + _count(element, "rows-repeated"))
                _row(grids[-1], element, rows, raised_styles)
                if hidden and row in grids[-1].rows:
                    grids[-1].hidden_rows.update(rows)
                row = rows.stop
    # The other tables are copies of linked files.
    own = [grid for grid in grids if grid.name and "'#" not in grid.name]
    return Book(archive.name, tuple(grid.sheet(archive.name) for grid in own), content)


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _row(grid: Grid, element: Element, rows: range, raised_styles: set[str | None]) -> None:
    column, filled = 1, []
    for cell in element:
        columns = range(column, column + _count(cell, "columns-repeated"))
        if f"{_TABLE}number-columns-spanned" in cell.attrib or f"{_TABLE}number-rows-spanned" in cell.attrib:
            height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            grid.merge(Span(rows.start, column, rows.start + height - 1, column + width - 1))
        if (value := _value(cell, raised_styles)) is not None:
            filled.append((columns, value, f"{_TABLE}formula" in cell.attrib))
        column = columns.stop
    # A few bytes can repeat a cell over the whole sheet.
    grid.budget.afford(len(rows) * sum(len(columns) for columns, _, _ in filled))
    for columns, value, is_formula in filled:
        for row in rows:
            for column in columns:
                grid.put(row, column, value)
                if is_formula:
                    grid.formulas.add((row, column))


def _value(cell: Element, raised_styles: set[str | None]) -> Value:
    kind, is_formula = cell.get(f"{_OFFICE}value-type"), f"{_TABLE}formula" in cell.attrib
    if is_formula and not kind and not len(cell):
        return UNCOMPUTED
    if is_formula and (_ERROR.fullmatch(shown := _shown(cell, set())) or "error" in cell.attrib.values()):
        return ErrorValue(shown)
    match kind:
        case "float" | "currency":
            number, unit = float(cell.attrib[f"{_OFFICE}value"]), _UNIT.search("".join(cell.itertext()))
            return WithUnit.of(unit[1], number) if unit and is_known(unit[1]) else number
        case "percentage":
            return Percent(cell.attrib[f"{_OFFICE}value"])
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value") == "true"
        case "date":
            return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
        case "time":
            parts = re.findall("([0-9.]+)([HMS])", cell.attrib[f"{_OFFICE}time-value"])
            return timedelta(seconds=sum(float(n) * {"H": 3600, "M": 60, "S": 1}[unit] for n, unit in parts))
    return cell.get(f"{_OFFICE}string-value") or _shown(cell, raised_styles).strip() or None


def _shown(cell: Element, raised_styles: set[str | None]) -> str:
    return "\n".join(_text(child, raised_styles) for child in cell if child.tag == f"{_TEXT}p")


def _text(element: Element, raised_styles: set[str | None]) -> str:
    if local(element) in ("s", "tab", "line-break"):
        return "\n" if local(element) == "line-break" else " "
    inner = "".join(_text(child, raised_styles) + (child.tail or "") for child in element)
    text = (element.text or "") + inner
    return raised(text) if element.get(f"{_TEXT}style-name") in raised_styles else text
