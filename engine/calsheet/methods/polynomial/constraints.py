"""Clause 10: the polynomials that take given values and derivatives.

Each condition is a linear equation in the Chebyshev coefficients. The equations are solved in rational
arithmetic, so that whether they contradict each other is decided without a tolerance.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial as powers

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Symbol, Text
from calsheet.methods.polynomial.options import MOST_DEGREE
from calsheet.methods.polynomial.transformations import NUMBER, spelled
from calsheet.methods.polynomial.variables import Variables

_ARGUMENT = "constraints"


class Constraint(NamedTuple):
    """At ``x``, the derivative of this ``order`` is ``value``. Order 0 is the function itself."""

    x: float
    value: float
    order: int = 0

    @property
    def text(self) -> Text:
        name = Symbol("y" + ("′" * self.order if self.order < 3 else f"^{{({self.order})}}"))
        return Text("{name}({x}) = {value}", name=name, x=self.x, value=self.value)


class Family(NamedTuple):
    """The Chebyshev coefficients a = particular + directions · c, for any c: the polynomials (34)."""

    particular: Array
    directions: Array


def parse(text: str) -> list[Constraint]:
    """Conditions written as ``y(0) = 0; y'(0) = 0``."""
    found = []
    for part in filter(str.strip, re.split(r"[;\n]|,(?=\s*[yуpf])", text)):
        formula = re.sub('[″”"]', "''", re.sub("[′’]", "'", spelled(part)))
        if not (match := re.fullmatch(rf"[ypf]('*)\(([-+]?{NUMBER})\)=([-+]?{NUMBER})", formula)):
            message = Text(
                "“{text}” is not a condition; write conditions like this: y(0) = 0; y'(0) = 0; y(10) = 3",
                text=part.strip(),
            )
            raise ArgumentError(message, _ARGUMENT)
        found.append(Constraint(float(match[2]), float(match[3]), len(match[1])))
    return found


def checked(stated: str | Iterable[Sequence[float]], through_origin: bool) -> tuple[Constraint, ...]:
    """The conditions in order and without repeats, if none contradicts another."""
    malformed = ArgumentError(Text("a condition is (x, y), or (x, derivative, its order)"), _ARGUMENT)
    parsed = parse(stated) if isinstance(stated, str) else stated
    try:
        listed = [_three_numbers(*each) for each in parsed]
    except (TypeError, ValueError):
        raise malformed from None
    found: dict[tuple[float, int], Constraint] = {}
    for x, value, order in [(0.0, 0.0, 0.0)] * bool(through_origin) + listed:
        if not (abs(x) < 1e70 and abs(value) < 1e70 and order in range(MOST_DEGREE + 1)):
            raise malformed
        condition = Constraint(x, value, int(order))
        if (earlier := found.setdefault((x, condition.order), condition)) != condition:
            message = Text(
                "the conditions {first} and {second} contradict each other; keep one",
                first=earlier.text,
                second=condition.text,
            )
            raise ArgumentError(message, _ARGUMENT)
    if len(found) > MOST_DEGREE:
        raise ArgumentError(Text("at most {most} conditions can be met", most=MOST_DEGREE), _ARGUMENT)
    return tuple(found[key] for key in sorted(found))


def _three_numbers(x: float, value: float, order: float = 0) -> tuple[float, float, float]:
    return float(x), float(value), float(order)


def on_polynomial(
    stated: Sequence[Constraint], variables: Variables, reference: Sequence[float]
) -> tuple[Constraint, ...]:
    """What conditions on the calibration function, in the user's variables, ask of the polynomial."""
    conditions = [_changed(each, stated, variables) for each in stated] if variables.changed else stated
    return tuple(
        Constraint(x, value - float(powers.polyval(x, powers.polyder([*reference, 0.0], order))), order)
        for x, value, order in conditions
    )


