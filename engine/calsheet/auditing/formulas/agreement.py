"""Whether stored values are what their formulas give, allowing for what honest programs differ by."""

from __future__ import annotations

import math
import random
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from calsheet.auditing.formulas.survey import Survey
from calsheet.reading.cells import ErrorValue
from calsheet.reading.recalculation import functions
from calsheet.reading.recalculation.afresh import EXCEL_DIGITS
from calsheet.reading.recalculation.engine import evaluate
from calsheet.reading.recalculation.references import Position
from calsheet.reading.recalculation.runs import Run, among, translated
from calsheet.reading.recalculation.stored import Stored

# Files keep 15 to 17 digits. Statistical functions differ by their algorithms, distributions by their series.
_ARITHMETIC, _ALGORITHM, _APPROXIMATION = 1e-12, 1e-9, 1e-6
_PLAIN = (functions.SCALAR - {"ROUNDDOWN", "ROUNDUP", "TRUNC"}) | functions.CHOOSING
_PLAIN |= {"AVERAGE", "INDEX", "MAX", "MIN", "SUM", "SUMPRODUCT", "SUMSQ"}
# Relative. Most grow the inputs, since an index that shrinks is truncated to another.
_DISTURBANCES = (1e-12, 1e-12, 1e-12, 1e-12, -1e-12)


@dataclass
class Comparison:
    """What formulas give where that is ``wrong`` for certain, or ``doubtful``; and where they ``failed``.

    ``noise`` is how far the last digits of a formula's inputs can move its result.
    """

    wrong: dict[Position, Stored] = field(default_factory=dict)
    doubtful: dict[Position, Stored] = field(default_factory=dict)
    failed: set[Position] = field(default_factory=set)
    noise: dict[Position, float] = field(default_factory=dict)


def compare(survey: Survey, runs: list[Run]) -> Comparison:
    """Recompute each formula from the stored values that it reads. Only a difference gets a closer look."""
    book, found = survey.book, Comparison()
    results = evaluate(book, runs)
    differing = {}
    for run in runs:
        values = book.sheets[run.area.sheet].values
        for cell in run.area.cells():
            result, stored = results.get(cell), values.get(cell[2], {}).get(cell[1])
            if result is None:
                found.failed.add(cell)
            elif stored is not None and not agree(survey, cell, result):
                differing[cell] = result
    for other_reading in (_as_excel_rounds, _as_an_array):
        second = evaluate(book, other_reading(survey, among(runs, differing))) if differing else {}
        differing = {
            cell: result for cell, result in differing.items() if not agree(survey, cell, second.get(cell))
        }
    trials = _trials(survey, among(runs, differing)) if differing else {}
    for cell, result in differing.items():
        found.noise[cell] = max((trial.noise for trial in trials.get(cell, ())), default=0)
        if agree(survey, cell, result, found.noise[cell]) or _both_vanish(survey, cell, result):
            continue
        is_unsteady = _is_on_an_edge(survey, cell, trials.get(cell, [])) or _is_root_of_dust(
            survey, cell, result
        )
        is_sure = _is_certain(survey, cell) and not _differs_by_program(survey, cell, result)
        (found.wrong if is_sure and not is_unsteady else found.doubtful)[cell] = result
    return found


def agree(survey: Survey, cell: Position, result: Stored | None, noise: float = 0) -> bool:
    """Whether a result is the value stored in a cell."""
    stored = survey.book.value(cell)
    if type(stored) is float and type(result) is float:
        difference, size = abs(stored - result), abs(result)
        if difference <= _ARITHMETIC * size + noise:
            return True
        if survey.book.rounds_as_displayed and math.isfinite(stored):
            last_place = min(int(Decimal(f"{stored:.15g}").as_tuple().exponent), 0)
            if cell in survey.book.sheets[cell[0]].formats and difference <= 0.500001 * 10.0**last_place:
                return True
        used = survey.run_at[cell].meaning.functions
        if used & functions.APPROXIMATE:
            return difference <= _APPROXIMATION * size + _ARITHMETIC
        return not used <= _PLAIN and difference <= _ALGORITHM * size
    if isinstance(stored, ErrorValue) or isinstance(result, ErrorValue):
        return type(stored) is type(result)  # programs differ on which error comes first
    if isinstance(stored, str) and isinstance(result, str):
        return _bare(stored) == _bare(result)
    return stored == result  # some programs store TRUE as 1


def _bare(text: str) -> str:
    """Text without what depends on the author's country and the file's escapes."""
    return re.sub(r"[\x00-\x20]", "", text).replace(",", ".")


def _as_excel_rounds(survey: Survey, runs: list[Run]) -> list[Run]:
    return translated(survey.book, runs, EXCEL_DIGITS)


def _as_an_array(survey: Survey, runs: list[Run]) -> list[Run]:
    """Some programs work out a range as an array where Excel would take the cell in line."""
    formulas = (formula for run in runs if run.meaning.intersects for formula in run.singly())
    return translated(survey.book, (formula._replace(array=True) for formula in formulas))


