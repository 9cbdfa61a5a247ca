"""One pass through a set of steps: what was given, and the rest on demand."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from calsheet.arrays import Array
from calsheet.tables.expression import Step, Value


class Quantity(NamedTuple):
    """A step in a particular working: what a spreadsheet would call a cell or a range."""

    working: Working
    step: Step

    @property
    def value(self) -> Value:
        return self.working[self.step]


# Three times as quick as calling the class, which shows in a fit of a few points.
_quantity = partial(tuple.__new__, Quantity)


class _Values(dict[Step, Value]):
    """Computes a missing value and keeps it. As a dict, it finds a known one at the speed of C."""

    def __init__(self, given: Mapping[Step, Value | Quantity]) -> None:
        self.given = given

    def __missing__(self, step: Step) -> Value:
        if step in self.given:
            value = self.given[step]
            if isinstance(value, Quantity):
                value = value.working._values[value.step]
        elif step.formula is None:
            raise KeyError(f"{step!r} was not given")
        else:
            value = step.formula.evaluate(self)
        self[step] = value
        return value


class Working:
    """``given`` binds steps to numbers, or to quantities of other workings, which keeps the chain live.

    A step that has a formula may be bound too; the binding then stands in for the formula.
    """

    __slots__ = ("_values", "given")

    def __init__(self, given: Mapping[Step, Value | Quantity]) -> None:
        self.given = given
        self._values = _Values(given)

    def __getitem__(self, step: Step) -> Value:
        return self._values[step]

    def number(self, step: Step) -> float:
        return float(self._values[step])

    def array(self, step: Step) -> Array:
        return np.asarray(self._values[step], dtype=np.float64)

    def at(self, step: Step) -> Quantity:
        return _quantity((self, step))

    def links(self, *steps: Step) -> dict[Step, Quantity]:
        """Bindings that hand these steps on to another working."""
        return {step: _quantity((self, step)) for step in steps}

    def learn(self, values: Iterable[tuple[Step, Value]]) -> None:
        """Take values that a kernel has worked out from the same formulas."""
        self._values.update(values)

    def keep(self, *steps: Step) -> None:
        """Work out these steps and forget the rest, which is computed again if a table is ever shown."""
        kept = {step: self._values[step] for step in steps}
        self._values.clear()
        self._values.update(kept)
