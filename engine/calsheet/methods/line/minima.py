"""Where x is very uncertain, the sum of squares can have several minima, and a start can lead to none."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from calsheet.arrays import extremes
from calsheet.errors import ConvergenceError
from calsheet.language import Text
from calsheet.methods.fitting.data_tables import x, y
from calsheet.methods.fitting.iteration import BROKE_DOWN
from calsheet.methods.line.solution import Problem, Solution, chi2
from calsheet.methods.line.start import a_start, b_start

_RESTARTED = Text(
    "The sum of squares has more than one minimum. The first start did not lead to the lowest, "
    "so the iteration was started again from the best of a search over all slopes."
)


def lowest(iterate: Callable[[Problem], Solution], problem: Problem) -> Solution:
    """The iteration's solution or, where there is reason to look for one, that of a better start."""
    points = problem.points
    try:
        found = iterate(problem)
    except ConvergenceError:
        if problem.start is not None:
            raise
        return iterate(_from_best_slope(problem)[0])
    reached = found.line[chi2].value
    if not points.x_uncertain or (
        reached < 4 * points.m and extremes(points.u_x)[1] < 0.05 * (points.range[1] - points.range[0])
    ):
        return found
    restarted, promised = _from_best_slope(problem)
    to_beat = reached * (1 - 1e-6) - 1e-9
    # For dependent points the search's sum is only a guide, and the iteration has to decide.
    if promised < to_beat or points.U is not None:
        with suppress(ConvergenceError):
            if (other := iterate(restarted)).line[chi2].value < to_beat:
                return replace(other, warnings=(_RESTARTED,))
        if points.U is None:
            raise ConvergenceError(BROKE_DOWN)
    return found


def _from_best_slope(problem: Problem) -> tuple[Problem, float]:
    """The problem started at the best line for independent points, and that line's sum of squares."""
    points, x_values, y_values = problem.points, problem.data[x], problem.data[y]
    var_x, var_y = points.u_x**2, points.u_y**2
    lines = [(np.inf, y_values.mean(), np.float64(0))]
    for slope in np.ptp(y_values) / np.ptp(x_values) * np.tan(np.linspace(-np.pi / 2, np.pi / 2, 181)[1:-1]):
        t = 1 / (var_y - 2 * slope * points.cov_xy + slope**2 * var_x)
        z = y_values - slope * x_values
        intercept = (t * z).sum() / t.sum()
        if np.isfinite(total := (t * (z - intercept) ** 2).sum()):
            lines.append((total, intercept, slope))
    total, intercept, slope = min(lines)
    return problem._replace(start={a_start: intercept, b_start: slope}), float(total)
