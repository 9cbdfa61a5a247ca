"""Sums and matrix steps that the polynomial's tables need beyond those of ``calsheet.tables``."""

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import partial, reduce
from typing import Any, TypeAlias

import numpy as np

from calsheet.arrays import Array
from calsheet.tables import Entrywise, Expression, Function, Step
from calsheet.tables.expression import Constant, Value
from calsheet.tables.functions import dot, sqrt

# An entry from its row and column, which may be whole numbers or, for all entries at once, grids of them.
Rule: TypeAlias = Callable[[Any, Any], Expression]


def written(notation: str, formula: Expression) -> Expression:
    """The formula, printed in a shorter notation."""
    return Function(_itself, notation, "(#0)")(formula)


def _itself(value: Value) -> Value:
    return value


def added(terms: Iterable[Expression]) -> Expression:
    return reduce(operator.add, terms)


def combination(weights: Step, columns: Sequence[Step], *index: int) -> Expression:
    """The sum of the columns, each times its entry of ``weights``: a column, or one column of a matrix."""
    return added(weights[(row, *index) if index else row] * column for row, column in enumerate(columns))  # type: ignore[index]


def by_rule(notation: str, rule: Rule, size: int) -> Expression:
    """The square matrix whose entries follow one rule."""
    steps = tuple(dict.fromkeys(rule(0, 0).steps()))
    return Entrywise(partial(_all_by_rule, rule, size), notation, steps, partial(_one_by_rule, rule))


def _all_by_rule(rule: Rule, size: int, *values: Value) -> Value:
    formula = rule(*np.ogrid[:size, :size])
    return formula.evaluate(dict(zip(dict.fromkeys(formula.steps()), values, strict=True)))


def _one_by_rule(rule: Rule, _: Step, i: int, j: int) -> Expression:
    return rule(i, j)


def times(A: Step, v: Step) -> Expression:
    """The column A v."""
    return Entrywise(np.matmul, "#0\u2009#1", (A, v), partial(_times_entry, A, v))


def _times_entry(A: Step, v: Step, _: Step, i: int) -> Expression:
    return dot(A[i, :], v[:])


def scaled(factor: Step, A: Step) -> Expression:
    """A matrix times a number."""
    return Entrywise(np.multiply, "#0\u2009#1", (factor, A), partial(_scaled_entry, factor, A))


def _scaled_entry(factor: Step, A: Step, _: Step, i: int, j: int) -> Expression:
    return factor * A[i, j]


def row_lengths(F: Step) -> Expression:
    """The standard uncertainties that belong to the covariance matrix F Fᵀ."""
    notation = "\\sqrt{\\text{diag}(#0\u2009#0ᵀ)}"
    return Entrywise(partial(np.linalg.norm, axis=1), notation, (F,), partial(_length_entry, F))


def _length_entry(F: Step, _: Step, i: int) -> Expression:
    return sqrt(dot(F[i, :], F[i, :]))


def triangular_factor(columns: Sequence[Step], right: Step) -> Expression:
    """R of the factorization Q R of the columns, with Qᵀ right beside it."""
    both = (*columns, right)
    return Entrywise(_orthogonalized, "Qᵀ\u2009[f, h]", both, partial(_factor_entry, both))


def _orthogonalized(*columns: Array) -> Array:
    """Modified Gram-Schmidt. For least squares it is as stable as Householder's method, and it does not need
    the heaviest rows first. On a few long columns it is also quicker than LAPACK.
    """
    rest, size = np.array(columns), len(columns) - 1
    R, part = np.zeros((size, size + 1)), np.empty(rest.shape[1])
    for i, column in enumerate(rest[:size]):
        products = rest[i:] @ column
        R[i, i:] = products / np.sqrt(products[0])
        for other, share in zip(rest[i + 1 :], products[1:] / products[0], strict=True):
            other -= np.multiply(column, share, out=part)
    return R


def _factor_entry(columns: tuple[Step, ...], R: Step, i: int, j: int) -> Expression:
    if j < i:
        return Constant(0.0)
    rest = dot(columns[i][:], columns[j][:])
    if i:
        rest = rest - dot(R[:i, i], R[:i, j])
    return sqrt(rest) if i == j else rest / R[i, i]


def back_substitution(R: Step, size: int) -> Entrywise:
    """The solution of the triangular system that ``triangular_factor`` gives."""
    return Entrywise(_substituted, "R^{−1}\u2009Qᵀh", (R,), partial(_substituted_entry, R, size))


def _substituted(R: Array) -> Array:
    return np.linalg.solve(R[:, :-1], R[:, -1])


def _substituted_entry(R: Step, size: int, v: Step, i: int) -> Expression:
    rest = R[i, size] - dot(R[i, i + 1 : size], v[i + 1 : size]) if i + 1 < size else R[i, size]
    return rest / R[i, i]


def triangular_inverse(R: Step) -> Expression:
    """The inverse of the square part of what ``triangular_factor`` gives."""
    return Entrywise(_inverted, "R^{−1}", (R,), partial(_inverted_entry, R))


def _inverted(R: Array) -> Array:
    return np.linalg.inv(R[:, :-1])


def _inverted_entry(R: Step, K: Step, i: int, j: int) -> Expression:
    if j <= i:
        return 1 / R[i, i] if i == j else Constant(0.0)
    return -dot(K[i, i:j], R[i:j, j]) / R[j, j]


def transposed_substitution(L: Step, right: Step, size: int) -> Expression:
    """The column v with Lᵀ v = right."""
    entry = partial(_transposed_entry, L, right, size)
    return Entrywise(_transposed, "(#0ᵀ)^{−1}\u2009#1", (L, right), entry)


def _transposed(L: Array, right: Array) -> Array:
    from scipy.linalg import solve_triangular

    return np.asarray(solve_triangular(L, right, trans="T", lower=True), dtype=np.float64)


def _transposed_entry(L: Step, right: Step, size: int, v: Step, i: int) -> Expression:
    rest = right[i] - dot(L[i + 1 : size, i], v[i + 1 : size]) if i + 1 < size else right[i]
    return rest / L[i, i]
