"""Clause 10 and Annex C: generalized Gauss-Markov regression, for any covariance of x and y.

Both iterate on t = (x̃₁, ..., x̃ₘ, ã, b̃) and differ in how they find the correction δt: clause 10 by
Cholesky factors, Annex C by orthogonal ones, which also serve when the covariance is singular.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ConvergenceError
from calsheet.language import Symbol, Text
from calsheet.methods.fitting import data_tables as data
from calsheet.methods.fitting.iteration import BROKE_DOWN, Convergence, uncertainty_scale
from calsheet.methods.fitting.orthogonal import orthogonal_step
from calsheet.methods.line.solution import Problem, Solution, line_from
from calsheet.methods.line.start import a_start, b_start, start_values
from calsheet.tables import Layout, Shape, Step, Table, Working, cell, given, matrix, term, total
from calsheet.tables.matrices import cholesky, stack


@dataclass(frozen=True, eq=False)
class Ending:
    """The tables that follow the last iteration, and their steps u²(a), u²(b), cov(a, b) and χ²."""

    layouts: tuple[Layout, ...]
    steps: tuple[Step, Step, Step, Step]


def _clause_10() -> Ending:
    M = given("M", Shape.MATRIX, step=6)
    m11, m21, m22 = (
        cell(symbol, M[index], step=11)
        for symbol, index in (("m_11", (-2, -2)), ("m_21", (-1, -2)), ("m_22", (-1, -1)))
    )
    u2_a = cell("u²(a)", (m22**2 + m21**2) / (m11**2 * m22**2), step=11)
    u2_b = cell("u²(b)", 1 / m22**2, step=11)
    cov_ab = cell("cov(a, b)", -m21 / (m11 * m22**2), step=11)

    f_tilde = given("f̃_i", Shape.COLUMN, step=4)
    f2 = term(f_tilde**2, step=12)
    chi2 = total(f2, "χ²_obs")

    cells = (m11, m21, m22, u2_a, u2_b, cov_ab)
    factor = Layout(
        "ggmr-factor", Text("The factor $M$ of the last iteration"), "10.2.2", matrices=(M,), cells=cells
    )
    residuals = Layout(
        "ggmr-residuals", Text("Weighted residuals"), "10.3", columns=(f_tilde, f2), foot={f2: chi2}
    )
    return Ending((factor, residuals), (u2_a, u2_b, cov_ab, chi2))


def _annex_c() -> Ending:
    R, T = given("R_a", Shape.MATRIX, step=3), given("T_a", Shape.MATRIX, step=4)
    k22 = T[1, 1] / R[1, 1]
    K = matrix("K_a", stack(T[0, 0] / R[0, 0], (T[0, 1] - R[0, 1] * k22) / R[0, 0], 0, k22, width=2), step=10)
    u2_a = cell("u²(a)", K[0, 0] ** 2 + K[0, 1] ** 2, step=10)
    u2_b = cell("u²(b)", K[1, 1] ** 2, step=10)
    cov_ab = cell("cov(a, b)", K[0, 1] * K[1, 1], step=10)

    e_2 = given("ẽ_{2,i}", Shape.COLUMN, step=6)
    e2 = term(e_2**2, step=11)
    chi2 = total(e2, "χ²_obs")

    title = Text("The solution of $R_a\u2009K_a = T_a$ in the last iteration")
    factor = Layout("qr-factor", title, "C.2", matrices=(R, T, K), cells=(u2_a, u2_b, cov_ab))
    residuals = Layout("qr-residuals", Text("Weighted residuals"), "C.3", columns=(e_2, e2), foot={e2: chi2})
    return Ending((factor, residuals), (u2_a, u2_b, cov_ab, chi2))


CLAUSE_10, ANNEX_C = _clause_10(), _annex_c()

L_x = matrix("L_x", cholesky(data.U_x), step=3)
L_y = matrix("L_y", cholesky(data.U_y), step=3)
L = matrix("L", cholesky(data.U), step=3)
_FACTORS_APART = (
    Layout("cholesky-x", Text("Cholesky factor of $U_x$"), "10.2.2", matrices=(L_x,)),
    Layout("cholesky-y", Text("Cholesky factor of $U_y$"), "10.2.2", matrices=(L_y,)),
)
_FACTOR_JOINT = (Layout("cholesky", Text("Cholesky factor of $U$"), "10.2.2", matrices=(L,)),)

# From f and J: δt, and the values of the ending's given steps in the order in which they are laid out.
Corrector = Callable[[Array, Array], tuple[Array, tuple[Array, ...]]]


def solve_by_cholesky(problem: Problem) -> Solution:
    from scipy.linalg import solve_triangular

    points = problem.points
    factor = np.linalg.cholesky(points.covariance())  # step 3

    def correct(f: Array, J: Array) -> tuple[Array, tuple[Array, ...]]:
        f_tilde = solve_triangular(factor, f, lower=True)  # step 4
        J_tilde = solve_triangular(factor, J, lower=True)
        g, H = J_tilde.T @ f_tilde, J_tilde.T @ J_tilde  # step 5
        M = np.linalg.cholesky(H)  # step 6
        q = solve_triangular(M, -g, lower=True)  # step 7
        return np.asarray(solve_triangular(M.T, q)), (M, np.asarray(f_tilde))  # step 8

    shown: tuple[Layout, ...] = ()
    if points.U is not None:
        shown = (
            _FACTOR_JOINT
            if points.U[: points.m, points.m :].any() or points.B is not None
            else _FACTORS_APART
        )
    factors = [Table(layout, problem.data, solved=True) for layout in shown]
    return _iterate(problem, correct, CLAUSE_10, ("10.2.2", "26"), factors)


def solve_by_qr(problem: Problem) -> Solution:
    # Rows of x and of y are brought to like size by a power of two, which changes no digit and no
    # solution, but keeps the factorization from mixing numbers of wholly different magnitudes.
    ratio = np.ptp(problem.points.x) / (np.ptp(problem.points.y) or problem.points.u_y.max() or 1.0)
    scale = np.repeat([1.0, 2.0 ** np.round(np.log2(ratio))], problem.points.m)
    B = scale[:, None] * problem.points.factor()

    def correct(f: Array, J: Array) -> tuple[Array, tuple[Array, ...]]:
        step = orthogonal_step(scale * f, scale[:, None] * J, B, parameters=2)
        return step.delta_t, (step.R_a, step.T_a, step.e_2)

    return _iterate(problem, correct, ANNEX_C, ("C.2", "C.2"), [])


def _iterate(
    problem: Problem, correct: Corrector, ending: Ending, source: tuple[str, str], factors: list[Table]
) -> Solution:
    points, x, y = problem.points, problem.data[data.x], problem.data[data.y]
    m, zeros, ones = points.m, np.zeros((points.m, 1)), np.ones((points.m, 1))
    tables, line = start_values(problem)
    start = Working(line)
    t = t_0 = np.concatenate([x, [start[a_start], start[b_start]]])  # step 1
    # An exact quantity has no uncertainty to measure its corrections by, so each gets a trace of its size.
    x_size, y_size = np.abs(x).max(), np.abs(y).max() or 1.0
    least = 1e-9 * np.array([*[x_size] * m, y_size, y_size / x_size])
    unknowns = [step for layout in ending.layouts for step in layout.steps if step.formula is None]
    corrections, convergence = [], Convergence(problem.most_iterations)
    while True:
        x_tilde, (a, b) = t[:m], t[m:]
        f = np.concatenate([x - x_tilde, y - a - b * x_tilde])  # step 2
        J = -np.block([[np.eye(m), zeros, zeros], [b * np.eye(m), ones, x_tilde[:, None]]])
        try:
            delta_t, values = correct(f, J)
        except np.linalg.LinAlgError:
            raise ConvergenceError(BROKE_DOWN) from None
        t = t + delta_t
        corrections.append(delta_t)
        last = Working(dict(zip(unknowns, values, strict=True)))
        u2_a, u2_b, _, chi2 = (last[step] for step in ending.steps)
        u = np.array([*points.u_x, np.sqrt(u2_a), np.sqrt(u2_b)]) * uncertainty_scale(
            chi2, m - 2, problem.scale_known
        )
        if convergence.reached(np.max(np.abs(delta_t) / np.maximum(u, least))):
            break

    history = _history(t_0, corrections, *source)
    found = line_from(*map(history.working.at, history.layout.cells), *map(last.at, ending.steps))
    tables += [*factors, history, *(Table(layout, last, solved=True) for layout in ending.layouts)]
    return Solution(tables, found, partial(_distances, problem, *t[m:]), len(corrections))


def _history(t_0: Array, corrections: list[Array], clause: str, number: str) -> Table:
    """Table 26: the start, every correction, and their sum."""
    first = given("t̃_0", Shape.COLUMN, step=1)
    deltas = [given(f"δt_{k}", Shape.COLUMN) for k in range(1, len(corrections) + 1)]
    final = given(f"t̃_{len(corrections)}", Shape.COLUMN)
    cells = cell("a", final[-2]), cell("b", final[-1])
    layout = Layout(
        "ggmr", Text("Gauss–Newton iterations"), clause, number, (first, *deltas, final), cells=cells
    )
    values = {first: t_0, **dict(zip(deltas, corrections, strict=True)), final: sum(corrections, start=t_0)}
    labels = (*(Symbol(f"x̃_{i}") for i in range(1, len(t_0) - 1)), Symbol("ã"), Symbol("b̃"))
    return Table(layout, Working(values), labels=labels, solved=True)


def _distances(problem: Problem, a: float, b: float) -> Array:
    """Each point's distance from the line over its own standard uncertainty, as in (B.4)."""
    points = problem.points
    u = np.sqrt(np.maximum(points.u_y**2 - 2 * b * points.cov_xy + b**2 * points.u_x**2, 0))
    z = problem.data[data.y] - a - b * problem.data[data.x]
    return np.asarray(np.divide(z, u, out=np.zeros(points.m), where=u > 0))
