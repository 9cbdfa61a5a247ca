"""8.2 d): the polynomial of each degree that the data can carry, with its measures of fit (7.7)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError, CalsheetError, ConvergenceError
from calsheet.language import ENGLISH, Language, Text
from calsheet.methods.estimates import Json
from calsheet.methods.polynomial import constraints, distance, linear
from calsheet.methods.polynomial.constraints import Family
from calsheet.methods.polynomial.curve import Curve
from calsheet.methods.polynomial.options import MOST_DEGREE, Options
from calsheet.methods.polynomial.problem import Problem, Solution
from calsheet.tables.functions import chi2_quantile

# Unless the user says otherwise, the degrees go up to 8, and one further for each condition.
_USUAL_HIGHEST = 8

_RESTARTED = Text(
    "The start values did not lead to the least sum of squares, "
    "so the iteration was begun again from ordinary least squares."
)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fitted degree. ``free`` counts the coefficients that no condition fixes. NaN stands for undefined."""

    degree: int
    free: int
    m: int
    chi2: float
    a: Array
    monotonic: bool
    solution: Solution = field(repr=False)

    @property
    def dof(self) -> int:
        return self.m - self.free

    @property
    def limit(self) -> float:
        return float(chi2_quantile.numeric(0.95, self.dof)) if self.dof else math.nan

    @property
    def criteria(self) -> dict[str, float]:
        """(11) and (12), with the number of free coefficients for n + 1."""
        k, dof = self.free, self.dof
        return {
            "aic": self.chi2 + 2 * k,
            "aicc": self.chi2 + 2 * k + 2 * k * (k + 1) / (dof - 1) if dof > 1 else math.nan,
            "bic": self.chi2 + k * math.log(self.m),
            "rmsr": math.sqrt(self.chi2 / dof) if dof else math.nan,
        }

    def measures(self, scale_known: bool) -> dict[str, float]:
        """The test and the information criteria need uncertainties of a known size (7.7.3)."""
        return {"limit": self.limit, **self.criteria} if scale_known else {"rmsr": self.criteria["rmsr"]}

    def to_json(self, scale_known: bool) -> Json:
        return {
            "degree": self.degree,
            "chi2": self.chi2,
            "dof": self.dof,
            **{key: value for key, value in self.measures(scale_known).items() if not math.isnan(value)},
            "monotonic": self.monotonic,
            "coefficients": self.a.tolist(),
        }


