"""The Correlations block: a matrix headed by the names of inputs, or a list of pairs.

Every cell where a coefficient could stand must be one, or empty, so that none is lost to a slip.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TypeAlias

from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.methods.propagation.inputs.joint import Correlation
from calsheet.reading import Job, Term
from calsheet.reading.blocks import Block
from calsheet.reading.cells import Cell, Value, is_entry
from calsheet.reading.vocabulary import CORRELATIONS

_FILLER = Term("sym.", "симм.", "symmetric", "symm.", "сим.", "-", "—")
_COEFFICIENT = Term("r", "", "ρ", "rho")
Rows: TypeAlias = Mapping[int, dict[int, Value]]


def read_correlations(job: Job, is_input: Callable[[str], bool]) -> list[Correlation]:
    """An empty cell, or an input that is not named, means no correlation."""
    if not (block := job.block(CORRELATIONS)):
        return []

    def kinds(cells: dict[int, Value]) -> str:
        """A letter for each cell: a number, an input, or other words."""
        return "".join(
            "n" if is_entry(value) else "i" if is_input(str(value)) else "w" for value in cells.values()
        )

    def is_heading(cells: dict[int, Value]) -> bool:
        """A title, or the headers of a list, whose “r” may happen to be an input's name."""
        ends_in_r = kinds(cells) == "wwi" and _COEFFICIENT.matches(cells[max(cells)])
        return ends_in_r or not kinds(cells).strip("w")

    rows = {
        row: {at: value for at, value in cells.items() if not _FILLER.matches(value)}
        for row, cells in block.rows()
    }
    if not (top := next((row for row, cells in rows.items() if not is_heading(cells)), 0)):
        return []
    rows = {row: cells for row, cells in rows.items() if row >= top and cells}
    first = kinds(rows[top])
    if first[:3] in ("iin", "iwn", "win", "wwn") or first == "iiw":
        return [*_pairs(block, rows, top)]
    if "n" in first:
        message = Text("the names of the inputs are needed above the correlations")
        raise InputError(message, block.cell(top, min(rows[top])).place)
    return [*_matrix(block, rows, top)]


def _coefficient(cell: Cell) -> float:
    return cell.number() if (per_cent := cell.per_cent()) is None else per_cent / 100


def _pairs(block: Block, rows: Rows, top: int) -> Iterator[Correlation]:
    left = min(rows[top])
    for row, cells in rows.items():
        if len(cells) > 1 or any(map(is_entry, cells.values())):
            first, second, r = (block.cell(row, at) for at in range(left, left + 3))
            yield Correlation(first.text(), second.text(), _coefficient(r), r.place)


def _matrix(block: Block, rows: Rows, top: int) -> Iterator[Correlation]:
    """Rows without names of their own are in the order of the columns."""
    headers, body = list(rows[top]), {row: cells for row, cells in rows.items() if row > top}
    left = min(map(min, body.values()), default=0)
    labelled = not any(is_entry(cells.get(left)) for cells in body.values())
    if not labelled and len(body) != len(headers):
        message = Text("the names of the inputs are needed beside the correlations")
        raise InputError(message, block.cell(min(body), left).place)
    for position, (row, cells) in enumerate(body.items()):
        name = block.cell(row, left) if labelled else block.cell(top, headers[position])
        for r in (block.cell(row, at) for at in cells if at > left or not labelled):
            if r.place.column not in headers or name.value is None:
                raise r.error(Text("this coefficient needs the name of an input above it and beside it"))
            yield Correlation(name.text(), block.cell(top, r.place.column).text(), _coefficient(r), r.place)
