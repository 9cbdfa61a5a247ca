"""The cells that a reference means, through sheets' names and the columns of named tables."""

import re

from calsheet.reading.recalculation.references import Reference
from calsheet.reading.recalculation.stored import StoredBook

_FIXED = (True, True, True, True)
_ON_A_SHEET = re.compile(r"'((?:[^']|'')*)'!(.*)|((?:\[[^\]]*\])?[^!\['\]]*)!(.*)", re.DOTALL)


def split_sheet(text: str) -> tuple[str, str]:
    """The sheet that a reference names, if any, and the rest of it."""
    if "!" in text and (match := _ON_A_SHEET.fullmatch(text)):
        return (match[1].replace("''", "'"), match[2]) if match[1] else (match[3], match[4])
    return "", text


def sheets_named(book: StoredBook, text: str) -> list[str]:
    """One sheet, or those from ``First:Last``. None, if there is no such sheet."""
    names = list(book.sheets)
    folded = [name.casefold() for name in names]
    first, _, last = text.casefold().partition(":")
    if first not in folded or (last or first) not in folded:
        return []
    start, end = sorted((folded.index(first), folded.index(last or first)))
    return names[start : end + 1]


def table_part(book: StoredBook, text: str) -> tuple[str, Reference] | None:
    """The sheet and cells of ``Readings[x]``, ``Readings[[#This Row],[x]:[y]]`` and the like."""
    name, bracket, rest = text.casefold().partition("[")
    if not (table := book.tables.get(name)):
        return None
    items = re.findall(r"\[((?:[^\[\]']|'.)+)\]", bracket + rest)
    parts = {item for item in items if item.startswith("#")}
    if rest.startswith("@"):
        parts, items = {"#this row"}, [item.removeprefix("@") for item in items if item != "@"]
    columns = [re.sub("'(.)", r"\1", item) for item in items if item not in parts]
    if not set(columns) <= set(table.columns):
        return None
    sheet, top, left, bottom, right = table.area
    if across := [left + table.columns.index(column) for column in columns]:
        left, right = min(across), max(across)
    if "#this row" in parts:
        return sheet, Reference(0, left, 0, right, (False, True, False, True))
    first, last = top + table.header_rows, bottom - table.totals_rows
    spans = {"#all": (top, bottom), "#headers": (top, top), "#totals": (bottom, bottom)}
    rows = [row for part in parts or {"#data"} for row in spans.get(part, (first, last))]
    return sheet, Reference(min(rows), left, max(rows), right, _FIXED)
