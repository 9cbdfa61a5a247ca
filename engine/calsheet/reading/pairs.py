"""A block read as keys, each with its value in the next column."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from calsheet.language import Text
from calsheet.reading.blocks import Block
from calsheet.reading.cells import Cell, is_entry
from calsheet.reading.terms import Term, nearest, normal

_KEY_HEADER = Term("setting", "настройка", "key", "field", "name", "parameter", "поле", "ключ", "параметр")
_VALUE_HEADER = Term("value", "значение")
_IN_ONE_CELL = re.compile(r"([^=:]{1,40}?)\s*[=:]\s*(\S.*)", re.DOTALL)


class Pair(NamedTuple):
    key: Cell
    value: Cell


def read_pairs(block: Block, known: Sequence[Term], warnings: list[Text] | None = None) -> list[Pair]:
    """The pairs that have a value. In a titled range, rows after a gap count if they have a known key."""
    key_at, value_at = _columns(block)
    pairs: dict[str, Pair] = {}
    for row in _listed_rows(block, key_at, value_at, known, [] if warnings is None else warnings):
        key, value = block.cell(row, key_at), block.cell(row, value_at)
        if value.value is None:
            key, value = _from_one_cell(key, value, known)
        if value.value is None or (_KEY_HEADER.matches(key.value) and _VALUE_HEADER.matches(value.value)):
            continue
        if key.value is None:
            raise value.error(Text("this value has no key to its left; name it or remove it"))
        further = block.cells[row].get(value_at + 1)
        if is_entry(value.value) and is_entry(further):
            raise block.cell(row, value_at + 1).error(
                Text("this is a second value for “{key}”; put the whole value in one cell", key=key.text())
            )
        name = next((term.name for term in known if term.matches(key.value)), normal(key.text()))
        if name in pairs:
            raise key.error(Text("“{key}” is given twice; keep one", key=key.text()))
        pairs[name] = Pair(key, value)
    return list(pairs.values())


def _columns(block: Block) -> tuple[int, int]:
    """The column of keys, and the next one in use: cells may be merged, or a column left as a margin."""
    # A title or a note has nothing to its right, and may begin further left than the keys.
    firsts = {row: min(texts) for row, texts in block.words.items()}
    keyed = [at for row, at in firsts.items() if at < max(block.cells[row])]
    key_at = min(keyed or firsts.values(), default=0)
    beside = (at for row, cells in block.rows() if key_at in cells for at in cells if at > key_at)
    value_at = min(beside, default=key_at + 1)
    return key_at, value_at if value_at <= key_at + 8 else key_at + 1


def _listed_rows(
    block: Block, key_at: int, value_at: int, known: Sequence[Term], warnings: list[Text]
) -> Iterator[int]:
    groups: list[list[int]] = []
    for row in block.cells:
        if not groups or (block.titled and row > groups[-1][-1] + 1):
            groups.append([])
        groups[-1].append(row)
    for group in groups:
        keys = [block.words.get(row, {}).get(key_at) for row in group]
        if group is groups[0] or any(key and nearest(key[:60], known, cutoff=0.8) for key in keys[:50]):
            yield from group
        elif all(keys) and all(value_at in block.cells[row] for row in group):
            message = Text("“{key}” follows a gap and is no known key, so it was not used", key=keys[0] or "")
            warnings.append(block.sheet.place(group[0], key_at).says(message))


def _from_one_cell(key: Cell, value: Cell, known: Sequence[Term]) -> tuple[Cell, Cell]:
    """The two parts of “degree = 2”. A sentence with a colon stays a note."""
    if is_entry(key.value):
        raise key.error(Text("this value has no key to its left; name it or remove it"))
    if not (isinstance(key.value, str) and (match := _IN_ONE_CELL.fullmatch(key.value))):
        return key, value
    is_terse = len(match[1].split()) <= 3 and len(match[2].split()) <= 2
    if any(term.matches(match[1]) for term in known) if known else is_terse:
        return key._replace(value=match[1]), key._replace(value=match[2])
    return key, value
