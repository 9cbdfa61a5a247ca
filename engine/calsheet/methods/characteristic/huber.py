"""6.3: Huber's estimate."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError, ConvergenceError
from calsheet.language import Text
from calsheet.methods.characteristic.algebra import indicator, mean, median, times
from calsheet.methods.characteristic.bases import Line
from calsheet.methods.characteristic.frame import Frame
from calsheet.methods.characteristic.least_squares import Solution
from calsheet.methods.characteristic.options import Options
from calsheet.methods.characteristic.robust import start_line
from calsheet.methods.characteristic.scatter import Residuals, Scatter, Variance
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.fitting.iteration import BROKE_DOWN, NOISE, TOLERANCE
from calsheet.methods.line.origin import SHIFT_NOTE, nearer_origin
from calsheet.tables import (
    Expression,
    Quantity,
    Shape,
    Step,
    Table,
    Working,
    cell,
    column,
    given,
    term,
    total,
)
from calsheet.tables.expression import Operand, expression
from calsheet.tables.functions import absolute, larger, smaller, sqrt, sum_of

_CLIP, _MEDIAN_TO_S = 1.5, 1.48
# An iteration that has not settled by then is going round in a cycle, or creeping.
_PATIENCE = 40
_NO_SCALE = Text(
    "half of the points or more lie exactly on the characteristic, so Huber's estimate has no scale; "
    "add points or digits, or use least squares"
)

X, Y, w = (given(symbol, Shape.COLUMN) for symbol in ("X_i", "y_i", "ω_i"))
a, b = given("a\u0303"), given("b\u0303")


class Clipping:
    """Steps 1 to 3."""

    def __init__(self, departure: Operand) -> None:
        self.z = z = column("z_i", expression(departure), step=1)
        self.size = term(absolute(z), step=2)
        self.s = s = cell("s", _MEDIAN_TO_S * median(self.size), step=2)
        self.u = column("u_i", larger(-_CLIP, smaller(z / s, _CLIP)), step=3)
        self.v = column("v_i", indicator(self.size / s, _CLIP), step=3)
        self.columns = (z, self.size, self.u, self.v)


class Iteration:
    """Steps 1 to 7 for a line. With weights, each row is first multiplied by √ω."""

    def __init__(self, *, weighted: bool) -> None:
        weight, root = (w, sqrt(w)) if weighted else (1.0, 1.0)
        self.clipping = clipping = Clipping(times(root, Y - (a + b * X)))
        s, u, v = clipping.s, clipping.u, clipping.v

        def summed(symbol: str, *factors: Operand) -> tuple[Step, Step]:
            product = times(*factors)
            terms = product if isinstance(product, Step) else term(expression(product), step=4)
            return terms, total(terms, symbol, step=4)

        sums = [summed("h_0", root, u), summed("h_1", root, X, u)]
        sums += [summed("c_0", weight, v), summed("c_1", weight, X, v), summed("c_2", weight, X**2, v)]
        h0, h1, c0, c1, c2 = (step for _, step in sums)
        D = cell("D", c0 * c2 - c1**2, step=5)
        da = cell("Δa", s * (h0 * c2 - h1 * c1) / D, step=5)
        db = cell("Δb", s * (c0 * h1 - c1 * h0) / D, step=5)
        self.a, self.b = cell("a", a + da, step=6), cell("b", b + db, step=6)
        self.size = cell("d", larger(absolute(da) / sqrt(c2 / D), absolute(db) / sqrt(c0 / D)) / s, step=7)
        self.foot = dict(sums)
        self.steps = (*clipping.columns, *self.foot, a, b, s, D, da, db, self.a, self.b, self.size)


@dataclass(frozen=True, eq=False)
class Estimate:
    solution: Solution
    iterations: int = 0
    convergence: Quantity | None = None


def estimate(sheet: Sheet, frame: Frame, weights: Step, first: Solution, options: Options) -> Estimate:
    if len(frame.points) < (least := 2 * first.estimated + 1):
        raise ArgumentError(
            Text("too few points: Huber's estimate needs at least {count}; add more", count=least), "x"
        )
    if isinstance(first.basis, Line):
        return _line(sheet, frame, weights, first, options)
    found = zip(first.coefficients, _solved(sheet, frame, weights, first), strict=True)
    coefficients = tuple(sheet.given(step.symbol, value) for step, value in found)
    sheet.show(
        "huber", Text("Huber's estimate, by reweighted least squares"), "6.3", *coefficients, solved=True
    )
    return Estimate(replace(first, coefficients=coefficients))


def _line(sheet: Sheet, frame: Frame, weights: Step, first: Solution, options: Options) -> Estimate:
    x_c, y_c = (nearer_origin(sheet[step].min(), sheet[step].max()) for step in (frame.X, frame.Y))
    near_X, near_Y, centre = frame.X, frame.Y, first.basis.constants[0]
    if x_c or y_c:
        near_X, near_Y = column("x′_i", frame.X - x_c), column("y′_i", frame.Y - y_c)
        sheet.show("shift", Text("The data about a nearer origin"), "", near_X, near_Y, note=SHIFT_NOTE)

    def less(step: Step, origin: float) -> Expression:
        return step - origin if origin else step

    value, at, slope = start_line(sheet, frame, first, options)
    begin = cell("a\u0303", less(value, y_c) - slope * less(at, x_c)), cell("b\u0303", slope)
    inputs = {X: sheet.working.at(near_X), Y: sheet.working.at(near_Y), w: sheet.working.at(weights)}
    steps = Iteration(weighted=bool((sheet[weights] != 1).any()))
    solved, note = False, None
    try:
        workings = _iterate(steps, inputs, (sheet.working.at(begin[0]), sheet.working.at(begin[1])), options)
    except ConvergenceError:
        a0, b0 = _solved(sheet, frame, weights, first)
        if options.iterations:
            raise
        begin = (
            sheet.given("a\u0303", a0 - y_c - b0 * (sheet.number(centre) - x_c)),
            sheet.given("b\u0303", b0),
        )
        solved = True
        note = Text(
            "From the usual start the steps of 6.3 do not settle, so this one was found by reweighted least "
            "squares."
        )
        workings = _iterate(steps, inputs, (sheet.working.at(begin[0]), sheet.working.at(begin[1])), options)
    sheet.show(
        "huber-start",
        Text("The line that the iteration starts from"),
        "6.2",
        *begin,
        note=note,
        solved=solved,
    )
    layout = sheet.layout("huber", Text("Huber's estimate"), "6.3", steps.steps, steps.foot)
    sheet.tables += [Table(layout, working, number) for number, working in enumerate(workings, start=1)]

    last = workings[-1]
    a_found, b_found = sheet.given("a", last.at(steps.a)), sheet.given("b", last.at(steps.b))
    a_0 = cell("a_0", less(a_found, -y_c) + b_found * less(centre, x_c))
    sheet.show("huber-line", Text("The line about the mean of $X$"), "5.1", a_found, b_found, a_0)
    stopped = bool(options.iterations or options.stop_threshold)
    return Estimate(
        replace(first, coefficients=(a_0, b_found)), len(workings), None if stopped else last.at(steps.size)
    )


def _iterate(
    steps: Iteration, inputs: dict[Step, Quantity], start: tuple[Quantity, Quantity], options: Options
) -> list[Working]:
    workings: list[Working] = []
    resolution = 64 * np.spacing(np.abs(np.sqrt(inputs[w].value) * inputs[Y].value).max())
    last, settled = options.iterations or _PATIENCE, False
    while len(workings) < last:
        workings.append(working := Working(inputs | {a: start[0], b: start[1]}))
        start, size = (working.at(steps.a), working.at(steps.b)), working.number(steps.size)
        # The increments need not shrink at every step, so only their size tells when to stop.
        noise = resolution / working[steps.clipping.s]
        if not (np.isfinite(size) and noise < NOISE):
            raise ConvergenceError(BROKE_DOWN)
        if not settled and size < (
            options.stop_threshold or (0 if options.iterations else max(TOLERANCE, noise))
        ):
            last, settled = len(workings) + options.spare_iterations, True
        working.keep(steps.a, steps.b, steps.size)
    if not (settled or options.iterations):
        raise ConvergenceError(BROKE_DOWN)
    return workings


def _solved(sheet: Sheet, frame: Frame, weights: Step, first: Solution) -> Array:
    """The coefficients at which step 5 gives no increments, by a slower iteration that does not cycle."""
    root, H = np.sqrt(sheet[weights]), np.array([sheet.number(step) for step in first.H if step])
    A = np.column_stack([root * sheet.value(P) for P in first.P]) / np.sqrt(H)
    z = root * (sheet[frame.Y] - sheet.value(first.fitted))
    floor = 1e-12 * np.abs(root * sheet[frame.Y]).max()
    moved, s = np.zeros(len(H)), _MEDIAN_TO_S * np.median(np.abs(z))
    for _ in range(20_000):
        before, s = s, np.sqrt(s * _MEDIAN_TO_S * np.median(np.abs(z)))
        if not s > floor:
            break
        share = _CLIP * s / np.maximum(np.abs(z), _CLIP * s)
        step = np.linalg.solve((A.T * share) @ A, A.T @ (share * z))
        moved, z = moved + step, z - A @ step
        if max(np.abs(step).max(), abs(s - before)) < 1e-11 * s:
            return np.asarray([*map(sheet.number, first.coefficients)] + moved / np.sqrt(H))
    raise ArgumentError(_NO_SCALE, "y")


def scatter_of(sheet: Sheet, residuals: Residuals, estimated: int) -> tuple[Scatter, Step]:
    """The variance that takes the place of least squares' S², and the column that is 0 for clipped points.

    Clause 6 gives no bounds for this estimate. This is Huber's asymptotic formula with his correction for
    few points.
    """
    m, clipping = residuals.m, Clipping(sqrt(residuals.w) * residuals.z)
    dof, share = cell("k", m - estimated), cell("v\u0304", mean(clipping.v))
    K = cell("κ", 1 + estimated * (1 - share) / (m * share))
    S2 = cell("S²", (K * clipping.s / share) ** 2 * sum_of(clipping.u**2) / dof)
    if not sheet.number(S2) > 0:
        raise ArgumentError(_NO_SCALE, "y")
    sheet.show(
        "scatter",
        Text("The variance of unit weight"),
        "6.3",
        *clipping.columns,
        clipping.s,
        share,
        K,
        dof,
        S2,
    )
    return Scatter("huber", Variance(S2, dof)), clipping.v
