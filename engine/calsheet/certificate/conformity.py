"""The statement of conformity: a calibration function against its nominal one (ISO/IEC 17025, 7.8.6)."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import ROUND_DOWN, Decimal

import numpy as np
from numpy.polynomial.polynomial import polyval

from calsheet.certificate import settings as keys
from calsheet.certificate.decision import Decision
from calsheet.certificate.rounding import reportable
from calsheet.certificate.specification import Specification
from calsheet.errors import InputError
from calsheet.language import Content, Symbol, Text
from calsheet.methods.estimates import Json
from calsheet.methods.function import CalibrationFunction
from calsheet.methods.plot import Curve, Level, Markers, Plot, Series
from calsheet.methods.report import Equation, Field, Item, Listing, Section, Verdict, with_unit
from calsheet.methods.result import Addendum, Observations, Result
from calsheet.reading import Settings

_WORDS = {
    "pass": Text("pass"),
    "conditional pass": Text("conditional pass"),
    "conditional fail": Text("conditional fail"),
    "fail": Text("fail"),
}


def with_conformity(result: Result, settings: Settings) -> Result:
    """The result with its statement of conformity, if the settings ask for one and the model stands."""
    specification = Specification.read(settings)
    if specification is None or result.rejected:
        return result
    if not (result.function and result.observations and result.states_expanded_uncertainty):
        message = Text("conformity can be stated only for a calibration function with expanded uncertainties")
        raise InputError(message, settings.place(keys.NOMINAL))
    statement = _Statement(specification, result.function, result.observations)
    addendum = Addendum(
        (Section(Text("Statement of conformity"), tuple(statement.items())),),
        {"conformity": statement.to_json()},
    )
    return result.added(addendum).warned(*statement.doubts())


class _Statement:
    def __init__(
        self, specification: Specification, function: CalibrationFunction, seen: Observations
    ) -> None:
        specification = specification.in_unit(function.y.unit)
        self.specification, self.function, self.seen = specification, function, seen
        self.span = specification.span_over(function.range)
        self.x = np.unique(seen.x)
        self.nominal = np.asarray(polyval(self.x, specification.nominal))
        found = function.direct(self.x)
        self.floor = found.floor
        self.decision = Decision(
            found.y - self.nominal,
            found.U,
            found.k,
            found.dof,
            *specification.limits(self.x, self.span),
            specification.guard,
            binary=specification.rule != "four outcomes",
        )
        self.observed_errors = seen.y - polyval(seen.x, specification.nominal)

    def doubts(self) -> list[Text]:
        """A fit smooths the readings, so one of them may be outside limits that the function keeps."""
        lower, upper = self.specification.limits(self.seen.x, self.span)
        outside = self.seen.x[(self.observed_errors < lower) | (self.observed_errors > upper)]
        if not outside.size or self.decision.outcome.endswith("fail"):
            return []
        doubt = Text(
            "The calibration function is within the tolerance, "
            "but {count} of the readings themselves are not, the first at $x$ = {x}.",
            count=outside.size,
            x=float(outside[0]),
        )
        return [doubt]

    def to_json(self) -> Json:
        decision = self.decision
        columns = {"x": self.x, "nominal": self.nominal, "error": decision.errors, "U": decision.U}
        columns |= {"lower": decision.lower, "upper": decision.upper, "probability": decision.probabilities}
        points = [
            {key: float(column[row]) for key, column in columns.items() if np.isfinite(column[row])}
            | {"outcome": outcome}
            for row, outcome in enumerate(decision.outcomes)
        ]
        return {
            "nominal": list(self.specification.nominal),
            "rule": self.specification.rule,
            "guard_band": decision.guard,
            "outcome": decision.outcome,
            "points": points,
        }

    def items(self) -> Iterator[Item]:
        yield Text("The error $E$ is the value of the calibration function less that of the nominal one:")
        yield Equation(_equation(self.specification.nominal))
        yield self._tolerance()
        yield self._rule()
        outcomes, outcome = self.decision.outcomes, self.decision.outcome
        counts = [
            Text("{name} at {count} of {total}", name=words, count=outcomes.count(key), total=len(outcomes))
            for key, words in _WORDS.items()
            if key in outcomes
        ]
        passed = {"pass": True, "fail": False}.get(outcome)
        yield Verdict(
            passed,
            Text(
                "Overall outcome: {outcome}. At the calibration points: {counts}.",
                outcome=_WORDS[outcome],
                counts=counts,
            ),
        )
        yield self._listing()
        yield self._plot()

    def _tolerance(self) -> Text:
        below, above, unit = self.specification.below, self.specification.above, self.function.y.unit
        sides = []
        if above and above == below:
            sides.append(Text("±{amount}", amount=above.described(unit)))
        else:
            if below:
                sides.append(Text("at least −{amount}", amount=below.described(unit)))
            if above:
                sides.append(Text("at most +{amount}", amount=above.described(unit)))
        if any(amount and amount.of_span for amount in (below, above)):
            rounded = float(f"{self.span:.6g}")
            span = Text("{value:.6g} {unit}", value=self.span, unit=unit) if unit else rounded
            return Text("The permitted error is {limits}, where the span is {span}.", limits=sides, span=span)
        return Text("The permitted error is {limits}.", limits=sides)

    def _rule(self) -> Text:
        if self.specification.rule == "simple":
            return Text(
                "The decision rule is simple acceptance (ILAC G8): "
                "a point passes if $E$ is within the limits. "
                "At a limit the risk of a false decision reaches 50 %."
            )
        if self.decision.binary:
            return Text(
                "The decision rule is acceptance with a guard band (ILAC G8): "
                "a point passes if $E$ is within the limits by at least $w$ = {guard}\u2009$U$, "
                "and fails otherwise.",
                guard=self.decision.guard,
            )
        return Text(
            "The decision rule has four outcomes (ILAC G8), with a guard band of $w$ = {guard}\u2009$U$. "
            "A point passes if $E$ is within the limits by at least $w$, "
            "and fails if it is beyond them by more than $w$. "
            "Nearer to a limit, its pass or fail is conditional.",
            guard=self.decision.guard,
        )

    def _listing(self) -> Listing:
        decision, unit = self.decision, self.function.y.unit
        limits = (("E_min", decision.lower), ("E_max", decision.upper))
        fields = (
            Field(self.function.x.heading(), self.x),
            Field(self.function.y.heading("#_nom"), self.nominal, like=decision.U),
            Field(with_unit(Symbol("E"), unit), decision.errors, like=decision.U),
            Field(with_unit(Symbol("U"), unit), reportable(decision.U, self.floor), digits=2),
            *(
                Field(with_unit(Symbol(name), unit), values, like=decision.U)
                for name, values in limits
                if np.isfinite(values).all()
            ),
            Field(with_unit(Symbol("p_c"), "%"), [_per_cent(p) for p in decision.probabilities.tolist()]),
            Field(Text("Outcome"), [_WORDS[outcome] for outcome in decision.outcomes]),
        )
        note = Text(
            "$p_c$ is the probability that the true error is within the limits. "
            "Decisions are made before rounding."
        )
        marked = tuple(row for row, outcome in enumerate(decision.outcomes) if outcome != "pass")
        return Listing(Text("Errors and their limits"), fields, (note,), marked)

    def _plot(self) -> Plot:
        decision, x = self.decision, np.linspace(*self.function.range, 101)
        series: list[Series] = [Level(0.0)]
        for side, limit in zip((1, -1), self.specification.limits(x, self.span), strict=True):
            if np.isfinite(limit).all():
                first = len(series) == 1
                series.append(Curve(x, limit, tone="limit", label=Text("tolerance limit") if first else ""))
                if decision.guard:
                    inner = limit + side * decision.guard * self.function.direct(x).U
                    label = Text("acceptance limit") if first else ""
                    series.append(Curve(x, inner, dashed=True, tone="limit", label=label))
        series.append(Markers(self.seen.x, self.observed_errors, tone="other", label=Text("readings")))
        series.append(
            Markers(self.x, decision.errors, dy=decision.U, label=Text("$E$ with its expanded uncertainty"))
        )
        return Plot(
            Text("The errors against their limits"),
            self.function.x.heading(),
            with_unit(Symbol("E"), self.function.y.unit),
            tuple(series),
        )


def _per_cent(probability: float) -> Content:
    """Rounded down, so that certainty is never claimed."""
    return min(Decimal(100 * probability).quantize(Decimal("0.1"), ROUND_DOWN), Decimal("99.9"))


def _equation(coefficients: tuple[float, ...]) -> Symbol:
    terms = []
    for power, value in enumerate(coefficients):
        digits, _, exponent = f"{abs(value):.12g}".partition("e")
        factor = f"{digits}·10^{{{int(exponent)}}}".replace("-", "−") if exponent else digits
        variable = "" if not power else "x" if power == 1 else f"x^{power}"
        if value:
            size = variable if variable and factor == "1" else f"{factor}\u2009{variable}".strip()
            terms.append(("− " if value < 0 else "+ ") + size)
    return Symbol("y_nom = " + (" ".join(terms).removeprefix("+ ") or "0"))
