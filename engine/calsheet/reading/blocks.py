"""Finding a block: a sheet of that name, or a range under that title."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading import limits
from calsheet.reading.cells import Book, Cell, Rows, Sheet, Value, is_entry
from calsheet.reading.headers import Heading, heading_under, looks_like_uncertainty, measure
from calsheet.reading.terms import Term, normal
from calsheet.reading.vocabulary import (
    BLOCKS,
    CERTIFICATE,
    CORRELATIONS,
    EFFECTS,
    EVALUATE,
    GUIDE,
    INPUTS,
    MATRICES,
    MODEL,
    OBSERVATIONS,
    OUTPUTS,
    SETTINGS,
    X,
    Y,
)

_Kind: TypeAlias = Literal["table", "matrix", "list"]

_FAR = 1 << 30
_NO_HEADING = Heading("")
_MATRICES = frozenset(MATRICES.values())
_MATRIX_SYMBOL = re.compile(r"(?i)[urvb](?![^\W\d_xyху])")
# How far below its title a range may begin, and how wide a gap before a column of uncertainties may be.
_REACH = 3


@dataclass(frozen=True, eq=False)
class Block:
    """A rectangle of a sheet, less the titled ranges that lie in it. ``heading`` is what its title says."""

    sheet: Sheet
    place: Place
    top: int = 1
    bottom: int = _FAR
    left: int = 1
    right: int = _FAR
    holes: tuple[Block, ...] = ()
    heading: Heading = _NO_HEADING

    @property
    def titled(self) -> bool:
        return bool(self.place.row)

    def covers(self, row: int, column: int) -> bool:
        """Whether a cell is in the rectangle, or is the title."""
        return (self.place.row or self.top) <= row <= self.bottom and self.left <= column <= self.right

    @cached_property
    def cells(self) -> Rows:
        if (self.top, self.bottom, self.left, self.right, self.holes) == (1, _FAR, 1, _FAR, ()):
            return self.sheet.rows
        within = ((row, cells) for row, cells in self.sheet.rows.items() if self.top <= row <= self.bottom)
        return {row: kept for row, cells in within if (kept := self._within(row, cells))}

    @cached_property
    def words(self) -> dict[int, dict[int, str]]:
        """The texts that are no numbers."""
        return {
            row: kept
            for row, texts in self.sheet.words.items()
            if row in self.cells
            and (kept := {at: text for at, text in texts.items() if at in self.cells[row]})
        }

    def _within(self, row: int, cells: dict[int, Value]) -> dict[int, Value]:
        if next(iter(cells)) < self.left or next(reversed(cells)) > self.right:
            cells = {at: value for at, value in cells.items() if self.left <= at <= self.right}
        for hole in self.holes:
            if cells and hole.covers(row, next(iter(cells))) and hole.covers(row, next(reversed(cells))):
                return {}
            if hole.covers(row, hole.left):
                cells = {at: value for at, value in cells.items() if not hole.left <= at <= hole.right}
        return cells

    def rows(self) -> Iterator[tuple[int, dict[int, Value]]]:
        """The rows that hold anything, each with its number."""
        return iter(self.cells.items())

    def cell(self, row: int, column: int) -> Cell:
        return self.sheet.cell(row, column)

    def turned(self) -> Block:
        return Block(self.sheet.turn(self.rows()), self.place, heading=self.heading)


class _Title(NamedTuple):
    row: int
    column: int
    term: Term
    heading: Heading


def find_block(book: Book, term: Term) -> Block | None:
    """The block of this name. Two of them are an error, since either might be meant."""
    found: list[Block] = []
    for sheet in book.sheets:
        if GUIDE.matches(sheet.name):
            continue
        titles = _titles(sheet, term)
        own = [_under(sheet, title, titles) for title in titles if title.term.keys == term.keys]
        own = [block for block in own if block.cells]
        if not own and (heading := named(sheet.name, term)):
            own = [untitled_part(sheet, heading)]
        found += [block for block in own if block.cells]
    if len(found) > 1:
        message = Text("this is a second “{name}” block; keep one and rename the other", name=term.name)
        raise InputError(message, found[1].place)
    return found[0] if found else None


def untitled_part(sheet: Sheet, heading: Heading = _NO_HEADING) -> Block:
    """All of a sheet that belongs to no titled range."""
    return Block(sheet, Place(sheet.file, sheet.name), holes=tuple(titled_ranges(sheet)), heading=heading)


def outside_blocks(book: Book) -> list[Block]:
    """All of a book that belongs to no block."""
    others = [sheet for sheet in book.sheets if not any(named(sheet.name, term) for term in BLOCKS)]
    return [untitled_part(sheet) for sheet in others]


def titled_ranges(sheet: Sheet, *terms: Term) -> list[Block]:
    """The ranges under these titles, or under any."""
    titles = _titles(sheet)
    return [_under(sheet, title, titles) for title in titles if title.term in (terms or BLOCKS)]


def named(text: str, term: Term) -> Heading | None:
    """The heading, if a sheet's name or a title names the block. That of a matrix may have a unit."""
    if term not in _MATRICES:
        return Heading(text) if term.matches(text) else None
    heading = heading_under(text, term) if _MATRIX_SYMBOL.match(text) else None
    return heading if heading and (heading.is_certain or term.matches(text)) else None


