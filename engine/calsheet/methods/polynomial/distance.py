"""9.4 and 9.5: generalized distance regression, from its start through guarded steps to convergence."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError, ConvergenceError
from calsheet.language import Text
from calsheet.methods.fitting.iteration import BROKE_DOWN, Convergence, uncertainty_scale
from calsheet.methods.polynomial import linear
from calsheet.methods.polynomial.chebyshev import degree_labels
from calsheet.methods.polynomial.constraints import Family
from calsheet.methods.polynomial.gauss_newton import Iteration, a_start, alpha, d_start, iteration_of
from calsheet.methods.polynomial.guard import Guard, shortcut
from calsheet.methods.polynomial.least_squares import Model, Z, kappa
from calsheet.methods.polynomial.problem import Problem, Solution, check_freedom, kappa_for, rounding_of
from calsheet.tables import Layout, Quantity, Shape, Step, Table, Working, given
from calsheet.tables.expression import Value

# Corrections that shrink this quickly need no guard, and after a negligible one next to nothing is left.
_BRISK, _NEGLIGIBLE = 1e-2, 1e-6
# Of more iterations than this, only the last is set out in full.
_MOST_SHOWN = 25

_HISTORY = Layout(
    "gdr-history",
    Text("Gauss–Newton iterations"),
    "9.4, 9.5",
    columns=tuple(given(symbol, Shape.COLUMN) for symbol in ("χ²_obs", "Δ", "α")),
)
_LEGEND = Text(
    "Here $d$ is $x$ less its estimated true value, and $p$ and $q$ are the polynomial and its slope there. "
    "Below, $α$ is the share of the correction that is taken, and $Δ$ is its size in standard uncertainties."
)
_ABRIDGED = Text("Only the last of these iterations is set out in full.")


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
    if not model.structure.size and not problem.points.u_y.all():
        _check_slopes(Working(fixed | begun).array(steps.q), problem)
    try:
        workings, history = _iterate(problem, steps, fixed, begun, spare)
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
        d=last.at(steps.d),
        e=last.at(steps.e),
        rounding=rounding_of(last[steps.fit.R], np.abs(problem.points.y).max()),
        kappa=fixed.get(kappa, 0.0),
        Z=first.Z,
        start=start,
        iterations=len(workings),
        convergence=last.at(steps.size),
    )


def _check_slopes(q: Array, problem: Problem) -> None:
    """A point that can move only along x reaches the polynomial only where that has a slope."""
    points = problem.points
    flat = np.abs(q) * np.ptp(points.x) <= 1e-14 * np.abs(points.y).max()
    for index in np.flatnonzero(flat & (points.u_y == 0))[:1].tolist():
        message = Text(
            "the polynomial is flat at this point, whose only uncertainty is along the polynomial; "
            "give it an uncertainty in both variables"
        )
        raise ArgumentError(message, "x", (index,))


def _nearest(a: Array, family: Family) -> Array:
    """The coefficients closest to these that meet the conditions."""
    if family.directions.shape[1] == len(a):
        return a
    free = np.linalg.lstsq(family.directions, a - family.particular)[0]
    return family.particular + family.directions @ free


def _iterate(
    problem: Problem, steps: Iteration, fixed: dict[Step, Value], begun: dict[Step, Value], spare: int
) -> tuple[list[Working], list[tuple[float, float, float]]]:
    """The working of each iteration, and its χ², size and step length."""
    y, largest = problem.points.y, np.abs(problem.points.y).max()
    guard, convergence, left = Guard(steps, y), Convergence(problem.most_iterations), -1
    workings, history, sizes = list[Working](), list[tuple[float, float, float]](), convergence.sizes
    # From ordinary least squares, a nearly linear problem is given two steps to show that it is brisk.
    trusted = 2 if isinstance(begun[a_start], Quantity) and problem.nearly_linear else 0
    bound = fixed | begun | {alpha: 1.0}
    working, planned = Working(bound), list[float]()
    while left:
        chi2, size, R = working[steps.fit.chi2], working[steps.size], working[steps.fit.R]
        relative = size / uncertainty_scale(chi2, len(y) - len(R), problem.scale_known)
        # The corrections to a and to d take turns, so each is compared with the last but one.
        brisk = len(sizes) > 1 and relative < min(_BRISK * sizes[-2], 1.0)
        settled = (brisk and relative < _NEGLIGIBLE) or size <= rounding_of(R, largest) < np.inf
        if left > 0:
            left -= 1
        elif planned and len(sizes) + 1 < convergence.limit:
            sizes.append(relative)  # on a shortcut, corrections that do not shrink are no sign of rounding
        elif convergence.reached(0.0 if settled else relative):
            left, planned = spare, []
        elif len(workings) > _MOST_SHOWN and all(length == 1 for _, _, length in history[-8:]):
            planned = shortcut(sizes)

        following = fixed | {a_start: working.at(steps.a), d_start: working.at(steps.d), alpha: 1.0}
        after = Working(following)
        kept = (steps.fit.R, steps.fit.solution, steps.fit.chi2, steps.size)
        if planned:
            bound[alpha] = planned.pop(0)
            working.keep(*kept, steps.delta_d)
            guard.skip(working)
        elif brisk or left >= 0 or len(workings) < trusted:
            guard.skip(working)
        else:
            for length in guard.lengths(working):
                if length < 1:
                    bound[alpha], after = length, Working(following)
                    working.keep(*kept, steps.delta_d)
                if guard.accepts(length, after):
                    break
        working.keep(*kept, steps.a, steps.d)
        workings.append(working)
        history.append((chi2, size, bound[alpha]))
        working, bound = after, following
    return workings, history


def _tables(steps: Iteration, model: Model, working: Working, number: int) -> list[Table]:
    return [
        Table(steps.linearization, working, number, note=_LEGEND if number == 1 else None),
        Table(steps.solving, working, number),
        *([Table(steps.free, working, number)] if steps.free else []),
        Table(steps.corrections, working, number, degree_labels(model.degree)),
    ]
