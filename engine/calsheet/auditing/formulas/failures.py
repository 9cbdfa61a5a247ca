"""Cells that show an error, and formulas that refer to themselves."""

from __future__ import annotations

from collections.abc import Iterator

from calsheet.auditing.findings import Checks, Finding
from calsheet.auditing.formulas.survey import Survey, named
from calsheet.language import Text
from calsheet.reading.cells import ErrorValue
from calsheet.reading.recalculation.dependencies import downstream
from calsheet.reading.recalculation.references import COLUMNS, ROWS, Area, Position
from calsheet.reading.recalculation.runs import among
from calsheet.reading.recalculation.stored import Cells

_MOST_NAMED = 6


def error_cells(survey: Survey) -> Checks:
    """An error starts in a cell that reads none. An #N/A asked for, as charts need, is passed over."""
    values = {
        cell: str(survey.book.value(cell))
        for sheet, cells in survey.where(lambda value: isinstance(value, ErrorValue)).items()
        for cell in cells.within(Area(sheet, 1, 1, ROWS, COLUMNS))
    }
    missing = {cell for cell, value in values.items() if value == "#N/A"}
    asked_for = downstream(
        among(survey.runs, missing), {cell for cell in missing if _asks_for_it(survey, cell)}
    )
    values = {cell: value for cell, value in values.items() if cell not in missing or cell not in asked_for}
    failed = Cells.by_sheet(values)
    findings, causes = [], dict[Position, tuple[Position, ...]]()
    for cell, value in values.items():
        if source := next(survey.read_by(cell, failed), None):
            causes[cell] = (source,)
            text = Text("Passes on the error {value} of another cell.", value=value)
            findings.append(survey.warning(cell, "error-cell", text, (cell[0], value), root=False))
        else:
            findings.append(_origin(survey, cell, value))
    return Checks(findings=tuple(findings), causes=causes)


def _origin(survey: Survey, cell: Position, value: str) -> Finding:
    if not (run := survey.run_at.get(cell)):
        text = Text("The cell holds the error {value}.", value=value)
        return survey.warning(cell, "error-cell", text, (cell[0], value))
    if _reads_nothing(survey, cell):
        text = Text(
            "The formula {formula} gives the error {value}, because the cells that it reads are empty.",
            formula=survey.quoted(cell),
            value=value,
        )
        return survey.warning(cell, "error-cell", text, (cell[0], "empty"))
    text = Text("The formula {formula} gives the error {value}.", formula=survey.quoted(cell), value=value)
    return survey.warning(cell, "error-cell", text, (run.meaning.pattern, value))


def _reads_nothing(survey: Survey, cell: Position) -> bool:
    """As in a form that is yet to be filled in."""
    areas = survey.areas_read(cell)
    is_empty = bool(areas) and not any(any(survey.book.filled(area)) for area in areas)
    return is_empty and survey.book.value(cell) == "#DIV/0!"


def _asks_for_it(survey: Survey, cell: Position) -> bool:
    """By NA(), or by filling the unused corner of an array, as LINEST does."""
    run = survey.run_at.get(cell)
    return run is not None and (
        "NA" in run.meaning.functions or (run.array and survey.is_number(run.area[:3]))
    )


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
