"""A fitted straight line, and its report."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from calsheet.arrays import Array
from calsheet.language import ENGLISH, Language, Symbol, Text
from calsheet.methods.estimates import Estimates, Json
from calsheet.methods.fitting import sections
from calsheet.methods.fitting.points import Points
from calsheet.methods.line.function import LineFunction
from calsheet.methods.line.trials import refitted
from calsheet.methods.report import Coefficients, Equation, Field, Item, Listing, Section, Verdict, unit_ratio
from calsheet.methods.result import Observations, Result


@dataclass(frozen=True, eq=False, kw_only=True)
class LineResult(Result):
    """y = a + b x. Under Annex E, ``chi2`` is that of the unscaled uncertainties and tests nothing."""

    function: LineFunction = field(repr=False)
    observations: Observations = field(repr=False)
    chi2: float = field(repr=False)
    iterations: int = field(repr=False)
    points: Points = field(repr=False)
    weighted_residuals: Callable[[], Array] = field(repr=False)
    again: Callable[[int], LineResult] = field(repr=False)

    @property
    def a(self) -> float:
        return float(self.parameters.values[0])

    @property
    def b(self) -> float:
        return float(self.parameters.values[1])

    @property
    def u_a(self) -> float:
        return float(self.parameters.uncertainties[0])

    @property
    def u_b(self) -> float:
        return float(self.parameters.uncertainties[1])

    @property
    def cov_ab(self) -> float:
        return float(self.parameters.covariance[0, 1])

    @property
    def sigma(self) -> float | None:
        """The posterior scale σ̂ of E.8, if the scale of the uncertainties was unknown."""
        return math.sqrt(self.chi2 / dof) if (dof := self.parameters.dof) else None

    @property
    def inflated(self) -> Estimates | None:
        """The estimates of E.10, to be used with a normal coverage factor instead of Student's."""
        dof = self.parameters.dof
        if dof is None or dof <= 2:
            return None
        return replace(self.parameters, covariance=self.parameters.covariance * dof / (dof - 2), dof=None)

    def refit(self, x: Array, y: Array) -> Array:
        """a and b for other values with the same covariances, which may have a row for each trial."""
        return refitted(self.points, x, y, self.b)

    def doubts(self) -> list[Text]:
        """What the numbers themselves give reason to warn of."""
        found = []
        if self.b**2 < 4 * self.parameters.covariance[1, 1]:
            found.append(
                Text(
                    "The slope is less than twice its uncertainty, so $x$ cannot be reliably found from $y$."
                )
            )
        if self.sigma is not None and self.u_b <= 1e-14 * abs(self.b):
            found.append(
                Text("The points lie exactly on a line, so their scatter says nothing of the uncertainty.")
            )
        return found

    def with_spare_iterations(self, count: int) -> Self:
        if self.convergence is None:
            return self
        longer = self.again(count)
        evaluations = tuple(evaluation.repeated(longer.function) for evaluation in self.evaluations)
        return replace(
            self,
            steps=longer.steps,
            answers=longer.answers,
            convergence=longer.convergence,
            evaluations=evaluations,
        )

    def findings(self, language: Language = ENGLISH) -> Json:
        found = super().findings(language)
        if self.iterations:
            found["iterations"] = self.iterations
        if self.sigma is not None:
            found["posterior"] = {"sigma": self.sigma, "chi2": self.chi2, "dof": self.parameters.dof}
            if self.inflated:
                found["posterior"]["inflated"] = self.inflated.to_json()
        return found

    def report(self) -> tuple[Section, ...]:
        function, seen = self.function, self.observations
        residuals = self.weighted_residuals() / (self.sigma or 1.0)
        figures = (
            *sections.function_plots(function, seen, band=not self.rejected),
            sections.residual_plot(Text("Weighted residuals"), function.x, seen.x, residuals),
        )
        values = Section(Text("Table of values"), (sections.table_of_values(function, seen),))
        return (
            Section(Text("Calibration function"), (*self._function(), *self._validity())),
            *(() if self.rejected else (values,)),
            *(section for evaluation in self.evaluations for section in evaluation.report()),
            *(
                [Section(Text("Sources of uncertainty"), (sections.effects_listing(self.points.effects),))]
                if self.points.effects
                else []
            ),
            Section(Text("Figures"), figures),
        )

    def _function(self) -> list[Item]:
        function = self.function
        units = (function.y.unit, unit_ratio(function.y.unit, function.x.unit))
        items: list[Item] = [
            Equation("y = a + b\u2009x"),
            sections.scope(function),
            Coefficients(Text("Parameters of the line"), self.parameters, units=units),
        ]
        if any(function.origin):
            items += [
                Text(
                    "The data lie far from the origin, where $a$ and $b$ are so closely correlated that "
                    "digits are lost. For calculations use this form of the same line, with $x_c$ = "
                    "{x:.15g} and $y_c$ = {y:.15g}:",
                    x=function.origin[0],
                    y=function.origin[1],
                ),
                Equation("y = y_c + a′ + b\u2009(x − x_c)"),
                Coefficients(
                    Text("Parameters about the nearer origin"), function.coefficients, ("a′", "b"), units
                ),
            ]
        return items

    def _validity(self) -> list[Item]:
        if self.validation:
            return [sections.verdict(self.validation)]
        if self.sigma is None:
            return [
                Verdict(
                    None, Text("Two points leave no degrees of freedom, so the line could not be tested.")
                )
            ]
        posterior = Text(
            "No chi-squared verdict is possible: the scale of the uncertainties was itself estimated from "
            "the scatter about the line (Annex E), as $σ̂$ = {sigma:.4g} with {dof} degrees of freedom. "
            "Judge the straight line by its residuals.",
            sigma=self.sigma,
            dof=len(self.observations.x) - 2,
        )
        if self.inflated is None:
            return [
                Verdict(None, posterior),
                Text("The inflated estimate of E.10 needs more than four points."),
            ]
        both = [
            [*estimates.uncertainties, estimates.covariance[0, 1]]
            for estimates in (self.parameters, self.inflated)
        ]
        comparison = Listing(
            Text("The posterior uncertainties and the inflated ones"),
            (
                Field("", [Text("Posterior (E.9)"), Text("Inflated (E.10)")]),
                *(
                    Field(Symbol(symbol), values, digits=4)
                    for symbol, values in zip(("u(a)", "u(b)", "cov(a, b)"), np.transpose(both), strict=True)
                ),
            ),
            notes=(
                Text(
                    "Expanded uncertainties here use the posterior values with Student's $t$, never the "
                    "inflated ones too."
                ),
            ),
        )
        return [Verdict(None, posterior), comparison]
