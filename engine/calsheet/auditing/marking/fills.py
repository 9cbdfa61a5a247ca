"""Colouring cells, and leaving the rest of their style alone."""

from collections.abc import Mapping
from copy import deepcopy
from functools import cache

from lxml import etree

from calsheet.auditing.marking.package import Package, add_child, cells_in

_MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.styles+xml"
_BARE_STYLES = (
    '<styleSheet xmlns="{}"><fonts><font/></fonts><fills><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills><borders><border/></borders>'
    "<cellXfs><xf/></cellXfs></styleSheet>"
)


def add_fills(package: Package, colours: Mapping[str, Mapping[tuple[int, int], str]]) -> None:
    """``colours`` are ARGB, by sheet part, row and column."""
    if not colours:
        return
    if not (part := package.linked(package.main, "styles")):
        bare = _BARE_STYLES.format(etree.QName(package.tree(package.main)).namespace)
        part, _ = package.add(package.main, "styles", "styles#.xml", _MEDIA_TYPE, bare)
    fills, styles = (package.tree(part).find(tag) for tag in ("{*}fills", "{*}cellXfs"))
    if fills is None or styles is None or not len(styles):
        return
    originals = list(styles)

    @cache
    def fill(colour: str) -> str:
        pattern = add_child(add_child(fills, "fill"), "patternFill", patternType="solid")
        add_child(pattern, "fgColor", rgb=colour)
        fills.set("count", str(len(fills)))
        return str(len(fills) - 1)

    @cache
    def style(original: int, colour: str) -> str:
        copy = deepcopy(originals[original if 0 <= original < len(originals) else 0])
        copy.attrib.update({"fillId": fill(colour), "applyFill": "1"})
        styles.append(copy)
        styles.set("count", str(len(styles)))
        return str(len(styles) - 1)

    for sheet, wanted in colours.items():
        for position, cell in cells_in(package.tree(sheet), {row for row, _ in wanted}):
            if position in wanted:
                cell.set("s", style(int(cell.get("s", 0)), wanted[position]))
