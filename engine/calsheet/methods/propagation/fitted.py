"""Clause 8 for a fitted function, whose covariance is a linearization too."""

from __future__ import annotations

from dataclasses import replace
from typing import Protocol, TypeVar, runtime_checkable

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.coverage import DEFAULT_PROBABILITY
from calsheet.methods.fitting.points import Points
from calsheet.methods.propagation.monte_carlo import sections
from calsheet.methods.propagation.monte_carlo.baseline import Baseline
from calsheet.methods.propagation.monte_carlo.blocks import Experiment
from calsheet.methods.propagation.monte_carlo.check import check
from calsheet.methods.propagation.monte_carlo.plan import (
    DEFAULT_SEED,
    Plan,
    Trials,
    checked_seed,
    checked_trials,
)
from calsheet.methods.propagation.monte_carlo.simulation import simulate
from calsheet.methods.report import Section
from calsheet.methods.result import Addendum, Result

AnyResult = TypeVar("AnyResult", bound=Result)
# Trials times points
_MOST_DRAWS = 10**10


@runtime_checkable
class Fitted(Protocol):
    """``sigma`` is the estimated factor of the points' uncertainties, or None if they were known."""

    @property
    def points(self) -> Points: ...

    @property
    def sigma(self) -> float | None: ...

    def refit(self, x: Array, y: Array) -> Array: ...


def checked_by_monte_carlo(result: AnyResult, trials: Trials, seed: int = DEFAULT_SEED) -> AnyResult:
    """The result with a check of its parameters: the points are drawn anew, normally, and fitted again."""
    if not checked_trials(trials) or result.rejected:
        return result
    if not isinstance(result, Fitted):
        raise ArgumentError(Text("this result is not a fit that can be checked by the Monte Carlo method"))
    most = _MOST_DRAWS // result.points.m
    if trials != "adaptive" and trials > most:
        raise ArgumentError(Text("with so many points the trials are limited to {most}", most=most), "trials")
    probability = result.function.coverage_probability if result.function else DEFAULT_PROBABILITY
    plan = Plan(checked_trials(trials), checked_seed(seed), probability)
    baseline = Baseline.of(result.parameters)
    found = simulate(_refitting(result), baseline, replace(plan, max_trials=min(plan.max_trials, most)))
    if drowned := baseline.unresolved(found):
        return result.warned(sections.unresolved(drowned))
    outcome = check(baseline, found)
    lead = Text(
        "The covariance of the parameters comes from a linearization. To check it, the points were drawn "
        "anew from normal distributions with their covariances and fitted again in each trial."
    )
    scale = Text("The scale of the uncertainties was held at its estimate.")
    items = (
        lead,
        *([scale] if result.sigma is not None else []),
        sections.verdict(outcome),
        sections.estimates_listing(found),
        *sections.check_items(outcome, found),
    )
    addendum = Addendum(
        (Section(Text("Check by the Monte Carlo method"), items),),
        {"monte_carlo": found.to_json(), "first_order_check": outcome.to_json()},
    )
    doubts = (*found.doubts(), *([sections.FAILED] if outcome.passed is False else []))
    checked: AnyResult = result
    return replace(checked, seed=plan.seed).added(addendum).warned(*doubts)


def _refitting(fit: Fitted) -> Experiment:
    points, m = fit.points, fit.points.m
    scale = 1.0 if fit.sigma is None else fit.sigma
    B = None if points.U is None else scale * points.factor()
    u_x = scale * points.u_x
    u_y = scale * (points.u_y if points.x_uncertain or points.y_uncertain else np.ones(m))
    along = np.divide(scale**2 * points.cov_xy, u_x, out=np.zeros(m), where=u_x > 0)
    across = np.sqrt(np.maximum(u_y**2 - along**2, 0))

    def run(random: np.random.Generator, count: int) -> Array:
        if B is not None:
            errors_x, errors_y = np.hsplit(random.standard_normal((count, B.shape[1])) @ B.T, 2)
        else:
            z = random.standard_normal((count, m)) if points.x_uncertain else np.zeros(m)
            errors_x, errors_y = u_x * z, along * z + across * random.standard_normal((count, m))
        x = points.x + errors_x if points.x_uncertain else points.x
        return np.ascontiguousarray(fit.refit(x, points.y + errors_y).T)

    return Experiment(run, 16 * m)
