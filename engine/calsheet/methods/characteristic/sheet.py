"""The calculation as it grows: one working, and the tables that show it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy

import numpy as np
from numpy.typing import ArrayLike

from calsheet.arrays import Array
from calsheet.language import Content, Text
from calsheet.tables import Layout, Quantity, Shape, Step, Table, Working, given, term
from calsheet.tables.expression import Operand, Value, expression


class Sheet:
    """Which steps there are depends on the data and the method, so they are defined as the work goes."""

    def __init__(self) -> None:
        self._bindings: dict[Step, Value] = {}
        self.working = Working(self._bindings)
        self.tables: list[Table] = []
        self.warnings: list[Text] = []
        self.piece = 0

    def __getitem__(self, step: Step) -> Array:
        return self.working.array(step)

    def number(self, step: Step) -> float:
        return self.working.number(step)

    def value(self, formula: Operand) -> Array:
        """Of a formula that has no place in a table."""
        return self[term(expression(formula))]

    def given(self, symbol: str, value: ArrayLike | Quantity) -> Step:
        if isinstance(value, Quantity):
            step = given(symbol, value.step.shape)
            self._bindings[step] = value
        else:
            numbers = np.asarray(value, dtype=np.float64)
            step = given(symbol, Shape(numbers.ndim))
            self._bindings[step] = numbers[()]
        return step

    def branch(self) -> Sheet:
        """A new sheet that can refer to all that this one shows or was given, and leaves it unchanged."""
        shown = (
            step for table in self.tables if table.working is self.working for step in table.layout.steps
        )
        new = Sheet()
        new._bindings.update(self.working.links(*self._bindings, *shown))
        new.piece = self.piece
        return new

    def for_piece(self, number: int) -> Sheet:
        """The same sheet, with the piece's number on the tables and warnings to come."""
        same = copy(self)
        same.piece = number
        return same

    def warn(self, text: Text) -> None:
        self.warnings.append(self.titled(text))

    def titled(self, text: Text) -> Text:
        return Text("Piece {number}: {text}", number=self.piece, text=text) if self.piece else text

    def layout(
        self,
        key: str,
        title: Text,
        clause: str,
        steps: Sequence[Operand | None],
        foot: Mapping[Step, Step] | None = None,
        number: str = "",
        block: str = "",
    ) -> Layout:
        """Columns and single numbers go each to their place; whatever is no step is passed over."""
        kept = dict.fromkeys(step for step in steps if isinstance(step, Step))
        return Layout(
            f"{key}-{self.piece}" if self.piece else key,
            self.titled(title),
            clause,
            number,
            columns=tuple(step for step in kept if step.shape is Shape.COLUMN),
            foot=foot or {},
            cells=tuple(step for step in kept if step.shape is Shape.CELL),
            block=block,
        )

    def show(
        self,
        key: str,
        title: Text,
        clause: str,
        *steps: Operand | None,
        foot: Mapping[Step, Step] | None = None,
        number: str = "",
        block: str = "",
        labels: Sequence[Content] = (),
        units: Mapping[Step, str] | None = None,
        note: Text | None = None,
        solved: bool = False,
    ) -> None:
        layout = self.layout(key, title, clause, steps, foot, number, block)
        self.tables.append(
            Table(layout, self.working, labels=tuple(labels), units=units or {}, note=note, solved=solved)
        )
