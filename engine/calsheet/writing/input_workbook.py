"""Workbooks that are inputs: the forms of ``calsheet new``, and the examples."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, Literal, TypeAlias

from calsheet.language import Content

Entry: TypeAlias = str | float | date | None
INK, HEAD, INPUT, RULE = "#1F3A5F", "#DDE6F0", "#FFFBE6", "#C5CBD3"
_WIDTHS = {"pairs": (26, 44, 70), "guide": (18, 100)}


@dataclass(frozen=True)
class InputSheet:
    """A ``table`` has a row of headers; ``pairs`` have a key, a value and a remark; a ``guide`` is prose.

    ``choices`` gives a drop-down list to a row's value (of pairs) or to a column (of a table), from 0.
    """

    name: str
    rows: Sequence[Sequence[Entry]]
    kind: Literal["table", "matrix", "pairs", "guide"] = "table"
    choices: Mapping[int, Sequence[str]] = field(default_factory=dict)


def new_workbook(stream: io.BytesIO, title: str) -> Any:
    """An XlsxWriter workbook whose bytes do not depend on the clock, and in which text stays text."""
    from xlsxwriter import Workbook

    workbook = Workbook(stream, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False})
    workbook.set_properties({"title": title, "created": datetime(2000, 1, 1)})
    return workbook


def input_workbook(title: str, sheets: Sequence[InputSheet]) -> bytes:
    stream = io.BytesIO()
    with new_workbook(stream, title) as workbook:
        for sheet in sheets:
            _write_sheet(workbook, sheet)
    return stream.getvalue()


def _write_sheet(workbook: Any, sheet: InputSheet) -> None:
    page = workbook.add_worksheet(sheet.name)
    page.set_paper(9)
    page.fit_to_pages(1, 0)
    _arrange(page, sheet)
    for row, entries in enumerate(sheet.rows):
        for column, entry in enumerate(entries):
            style = workbook.add_format(_style(sheet.kind, row, column, entry))
            if isinstance(entry, str) and entry:
                page.write_string(row, column, entry, style)
            else:
                page.write(row, column, entry, style)
        if sheet.kind in ("pairs", "guide") and not (row == 0 and sheet.kind == "guide"):
            widths = _WIDTHS[sheet.kind]
            lines = max(
                len(str(entry or "")) * 11 // 10 // width + 1
                for entry, width in zip(entries, widths, strict=False)
            )
            page.set_row(row, 15 * lines + 3)
    for at, choices in sheet.choices.items():
        cells = (at, 1, at, 1) if sheet.kind == "pairs" else (1, at, 200, at)
        page.data_validation(*cells, {"validate": "list", "source": list(choices), "show_error": False})


def _arrange(page: Any, sheet: InputSheet) -> None:
    count = max(map(len, sheet.rows))
    longest = [max(len(str(row[at] or "")) for row in sheet.rows if at < len(row)) for at in range(count)]
    least = 8 if sheet.kind == "matrix" else 12
    widths = _WIDTHS.get(sheet.kind) or [min(max(least, size + 3), 90) for size in longest]
    for at, width in enumerate(widths):
        page.set_column(at, at, width)
    if sheet.kind in ("table", "pairs"):
        page.freeze_panes(1, 0)
        page.repeat_rows(0)
    if sheet.kind in ("pairs", "guide"):
        page.hide_gridlines(2)
        page.set_landscape()


def _style(kind: str, row: int, column: int, entry: Entry) -> dict[str, Content]:
    style: dict[str, Content] = {"num_format": "yyyy-mm-dd"} if isinstance(entry, date) else {}
    if entry == "":  # a cell for text, in which Excel will not turn 007 into 7 or 1-2 into a date
        style["num_format"] = "@"
    if kind == "guide":
        if row == 0:
            return {"bold": True, "font_size": 14, "font_color": INK}
        return {"valign": "top", "text_wrap": True, "bold": column == 0}
    if row == 0 and kind != "matrix":
        return {
            "bold": True,
            "font_color": INK,
            "bg_color": HEAD,
            "bottom": 1,
            "align": "left" if kind == "pairs" else "center",
        }
    if kind != "pairs":
        return style
    style |= {"valign": "top", "text_wrap": True, "align": "left", "bottom": 1, "bottom_color": RULE}
    extras: tuple[dict[str, Content], ...] = ({}, {"bg_color": INPUT}, {"font_color": "#5B6470", "indent": 1})
    return style | extras[min(column, 2)]
