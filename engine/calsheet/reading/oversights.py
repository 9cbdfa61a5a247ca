"""What a user may have overlooked: hidden or stale cells among those read, and blocks that were not."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from calsheet.errors import Place, column_letters
from calsheet.language import Text
from calsheet.reading.blocks import Block, find_block, named, untitled_part
from calsheet.reading.cells import Book, ErrorValue, Sheet, Value
from calsheet.reading.headers import looks_like_uncertainty
from calsheet.reading.terms import Term, nearest, normal
from calsheet.reading.vocabulary import (
    BLOCKS,
    CORRELATIONS,
    DATA,
    EFFECTS,
    EVALUATE,
    GUIDE,
    MATRICES,
    SETTINGS,
)

_MOST_LISTED = 10
# Honest engines differ by 3e-9 where a formula cancels.
_AGREEMENT = 1e-7


class Region(NamedTuple):
    """The cells that a job read."""

    sheet: Sheet
    rows: Collection[int]
    columns: Collection[int]


def hidden(region: Region) -> Iterator[Text]:
    sheet = region.sheet
    rows = sorted(sheet.hidden_rows & set(region.rows)) if sheet.hidden_rows else []
    columns = sorted(sheet.hidden_columns & set(region.columns))
    rows, columns = (columns, rows) if sheet.turned else (rows, columns)
    place = Place(sheet.file, sheet.name)
    if rows:
        message = Text(
            "hidden rows were used like the others: {rows}; delete them if they should not count",
            rows=_first([*map(str, rows)]),
        )
        yield place.says(message)
    if columns:
        message = Text(
            "hidden columns were used like the others: {columns}; delete them if they should not count",
            columns=_first([*map(column_letters, columns)]),
        )
        yield place.says(message)


def _first(names: list[str]) -> list[str]:
    return names if len(names) <= _MOST_LISTED else [*names[:_MOST_LISTED], "…"]


def stale(book: Book, region: Region) -> Iterator[Text]:
    """Formulas whose stored value is not what they give now."""
    sheet = region.sheet
    if not (book.afresh and sheet.formulas):
        return
    rows, columns, found = set(region.rows), set(region.columns), 0
    for row, at in sorted((row, at) for row, at in sheet.formulas if row in rows and at in columns):
        place, stored = sheet.place(row, at), sheet.value(row, at)
        fresh = book.afresh().get((place.sheet, place.row, place.column))
        if isinstance(stored, float) and _differs(stored, fresh, sheet, row, at):
            found += 1
            message = Text(
                "the stored value {stored} was used, but its formula now gives {fresh}; recalculate the "
                "workbook and save it",
                stored=f"{stored:.10g}",
                fresh=f"{fresh:.10g}" if isinstance(fresh, float) else str(fresh),
            )
            yield place.says(message)
        if found == _MOST_LISTED:
            return


def _differs(stored: float, fresh: Value, sheet: Sheet, row: int, at: int) -> bool:
    if not isinstance(fresh, float):
        return isinstance(fresh, ErrorValue)
    # Spreadsheets round a difference of almost equal numbers to zero, so noise is judged by the neighbours.
    neighbours = (sheet.value(row + step, at) for step in (-1, 1))
    size = max((abs(value) for value in neighbours if isinstance(value, float)), default=0.0)
    return not math.isclose(stored, fresh, rel_tol=_AGREEMENT, abs_tol=1e-12 * size)


def unread_blocks(book: Book, asked: Collection[Term], regions: list[Region]) -> Iterator[Text]:
    """Blocks of uncertainty that the method has no use for, and sheets and titles that just miss a name."""
    unused = Text("this block looks like uncertainty but was not used")
    for term in (*MATRICES.values(), EFFECTS, CORRELATIONS):
        if term not in asked and (block := find_block(book, term)):
            yield block.place.says(unused)
    missing = [term for term in (SETTINGS, EFFECTS, EVALUATE) if term in asked and not find_block(book, term)]
    read = {region.sheet.name for region in regions}
    for sheet in book.sheets:
        if GUIDE.matches(sheet.name) or not sheet.rows:
            continue
        is_block = any(named(sheet.name, term) for term in (*BLOCKS, *asked))
        names = [] if is_block or sheet.name in read else [(sheet.name, Place(sheet.file, sheet.name))]
        # Sheets of working are full of captions, so those with formulas are searched only if they were read.
        if (sheet.name in read or not sheet.formulas) and (not is_block or DATA.matches(sheet.name)):
            names += islice(_stray_titles(untitled_part(sheet), regions), 100)
        for name, place in names:
            if close := _near_miss(name, missing):
                message = Text(
                    "“{name}” was not read; if it is meant, call it “{block}”", name=name, block=close
                )
                yield place.says(message)
            elif looks_like_uncertainty(name) or _is_like_matrix(name):
                yield place.says(unused)


def _near_miss(name: str, terms: Iterable[Term]) -> str | None:
    for term in terms:
        is_within = any(key in normal(name) for key in term.keys) and len(name.split()) <= 3
        if is_within or nearest(name, [term], cutoff=0.75):
            return term.name
    return None


def _is_like_matrix(name: str) -> bool:
    return name[:2] in ("U_", "V_", "R_", "B_", "U ", "Ux", "Uy", "Vx", "Vy") or any(
        word in name.casefold() for word in ("matrix", "матриц")
    )


def _stray_titles(part: Block, regions: list[Region]) -> Iterator[tuple[str, Place]]:
    """Short texts that begin a run of cells, and have typed numbers under them that were not read."""
    sheet = part.sheet
    own = [region for region in regions if region.sheet.name == sheet.name]
    spans = [
        (region.columns, region.rows) if region.sheet.turned else (region.rows, region.columns)
        for region in own
        if region.rows and region.columns
    ]
    boxes = [(min(rows), max(rows), min(columns), max(columns)) for rows, columns in spans]

    def is_read(row: int, at: int) -> bool:
        return any(top <= row <= bottom and left <= at <= right for top, bottom, left, right in boxes)

    def is_number(row: int, at: int) -> bool:
        return at in part.cells.get(row, ()) and at not in part.words.get(row, ())

    for row, texts in part.words.items():
        for at, text in texts.items():
            is_label = is_number(row, at + 1) and not _is_like_matrix(text)
            if len(text) > 60 or at - 1 in part.cells[row] or is_label:
                continue
            under = [(row + down, at + right) for down in range(1, 4) for right in range(4)]
            typed = [cell for cell in under if is_number(*cell) and cell not in sheet.formulas]
            if typed and not any(is_read(*cell) for cell in (*typed, (row, at))):
                yield text, sheet.place(row, at)
