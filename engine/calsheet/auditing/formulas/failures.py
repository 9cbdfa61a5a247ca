"""Cells that show an error, and formulas that refer to themselves."""

from __future__ import annotations

from collections.abc import Iterator

from calsheet.auditing.findings import Checks, Finding
from calsheet.auditing.formulas.survey import Survey, named
from calsheet.language import Text
from calsheet.reading.cells import ErrorValue
from calsheet.reading.recalculation.references import COLUMNS, ROWS, Area, Position

_MOST_NAMED = 6


def error_cells(survey: Survey) -> Checks:
    """An error starts in a cell that reads none. One asked for with NA(), as charts need, is passed over."""
    failed = survey.where(lambda value: isinstance(value, ErrorValue))
    sources = {
        cell: next(
            (
                each
                for area in survey.areas_read(cell)
                if area.sheet in failed
                for each in failed[area.sheet].within(area)
            ),
            None,
        )
        for sheet, cells in failed.items()
        for cell in cells.within(Area(sheet, 1, 1, ROWS, COLUMNS))
    }
    findings, causes = [], dict[Position, tuple[Position, ...]]()
    for cell, source in sources.items():
        value, run = str(survey.book.value(cell)), survey.run_at.get(cell)
        if source:
            causes[cell] = (source,)
            text = Text("Passes on the error {value} of another cell.", value=value)
            findings.append(survey.warning(cell, "error-cell", text, (cell[0], value), root=False))
        elif not run:
            text = Text("The cell holds the error {value}.", value=value)
            findings.append(survey.warning(cell, "error-cell", text, (cell[0], value)))
        elif _reads_nothing(survey, cell):
            text = Text(
                "The formula {formula} gives the error {value}, because the cells that it reads are empty.",
                formula=survey.quoted(cell),
                value=value,
            )
            findings.append(survey.warning(cell, "error-cell", text, (cell[0], "empty")))
        elif not (value == "#N/A" and ("NA" in run.meaning.functions or _pads_an_array(survey, cell))):
            text = Text(
                "The formula {formula} gives the error {value}.", formula=survey.quoted(cell), value=value
            )
            findings.append(survey.warning(cell, "error-cell", text, (run.meaning.pattern, value)))
    return Checks(findings=tuple(findings), causes=causes)


def _reads_nothing(survey: Survey, cell: Position) -> bool:
    """As in a form that is yet to be filled in."""
    areas = survey.areas_read(cell)
    is_empty = bool(areas) and not any(any(survey.book.filled(area)) for area in areas)
    return is_empty and survey.book.value(cell) == "#DIV/0!"


def _pads_an_array(survey: Survey, cell: Position) -> bool:
    """LINEST, for one, fills the unused corner of its table with #N/A."""
    run = survey.run_at[cell]
    return run.array and survey.is_number(run.area[:3])


def circular_references(survey: Survey, circles: list[list[Position]]) -> Iterator[Finding]:
    for circle in circles:
        first, *others = sorted(circle)
        if others:
            names = [named(cell, first) for cell in others[:_MOST_NAMED]] + ["…"] * (
                len(others) > _MOST_NAMED
            )
            text = Text(
                "Circular reference: {formula} depends on its own result, through {cells}.",
                formula=survey.quoted(first),
                cells=names,
            )
        else:
            text = Text("Circular reference: {formula} reads its own cell.", formula=survey.quoted(first))
        yield survey.warning(first, "circular", text, survey.run_at[first].meaning.pattern)
