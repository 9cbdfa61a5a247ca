"""A finished characteristic: its numbers, and the order of its report."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from calsheet.language import ENGLISH, Language, Text
from calsheet.methods.characteristic import report
from calsheet.methods.characteristic.adequacy import critical_listings, critical_values
from calsheet.methods.characteristic.bases import Line, Terms
from calsheet.methods.characteristic.conclusion import Conclusion
from calsheet.methods.characteristic.evaluation import BoundedEvaluation
from calsheet.methods.characteristic.families import LINE
from calsheet.methods.characteristic.function import Characteristic
from calsheet.methods.characteristic.interpolation import Interpolation
from calsheet.methods.estimates import Json
from calsheet.methods.fitting.sections import scope
from calsheet.methods.report import Section
from calsheet.methods.result import Observations, Result


@dataclass(frozen=True, eq=False, kw_only=True)
class CharacteristicResult(Result):
    """The ``uncertainties`` of the parameters are the standard deviations S of their random errors."""

    function: Characteristic = field(repr=False)
    observations: Observations = field(repr=False)
    conclusions: tuple[Conclusion, ...] = field(repr=False)
    critical_values: bool = field(repr=False)
    again: Callable[[int], CharacteristicResult] = field(repr=False)

    @property
    def rejected(self) -> bool:
        return any(conclusion.rejected for conclusion in self.conclusions)

    def direct(
        self, x: ArrayLike, u: ArrayLike = 0.0, *, theta: ArrayLike = 0.0, Delta: ArrayLike = 0.0
    ) -> BoundedEvaluation:
        """y for each x, whose errors have the standard deviation ``u`` and a bound ``theta`` or ``Delta``."""
        self._usable()
        return self.function.direct(x, u, theta=theta, Delta=Delta)

    def inverse(
        self,
        y: ArrayLike,
        u: ArrayLike = 0.0,
        *,
        n: ArrayLike | None = None,
        theta: ArrayLike = 0.0,
        Delta: ArrayLike = 0.0,
    ) -> BoundedEvaluation:
        """x for each y. With ``n``, y is the mean of so many readings like those of the calibration."""
        self._usable()
        return self.function.inverse(y, u, n=n, theta=theta, Delta=Delta)

    def with_spare_iterations(self, count: int) -> Self:
        if self.convergence is None:
            return self
        longer = self.again(count)
        return replace(
            self,
            function=longer.function,
            steps=longer.steps,
            answers=longer.answers,
            convergence=longer.convergence,
            evaluations=tuple(evaluation.repeated(longer.function) for evaluation in self.evaluations),
        )

    def joints(self) -> list[Json]:
        """The step of the characteristic at each joint, and the sum of the two pieces' bounds there."""
        found = []
        for pieces in pairwise(self.function.pieces):
            x = pieces[0].range[1]
            below, above = (replace(self.function, pieces=(piece,)).direct(x) for piece in pieces)
            found.append(
                {
                    "x": x,
                    "step": float(above.y[0] - below.y[0]),
                    "bound": float(above.widest[0] + below.widest[0]),
                }
            )
        return found

    def doubts(self) -> list[Text]:
        found = [
            Text(
                "At $x$ = {x} the pieces differ by {step:.3g}, which is more than their bounds allow.",
                x=joint["x"],
                step=joint["step"],
            )
            for joint in self.joints()
            if abs(joint["step"]) > joint["bound"]
        ]
        table = self.function.pieces[0]
        if (
            isinstance(table, Interpolation)
            and (error := table.interpolation_error() or 0) > self._range_bound()
        ):
            found.append(
                Text(
                    "Between the points, straight lines may miss the characteristic by about {error:.2g}. "
                    "That is more than the bounds, which leave it out; add points or choose a formula.",
                    error=error,
                )
            )
        return found

    def _range_bound(self) -> float:
        """The bound over the whole range (1.5)."""
        return max(
            float(replace(self.function, pieces=(piece,)).direct(piece.grid).widest.max())
            for piece in self.function.pieces
        )

    def findings(self, language: Language = ENGLISH) -> Json:
        found = super().findings(language) | {"confidence_probability": self.function.coverage_probability}
        each, table = [*map(_findings, self.conclusions)], self.function.pieces[0]
        found |= {"pieces": each, "joints": self.joints()} if len(each) > 1 else next(iter(each), {})
        if isinstance(table, Interpolation) and (error := table.interpolation_error()) is not None:
            found["interpolation_error"] = error
        keys = ("x", "y", "S", "epsilon", "theta", "Delta")
        records = self.function.direct(self.function.listed(self.observations.x)).records()
        found["values"] = [{key: record[key] for key in keys if key in record} for record in records]
        found["range_bound"] = self._range_bound()
        return found | ({"critical_values": critical_values()} if self.critical_values else {})

    def report(self) -> tuple[Section, ...]:
        function, seen = self.function, self.observations
        sections = [
            section for each in self.conclusions for section in report.of_piece(each, function, self.method)
        ]
        if isinstance(table := function.pieces[0], Interpolation):
            sections.append(report.of_table(table, function))
        if len(self.conclusions) > 1:
            sections.insert(
                0,
                Section(
                    Text("Calibration characteristic"),
                    (scope(function), report.of_joints(self.joints(), function)),
                ),
            )
        if not self.rejected:
            sections.append(
                report.of_values(function, seen, self._range_bound(), observed=bool(self.conclusions))
            )
        sections += [section for evaluation in self.evaluations for section in evaluation.report()]
        sections.append(Section(Text("Figures"), report.plots(function, seen, band=not self.rejected)))
        if self.critical_values:
            sections.append(
                Section(Text("Critical values at the level 0.05 (Appendix 1)"), tuple(critical_listings()))
            )
        return tuple(sections)


def _findings(conclusion: Conclusion) -> Json:
    curve, estimation = conclusion.curve, conclusion.estimation
    sheet, basis, scatter = curve.sheet, curve.basis, estimation.scatter
    columns = {"values": conclusion.values, **conclusion.bounds}
    found: Json = {
        "characteristic": estimation.function,
        "bounds": {"names": list(conclusion.reported.names)}
        | {key: sheet[step].tolist() for key, step in columns.items()},
        "scatter": {"source": scatter.source, "S": sheet.number(scatter.used.S2) ** 0.5}
        | ({"dof": curve.dof} if curve.dof else {}),
        "adequacy": conclusion.adequacy.to_json(),
    }
    if estimation.weights:
        found["weights"] = estimation.weights.name
    if isinstance(basis, Line):
        a, b, a0 = sheet[conclusion.values].tolist()
        found |= {"a0": a0, "x_mean": sheet.number(basis.centre)}
        if curve.family is not LINE:
            found |= dict(zip(("alpha", "beta"), curve.family.constants(a, b), strict=True))
    else:
        found |= {"terms": list(basis.texts)} if isinstance(basis, Terms) else {"degree": curve.size - 1}
    if estimation.selection:
        found |= estimation.selection.findings
    if estimation.kept:
        found["outliers"] = report.outliers(estimation, sheet)
    if estimation.iterations:
        found["iterations"] = estimation.iterations
    if estimation.moments:
        found["slope"] = {key: sheet.number(step) for key, step in estimation.moments.items()}
    if conclusion.nominal:
        found["nominal"] = conclusion.nominal.to_json()
    return {key: value for key, value in found.items() if value != np.inf}
