"""The calibrations in a workbook: each with its data, and the part of the workbook that belongs to it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calsheet.auditing.findings import Address
from calsheet.auditing.steps.grids import find_matrix
from calsheet.auditing.steps.line.pairs import DATA, Pair
from calsheet.auditing.steps.names import key
from calsheet.auditing.steps.shown import Cells, Shown
from calsheet.auditing.steps.survey import Survey
from calsheet.errors import CalsheetError
from calsheet.methods.fitting import data_tables as data
from calsheet.methods.fitting.blocks import read_points
from calsheet.methods.fitting.points import Points
from calsheet.reading import Job
from calsheet.reading.cells import Book, Sheet
from calsheet.tables import Step
from calsheet.tables.expression import Value

STEPS = dict(zip(DATA, (data.x, data.y, data.u_x, data.u_y, data.cov_xy), strict=False))


@dataclass(frozen=True, eq=False)
class Calibration:
    """``copies`` are the places that show its data; ``stated`` is the workbook's own job, if it has one."""

    copies: Sequence[Pair]
    predictions: Sequence[Pair]
    survey: Survey
    cells: Cells
    stated: Points | None = None
    shared_sheets: frozenset[str] = frozenset()

    @cached_property
    def m(self) -> int:
        return self.copies[0].rows if self.copies else self.stated.m if self.stated else 0

    @cached_property
    def columns(self) -> dict[str, Shown]:
        return {symbol: shown for pair in reversed(self.copies) for symbol, shown in pair.shown.items()}

    @cached_property
    def U_y(self) -> Value:
        """The covariance matrix, whole or as one triangle, wherever its symbol stands."""
        shape = (self.m, self.m)
        for _, addresses in find_matrix(self.survey, frozenset(map(key, ("U_y", "V_y"))), shape):
            entries = self.cells.shown(addresses, shape).values
            return np.nan_to_num(np.where(np.isnan(entries), entries.T, entries))
        return None

    @cached_property
    def rough_slope(self) -> float:
        """A slope that one mistyped point does not upset."""
        values = self.values(self.points)
        order, half = np.argsort(values[data.x]), self.m // 2
        x, y = values[data.x][order], values[data.y][order]
        return float(np.median((y[-half:] - y[:half]) / (x[-half:] - x[:half]))) if half else np.nan

    @cached_property
    def obscure(self) -> bool:
        """Whether the data have an uncertainty under a header that was not understood."""
        return any(pair.obscure for pair in self.copies[:1]) and not self.columns.keys() & {"u(y)", "U(y)"}

    @cached_property
    def points(self) -> Points | None:
        """The data as calsheet would read them from a workbook that held nothing else."""
        if self.stated and self._is_stated(self.stated):
            return self.stated
        if not self.copies:
            return None
        units = {symbol: unit for pair in reversed(self.copies) for symbol, unit in pair.units.items()}
        symbols = [symbol for symbol in DATA if symbol in self.columns]
        headers = [f"{symbol} [{units[symbol]}]" if units[symbol] else symbol for symbol in symbols]
        blocks = {"Data": [headers, *np.column_stack([self.columns[s].values for s in symbols]).tolist()]}
        if self.U_y is not None:
            blocks["U_y"] = self.U_y.tolist()
        with suppress(CalsheetError):
            return read_points(Job(Book("", tuple(Sheet.of("", *block) for block in blocks.items())))).points
        return None

    def _is_stated(self, points: Points) -> bool:
        if not self.copies:
            return True
        read = dict(zip(DATA, (points.x, points.y, points.u_x, points.u_y, points.cov_xy), strict=False))
        shown = {symbol: self.columns[symbol].values for symbol in read.keys() & self.columns.keys()}
        return (
            all(np.array_equal(shown[symbol], read[symbol]) for symbol in "xy")
            and all(read[symbol].any() or not values.any() for symbol, values in shown.items())
            and (points.U is not None or self.U_y is None)
        )

    def values(self, points: Points | None) -> dict[Step, Value]:
        """What the steps take for their data. What is not known is NaN."""
        m = self.m
        if points:
            U_y = points.covariance()[m:, m:] if points.U is not None else None
            known = {data.x: points.x, data.y: points.y, data.u_x: points.u_x, data.cov_xy: points.cov_xy}
            known |= {data.u_y: points.u_y} if points.y_uncertain or points.x_uncertain else {}
        else:
            U_y, known = (
                self.U_y,
                {step: self.columns[s].values for s, step in STEPS.items() if s in self.columns},
            )
        return unknown_data(m, matrix=U_y is None) | known | ({} if U_y is None else {data.U_y: U_y})


def unknown_data(m: int, *, matrix: bool = True) -> dict[Step, Value]:
    columns: dict[Step, Value] = {step: np.full(m, np.nan) for step in STEPS.values()}
    return columns | ({data.U_y: np.broadcast_to(np.nan, (m, m))} if matrix else {})


def data_sets(pairs: Sequence[Pair]) -> list[list[Pair]]:
    """Each set of data with its copies."""
    sets: list[list[Pair]] = []
    for pair in pairs:
        if same := next((copies for copies in sets if pair.repeats(copies[0])), None):
            same.append(pair)
        else:
            sets.append([pair])
    return sets


def owner(sets: Sequence[Sequence[Pair]], strays: Mapping[str, int]) -> Callable[[Address], int | None]:
    """Which set a cell belongs to: the last that begins above it and to its left on its sheet."""
    corners = [(pair.corner, index) for index, copies in enumerate(sets) for pair in copies]

    def of(cell: Address) -> int | None:
        ranks = [
            (row > cell.row + 1, abs(cell.row - row), column > cell.column, abs(cell.column - column), index)
            for (sheet, row, column), index in corners
            if sheet == cell.sheet
        ]
        return min(ranks)[-1] if ranks else strays.get(cell.sheet)

    return of
