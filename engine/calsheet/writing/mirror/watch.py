"""The sheet that notices a change which the formulas cannot follow.

It keeps a copy of each such input and counts the cells that differ. It also counts the filled cells of each
sheet, since a row that is added to a table lies outside the ranges of the formulas.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from calsheet.errors import column_letters
from calsheet.language import Text
from calsheet.tables.areas import Area
from calsheet.writing.mirror.inputs import Carried
from calsheet.writing.mirror.pages import CAPTION, LABEL, PASTED, REMARK, Page, Pages

# For each column or matrix of inputs, the cells whose change the formulas follow.
Followed = Mapping[Area, NDArray[np.bool_]]

# Put before a copied text, so that the reader takes none for a header or a title.
_COPIED = "› "
# How many columns beside a table are watched for a new one.
_MARGIN = 8
_CAPTION = REMARK | {"align": "right"}


def watch_page(pages: Pages, sheets: Sequence[Carried], followed: Followed) -> Area:
    """Watch all of these sheets but the ``followed`` cells. The cell returned counts the changes."""
    page = pages.add(Text("Watch"), "#8A929C")
    page.prose(Text("Changes that the formulas cannot follow"), CAPTION)
    page.prose(
        Text(
            "Such inputs are compared with a copy made when this workbook was written. "
            "Each count is zero while nothing has been changed, added or removed."
        ),
        REMARK,
    )
    total = Area(page.name, page.row, 1)
    page.text(total.row, 0, Text("all changes"), LABEL, fit=True)
    page.row += 2
    page.widen(2, 2)
    for sheet in sheets:
        filled = sum(value is not None for row in sheet.rows for value in row)
        columns = f"{Area(sheet.name, 0, 0).prefix()}$A:${column_letters(sheet.width + _MARGIN)}"
        _count(page, Text("filled cells of {sheet}", sheet=sheet.name), f"ABS(COUNTA({columns})-{filled})")
        watched = np.ones((len(sheet.rows), sheet.width), dtype=bool)
        for area, read in followed.items():
            if area.sheet == sheet.name and read.any():
                free = _check_numbers(page, sheet, area, read)
                watched[area.row : area.row + area.height, area.column : area.column + area.width] = ~free
        for area in _rectangles(sheet.name, watched):
            _compare(page, sheet, area)
    counts = Area(page.name, total.row + 1, 1, (page.row - total.row,))
    page.formula(total.row, 1, f"SUM({counts.reference(page.name)})", 0, LABEL)
    return total


def _check_numbers(page: Page, sheet: Carried, area: Area, read: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Formulas pass over a number that has become text, and may read just one triangle of a symmetric matrix.

    Returns the cells of the area that need no other watching.
    """
    typed, cells = sheet.cells(area), area.reference()
    values = np.array([[value if isinstance(value, float) else np.nan for value in row] for row in typed])
    numbers = ~np.isnan(values)
    label = Text("numbers in {cells}", cells=cells.replace("$", ""))
    _count(page, label, f"ABS(COUNT({cells})-{np.count_nonzero(numbers)})")
    # A factor B need not stay symmetric, though it may happen to be.
    square = area.width == area.height > 1 and not sheet.name.startswith("B")
    if square and np.allclose(values, values.T, rtol=1e-9, atol=0):
        formula = f"SUM(1*(ABS({cells}-TRANSPOSE({cells}))>0.000000002*ABS({cells})))"
        page.text(page.row, 0, Text("symmetry of {sheet}", sheet=sheet.name), _CAPTION, fit=True)
        page.sheet.write_array_formula(page.row, 1, page.row, 1, formula, None, 0)
        page.row += 1
        read = read | read.T
    empty = np.array([[value is None for value in row] for row in typed])
    return np.asarray((read & numbers) | empty)


def _rectangles(sheet: str, watched: NDArray[np.bool_]) -> Iterator[Area]:
    top = 0
    for pattern, rows in groupby(watched.tolist()):
        height, left = len(list(rows)), 0
        for wanted, columns in groupby(pattern):
            width = len(list(columns))
            if wanted:
                yield Area(sheet, top, left, (height, width))
            left += width
        top += height


def _compare(page: Page, sheet: Carried, area: Area) -> None:
    copy = Area(page.name, page.row, 3, area.shape)
    for i, row in enumerate(sheet.cells(area)):
        for j, value in enumerate(row):
            shown = _COPIED + value if isinstance(value, str) else value
            page.value(copy.row + i, copy.column + j, shown, PASTED | {"shrink": True, "align": "right"})
    for j in range(area.width):
        page.widen(copy.column + j, 12)
    now, then = area.reference(), copy.reference(page.name)
    _count(page, now.replace("$", ""), f'SUMPRODUCT(({now}<>{then})*("{_COPIED}"&{now}<>{then}))')
    page.row += area.height - 1


def _count(page: Page, label: Text | str, formula: str) -> None:
    page.text(page.row, 0, label, _CAPTION, fit=True)
    page.formula(page.row, 1, formula, 0, {})
    page.row += 1
