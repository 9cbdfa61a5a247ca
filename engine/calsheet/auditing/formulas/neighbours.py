"""A cell that breaks a run of copied formulas, down a column or along a row."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import NamedTuple

from calsheet.auditing.findings import Finding
from calsheet.auditing.formulas.agreement import agree
from calsheet.auditing.formulas.survey import Survey, named, quoted, shown
from calsheet.language import Text
from calsheet.reading.recalculation.engine import evaluate
from calsheet.reading.recalculation.references import Pattern, Position
from calsheet.reading.recalculation.runs import Run
from calsheet.reading.recalculation.stored import Stored

_ENOUGH = 3  # so many copies make a rule


class _Line(NamedTuple):
    """A column or a row."""

    sheet: str
    number: int
    is_column: bool

    def cell(self, at: int, aside: int = 0) -> Position:
        return (
            (self.sheet, at, self.number + aside) if self.is_column else (self.sheet, self.number + aside, at)
        )


@dataclass
class _Stretch:
    first: int
    last: int
    pattern: Pattern

    def __len__(self) -> int:
        return self.last - self.first + 1


def breaks(survey: Survey) -> Iterator[Finding]:
    models: dict[Position, Position] = {}
    for line, stretches in _stretches(survey).items():
        for cell, model in (*_within(survey, line, stretches), *_at_ends(survey, line, stretches)):
            if not _says_the_same(survey, cell, model):
                models.setdefault(cell, model)
    copies = {cell: survey.run_at[model].only(cell) for cell, model in models.items()}
    results = evaluate(survey.book, [copy for copy in copies.values() if _can_be_tried(copy)])
    for cell, model in models.items():
        yield _finding(survey, cell, model, results.get(cell))


def _can_be_tried(copy: Run) -> bool:
    meaning = copy.meaning
    return meaning.trusted and not meaning.obstacle and all(min(area[1:]) > 0 for area in copy.reaches())


def _stretches(survey: Survey) -> dict[_Line, list[_Stretch]]:
    """The copies of one formula that stand side by side, in their order along each line."""
    runs = [
        run
        for run in survey.runs
        if not run.array and not all(all(each.fixed) for each in run.meaning.pattern.references)
    ]
    columns: dict[Pattern, set[int]] = defaultdict(set)
    for run in runs:
        columns[run.meaning.pattern].add(run.area.left)
    lines: dict[_Line, list[_Stretch]] = defaultdict(list)

    def extend(line: _Line, first: int, last: int, pattern: Pattern) -> None:
        stretches = lines[line]
        if stretches and stretches[-1].last == first - 1 and stretches[-1].pattern == pattern:
            stretches[-1].last = last
        else:
            stretches.append(_Stretch(first, last, pattern))

    for run in sorted(runs, key=lambda run: (run.area.left, run.area.top)):
        (sheet, top, column, bottom, _), pattern = run.area, run.meaning.pattern
        extend(_Line(sheet, column, True), top, bottom, pattern)
        if columns[pattern] & {column - 2, column - 1, column + 1, column + 2}:
            for row in range(top, bottom + 1):
                extend(_Line(sheet, row, False), column, column, pattern)
    return dict(sorted(lines.items(), key=lambda item: not item[0].is_column))


def _within(survey: Survey, line: _Line, stretches: list[_Stretch]) -> Iterator[tuple[Position, Position]]:
    """Cells in a gap between copies of one formula, each with the copy that it should be like."""
    ordered = sorted(stretches, key=lambda stretch: stretch.pattern)
    for _, alike in groupby(ordered, key=lambda stretch: stretch.pattern):
        for before, after in pairwise(alike):
            gap, support = range(before.last + 1, after.first), len(before) + len(after)
            if len(gap) >= support or not all(_is_filled(survey, line.cell(at)) for at in gap):
                continue
            model = line.cell(before.last)
            for at in gap:
                cell = line.cell(at)
                if _belongs_across(survey, line, at, before.last, support) or _sums_up(survey, cell, model):
                    continue
                taken = survey.reads(line.cell(after.first), cell) or survey.reads(model, cell)
                if support >= _ENOUGH or (
                    not taken and _would_fit(survey, cell, model) and _is_akin(survey, cell, model)
                ):
                    yield cell, model


def _at_ends(survey: Survey, line: _Line, stretches: list[_Stretch]) -> Iterator[tuple[Position, Position]]:
    """The first or last cell of a table's column or row. Start values and totals rightly stand there."""
    for stretch in stretches:
        if len(stretch) >= _ENOUGH:
            for end, step in ((stretch.first, -1), (stretch.last, 1)):
                cell, model = line.cell(end + step), line.cell(end)
                if (
                    _is_filled(survey, cell)
                    and not survey.are_alike(cell, line.cell(end + 2 * step))
                    and not _belongs_across(survey, line, end + step, end, 0)
                    and not (survey.reads(model, cell) or survey.reads(cell, model))
                    and _would_fit(survey, cell, model)
                    and _is_akin(survey, cell, model)
                ):
                    yield cell, model


