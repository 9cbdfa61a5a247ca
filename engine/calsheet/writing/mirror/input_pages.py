"""Writing the sheets of inputs."""

import math

import numpy as np

from calsheet.reading.cells import Value
from calsheet.writing.mirror.inputs import Carried
from calsheet.writing.mirror.pages import HEADER, PROSE, TYPED, Page, Pages, Style, typed_format

_WIDEST = 70


def input_page(pages: Pages, carried: Carried) -> Page:
    page = pages.add(carried.name, "#E6C229")
    headers = {0} if carried.kind == "pairs" else {extent.header_row for extent in carried.tables}
    for column, cells in enumerate(zip(*carried.rows, strict=True)):
        shown = _look(cells, carried)
        for row, value in enumerate(cells):
            if row in headers:
                alignment = {key: shown[key] for key in ("align", "indent") if key in shown}
                style = HEADER | alignment if value else {}
            elif carried.kind == "pairs" and not column:
                style = shown
            elif value is None and not (carried.tables and any(carried.rows[row])):
                style = {}
            else:
                style = shown | TYPED
            page.value(row, column, value, style)
        page.widen(column, min(max(max(map(_length, cells)) + 4, 12), _WIDEST))
    for row, values in enumerate(carried.rows):
        if (lines := math.ceil(max(map(_length, values)) * 1.1 / _WIDEST)) > 1:
            page.sheet.set_row(row, min(15 * lines + 2, 409))
    if headers == {0}:
        page.sheet.freeze_panes(1, 0)
        page.sheet.repeat_rows(0)
    return page


def _look(cells: tuple[Value, ...], carried: Carried) -> Style:
    """Words are set to the left, and the numbers of a column with like decimals."""
    numbers = np.array([cell for cell in cells if isinstance(cell, float)])
    if carried.kind == "pairs" or not numbers.size:
        return PROSE | {"align": "left", "indent": 1}
    found = None if np.array_equal(numbers, np.round(numbers)) else typed_format(numbers)
    return {"num_format": found[0]} if found else {}


def _length(value: Value) -> int:
    return len(f"{value:.12g}" if isinstance(value, float) else str(value or ""))
