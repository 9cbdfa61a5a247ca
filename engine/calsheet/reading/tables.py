"""Finding the tables in a block, upright or laid across, one under another or side by side."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.reading import limits
from calsheet.reading.blocks import Block
from calsheet.reading.body import Body
from calsheet.reading.cells import WithUnit, is_entry
from calsheet.reading.columns import Columns
from calsheet.reading.header_rows import Head, heads_a_row, read_head, runs
from calsheet.reading.headers import own_heading
from calsheet.reading.units import is_known, is_ratio

_UNIT = re.compile(r"(?i)units?\b|ед(?:\.|иниц)")


class _Found(NamedTuple):
    """A head, and those of its columns that stand with the key words, without a gap."""

    head: Head
    core: list[int]


def find_tables(
    block: Block, is_header: Callable[[list[str]], bool], is_key: Callable[[str], bool] | None = None
) -> list[Columns]:
    """The tables in a block, each under texts that ``is_header`` accepts.

    ``is_key`` picks out the headers that it looks for, where one alone does not satisfy it.
    """
    is_key = cache(is_key or (lambda text: is_header([text])))
    tables = _upright(block, is_header, is_key)
    words = ((row, at, text) for row, texts in block.words.items() for at, text in texts.items())
    if any(is_key(text) and heads_a_row(block, row, at) for row, at, text in words):
        # A list of single values, “x | 5” over “y | 7”, is no rival to a true table.
        least = 2 if any(table.rows for table in tables) else 1
        tables += [table for table in _upright(block.turned(), is_header, is_key) if len(table) >= least]
    return tables


def only(tables: list[Columns]) -> Columns | None:
    """The one table. Two are an error, since either might be meant."""
    if len(tables) > 1:
        first = tables[0].place
        message = Text(
            "this is a second table like the one at {cell}; keep one, or put the right one on a sheet of "
            "its own",
            cell=f"{first.sheet}!{first.cell}".lstrip("!"),
        )
        raise InputError(message, tables[1].place)
    return tables[0] if tables else None


def _upright(
    block: Block, is_header: Callable[[list[str]], bool], is_key: Callable[[str], bool]
) -> list[Columns]:
    found, last = list[_Found](), 0
    for row, texts in block.words.items():
        if row > last and any(is_key(text) and not heads_a_row(block, row, at) for at, text in texts.items()):
            head = read_head(block, row, is_key)
            if beside := list(_side_by_side(block, head, is_header, is_key)):
                found, last = found + beside, head.last
            if len(found) > limits.TABLES:
                message = Text("there are more than {limit} tables here; join them", limit=limits.TABLES)
                raise InputError(message, block.sheet.place(row, min(texts)))
    rows = list(block.cells)
    tables = []
    for head, core in found:
        ends = (
            other.head.row for other in found if other.head.row > head.row and set(other.core) & set(core)
        )
        end = min(ends, default=rows[-1] + 1)
        body = Body(block, head, core, [at for at in core if is_key(head.names[at])])
        kept = body.data_rows(rows[bisect_right(rows, head.last) : bisect_left(rows, end)])
        table = Columns(block, head.row, head.names, kept, body.warnings[:10])
        _check_unheaded(table, core)
        _take_units_beside(table)
        _take_units_shown(table)
        tables.append(table)
    return tables


def _side_by_side(
    block: Block, head: Head, is_header: Callable[[list[str]], bool], is_key: Callable[[str], bool]
) -> Iterator[_Found]:
    """The tables under one head. Headers beyond a gap that make no table belong to the one on their left."""
    groups = runs(block, head.row, head.names)
    cores = [group for group in groups if is_header([head.names[at] for at in group])]
    if not cores and is_header([*head.names.values()]):
        cores = [[at for group in groups if any(is_key(head.names[at]) for at in group) for at in group]]
    for index, core in enumerate(cores[: limits.TABLES + 1]):
        left = core[0] if index else 0
        right = cores[index + 1][0] if index + 1 < len(cores) else max(head.names) + 1
        yield _Found(
            replace(head, names={at: name for at, name in head.names.items() if left <= at < right}), core
        )


def _take_units_beside(table: Columns) -> None:
    """Give a column the unit that is written after each of its numbers.

    Where no other unit is stated, a column headed “unit” is that of the whole row, and stays a column.
    """
    cells, words, headers = table.block.cells, table.block.words, table.headers
    beside = {}
    for at in headers:
        if at + 1 not in headers or _UNIT.match(headers[at + 1]):
            rows = [row for row in table.rows if at in cells[row]] if words.keys() & table.rows[:20] else []
            units = {words.get(row, {}).get(at + 1, "") for row in rows if is_entry(cells[row][at])} - {""}
            if units and (at + 1 in headers or 2 * sum(map(is_known, units)) > len(units)):
                beside[at] = units
    own = {at: own_heading(text).unit for at, text in headers.items()}
    stated = sum(
        bool(_UNIT.match(headers[at])) or (is_known(unit) and not is_ratio(unit)) for at, unit in own.items()
    )
    for at, units in beside.items():
        is_remark = at + 1 not in own and sum(at + 1 in words.get(row, ()) for row in table.rows) < 2
        if is_remark or (at + 1 in own and (stated == 1 or is_known(own[at]))):
            continue
        if len(units) > 1:
            table.row_units[at] = at + 1
            headers.setdefault(at + 1, "unit")
        else:
            headers.pop(at + 1, None)
            headers[at] += "" if own[at] in units else f", {units.pop()}"
    table.headers = dict(sorted(headers.items()))


def _take_units_shown(table: Columns) -> None:
    """Give a column whose header has no unit the one that its number format shows."""
    cells = table.block.cells
    for at, header in table.headers.items():
        if (
            any(isinstance(cells[row].get(at), WithUnit) for row in table.rows[:20])
            and not own_heading(header).is_certain
        ):
            units = {value.unit for row in table.rows if isinstance(value := cells[row].get(at), WithUnit)}
            if len(units) == 1:
                table.headers[at] += f", {units.pop()}"
            else:
                table.row_units.setdefault(at, at)


def _check_unheaded(table: Columns, core: list[int]) -> None:
    """Report numbers that stand among the columns, or next after them, under no header."""
    cells, sheet = table.block.cells, table.block.sheet
    for at in sorted({at + 1 for at in core} - table.headers.keys()):
        row = next((row for row in table.rows if at in cells[row] and is_entry(cells[row][at])), None)
        if row is None:
            continue
        if not sheet.name and not sheet.turned and at > max(table.headers):
            message = Text(
                "this row has more values than there are headers; add the missing header or, if commas are "
                "both decimal marks and separators, save the file with semicolons"
            )
            raise InputError(message, sheet.place(row, at))
        table.warnings.append(
            sheet.place(row, at).says(Text("these numbers have no header, and were not used"))
        )
