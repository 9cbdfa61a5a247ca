"""The points as the first step tables, which are also the input blocks of a mirrored workbook."""

from functools import cache

from calsheet.language import Text
from calsheet.methods.fitting.points import Points
from calsheet.tables import Layout, Shape, Step, Table, Working, given

x = given("x_i", Shape.COLUMN)
y = given("y_i", Shape.COLUMN)
u_x = given("u(x_i)", Shape.COLUMN)
u_y = given("u(y_i)", Shape.COLUMN)
cov_xy = given("cov(x_i, y_i)", Shape.COLUMN)
U_x = given("U_x", Shape.MATRIX)
U_y = given("U_y", Shape.MATRIX)
U = given("U", Shape.MATRIX)
B = given("B", Shape.MATRIX)

_MATRICES = {
    step: Layout(step.symbol, title, matrices=(step,), block=step.symbol)
    for step, title in (
        (U_x, Text("Covariance matrix of $x$")),
        (U_y, Text("Covariance matrix of $y$")),
        (U, Text("Covariance matrix of $x$ and $y$")),
        (B, Text("Factor of the covariance matrix of $x$ and $y$")),
    )
}


@cache
def _data_layout(*columns: Step) -> Layout:
    return Layout("data", Text("Data"), columns=columns, block="Data")


def data_tables(points: Points, x_unit: str = "", y_unit: str = "") -> list[Table]:
    """The Data table and any matrices. They share one working, which binds all that the points hold."""
    values = {x: points.x, y: points.y, u_x: points.u_x, u_y: points.u_y, cov_xy: points.cov_xy}
    matrices: list[Step] = []
    if points.U is None:
        present = (True, points.x_uncertain, True, points.y_uncertain, points.pairs_correlated)
        columns = [step for step, shown in zip((x, u_x, y, u_y, cov_xy), present, strict=True) if shown]
    else:
        m, columns = points.m, [x, y]
        values |= {U: points.U, U_x: points.U[:m, :m], U_y: points.U[m:, m:]}
        if points.B is not None:
            values[B], matrices = points.B, [B]
        elif points.U[:m, m:].any():
            matrices = [U]
        else:
            matrices = [step for step in (U_x, U_y) if values[step].any()]
    working = Working(values)
    units = {x: x_unit, u_x: x_unit, y: y_unit, u_y: y_unit}
    return [
        Table(_data_layout(*columns), working, units=units),
        *(Table(_MATRICES[step], working) for step in matrices),
    ]