def _is_filled(survey: Survey, cell: Position) -> bool:
    run = survey.run_at.get(cell)
    return not run.array if run else survey.is_number(cell)


def _belongs_across(survey: Survey, line: _Line, at: int, model: int, support: int) -> bool:
    """Whether the cell is one of a series that crosses the line, such as a column of inputs."""
    cell = line.cell(at)
    # A whole row is pasted over more often than a whole column, and a table's inputs stand side by side.
    if line.is_column and cell not in survey.run_at:
        return 0 < support < _ENOUGH and all(
            survey.are_alike(cell, line.cell(at, aside)) for aside in (-1, 1)
        )
    return any(
        survey.are_alike(cell, line.cell(at, aside)) and not survey.are_alike(cell, line.cell(model, aside))
        for aside in (-1, 1)
    )


def _sums_up(survey: Survey, cell: Position, model: Position) -> bool:
    return any(area.holds(model) and not area.is_cell for area in survey.areas_read(cell))


def _would_fit(survey: Survey, cell: Position, model: Position) -> bool:
    """Whether the model, copied into the cell, would find data of the same series as it reads now."""
    copy = survey.run_at[model].only(cell)
    moved = [
        (new, old) for new, old in zip(copy.reaches(), survey.areas_read(model), strict=True) if new != old
    ]
    return bool(moved) and all(
        survey.are_alike(new[:3], old[:3])
        and survey.are_alike((new.sheet, new.bottom, new.right), (old.sheet, old.bottom, old.right))
        for new, old in moved
    )


def _is_akin(survey: Survey, cell: Position, model: Position) -> bool:
    """A constant may hide any formula. Another formula must share its wording, or a reference that moves."""
    if cell not in survey.run_at:
        return True
    own, other = survey.run_at[cell].meaning.pattern, survey.run_at[model].meaning.pattern
    return own.pieces == other.pieces or any(
        not all(each.fixed) for each in {*own.references} & {*other.references}
    )


def _says_the_same(survey: Survey, cell: Position, model: Position) -> bool:
    """Whether the two differ only in their dollar signs."""
    if cell not in survey.run_at:
        return False
    own, other = (survey.run_at[each].meaning.pattern.text(*cell[1:]) for each in (cell, model))
    return own.replace("$", "") == other.replace("$", "")


def _finding(survey: Survey, cell: Position, model: Position, result: Stored | None) -> Finding:
    stored, pattern = survey.book.value(cell), survey.run_at[model].pattern
    expected = quoted(f"={pattern.text(*cell[1:])}") if pattern else ""
    if cell in survey.run_at:
        kind = "unlike-neighbours"
        text = Text(
            "The formula {formula} is unlike its neighbours: copied from {model}, it would be {expected}.",
            formula=survey.quoted(cell),
            model=named(model, cell),
            expected=expected,
        )
    else:
        kind = "pasted-constant"
        text = Text(
            "The constant {value} stands in a run of formulas: copied from {model}, the cell would be "
            "{expected}.",
            value=shown(stored, result),
            model=named(model, cell),
            expected=expected,
        )
    if result is not None:
        text = Text("{first} That gives {result}.", first=text, result=shown(result, stored))
    # If the value is right and the neighbours' formula would not give it, the cell is meant to differ.
    refutable = cell in survey.run_at and result is not None and not agree(survey, cell, result)
    return replace(survey.warning(cell, kind, text, pattern), refutable=refutable)
