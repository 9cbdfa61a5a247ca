"""Stored values that their formulas do not give: the roots, and the cells that follow them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

from calsheet.auditing.findings import Checks, Finding
from calsheet.auditing.formulas.agreement import Comparison, agree
from calsheet.auditing.formulas.survey import Survey, named, readers, shown
from calsheet.language import Text
from calsheet.reading.recalculation.dependencies import downstream
from calsheet.reading.recalculation.engine import evaluate
from calsheet.reading.recalculation.references import Position
from calsheet.reading.recalculation.runs import Run, among
from calsheet.reading.recalculation.stored import Cells

_MOST_TRACED = 500  # with more stale cells than this, nobody looks for the one input behind them


def stale_values(survey: Survey, runs: list[Run], comparison: Comparison) -> Checks:
    """``runs`` are the formulas that can be recomputed."""
    if not comparison.wrong:
        return Checks()
    # A cell that was computed before its input was altered disagrees with that input, and is right.
    mended = evaluate(survey.book, among(runs, comparison.wrong), chained=True)
    right = {
        cell
        for cell in comparison.wrong
        if agree(survey, cell, mended.get(cell), comparison.noise.get(cell, 0))
    }
    stale = comparison.wrong.keys() - right
    origins = downstream(runs, stale, barred=right)
    inputs = _changed_inputs(survey, runs, stale) if len(stale) <= _MOST_TRACED else {}
    causes = inputs | _sources(survey, right, stale)
    findings = (*_stale(survey, comparison, stale, inputs), *_inheriting(survey, runs, origins, stale))
    return Checks(findings=findings, causes=causes)


def _sources(
    survey: Survey, cells: Collection[Position], stale: Collection[Position]
) -> dict[Position, tuple[Position, ...]]:
    """For each of the cells, a stale cell that it reads."""
    index = Cells.by_sheet(stale)
    return {cell: (source,) for cell in cells if (source := next(survey.read_by(cell, index), None))}


def _changed_inputs(
    survey: Survey, runs: list[Run], stale: Collection[Position]
) -> dict[Position, tuple[Position, ...]]:
    """For each stale cell, the constants it reads that may have been changed since the last calculation.

    A constant is cleared if, of the formulas that name it, at least as many are up to date as are stale.
    """
    outdated = among(runs, stale)
    read = {cell for cell, _ in readers(outdated, _filled(survey)) if cell not in survey.run_at}
    constants = Cells.by_sheet(read)
    against, current = (
        _namings(outdated, constants),
        _namings(among(runs, survey.run_at.keys() - stale), constants),
    )
    suspects = Cells.by_sheet(cell for cell in read if current[cell] < max(against[cell], 1))
    return {cell: tuple(dict.fromkeys(survey.read_by(cell, suspects))) for cell in stale}


def _namings(runs: list[Run], cells: dict[str, Cells]) -> Counter[Position]:
    """How many of the formulas name each cell on its own, not as part of a range."""
    counts = Counter[Position]()
    for run in runs:
        for area in {run.reach(read) for read in run.meaning.reads if read.reference.is_cell}:
            counts.update(
                dict.fromkeys(cells[area.sheet].within(area), run.area.height if area.is_cell else 1)
            )
    return counts


def _filled(survey: Survey) -> dict[str, Cells]:
    return {name: sheet.filled for name, sheet in survey.book.sheets.items()}


def _stale(
    survey: Survey,
    comparison: Comparison,
    stale: Collection[Position],
    inputs: dict[Position, tuple[Position, ...]],
) -> Iterator[Finding]:
    """Of several cells that one changed input explains, the first is the root."""
    explained: dict[Position, list[Position]] = defaultdict(list)
    for cell in sorted(inputs):
        for constant in inputs[cell]:
            explained[constant].append(cell)
    for cell in sorted(stale):
        stored, result = survey.book.value(cell), comparison.wrong[cell]
        fact = Text(
            "The stored value is {stored}, but the formula {formula} gives {result}.",
            stored=shown(stored, result),
            formula=survey.quoted(cell),
            result=shown(result, stored),
        )
        fellows = max((explained[constant] for constant in inputs.get(cell, ())), key=len, default=[cell])
        suspects = [each for each in inputs.get(cell, ()) if explained[each] == fellows]
        if len(fellows) > 1 and len(suspects) == 1:
            advice = Text(
                "It seems that {cell} was changed after the last calculation. Recalculate the workbook.",
                cell=named(suspects[0], cell),
            )
        else:
            advice = Text("The value is out of date or was altered. Recalculate the workbook.")
        text = Text("{first} {second}", first=fact, second=advice)
        yield survey.error(cell, "stale", text, survey.run_at[cell].meaning.pattern, root=cell == fellows[0])


def _inheriting(
    survey: Survey, runs: list[Run], origins: dict[Position, Position], stale: Collection[Position]
) -> Iterator[Finding]:
    """Cells that agree with what they read, and would still change in a recalculation."""
    fresh = evaluate(survey.book, [run for run in among(runs, origins) if run.meaning.trusted], chained=True)
    for cell, result in fresh.items():
        if cell in origins and cell not in stale and not agree(survey, cell, result):
            text = Text("Inherits the error of a stale value.")
            if len(stale) == 1:
                text = Text("Inherits the error of {cell}.", cell=named(origins[cell], cell))
            yield survey.error(cell, "inherited", text, text, root=False)
