"""The functions that can be typed in an equation, and their spellings."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from calsheet.methods.propagation.models import algebra, elementary
from calsheet.methods.propagation.models.algebra import ONE
from calsheet.methods.propagation.models.complexes import Arithmetic, Complex, Operand, as_complex
from calsheet.methods.propagation.models.elementary import PI
from calsheet.tables import Expression, Function
from calsheet.tables.expression import Constant
from calsheet.tables.functions import larger, smaller, sqrt

_ONE, _TWO, _SEVERAL = range(1, 2), range(2, 3), range(2, 31)
DEGREE = algebra.over(PI, Constant(180.0))


class Known(NamedTuple):
    """``apply`` takes an ``Arithmetic`` and the operands, of which there are any of ``counts``."""

    apply: Callable[..., Operand]
    counts: range = _ONE
    real_only: bool = False


def _real(function: Function, counts: range = _ONE) -> Known:
    return Known(lambda _, *operands: function(*operands), counts, real_only=True)


def _extreme(function: Function) -> Known:
    def apply(arithmetic: Arithmetic, *operands: Expression) -> Expression:
        return reduce(lambda a, b: function(arithmetic.formulas.short(a), b), operands)

    return Known(apply, _SEVERAL, real_only=True)


def _hypot(_: Arithmetic, *operands: Expression) -> Expression:
    return sqrt(algebra.summed(map(algebra.squared, operands)))


FUNCTIONS = {
    "sqrt": Known(Arithmetic.sqrt),
    "exp": Known(Arithmetic.exp),
    "ln": Known(Arithmetic.ln),
    "log": Known(lambda do, z, base: do.over(do.ln(z), do.ln(base)), range(1, 3)),
    "log10": _real(elementary.log10),
    "log2": Known(lambda do, z: do.over(do.ln(z), elementary.ln(2))),
    "power": Known(Arithmetic.power, _TWO),
    "sin": Known(Arithmetic.sin),
    "cos": Known(Arithmetic.cos),
    "tan": Known(Arithmetic.tan),
    "cot": Known(lambda do, z: do.over(do.cos(z), do.sin(z))),
    "asin": _real(elementary.asin),
    "acos": _real(elementary.acos),
    "atan": _real(elementary.atan),
    "atan2": _real(elementary.atan2, _TWO),
    "sinh": Known(Arithmetic.sinh),
    "cosh": Known(Arithmetic.cosh),
    "tanh": Known(Arithmetic.tanh),
    "coth": Known(lambda do, z: do.over(ONE, do.tanh(z))),
    "asinh": _real(elementary.asinh),
    "acosh": _real(elementary.acosh),
    "atanh": _real(elementary.atanh),
    "radians": Known(lambda do, z: do.times(z, DEGREE)),
    "degrees": Known(lambda do, z: do.over(z, DEGREE)),
    "abs": Known(Arithmetic.abs),
    "sign": _real(elementary.sign),
    "max": _extreme(larger),
    "min": _extreme(smaller),
    "hypot": Known(_hypot, _SEVERAL, real_only=True),
    "complex": Known(lambda _, re, im: Complex(re, im), _TWO, real_only=True),
    "polar": Known(Arithmetic.polar, _TWO, real_only=True),
    "re": Known(lambda _, z: as_complex(z).re),
    "im": Known(lambda _, z: as_complex(z).im),
    "arg": Known(Arithmetic.arg),
    "conj": Known(Arithmetic.conj),
}

_OTHER_SPELLINGS = {
    "sqrt": "корень",
    "log10": "lg",
    "power": "pow степень",
    "tan": "tg",
    "cot": "ctg",
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan arctg",
    "atan2": "arctan2",
    "sinh": "sh",
    "cosh": "ch",
    "tanh": "th",
    "coth": "cth",
    "asinh": "arsinh arcsinh",
    "acosh": "arcosh arccosh",
    "atanh": "artanh arctanh",
    "radians": "радианы",
    "degrees": "градусы",
    "sign": "sgn знак",
    "max": "макс",
    "min": "мин",
    "re": "real",
    "im": "imag",
    "arg": "angle phase",
    "conj": "conjugate",
}
SPELLINGS = {
    spelling: name for name in FUNCTIONS for spelling in (name, *_OTHER_SPELLINGS.get(name, "").split())
}
PI_SPELLINGS = ("pi", "π", "пи")
