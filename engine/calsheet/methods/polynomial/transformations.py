"""11.3 and 11.4: the strictly monotonic functions that may stand in for a variable."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Symbol, Text
from calsheet.tables import Expression, Function, Shape, given
from calsheet.tables.functions import exp, ln, sqrt
from calsheet.tables.steps import term
from calsheet.tables.typeset import symbol_of

_lg = Function(np.log10, "lg(#0)", "LOG10(#0)")
_FUNCTIONS = {"ln": ln, "lg": _lg, "exp": exp}


def _power_off_zero(base: Array, exponent: float) -> Array:
    return np.where(base == 0, 0.0, np.where(base == 0, 1.0, base) ** exponent)


# The slope of a root is infinite at zero. Only an exact value is accepted there, for which no slope counts.
_steep_power = Function(_power_off_zero, "(#0)^{#1}", "IF((#0)=0,0,(#0)^(#1))")

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_SPELLING = str.maketrans(
    {"х": "x", "у": "y", "−": "-", "–": "-", ",": ".", "²": "^2", "³": "^3", "√": "sqrt", "·": "*", "×": "*"}
)


@dataclass(frozen=True)
class Transformation:
    """``ln``, ``lg``, ``exp`` or a ``power`` of ``sign`` · variable + ``shift``."""

    variable: str
    kind: str
    sign: float = 1.0
    shift: float = 0.0
    exponent: float = 1.0

    def of(self, v: Expression) -> Expression:
        inner = self._inner(v)
        if self.kind != "power":
            return _FUNCTIONS[self.kind](inner)
        return {-1.0: 1 / inner, 0.5: sqrt(inner)}.get(self.exponent, inner**self.exponent)

    def derivative(self, v: Expression) -> Expression:
        inner, p = self._inner(v), self.exponent
        if self.kind == "power":
            return self.sign * p * (_steep_power(inner, p - 1) if 0 < p < 1 else inner ** (p - 1))
        if self.kind == "exp":
            return exp(inner) if self.sign > 0 else -exp(inner)
        return self.sign / (inner if self.kind == "ln" else ln(10) * inner)

    def undone(self, value: Expression) -> Expression:
        """The variable, from its transformed value."""
        inverses = {"ln": exp(value), "lg": 10**value, "exp": ln(value)}
        inner = inverses.get(self.kind, value ** (1 / self.exponent))
        if self.sign < 0:
            return self.shift - inner
        return _shifted(inner, -self.shift)

    def _inner(self, v: Expression) -> Expression:
        if self.sign < 0:
            return self.shift - v if self.shift else -v
        return _shifted(v, self.shift)

    def values(self, v: Array) -> Array:
        return _worked(self.of, v)

    def slopes(self, v: Array) -> Array:
        return _worked(self.derivative, v)

    def originals(self, values: Array) -> Array:
        """The variable from its transformed values; NaN for one that the function never takes."""
        return np.where(values < self.floor, np.nan, _worked(self.undone, values))

    @property
    def floor(self) -> float:
        """The lower bound of the transformed values."""
        return -math.inf if self.kind in ("ln", "lg") else 0.0

    def check(self, v: Array, uncertain: Any, argument: str) -> None:
        """Refuse a value outside the domain, or an uncertain one at its edge."""
        inner = self.sign * v + self.shift
        edge_allowed = np.logical_not(uncertain) & (self.kind == "power" and self.exponent > 0)
        outside = np.where(edge_allowed, inner < 0, inner <= 0) & (self.kind != "exp")
        for index in np.flatnonzero(outside)[:1].tolist():
            message = Text(
                "{value} is outside the domain of the transformation {name}, which needs {inner} > 0; "
                "shift the variable within the transformation, or leave this value out",
                value=v[index],
                name=self.notation,
                inner=symbol_of(term(self._inner(given(self.variable)))),
            )
            raise ArgumentError(message, argument, (index,))
        for index in np.flatnonzero(~(np.abs(self.values(v)) < 1e70))[:1].tolist():
            raise ArgumentError(Text("the number is too large to compute with"), argument, (index,))

    @property
    def notation(self) -> Symbol:
        return symbol_of(term(self.of(given(self.variable))))

    @property
    def text(self) -> str:
        """A spelling that ``parse`` reads back without loss."""
        inner = "-" * (self.sign < 0) + self.variable + (f"{self.shift:+}" if self.shift else "")
        return f"({inner})^{self.exponent}" if self.kind == "power" else f"{self.kind}({inner})"


def _shifted(v: Expression, shift: float) -> Expression:
    if not shift:
        return v
    return v + shift if shift > 0 else v - abs(shift)


def _worked(formula: Any, values: Array) -> Array:
    v = given("", Shape.COLUMN)
    with np.errstate(all="ignore"):
        return np.asarray(formula(v).evaluate({v: values}), dtype=np.float64)


def spelled(text: str) -> str:
    """A formula without the differences of case, spacing and typography."""
    return re.sub(r"\s", "", text.casefold().translate(_SPELLING)).replace("**", "^")


def is_product(text: str) -> bool:
    return bool(re.fullmatch(r"x\*?[yz]|[yz]\*?x", spelled(text)))


def parse(text: str, variable: str) -> Transformation | None:
    """The transformation that a text such as ``ln(x + 5)`` names; None for the variable as it is."""
    formula = spelled(text)
    if formula in ("", variable, "none", "no", "нет"):
        return None
    inner = rf"(?P<inner>{variable}|\([^()]*\))"
    kind, exponent = "power", 0.0
    if match := re.fullmatch(rf"(?P<name>ln|lg|log10|exp|sqrt|1/){inner}?", formula):
        name = match["name"].replace("log10", "lg")
        kind, exponent = (name, 1.0) if name in _FUNCTIONS else ("power", 0.5 if name == "sqrt" else -1.0)
    elif match := re.fullmatch(rf"{inner}\^(?:(-?{NUMBER})|\((-?{NUMBER})(?:/({NUMBER}))?\))", formula):
        exponent = float(match[2] or match[3]) / (float(match[4] or 1) or math.inf)
    linear = match and _linear((match["inner"] or variable).strip("()"), variable)
    if not (linear and exponent and math.isfinite(exponent + linear[1])):
        forms = ("ln(#)", "lg(#)", "exp(#)", "sqrt(#)", "1/#", "#^1.5", "ln(# + 5)", "1/(5 - #)")
        message = Text(
            "“{text}” is not a transformation; write it like one of these: {forms}",
            text=text,
            forms=[form.replace("#", variable) for form in (*forms, *["x*y"] * (variable == "y"))],
        )
        raise ArgumentError(message, f"{variable}_transform")
    return Transformation(variable, kind, *linear, exponent)


def _linear(text: str, variable: str) -> tuple[float, float] | None:
    """The sign of the variable, and the number added to it."""
    if match := re.fullmatch(rf"(-?){variable}([-+]{NUMBER})?", text):
        return (-1.0 if match[1] else 1.0), float(match[2] or 0)
    if match := re.fullmatch(rf"(-?{NUMBER})([-+]){variable}", text):
        return float(match[2] + "1"), float(match[1])
    return None
