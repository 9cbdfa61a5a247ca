"""Many cells, named briefly."""

from collections.abc import Iterable

from calsheet.reading.recalculation.references import Area, Position


def range_names(cells: Iterable[Position]) -> list[tuple[str, str]]:
    """Sheets and ranges, such as ``D2:F7``, that hold just these cells."""
    strips: list[Area] = []
    for sheet, column, row in sorted({(sheet, column, row) for sheet, row, column in cells}):
        if strips and (strips[-1].sheet, strips[-1].left, strips[-1].bottom) == (sheet, column, row - 1):
            strips[-1] = Area(sheet, strips[-1].top, column, row, column)
        else:
            strips.append(Area(sheet, row, column, row, column))
    by_right_edge: dict[tuple[str, int, int, int], Area] = {}
    for strip in strips:
        sheet, top, column, bottom, _ = strip
        before = by_right_edge.pop((sheet, top, bottom, column - 1), strip)
        by_right_edge[sheet, top, bottom, column] = before._replace(right=column)
    return [(area.sheet, area.name) for area in sorted(by_right_edge.values())]
