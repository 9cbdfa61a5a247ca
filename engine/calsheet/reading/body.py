"""Which rows under a head are data, and which are totals or notes.

A row is left out in silence only if it can hold no point. One that might is either kept, so that it fails
where it stands, or left out with a warning.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from calsheet.language import Text
from calsheet.reading.blocks import Block
from calsheet.reading.cells import Value, is_entry
from calsheet.reading.header_rows import Head
from calsheet.reading.headers import looks_like_uncertainty
from calsheet.reading.numbers import resembles_a_value
from calsheet.reading.terms import Term, normal
from calsheet.reading.totals import Totals, number_at
from calsheet.reading.units import is_known

_COUNTER = re.compile(r"i|j|#|n[or°]?|nr|noп/?п|п/?п|point(?:no)?|index|row|номер(?:точки)?|точка|noточки")
_NAME = Term("name", "название", "имя", "effect", "воздействие", "quantity", "величина")
_MATRIX = re.compile(r"(?i)matrix|матриц|covarian|ковариац")
_WIDE_GAP = 3
_ENDS_HERE = Text("the table is taken to end before this cell; what follows is left out")


def is_counter(header: str) -> bool:
    """Whether a header is that of row numbers."""
    return bool(_COUNTER.fullmatch(normal(header))) and header != "n"


@dataclass(eq=False)
class Body:
    """``columns`` are those side by side with the ``keys``, the headers that it was found by."""

    block: Block
    head: Head
    columns: list[int]
    keys: list[int]
    warnings: list[Text] = field(default_factory=list)

    def data_rows(self, below: Sequence[int]) -> list[int]:
        cells = self.block.cells
        own = {at for at in self.columns if at in self.keys or not is_counter(self.head.names[at])}
        rows = [row for row in below if not own.isdisjoint(cells[row])]
        self.keys = [at for at in self.keys if any(at in cells[row] for row in rows)]
        are_numbers = (
            not _NAME.matches(self.head.names[at]) and any(is_entry(cells[row].get(at)) for row in rows)
            for at in self.keys
        )
        if not all(are_numbers):
            return self._without_closing_notes(rows, own)
        near = range(self.columns[0] - 2, self.columns[-1] + 2)
        totals = Totals(self.block, self.keys, self._measured(), near, self._warn)
        rows = totals.without_unlabelled(self._without_numbering(self._points(rows, totals)))
        self._check_gaps(rows)
        return rows

    def _warn(self, row: int, text: Text, at: int | None = None) -> None:
        self.warnings.append(self.block.sheet.place(row, at or (self.keys or self.columns)[0]).says(text))

    def _without_closing_notes(self, rows: list[int], own: set[int]) -> list[int]:
        """For a table of names or equations, in which any row but a closing sentence counts."""
        while len(self.columns) > 1 and rows:
            values = [value for at, value in self.block.cells[rows[-1]].items() if at in own]
            is_apart = rows[-1] - 1 not in self.block.cells
            text = values[0] if len(values) == 1 and not is_entry(values[0]) else None
            if not isinstance(text, str) or "=" in text or not (is_apart or " " in text):
                break
            rows.pop()
        return rows

    def _points(self, rows: list[int], totals: Totals) -> list[int]:
        """The rows less labelled totals and notes."""
        cells, words, keys = self.block.cells, self.block.words, set(self.keys)
        kept, doubtful, previous = list[int](), list[int](), self.head.last
        for index, row in enumerate(rows):
            is_apart, previous = row > previous + 1 or bool(doubtful), row
            texts = [text for at, text in words[row].items() if at in keys] if row in words else []
            if row in words and totals.is_labelled(row, kept, rows[-20:]):
                continue
            if not texts and not keys.isdisjoint(cells[row]):
                kept += [*self._among_points(doubtful), row] if doubtful else [row]
                doubtful = []
            elif kept and self._begins_another(texts, is_apart, rows[index : index + 20]):
                self._end_at(row, rows[index:])
                break
            elif texts and not self._is_note(row, texts, is_apart):
                kept.append(row)
            else:
                doubtful.append(row)
        self._after_points(doubtful, kept)
        return sorted(kept)

    def _begins_another(self, texts: list[str], is_apart: bool, rest: list[int]) -> bool:
        """Whether words in place of a point are other headers, the title of a matrix, or closing lines."""
        if any(map(resembles_a_value, texts)):
            return False
        if len(texts) < 2:
            return is_apart and any(map(_MATRIX.search, texts))
        has_numbers = any(is_entry(self.block.cells[row].get(at)) for row in rest for at in self._measured())
        return is_apart or not (has_numbers or len(rest) == 20 or all(map(is_known, texts)))

    def _is_note(self, row: int, texts: list[str], is_apart: bool) -> bool:
        if any(map(resembles_a_value, texts)):
            return False
        cells = self.block.cells[row]
        label = self.block.words[row].get(self.keys[0])
        if label and (is_apart or label.endswith((":", "="))):
            return True
        return len(texts) == 1 and not any(is_entry(cells.get(at)) for at in self._measured())

    def _measured(self) -> list[int]:
        return [at for at in self.columns if at in self.keys or looks_like_uncertainty(self.head.names[at])]

    def _among_points(self, rows: list[int]) -> list[int]:
        """Of notes and bare rows that more points follow, those which hold numbers and so must fail."""
        failing, measured = [], self._measured()
        for row in rows:
            if any(is_entry(self.block.cells[row].get(at)) for at in measured):
                failing.append(row)
            elif at := next((at for at in self.keys if at in self.block.cells[row]), None):
                message = Text(
                    "“{text}” is taken as a note, and the rows after it as part of the same table",
                    text=self.block.words[row][at][:60],
                )
                self._warn(row, message, at)
        return failing

    def _after_points(self, rows: list[int], kept: list[int]) -> None:
        measured = self._measured()
        for row in rows:
            cells = self.block.cells[row]
            is_lone_reading = len(self.keys) == 1 and self.keys[0] in cells and kept[-1:] == [row - 1]
            if is_lone_reading or any(_is_number(cells.get(at)) for at in measured):
                self._warn(row, _ENDS_HERE)
                return

    def _end_at(self, row: int, rest: list[int]) -> None:
        """Other headers begin another table."""
        if any(_is_number(self.block.cells[other].get(at)) for other in rest for at in self.keys):
            self._warn(row, _ENDS_HERE)

    def _without_numbering(self, rows: list[int]) -> list[int]:
        """The rows less a first one that numbers the columns, as the forms of GOST do."""
        count = len(self.columns)
        if (
            count < 3
            or len(rows) < 3
            or [number_at(self.block, rows[0], at) for at in self.columns] != [*range(1, count + 1)]
        ):
            return rows
        if (
            is_counter(self.head.names[self.columns[0]])
            and number_at(self.block, rows[1], self.columns[0]) == 1
        ):
            return rows[1:]
        if count > 3 or len(self._measured()) > len(self.keys):
            message = Text("1, 2, 3, … are taken as a point; if they only number the columns, remove them")
            self._warn(rows[0], message)
        return rows

    def _check_gaps(self, rows: list[int]) -> None:
        for before, row in pairwise(rows):
            if row - before > _WIDE_GAP and not self.warnings:
                self._warn(
                    row, Text("these numbers follow a wide gap, and are taken as part of the same table")
                )


def _is_number(value: Value) -> bool:
    return isinstance(value, float | str) and is_entry(value)
