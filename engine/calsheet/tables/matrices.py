"""Matrix steps: SciPy computes them whole, and each also says how one entry follows from the others."""

from functools import partial

import numpy as np

from calsheet.arrays import Array
from calsheet.tables.expression import Constant, Entrywise, Expression, Operand, Step, expression
from calsheet.tables.functions import dot, sqrt


def cholesky(U: Step) -> Expression:
    """The lower triangular L with L Lᵀ = U (ISO/TS 28037, A.4.1)."""
    return Entrywise(np.linalg.cholesky, r"\text{chol}(#0)", (U,), partial(_cholesky_entry, U))


def _cholesky_entry(U: Step, L: Step, i: int, j: int) -> Expression:
    if j > i:
        return Constant(0.0)
    rest = U[i, j] - dot(L[i, :j], L[j, :j]) if j else U[i, j]
    return sqrt(rest) if i == j else rest / L[j, j]


def forward_substitution(L: Step, right: Step | float) -> Expression:
    """The column v with L v = right (A.4.3). A number on the right stands for a column of that number."""
    return Entrywise(_substitute, "#0^{−1}\u2009#1", (L, expression(right)), partial(_solved_entry, L, right))


def _substitute(L: Array, right: Array | float) -> Array:
    from scipy.linalg import solve_triangular

    return np.asarray(solve_triangular(L, np.broadcast_to(right, len(L)), lower=True), dtype=np.float64)


def _solved_entry(L: Step, right: Step | float, v: Step, i: int) -> Expression:
    known = right[i] if isinstance(right, Step) else Constant(right)
    return (known - dot(L[i, :i], v[:i]) if i else known) / L[i, i]


def product(A: Step, B: Step, *, transposed: bool = False) -> Expression:
    """The matrix A B, or A Bᵀ."""
    if transposed:
        return Entrywise(np.inner, "#0\u2009#1ᵀ", (A, B), partial(_inner_entry, A, B))
    return Entrywise(np.matmul, "#0\u2009#1", (A, B), partial(_product_entry, A, B))


def _inner_entry(A: Step, B: Step, _: Step, i: int, j: int) -> Expression:
    return dot(A[i, :], B[j, :])


def _product_entry(A: Step, B: Step, _: Step, i: int, j: int) -> Expression:
    return dot(A[i, :], B[:, j])


def stack(*entries: Operand, width: int = 0) -> Expression:
    """A column whose rows have formulas of their own; with a ``width``, a matrix filled row by row."""
    expressions = tuple(map(expression, entries))
    return Entrywise(partial(_stacked, width), "", expressions, partial(_stacked_entry, expressions, width))


def _stacked(width: int, *values: float) -> Array:
    return np.array(values, dtype=np.float64).reshape((-1, width) if width else -1)


def _stacked_entry(entries: tuple[Expression, ...], width: int, _: Step, i: int, j: int = 0) -> Expression:
    return entries[i * (width or 1) + j]
