"""The real functions that a model may use, each with its derivatives."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeAlias

import numpy as np

from calsheet.methods.propagation.models.algebra import (
    ONE,
    TWO,
    ZERO,
    minus,
    negative,
    over,
    plus,
    squared,
    times,
)
from calsheet.tables import Expression, Function
from calsheet.tables.functions import absolute, larger, smaller, sqrt

# From a function's arguments to its derivative by each.
Slopes: TypeAlias = Mapping[Function, Callable[..., tuple[Expression, ...]]]


def _named(numeric: np.ufunc, name: str) -> Function:
    return Function(numeric, rf"\text{{{name}}}(#0)", f"{name.upper()}(#0)")


sin, cos, tan = _named(np.sin, "sin"), _named(np.cos, "cos"), _named(np.tan, "tan")
asin, acos, atan = _named(np.arcsin, "asin"), _named(np.arccos, "acos"), _named(np.arctan, "atan")
sinh, cosh, tanh = _named(np.sinh, "sinh"), _named(np.cosh, "cosh"), _named(np.tanh, "tanh")
asinh, acosh, atanh = _named(np.arcsinh, "asinh"), _named(np.arccosh, "acosh"), _named(np.arctanh, "atanh")
exp, ln, log10 = _named(np.exp, "exp"), _named(np.log, "ln"), _named(np.log10, "log10")
sign = _named(np.sign, "sign")
atan2 = Function(np.arctan2, r"\text{atan2}(#0; #1)", "ATAN2(#1,#0)")
PI = Function(partial(np.float64, np.pi), "π", "PI()")()
# A number as NumPy holds it, which gives NaN or infinity where Python's own would raise an error.
number = Function(np.float64, "#0", "#0")


def _choice(a: Expression, b: Expression) -> tuple[Expression, Expression]:
    """1 for the larger of two and 0 for the smaller."""
    return over(plus(ONE, sign(minus(a, b))), TWO), over(minus(ONE, sign(minus(a, b))), TWO)


SLOPES: Slopes = {
    sin: lambda a: (cos(a),),
    cos: lambda a: (negative(sin(a)),),
    tan: lambda a: (over(ONE, squared(cos(a))),),
    asin: lambda a: (over(ONE, sqrt(minus(ONE, squared(a)))),),
    acos: lambda a: (negative(over(ONE, sqrt(minus(ONE, squared(a))))),),
    atan: lambda a: (over(ONE, plus(ONE, squared(a))),),
    sinh: lambda a: (cosh(a),),
    cosh: lambda a: (sinh(a),),
    tanh: lambda a: (over(ONE, squared(cosh(a))),),
    asinh: lambda a: (over(ONE, sqrt(plus(squared(a), ONE))),),
    acosh: lambda a: (over(ONE, sqrt(minus(squared(a), ONE))),),
    atanh: lambda a: (over(ONE, minus(ONE, squared(a))),),
    exp: lambda a: (exp(a),),
    ln: lambda a: (over(ONE, a),),
    log10: lambda a: (over(ONE, times(a, ln(10))),),
    sqrt: lambda a: (over(ONE, times(TWO, sqrt(a))),),
    absolute: lambda a: (sign(a),),
    sign: lambda _: (ZERO,),
    atan2: lambda y, x: (
        over(x, plus(squared(x), squared(y))),
        negative(over(y, plus(squared(x), squared(y)))),
    ),
    larger: _choice,
    smaller: lambda a, b: _choice(a, b)[::-1],
}
