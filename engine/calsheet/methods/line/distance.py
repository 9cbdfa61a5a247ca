"""Clauses 7 and 8: generalized distance regression, for independent points uncertain in x and y."""

from functools import partial

import numpy as np

from calsheet.language import Text
from calsheet.methods.fitting.data_tables import cov_xy, u_x, u_y, x, y
from calsheet.methods.fitting.iteration import Convergence, uncertainty_scale
from calsheet.methods.line.projection import Projection
from calsheet.methods.line.solution import Problem, Solution, line_from
from calsheet.methods.line.start import a_start, b_start, start_values
from calsheet.tables import Expression, Layout, Step, Table, Working, cell, column
from calsheet.tables.functions import absolute, larger, sqrt
from calsheet.tables.kernel import Kernel

a, b = a_start, b_start


class Iteration:
    """Steps 2 to 7 of 7.2.1. Clause 8 differs only in the formulas of step 2."""

    def __init__(
        self, clause: str, inputs: tuple[Step, ...], t_formula: Expression, x_weighted: Expression
    ) -> None:
        t = column("t_i", t_formula, step=2)
        x_star = column("x_i^*", x_weighted * t, step=2)
        z = column("z_i", y - a - b * x, step=2)

        f = column("f_i", sqrt(t), step=3)
        g = column("g_i", f * x_star, step=3)
        h = column("h_i", f * z, step=3)

        self.step_4 = step_4 = Projection(f, g, h, ("δa", "δb"), "4a 4b 4c 4d 4e 5 8 7")
        self.a = cell("a", a + step_4.a, step=5)
        self.b = cell("b", b + step_4.b, step=5)
        # The corrections in standard uncertainties, which is what the stopping rule looks at.
        self.size = cell(
            "Δ",
            larger(absolute(step_4.a) / sqrt(step_4.u2_a), absolute(step_4.b) / sqrt(step_4.u2_b)),
            step=6,
        )

        self.inputs = inputs
        self.kernel = Kernel((*inputs, a, b), (self.a, self.b, self.size, *step_4.variances, step_4.chi2))
        self.table_8 = Layout(
            "gdr-distances",
            Text("distances from the approximate line"),
            clause,
            "8",
            (*inputs, t, x_star, z, f, g, h),
            head={t: a, x_star: b},
        )
        self.table_9 = step_4.layout(
            "gdr-corrections",
            Text("corrections to the line"),
            "7.2.1, 7.3",
            "9",
            (self.a, self.b, *step_4.variances, self.size),
        )


CLAUSE_7 = Iteration(
    "7.2.1",
    (x, u_x, y, u_y),
    1 / (u_y**2 + b**2 * u_x**2),
    x * u_y**2 + (y - a) * b * u_x**2,
)
CLAUSE_8 = Iteration(
    "8.2.1",
    (x, u_x, y, u_y, cov_xy),
    1 / (u_y**2 - 2 * b * cov_xy + b**2 * u_x**2),
    (u_y**2 - b * cov_xy) * x - (cov_xy - b * u_x**2) * (y - a),
)


def solve(problem: Problem) -> Solution:
    steps = CLAUSE_8 if problem.points.pairs_correlated else CLAUSE_7
    if problem.points.m > 8192:
        # Having freed a block this large, glibc keeps that much memory. Otherwise it returns the columns of
        # each iteration to the system and faults them in again, which trebles the time.
        np.empty(min(16 * problem.points.m, 4_000_000))
    inputs = problem.data.links(*steps.inputs)
    tables, line = start_values(problem)  # step 1
    columns, start = [problem.data[step] for step in steps.inputs], Working(line)
    values = [start[a], start[b]]
    convergence, count, left = Convergence(problem.most_iterations), 0, -1
    while left:
        working, count = Working(inputs | line), count + 1
        tables += [Table(steps.table_8, working, count), Table(steps.table_9, working, count)]
        line = {a: working.at(steps.a), b: working.at(steps.b)}
        *values, size, _, _, _, _ = steps.kernel.run(working, *columns, *values)
        if problem.spare_iterations:
            # In a mirror each cell must follow from the others to the last bit. A kernel sums otherwise.
            working.keep()
            values = [working[steps.a], working[steps.b]]
        if not problem.scale_known:
            size /= uncertainty_scale(working[steps.step_4.chi2], problem.points.m - 2, scale_known=False)
        if left > 0:
            left -= 1
        elif convergence.reached(float(size)):
            left = problem.spare_iterations
    found = line_from(*map(working.at, (steps.a, steps.b, *steps.step_4.variances, steps.step_4.chi2)))
    return Solution(
        tables, found, partial(working.array, steps.step_4.r), count, convergence=working.at(steps.size)
    )
