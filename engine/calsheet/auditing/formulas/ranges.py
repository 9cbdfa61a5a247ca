"""What a range leaves out or takes in unseen: its last row, numbers stored as text, hidden rows."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Set
from functools import partial
from itertools import takewhile

from calsheet.auditing.findings import Checks, Finding
from calsheet.auditing.formulas.survey import Survey, named, readers, shown
from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.reading.numbers import parse_number
from calsheet.reading.recalculation import functions
from calsheet.reading.recalculation.references import COLUMNS, Area, Position
from calsheet.reading.recalculation.runs import Run, among
from calsheet.reading.recalculation.stored import Cells, Stored
from calsheet.reading.recalculation.translation import Read

_MOST_LEFT_OUT = 5


def _summarizes(read: Read) -> bool:
    return read.function in functions.SUMMARIZING or read.function == "SUBTOTAL"


def short_ranges(survey: Survey) -> Iterator[Finding]:
    for run in survey.runs:
        if found := next(filter(None, (_short(survey, run, read) for read in run.meaning.reads)), None):
            area, left_out = found
            first = run.area[:3]
            text = Text(
                "The range {range} in {formula} stops short of its data: it leaves out {cells}.",
                range=area.name,
                formula=survey.quoted(first),
                cells=[named(cell, first) for cell in sorted(left_out)],
            )
            for formula in run.singly():
                yield survey.warning(formula.area[:3], "short-range", text, run.meaning.pattern)


def _short(survey: Survey, run: Run, read: Read) -> tuple[Area, list[Position]] | None:
    """The range of a run's first formula and the cells it misses, if its last formula misses some too."""
    if read.reference.is_cell or not _summarizes(read):
        return None
    sheet, top, left, bottom, _ = run.area
    first, last = (sheet, top, left), (sheet, top if run.array else bottom, left)
    area = read.reference.at(read.sheet, top, left)
    step = (1, 0) if area.height > 1 else (0, 1)
    if not (left_out := _left_out(survey, first, area, step)):
        return None
    # A window that slides or grows as its formula is copied is meant to cover a part.
    if not all(read.reference.fixed[step[1] :: 2]) and any(
        survey.are_alike(first, _moved(first, step, count)) for count in (-1, 1)
    ):
        return None
    return (
        (area, left_out) if _left_out(survey, last, read.reference.at(read.sheet, *last[1:]), step) else None
    )


def _moved(cell: Position, step: tuple[int, int], count: int) -> Position:
    return cell[0], cell[1] + step[0] * count, cell[2] + step[1] * count


def _left_out(survey: Survey, formula: Position, area: Area, step: tuple[int, int]) -> list[Position]:
    """The few cells by which a series overruns one end of a range. A range that omits more is a selection."""
    start = area[:3]
    length = area.height if step[0] else area.width
    most = min(max(1, length // 3), _MOST_LEFT_OUT)
    overruns = []
    for end, direction in ((start, -1), (_moved(start, step, length - 1), 1)):
        beyond = (_moved(end, step, direction * count) for count in range(1, most + 2))
        overruns.append([*takewhile(partial(_continues, survey, formula, end), beyond)])
    cells = overruns[0] + overruns[1]
    return [] if all(overruns) or len(cells) > most else cells


def _continues(survey: Survey, formula: Position, end: Position, cell: Position) -> bool:
    if cell == formula or not survey.are_alike(cell, end) or survey.reads(formula, cell):
        return False
    if cell in survey.run_at:
        return not survey.reads(cell, formula)
    # Typed numbers that adjoin a range may be a heading, a typed total or another quantity.
    formats = survey.book.sheets[cell[0]].formats
    if formats.get(cell) != formats.get(end) or survey.book.value(cell) == survey.book.value(
        formula
    ) != survey.book.value(end):
        return False
    if cell[2] == end[2]:
        return True
    heading = _heading(survey, cell)
    return heading == _heading(survey, end) and (bool(heading) or cell[2] > end[2])


def _heading(survey: Survey, cell: Position) -> str:
    """The text over a column of numbers, without the index that tells y1 from y2."""
    sheet, row, column = cell
    while survey.is_number((sheet, row, column)):
        row -= 1
    return re.sub(r"[\d\s]", "", str(survey.book.value((sheet, row, column)) or ""))


def text_numbers(survey: Survey) -> Checks:
    texts = survey.where(_is_number_as_text)
    findings = []
    causes: dict[Position, tuple[Position, ...]] = {}
    for cell, reader in readers(survey.runs, texts, _summarizes):
        text = Text(
            "The number {value} is stored as text, so {formula} in {reader} leaves it out. Type it again as "
            "a number.",
            value=shown(survey.book.value(cell)),
            formula=survey.quoted(reader),
            reader=named(reader, cell),
        )
        findings.append(survey.warning(cell, "text-number", text, cell[0]))
    for run in survey.runs if findings else ():
        for read in filter(_summarizes, run.meaning.reads):
            for formula in run.singly() if read.sheet in texts else ():
                if text_cell := next(texts[read.sheet].within(formula.reach(read)), None):
                    causes[formula.area[:3]] = (text_cell,)
    return Checks(findings=tuple(findings), causes=causes)


def _is_number_as_text(value: Stored) -> bool:
    if type(value) is not str or not re.match(r"\s*[-+−.,]*\d", value):
        return False
    for decimal in ".,":
        try:
            parse_number(value.strip(), decimal)
        except InputError:
            continue
        return True
    return False


def skipping_hidden_rows(survey: Survey, differing: Iterable[Position]) -> set[Position]:
    """Those of the cells whose SUBTOTAL may differ from ours because it leaves out hidden rows.

    The engine counts such rows in, so one that agrees with ours does use them.
    """
    return {
        cell
        for cell in differing
        if survey.run_at[cell].meaning.functions & {"AGGREGATE", "SUBTOTAL"}
        and any(
            area.top <= row <= area.bottom
            for area in survey.areas_read(cell)
            for row in survey.book.sheets[area.sheet].hidden_rows
        )
    }


def hidden_rows(survey: Survey, skipping: Set[Position]) -> Iterator[Finding]:
    hidden = {(name, row) for name, sheet in survey.book.sheets.items() for row in sheet.hidden_rows}
    if not hidden:
        return
    cells = (
        cell
        for sheet, row in hidden
        for cell in survey.book.filled(Area(sheet, row, 1, row, COLUMNS))
        if survey.is_number(cell)
    )
    visible = among(survey.runs, {cell for cell in survey.run_at if cell[:2] not in hidden} - skipping)
    found = readers(visible, Cells.by_sheet(cells))
    for cell, reader in {cell[:2]: (cell, reader) for cell, reader in sorted(found, reverse=True)}.values():
        text = Text(
            "Row {row} is hidden, but {formula} in {reader} uses it.",
            row=cell[1],
            formula=survey.quoted(reader),
            reader=named(reader, cell),
        )
        yield survey.warning(cell, "hidden-row", text, cell[0])
