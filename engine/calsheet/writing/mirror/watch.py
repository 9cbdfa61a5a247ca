"""The sheet that notices a change which the formulas cannot follow.

It keeps a copy of each such input and counts the cells that differ. It also counts the filled cells of each
sheet, since a row that is added to a table lies outside the ranges of the formulas.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from calsheet.errors import column_letters
from calsheet.language import Text
from calsheet.reading.cells import Value
from calsheet.tables.areas import Area
from calsheet.writing.mirror.inputs import Carried
from calsheet.writing.mirror.pages import CAPTION, LABEL, PASTED, REMARK, Page, Pages

# Put before a copied text, so that the reader takes none for a header or a title.
_COPIED = "› "
# How many columns beside a table are watched for a new one.
_MARGIN = 8
_CAPTION = REMARK | {"align": "right"}


def watch_page(pages: Pages, sheets: Sequence[Carried], followed: Collection[Area]) -> Area:
    """Watch all of these sheets but the ``followed`` areas. The cell returned counts the changes."""
    page = pages.add(Text("Watch"), "#8A929C")
    page.prose(Text("Changes that the formulas cannot follow"), CAPTION)
    page.prose(
        Text(
            "Such inputs are compared with a copy made when this workbook was written. Each count is zero "
            "while nothing has been changed, added or removed."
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
        own = [area for area in followed if area.sheet == sheet.name and _only_numbers(sheet.cells(area))]
        for area in own:
            _check_numbers(page, sheet, area)
        for area in _watched(sheet, own):
            _compare(page, sheet, area)
    counts = Area(page.name, total.row + 1, 1, (page.row - total.row,))
    page.formula(total.row, 1, f"SUM({counts.reference(page.name)})", 0, LABEL)
    return total


def _only_numbers(cells: list[list[Value]]) -> bool:
    return all(value is None or isinstance(value, float) for row in cells for value in row)


def _check_numbers(page: Page, sheet: Carried, area: Area) -> None:
    """Formulas pass over a number that has become text, and read one triangle of a symmetric matrix."""
    values, cells = np.array(sheet.cells(area), dtype=np.float64), area.reference()
    label = Text("numbers in {cells}", cells=cells.replace("$", ""))
    _count(page, label, f"ABS(COUNT({cells})-{np.count_nonzero(~np.isnan(values))})")
    square = area.width == area.height > 1 and not sheet.name.startswith("B")
    if square and np.allclose(values, values.T, rtol=1e-9, atol=0):
        formula = f"SUM(1*(ABS({cells}-TRANSPOSE({cells}))>0.000000002*ABS({cells})))"
        page.text(page.row, 0, Text("symmetry of {sheet}", sheet=sheet.name), _CAPTION, fit=True)
        page.sheet.write_array_formula(page.row, 1, page.row, 1, formula, None, 0)
        page.row += 1


def _watched(sheet: Carried, followed: list[Area]) -> Iterator[Area]:
    """Rectangles that cover what is not followed."""
    edges = sorted(
        {0, len(sheet.rows), *(row for area in followed for row in (area.row, area.row + area.height))}
    )
    for top, bottom in pairwise(edges):
        band = [area for area in followed if area.row <= top < area.row + area.height]
        taken = {area.column + at for area in band for at in range(area.width)}
        for is_taken, run in groupby(range(sheet.width), taken.__contains__):
            if not is_taken:
                columns = list(run)
                yield Area(sheet.name, top, columns[0], (bottom - top, len(columns)))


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
