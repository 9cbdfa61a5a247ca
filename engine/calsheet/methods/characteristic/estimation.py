"""From the points of one piece to its coefficients, by whichever method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.characteristic import confluent, huber, least_squares, robust
from calsheet.methods.characteristic.algebra import named, over, times
from calsheet.methods.characteristic.degree import chosen_degree
from calsheet.methods.characteristic.families import FAMILIES, LINE
from calsheet.methods.characteristic.family_choice import chosen_family
from calsheet.methods.characteristic.frame import Frame, frame_of
from calsheet.methods.characteristic.least_squares import Solution
from calsheet.methods.characteristic.options import CONFLUENT, Options
from calsheet.methods.characteristic.points import Points
from calsheet.methods.characteristic.scatter import Residuals, Scatter, residuals_of, scatter_of
from calsheet.methods.characteristic.selection import Selection
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.characteristic.terms import harmonics
from calsheet.methods.characteristic.weights import Weights, weighting, weights_of
from calsheet.tables import Quantity, Step
from calsheet.tables.expression import Operand

Solver = Callable[[Sheet, Step, Step, Step, str, Text], Solution]


@dataclass(frozen=True, eq=False)
class Estimation:
    """``kept`` is 0 for the points that a robust method trimmed or clipped."""

    function: str
    frame: Frame
    solution: Solution
    residuals: Residuals
    scatter: Scatter
    weights: Weights | None = None
    selection: Selection[object] | None = None
    kept: Step | None = None
    iterations: int = 0
    convergence: Quantity | None = None
    moments: dict[str, Step] = field(default_factory=dict)


def estimated(sheet: Sheet, points: Points, method: str, piece: int, options: Options) -> Estimation:
    function, degree = options.function_of(piece), options.degree_of(piece)
    selection: Selection[object] | None = None
    rule = "equal" if method in CONFLUENT else weighting(sheet, points, options)
    if function == "linearizable":
        scratch = sheet.branch()
        plain = frame_of(scratch, points, LINE)
        rough = weights_of(scratch, plain, rule, partial(_first_slope, scratch, plain, least_squares.line))
        selection = by_family = chosen_family(sheet, points.X, points.Y, scratch[rough.w], options)
        function = by_family.chosen.name
    frame = frame_of(sheet, points, FAMILIES.get(function, LINE))
    solve = _solver(sheet, points, "origin" if method == "origin" else function, degree, options)
    if method in CONFLUENT:
        found = confluent.estimate(sheet, frame, method, options)
        return Estimation(
            function,
            frame,
            found.solution,
            found.residuals,
            found.scatter,
            selection=selection,
            moments=found.moments,
        )

    weights = weights_of(sheet, frame, rule, partial(_first_slope, sheet, frame, solve))
    if function == "polynomial" and degree is None:
        selection = by_degree = chosen_degree(sheet, frame.X, frame.Y, weights.w, options)
        solve = _solver(sheet, points, function, by_degree.chosen, options)
    return replace(
        _weighted(sheet, frame, weights, solve, method, options), function=function, selection=selection
    )


def _weighted(
    sheet: Sheet, frame: Frame, weights: Weights, solve: Solver, method: str, options: Options
) -> Estimation:
    X, Y, w, kept = frame.X, frame.Y, weights.w, None
    if method in ("huber", "trimmed"):
        first = solve(sheet, X, Y, w, "first", Text("Least squares over all the points"))
        robust.check_start(first, options)
        if method == "huber":
            found = huber.estimate(sheet, frame, w, first, options)
            residuals = residuals_of(sheet, frame, found.solution, w)
            scatter, kept = huber.scatter_of(sheet, residuals, first.estimated)
            return Estimation(
                "",
                frame,
                found.solution,
                residuals,
                scatter,
                weights,
                None,
                kept,
                found.iterations,
                found.convergence,
            )
        kept, w = robust.trimming(sheet, frame, w, first, options)
        _require(len(np.unique(sheet[X][sheet[kept] > 0])), first.estimated)
    solution = solve(sheet, X, Y, w, "least-squares", Text("Least squares"))
    residuals = residuals_of(sheet, frame, solution, w, kept)
    scatter = scatter_of(sheet, frame, weights, residuals, solution.estimated, options, kept or 1.0)
    return Estimation("", frame, solution, residuals, scatter, weights, kept=kept)


def _solver(sheet: Sheet, points: Points, function: str, degree: int | None, options: Options) -> Solver:
    distinct = np.unique(sheet[points.X])
    if function == "origin":
        _require(len(distinct[distinct != 0]), 1)
        return least_squares.through_origin
    if function == "polynomial":
        degree = degree or max(1, min(3, len(distinct) - 2))  # a first guess, until one is chosen
        _require(len(distinct), degree + 1)
        return partial(least_squares.polynomial, degree)
    if function in FAMILIES:
        _require(len(distinct), 2)
        return least_squares.line
    texts = harmonics(degree or 1, options.period) if function == "trigonometric" else options.terms
    if not any(letter in text.lower() for text in texts for letter in "xх"):
        raise ArgumentError(Text("give the functions of x in “terms”, such as “1; x; sqrt(x)”"), "terms")
    _require(len(distinct), len(texts))
    return partial(least_squares.known_functions, texts)


def _require(distinct: int, least: int) -> None:
    if distinct < least:
        message = Text(
            "too few points: this function needs at least {count} different values of x; add more",
            count=least,
        )
        raise ArgumentError(message, "x")


def _first_slope(sheet: Sheet, frame: Frame, solve: Solver) -> Operand:
    """The size of dY/dX in the user's variables, from a fit with equal weights (7.3.1)."""
    w = sheet.given("ω_i", np.ones(len(frame.points)))
    rough = solve(sheet, frame.X, frame.Y, w, "rough", Text("A first fit, for the slope in the weights"))
    return named("b\u0303", over(times(rough.slope(sheet, frame.X), frame.c_x), frame.c_y))
