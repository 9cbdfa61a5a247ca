"""Formulas put together from parts, and the functions that this recommendation's steps call."""

import operator
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calsheet.arrays import Array, frozen
from calsheet.methods.coverage import coverage_factor
from calsheet.tables import Entrywise, Expression, Function, Shape, Step, cell, column
from calsheet.tables.expression import Constant, Operand, expression
from calsheet.tables.functions import absolute

Indices: TypeAlias = NDArray[np.intp]


def times(*factors: Operand) -> Operand:
    """A product, written without its factors of 1."""
    kept = [factor for factor in factors if factor != 1]
    return 0.0 if 0 in factors else reduce(operator.mul, kept) if kept else 1.0


def over(above: Operand, below: Operand) -> Operand:
    return above if below == 1 or above == 0 else above / below


def plus(*terms: Operand) -> Operand:
    """A sum, written without its terms of 0."""
    kept = [term for term in terms if term != 0]
    return reduce(operator.add, kept) if kept else 0.0


def minus(first: Operand, *others: Operand) -> Operand:
    for other in others:
        first = first if other == 0 else -other if first == 0 else first - other
    return first


def magnitude(operand: Operand) -> Operand:
    return absolute(operand) if isinstance(operand, Expression) else abs(operand)


def combination(coefficients: Sequence[Operand], terms: Sequence[Operand]) -> Operand:
    return plus(*(times(*pair) for pair in zip(coefficients, terms, strict=True)))


def quadratic_form(entries: Mapping[tuple[int, int], Step], g: Sequence[Operand]) -> Operand:
    """gᵀ D g, where ``entries`` is the diagonal of D and whatever is not zero on one side of it."""
    return plus(
        *(times(g[j] ** 2, D) if j == k else times(2, g[j], g[k], D) for (j, k), D in entries.items())
    )


def named(symbol: str, formula: Operand) -> Step:
    """A column if the formula works row by row on one, and otherwise a single number."""
    formula = expression(formula)
    by_row = any(step.shape is Shape.COLUMN for step in formula.steps())
    return column(symbol, formula) if by_row else cell(symbol, formula)


def picked(symbol: str, columns: Sequence[Step], rows: Indices, places: Indices | None = None) -> Step:
    """The entries in these ``rows``, each from the one of the ``columns`` that ``places`` says."""
    where = rows, np.zeros_like(rows) if places is None else places
    return column(
        symbol, Entrywise(partial(_picks, *where), "", tuple(columns), partial(_pick, columns, *where))
    )


def fixed(symbol: str, values: ArrayLike) -> Step:
    """A column of numbers that belong to the method or its settings, and so hold whatever the data are."""
    numbers = frozen(values)
    return column(symbol, Entrywise(partial(np.asarray, numbers), "", (), partial(_fixed_entry, numbers)))


def _fixed_entry(numbers: Array, _: Step, i: int) -> Expression:
    return Constant(float(numbers[i]))


def _picks(rows: Indices, places: Indices, *columns: Array) -> Array:
    return np.column_stack(columns)[rows, places]


def _pick(columns: Sequence[Step], rows: Indices, places: Indices, _: Step, i: int) -> Expression:
    return columns[int(places[i])][int(rows[i])]


def _normal(P: float) -> float:
    return float(coverage_factor(P, np.inf))


def _student(P: float, dof: float) -> float:
    return float(coverage_factor(P, dof))


def _fisher(P: float, above: float, below: float) -> float:
    from scipy.special import fdtri

    return float(fdtri(above, below, P))


def _indicator(left: Array, right: Array) -> Array:
    return np.where(left <= right, 1.0, 0.0)


sign = Function(np.sign, "sign(#0)", "SIGN(#0)")
indicator = Function(_indicator, "[#0 ≤ #1]", "IF((#0)<=(#1),1,0)")
mean = Function(np.mean, "mean(#0)", "AVERAGE(#0)", reduces=True)
median = Function(np.median, "med(#0)", "MEDIAN(#0)", reduces=True)
# The first two are two-sided, as the recommendation's z_p and t_k(P) are.
normal_quantile = Function(_normal, "z(#0)", "NORMSINV((1+(#0))/2)")
student_quantile = Function(_student, "t(#0; #1)", "TINV(1-(#0),#1)")
fisher_quantile = Function(_fisher, "F(#0; #1; #2)", "FINV(1-(#0),#1,#2)")
