"""The first depth of the audit: the formulas of any workbook, whatever they compute."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Set

from calsheet.auditing.findings import Address, Checks, Finding, Unverified
from calsheet.auditing.formulas.agreement import Comparison, compare
from calsheet.auditing.formulas.failures import circular_references, error_cells
from calsheet.auditing.formulas.neighbours import breaks
from calsheet.auditing.formulas.ranges import hidden_rows, short_ranges, skipping_hidden_rows, text_numbers
from calsheet.auditing.formulas.stale import stale_values
from calsheet.auditing.formulas.survey import Survey, shown
from calsheet.language import Text
from calsheet.reading.recalculation.afresh import afresh
from calsheet.reading.recalculation.dependencies import circles, downstream
from calsheet.reading.recalculation.references import Position
from calsheet.reading.recalculation.runs import among
from calsheet.reading.recalculation.stored import StoredBook
from calsheet.reading.recalculation.translation import Cause, Obstacle

__all__ = ["check_formulas"]

_UNSTORED = Text("The file stores no value to check. Open the workbook, let it calculate, and save it.")
_UNKNOWN_INPUT = Text("It depends on a formula that has no stored value and cannot be recomputed.")
_CIRCULAR = Text("It is part of a circular reference.")
_UNREADABLE = Text("It is a data table, or is written in a way that calsheet cannot recompute.")
_DOUBTFUL = Text("Its result depends on the program or its regional settings.")
_SKIPPING = Text("It seems to leave out hidden rows, which calsheet does not follow.")


def check_formulas(file: str, book: StoredBook) -> Checks:
    survey = Survey(file, book)
    loops = circles(survey.runs)
    reasons = {cell: _CIRCULAR for circle in loops for cell in circle}
    for run in survey.runs:
        if run.meaning.obstacle:
            reasons.update(dict.fromkeys(run.area.cells(), _reason(run.meaning.obstacle)))
    reasons = _fill_in(survey) | reasons
    runs = among(survey.runs, survey.run_at.keys() - reasons.keys()) if reasons else survey.runs
    comparison = compare(survey, runs)
    reasons |= dict.fromkeys(comparison.failed, _UNREADABLE) | dict.fromkeys(comparison.doubtful, _DOUBTFUL)
    skipping = skipping_hidden_rows(survey, reasons)
    reasons |= dict.fromkeys(skipping & comparison.doubtful.keys(), _SKIPPING)
    parts = (stale_values(survey, runs, comparison), error_cells(survey), text_numbers(survey))
    causes: dict[Position, tuple[Position, ...]] = defaultdict(tuple)
    for part in parts:
        for cell, others in part.causes.items():
            causes[cell] += others
    return Checks(
        checked=frozenset(map(Address._make, survey.run_at.keys() - reasons.keys())),
        findings=(
            *(finding for part in parts for finding in part.findings),
            *circular_references(survey, loops),
            *_unconfirmed(survey, comparison, skipping),
            *short_ranges(survey),
            *breaks(survey),
            *hidden_rows(survey, skipping),
        ),
        unverified=_by_reason(reasons),
        causes=dict(causes),
    )


def _fill_in(survey: Survey) -> dict[Position, Text]:
    """Compute formulas with no stored value, so that the rest can be checked. They stay unverified."""
    unstored = {cell for cell in survey.run_at if survey.book.value(cell) is None}
    if not unstored:
        return {}
    computed = afresh(survey.book, among(survey.runs, unstored))
    survey.book.update({cell: value for cell, value in computed.items() if cell in unstored})
    lost = downstream(survey.runs, unstored - computed.keys())
    if len(unstored) < len(survey.run_at):  # some programs store an empty text as no value
        unstored -= {cell for cell, value in computed.items() if value == ""}
    return dict.fromkeys(lost, _UNKNOWN_INPUT) | dict.fromkeys(unstored, _UNSTORED)


def _reason(obstacle: Obstacle) -> Text:
    match obstacle.cause:
        case Cause.LINK:
            return Text("It refers to another workbook.")
        case Cause.FUNCTION:
            return Text("{name} is a macro, an add-in or a function unknown to calsheet.", name=obstacle.name)
        case Cause.VOLATILE:
            return Text("{name} is volatile: it depends on more than the cells it names.", name=obstacle.name)
        case Cause.NAME:
            return Text("The name “{name}” is not defined in the workbook.", name=obstacle.name)
        case Cause.SYNTAX:
            return _UNREADABLE


def _by_reason(reasons: dict[Position, Text]) -> tuple[Unverified, ...]:
    cells: dict[Text, list[Address]] = defaultdict(list)
    for cell in sorted(reasons):
        cells[reasons[cell]].append(Address(*cell))
    return tuple(Unverified(reason, tuple(each)) for reason, each in cells.items())


def _unconfirmed(survey: Survey, comparison: Comparison, skipping: Set[Position]) -> Iterator[Finding]:
    """Numbers that differ from ours, where ours may be the one at fault."""
    for cell, result in comparison.doubtful.items():
        stored = survey.book.value(cell)
        if type(stored) is type(result) is float and cell not in skipping:
            text = Text(
                "The stored value is {stored}, but calsheet makes {formula} {result}. It may read this "
                "formula otherwise than Excel does; recalculate the workbook to be sure.",
                stored=shown(stored, result),
                formula=survey.quoted(cell),
                result=shown(result, stored),
            )
            yield survey.warning(cell, "unconfirmed", text, survey.run_at[cell].meaning.pattern)
