"""A block read as a matrix."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading import limits
from calsheet.reading.blocks import Block
from calsheet.reading.body import is_counter
from calsheet.reading.cells import Value, is_entry
from calsheet.reading.headers import POWER_OF_TEN, Heading, measure, own_heading
from calsheet.reading.scaling import conversion, scaled
from calsheet.reading.units import is_known

# What people write in the triangle that they leave out.
_LEFT_OUT = re.compile(r"(?i)\(?(?:sym|с[иу]м)\w*\.?\)?|[-–—·.…*]+")
_WIDE_GAP = 3


@dataclass(frozen=True, eq=False)
class Matrix:
    """The numbers of a block, with NaN for an empty cell, and the texts that head its rows and columns.

    A power of ten in its title is already applied; ``unit`` is the title's, if it has one.
    """

    block: Block
    rows: list[int]
    columns: list[int]
    entries: Array
    row_labels: tuple[str, ...]
    column_labels: tuple[str, ...]
    unit: str = ""
    warnings: list[Text] = field(default_factory=list)

    def place(self, *index: int) -> Place:
        """Where an entry was typed, or without an index the first one."""
        i, j = (index[0], index[-1]) if index else (0, 0)
        if index and np.isnan(self.entries[i, j]) and len(self.rows) == len(self.columns):
            i, j = (i, j) if np.isnan(self.entries[j, i]) else (j, i)
        return self.block.sheet.place(self.rows[i], self.columns[j])

    def in_unit(self, unit: str) -> Matrix:
        power = conversion(self.unit, unit, self.block.place, difference=True)
        return replace(self, entries=scaled(self.entries, power), unit=unit or self.unit)

    def whole(self) -> Array:
        return self._complete(self.entries)

    def symmetric(self) -> Array:
        """The matrix, completed by symmetry if only one triangle is filled in."""
        entries = self.entries
        if entries.shape[0] == entries.shape[1]:
            entries = np.where(np.isnan(entries), entries.T, entries)
        return self._complete(entries)

    def _complete(self, entries: Array) -> Array:
        if (missing := np.isnan(entries)).any():
            i, j = divmod(int(missing.argmax()), entries.shape[1])
            raise InputError(Text("an entry of the matrix is missing; enter it, or 0"), self.place(i, j))
        return entries


def read_matrix(block: Block, *, correlations: bool = False) -> Matrix:
    """Only ``correlations`` may be in per cent."""
    warnings = list[Text]()
    rows, columns = _extent(block, warnings)
    entries = np.full((len(rows), len(columns)), np.nan)
    index = {at: j for j, at in enumerate(columns)}
    for i, row in enumerate(rows):
        cells = block.cells[row]
        if set(map(type, cells.values())) == {float} and cells.keys() <= index.keys():
            entries[i, [index[at] for at in cells] if len(cells) < len(columns) else slice(None)] = [
                *cells.values()
            ]
            continue
        for at, value in cells.items():
            is_corner = (row, at) == (rows[0], columns[0]) and not is_entry(value)
            if at in index and not is_corner:
                entries[i, index[at]] = (
                    value if type(value) is float else _entry(block, row, at, correlations)
                )
    top, left = _numbered_edges(block, rows, columns, entries)
    if not (top and left) and rows[0] in block.words and columns[0] in block.words[rows[0]]:
        _entry(block, rows[0], columns[0], correlations)
    rows, columns, entries = rows[top:], columns[left:], entries[top:, left:]
    heading = _heading(block, rows, columns, warnings)
    is_per_cent = correlations and heading.unit == "%"
    entries = scaled(entries, heading.power - 2 * is_per_cent)
    for i, j in np.argwhere(np.isinf(entries))[:1].tolist():
        raise block.cell(rows[i], columns[j]).error(Text("the number is too large to compute with"))
    row_labels = tuple(block.cell(row, columns[0] - 1).text() for row in rows)
    column_labels = tuple(block.cell(rows[0] - 1, at).text() for at in columns)
    unit = "" if correlations else heading.unit
    return Matrix(block, rows, columns, entries, row_labels, column_labels, unit, warnings)


def _entry(block: Block, row: int, at: int, correlations: bool) -> float:
    cell = block.cell(row, at)
    if isinstance(cell.value, str) and _LEFT_OUT.fullmatch(cell.value):
        return np.nan
    per_cent = cell.per_cent() if correlations and block.heading.unit != "%" else None
    return cell.number() if per_cent is None else per_cent / 100


def _is_scale(cells: dict[int, Value]) -> bool:
    """Whether a row is “10⁻⁸” alone, which spells a number but is a caption."""
    first, *others = cells.values()
    return (
        not others
        and isinstance(first, str)
        and first.startswith("10")
        and bool(POWER_OF_TEN.fullmatch(first))
    )


def _extent(block: Block, warnings: list[Text]) -> tuple[list[int], list[int]]:
    """The rows and columns that hold numbers, up to the first wide gap."""
    numeric = {
        row: cells.keys() - block.words[row].keys() if row in block.words else cells.keys()
        for row, cells in block.rows()
    }
    rows = [row for row, columns in numeric.items() if columns]
    if len(rows) > 1 and _is_scale(block.cells[rows[0]]):
        rows = rows[1:]
    if not rows:
        raise InputError(Text("the matrix holds no numbers; fill it in or remove it"), block.place)
    kept = _before_gap(rows)
    columns = sorted(set[int]().union(*(numeric[row] for row in kept)))
    near = _before_gap(columns)
    if len(kept) < len(rows) or len(near) < len(columns):
        beyond = columns[len(near) :]
        row = next((row for row in kept if beyond and beyond[0] in numeric[row]), 0) or rows[len(kept)]
        place = block.sheet.place(row, beyond[0] if beyond else min(numeric[row]))
        warnings.append(place.says(Text("this number stands apart from the matrix, and was not used")))
    kept = [row for row in kept if min(numeric[row]) <= near[-1]]
    if max(len(kept), len(near)) > limits.MATRIX_ORDER + 1:
        message = Text("a matrix may have at most {limit} rows and columns", limit=limits.MATRIX_ORDER)
        raise InputError(message, block.place)
    return kept, near


def _before_gap(numbers: list[int]) -> list[int]:
    gaps = (count for count, (one, other) in enumerate(pairwise(numbers), start=1) if other - one > _WIDE_GAP)
    return numbers[: next(gaps, None)]


def _numbered_edges(block: Block, rows: list[int], columns: list[int], entries: Array) -> tuple[int, int]:
    """Whether the first row, and the first column, are labels that happen to be numbers."""
    height, width = entries.shape
    across, down = entries[0], entries[:, 0]

    def counts(labels: Array) -> bool:
        return len(labels) > 1 and np.array_equal(labels, np.arange(1, len(labels) + 1))

    if min(height, width) > 1 and np.isnan(across[0]) and not np.isnan(entries[1, 1]):
        # A symmetric matrix that lacks its first entry has equal edges too, but they seldom rise.
        are_values = np.array_equal(across[1:], down[1:]) and (np.diff(down[1:]) > 0).all()
        return (1, 1) if are_values or counts(down[1:]) else (0, 0)
    if height == width + 1 and counts(across):
        return 1, 0
    header = block.words.get(rows[0] - 1, {}).get(columns[0], "")
    return (0, 1) if width > 1 and counts(down) and (width == height + 1 or is_counter(header)) else (0, 0)


def _heading(block: Block, rows: list[int], columns: list[int], warnings: list[Text]) -> Heading:
    """The unit and the power of ten that the title, or a caption beside the matrix, gives it."""
    found = [(block.heading, block.place)] if block.heading.is_certain else []
    for row, cells in block.rows():
        if rows[0] <= row <= rows[-1] and row not in block.words:
            continue
        texts = block.words.get(row) or (
            {at: str(value) for at, value in cells.items()} if _is_scale(cells) else {}
        )
        for at, text in texts.items():
            is_label = (rows[0] <= row <= rows[-1] and at < columns[0]) or len(texts) >= len(columns) > 1
            place = block.sheet.place(row, at)
            if heading := _caption(text, place, is_label):
                found.append((heading, place))
    for text, place in _around(block, rows, columns):
        if heading := _caption(text, place, is_label=False):
            found.append((heading, place))
    powers = {heading.power for heading, _ in found if heading.power}
    units = {heading.unit for heading, _ in found if heading.unit}
    if len(powers) > 1 or len(units) > 1:
        raise InputError(Text("the matrix is given two units or powers of ten; keep one"), found[-1][1])
    for heading, place in found:
        warnings += heading.doubts(place)
    return Heading("", "".join(units), sum(powers))


def _around(block: Block, rows: list[int], columns: list[int]) -> Iterator[tuple[str, Place]]:
    """Units beside a title, and lone powers of ten just outside its range that head nothing else."""
    sheet, title = block.sheet, block.place
    for row in range(title.row, rows[-1] + _WIDE_GAP) if block.titled else ():
        for at in range(title.column, columns[-1] + _WIDE_GAP):
            text = sheet.value(row, at)
            is_own = at in block.cells.get(row, ()) or (row, at) == (title.row, title.column)
            if not isinstance(text, str) or is_own or sheet.value(row, at + 1) is not None:
                continue
            if row == title.row and at <= columns[-1] and measure(text).is_certain:
                yield text, sheet.place(row, at)
            elif POWER_OF_TEN.search(text) and sheet.value(row, at - 1) is None:
                below = (sheet.value(row + down, at + right) for down in (1, 2, 3) for right in (0, 1))
                if not any(map(is_entry, below)):
                    yield text, sheet.place(row, at)


def _caption(text: str, place: Place, is_label: bool) -> Heading | None:
    """What a text says of the whole matrix. A power of ten that cannot be made out is never passed over."""
    bare = measure(text)
    heading = bare if bare.is_certain and " " not in bare.unit else own_heading(text)
    # The last word of “Measured with standard A” is no unit.
    is_last_word = bool(heading.name) and text.endswith(f"{heading.name} {heading.unit}")
    is_unit = is_known(heading.unit) and not is_last_word
    if not POWER_OF_TEN.search(text):
        return heading if is_unit and not is_label and not heading.power else None
    if heading.power and not is_label and (is_unit or not heading.unit):
        return heading
    message = Text(
        "it is not clear how the power of ten in “{text}” applies to the matrix; write it as in “U_y / 10⁻⁸”",
        text=text[:80],
    )
    raise InputError(message, place)
