"""A block read as a matrix."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading.blocks import Block
from calsheet.reading.numbers import looks_numeric


@dataclass(frozen=True, eq=False)
class Matrix:
    """The numbers of a block, with NaN for an empty cell, and the texts that head its rows and columns."""

    block: Block
    rows: list[int]
    columns: list[int]
    entries: Array
    row_labels: tuple[str, ...]
    column_labels: tuple[str, ...]

    def place(self, *index: int) -> Place:
        """Where an entry stands, or without an index the first one. A mirrored entry is where it was
        typed.
        """
        i, j = (index[0], index[-1]) if index else (0, 0)
        if index and np.isnan(self.entries[i, j]) and len(self.rows) == len(self.columns):
            i, j = (i, j) if np.isnan(self.entries[j, i]) else (j, i)
        return self.block.cell(self.rows[i], self.columns[j]).place

    def whole(self) -> Array:
        return self._complete(self.entries)

    def symmetric(self) -> Array:
        """The matrix, completed by symmetry if only one triangle is filled in."""
        entries = self.entries
        if entries.shape[0] == entries.shape[1]:
            entries = np.where(np.isnan(entries), entries.T, entries)
        return self._complete(entries)

    def _complete(self, entries: Array) -> Array:
        for i, j in np.argwhere(np.isnan(entries))[:1]:
            raise InputError(Text("an entry of the matrix is missing; enter it, or 0"), self.place(i, j))
        return entries


def read_matrix(block: Block) -> Matrix:
    numeric = [(row, cells) for row, cells in block.rows() if any(map(looks_numeric, cells.values()))]
    if not numeric:
        raise InputError(Text("the matrix holds no numbers; fill it in or remove it"), block.place)
    rows = [row for row, _ in numeric]
    columns = sorted({at for _, cells in numeric for at, value in cells.items() if looks_numeric(value)})
    entries = np.full((len(rows), len(columns)), np.nan)
    for i, (row, cells) in enumerate(numeric):
        for j, at in enumerate(columns):
            if (value := cells.get(at)) is not None:
                entries[i, j] = value if isinstance(value, float) else block.cell(row, at).number()
    row_labels = tuple(block.cell(row, columns[0] - 1).text() for row in rows)
    column_labels = tuple(block.cell(rows[0] - 1, at).text() for at in columns)
    return Matrix(block, rows, columns, entries, row_labels, column_labels)
