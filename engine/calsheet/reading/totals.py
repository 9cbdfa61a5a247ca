"""Rows of sums, means and other statistics under a table, known by their labels or by their numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.reading.blocks import Block
from calsheet.reading.cells import is_entry
from calsheet.reading.numbers import resembles_a_value
from calsheet.reading.terms import normal

_TOTAL = re.compile(
    r"[σς∑]|(?:sub|grand)?totals?|sum(?:s|me)?|means?|averages?|avg|итого?|всего|сумм[аы]|средн[еия][ея]|ср"
)
_STATISTIC = re.compile(
    r"(?:min|max)(?:imum)?|median|count|range|s?d|std|stdev|stddev|deviation|variance"
    r"|мин(?:имум)?|макс(?:имум)?|медиана|ско|размах|дисперсия"
)
_SPREADS = {"s", "s of all", "s of the mean"}
_MOST_ROWS = 6
# No series of calibration points ends in a leap by this factor.
_LEAP = 2.5
_SUMS_ON_TOP = Text(
    "these equal the totals of the numbers below, but are taken as a point; if they are none, remove them"
)
_LEFT_OUT = Text("these are the totals or means of the numbers before, and are left out")


def number_at(block: Block, row: int, at: int) -> float:
    """NaN where there is none."""
    value = block.cells[row].get(at)
    try:
        return value if isinstance(value, float) else block.cell(row, at).number() if value else math.nan
    except InputError:
        return math.nan


def _statistics(values: Array) -> dict[str, float]:
    with np.errstate(all="ignore"):
        s = values.std(ddof=1)
        return {
            "sum": values.sum(),
            "mean": values.mean(),
            "quadrature": np.hypot.reduce(values),
            "s": s,
            "s of all": values.std(),
            "s of the mean": s / math.sqrt(len(values)),
            "least": values.min(),
            "greatest": values.max(),
        }


def _last_place(number: float) -> float:
    """The unit of its last digit, and at most 1."""
    exponent = Decimal(f"{number:.12g}").as_tuple().exponent
    return 10.0 ** min(exponent, 0) if isinstance(exponent, int) else 1.0


@dataclass(eq=False)
class Totals:
    """``measured`` are the ``keys`` and their uncertainties; labels may be in the columns ``near``."""

    block: Block
    keys: list[int]
    measured: list[int]
    near: range
    warn: Callable[[int, Text, int | None], None]
    _labelled: set[int] = field(default_factory=set)
    _numbers: dict[int, Array] = field(default_factory=dict)

    def is_labelled(self, row: int, above: list[int], last: list[int]) -> bool:
        """Whether a row is marked as no point. To stay linear, only the ``last`` are tried as sums."""
        texts = ((at, text) for at, text in self.block.words[row].items() if at in self.near)
        if any(self._marks(row, at, text, above, last) for at, text in texts):
            self._labelled.add(row)
        return row in self._labelled

    def _marks(self, row: int, at: int, text: str, above: list[int], last: list[int]) -> bool:
        cells, words = self.block.cells, self.block.words
        whole = normal(text).rstrip("=") if len(text) < 16 else ""
        # Within a longer label, a word counts only beside the numbers and near the end.
        parts = (
            re.findall(r"[^\W\d]{3,}", text[:40].casefold()) if row in last and at not in self.keys else []
        )
        is_total = any(map(_TOTAL.fullmatch, (whole, *parts)))
        is_statistic = is_total or any(map(_STATISTIC.fullmatch, (whole, *parts)))
        first = next((key for key in self.keys if key in cells[row]), None)
        if first is None or at in self.keys:
            return is_statistic and (first is None or (at == first and (is_total or row in last)))
        if not above:
            if at < self.keys[0] and _TOTAL.fullmatch(whole):
                self.warn(row, Text("the numbers marked “{text}” are taken as a point", text=text), at)
            return False
        # Beside the numbers “max” or “mean” may just as well name a point.
        if is_statistic and len(above) > 1 and row in last and self._kinds(row, above) & {"sum", "mean"}:
            return True
        is_alone = at < self.keys[0] and at not in words.get(above[-1], ())
        closes = row in last and all(at in words.get(other, ()) for other in last if other > row)
        breaks_count = is_alone and closes and is_entry(cells[above[-1]].get(at))
        is_set_off = is_total or breaks_count or row > above[-1] + 1
        if is_alone and ((is_statistic and is_set_off) or (closes and row - 1 in self._labelled)):
            self.warn(row, Text("“{text}” is taken to mark totals, which are left out", text=text), at)
            return True
        if breaks_count and len(above) > 2 and self._kinds(row, above, rounded=True) & {"sum", "mean"}:
            self.warn(row, _LEFT_OUT, at)
            return True
        if _TOTAL.fullmatch(whole) or (breaks_count and not resembles_a_value(text)):
            self.warn(row, Text("the numbers marked “{text}” are taken as a point", text=text), at)
        return False

    def _column(self, rows: Sequence[int], at: int) -> Array:
        """The rows are always the first of the points, so each number is fetched once."""
        known = self._numbers.get(at, np.empty(0))
        if len(known) < len(rows):
            more = [number_at(self.block, row, at) for row in rows[len(known) :]]
            known = self._numbers[at] = np.concatenate([known, more])
        return known[: len(rows)]

    def _kinds(
        self, row: int, above: list[int], columns: Sequence[int] = (), *, rounded: bool = False
    ) -> set[str]:
        """The statistics that every filled cell of a row is, of the rows above."""
        kinds = None
        for at in columns or self.keys:
            if at in self.block.cells[row] and kinds != set():
                given = number_at(self.block, row, at)
                slack = 0.51 * _last_place(given) if rounded else 0.0
                found = _statistics(self._column(above, at)).items()
                own = {
                    kind for kind, value in found if math.isclose(value, given, rel_tol=1e-7, abs_tol=slack)
                }
                kinds = own if kinds is None else kinds & own
        return kinds or set()

    def without_unlabelled(self, rows: list[int]) -> list[int]:
        """The rows less any at the end that have no label, but hold the sums or means of the others."""
        self._numbers.clear()
        if len(rows) > 3 and len(self.keys) > 1 and "sum" in self._kinds(rows[0], rows[1:], rounded=True):
            self.warn(rows[0], _SUMS_ON_TOP, None)
        self._numbers.clear()
        for count in range(max(len(rows) - _MOST_ROWS, 3), len(rows)):
            above, (row, *rest) = rows[:count], rows[count:]
            if not (kinds := self._kinds(row, above, rounded=True) & {"sum", "mean"}):
                continue
            is_exact = bool(self._kinds(row, above) & kinds)
            if self._are_totals(above, row, rest, kinds, is_exact):
                self.warn(row, _LEFT_OUT, None)
                return above
            if not rest and ((is_exact and len(self.keys) > 1) or self._has_more_digits(row, above)):
                message = Text(
                    "these equal the totals or means of the numbers before, but are taken as a point; if "
                    "they are none, write “Total” beside them"
                )
                self.warn(row, message, None)
        return rows

    def _are_totals(
        self, above: list[int], row: int, rest: list[int], kinds: set[str], is_exact: bool
    ) -> bool:
        """A point may equal the sums or the means by chance, so something else must speak for totals too."""
        cells, formulas = self.block.cells, self.block.sheet.formulas

        def is_formula(row: int) -> bool:
            return any((row, at) in formulas for at in self.keys)

        if is_formula(row) and not is_formula(above[-1]) and all(map(is_formula, rest)):
            return True
        further = [self._kinds(other, above, rounded=True) for other in rest]
        if not all(further):
            return False
        # Coarse readings often equal a statistic of those before, so a spread counts by its further digits.
        spreads = [other for other, found in zip(rest, further, strict=True) if found & _SPREADS]
        if any(self._has_more_digits(other, above) or self._is_remote(other, above) for other in spreads):
            return True
        if "sum" in kinds and is_exact and self._exceeds(row, above, self.keys, _LEAP):
            return True
        if rest or len(self.keys) < 2 or not (is_exact or self._has_more_digits(row, above)):
            return False
        filled = [at for at in self.near if all(is_entry(cells[other].get(at)) for other in above[-3:])]
        if row > above[-1] + 1 or any(at not in cells[row] for at in filled):
            return True
        if not (others := [at for at in filled if at in self.measured and at not in self.keys]):
            return False
        alike = self._kinds(row, above, others, rounded="sum" in kinds)
        if "sum" in kinds:
            return bool(alike & {"sum", "quadrature"}) and self._exceeds(row, above, others)
        return is_exact and "mean" in alike and "least" not in alike

    def _exceeds(self, row: int, above: list[int], columns: list[int], factor: float = 1) -> bool:
        sizes = ((abs(number_at(self.block, row, at)), np.abs(self._column(above, at))) for at in columns)
        return any(own > factor * rest.max() for own, rest in sizes)

    def _is_remote(self, row: int, above: list[int]) -> bool:
        """Whether a row lies further from those above than three times their range."""
        columns = ((number_at(self.block, row, at), self._column(above, at)) for at in self.keys)
        return any(abs(own - rest.mean()) > 3 * np.ptp(rest) > 0 for own, rest in columns)

    def _has_more_digits(self, row: int, above: list[int]) -> bool:
        return any(
            _last_place(number_at(self.block, row, at)) < min(map(_last_place, self._column(above, at)[-50:]))
            for at in self.keys
        )
