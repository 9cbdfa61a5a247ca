"""Where a workbook has x beside y: the data of a calibration, or readings put through its line."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calsheet.auditing.findings import Address
from calsheet.auditing.steps.names import Name, key
from calsheet.auditing.steps.shown import Cells, Shown
from calsheet.auditing.steps.survey import REACH, Mark, Survey, is_number, is_words
from calsheet.reading.headers import looks_like_uncertainty

DATA = ("x", "y", "u(x)", "u(y)", "cov(x,y)", "U(x)", "U(y)", "k", "r(x,y)")
_WORKING = ("u²(x)", "u²(y)", "c(a)", "c(b)", "c(x)", "c(y)")
_SYMBOLS = {key(symbol): symbol for symbol in (*DATA, *_WORKING)}
_SYMBOLS |= {"X": "x", "Y": "y", "uX": "u(x)", "uY": "u(y)", "u": "u(y)"}
# Readings are often told from the data by an index, as in x₀.
_INDEXED = {key(re.sub("[xy]", r"\g<0>0", s)): s for s in (*DATA[:4], "u²(x)", "u²(y)", "c(x)", "c(y)")}
_DERIVED = re.compile(r"(?i)predict|calibrated|calc|fit|correct|model|расч[её]т|исправ|модел")
_SUMMARY = re.compile(r"(?i)^=(?:SUM|AVERAGE)\w*\(|^(?:Σ|∑|sum|total|mean|average|сумм|итог|средн)")


@dataclass(frozen=True, eq=False)
class Pair:
    """Columns or labelled cells by symbol. ``obscure`` says that an uncertainty was not understood."""

    shown: Mapping[str, Shown]
    units: Mapping[str, str]
    indexed: bool
    obscure: bool = False

    @cached_property
    def rows(self) -> int:
        return len(self.shown["x"].values)

    @cached_property
    def corner(self) -> Address:
        return min(each.mark.address for each in self.shown.values() if each.mark)

    def repeats(self, other: Pair) -> bool:
        """Whether these are the same data, but for a slip."""
        common = [(self.shown[s], other.shown[s]) for s in DATA[:4] if s in self.shown and s in other.shown]
        return self.rows == other.rows and all(
            one.mostly(
                np.abs(one.values - two.values) <= np.maximum(one.half, two.half) * _digits_lost(one, two)
            )
            for one, two in common
        )

    @cached_property
    def is_prediction(self) -> bool:
        """Readings show their working, or are too few to be data, or lie exactly on a line."""
        if self.indexed or self.rows < 3 or any(symbol in self.shown for symbol in _WORKING):
            return True
        if not ("u(x)" in self.shown and "u(y)" in self.shown):
            return False
        x, y = self.shown["x"], self.shown["y"]
        slope = np.nanmedian(np.append(np.diff(y.values) / np.diff(x.values), [0, np.inf]))
        residuals = y.values - slope * x.values
        rounding = min(np.max(y.half), abs(slope) * np.max(x.half))
        off = np.abs(residuals - np.sort(residuals)[(self.rows - 1) // 2])
        return bool(
            np.sum(off <= 4 * rounding) > 0.7 * self.rows
            and rounding < 0.02 * np.max(self.shown["u(y)"].values)
        )


def _digits_lost(one: Shown, two: Shown) -> float:
    """A copy may be rounded, if its column is finer than whole numbers and coarser than the original's."""
    return (
        1.0 if max(one.half.max(), two.half.max()) < 0.01 * np.nanmax(np.abs(one.values), initial=0) else 1e-6
    )


def column_pairs(survey: Survey, cells: Cells, own_names: Mapping[str, str]) -> Iterator[Pair]:
    symbols = _SYMBOLS | {key(name): symbol for name, symbol in own_names.items()}
    for band in survey.bands({*symbols, *_INDEXED}):
        obscure = any(
            looks_like_uncertainty(m.text) and not m.reading({*symbols, *_INDEXED, "r", "r2"}) for m in band
        )
        for group, indexed in _groups(band, symbols):
            rows = _rows(group["x"][0], group["y"][0], [mark for mark, _ in group.values()], cells)
            derived = any(_DERIVED.search(group[symbol][0].text) for symbol in "xy")
            if rows and (not derived or {"u(x)", "u(y)"} <= group.keys()):
                shown = {symbol: cells.column(mark, rows) for symbol, (mark, _) in group.items()}
                shown = {symbol: each for symbol, each in shown.items() if each.present.any()}
                yield Pair(
                    shown, {symbol: name.unit for symbol, (_, name) in group.items()}, indexed, obscure
                )


