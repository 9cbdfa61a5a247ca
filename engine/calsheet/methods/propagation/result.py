"""The outputs of a measurement model, and their report."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from calsheet.arrays import Array
from calsheet.language import ENGLISH, Language, Text
from calsheet.methods.estimates import Estimates, Json
from calsheet.methods.propagation import figures, listings
from calsheet.methods.propagation.first_order.budget import Budget
from calsheet.methods.propagation.first_order.law import FirstOrder
from calsheet.methods.propagation.first_order.regions import Regions
from calsheet.methods.propagation.inputs.joint import Inputs
from calsheet.methods.propagation.monte_carlo import sections
from calsheet.methods.propagation.monte_carlo.check import Check
from calsheet.methods.propagation.monte_carlo.outcome import MonteCarlo
from calsheet.methods.report import Equation, Item, Section
from calsheet.methods.result import Result

# Of more outputs than these, only the first have a budget in the report, and figures.
_MOST_BUDGETS, _MOST_FIGURES = 12, 3


@dataclass(frozen=True, eq=False, kw_only=True)
class ModelResult(Result):
    """``outputs`` is the first-order result; ``check`` compares it with ``monte_carlo``."""

    budgets: tuple[Budget, ...] = field(repr=False)
    regions: Regions | None = field(repr=False)
    monte_carlo: MonteCarlo | None
    check: Check | None = field(repr=False)
    coverage_probability: float = field(repr=False)
    iterations: int = field(repr=False)
    known: Inputs = field(repr=False)
    equations: tuple[str, ...] = field(repr=False)
    remarks: tuple[Text, ...] = field(repr=False)
    again: Callable[[int], FirstOrder] = field(repr=False)

    @property
    def outputs(self) -> Estimates:
        return self.parameters

    @property
    def inputs(self) -> Estimates:
        return self.known.estimates

    @property
    def sensitivities(self) -> Array:
        """The derivative of each output, in a row, by each input."""
        return np.array([budget.sensitivities for budget in self.budgets])

    def with_spare_iterations(self, count: int) -> Self:
        if self.convergence is None:
            return self
        longer = self.again(count)
        return replace(self, steps=longer.tables, answers=longer.answers, convergence=longer.convergence)

    def findings(self, language: Language = ENGLISH) -> Json:
        found = super().findings(language) | {
            "inputs": self.inputs.to_json() | {"correlation": self.known.R.tolist()},
            "outputs": self.outputs.to_json() | {"correlation": self.outputs.correlation.tolist()},
            "coverage_probability": self.coverage_probability,
            "budgets": [budget.to_json() for budget in self.budgets],
        }
        if self.iterations:
            found["iterations"] = self.iterations
        if self.regions:
            found["regions"] = self.regions.to_json(self.outputs)
        if self.monte_carlo:
            found["monte_carlo"] = self.monte_carlo.to_json()
        if self.check:
            found["first_order_check"] = self.check.to_json()
        return found

    def report(self) -> tuple[Section, ...]:
        parts = (
            (Text("Results of the measurement"), self._results()),
            (Text("Measurement model"), self._model()),
            (Text("Uncertainty budgets"), self._budgets()),
            (Text("Check by the Monte Carlo method"), self._check()),
            (Text("Figures"), self._figures()),
        )
        return tuple(Section(title, shown) for title, items in parts if (shown := tuple(items)))

    def _results(self) -> Iterator[Item]:
        first: list[Item] = [
            listings.results(self.budgets, self.coverage_probability),
            *listings.matrices(self.outputs, Text("first order")),
        ]
        if self.check:
            yield sections.verdict(self.check)
        if self.monte_carlo and not self._first_order_stands:
            yield from self._simulated(self.monte_carlo)
        yield from first
        if self.regions and len(self.regions.spanned) > 1:
            yield from listings.region_items(self.outputs, self.regions, self.monte_carlo)

    @property
    def _first_order_stands(self) -> bool:
        return not self.check or self.check.passed is not False

    def _simulated(self, found: MonteCarlo) -> Iterator[Item]:
        yield sections.estimates_listing(found, [budget.unit for budget in self.budgets])
        if not self._first_order_stands:
            yield from listings.matrices(found, Text("Monte Carlo"))

    def _model(self) -> Iterator[Item]:
        yield from map(Equation, self.equations)
        yield from listings.input_items(self.known)
        yield from self.remarks

    def _budgets(self) -> Iterator[Item]:
        yield from (listings.budget_listing(budget, self.known) for budget in self.budgets[:_MOST_BUDGETS])
        if len(self.budgets) > _MOST_BUDGETS:
            yield Text("The budgets of the other outputs are given in the annex and in the result's JSON.")

    def _check(self) -> Iterator[Item]:
        if self.monte_carlo and self._first_order_stands:
            yield from self._simulated(self.monte_carlo)
        if self.monte_carlo and self.check:
            yield from sections.check_items(self.check, self.monte_carlo)

    def _figures(self) -> Iterator[Item]:
        found = self.monte_carlo
        spanned = found.spanned if found and found.plane else self.regions.spanned if self.regions else ()
        if len(spanned) > 1:
            yield figures.joint_plot(
                self.budgets, self.outputs, found, spanned[:2], self.coverage_probability
            )
        for j, budget in enumerate(self.budgets[:_MOST_FIGURES]):
            if (
                found
                and found.marginals
                and np.ptp(found.marginals[j].quantile([0.001, 0.999])) > 1e3 * np.spacing(abs(budget.value))
            ):
                yield figures.marginal_plot(budget, found, j)
        for budget in self.budgets[:_MOST_FIGURES]:
            if np.count_nonzero(budget.shares) > 1:
                yield figures.budget_plot(budget, self.known.names)
