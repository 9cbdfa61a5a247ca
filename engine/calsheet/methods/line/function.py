"""Clause 11: the straight line in use."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.estimates import Estimates, Json
from calsheet.methods.fitting.covariance import factor_of
from calsheet.methods.function import CalibrationFunction, Evaluation, checked_readings
from calsheet.methods.line.origin import x_c, y_c
from calsheet.methods.line.solution import a, b, cov_ab, u2_a, u2_b
from calsheet.tables import Expression, Layout, Shape, Step, Table, Working, cell, column, given
from calsheet.tables.functions import sqrt

Kind = Literal["inverse", "direct"]


class Use(NamedTuple):
    """The table of one kind of evaluation, and its steps that matter outside it."""

    layout: Layout
    reading: Step
    u_reading: Step
    value: Step
    u_value: Step
    sensitivities: tuple[Step, Step, Step]


@cache
def use(kind: Kind, *, shifted: bool = False) -> Use:
    """11.1 or 11.2. For a line about a nearer origin, readings and values are shifted on the way."""
    known, sought = ("y", "x") if kind == "inverse" else ("x", "y")
    reading, u_reading = given(known, Shape.COLUMN), given(f"u({known})", Shape.COLUMN)
    origins = {"x": x_c, "y": y_c}
    near: Expression = reading - origins[known] if shifted else reading
    if kind == "inverse":
        found = (near - a) / b  # (15)
        c_a, c_b, c_reading = cell("c(a)", -1 / b), column("c(b)", -(near - a) / b**2), cell("c(y)", 1 / b)
    else:
        found = a + b * near  # (16)
        c_a, c_b, c_reading = cell("c(a)", 1), column("c(b)", near), cell("c(x)", b)
    value = column(sought, origins[sought] + found if shifted else found)
    u2 = column(
        f"u²({sought})", c_a**2 * u2_a + c_b**2 * u2_b + 2 * c_a * c_b * cov_ab + c_reading**2 * u_reading**2
    )
    u_value = column(f"u({sought})", sqrt(u2))
    title, clause = (
        (Text("Inverse evaluation"), "11.1") if kind == "inverse" else (Text("Direct evaluation"), "11.2")
    )
    layout = Layout(
        kind, title, clause, columns=(reading, u_reading, value, c_b, u2, u_value), cells=(c_a, c_reading)
    )
    return Use(layout, reading, u_reading, value, u_value, (c_a, c_b, c_reading))


@dataclass(frozen=True, eq=False, kw_only=True)
class LineFunction(CalibrationFunction):
    """y − y_c = a + b (x − x_c), where ``origin`` (x_c, y_c) is (0, 0) unless the data are far from it."""

    line: Working = field(repr=False)
    origin: tuple[float, float] = (0.0, 0.0)
    dof: float | None = None

    @property
    def coefficients(self) -> Estimates:
        """a and b about the origin."""
        line = self.line
        covariance = np.array([[line[u2_a], line[cov_ab]], [line[cov_ab], line[u2_b]]])
        return Estimates(("a", "b"), np.array([line[a], line[b]]), covariance, self.dof)

    def direct(self, x: ArrayLike, u: ArrayLike = 0.0) -> Evaluation:
        return self._evaluate("direct", x, u)

    def inverse(self, y: ArrayLike, u: ArrayLike = 0.0) -> Evaluation:
        if self.line[b] == 0:
            raise ArgumentError(Text("the slope is zero, so x cannot be found from y"), "y")
        return self._evaluate("inverse", y, u)

    def _evaluate(self, kind: Kind, values: ArrayLike, u: ArrayLike) -> Evaluation:
        steps = use(kind, shifted=any(self.origin))
        name = steps.reading.symbol
        readings, u = checked_readings(name, values, u)
        line = self.line.links(a, b, u2_a, u2_b, cov_ab, x_c, y_c)
        working = Working({**line, steps.reading: readings, steps.u_reading: u})
        with np.errstate(all="ignore"):
            found, u_found = working.array(steps.value), working.array(steps.u_value)
            c = np.column_stack(np.broadcast_arrays(*(working[step] for step in steps.sensitivities)))
            # Rounding can leave a variance just below zero at a point through which the line passes exactly.
            u_found = np.where(np.isnan(u_found) & np.isfinite(c[:, 1] ** 2), 0.0, u_found)
        for index in np.flatnonzero(~np.isfinite(found + u_found))[:1].tolist():
            raise ArgumentError(Text("the number is too large to compute with"), name, (index,))
        shared = c[:, :2] @ factor_of(self.coefficients.covariance)
        c[:, 1] += self.origin[0] * c[:, 0]  # by the a and b of the true origin
        x, u_x, y, u_y = (found, u_found, readings, u) if kind == "inverse" else (readings, u, found, u_found)
        units = dict.fromkeys(
            (steps.reading, steps.u_reading), self.y.unit if kind == "inverse" else self.x.unit
        )
        return Evaluation(
            function=self,
            kind=kind,
            x=x,
            u_x=u_x,
            y=y,
            u_y=u_y,
            sensitivities=c,
            shared=shared,
            calibration_dof=self.dof,
            tables=(Table(steps.layout, working, units=units),),
        )

    def to_json(self) -> Json:
        centred = {"origin": list(self.origin), "about_origin": self.coefficients.to_json()}
        return super().to_json() | (centred if any(self.origin) else {})

    @classmethod
    def from_json(cls, result: Json) -> LineFunction:
        stored = result["function"]
        line = Estimates.from_json(stored.get("about_origin", result["parameters"]))
        origin_x, origin_y = map(float, stored.get("origin", (0, 0)))
        values = (*line.values, *np.diag(line.covariance), line.covariance[0, 1], origin_x, origin_y)
        working = Working(dict(zip((a, b, u2_a, u2_b, cov_ab, x_c, y_c), values, strict=True)))
        return cls(line=working, origin=(origin_x, origin_y), dof=line.dof, **cls.common_from_json(stored))
