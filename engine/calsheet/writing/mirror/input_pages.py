"""Writing the sheets of inputs."""

from calsheet.writing.mirror.inputs import Carried
from calsheet.writing.mirror.pages import HEADER, PROSE, TYPED, Page, Pages, Style


def input_page(pages: Pages, carried: Carried) -> Page:
    page = pages.add(carried.name, "#E6C229")
    headers = {0} if carried.kind == "pairs" else {extent.header_row for extent in carried.tables}
    left: Style = {"align": "left"} if carried.kind == "pairs" else {}
    for row, values in enumerate(carried.rows):
        for column, value in enumerate(values):
            if row in headers:
                style = HEADER | left if value else {}
            elif carried.kind == "pairs":
                style = PROSE | left | (TYPED if column else {})
            else:
                style = TYPED if value is not None or (carried.tables and any(values)) else {}
            page.value(row, column, value, style)
    for column, cells in enumerate(zip(*carried.rows, strict=True)):
        longest = max(len(f"{cell:.12g}" if isinstance(cell, float) else str(cell or "")) for cell in cells)
        page.widen(column, min(max(longest + 3, 8 if carried.kind == "matrix" else 12), 70))
    if headers == {0}:
        page.sheet.freeze_panes(1, 0)
        page.sheet.repeat_rows(0)
    return page