_KNOWN_TITLES = WeakKeyDictionary[Sheet, list[_Title]]()


def _titles(sheet: Sheet, term: Term | None = None) -> list[_Title]:
    """Cells that name a block and have nothing beside them, which tells a title from a header."""
    if sheet not in _KNOWN_TITLES:
        _KNOWN_TITLES[sheet] = _titled(sheet, BLOCKS)
    is_new = term is not None and all(term.keys != known.keys for known in BLOCKS)
    return _KNOWN_TITLES[sheet] + (_titled(sheet, [term]) if term and is_new else [])


def _titled(sheet: Sheet, terms: Sequence[Term]) -> list[_Title]:
    found, beginnings = list[_Title](), tuple(key for term in terms for key in term.keys)
    for row, column in sorted([*sheet.lone_texts, *_before_measures(sheet)]):
        text = sheet.words[row][column]
        for term in terms if normal(text).startswith(beginnings) else ():
            if (heading := named(text, term)) and _stands_as_title(sheet, _Title(row, column, term, heading)):
                found.append(_Title(row, column, term, heading))
        if len(found) > limits.TABLES:
            message = Text("there are more than {limit} tables here; join them", limit=limits.TABLES)
            raise InputError(message, sheet.place(row, column))
    return found


def _before_measures(sheet: Sheet) -> Iterator[tuple[int, int]]:
    """Where the name of a matrix stands with its unit or scale in the next cell."""
    for row, texts in sheet.words.items():
        for at, text in texts.items():
            if text[0] in "URVB" and text[1:2] == "_" and not sheet.rows[row].keys() & {at - 1, at + 2}:
                after = sheet.value(row, at + 1)
                if isinstance(after, str) and measure(after).is_certain:
                    yield row, at


def _stands_as_title(sheet: Sheet, title: _Title) -> bool:
    above = sheet.value(title.row - 1, title.column)
    is_in_list = above is not None and not is_entry(above)
    if title.term is MODEL:
        # “Model” is also a certificate's key, and its value may be left empty.
        under = (sheet.words.get(title.row + step, {}).get(title.column, "") for step in (1, 2))
        return not CERTIFICATE.matches(sheet.name) and (not is_in_list or any("=" in text for text in under))
    top = _top(sheet, title)
    if title.term not in _MATRICES:
        # Right over numbers, “Observations” is a heading within some other table.
        is_over_numbers = is_entry(sheet.value(top, title.column)) and top not in sheet.words
        return not (is_over_numbers and title.term in (INPUTS, OUTPUTS, OBSERVATIONS, CERTIFICATE, GUIDE))
    # “u(y)” apart from its table is still a header, and “V” under a header is a unit.
    name = title.heading.name
    over = (sheet.value(title.row - step, title.column) for step in range(1, _REACH + 1))
    if OBSERVATIONS.matches(next(filter(None, over), sheet.name if name[:1] == "B" else "")):
        return False  # a quantity may well be called B
    if name.startswith("u(") or (len(normal(name)) == 1 and (is_in_list or name.islower())):
        return False
    numbers = max(
        sum(is_entry(sheet.value(row, at)) for at in range(title.column, title.column + 3))
        for row in range(top, top + _REACH + 1)
    )
    return numbers > (0 if name.startswith("B") else 1)


