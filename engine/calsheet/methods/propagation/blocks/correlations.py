"""The Correlations block: a matrix headed by the names of inputs, or a list of pairs."""

from __future__ import annotations

from collections.abc import Iterator

from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.methods.propagation.inputs.joint import Correlation
from calsheet.methods.propagation.limits import MOST_INPUTS
from calsheet.reading import Job, Term
from calsheet.reading.blocks import Block
from calsheet.reading.cells import Value
from calsheet.reading.numbers import looks_numeric
from calsheet.reading.vocabulary import CORRELATIONS

_FILLER = Term("sym.", "симм.", "symmetric", "symm.", "сим.", "-", "—")
Row = tuple[int, dict[int, Value]]


def read_correlations(job: Job) -> list[Correlation]:
    """An empty cell, or an input that is not named, means no correlation."""
    if not (block := job.block(CORRELATIONS)):
        return []
    rows = [
        (row, {at: value for at, value in cells.items() if not _FILLER.matches(value)})
        for row, cells in block.rows()
    ]
    numeric = [index for index, (_, cells) in enumerate(rows) if any(map(looks_numeric, cells.values()))]
    if len(numeric) > MOST_INPUTS**2:
        raise InputError(Text("a model is limited to {most} inputs", most=MOST_INPUTS), block.place)
    if not numeric:
        # A blank form has headers, and perhaps names. Other text may be a coefficient that was mistyped.
        for row, cells in rows:
            for at in cells:
                if block.cell(row, at).text().lstrip("+-−")[:1] in "0123456789.,#":
                    block.cell(row, at).number()
        return []
    above, body = rows[: numeric[0]], rows[numeric[0] : numeric[-1] + 1]
    body += [(row, cells) for row, cells in rows[numeric[-1] + 1 :] if len(cells) > 1]
    if all(_is_pair(cells) for _, cells in body[:1]):
        return [*_pairs(block, [*(row for row in above[1:] if len(row[1]) > 2), *body])]
    return [*_matrix(block, above, body)]


def _is_pair(cells: dict[int, Value]) -> bool:
    return [*map(looks_numeric, cells.values())][:3] == [False, False, True] and not any(
        str(value)[:1] in "0123456789+-−.,#" for value in list(cells.values())[:2]
    )


def _pairs(block: Block, rows: list[Row]) -> Iterator[Correlation]:
    left = min(min(cells) for _, cells in rows if cells)
    for row, cells in rows:
        first, second, r = (block.cell(row, at) for at in range(left, left + 3))
        if cells and (row != rows[0][0] or str(r.value)[:1] in "0123456789+-−.,#"):
            yield Correlation(first.text(), second.text(), r.number(), r.place)


def _matrix(block: Block, above: list[Row], body: list[Row]) -> Iterator[Correlation]:
    """Rows without names of their own are in the order of the columns."""
    if not above:
        raise InputError(Text("the names of the inputs are needed above the correlations"), block.place)
    header_row, headers = max(
        above, key=lambda row: (len(row[1]), row[0] == above[-1][0] and len(row[1]) > 1)
    )
    first = min(at for _, cells in body for at, value in cells.items() if looks_numeric(value))
    rest = [*(row for row in above if row[0] > header_row), *body]
    left = min(min(cells) for _, cells in rest if cells)
    labelled = left < first
    if not labelled and len(rest) != len(headers):
        raise InputError(
            Text("the names of the inputs are needed beside the correlations"),
            block.cell(body[0][0], left).place,
        )
    for position, (row, cells) in enumerate(rest):
        name = block.cell(row, left) if labelled else block.cell(header_row, list(headers)[position])
        for at in cells:
            if at > left or not labelled:
                r = block.cell(row, at)
                if at not in headers or name.value is None:
                    raise r.error(Text("this coefficient needs the name of an input above it and beside it"))
                yield Correlation(name.text(), block.cell(header_row, at).text(), r.number(), r.place)
