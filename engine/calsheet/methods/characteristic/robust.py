"""Clause 6: start values, and trimmed least squares."""

from functools import partial

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.characteristic.algebra import indicator, mean, median
from calsheet.methods.characteristic.bases import Line
from calsheet.methods.characteristic.frame import Frame
from calsheet.methods.characteristic.least_squares import Solution
from calsheet.methods.characteristic.options import Options
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.tables import Entrywise, Expression, Function, Step, cell, column
from calsheet.tables.functions import count, sqrt

_rank_among = Function(
    lambda whole, upto, value: np.sum(whole < value) + np.sum(upto == value),
    "rank(#2)",
    "(SUMPRODUCT(--(#0<#2))+SUMPRODUCT(--(#1=#2)))",
    reduces=True,
)


def start_line(sheet: Sheet, frame: Frame, first: Solution, options: Options) -> tuple[Step, Step, Step]:
    """The start (6.2) as a value, the X at which the line has it, and a slope."""
    X, Y, start = frame.X, frame.Y, options.start
    if start == "least-squares":
        return first.coefficients[0], first.basis.constants[0], first.coefficients[1]
    steps: tuple[Step, ...] = ()
    if isinstance(start, str):
        m = len(frame.points)
        size = m // (2 if start == "wald" else 3)
        X_1, y_1 = (cell(f"{name}^I", median(step[:size])) for name, step in (("X", X), ("y", Y)))
        X_2, y_2 = (cell(f"{name}^II", median(step[m - size :])) for name, step in (("X", X), ("y", Y)))
        if sheet.number(X_1) == sheet.number(X_2):
            raise ArgumentError(Text("the groups have the same median of x, so they give no slope"), "start")
        b = cell("b_0", (y_2 - y_1) / (X_2 - X_1))
        a, steps = cell("a_0", mean(Y) - b * mean(X)), (X_1, y_1, X_2, y_2)
    else:
        a, b = sheet.given("a_0", start[0]), sheet.given("b_0", start[1])
    zero = cell("X_0", 0)
    sheet.show("start-values", Text("Start values"), "6.2.1", *steps, b, a, zero)
    return a, zero, b


def check_start(first: Solution, options: Options) -> None:
    if options.start != "least-squares" and not isinstance(first.basis, Line):
        raise ArgumentError(Text("this start is for a straight line only"), "start")


def trimming(sheet: Sheet, frame: Frame, w: Step, first: Solution, options: Options) -> tuple[Step, Step]:
    """6.4: a column of 1 for the points that stay and 0 for the others, and the weights that follow."""
    m = len(frame.points)
    if not (dropped := int(m * options.trim + 1e-9)):
        message = Text(
            "too few points: a share of {share} trims nothing from fewer than {count}; add points, raise "
            "“trim” or use the method “huber”",
            share=options.trim,
            count=int(np.ceil(1 / options.trim - 1e-9)),
        )
        raise ArgumentError(message, "trim")
    fitted = first.fitted
    if isinstance(first.basis, Line):
        a, centre, b = start_line(sheet, frame, first, options)
        fitted = a + b * (frame.X - centre)
    z = column("z_i", sqrt(w) * (frame.Y - fitted), step=2)
    rank = column("R_i", Entrywise(_ranks, "rank(#0)", (z,), partial(_rank_entry, z)), step=3)
    k = cell("k", dropped, step=4)
    kept = column("v_i", indicator(k + 1, rank) * indicator(rank, count(z) - k), step=4)
    weights = column("ω_i^*", kept * w, step=5)
    sheet.show(
        "trimming", Text("The points that are kept"), "6.4", frame.X, frame.Y, z, rank, kept, weights, k
    )
    sheet.warn(
        Text(
            "The bounds follow 6.4 and treat the points that were kept as if they were all. Trimming lessens "
            "their scatter, so the bounds cover less often than $P$ says. Those of the method “huber” do not "
            "have this fault."
        )
    )
    return kept, weights


def _ranks(z: Array) -> Array:
    return np.argsort(np.argsort(z, kind="stable")) + 1.0


def _rank_entry(z: Step, _: Step, i: int) -> Expression:
    return _rank_among(z[:], z[: i + 1], z[i])