def _top(sheet: Sheet, title: _Title) -> int:
    # The corner of a labelled matrix is empty, so the cell to its right counts too.
    rows = range(title.row + 1, title.row + _REACH + 1)
    near = (title.column, title.column + 1)
    return next((row for row in rows if any(at in sheet.rows.get(row, ()) for at in near)), rows[0])


def _under(sheet: Sheet, title: _Title, titles: list[_Title]) -> Block:
    """The range under a title: as wide as its first rows and its later headers, and down to the next title
    or to something of another kind after a gap.
    """
    kind = _kind(title.term)
    others: dict[int, set[int]] = {}
    for other in titles:
        if other is not title:
            others.setdefault(other.row, set()).add(other.column)
    walls = others.get(title.row, set())
    top, left, right = _top(sheet, title), title.column, sheet.span(title.row, title.column).right
    bottom, previous, has_begun, is_first_run = _FAR, top - 1, False, True
    for row, cells in sheet.rows.items():
        reach = right + (row == top)
        if row < top or not any(left <= at <= reach for at in cells):
            continue
        follows_gap, previous = has_begun and row > previous + 1, row
        has_numbers = any(left <= at <= reach and is_entry(value) for at, value in cells.items())
        if any(left <= at <= right for at in others.get(row, ())) or (
            follows_gap and _is_foreign(sheet, row, left, title.term, has_numbers)
        ):
            bottom = row - 1
            break
        is_first_run = is_first_run and not follows_gap
        if is_first_run or (kind == "table" and not has_numbers):
            while left - 1 in cells and left - 1 not in walls:
                left -= 1
            right = _right_end(sheet, row, right, walls, kind)
        has_begun = has_begun or has_numbers or (kind != "matrix" and left < right)
    place = Place(sheet.file, sheet.name, title.row, title.column)
    return Block(sheet, place, top, bottom, left, right, heading=title.heading)


def _kind(term: Term) -> _Kind:
    if term in _MATRICES or term is CORRELATIONS:
        return "matrix"
    return "list" if term in (SETTINGS, CERTIFICATE) else "table"


def _is_foreign(sheet: Sheet, row: int, left: int, term: Term, has_numbers: bool) -> bool:
    """Whether a row after a gap begins something else, such as a bare table."""
    words, kind = sheet.words.get(row, {}), _kind(term)
    if term in (EVALUATE, EFFECTS) and all(
        any(heading_under(text, key) for text in words.values()) for key in (X, Y)
    ):
        return True
    if left - 1 in words and left in words and not has_numbers:
        return True
    if kind == "list":
        is_across = all(is_entry(sheet.value(row, left + step)) for step in (1, 2))
        return is_across or (
            left in words and any(is_entry(sheet.value(row + step, left)) for step in (1, 2))
        )
    return kind == "matrix" and not has_numbers


def _right_end(sheet: Sheet, row: int, right: int, walls: set[int], kind: _Kind) -> int:
    cells, words = sheet.rows[row], sheet.words.get(row, {})
    while True:
        if sheet.merged:
            right = max(right, sheet.span(row, right).right)
        step = next((step for step in range(1, _REACH + 1) if right + step in cells), 0)
        is_own = step == 1 or (kind == "table" and looks_like_uncertainty(words.get(right + step, "")))
        if not (step and is_own) or walls.intersection(range(right + 1, right + step + 1)):
            return right
        right += step