class Survey:
    """The degrees in question. Each is fitted when first asked for, so a fixed degree pays for no others."""

    def __init__(self, problem: Problem, options: Options, reach: tuple[float, float]) -> None:
        self.problem, self.options, self._reach = problem, options, reach
        self._fitted: dict[int, Candidate | CalsheetError] = {}

    def fitted(self, degree: int) -> Candidate:
        """The polynomial of this degree, or the error that says why there is none."""
        if isinstance(found := self._attempt(degree), CalsheetError):
            raise found
        return found

    @cached_property
    def degrees(self) -> list[int]:
        options, fixed = self.options, self.options.degree
        usual = min(_USUAL_HIGHEST + len(self.problem.conditions), MOST_DEGREE)
        lowest = int(options.max_degree != 0) if options.min_degree is None else options.min_degree
        highest = max(usual, lowest) if options.max_degree is None else options.max_degree
        if fixed is not None:
            lowest, highest = min(lowest, fixed), max(highest, fixed)
        if lowest > highest:
            raise ArgumentError(
                Text("the lowest degree is above the highest; correct one of them"), "min_degree"
            )
        spare = {}
        for degree in range(lowest, highest + 1):
            try:
                spare[degree] = self.problem.points.m - self._family(degree).directions.shape[1]
            except ArgumentError:
                continue
        if not spare:
            named = "x" if options.max_degree is None else "max_degree"
            argument = named if options.min_degree is None else "min_degree"
            self._family(max(lowest, min(len(self.problem.conditions), highest)), argument)
        # A polynomial through every point cannot be tested, so it comes into question only when asked for.
        wanted = [degree for degree, dof in spare.items() if dof or degree in (fixed, options.max_degree)]
        return wanted or list(spare)[:1]

    @property
    def candidates(self) -> list[Candidate]:
        return [found for degree in self.degrees if isinstance(found := self._attempt(degree), Candidate)]

    @property
    def failures(self) -> dict[int, Text]:
        attempts = ((degree, self._attempt(degree)) for degree in self.degrees)
        return {degree: found.text for degree, found in attempts if isinstance(found, CalsheetError)}

    def omissions(self) -> list[Text]:
        return [
            Text("Degree {degree} was left out: {problem}.", degree=degree, problem=problem)
            for degree, problem in self.failures.items()
        ]

    def to_json(self, language: Language = ENGLISH) -> list[Json]:
        records = [each.to_json(self.problem.scale_known) for each in self.candidates]
        failed = [
            {"degree": degree, "problem": language.plain(text)} for degree, text in self.failures.items()
        ]
        return sorted([*records, *failed], key=lambda record: record["degree"])

    def _attempt(self, degree: int) -> Candidate | CalsheetError:
        if degree not in self._fitted:
            try:
                with np.errstate(all="ignore"):
                    self._fitted[degree] = self._candidate(degree)
            except CalsheetError as error:
                self._fitted[degree] = error.with_traceback(None)
        return self._fitted[degree]

    def _candidate(self, degree: int) -> Candidate:
        problem, family = self.problem, self._family(degree)
        solution = self._iterated(family) if problem.structure.x else linear.solve(problem, family)
        a, chi2 = np.asarray(solution.a.value), float(solution.chi2.value)
        if not np.isfinite([chi2, *a]).all():
            raise ArgumentError(Text("the number is too large to compute with"))
        monotonic = Curve(a, problem.interval, problem.reference).pieces(self._reach).monotonic
        return Candidate(degree, family.directions.shape[1], problem.points.m, chi2, a, monotonic, solution)

    def _iterated(self, family: Family) -> Solution:
        """With uncertain x there may be several minima, so a doubtful one is checked from other starts."""
        problem, degree = self.problem, len(family.particular) - 1
        stated = self.options.start if degree == self.options.degree else None
        found = [self._from(family, start) for start in ([None] if stated is None else [stated, None])]
        best = _least(found)
        dof = problem.points.m - family.directions.shape[1]
        doubtful = best is None or (
            best.chi2.value > dof + 4 * math.sqrt(2 * dof) and not problem.nearly_linear
        )
        if doubtful and degree > 1 and isinstance(lower := self._attempt(degree - 1), Candidate):
            found.append(self._from(family, [*lower.a, 0.0]))
            best = _least(found)
        if best is None:
            raise next(error for error in found if isinstance(error, ConvergenceError))
        return best if stated is None or best is found[0] else replace(best, warnings=(_RESTARTED,))

    def _from(self, family: Family, start: Sequence[float] | None) -> Solution | ConvergenceError:
        try:
            return distance.solve(self.problem, family, None if start is None else np.array(start))
        except ConvergenceError as error:
            return error

    @cached_property
    def _distinct(self) -> int:
        """How many different arguments the data have, other than those where a condition fixes the value."""
        low, high = self.problem.points.range
        fixed = [x for x, _, order in self.problem.conditions if not order]
        x = np.sort(np.append(self.problem.points.x, fixed))
        return 1 + int(np.count_nonzero(np.diff(x) > 1e-13 * (high - low))) - len(fixed)

    def _family(self, degree: int, argument: str = "degree") -> Family:
        """The polynomials of this degree to choose among, if the conditions and the data allow a fit."""
        problem, count = self.problem, len(self.problem.conditions)
        family = constraints.family(problem.conditions, degree, problem.interval)
        if family is None or not family.directions.size:
            message = Text(
                "no polynomial of degree {degree} meets the conditions and still has a coefficient left "
                "to fit; raise the degree to {needed} or more, or remove a condition",
                degree=degree,
                needed=max(count, degree + 1, *(order for _, _, order in problem.conditions)),
            )
            raise ArgumentError(message, argument)
        free, name = family.directions.shape[1], "y" if self.options.swap else "x"
        if free > self._distinct:
            message = Text(
                "a polynomial of degree {degree} needs at least {needed} different values of {name}, "
                "and the data have {count}; lower the degree, or add points",
                degree=degree,
                needed=free,
                name=name,
                count=self._distinct,
            )
            raise ArgumentError(message, argument)
        if free == problem.points.m and not problem.scale_known:
            message = Text(
                "a polynomial of degree {degree} passes through every point, "
                "which leaves no scatter to estimate the uncertainties from; lower the degree, or add points",
                degree=degree,
            )
            raise ArgumentError(message, argument)
        return family


def _least(found: list[Solution | ConvergenceError]) -> Solution | None:
    """The first solution whose χ² is the least, but for rounding."""
    solutions = [each for each in found if isinstance(each, Solution)]
    least = min((each.chi2.value for each in solutions), default=0.0)
    return next((each for each in solutions if each.chi2.value <= least * (1 + 1e-6) + 1e-9), None)