class _Trial(NamedTuple):
    """A formula's result with its inputs as they are, and moved in their 14th and their 12th digit."""

    still: Stored | None
    near: Stored | None
    far: Stored | None

    @property
    def noise(self) -> float:
        """The larger move, which a cancellation magnifies. One that does not shrink is a jump, not noise."""
        still, near, far = self
        if type(still) is type(near) is type(far) is float and abs(near - still) < abs(far - still) / 10:
            return abs(far - still)
        return 0


def _trials(survey: Survey, runs: list[Run]) -> dict[Position, list[_Trial]]:
    # Comparisons and roundings are made blind to the disturbance.
    runs = translated(survey.book, runs, digits=10)

    def disturbed(seed: int, size: float) -> dict[Position, Stored]:
        draw = random.Random(seed).random
        return evaluate(survey.book, runs, disturb=lambda value: value * (1 + size * draw()))

    pairs = [(disturbed(seed, size / 100), disturbed(seed, size)) for seed, size in enumerate(_DISTURBANCES)]
    return {
        cell: [_Trial(still, near.get(cell), far.get(cell)) for near, far in pairs]
        for cell, still in evaluate(survey.book, runs).items()
    }


def _is_on_an_edge(survey: Survey, cell: Position, trials: list[_Trial]) -> bool:
    """Whether the inputs' last digits can throw the result to the stored value, as with MOD(10, 0.1).

    A look-up is always on an edge, but there all programs agree.
    """
    stored = survey.book.value(cell)
    if not survey.run_at[cell].meaning.functions.isdisjoint(functions.UNLIFTED):
        return False
    return any(
        abs(far - stored) < abs(still - stored) / 1000
        if type(still) is type(far) is type(stored) is float
        else type(far) is type(stored) is not type(still)
        for still, _, far in trials
    )


def _both_vanish(survey: Survey, cell: Position, result: Stored) -> bool:
    """Excel sets to zero what is left of a subtraction, where other programs keep the dust."""
    stored = survey.book.value(cell)
    if not (type(stored) is float and type(result) is float):
        return False
    size, meaning = max(abs(stored), abs(result)), survey.run_at[cell].meaning
    if not (meaning.functions or re.search(r"(?<!\de)[-+]", "".join(meaning.pattern.pieces))):
        return False
    if min(abs(stored), abs(result)) and size > _ARITHMETIC:
        return False
    sizes = [
        max(map(abs, _numbers(survey, survey.book.filled(area))), default=0)
        for area in survey.areas_read(cell)
    ]
    return size <= 1e-14 * min(filter(None, sizes), default=not sizes)


def _numbers(survey: Survey, cells: Iterable[Position]) -> Iterator[float]:
    return (value for value in map(survey.book.value, cells) if type(value) is float)


def _is_root_of_dust(survey: Survey, cell: Position, result: Stored) -> bool:
    """For points on a line STEYX is the root of a rounding error, and so has half the digits."""
    stored = survey.book.value(cell)
    if not (type(stored) is type(result) is float and "STEYX" in survey.run_at[cell].meaning.functions):
        return False
    ranges = (list(_numbers(survey, survey.book.filled(area))) for area in survey.areas_read(cell))
    return any(abs(stored - result) <= 1e-7 * (max(each) - min(each)) for each in ranges if each)


def _differs_by_program(survey: Survey, cell: Position, result: Stored) -> bool:
    """Unlike Excel, LibreOffice counts TRUE in a range as 1 and takes odd roots of negative numbers."""
    formula, stored = survey.run_at[cell].only(cell), survey.book.value(cell)
    meaning = formula.meaning
    if result == "#NUM!" and type(stored) is float and stored < 0:
        return "POWER" in meaning.functions or "^" in "".join(meaning.pattern.pieces)
    return any(
        any(survey.logical[read.sheet].within(formula.reach(read)))
        for read in meaning.reads
        if read.function in functions.SUMMARIZING and read.sheet in survey.logical
    )


def _is_certain(survey: Survey, cell: Position) -> bool:
    """Between text and numbers Excel goes by the author's country, of which the file says nothing."""
    meaning, stored = survey.run_at[cell].meaning, survey.book.value(cell)
    joins = meaning.functions & functions.JOINING or any("&" in piece for piece in meaning.pattern.pieces)
    if not meaning.trusted or (joins and isinstance(stored, str)):
        return False
    texts = [survey.book.value(area[:3]) for area in survey.areas_read(cell) if area.is_cell]
    texts += re.findall(r'"([^"]*)"', "".join(meaning.pattern.pieces))
    return not any(isinstance(text, str) and _LOCAL.search(text) for text in texts)


_LOCAL = re.compile(r"^[<>= ]*[-+]?\d+(?:[,/:\s-]\d|\.\d+\.\d|\s*%)")  # such as 1,5 or 01.02.2024
