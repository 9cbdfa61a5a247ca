"""A polynomial from start to finish (clause 8): the interval, the degree, the test, and the result."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.coverage import DEFAULT_PROBABILITY
from calsheet.methods.fitting.effects import Effect
from calsheet.methods.fitting.iteration import MOST_ITERATIONS
from calsheet.methods.fitting.points import Points, checked_points
from calsheet.methods.polynomial import constraints as clause_10
from calsheet.methods.polynomial import distance
from calsheet.methods.polynomial import method as clause_9
from calsheet.methods.polynomial.choice import choose
from calsheet.methods.polynomial.conclusion import conclude
from calsheet.methods.polynomial.curve import Curve
from calsheet.methods.polynomial.degrees import Survey
from calsheet.methods.polynomial.function import PolynomialFunction
from calsheet.methods.polynomial.interval import interval_table
from calsheet.methods.polynomial.options import DEFAULT_MARGIN, Options
from calsheet.methods.polynomial.preparation import prepare
from calsheet.methods.polynomial.problem import Problem
from calsheet.methods.polynomial.result import PolynomialResult
from calsheet.methods.polynomial.variables import Variables


def fit_polynomial(
    x: ArrayLike,
    y: ArrayLike,
    *,
    degree: int | Literal["auto"] | None = "auto",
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
    min_degree: int | None = None,
    max_degree: int | None = None,
    criterion: str = "auto",
    monotonic: bool = True,
    margin: float = DEFAULT_MARGIN,
    interval: Sequence[float] | None = None,
    through_origin: bool = False,
    constraints: str | Iterable[Sequence[float]] = (),
    x_transform: str = "",
    y_transform: str = "",
    swap: bool = False,
    reference: Sequence[float] = (),
    method: str = "auto",
    scale: Literal["known", "unknown"] = "known",
    start: Sequence[float] | None = None,
    max_iterations: int = MOST_ITERATIONS,
    coverage_probability: float = DEFAULT_PROBABILITY,
) -> PolynomialResult:
    """Fit a polynomial calibration function by the clause of ISO/TS 28038 that the uncertainties call for.

    The uncertainties are given as for ``fit_line``. Without a ``degree``, the monotonic polynomial with the
    least ``criterion`` is taken. ``constraints`` are (x, y) or (x, derivative, order), or text such as
    ``"y(0) = 0; y'(0) = 1"``. A transformation is text such as ``"ln(x + 5)"`` or ``"x*y"``. ``reference``
    holds the coefficients, powers rising, of a function to which the fitted polynomial is a correction.
    """
    matrices = {"U_x": U_x, "U_y": U_y, "U": U, "B_x": B_x, "B_y": B_y, "B": B}
    points = checked_points(x, y, u_x=u_x, u_y=u_y, cov_xy=cov_xy, effects=effects, **matrices)
    options = Options(
        degree=None if degree == "auto" else degree,
        min_degree=min_degree,
        max_degree=max_degree,
        criterion=criterion,
        monotonic=monotonic,
        margin=margin,
        interval=interval,
        through_origin=through_origin,
        constraints=constraints,
        x_transform=x_transform,
        y_transform=y_transform,
        swap=swap,
        reference=reference,
        method=method,
        scale=scale,
        start=start,
        max_iterations=max_iterations,
        coverage_probability=coverage_probability,
    )
    return fit(points, options)


def fit(stated: Points, options: Options, spare_iterations: int = 0) -> PolynomialResult:
    options = options.checked()
    conditions = clause_10.checked(options.constraints, options.through_origin)
    options = options._replace(constraints=conditions)
    variables = Variables.named(options.x_transform, options.y_transform, options.swap)
    seen, warnings = clause_9.restricted(stated, options.method, variables.swapped)
    with np.errstate(all="ignore"):
        prepared = prepare(seen, variables, options.x.unit, options.y.unit)
        known = seen.x_uncertain or seen.y_uncertain
        _check_weights(
            prepared.points, seen, variables, weighted=prepared.structure.x or prepared.structure.y
        )
        ends, links = interval_table(prepared, options, variables.names[0], live=not conditions)
        low, high = (float(end.value) for end in links.values())
        problem = Problem(
            prepared.points,
            prepared.links | links,
            prepared.structure,
            (low, high),
            clause_10.on_polynomial(conditions, variables, options.reference),
            tuple(options.reference),
            known and options.scale == "known",
            options.max_iterations,
        )
        survey = Survey(problem, options, variables.reach(problem.interval))
        choice = choose(survey)
        solution = choice.candidate.solution
        if spare_iterations and solution.iterations:
            solution = distance.solve(problem, solution.family, solution.start, spare_iterations)
        found = conclude(problem, solution, chosen=options.degree is None)

    method = clause_9.called_for(prepared.structure) if known else clause_9.OLS
    result = PolynomialResult(
        standard="28038",
        method=method.key,
        designation=Text("ISO/TS 28038:2018, {method}", method=method.name),
        reason=Text("{first} {second}", first=method.reason, second=choice.reason),
        parameters=found.parameters,
        validation=found.validation,
        function=PolynomialFunction(
            curve=Curve(found.parameters.values, problem.interval, problem.reference),
            factor=found.factor,
            variables=variables,
            dof=found.parameters.dof,
            sources=found.sources,
            range=seen.range,
            x=options.x,
            y=options.y,
            coverage_probability=options.coverage_probability,
        ),
        observations=seen.observations(),
        steps=(*prepared.tables, ends, *solution.tables, *found.tables),
        answers=found.answers,
        convergence=solution.convergence,
        warnings=(*warnings, *choice.warnings, *solution.warnings),
        normalized=found.normalized,
        monomial=found.monomial,
        sigma=found.sigma,
        points=replace(prepared.points, effects=seen.effects),
        constraints=conditions,
        survey=survey,
        choice=choice,
        again=partial(fit, stated, options),
    )
    return result.warned(*result.doubts())


def _check_weights(points: Points, stated: Points, variables: Variables, *, weighted: bool) -> None:
    if weighted and points.U is None and not (total := points.u_x + points.u_y).all():
        message = Text(
            "this point has no uncertainty; enter it or, if the function must pass through the point, "
            "take the row out and state it under “constraints”"
        )
        argument = "u_y" if stated.y_uncertain else "u_x" if stated.x_uncertain else variables.names[1]
        raise ArgumentError(message, argument, (int(np.argmin(total)),))