def _changed(condition: Constraint, stated: Sequence[Constraint], variables: Variables) -> Constraint:
    values = {x: value for x, value, order in stated if not order}
    if condition.order > 1 or condition.x not in values:
        message = Text(
            "with a transformation or swapped roles, a condition is a value, "
            "or a first derivative where the value is given too; {condition} is neither",
            condition=condition.text,
        )
        raise ArgumentError(message, _ARGUMENT)
    x, y = np.array([condition.x]), np.array([values[condition.x]])
    variables.check("x", x, condition.order, _ARGUMENT)
    variables.check("y", y, condition.order, _ARGUMENT)
    # The point, and the tangent (1, y′) there, in the new variables.
    X, dX = (variables.x.values(x), variables.x.slopes(x)) if variables.x else (x, np.ones(1))
    Y, dY = (variables.y.values(y), variables.y.slopes(y)) if variables.y else (y, np.ones(1))
    Y, dY = (x * y, y + x * condition.value) if variables.product else (Y, dY * condition.value)
    if variables.swapped:
        X, dX, Y, dY = Y, dY, X, dX
    if condition.order and not dX[0]:
        message = Text("with swapped roles, {condition} asks for an infinite slope", condition=condition.text)
        raise ArgumentError(message, _ARGUMENT)
    return Constraint(float(X[0]), float(dY[0] / dX[0] if condition.order else Y[0]), condition.order)


def family(conditions: Sequence[Constraint], degree: int, interval: tuple[float, float]) -> Family | None:
    """The polynomials of this degree that meet the conditions; None if there are none."""
    if not conditions:
        return Family(np.zeros(degree + 1), np.eye(degree + 1))
    low, high = map(Fraction, interval)
    equations = [
        [
            *_chebyshev_derivatives((2 * Fraction(x) - low - high) / (high - low), order, degree),
            Fraction(value) * ((high - low) / 2) ** order,
        ]
        for x, value, order in conditions
    ]
    return _solved(equations)


def _chebyshev_derivatives(t: Fraction, order: int, degree: int) -> list[Fraction]:
    """The derivatives of this order of T₀ to Tₙ, from the recurrence (7) differentiated."""
    T = [Fraction(0)] * (degree + 2)
    for k in range(order + 1):
        lower, T = T, [Fraction(k == 0), t if k == 0 else Fraction(k == 1)]
        for r in range(1, degree):
            T.append(2 * t * T[r] + 2 * k * lower[r] - T[r - 1])
    return T[: degree + 1]


def _solved(equations: list[list[Fraction]]) -> Family | None:
    """Gauss-Jordan elimination. The largest entry of a row is its pivot, which keeps the directions apart."""
    size, pivots = len(equations[0]) - 1, dict[int, int]()
    for i, row in enumerate(equations):
        sizes = [abs(entry) for entry in row[:size]]
        if not any(sizes):
            if row[size]:
                return None
            continue
        j = sizes.index(max(sizes))
        row[:], pivots[j] = [entry / row[j] for entry in row], i
        for other in equations:
            if other is not row:
                other[:] = [entry - other[j] * unit for entry, unit in zip(other, row, strict=True)]
    free = [j for j in range(size) if j not in pivots]
    particular, directions = np.zeros(size), np.eye(size)[:, free]
    for j, i in pivots.items():
        particular[j], directions[j] = equations[i][size], [-equations[i][column] for column in free]
    return Family(particular, directions)


def mu_and_nu(conditions: Sequence[Constraint]) -> tuple[Array, Array] | None:
    """μ and ν of (34) in rising powers. They exist if each derivative comes with all the lower ones."""
    held = {(x, order) for x, _, order in conditions}
    if not conditions or any(order and (x, order - 1) not in held for x, order in held):
        return None
    equations = [
        [*(math.perm(r, order) * Fraction(x) ** max(r - order, 0) for r in range(len(held))), Fraction(value)]
        for x, value, order in conditions
    ]
    solved = _solved(equations)
    return solved and (solved.particular, powers.polyfromroots([x for x, _ in sorted(held)]) + 0.0)
