"""A measurement model, however it was given: steps for its outputs, its equations and their derivatives."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.methods.propagation.limits import MOST_OUTPUTS, MOST_UNKNOWNS
from calsheet.methods.propagation.models.algebra import ZERO
from calsheet.methods.propagation.models.formulas import Formulas, needed
from calsheet.methods.propagation.names import parts, symbol
from calsheet.tables import Expression, Shape, Step, cell, given
from calsheet.tables.expression import Value

# The present approximation to the unknowns of an implicit model.
approximation = given("ỹ_i", Shape.COLUMN)


class Wanted(NamedTuple):
    """A row of the Outputs block. With a ``start`` it is an unknown of implicit equations."""

    name: str
    place: Place
    start: complex | None = None
    unit: str = ""


class Unknown(NamedTuple):
    name: str
    step: Step
    start: float


class Output(NamedTuple):
    name: str
    step: Step
    unit: str = ""


def unknowns_of(wanted: Iterable[Wanted]) -> list[Unknown]:
    """The real unknowns. One that starts at a complex number is two."""
    starts: list[tuple[str, float]] = []
    for name, place, start, _ in wanted:
        if isinstance(start, complex):
            starts += zip(parts(name), (start.real, start.imag), strict=True)
        elif start is not None:
            starts.append((name, start))
        if len(starts) > MOST_UNKNOWNS:
            raise InputError(Text("a model is limited to {most} unknowns", most=MOST_UNKNOWNS), place)
    return [
        Unknown(name, cell(symbol(name), approximation[j]), start) for j, (name, start) in enumerate(starts)
    ]


class Source(Protocol):
    """Typed equations or a plain function, before the inputs are known."""

    def uses(self, name: str) -> bool: ...

    def model(self, inputs: Mapping[str, Step], estimates: Array, u: Array) -> Model: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """Y = f(X) or, with ``unknowns``, h(Y, X) = 0, where the ``residuals`` are h.

    ``slopes[variable][step]`` is a derivative by an input or an unknown. ``places`` has every step that has
    a formula, in the order of working, with the equation that it came from; ``reach`` has the variables
    that each depends on.
    """

    inputs: tuple[Step, ...]
    unknowns: tuple[Unknown, ...]
    residuals: tuple[Step, ...]
    outputs: tuple[Output, ...]
    slopes: Mapping[Step, Mapping[Step, Expression]]
    places: Mapping[Step, Place]
    reach: Mapping[Step, frozenset[Step]]
    equations: tuple[str, ...] = ()
    is_complex: bool = False
    warnings: tuple[Text, ...] = ()

    @classmethod
    def derived(
        cls,
        formulas: Formulas,
        inputs: Iterable[Step],
        unknowns: Sequence[Unknown],
        residuals: Sequence[Step],
        outputs: Sequence[Output],
    ) -> Model:
        """The model with all the derivatives that clause 6 needs."""
        if len(outputs) > MOST_OUTPUTS:
            message = Text(
                "a model is limited to {most} outputs; list those that you need under “Outputs”",
                most=MOST_OUTPUTS,
            )
            raise InputError(message, formulas.place)
        inputs = tuple(inputs)
        steps = formulas.needed((*residuals, *(output.step for output in outputs)))
        variables = (*inputs, *(unknown.step for unknown in unknowns))
        return cls(
            inputs=inputs,
            unknowns=tuple(unknowns),
            residuals=tuple(residuals),
            outputs=tuple(outputs),
            slopes={variable: formulas.derivatives(steps, variable) for variable in variables},
            places=formulas.places,
            reach=formulas.reach,
        )

    def slope(self, step: Step, by: Step) -> Expression:
        return self.slopes[by].get(step, ZERO)

    @property
    def C_y(self) -> list[list[Expression]]:
        """6.3.1.3: a row for each equation, a column for each unknown."""
        return [[self.slope(h, unknown.step) for unknown in self.unknowns] for h in self.residuals]

    def needed(self, expressions: Iterable[Expression]) -> list[Step]:
        """The steps that lead to these expressions, in the order of working."""
        return needed(self.places, expressions)

    @staticmethod
    def shown(steps: Iterable[Step]) -> tuple[Step, ...]:
        """Without the calls of a plain function, which give all its values at once."""
        return tuple(step for step in steps if step.shape is Shape.CELL)

    def feels(self, variable: Step) -> bool:
        """Whether any equation or output depends on the variable."""
        ends = (*self.residuals, *(output.step for output in self.outputs))
        return any(variable in self.reach[step] for step in ends)

    def follows_unknowns(self, step: Step) -> bool:
        return not self.reach[step].isdisjoint(unknown.step for unknown in self.unknowns)


class Program:
    """Some expressions of a model, to be worked for many values of its variables and never shown."""

    def __init__(self, model: Model, expressions: Iterable[Expression]) -> None:
        self.expressions = tuple(expressions)
        self.steps = model.needed(self.expressions)

    def values(self, known: Mapping[Step, Value]) -> dict[Step, Value]:
        values = dict(known)
        for step in self.steps:
            if step.formula and step not in values:
                values[step] = step.formula.evaluate(values)
        return values

    def __call__(self, known: Mapping[Step, Value], *shape: int) -> Array:
        """A row for each expression, of the shape that the variables have."""
        values, found = self.values(known), np.empty((len(self.expressions), *shape))
        for row, expression in enumerate(self.expressions):
            found[row] = expression.evaluate(values)
        return found
