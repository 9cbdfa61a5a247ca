"""Interval arithmetic on the expressions of a step: all that it can give for operands within their bounds."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from calsheet.tables import Entrywise, Expression, Step
from calsheet.tables.expression import Call, Constant, Negation, Operation, Part, Value
from calsheet.tables.functions import dot, sum_of

# What a few operations in double precision may lose.
_EPSILON = 1e-14
_MOST_VARIED = 400


class Span(NamedTuple):
    """Bounds on a number, or on each entry of a column or matrix. NaN stands for “unknown”."""

    low: Value
    high: Value

    @classmethod
    def at(cls, value: Value) -> Span:
        """A number as a computer holds it. Whole numbers are exact, so that counts stay counts."""
        value = np.asarray(value, dtype=np.float64)[()]
        return cls.about(value, _EPSILON * abs(value) * (value != np.rint(value)))

    @classmethod
    def about(cls, centre: Value, radius: Value) -> Span:
        return cls(centre - radius, centre + radius)

    @property
    def centre(self) -> Value:
        return (self.low + self.high) / 2

    @property
    def width(self) -> Value:
        return self.high - self.low

    def distance(self, value: Value) -> Value:
        return np.maximum(np.maximum(self.low - value, value - self.high), 0.0)

    def joined(self, other: Span) -> Span:
        return Span(np.fmin(self.low, other.low), np.fmax(self.high, other.high))

    def except_where(self, chosen: Value, other: Span) -> Span:
        low, high = (np.asarray(np.where(chosen, *ends))[()] for ends in zip(other, self, strict=True))
        return Span(low, high)

    def part(self, index: tuple[int | slice, ...]) -> Span:
        return Span(self.low[index], self.high[index])


def bounds(expression: Expression, known: Mapping[Step, Span]) -> Span:
    match expression:
        case Step():
            return known[expression]
        case Constant(value):
            return Span(np.float64(value), np.float64(value))
        case Part(whole, index):
            return known[whole].part(index)
        case Negation(operand):
            inner = bounds(operand, known)
            return Span(-inner.high, -inner.low)
        case Operation(operator, left, right):
            return _operation(operator, bounds(left, known), bounds(right, known))
        case Call(function, arguments):
            spans = [bounds(argument, known) for argument in arguments]
            if function is sum_of:
                return _sum(spans[0])
            if function is dot:
                return _sum(_operation("*", *spans))
            return (_varied if function.reduces else _at_corners)(function.numeric, spans)
        case Entrywise(numeric=numeric, arguments=arguments):
            return _varied(numeric, [bounds(argument, known) for argument in arguments])
    raise TypeError(f"cannot bound {expression!r}")


def _operation(operator: str, left: Span, right: Span) -> Span:
    if operator in "+-":
        low, high = right if operator == "+" else (-right.high, -right.low)
        return Span(left.low + low, left.high + high)
    if operator == "^" and isinstance(right.low, float) and right.low == right.high == 2:
        nearest = np.maximum(np.maximum(left.low, -left.high), 0.0)
        return Span(nearest**2, np.maximum(left.low**2, left.high**2))
    if operator == "^":
        return _at_corners(np.power, [left, right])
    if operator == "/":
        apart = np.where((right.low > 0) | (right.high < 0), 1.0, np.nan)
        right = Span(apart / right.high, apart / right.low)
    corners = [one * other for one in left for other in right]
    return Span(reduce(np.minimum, corners), reduce(np.maximum, corners))


def _sum(terms: Span) -> Span:
    lost = _EPSILON * np.sum(np.abs(terms.high) * (terms.high != np.round(terms.high)))
    return Span(np.sum(terms.low) - lost, np.sum(terms.high) + lost)


def _at_corners(function: Callable[..., Value], spans: Sequence[Span]) -> Span:
    """A function of each row that is monotonic on either side of zero has its extremes at these points."""
    if len(spans) > 4:
        return _varied(function, spans)
    points = [
        (span.low, span.high, np.clip(0.0, *span)) if np.any(span.width) else span[:1] for span in spans
    ]
    values = [_tried(function, corner) for corner in product(*points)]
    return Span(reduce(np.fmin, values), reduce(np.fmax, values))


def _varied(function: Callable[..., Value], spans: Sequence[Span]) -> Span:
    """The sum of the changes that each operand's entries can cause, one at a time."""
    centres = [span.centre for span in spans]
    value = _tried(function, centres)
    radius = 100 * _EPSILON * np.max(np.abs(value), initial=0.0) * np.any(value != np.round(value))
    for position, span in enumerate(spans):
        wide = np.flatnonzero(span.width > 100 * _EPSILON * np.abs(span.centre))
        for entries in wide if len(wide) <= _MOST_VARIED else [wide]:
            changes = []
            for end in span:
                moved = np.array(centres[position])
                moved.flat[entries] = np.asarray(end).flat[entries]
                arguments = [*centres[:position], moved[()], *centres[position + 1 :]]
                changes.append(np.abs(_tried(function, arguments) - value))
            radius = radius + np.maximum(*changes)
    return Span.about(value, radius)


def _tried(function: Callable[..., Value], arguments: Sequence[Value]) -> Value:
    # A method holds its counts and indices as integers.
    counts = [int(a) if np.ndim(a) == 0 and abs(a) < 1e6 and a == int(a) else a for a in arguments]
    for attempt in (arguments, counts):
        try:
            return np.asarray(function(*attempt), dtype=np.float64)[()]
        except (ArithmeticError, ValueError, TypeError, IndexError):
            continue
    return np.float64(np.nan)
