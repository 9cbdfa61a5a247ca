"""Sheets, and how each kind of cell looks."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
from xlsxwriter.worksheet import Worksheet

from calsheet.arrays import Array
from calsheet.language import Content, Language
from calsheet.reading.cells import Percent, Value
from calsheet.tables import Quantity
from calsheet.tables.areas import Area
from calsheet.writing.input_workbook import HEAD, INK, INPUT, RULE

Style = dict[str, str | int | bool]

GREY, AMBER = "#5B6470", "#B26A00"
TITLE: Style = {"bold": True, "font_size": 14, "font_color": INK}
CAPTION: Style = {"bold": True, "font_size": 12, "font_color": INK}
HEADER: Style = {"bold": True, "font_color": INK, "bg_color": HEAD, "bottom": 1, "align": "right"}
REMARK: Style = {"font_color": GREY, "font_size": 9}
LABEL: Style = {"bold": True, "font_color": INK, "align": "right"}
PROSE: Style = {"text_wrap": True, "valign": "top"}
ALARM: Style = {"bold": True, "font_size": 10, "font_color": "#B00020"}
# The three kinds of number: to be typed over, worked by a formula, and put there by calsheet.
TYPED: Style = {"font_color": "#0000FF", "bg_color": INPUT, "border": 1, "border_color": RULE}
FORMULA: Style = {}
# Without it LibreOffice shows a stored TRUE as 1.
LOGICAL: Style = {"num_format": '"TRUE";"TRUE";"FALSE"', "align": "right"}
PASTED: Style = {"italic": True, "bg_color": "#ECECEC"}

_LONGEST_NAME = 31


class Exact(float):
    """A number that keeps all its digits: XlsxWriter would round it to 16, and a double may need 17."""

    __slots__ = ()

    def __format__(self, _: str) -> str:
        return float.__repr__(self).removesuffix(".0").upper()


class _Sheet(Worksheet):  # type: ignore[misc]
    def _prepare_formula(self, formula: str, expand_future_functions: bool = False) -> str:
        # XlsxWriter would search each formula for the newest functions, which are never used here.
        return formula.removeprefix("=")


@dataclass(frozen=True, eq=False)
class Slot:
    """An area that is to show a quantity. A ``label`` is shown before the number, in the same cell."""

    page: Page
    area: Area
    quantity: Quantity
    style: Style = field(default_factory=dict)
    label: str = ""


class Pages:
    """The sheets of a workbook, with the formats that they share."""

    def __init__(self, workbook: Any, language: Language) -> None:
        self.workbook = workbook
        self.language = language
        self.all: list[Page] = []
        self._formats: dict[frozenset[tuple[str, object]], Any] = {}

    def add(self, name: Content, colour: str = "") -> Page:
        page = Page(self, self.workbook.add_worksheet(sheet_name(self.language.plain(name)), _Sheet))
        if colour:
            page.sheet.set_tab_color(colour)
        self.all.append(page)
        return page

    def format(self, style: Style) -> Any:
        key = frozenset(style.items())
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format(style)
        return self._formats[key]


class Page:
    """One sheet. ``row`` is the first that is still free."""

    def __init__(self, pages: Pages, sheet: Any) -> None:
        self.pages = pages
        self.sheet = sheet
        self.name: str = sheet.get_name()
        self.row = 0
        self._widths: dict[int, float] = {}
        self._prose: list[tuple[int, int, str, Style, str]] = []

    def text(self, row: int, column: int, content: Content, style: Style, *, fit: bool = False) -> None:
        words = self.pages.language.plain(content)
        self.sheet.write_string(row, column, words, self.pages.format(style))
        if fit:
            self.widen(column, min(len(words) * 1.1 + 2, 60))

    def value(self, row: int, column: int, value: Value, style: Style) -> None:
        if isinstance(value, date | time | timedelta):
            timed = not isinstance(value, date) or (isinstance(value, datetime) and value.time() != time())
            form = " ".join(["yyyy-mm-dd"] * isinstance(value, date) + ["hh:mm:ss"] * timed)
            self.sheet.write_datetime(row, column, value, self.pages.format(style | {"num_format": form}))
        elif isinstance(value, str):
            self.sheet.write_string(row, column, str(value), self.pages.format(style))
        elif isinstance(value, float):
            style = style | {"num_format": "0.0######%"} if isinstance(value, Percent) else style
            self.sheet.write_number(row, column, Exact(value), self.pages.format(style))
        else:
            self.sheet.write(row, column, value, self.pages.format(style))

    def formula(self, row: int, column: int, text: str, value: float | str, style: Style) -> None:
        self.sheet.write_formula(row, column, text, self.pages.format(style), value)

    def prose(self, content: Content, style: Style, *, column: int = 0, formula: str = "") -> None:
        """A paragraph in the next free row. It is set when the width of the sheet is known."""
        self._prose.append((self.row, column, self.pages.language.plain(content), style, formula))
        self.row += 1

    def highlight(self, area: Area, condition: str, style: Style) -> None:
        corners = area.row, area.column, area.row + area.height - 1, area.column + area.width - 1
        rule = {"type": "formula", "criteria": condition, "format": self.pages.format(style)}
        self.sheet.conditional_format(*corners, rule)

    def widen(self, column: int, width: float) -> None:
        self._widths[column] = max(self._widths.get(column, 0), width)

    def finish(self) -> None:
        """Set the widths, the paragraphs and the printed page."""
        widths = [self._widths.get(at, 10) for at in range(max(self._widths, default=0) + 1)]
        while self._prose and sum(widths) < 85:
            widths.append(10)
        for at, width in enumerate(widths):
            self.sheet.set_column(at, at, width)
        last = int(np.searchsorted(np.cumsum(widths), 140).clip(1, max(len(widths) - 1, 1)))
        for row, column, words, style, formula in self._prose:
            self.sheet.merge_range(row, column, row, last, "", self.pages.format(PROSE | style))
            if formula:
                self.formula(row, column, formula, words, PROSE | style)
            else:
                self.value(row, column, words, PROSE | style)
            size = int(style.get("font_size", 11))
            lines = math.ceil(len(words) * size / 11 / sum(widths[column : last + 1]))
            self.sheet.set_row(row, max(lines, 1) * size * 1.3 + 2)
        self.sheet.hide_gridlines(2)
        self.sheet.set_paper(9)
        self.sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        self.sheet.set_footer("&L&F&C&A&R&P / &N")
        self.sheet.fit_to_pages(math.ceil(sum(widths) / 230), 0)
        if sum(widths) > 110:
            self.sheet.set_landscape()


def sheet_name(title: str) -> str:
    """As much of a title as Excel allows."""
    words = " ".join(re.sub(r"[\[\]:*?/\\']", " ", title).split())
    if len(words) <= _LONGEST_NAME:
        return words
    return re.sub(r"\s\S{0,12}$", "", words[:_LONGEST_NAME])[: _LONGEST_NAME - 1] + "…"


def typed_format(values: Array) -> tuple[str, int] | None:
    """For numbers that look typed: as many decimals as the longest has, and more for one that is changed."""
    finite = np.abs(values[np.isfinite(values)])
    largest = float(finite.max(initial=0.0))
    for decimals in range(1, 8 if largest < 1e7 else 0):
        if np.array_equal(finite, np.round(finite, decimals)):
            return f"0.{'0' * decimals}{'#' * (9 - decimals)}", len(f"{largest:.{decimals}f}") + 3
    return None


def number_format(values: Array, digits: int) -> tuple[str, int]:
    """A format that shows the largest value with so many digits, and the characters that it needs."""
    finite = values[np.isfinite(values)]
    largest = float(np.abs(finite).max(initial=0.0))
    if largest < 1e9 and np.array_equal(finite, np.round(finite)):
        return "General", 10
    # Values that agree in their first digits get as many more.
    spread = float(np.ptp(finite))
    digits = min(digits + (int(math.log10(largest / spread)) if spread > 1e-12 * largest else 0), 15)
    leading = math.floor(math.log10(largest))
    if not -4 < leading < digits:
        return f"0.{'0' * (digits - 1)}E+00", digits + 6
    decimals = max(digits - 1 - leading, 1)
    return f"0.{'0' * decimals}", max(leading, 0) + decimals + 3


def quoted(text: str) -> str:
    """Text inside a formula, where Excel takes no more than 255 characters at a time."""
    pieces = (text[at : at + 120].replace('"', '""') for at in range(0, max(len(text), 1), 120))
    return "&".join(f'"{piece}"' for piece in pieces)
