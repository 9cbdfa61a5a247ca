"""Areas of cells, and formulas as patterns that stay the same when they are copied."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple, TypeAlias

from calsheet.errors import column_letters

ROWS, COLUMNS = 1_048_576, 16_384
Position: TypeAlias = tuple[str, int, int]  # sheet, row and column, from 1

letters = cache(column_letters)


@cache
def column_number(name: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**at for at, letter in enumerate(reversed(name.upper())))


class Area(NamedTuple):
    """A rectangle of cells, edges included."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def named(cls, sheet: str, name: str) -> Area:
        if not (reference := Reference.parse(name, 0, 0)):
            raise ValueError(f"{name!r} is not a range")
        return reference.at(sheet, 0, 0)

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    @property
    def is_cell(self) -> bool:
        return self.top == self.bottom and self.left == self.right

    @property
    def name(self) -> str:
        corner = f"{letters(self.left)}{self.top}"
        return corner if self.is_cell else f"{corner}:{letters(self.right)}{self.bottom}"

    def holds(self, cell: Position) -> bool:
        sheet, row, column = cell
        return sheet == self.sheet and self.top <= row <= self.bottom and self.left <= column <= self.right

    def cells(self) -> Iterator[Position]:
        sheet, columns = self.sheet, range(self.left, self.right + 1)
        return ((sheet, row, column) for row in range(self.top, self.bottom + 1) for column in columns)


_CORNER = re.compile(r"(?:(\$?)([A-Za-z]{1,3}))?(?:(\$?)([0-9]{1,7}))?")


class Reference(NamedTuple):
    """An area as a formula names it. An edge that is not ``fixed`` by $ counts from the formula's cell."""

    top: int
    left: int
    bottom: int
    right: int
    fixed: tuple[bool, bool, bool, bool]

    @classmethod
    def parse(cls, text: str, row: int, column: int) -> Reference | None:
        """``B2``, ``$B$2:C9``, ``B:C`` or ``2:9`` as written in the given cell; None for anything else."""
        first, colon, last = text.partition(":")
        edges: list[int] = []
        fixed: list[bool] = []
        for corner, whole in ((first, (1, 1)), (last or first, (ROWS, COLUMNS))):
            if not (match := _CORNER.fullmatch(corner)):
                return None
            column_mark, name, row_mark, digits = match.groups()
            if not ((name and digits) or (colon and (name or digits))):
                return None
            down, across = int(digits) if digits else whole[0], column_number(name) if name else whole[1]
            if not (0 < down <= ROWS and across <= COLUMNS):
                return None
            fixed += [bool(row_mark or not digits), bool(column_mark or not name)]
            edges += [down if fixed[-2] else down - row, across if fixed[-1] else across - column]
        return cls(edges[0], edges[1], edges[2], edges[3], (fixed[0], fixed[1], fixed[2], fixed[3]))

    @property
    def is_cell(self) -> bool:
        return self.top == self.bottom and self.left == self.right and self.fixed[:2] == self.fixed[2:]

    def at(self, sheet: str, row: int, column: int) -> Area:
        top, left, bottom, right, fixed = self
        top, bottom = top if fixed[0] else top + row, bottom if fixed[2] else bottom + row
        left, right = left if fixed[1] else left + column, right if fixed[3] else right + column
        if top > bottom:
            top, bottom = bottom, top
        return (
            Area(sheet, top, left, bottom, right) if left <= right else Area(sheet, top, right, bottom, left)
        )

    def spelling(self, column: int) -> tuple[str, list[int]]:
        """Its text in a column, with ``%d`` for each row that moves, and those rows' offsets."""
        names, rows, offsets = [], [], []
        corners = [(self.top, self.left, *self.fixed[:2]), (self.bottom, self.right, *self.fixed[2:])]
        for down, across, row_fixed, column_fixed in corners[: 1 if self.is_cell else 2]:
            names.append(
                f"${letters(across)}" if column_fixed else letters((across + column - 1) % COLUMNS + 1)
            )
            rows.append(f"${down}" if row_fixed else "%d")
            offsets += [] if row_fixed else [down]
        if rows == ["$1", f"${ROWS}"]:
            return ":".join(names), offsets
        if names == ["$A", "$XFD"]:
            return ":".join(rows), offsets
        return ":".join(map(str.__add__, names, rows)), offsets


_TOKEN = re.compile(
    r"""
    "[^"]*" | '[^']*' | \[[^\[\]]*\]
    | (?<![\w.$\\?])
      ( \$?[A-Z]{1,3}\$?[0-9]+ (?::\$?[A-Z]{1,3}\$?[0-9]+)?
      | \$?[A-Z]{1,3}:\$?[A-Z]{1,3} | \$?[0-9]+:\$?[0-9]+ )
      (?![\w.(!\[?])
    """,
    re.VERBOSE | re.IGNORECASE,
)


class Spelling(NamedTuple):
    """A pattern's text all the way down one column."""

    template: str
    offsets: list[int]

    def at(self, row: int) -> str:
        return self.template % tuple([row + offset for offset in self.offsets])


class Pattern(NamedTuple):
    """A formula without its “=”: the ``references``, and the ``pieces`` of text before, between and after."""

    pieces: tuple[str, ...]
    references: tuple[Reference, ...]

    @classmethod
    def of(cls, text: str, row: int, column: int) -> Pattern:
        pieces, references, start = [], [], 0
        for match in _TOKEN.finditer(text):
            if match[1] and (reference := Reference.parse(match[1], row, column)):
                pieces.append(text[start : match.start()])
                references.append(reference)
                start = match.end()
        return cls((*pieces, text[start:]), tuple(references))

    def spelling(self, column: int) -> Spelling:
        template, offsets = self.pieces[0].replace("%", "%%"), []
        for reference, piece in zip(self.references, self.pieces[1:], strict=True):
            text, moving = reference.spelling(column)
            template += text + piece.replace("%", "%%")
            offsets += moving
        return Spelling(template, offsets)

    def text(self, row: int, column: int) -> str:
        return self.spelling(column).at(row)
