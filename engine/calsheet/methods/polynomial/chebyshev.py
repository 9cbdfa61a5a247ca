"""7.2 to 7.4 and A.2: the steps of a Chebyshev series on its interval, and of a reference function."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from numpy.polynomial.chebyshev import chebder

from calsheet.arrays import Array
from calsheet.language import Symbol
from calsheet.methods.polynomial.algebra import added, written
from calsheet.tables import Entrywise, Expression, Step, column, given
from calsheet.tables.expression import Constant
from calsheet.tables.functions import one

x_min = given("x_min")
x_max = given("x_max")


def normalized(x: Step, less: Step | None = None) -> Expression:
    """(5) at x, or at x − less. x − x_min comes first, so that data far from zero keep their digits."""
    above = x - x_min if less is None else x - x_min - less
    at = x.symbol if less is None else f"({x.symbol} − {less.symbol})"
    notation = f"\\frac{{2\u2009{at} − x_min − x_max}}{{x_max − x_min}}"
    return written(notation, above / ((x_max - x_min) / 2) - 1)


def basis(t: Step, degree: int) -> list[Step]:
    """T₀ to Tₙ by the recurrence (7). T₁ is t itself."""
    T = [column("T_0", one(t)), t]
    for r in range(2, degree + 1):
        T.append(column(f"T_{r}", 2 * t * T[-1] - T[-2]))
    return T[: degree + 1]


def shown(t: Step, T: Sequence[Step]) -> tuple[Step, ...]:
    """The columns of a basis in the order of a table."""
    return (T[0], t, *T[2:])


def degree_labels(degree: int) -> tuple[Symbol, ...]:
    """The rows of a table of coefficients count from 0."""
    return tuple(Symbol(r) for r in range(degree + 1))


def series(a: Step, T: Sequence[Step]) -> Expression:
    """(9)"""
    terms = [a[r] * T[r] for r in range(1, len(T))]
    return written(f"Σ\u2009{a.symbol}\u2009T_r", added([a[0], *terms]) if terms else a[0] * T[0])


def derivative(a: Step, degree: int) -> Expression:
    """The coefficients of the derivative by t: (A.2) with b₀ halved, and a last one of zero.

    The tables call them a′, since Table 1 has other b.
    """
    notation = "a′_{r+2} + 2\u2009(r + 1)\u2009" + a.symbol.replace("_r", "_{r+1}") + "; a′_0 ÷ 2"
    return Entrywise(derived, notation, (a,), partial(_derived_entry, a, degree))


def derived(a: Array) -> Array:
    return _differentiation(len(a)) @ a


@cache
def _differentiation(size: int) -> Array:
    return np.vstack([chebder(np.eye(size)), np.zeros(size)])[:size]


def _derived_entry(a: Step, degree: int, _: Step, r: int) -> Expression:
    terms = [(2 * s if r else s) * a[s] for s in range(r + 1, degree + 1, 2)]
    return added(terms) if terms else Constant(0.0)


def slope(b: Step, T: Sequence[Step]) -> Expression:
    """(44): the derivative by x, from the coefficients of that by t."""
    return 2 / (x_max - x_min) * series(b, T[:-1] or T)


def clenshaw(a: Step, t: Step, degree: int) -> tuple[list[Step], Expression]:
    """Table 1: the columns bₙ down to b₀, and the polynomial's value."""
    b: list[Step] = []
    for r in range(degree, -1, -1):
        a_r = written(f"a_{r}", a[r])
        if len(b) < 2:
            formula = 2 * t * b[-1] + a_r if b else written(f"a_{r}", a[r] * one(t))
        else:
            formula = 2 * t * b[-1] - b[-2] + a_r
        b.append(column(f"b_{r}", formula, step=3))
    a_0 = written("a_0", a[0])
    return b, (b[-1] - b[-3] + a_0 if degree > 1 else b[-1] + a_0) / 2


def reference(powers: Sequence[float], x: Expression, *, derivative: bool = False) -> Expression:
    """The reference function at x, or its derivative, by Horner's scheme (Table 1)."""
    if derivative:
        powers = [r * c for r, c in enumerate(powers)][1:] or [0.0]
    value: Expression = Constant(powers[-1])
    for c in reversed(powers[:-1]):
        value = value * x + c
    return written("f′_ref" if derivative else "f_ref", value)
