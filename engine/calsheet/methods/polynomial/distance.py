"""9.4 and 9.5: generalized distance regression, from its start through guarded steps to convergence."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ConvergenceError
from calsheet.language import Text
from calsheet.methods.fitting.iteration import BROKE_DOWN, Convergence, uncertainty_scale
from calsheet.methods.polynomial import linear
from calsheet.methods.polynomial.chebyshev import degree_labels
from calsheet.methods.polynomial.constraints import Family
from calsheet.methods.polynomial.gauss_newton import Iteration, a_start, alpha, d_start, iteration_of
from calsheet.methods.polynomial.least_squares import Model, Z, kappa
from calsheet.methods.polynomial.problem import Problem, Solution, check_freedom, kappa_for, rounding_of
from calsheet.tables import Layout, Shape, Step, Table, Working, given
from calsheet.tables.expression import Value

_MOST_HALVINGS = 30
# Of more iterations than this, only the last is set out in full.
_MOST_SHOWN = 25

_HISTORY = Layout(
    "gdr-history",
    Text("Gauss–Newton iterations"),
    "9.4, 9.5",
    columns=tuple(given(symbol, Shape.COLUMN) for symbol in ("χ²_obs", "Δ", "α")),
)
_ABRIDGED = Text("Only the last of these iterations is set out in full.")


class _Residuals(NamedTuple):
    """The residuals (d, e) = U v of an iterate, with v, so that χ² = v·(d, e) needs no inverse of U."""

    d: Array
    e: Array
    v_x: Array
    v_y: Array

    def towards(self, other: _Residuals, length: float) -> _Residuals:
        if length == 1:
            return other
        return _Residuals(*(own + length * (new - own) for own, new in zip(self, other, strict=True)))

    def merit(self, misfit: Array, penalty: Array) -> float:
        """χ², and a penalty on what the residuals leave unexplained of y − p(ξ). A short step lowers it."""
        return float(self.v_x @ self.d + self.v_y @ self.e + 2 * penalty @ np.abs(misfit - self.e))


def solve(problem: Problem, family: Family, start: Array | None = None, spare: int = 0) -> Solution:
    """Without ``start``, the coefficients begin as those of ordinary least squares."""
    model, m = problem.model(family), problem.points.m
    first = linear.solve(problem, family, start=True)
    fixed: dict[Step, Value] = {**problem.links, **({Z: first.Z} if first.Z else {})}
    begun = {a_start: first.a if start is None else _nearest(start, family), d_start: np.zeros(m)}
    if model.structure.size and (added := kappa_for(Working(fixed | begun)[iteration_of(model).weighting.V])):
        model, fixed[kappa] = model._replace(singular=True), added
        check_freedom(Working(fixed | begun)[iteration_of(model).weighting.V])
    steps = iteration_of(model)
    try:
        workings, history, found = _iterate(problem, steps, fixed, begun, spare)
    except (np.linalg.LinAlgError, ValueError):  # SciPy refuses a matrix that is not finite
        raise ConvergenceError(BROKE_DOWN) from None

    last = workings[-1]
    before = first.tables if start is None else first.tables[: model.constrained]
    if len(workings) > _MOST_SHOWN:
        begun = {step: workings[-1][step] for step in begun}
        last = Working(fixed | begun | {alpha: last[alpha]})
        summary = Working(dict(zip(_HISTORY.columns, np.transpose(history), strict=True)))
        tables = [*first.tables[: model.constrained], Table(_HISTORY, summary, note=_ABRIDGED, solved=True)]
        tables += [replace(table, solved=True) for table in _tables(steps, model, last, len(workings))]
    else:
        tables = [*before, *(t for n, each in enumerate(workings, 1) for t in _tables(steps, model, each, n))]
    return Solution(
        family,
        tuple(tables),
        a=last.at(steps.a),
        R=last.at(steps.fit.R),
        chi2=last.at(steps.fit.chi2),
        d=found.d,
        e=found.e,
        rounding=rounding_of(last[steps.fit.R], problem.points.y),
        kappa=fixed.get(kappa, 0.0),
        Z=first.Z,
        start=start,
        iterations=len(workings),
        convergence=last.at(steps.size),
    )


def _nearest(a: Array, family: Family) -> Array:
    """The coefficients closest to these that meet the conditions."""
    if family.directions.shape[1] == len(a):
        return a
    return (
        family.particular + family.directions @ np.linalg.lstsq(family.directions, a - family.particular)[0]
    )


def _iterate(
    problem: Problem, steps: Iteration, fixed: dict[Step, Value], begun: dict[Step, Value], spare: int
) -> tuple[list[Working], list[tuple[float, float, float]], _Residuals]:
    """The working of each iteration, its χ², size and step length, and the last residuals."""
    y, zeros = problem.points.y, np.zeros(problem.points.m)
    grain = 16 * np.spacing(np.abs(y).max())
    held, penalty = _Residuals(zeros, zeros, zeros, zeros), zeros
    convergence, left = Convergence(problem.most_iterations), -1
    workings, history = [], []
    bound = fixed | begun | {alpha: 1.0}
    working = Working(bound)
    while left:
        chi2, size, lam = working[steps.fit.chi2], working[steps.size], working[steps.lam]
        R, d = working[steps.fit.R], working[d_start] + working[steps.delta_d]
        aim = _Residuals(d, working[steps.e], -working[steps.q] * lam, lam)
        scale = uncertainty_scale(chi2, len(y) - len(R), problem.scale_known)
        if left > 0:
            left -= 1
        elif convergence.reached(0.0 if size <= rounding_of(R, y) < np.inf else size / scale):
            left = spare

        # The step is halved until it lowers the merit, to within what rounding leaves of that.
        penalty = np.maximum(np.abs(lam), (penalty + np.abs(lam)) / 2)
        before = held.merit(y - working[steps.p], penalty)
        allowed = before * (1 + 1e-14) + 2 * grain * penalty.sum()
        for halvings in range(_MOST_HALVINGS + 1):
            length = bound[alpha] = 0.5**halvings
            following = fixed | {a_start: working.at(steps.a), d_start: working.at(steps.d), alpha: 1.0}
            after = Working(following)
            if left >= 0 or held.towards(aim, length).merit(y - after[steps.p], penalty) <= allowed:
                break
            if halvings < _MOST_HALVINGS:
                working.keep(steps.fit.R, steps.fit.solution, steps.fit.chi2, steps.delta_d, steps.size)
        working.keep(steps.fit.R, steps.fit.solution, steps.fit.chi2, steps.size, steps.a, steps.d)
        workings.append(working)
        history.append((chi2, size, length))
        held, working, bound = held.towards(aim, length), after, following
    return workings, history, held


def _tables(steps: Iteration, model: Model, working: Working, number: int) -> list[Table]:
    return [
        Table(steps.linearization, working, number),
        Table(steps.solving, working, number),
        *([Table(steps.free, working, number, linear.free_labels(model.free))] if steps.free else []),
        Table(steps.corrections, working, number, degree_labels(model.degree)),
    ]
