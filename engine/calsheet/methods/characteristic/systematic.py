"""How bounds on the errors of the points carry over to the characteristic (5.3 to 5.6, Appendix 4)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Text
from calsheet.methods.characteristic.algebra import (
    combination,
    magnitude,
    named,
    over,
    plus,
    quadratic_form,
    times,
)
from calsheet.methods.characteristic.bases import Line
from calsheet.methods.characteristic.frame import Frame
from calsheet.methods.characteristic.least_squares import Solution
from calsheet.methods.characteristic.points import Points
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.estimates import Json
from calsheet.tables import Entrywise, Expression, Shape, Step, cell, column
from calsheet.tables.expression import Operand, expression
from calsheet.tables.functions import absolute, sqrt, sum_of

SYMBOLS = {"theta": "θ", "Delta": "Δ"}
_CLAUSES = {"coefficients": "5.3, 5.4", "points": "4.4", "irregular": "5.5, 5.6", "constant": "4.4"}
_WORST = Text("The errors of the points may lie anywhere within their bounds, and the worst case is taken.")
CHARACTERS = {
    "coefficients": _WORST,
    "points": _WORST,
    "irregular": Text(
        "The errors of the points vary irregularly within their bounds, so their effect is bounded at $P$."
    ),
    "constant": Text("The errors are the same share of their bounds at all the points (Appendix 4)."),
}


def kind_of(points: Points) -> str:
    """Which bounds were given (4.1): those of the systematic errors, of the whole errors, or none."""
    return next((kind for kind in SYMBOLS if f"{kind}_y" in points or f"{kind}_x" in points), "")


def pairs(size: int) -> list[tuple[int, int]]:
    return [(j, k) for j in range(size) for k in range(j, size)]


@dataclass(frozen=True, eq=False)
class Systematic:
    """What is kept of the points' bounds. By the ``rule``, the ``steps`` are:

    coefficients: the bound of each coefficient (5.3); points: for each coefficient, a column of each
    point's effect on it (Appendix 4, item 2); irregular: a triangle of covariances (item 5); constant: the
    shifts of the coefficients by the errors of y, then by those of x (item 6).
    """

    kind: str
    rule: str
    steps: tuple[Step, ...]

    def at(self, g: Sequence[Operand], z: Step, rows: Step) -> Operand:
        """The bound of the combination ``g`` of the coefficients, for as many rows as ``rows`` has."""
        size = len(g)
        if self.rule == "coefficients":
            return combination(self.steps, [*map(magnitude, g)])
        if self.rule == "irregular":
            return z * sqrt(quadratic_form(dict(zip(pairs(size), self.steps, strict=True)), g))
        if self.rule == "constant":
            shifts = (self.steps[start : start + size] for start in range(0, len(self.steps), size))
            return plus(*(magnitude(combination(shift, g)) for shift in shifts))
        arguments = (rows, *map(expression, g), *self.steps)
        entry = partial(_worst_entry, g, self.steps)
        return column("Σ|v_i|", Entrywise(_worst, "Σ_i\u2009|Σ_j\u2009P_j\u2009B_ji|", arguments, entry))

    def to_json(self, sheet: Sheet) -> Json:
        return {"kind": self.kind, "rule": self.rule, "values": [sheet[step].tolist() for step in self.steps]}

    @classmethod
    def restored(cls, sheet: Sheet, stored: Json) -> Systematic:
        symbol, _ = SYMBOLS[stored["kind"]], _CLAUSES[stored["rule"]]
        steps = (sheet.given(f"{symbol}_{j}", value) for j, value in enumerate(stored["values"]))
        return cls(stored["kind"], stored["rule"], tuple(steps))


def _worst(rows: Array, *values: Array) -> Array:
    size = len(values) // 2
    g, effects = np.column_stack(np.broadcast_arrays(rows, *values[:size])[1:]), np.array(values[size:])
    return np.array([np.abs(row @ effects).sum() for row in g])


def _worst_entry(g: Sequence[Operand], effects: Sequence[Step], _: Step, i: int) -> Expression:
    row = [P[i] if isinstance(P, Step) and P.shape is Shape.COLUMN else P for P in g]
    total = expression(combination(row, [effect[:] for effect in effects]))
    return sum_of((total**2) ** 0.5)  # a spreadsheet sums this in one cell, as it would not ABS


def influence_columns(solution: Solution) -> list[Operand]:
    return [A if A == 0 else named(f"A_{{{j}i}}", A) for j, A in enumerate(solution.influence)]


def systematic_of(sheet: Sheet, frame: Frame, solution: Solution, errors: str) -> Systematic | None:
    points = frame.points
    if not (kind := kind_of(points)):
        return None
    symbol, A = SYMBOLS[kind], influence_columns(solution)
    of_y = times(frame.c_y, points.get(f"{kind}_y"))  # 8.2.2
    slope = solution.slope(sheet, frame.X) if f"{kind}_x" in points else 0.0
    of_x = times(frame.c_x, points.get(f"{kind}_x"))
    names = [step.symbol for step in solution.coefficients]
    reduced: Step | None = None
    if errors == "constant":
        rule = errors
        shifts = {"y": of_y, "x": times(slope, of_x)}
        steps = [
            cell(f"{symbol}_{source}({name})", _sum(times(A_j, shift)))
            for source, shift in shifts.items()
            if shift != 0
            for name, A_j in zip(names, A, strict=True)
        ]
    elif errors == "irregular":
        # Each reading has its own whole error (5.5), but all those at a point share a systematic one (5.6).
        rule, n = errors, points.get("n", 1.0) if kind == "Delta" else 1.0
        reduced = named("σ_i²", over(plus(of_y**2, times(slope**2, of_x**2)), times(3, n)))
        steps = [cell(f"T_{{{j},{k}}}", _sum(times(A[j], A[k], reduced))) for j, k in pairs(len(A))]
    else:
        reduced = named(f"{symbol}_i", plus(of_y, times(magnitude(slope), of_x)))  # 7.2
        if isinstance(solution.basis, Line):
            rule = "coefficients"
            steps = [
                cell(f"{symbol}({name})", _sum(times(A_j if A_j == 0 else absolute(A_j), reduced)))
                for name, A_j in zip(names, A, strict=True)
            ]
        else:
            rule, steps = "points", [named(f"B_{{{j}i}}", A_j * reduced) for j, A_j in enumerate(A)]
    note = Text("$A_{ji}$ is the derivative of coefficient $j$ by $y_i$ (Appendix 4).")
    title = Text("How the bounds of the points carry over to the coefficients")
    sheet.show("systematic", title, _CLAUSES[rule], frame.X, reduced, *A, *steps, note=note)
    return Systematic(kind, rule, tuple(steps))


def _sum(terms: Operand) -> Operand:
    return terms if terms == 0 else sum_of(terms)
