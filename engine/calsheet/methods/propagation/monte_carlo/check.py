"""Clause 8: a first-order result against that of the Monte Carlo method."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calsheet.language import ENGLISH, Symbol
from calsheet.methods.estimates import Json
from calsheet.methods.propagation.first_order.regions import ellipsoid_factor
from calsheet.methods.propagation.monte_carlo.baseline import Baseline
from calsheet.methods.propagation.monte_carlo.outcome import MonteCarlo
from calsheet.methods.propagation.monte_carlo.stability import tolerance
from calsheet.methods.propagation.names import symbol

# With a greater share of failed trials, the rest cannot vouch for a first-order result.
_MOST_FAILED = 1e-3


class Comparison(NamedTuple):
    """8.3 e) for one figure. ``error`` is the standard deviation of the Monte Carlo value."""

    figure: Symbol
    first_order: float
    monte_carlo: float
    tolerance: float
    error: float

    @property
    def difference(self) -> float:
        return abs(self.first_order - self.monte_carlo)

    @property
    def passed(self) -> bool | None:
        """None where the trials are fewer than note 3 asks for, and more of them might turn the outcome."""
        doubt = 0.0 if 2 * self.error <= self.tolerance / 5 else 2 * self.error
        if self.difference + doubt <= self.tolerance:
            return True
        return False if self.difference - doubt > self.tolerance else None

    def to_json(self) -> Json:
        return {
            "figure": ENGLISH.plain(self.figure),
            "first_order": self.first_order,
            "monte_carlo": self.monte_carlo,
            "difference": self.difference,
            "tolerance": self.tolerance,
            **({"sampling_error": self.error} if math.isfinite(self.error) else {}),
            **({} if self.passed is None else {"passed": self.passed}),
        }


@dataclass(frozen=True)
class Check:
    """``passed`` is None if the trials cannot tell. ``of_ends`` marks the form of JCGM 101, 8.1."""

    comparisons: tuple[Comparison, ...]
    digits: int
    passed: bool | None
    of_ends: bool

    def to_json(self) -> Json:
        return {
            **({} if self.passed is None else {"passed": self.passed}),
            "digits": self.digits,
            "comparisons": [each.to_json() for each in self.comparisons],
        }


def check(first: Baseline, found: MonteCarlo, student_U: float | None = None) -> Check:
    """``student_U`` is the expanded uncertainty of a single output that is taken to have Student's
    distribution. Its standard deviation is then not u, so the ends of the intervals are compared instead.
    """
    of_ends = student_U is not None and bool(found.marginals)
    comparisons = tuple(_of_ends(first, found, student_U or 0.0) if of_ends else _of_figures(first, found))
    outcomes = {each.passed for each in comparisons}
    doubtful = None in outcomes or found.failed > _MOST_FAILED * found.trials
    return Check(
        comparisons, found.plan.digits, False if False in outcomes else None if doubtful else True, of_ends
    )


def _delta(first: Baseline, found: MonteCarlo, j: int) -> float:
    """8.3 b), but never finer than rounding allows."""
    u = float(first.uncertainties[j] or found.uncertainties[j])
    return max(tolerance(u, found.plan.digits), 16 * float(first.resolution[j]))


def _of_figures(first: Baseline, found: MonteCarlo) -> Iterator[Comparison]:
    digits, errors = found.plan.digits, found.errors
    for j, name in enumerate(map(symbol, first.names)):
        delta = _delta(first, found, j)
        for figure, ours, theirs, error in (
            (name, first.values, found.values, errors.y),
            (Symbol(f"u({name})"), first.uncertainties, found.uncertainties, errors.u),
        ):
            yield Comparison(figure, float(ours[j]), float(theirs[j]), delta, float(error[j]))
    if len(first.names) > 1:
        largest, other = (float(np.linalg.eigvalsh(each.correlation)[-1]) for each in (first, found))
        yield Comparison(
            Symbol("λ_max"), largest, other, tolerance(largest, digits), errors.largest_eigenvalue
        )
    if found.k_p and (m := len(first.spanned)):
        k_p = ellipsoid_factor(found.plan.probability, m)
        yield Comparison(Symbol("k_p"), k_p, found.k_p, tolerance(k_p, digits), errors.k_p)


def _of_ends(first: Baseline, found: MonteCarlo, U: float) -> Iterator[Comparison]:
    name, y = symbol(first.names[0]), float(first.values[0])
    for sign, end, other, error in zip(
        "−+", (y - U, y + U), found.symmetric[0], found.errors.ends, strict=True
    ):
        yield Comparison(Symbol(f"{name} {sign} U"), end, float(other), _delta(first, found, 0), float(error))
