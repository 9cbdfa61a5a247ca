"""A fitted polynomial: its three forms, the degrees tried, and its JSON."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial.chebyshev import chebval, poly2cheb
from numpy.polynomial.polynomial import polyval

from calsheet.arrays import Array
from calsheet.language import ENGLISH, Language, Text
from calsheet.methods.estimates import Estimates, Json
from calsheet.methods.fitting.covariance import is_definite
from calsheet.methods.fitting.points import Points
from calsheet.methods.polynomial.choice import Choice
from calsheet.methods.polynomial.constraints import Constraint, mu_and_nu
from calsheet.methods.polynomial.curve import normalized, normalized_powers
from calsheet.methods.polynomial.degrees import Survey
from calsheet.methods.polynomial.function import PolynomialFunction
from calsheet.methods.polynomial.report import report
from calsheet.methods.polynomial.trials import Refit
from calsheet.methods.report import Section
from calsheet.methods.result import Observations, Result


@dataclass(frozen=True, eq=False, kw_only=True)
class PolynomialResult(Result):
    """``parameters`` are the Chebyshev coefficients, ``normalized`` those of the powers of t, and
    ``monomial`` those of the powers of x, unless these lie beyond the range of a double.

    ``points`` are in the polynomial's variables. Where the scale of their uncertainties was unknown,
    ``sigma`` is its estimate, and ``chi2`` is that of the unscaled ones and tests nothing.
    """

    function: PolynomialFunction = field(repr=False)
    observations: Observations = field(repr=False)
    normalized: Estimates = field(repr=False)
    monomial: Estimates | None = field(repr=False)
    sigma: float | None = field(repr=False)
    points: Points = field(repr=False)
    constraints: tuple[Constraint, ...] = field(repr=False)
    survey: Survey = field(repr=False)
    choice: Choice = field(repr=False)
    again: Callable[[int], PolynomialResult] = field(repr=False)

    @property
    def degree(self) -> int:
        return self.choice.candidate.degree

    @property
    def interval(self) -> tuple[float, float]:
        return self.function.curve.interval

    @property
    def chi2(self) -> float:
        return self.choice.candidate.chi2

    @property
    def monotonic(self) -> bool:
        return self.choice.candidate.monotonic

    @property
    def iterations(self) -> int:
        return self.choice.candidate.solution.iterations

    @property
    def rejected(self) -> bool:
        return self.choice.unsuitable or super().rejected

    @property
    def exact(self) -> bool:
        """Whether the residuals are no more than rounding."""
        return self.chi2 <= self.choice.candidate.solution.rounding**2

    def refit(self, x: Array, y: Array) -> Array:
        """The parameters for other values of ``points`` with the same covariances, at the same degree and
        interval. ``x`` and ``y`` may have a row for each trial.
        """
        points, solution = self._weighted_points, self.choice.candidate.solution
        directions = solution.family.directions @ np.linalg.inv(solution.R.value[:, :-1])
        return Refit(points, self.function.curve, directions, bool(solution.kappa), solution.rounding)(x, y)

    @property
    def _weighted_points(self) -> Points:
        """Without any uncertainties, every weight is 1."""
        points = self.points
        return points if points.x_uncertain or points.y_uncertain else replace(points, u_y=np.ones(points.m))

    @cached_property
    def weighted_residuals(self) -> dict[str, Array]:
        """Those of the polynomial's argument ``x`` and value ``y``, as far as each is uncertain (7.5)."""
        solution, points, m = self.choice.candidate.solution, self._weighted_points, self.points.m
        found = {}
        for name, residuals, u, part in (
            ("x", solution.d.value if solution.d else np.zeros(m), points.u_x, slice(0, m)),
            ("y", solution.e.value, points.u_y, slice(m, None)),
        ):
            if points.U is not None and is_definite(V := points.U[part, part]):
                found[name] = np.linalg.solve(np.linalg.cholesky(V), residuals)  # 7.5.5
            elif u.any():
                found[name] = np.divide(residuals, u, out=np.zeros(m), where=u > 0)
        return {name: values / (self.sigma or 1.0) for name, values in found.items()}

    @cached_property
    def monomial_usable(self) -> bool:
        """Whether plain powers and a spreadsheet's 15 digits give the function to 1 % of its uncertainty."""
        if self.monomial is None:
            return False
        x = np.linspace(*self.points.range, 33)
        lost = 1e-15 * polyval(np.abs(x).max(), np.abs(self.monomial.values))
        if lost <= 1e-12 * np.abs(self.points.y).max():
            return True
        u = np.linalg.norm(chebval(normalized(x, self.interval), self.function.factor), axis=0)
        return bool(lost <= 0.01 * np.median(u))

    def doubts(self) -> list[Text]:
        """What the numbers themselves give reason to warn of."""
        found = []
        if not (self.monotonic or self.choice.unsuitable):
            found.append(
                Text(
                    "The polynomial is not monotonic over its interval (Annex A). "
                    "A reading that it takes more than once cannot be evaluated."
                )
            )
        if self.sigma is not None and self.exact:
            found.append(
                Text(
                    "The points lie exactly on the polynomial, "
                    "so their scatter says nothing of the uncertainty."
                )
            )
        if not self.monomial_usable:
            found.append(
                Text(
                    "In plain powers the polynomial cannot be calculated within double precision, "
                    "because its terms cancel or overflow. Use the Chebyshev form or the powers of $t$."
                )
            )
        return found

    def with_spare_iterations(self, count: int) -> Self:
        if self.convergence is None:
            return self
        longer = self.again(count)
        function = replace(self.function, sources=longer.function.sources)
        return replace(
            self,
            steps=longer.steps,
            answers=longer.answers,
            convergence=longer.convergence,
            evaluations=tuple(evaluation.repeated(function) for evaluation in self.evaluations),
        )

    def findings(self, language: Language = ENGLISH) -> Json:
        found = super().findings(language) | {
            "degree": self.degree,
            "interval": list(self.interval),
            "monotonic": self.monotonic,
            "correlation": self.parameters.correlation.tolist(),
            "normalized": self.normalized.to_json(),
            "monomial": self.monomial and self.monomial.to_json(),
            "criterion": self.choice.criterion or None,
            "degrees": self.survey.to_json(language),
            "weighted_residuals": {name: values.tolist() for name, values in self.weighted_residuals.items()},
            "iterations": self.iterations or None,
            "constraints": self._constraints_json() if self.constraints else None,
            "reference": self._reference_json() if self.function.curve.reference else None,
        }
        if self.sigma is not None:
            found["posterior"] = {"sigma": self.sigma, "chi2": self.chi2, "dof": self.parameters.dof}
        return {key: value for key, value in found.items() if value is not None}

    def _constraints_json(self) -> Json:
        found: Json = {"stated": [condition._asdict() for condition in self.constraints]}
        if polynomials := mu_and_nu(self.survey.problem.conditions):
            found["mu"], found["nu"] = (powers.tolist() for powers in polynomials)
        return found

    def _reference_json(self) -> Json:
        powers = self.function.curve.reference
        q = normalized_powers(powers, self.interval)
        return {"monomial": list(powers), "normalized": q.tolist(), "chebyshev": poly2cheb(q).tolist()}

    def report(self) -> tuple[Section, ...]:
        return report(self)
