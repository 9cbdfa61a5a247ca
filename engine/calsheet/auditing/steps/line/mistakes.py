"""The classic mistakes with a straight line."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from calsheet.auditing.steps.checking import Sheetwork
from calsheet.auditing.steps.mistakes import Mistake
from calsheet.errors import CalsheetError
from calsheet.language import Symbol, Text
from calsheet.methods.fitting.data_tables import cov_xy, u_x, u_y
from calsheet.methods.fitting.points import Points
from calsheet.methods.line import conclusion, distance, gauss_markov, solution, weighted
from calsheet.methods.line.fit import Options, fit
from calsheet.methods.line.function import use
from calsheet.tables import Expression, Step
from calsheet.tables.functions import chi2_quantile, sqrt

_ITERATIONS = (distance.CLAUSE_7, distance.CLAUSE_8)
_USES = [use(kind, shifted=shifted) for kind in ("inverse", "direct") for shifted in (False, True)]


def mistakes(points: Points | None, work: Sheetwork) -> Iterator[Mistake]:
    yield from _weights()
    yield from _uncertainties()
    yield from _predictions()
    yield from _test()
    yield from _names(work)
    if points:
        yield from _other_clauses(points, work)


def _definition(step: Step) -> Expression:
    return step.formula or step


def _named(iteration: distance.Iteration, symbol: str) -> Step:
    return next(step for step in iteration.table_8.columns if step.symbol == symbol)


def _weights() -> Iterator[Mistake]:
    yield Mistake(
        "weights-squared",
        Text(
            "The weights are $1/u²(y)$, but the standard's $w$ is $1/u(y)$: the table squares it, so the "
            "points are weighted by $1/u⁴$."
        ),
        {weighted.w: 1 / u_y**2},
    )
    yield Mistake(
        "weights-squared",
        Text(
            "The square root is missing: $f$ is $\\sqrt{t}$, so the points are weighted by $t²$ instead of "
            "$t$."
        ),
        {_named(each, "f_i"): _named(each, "t_i") for each in _ITERATIONS},
    )
    yield Mistake(
        "weights-not-squared",
        Text("The points are weighted by $1/u(y)$ where $w² = 1/u²(y)$ is needed."),
        {weighted.w: 1 / sqrt(u_y)},
    )
    yield Mistake(
        "weights-not-inverted", Text("The weights are $u(y)$ instead of $1/u(y)$."), {weighted.w: u_y * 1}
    )
    b, t = distance.b, _named(distance.CLAUSE_8, "t_i")
    yield Mistake(
        "covariance-sign",
        Text("The term in $cov(x, y)$ has the wrong sign."),
        {t: 1 / (u_y**2 + 2 * b * cov_xy + b**2 * u_x**2)},
    )


def _uncertainties() -> Iterator[Mistake]:
    covariances = (weighted.cov_ab, gauss_markov.line.cov_ab, *(each.step_4.cov_ab for each in _ITERATIONS))
    yield Mistake(
        "covariance-sign",
        Text(
            "The sign of $cov(a, b)$ is wrong: it is $−g_0/G²$, negative where the data lie right of the "
            "origin."
        ),
        {step: -_definition(step) for step in covariances},
    )
    yield Mistake(
        "variance-for-uncertainty",
        Text("This is the variance; the standard uncertainty is its square root."),
        {conclusion.u_a: solution.u2_a, conclusion.u_b: solution.u2_b},
    )


def _predictions() -> Iterator[Mistake]:
    def with_covariance(times: float) -> dict[Step, Expression]:
        return {
            variance: _definition(variance)
            + (times - 2) * each.sensitivities[0] * each.sensitivities[1] * solution.cov_ab
            for each in _USES
            for variance in _definition(each.u_value).steps()
        }

    yield Mistake(
        "covariance-omitted",
        Text(
            "The covariance of $a$ and $b$ is left out: the term $2\u2009c(a)\u2009c(b)\u2009cov(a, b)$ is "
            "missing."
        ),
        with_covariance(0),
    )
    yield Mistake("covariance-sign", Text("The term in $cov(a, b)$ has the wrong sign."), with_covariance(-2))
    yield Mistake(
        "covariance-halved", Text("The term in $cov(a, b)$ lacks its factor 2."), with_covariance(1)
    )
    yield Mistake(
        "reading-omitted",
        Text("The uncertainty of the reading itself is left out."),
        {
            variance: _definition(variance) - (each.sensitivities[2] * each.u_reading) ** 2
            for each in _USES
            for variance in _definition(each.u_value).steps()
        },
    )


def _test() -> Iterator[Mistake]:
    for fewer in (1, 0, 3):
        text = Text(
            "The degrees of freedom are wrong: a line through $m$ points leaves $m − 2$, not {wrong}.",
            wrong=Symbol(f"m − {fewer}" if fewer else "m"),
        )
        yield Mistake("degrees-of-freedom", text, {conclusion.nu: conclusion.m - fewer})
    for probability in (0.9, 0.975, 0.99, 0.05):
        text = Text(
            "This is the quantile for {probability}; the standard tests at 0.95.", probability=probability
        )
        formulas = {conclusion.limit: chi2_quantile(probability, conclusion.nu)}
        yield Mistake("other-quantile", text, formulas, severity="warning" if probability > 0.5 else "error")


def _names(work: Sheetwork) -> Iterator[Mistake]:
    answers = work.graph.answers
    others = {"a": "b", "b": "a", "u_a": "u_b", "u_b": "u_a"}
    if not any(each.grid for each in work.placed):
        yield Mistake(
            "names-swapped",
            Text(
                "The sheet seems to write the line as $y = a\u2009x + b$; the standard has $y = a + "
                "b\u2009x$."
            ),
            values={answers[name]: work.exact[answers[other]] for name, other in others.items()},
            severity="warning",
        )


def _other_clauses(points: Points, work: Sheetwork) -> Iterator[Mistake]:
    """Claimed results that are those of a simpler method."""
    if any(each.grid for each in work.placed):
        return
    independent = replace(points, U=None, B=None, cov_xy=np.zeros(points.m))
    for applies, method, kind, text in (
        (
            points.U is not None or points.pairs_correlated,
            "auto",
            "correlation-ignored",
            Text("This is the result for independent values: the stated covariances are ignored."),
        ),
        (
            points.x_uncertain,
            "wls",
            "x-uncertainty-ignored",
            Text("This is the result of weighted least squares, which ignores the uncertainty of $x$."),
        ),
        (
            points.y_uncertain,
            "ols",
            "weights-ignored",
            Text(
                "This is the result of an unweighted fit such as LINEST, which ignores the stated "
                "uncertainties."
            ),
        ),
    ):
        with suppress(CalsheetError):
            found = fit(independent, Options(method)).answers if applies else {}
            values = {node: found[name].value for name, node in work.graph.answers.items() if name in found}
            yield Mistake(kind, text, values=values)
