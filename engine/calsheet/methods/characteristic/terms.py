"""A known function of x, as the user writes it (9.1), with its derivative."""

import ast
import math
import re

import numpy as np

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.characteristic.algebra import minus, over, plus, times
from calsheet.tables import Expression, Function
from calsheet.tables.expression import Operand, expression
from calsheet.tables.functions import exp, ln, sqrt

_sin, _cos = Function(np.sin, "sin(#0)", "SIN(#0)"), Function(np.cos, "cos(#0)", "COS(#0)")
_NAMES = ("sqrt", "exp", "ln", "lg", "sin", "cos")
_LONGEST = 120


def harmonics(count: int, period: float | None) -> tuple[str, ...]:
    """The terms of a trigonometric polynomial (3.4), with a constant before them."""
    angles = (
        f"{2 * q}*pi*x/{period!r}".removesuffix(".0") if period else f"{q}*x".removeprefix("1*")
        for q in range(1, count + 1)
    )
    return ("1", *(f"{name}({angle})" for angle in angles for name in ("sin", "cos")))


def term_at(text: str, x: Expression) -> tuple[Operand, Operand]:
    """The term and its derivative. The text is only ever walked as a syntax tree."""
    source = re.sub(r"(?<=\d),(?=\d)", ".", text.lower())
    for typed, meant in (("^", "**"), ("²", "**2"), ("³", "**3"), ("−", "-"), ("·", "*"), ("х", "x")):
        source = source.replace(typed, meant)
    try:
        if len(source) > _LONGEST:
            raise ValueError(source)
        return _walked(ast.parse(source.strip(), mode="eval").body, x)
    except (SyntaxError, ValueError, ArithmeticError):
        message = Text(
            "the term “{term}” cannot be read; write it with x, numbers, pi, + - * / ^ and {names}",
            term=text,
            names=_NAMES,
        )
        raise ArgumentError(message, "terms") from None


def _walked(node: ast.expr, x: Expression) -> tuple[Operand, Operand]:
    match node:
        case ast.Name("x"):
            return x, 1.0
        case ast.Name("pi" | "π"):
            return math.pi, 0.0
        case ast.Constant(int(number) | float(number)):
            return float(number), 0.0
        case ast.UnaryOp(ast.USub(), operand):
            u, du = _walked(operand, x)
            return -u, minus(0.0, du)
        case ast.BinOp(left, operator, right):
            return _operation(operator, *_walked(left, x), *_walked(right, x))
        case ast.Call(ast.Name(name), [argument], []) if name in _NAMES:
            u, du = _walked(argument, x)
            value, slope = _function(name, expression(u))
            return value, times(du, slope)
    raise ValueError(node)


def _operation(
    operator: ast.operator, u: Operand, du: Operand, v: Operand, dv: Operand
) -> tuple[Operand, Operand]:
    match operator:
        case ast.Add():
            return u + v, plus(du, dv)
        case ast.Sub():
            return u - v, minus(du, dv)
        case ast.Mult():
            return times(u, v), plus(times(du, v), times(u, dv))
        case ast.Div():
            return u / v, minus(over(du, v), over(times(u, dv), v**2))
        case ast.Pow():
            base = expression(u)
            lower = u if v == 2 else base ** (v - 1)
            return base**v, plus(times(v, lower, du), times(base**v, ln(base), dv))
    raise ValueError(operator)


def _function(name: str, u: Expression) -> tuple[Expression, Expression]:
    return {
        "sqrt": (sqrt(u), 1 / (2 * sqrt(u))),
        "exp": (exp(u), exp(u)),
        "ln": (ln(u), 1 / u),
        "lg": (ln(u) / ln(10), 1 / (u * ln(10))),
        "sin": (_sin(u), _cos(u)),
        "cos": (_cos(u), -_sin(u)),
    }[name]
