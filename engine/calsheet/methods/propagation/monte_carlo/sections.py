"""The parts of a report that tell of a Monte Carlo run and of the check by it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from calsheet.language import Content, Symbol, Text
from calsheet.methods.propagation.monte_carlo.check import Check
from calsheet.methods.propagation.monte_carlo.outcome import MonteCarlo
from calsheet.methods.propagation.names import symbol
from calsheet.methods.report import Field, Item, Listing, Verdict

FAILED = Text("The Monte Carlo check does not confirm the first-order uncertainties.")
_REFUTED = Text(
    "The first-order result is not confirmed by the Monte Carlo method (JCGM 102, clause 8), so its "
    "uncertainties and coverage factors do not hold to the digits stated. Use the Monte Carlo results."
)
_OUTCOMES = {True: Text("agrees"), False: Text("differs"), None: Text("undecided")}


def verdict(check: Check) -> Verdict:
    if check.passed:
        text = Text(
            "The first-order result is confirmed by the Monte Carlo method (JCGM 102, clause 8), with "
            "$n_dig$ = {digits}.",
            digits=check.digits,
        )
        return Verdict(True, text)
    undecided = Text(
        "The Monte Carlo trials neither confirm nor refute the first-order result (JCGM 102, clause 8): too "
        "few were made, or too many failed."
    )
    return Verdict(check.passed, undecided if check.passed is None else _REFUTED)


def unresolved(names: Sequence[str]) -> Text:
    return Text(
        "There is no Monte Carlo result: the uncertainty of {names} is too small against the values to "
        "show in double precision. State the quantities as deviations from their nominal values.",
        names=[*map(symbol, names)],
    )


def quantity_fields(names: Sequence[str], units: Sequence[str]) -> tuple[Field, ...]:
    unit = [Field(Text("Unit"), list(units))] if any(units) else []
    return (Field(Text("Quantity"), [*map(symbol, names)]), *unit)


def estimates_listing(found: MonteCarlo, units: Sequence[str] = ()) -> Listing:
    u = found.uncertainties
    fields = [Field(Symbol("y"), found.values, like=u), Field(Symbol("u(y)"), u, digits=2)]
    notes = [Text("From {trials} trials with the seed {seed}.", trials=found.trials, seed=found.seed)]
    if found.marginals:
        symmetric, shortest = found.symmetric.T, found.shortest.T
        # Heavy tails can make u far larger than the intervals.
        like = np.minimum(u, (symmetric[1] - symmetric[0]) / 2)
        headings = Text("Symmetric from"), Text("to"), Text("Shortest from"), Text("to")
        fields += [
            Field(heading, ends, like=like)
            for heading, ends in zip(headings, (*symmetric, *shortest), strict=True)
        ]
        notes.append(
            Text(
                "Each interval holds its quantity with a probability of {probability:.8g} %. The symmetric "
                "one leaves equal probabilities on its two sides.",
                probability=100 * found.plan.probability,
            )
        )
    return Listing(
        Text("Results by the Monte Carlo method"),
        (*quantity_fields(found.names, units), *fields),
        tuple(notes),
    )


def check_items(check: Check, found: MonteCarlo) -> Iterator[Item]:
    figures = [each.figure for each in check.comparisons]
    first_order, monte_carlo, tolerance, error = np.array([each[1:] for each in check.comparisons]).T
    outcomes: list[Content] = [_OUTCOMES[each.passed] for each in check.comparisons]
    notes = [
        Text(
            "The tolerance is half a unit in the last of {digits} significant digits, of $u$ for a value or "
            "an uncertainty. $s$ is the standard deviation that the finite number of trials leaves.",
            digits=check.digits,
        )
    ]
    if check.of_ends:
        notes.append(
            Text(
                "With finite degrees of freedom the ends of the coverage intervals are compared, as in "
                "JCGM 101, 8.1."
            )
        )
    yield Listing(
        Text("The two methods compared"),
        (
            Field("", figures),
            Field(Text("First order"), first_order, like=tolerance),
            Field(Text("Monte Carlo"), monte_carlo, like=tolerance),
            Field(Text("Difference"), np.abs(first_order - monte_carlo), like=tolerance),
            Field(Text("Tolerance"), tolerance, digits=1),
            Field(Symbol("2s"), 2 * error, like=tolerance),
            Field(Text("Outcome"), outcomes),
        ),
        tuple(notes),
        tuple(row for row, each in enumerate(check.comparisons) if each.passed is False),
    )
    if found.stages:
        yield _stages(found)


def _stages(found: MonteCarlo) -> Listing:
    headings = ("2s(y)/δ", "2s(u)/δ", "2s(λ_max)/ρ", "2s(k_p)/κ_p")
    ratios = np.array([stage[2:] for stage in found.stages]).T
    note = Text(
        "Of several outputs the largest ratio is shown. The results have settled when no ratio exceeds 1. "
        "The tolerances are those for {digits} significant digits, one more than in the comparison.",
        digits=found.plan.digits + 1,
    )
    return Listing(
        Text("The adaptive procedure (7.8.3)"),
        (
            Field(Symbol("h"), [stage.blocks for stage in found.stages]),
            Field(Text("Trials"), [stage.trials for stage in found.stages]),
            *(
                Field(Symbol(heading), column, decimals=2)
                for heading, column in zip(headings, ratios, strict=True)
            ),
        ),
        (note,),
    )
