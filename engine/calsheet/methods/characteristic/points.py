"""From the rows of the data to the points of the calibration: means, numbers and variances (5.2, 5.11)."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Text
from calsheet.methods.characteristic.algebra import Indices, fixed, mean, picked
from calsheet.methods.characteristic.data import SYMBOLS, Data, summary
from calsheet.methods.characteristic.options import Options
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.tables import Entrywise, Expression, Step, column
from calsheet.tables.expression import Constant
from calsheet.tables.functions import absolute, count, sum_of

# What makes a point: each value of x, each row, or each single reading.
Grouping = Literal["value", "row", "reading"]
_MEAN = "y\u0304_i"


@dataclass(frozen=True, eq=False)
class Points:
    """Columns with a row for each point. ``rows`` says where each stands among the user's rows."""

    X: Step
    Y: Step
    stated: Mapping[str, Step]
    rows: Indices

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.stated

    def get(self, name: str, otherwise: float = 0.0) -> Step | float:
        return self.stated.get(name, otherwise)

    def taken(self, sheet: Sheet, rows: Indices, key: str, title: Text) -> Points:
        """Some of the points, or all in another order."""
        X, Y, *others = (picked(step.symbol, [step], rows) for step in self.columns)
        sheet.show(key, title, "", X, Y, *others)
        return Points(X, Y, dict(zip(self.stated, others, strict=True)), self.rows[rows])

    @property
    def columns(self) -> tuple[Step, ...]:
        return (self.X, self.Y, *self.stated.values())


def points_of(sheet: Sheet, data: Data, grouping: Grouping, options: Options) -> Points:
    """Show the data as they were given, and make points of them in rising order of x."""
    readings, columns = data.y, dict(data.stated)
    if readings.shape[1] > 1 and grouping != "reading":
        means, n, S2 = summary(readings)
        readings, columns = means[:, None], {"n": n, "S2": S2} | columns
    x = sheet.given("x_i", data.x)
    single = readings.shape[1] == 1
    y = [sheet.given("y_i" if single else f"y_{j + 1}", values) for j, values in enumerate(readings.T)]
    stated: dict[str, Step] = {}
    for name, values in columns.items():
        amount = data.amounts.get(name)
        if amount and not amount.per_cent:
            stated[name] = fixed(SYMBOLS[name], values)
        elif amount and single:
            stated[name] = column(
                SYMBOLS[name], amount.size / 100 * absolute(x if name.endswith("x") else y[0])
            )
        else:
            stated[name] = sheet.given(SYMBOLS[name], values)
    units = {x: options.x.unit} | dict.fromkeys(y, options.y.unit)
    for name, step in stated.items():
        if name.startswith(("S_", "theta", "Delta")):
            units[step] = options.x.unit if name.endswith("x") else options.y.unit
    sheet.show("data", Text("Data"), "", x, *y, *stated.values(), block="Data", units=units)

    points = Points(x, y[0], stated, np.arange(len(data.x)))
    if not single:
        rows, places = np.nonzero(~np.isnan(readings))
        each = {name: picked(step.symbol, [step], rows) for name, step in stated.items()}
        points = Points(picked("x_i", [x], rows), picked("y_i", y, rows, places), each, rows)
        sheet.show("readings", Text("The readings, one in each row"), "", *points.columns)
    if (np.diff(sheet[points.X]) < 0).any() and (options.x_order, grouping) != ("rows", "row"):
        order = np.argsort(sheet[points.X], kind="stable")
        points = points.taken(sheet, order, "sorted", Text("The data in rising order of $x$"))
    starts = np.flatnonzero(np.diff(sheet[points.X], prepend=np.nan) != 0)
    if grouping == "value" and len(starts) < len(points) and "n" not in points:
        points = _merged(points, starts)
        sheet.show(
            "means", Text("Means and variances of the repeated readings"), "5.2, 5.11", *points.columns
        )
    return points


def _merged(points: Points, starts: Indices) -> Points:
    """Each run of rows with one x is a point."""
    x, y, stated, rows = points.X, points.Y, points.stated, points.rows
    runs = _Runs(starts, np.diff(starts, append=len(rows)))

    def averaged(symbol: str, step: Step) -> Step:
        return column(symbol, Entrywise(runs.means, "mean(#0)", (step,), partial(runs.entry, mean, step)))

    Y = averaged(_MEAN, y)
    n = column(SYMBOLS["n"], Entrywise(runs.counts, "count(#0)", (y,), partial(runs.entry, count, y)))
    S2 = column(SYMBOLS["S2"], Entrywise(runs.variances, "var(#0)", (y, Y), partial(runs.variance, y, Y)))
    others = {name: averaged(step.symbol, step) for name, step in stated.items()}
    if "w" in others:  # the weights of single readings add up
        others["w"] = column(
            SYMBOLS["w"],
            Entrywise(runs.sums, "Σ\u2009#0", (stated["w"],), partial(runs.entry, sum_of, stated["w"])),
        )
    return Points(averaged("X_i", x), Y, {"n": n, "S2": S2, **others}, rows[starts])


@dataclass(frozen=True, eq=False)
class _Runs:
    starts: Indices
    lengths: Indices

    def counts(self, _: Array) -> Array:
        return self.lengths.astype(np.float64)

    def sums(self, values: Array) -> Array:
        return np.asarray(np.add.reduceat(values, self.starts))

    def means(self, values: Array) -> Array:
        first = values[self.starts]
        return np.asarray(first + self.sums(values - np.repeat(first, self.lengths)) / self.lengths)

    def variances(self, values: Array, means: Array) -> Array:
        return np.asarray(
            self.sums((values - np.repeat(means, self.lengths)) ** 2) / np.maximum(self.lengths - 1, 1)
        )

    def entry(self, function: Callable[[Expression], Expression], step: Step, _: Step, i: int) -> Expression:
        start = int(self.starts[i])
        return function(step[start : start + int(self.lengths[i])])

    def variance(self, y: Step, Y: Step, own: Step, i: int) -> Expression:
        if (n := int(self.lengths[i])) == 1:
            return Constant(0.0)
        return self.entry(lambda run: sum_of((run - Y[i]) ** 2) / (n - 1), y, own, i)