def labelled_pairs(survey: Survey, cells: Cells) -> Iterator[Pair]:
    """Labels of one reading follow each other down a column, or else along the rows."""
    for sheet in survey.sheets:
        marks = [
            m
            for m in survey.labels
            if m.sheet is sheet and m.reading({*_SYMBOLS, *_INDEXED}) and _is_single(m)
        ]
        orders = (sorted(marks, key=lambda mark: (mark.column, mark.row)), marks)
        for group, indexed in min((list(_groups(order, _SYMBOLS)) for order in orders), key=_scatter):
            shown = {
                s: cells.shown([mark.target], (1,), mark) for s, (mark, _) in group.items() if mark.target
            }
            yield Pair(shown, {}, indexed)


def common_uncertainty(survey: Survey, cells: Cells) -> float | None:
    """One u(y) for all points, given in a labelled cell."""
    marks = (mark for mark in survey.labels if mark.reading(("uy", "u")) and _is_single(mark))
    return next((float(cells.shown([mark.target], ()).values) for mark in marks if mark.target), None)


def _is_single(mark: Mark) -> bool:
    """Whether a label has one number, and not a row of them."""
    target = mark.target or mark.address
    return target.row != mark.row or not all(
        is_number(mark.sheet.value(target.row, target.column + k)) for k in (1, 2)
    )


_Group = dict[str, tuple[Mark, Name]]


def _scatter(groups: list[tuple[_Group, bool]]) -> tuple[int, int]:
    places = [[(mark.row, mark.column) for mark, _ in group.values()] for group, _ in groups]
    return -sum(map(len, places)), sum(int(np.ptp(each, axis=0).sum()) for each in places)


def _groups(marks: Sequence[Mark], symbols: Mapping[str, str]) -> Iterator[tuple[_Group, bool]]:
    """Runs of marks that have an x and a y. A symbol that comes again begins the next run."""
    known = {**symbols, **_INDEXED}
    named = [(mark, name) for mark in marks if (name := mark.reading(known))]
    groups: list[_Group] = [{}]
    for position, (mark, name) in enumerate(named):
        symbol, group = known[name.key], groups[-1]
        another = {"x", "y"} <= {known[later.key] for _, later in named[position:]}
        changes = "x" in group and "y" in group and name.key in _INDEXED and group["x"][1].key not in _INDEXED
        if (symbol in group and another) or changes:
            groups.append(group := {})
        group.setdefault(symbol, (mark, name))
    for group in groups:
        if "x" in group and "y" in group:
            yield group, any(group[symbol][1].key in _INDEXED for symbol in "xy")


def _rows(x: Mark, y: Mark, headers: Sequence[Mark], cells: Cells) -> list[int]:
    """The rows of points, across a blank row if the table goes on, less any closing sums or means."""
    sheet = x.sheet

    def filled(row: int) -> list[bool]:
        return [is_number(sheet.value(row, header.column)) for header in headers]

    def is_point(row: int) -> bool:
        return is_number(sheet.value(row, x.column)) and is_number(sheet.value(row, y.column))

    rows = [row for row in range(x.row + 1, x.row + 1 + REACH) if is_point(row)][:1]
    while rows:
        last = rows[-1]
        between = [sheet.value(last + 1, header.column) for header in headers]
        if is_point(last + 1) or (
            any(filled(last + 1)) and is_point(last + 2) and not all(map(is_words, between))
        ):
            rows.append(last + 1)
        elif not any(between) and filled(last + 2) == filled(last) and is_point(last + 2):
            rows.append(last + 2)
        else:
            break
    for _ in range(2):
        if len(rows) > 2 and _sums_up(rows, x, y, cells):
            rows.pop()
    return rows


def _sums_up(rows: list[int], x: Mark, y: Mark, cells: Cells) -> bool:
    sheet, last = x.sheet, rows[-1]
    words = [value for at, value in sheet.rows[last].items() if at < x.column and isinstance(value, str)]
    formulas = [cells.formulas.get(Address(sheet.name, row, x.column), "") for row in (rows[0], last)]
    if any(map(_SUMMARY.match, words[-1:])) or (
        _SUMMARY.match(formulas[1]) and not _SUMMARY.match(formulas[0])
    ):
        return True
    columns = [cells.column(mark, rows).values for mark in (x, y)]
    return len(rows) > 4 and all(abs(column[:-1].sum() / column[-1] - 1) < 1e-4 for column in columns)
