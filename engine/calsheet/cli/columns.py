"""A grid as lines of aligned text."""

import textwrap
import unicodedata
from collections.abc import Iterator
from itertools import zip_longest

from calsheet.language import Language
from calsheet.writing.document import Grid, Row

GAP = 3


def width_of(text: str) -> int:
    """An accent takes no column of its own."""
    return len(text) if text.isascii() else sum(not unicodedata.combining(character) for character in text)


def lines_of(grid: Grid, language: Language, room: int) -> Iterator[tuple[str, bool]]:
    """Each line, and whether it stands out. Words wrap to fit the room; a number is never cut."""
    head = [row for row in grid.head if row.style != "formulas"]
    texts = [[language.plain(cell) for cell in row.cells] for row in (*head, *grid.body)]
    widths = [
        max(width_of(line) for text in column for line in text.split("\n"))
        for column in zip(*texts, strict=True)
    ]
    if (excess := sum(widths) + GAP * len(widths) - room) > 0:
        spare = [width - least for width, least in zip(widths, grid.widths(language), strict=True)]
        for _ in range(min(excess, int(sum(each for each in spare if each > 0)))):
            widest = spare.index(max(spare))
            widths[widest], spare[widest] = widths[widest] - 1, spare[widest] - 1

    def laid_out(row: Row, cells: list[str]) -> Iterator[tuple[str, bool]]:
        wrapped = [_wrapped(text, width) for text, width in zip(cells, widths, strict=True)]
        for parts in zip_longest(*wrapped, fillvalue=""):
            gaps = [" " * (width - width_of(part)) for part, width in zip(parts, widths, strict=True)]
            padded = (
                part + gap if at in grid.words else gap + part
                for at, (part, gap) in enumerate(zip(parts, gaps, strict=True))
            )
            yield " " + (" " * GAP).join(padded).rstrip(), row.style in ("marked", "above", "below")

    for position, (row, cells) in enumerate(zip((*head, *grid.body), texts, strict=True)):
        if head and position == len(head):
            yield "─" * (sum(widths) + GAP * len(widths) - 1), False
        yield from laid_out(row, cells)


def _wrapped(text: str, width: int) -> list[str]:
    lines = []
    for line in text.split("\n"):
        if width_of(line) <= width:
            lines.append(line)
        else:
            lines += textwrap.wrap(line, width, break_long_words=False, break_on_hyphens=False)
    return lines
