"""A straight line from start to finish: choose the clause, solve, test, and gather the result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.coverage import DEFAULT_PROBABILITY, check_probability
from calsheet.methods.estimates import Estimates, Validation
from calsheet.methods.fitting import data_tables as data
from calsheet.methods.fitting.effects import Effect
from calsheet.methods.fitting.iteration import MOST_ITERATIONS
from calsheet.methods.fitting.points import Points, checked_points
from calsheet.methods.line import conclusion, origin
from calsheet.methods.line.choice import choose
from calsheet.methods.line.function import LineFunction
from calsheet.methods.line.result import LineResult
from calsheet.methods.line.solution import Problem, a, b, chi2, cov_ab, u2_a, u2_b
from calsheet.methods.line.start import a_start, b_start
from calsheet.methods.report import Variable
from calsheet.tables import Quantity, Step, Table, Working


class Options(NamedTuple):
    method: str = "auto"
    scale: str = "known"
    start: Sequence[float] | None = None
    max_iterations: int = MOST_ITERATIONS
    coverage_probability: float = DEFAULT_PROBABILITY
    x: Variable = Variable("x")
    y: Variable = Variable("y")


def fit_line(
    x: ArrayLike,
    y: ArrayLike,
    *,
    u_x: ArrayLike | None = None,
    u_y: ArrayLike | None = None,
    cov_xy: ArrayLike | None = None,
    U_x: ArrayLike | None = None,
    U_y: ArrayLike | None = None,
    U: ArrayLike | None = None,
    B_x: ArrayLike | None = None,
    B_y: ArrayLike | None = None,
    B: ArrayLike | None = None,
    effects: Sequence[Effect] = (),
    method: str = "auto",
    scale: Literal["known", "unknown"] = "known",
    start: Sequence[float] | None = None,
    max_iterations: int = MOST_ITERATIONS,
    coverage_probability: float = DEFAULT_PROBABILITY,
) -> LineResult:
    """Fit y = a + b x by the clause of ISO/TS 28037 that the uncertainties call for.

    ``u_x``, ``u_y`` and ``cov_xy`` are one number or one for each point. ``U_x``, ``U_y`` and ``U`` (x first)
    are covariance matrices, and ``B_x``, ``B_y`` and ``B`` their factors. With no uncertainties at all, or
    with ``scale="unknown"``, their size is estimated from the scatter (Annex E).
    """
    matrices = {"U_x": U_x, "U_y": U_y, "U": U, "B_x": B_x, "B_y": B_y, "B": B}
    points = checked_points(x, y, u_x=u_x, u_y=u_y, cov_xy=cov_xy, effects=effects, **matrices)
    return fit(points, Options(method, scale, start, max_iterations, check_probability(coverage_probability)))


def fit(stated: Points, options: Options, spare_iterations: int = 0) -> LineResult:
    method, points, warnings = choose(stated, options.method)
    scale_known = options.scale == "known" and method.key != "ols"
    _check(points, options, scale_known)
    tables = data.data_tables(points, options.x.unit, options.y.unit)
    inputs, (x_c, y_c) = tables[0].working, origin.origin_of(points.range, points.y)
    centre: dict[Step, Quantity | float] = {origin.x_c: x_c, origin.y_c: y_c}
    worked = inputs
    if x_c or y_c:
        shift = Working({**inputs.links(data.x, data.y), **centre})
        tables.append(Table(origin.SHIFT, shift, note=origin.SHIFT_NOTE))
        centre = {**shift.links(*centre)}
        shifted = {data.x: shift.at(origin.x_shifted), data.y: shift.at(origin.y_shifted)}
        worked = Working(inputs.links(*inputs.given) | shifted)

    start: dict[Step, Quantity | float] | None = None
    if options.start is not None:
        start = {
            a_start: np.float64(options.start[0] + options.start[1] * x_c - y_c),
            b_start: np.float64(options.start[1]),
        }
    with np.errstate(all="ignore"):
        solution = method.solve(
            Problem(points, worked, start, scale_known, options.max_iterations, spare_iterations)
        )
        tables += solution.tables
        found = Working({**solution.line, **inputs.links(data.x), **centre})
        near = found if scale_known else _scaled(found, tables)
        if scale_known and points.m > 2:
            tables.append(Table(conclusion.TEST, found))
        line = _about_true_origin(near, tables) if x_c or y_c else near
        tables.append(Table(conclusion.RESULT, line))
        if not scale_known and points.m > 4:
            tables.append(Table(conclusion.INFLATED, line))
        numbers = np.array(
            [line[a], line[b], line[u2_a], line[cov_ab], line[cov_ab], line[u2_b], found[chi2]]
        )
    if not all(map(math.isfinite, numbers.tolist())):
        raise ArgumentError(
            Text("the data do not determine a line within double precision; check them and their units")
        )

    dof = points.m - 2
    posterior_dof = None if scale_known else dof
    answers = {"a": a, "b": b, "u_a": conclusion.u_a, "u_b": conclusion.u_b, "cov_ab": cov_ab}
    result = LineResult(
        standard="28037",
        method=method.key,
        designation=Text("ISO/TS 28037:2010, {method}", method=method.name),
        reason=method.reason,
        parameters=Estimates(("a", "b"), numbers[:2], numbers[2:6].reshape(2, 2), posterior_dof),
        validation=Validation(float(numbers[6]), dof, found[conclusion.limit])
        if scale_known and dof
        else None,
        function=LineFunction(
            line=near,
            origin=(x_c, y_c),
            dof=posterior_dof,
            range=points.range,
            x=options.x,
            y=options.y,
            coverage_probability=options.coverage_probability,
        ),
        observations=points.observations(),
        steps=tuple(tables),
        answers={key: line.at(step) for key, step in answers.items()} | _checks(found, scale_known, dof),
        convergence=solution.convergence,
        warnings=(*warnings, *solution.warnings),
        chi2=float(numbers[6]),
        iterations=solution.iterations,
        points=points,
        weighted_residuals=solution.residuals,
        again=partial(fit, stated, options),
    )
    return replace(result, warnings=(*result.warnings, *doubts)) if (doubts := result.doubts()) else result


def _check(points: Points, options: Options, scale_known: bool) -> None:
    if options.scale not in ("known", "unknown"):
        raise ArgumentError(Text("the scale is “known” or “unknown”"), "scale")
    if options.start is not None and not (
        np.shape(options.start) == (2,) and np.isfinite(options.start).all()
    ):
        raise ArgumentError(Text("the start is two numbers, a and b"), "start")
    if points.m < 2:
        raise ArgumentError(
            Text("too few points: a line needs at least 2, and 3 for its test; add more"), "x", (0,)
        )
    if points.m < 3 and not scale_known:
        message = Text(
            "too few points: at least 3 are needed to estimate uncertainties from the scatter; add more"
        )
        raise ArgumentError(message, "x", (points.m - 1,))
    if points.range[0] == points.range[1]:
        raise ArgumentError(
            Text("all the values of x are equal; a line needs at least two different ones"), "x", (0,)
        )


def _scaled(found: Working, tables: list[Table]) -> Working:
    """The line with the variances of Annex E in place of those found."""
    tables.append(Table(conclusion.POSTERIOR, found))
    scaled = {u2_a: conclusion.u2_a_scaled, u2_b: conclusion.u2_b_scaled, cov_ab: conclusion.cov_scaled}
    kept = found.links(a, b, conclusion.nu, origin.x_c, origin.y_c)
    return Working(kept | {step: found.at(source) for step, source in scaled.items()})


def _about_true_origin(near: Working, tables: list[Table]) -> Working:
    renamed = {origin.a_near: near.at(a), origin.u2_a_near: near.at(u2_a), origin.cov_near: near.at(cov_ab)}
    moved = Working(near.links(b, u2_b, origin.x_c, origin.y_c) | renamed)
    tables.append(Table(origin.RETURN, moved))
    sources = {a: origin.a, u2_a: origin.u2_a, cov_ab: origin.cov_ab}
    return Working(
        near.links(b, u2_b, conclusion.nu) | {step: moved.at(source) for step, source in sources.items()}
    )


def _checks(found: Working, scale_known: bool, dof: int) -> dict[str, Quantity]:
    """The named answers of the test, or of Annex E in its place."""
    if not scale_known:
        steps = {"chi2": chi2, "dof": conclusion.nu, "sigma": conclusion.sigma}
    elif dof:
        steps = {"chi2": chi2, "dof": conclusion.nu, "limit": conclusion.limit, "passed": conclusion.passed}
    else:
        steps = {"chi2": chi2}
    return {key: found.at(step) for key, step in steps.items()}
