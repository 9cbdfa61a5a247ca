"""Finding a block: a sheet of that name, or a range under that title."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading.cells import Book, Cell, Sheet, Value
from calsheet.reading.numbers import looks_numeric
from calsheet.reading.terms import Term
from calsheet.reading.vocabulary import BLOCKS, GUIDE, MODEL

_FAR = 1 << 30


@dataclass(frozen=True, eq=False)
class Block:
    """A rectangle of a sheet, less the titled ranges that lie in it."""

    sheet: Sheet
    place: Place
    top: int = 1
    bottom: int = _FAR
    left: int = 1
    right: int = _FAR
    holes: tuple[Block, ...] = ()

    @property
    def titled(self) -> bool:
        return bool(self.place.row)

    def covers(self, row: int, column: int) -> bool:
        return (self.place.row or self.top) <= row <= self.bottom and self.left <= column <= self.right

    def rows(self) -> Iterator[tuple[int, dict[int, Value]]]:
        """The rows that hold anything, each with its number."""
        whole = self.left == 1 and self.right == _FAR and not self.holes
        for row, cells in self.sheet.rows.items():
            if row > self.bottom:
                return
            if row >= self.top and (kept := cells if whole else self._within(row, cells)):
                yield row, kept

    def _within(self, row: int, cells: dict[int, Value]) -> dict[int, Value]:
        return {
            column: value
            for column, value in cells.items()
            if self.left <= column <= self.right and not any(hole.covers(row, column) for hole in self.holes)
        }

    def cell(self, row: int, column: int) -> Cell:
        return self.sheet.cell(row, column)


def find_block(book: Book, term: Term) -> Block | None:
    """The block of this name. Two of them are an error, since either might be meant."""
    found: list[Block] = []
    for sheet in book.sheets:
        if GUIDE.matches(sheet.name):
            continue
        titles = _titles(sheet, (*BLOCKS, term))
        own = [_under(sheet, title, titles) for title in titles if term.matches(sheet.value(*title))]
        found += own or ([untitled_part(sheet)] if term.matches(sheet.name) else [])
    found = [block for block in found if any(block.rows())]
    if len(found) > 1:
        message = Text("this is a second “{name}” block; keep one and rename the other", name=term.name)
        raise InputError(message, found[1].place)
    return found[0] if found else None


def untitled_part(sheet: Sheet) -> Block:
    """All of a sheet that belongs to no titled range."""
    titles = _titles(sheet, BLOCKS)
    holes = tuple(_under(sheet, title, titles) for title in titles)
    return Block(sheet, Place(sheet.file, sheet.name), holes=holes)


def _titles(sheet: Sheet, terms: tuple[Term, ...]) -> list[tuple[int, int]]:
    """Cells that name a block and have nothing beside them, which tells a title from a header."""
    return [
        (row, column)
        for row, column in sheet.lone_texts
        for term in set(terms)
        if term.matches(sheet.value(row, column)) and not (term is MODEL and _in_list(sheet, row, column))
    ]


def _in_list(sheet: Sheet, row: int, column: int) -> bool:
    # “Model” is also a certificate's key, and its value may be left empty.
    above = sheet.value(row - 1, column)
    return isinstance(above, str) and not looks_numeric(above)


def _under(sheet: Sheet, title: tuple[int, int], titles: list[tuple[int, int]]) -> Block:
    """The range under a title: as wide as its first run of rows, and down to the next title."""
    title_row, column = title
    top = next(
        (row for row in range(title_row + 1, title_row + 4) if _near(sheet, row, column)), title_row + 1
    )
    left, right, row = column, column, top
    while _near(sheet, row, column) or any(left <= at <= right for at in sheet.rows.get(row, ())):
        if any(other[0] == row and left <= other[1] <= right for other in titles):
            break
        cells = sheet.rows[row]
        while left - 1 in cells:
            left -= 1
        while right + 1 in cells and (title_row, right + 1) not in titles:
            right += 1
        row += 1
    below = (other[0] for other in titles if other[0] > title_row and left <= other[1] <= right)
    return Block(sheet, Place(sheet.file, sheet.name, *title), top, min(below, default=_FAR) - 1, left, right)


def _near(sheet: Sheet, row: int, column: int) -> bool:
    # The corner of a labelled matrix is empty, so the cell to its right counts too.
    return sheet.value(row, column) is not None or sheet.value(row, column + 1) is not None
