"""Step 1 of every iteration: where it starts."""

from dataclasses import replace

from calsheet.methods.fitting.data_tables import x, y
from calsheet.methods.line import weighted
from calsheet.methods.line.solution import Problem
from calsheet.tables import Quantity, Step, Table, given
from calsheet.tables.kernel import Kernel

a_start = given("ã", step=1)
b_start = given("b̃", step=1)
_KERNEL = Kernel((x, y, weighted.w), (weighted.a, weighted.b))


def start_values(problem: Problem) -> tuple[list[Table], dict[Step, Quantity | float]]:
    """The user's start or else the weighted least-squares line, which ignores u(x) and all covariances."""
    if problem.start is not None:
        return [], problem.start
    table = weighted.weighted_table(weighted.START, problem.data, unit_weights=not problem.points.u_y.all())
    if problem.points.U is not None:
        # u(y) is then taken from a matrix, and stands in no table of its own.
        table = replace(table, solved=True)
    _KERNEL.run(table.working, *map(table.working.__getitem__, _KERNEL.inputs))
    return [table], {a_start: table.working.at(weighted.a), b_start: table.working.at(weighted.b)}
