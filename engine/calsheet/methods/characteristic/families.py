"""Clause 8 and Appendix 2: functions that a change of variables makes into a straight line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Text
from calsheet.tables import Expression
from calsheet.tables.expression import Operand
from calsheet.tables.functions import exp, ln


@dataclass(frozen=True, eq=False)
class Change:
    """A change of one variable, its inverse and its derivative.

    ``unfit`` marks the values of a column that it cannot take, or that lie across a pole from the first.
    """

    notation: str
    forward: Callable[[Expression], Expression]
    back: Callable[[Expression], Expression]
    slope: Callable[[Expression], Operand]
    unfit: Callable[[Array], Array]
    complaint: Text | None = None


def _across(values: Array, pole: float) -> Array:
    return np.asarray((values == pole) | ((values > pole) != (values[-1] > pole)))


SAME = Change("#", lambda v: v, lambda v: v, lambda _: 1.0, np.zeros_like)
LOGARITHM = Change(
    "ln #",
    ln,
    exp,
    lambda v: 1 / v,
    lambda values: np.asarray(values <= 0),
    Text("this function takes the logarithm, which needs a value above zero; choose another function"),
)
RECIPROCAL = Change(
    "1/#",
    lambda v: 1 / v,
    lambda v: 1 / v,
    lambda v: -1 / v**2,
    lambda values: _across(values, 0),
    Text(
        "this function takes the reciprocal, which needs values of one sign and no zero; choose another "
        "function"
    ),
)
RECIPROCAL_LOGARITHM = Change(
    "1/ln #",
    lambda v: 1 / ln(v),
    lambda v: exp(1 / v),
    lambda v: -1 / (v * ln(v) ** 2),
    lambda values: np.asarray((values <= 0) + _across(values, 1)),
    Text(
        "this function divides by the logarithm, which needs values above zero and all on one side of 1; "
        "choose another function"
    ),
)


@dataclass(frozen=True, eq=False)
class Family:
    """V(Y) = a + b U(X). ``means`` names the mean of two X, and the mean of their Y that it maps to."""

    name: str
    formula: str
    U: Change
    V: Change
    means: str

    def __reduce__(self) -> tuple[Callable[[str], "Family"], tuple[str]]:
        return _family, (self.name,)

    def constants(self, a: float, b: float) -> tuple[float, float]:
        """α and β of the formula."""
        if self.V is LOGARITHM:
            return float(np.exp(a)), b
        return (b, a) if self.U is self.V is RECIPROCAL else (a, b)


LINE = Family("line", "Y = a + b\u2009X", SAME, SAME, "aa")
FAMILIES = {
    family.name: family
    for family in (
        LINE,
        Family("exponential-1", "Y = α\u2009exp(β\u2009X)", SAME, LOGARITHM, "ag"),
        Family("exponential-2", "Y = α\u2009exp(β/X)", RECIPROCAL, LOGARITHM, "hg"),
        Family("fractional-1", "Y = 1/(α + β\u2009X)", SAME, RECIPROCAL, "ah"),
        Family("hyperbolic", "Y = α + β/X", RECIPROCAL, SAME, "ha"),
        Family("fractional-2", "Y = X/(α + β\u2009X)", RECIPROCAL, RECIPROCAL, "hh"),
        Family("logarithmic-1", "Y = α + β\u2009ln X", LOGARITHM, SAME, "ga"),
        Family("logarithmic-2", "Y = α + β/ln X", RECIPROCAL_LOGARITHM, SAME, ""),
        Family("logarithmic-3", "Y = 1/(α + β\u2009ln X)", LOGARITHM, RECIPROCAL, "gh"),
        Family("power", "Y = α\u2009X^β", LOGARITHM, LOGARITHM, "gg"),
    )
}


def _family(name: str) -> Family:
    return FAMILIES[name]
