"""Where a quantity stands in a workbook, and how a formula refers to it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

from calsheet.errors import column_letters


@dataclass(frozen=True, eq=False)
class Area:
    """A cell, a column or a matrix, as ``shape`` says. Its first row and column count from 0."""

    sheet: str
    row: int
    column: int
    shape: tuple[int, ...] = ()

    @property
    def height(self) -> int:
        return self.shape[0] if self.shape else 1

    @property
    def width(self) -> int:
        return self.shape[1] if len(self.shape) > 1 else 1

    @cached_property
    def _prefix(self) -> str:
        # A short name could be taken for a cell, a row or a column, as R is.
        bare = re.fullmatch(r"[A-Za-z]{4,}|[A-Za-z]+_[a-z]+", self.sheet)
        return f"{self.sheet}!" if bare else "'" + self.sheet.replace("'", "''") + "'!"

    def prefix(self, seen_from: str = "") -> str:
        """What a formula on the sheet ``seen_from`` puts before an address."""
        return "" if seen_from == self.sheet else self._prefix

    def reference(self, seen_from: str = "") -> str:
        """The absolute address of the whole area."""
        return self.part(range(self.height), range(self.width), seen_from)

    def part(self, rows: range, columns: range, seen_from: str = "") -> str:
        first, last = (
            f"${column_letters(self.column + columns[end] + 1)}${self.row + rows[end] + 1}" for end in (0, -1)
        )
        return self.prefix(seen_from) + (first if first == last else f"{first}:{last}")
