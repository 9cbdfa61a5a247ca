"""A block read as keys, each with its value in the next column."""

from collections.abc import Sequence
from typing import NamedTuple

from calsheet.language import Text
from calsheet.reading.blocks import Block
from calsheet.reading.cells import Cell
from calsheet.reading.terms import Term, nearest, normal

_KEY_HEADER = Term("setting", "настройка", "key", "field", "name", "parameter", "поле", "ключ", "параметр")
_VALUE_HEADER = Term("value", "значение")


class Pair(NamedTuple):
    key: Cell
    value: Cell


def read_pairs(block: Block, known: Sequence[Term]) -> list[Pair]:
    """The pairs that have a value. A titled range ends at a gap, unless a known key follows it."""
    rows = list(block.rows())
    at = min((min(cells) for _, cells in rows if len(cells) > 1), default=0)
    pairs: dict[str, Pair] = {}
    for (previous, _), (row, _) in zip(rows[:1] + rows, rows, strict=False):
        key, value = block.cell(row, at), block.cell(row, at + 1)
        if block.titled and row > previous + 1 and not nearest(key.text(), known, cutoff=0.8):
            break
        if value.value is None or (_KEY_HEADER.matches(key.value) and _VALUE_HEADER.matches(value.value)):
            continue
        if key.value is None:
            raise value.error(Text("this value has no key to its left; name it or remove it"))
        name = next((term.name for term in known if term.matches(key.value)), normal(key.text()))
        if name in pairs:
            raise key.error(Text("“{key}” is given twice; keep one", key=key.text()))
        pairs[name] = Pair(key, value)
    return list(pairs.values())
