"""Areas of cells, and formulas as patterns that stay the same when they are copied."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache, lru_cache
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


class _Corner(NamedTuple):
    row: int
    column: int
    fixed: tuple[bool, bool]


_CORNER = re.compile(r"(?=.)(?:(\$?)([A-Za-z]{1,3}))?(?:(\$?)([0-9]{1,7}))?")


@lru_cache(maxsize=1 << 12)
def _corner(text: str, row: int, column: int) -> _Corner | None:
    """The row and column given stand in for those that a whole column or row leaves out."""
    if not (match := _CORNER.fullmatch(text)):
        return None
    column_mark, name, row_mark, digits = match.groups()
    row, column = int(digits) if digits else row, column_number(name) if name else column
    fixed = (bool(row_mark or not digits), bool(column_mark or not name))
    return _Corner(row, column, fixed) if 0 < row <= ROWS and column <= COLUMNS else None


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
        if not (
            (start := _corner(first, 1, 1)) and (end := _corner(last, ROWS, COLUMNS) if colon else start)
        ):
            return None
        if not (colon or (first[-1].isdigit() and first.lstrip("$")[0].isalpha())):
            return None
        return cls(
            start.row if start.fixed[0] else start.row - row,
            start.column if start.fixed[1] else start.column - column,
            end.row if end.fixed[0] else end.row - row,
            end.column if end.fixed[1] else end.column - column,
            start.fixed + end.fixed,
        )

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


@lru_cache(maxsize=1 << 12)
def _spelt(reference: Reference, column: int) -> tuple[str, tuple[int, ...]]:
    """A reference's text in a column, with ``%d`` for each row that moves, and those rows' offsets."""
    top, left, bottom, right, fixed = reference
    corners = [(top, left, *fixed[:2]), (bottom, right, *fixed[2:])][: 1 if reference.is_cell else 2]
    names = [
        f"${letters(across)}" if is_fixed else letters((across + column - 1) % COLUMNS + 1)
        for _, across, _, is_fixed in corners
    ]
    rows = [f"${down}" if is_fixed else "%d" for down, _, is_fixed, _ in corners]
    offsets = tuple(down for down, _, is_fixed, _ in corners if not is_fixed)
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
        template, offsets = self.pieces[0].replace("%", "%%"), list[int]()
        for reference, piece in zip(self.references, self.pieces[1:], strict=True):
            text, moving = _spelt(reference, column)
            template += text + piece.replace("%", "%%")
            offsets += moving
        return Spelling(template, offsets)

    def text(self, row: int, column: int) -> str:
        return self.spelling(column).at(row)
