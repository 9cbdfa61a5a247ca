"""A characteristic given by a table, with straight lines between its points (2.6, 4.3)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.characteristic.algebra import named, over, plus, times
from calsheet.methods.characteristic.data import refuse
from calsheet.methods.characteristic.options import Options
from calsheet.methods.characteristic.piece import Confidence, Local, Piece
from calsheet.methods.characteristic.points import Points
from calsheet.methods.characteristic.scatter import stated_dof
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.characteristic.systematic import SYMBOLS, kind_of
from calsheet.methods.characteristic.weights import warn_unused
from calsheet.methods.estimates import Json
from calsheet.tables import Entrywise, Expression, Function, Step, cell, column
from calsheet.tables.expression import Operand
from calsheet.tables.functions import absolute, larger, smaller
from calsheet.tables.matrices import stack

_MOST_POINTS = 1000


def _interval(nodes: Array, x: Array) -> Array:
    return np.clip(np.searchsorted(nodes, x, side="right"), 1, len(nodes) - 1).astype(np.float64)


def _entries(values: Array, numbers: Array) -> Array:
    return values[numbers.astype(np.intp) - 1]


_interval_of = Function(_interval, "", "MAX(1,MIN(COUNT(#0)-1,SUMPRODUCT(--(#0<=#1))))", reduces=True)
_entry_of = Function(_entries, "", "INDEX(#0,#1)", reduces=True)
_least = Function(np.min, "min(#0)", "MIN(#0)", reduces=True)


def _looked_up(symbol: str, function: Function, notation: str, whole: Step, keys: Step) -> Step:
    return column(
        symbol, Entrywise(function.numeric, notation, (whole, keys), partial(_look_up, function, whole, keys))
    )


def _look_up(function: Function, whole: Step, keys: Step, _: Step, i: int) -> Expression:
    return function(whole[:], keys[i])


@dataclass(frozen=True, eq=False, kw_only=True)
class Interpolation(Piece):
    """Where no scatter is known, ``variance`` is that of an error spread evenly within ``bound``."""

    X: Step
    Y: Step
    variance: Step
    bound: Step | None

    @property
    def size(self) -> int:
        return len(self.grid)

    @property
    def grid(self) -> Array:
        return self.sheet[self.X]

    def at(self, X: Step) -> Local:
        j = _looked_up("j", _interval_of, "max{j: X_j ≤ #1}", self.X, X)
        following = named("", j + 1)

        def ends(symbol: str, step: Step) -> tuple[Step, Step]:
            low = _looked_up(symbol.replace("#", "j"), _entry_of, "", step, j)
            return low, _looked_up(symbol.replace("#", "{j+1}"), _entry_of, "", step, following)

        (X_0, X_1), (Y_0, Y_1), (D_0, D_1) = (
            ends("X_#", self.X),
            ends("y_#", self.Y),
            ends("S_#²", self.variance),
        )
        p = named("p", (X - X_0) / (X_1 - X_0))
        bound: Operand = 0.0
        bounds: tuple[Step, ...] = ()
        if self.bound:
            bounds = ends(SYMBOLS[self.kind] + "_#", self.bound)
            bound = absolute(1 - p) * bounds[0] + absolute(p) * bounds[1]

        def factor(sheet: Sheet) -> Array:
            rows, low = np.arange(len(sheet[j])), sheet[j].astype(np.intp) - 1
            found = np.zeros((len(rows), self.size))
            found[rows, low], found[rows, low + 1] = 1 - sheet[p], sheet[p]
            return np.asarray(found * np.sqrt(self.sheet[self.variance]))

        return Local(
            (j, X_0, X_1, Y_0, Y_1, p, *((D_0, D_1) if self.random else ()), *bounds),
            Y_0 + p * (Y_1 - Y_0),
            (Y_1 - Y_0) / (X_1 - X_0),
            (1 - p) ** 2 * D_0 + p**2 * D_1,
            bound,
            factor,
        )

    def interpolation_error(self) -> float | None:
        """The largest departure of a chord from a parabola through it and a neighbouring point."""
        x, y = self.grid, self.sheet[self.Y]
        h = np.diff(x)
        second = np.abs(np.diff(np.diff(y) / h)) / (x[2:] - x[:-2])
        return float(np.max(second * np.maximum(h[1:], h[:-1]) ** 2) / 4) if len(x) > 2 else None

    def to_json(self) -> Json:
        steps = {"x": self.X, "y": self.Y, "variance": self.variance, self.kind: self.bound}
        table = {key: self.sheet[step].tolist() for key, step in steps.items() if step}
        return super().to_json() | {"table": table, "random": self.random}

    @classmethod
    def from_json(cls, stored: Json, probability: float) -> Interpolation:
        common, table = cls.common_from_json(stored, probability), stored["table"]
        kind = next((kind for kind in SYMBOLS if kind in table), "")
        X, Y, variance = (common["sheet"].given(key, table[key]) for key in ("x", "y", "variance"))
        bound = common["sheet"].given(kind, table[kind]) if kind else None
        return cls(X=X, Y=Y, variance=variance, bound=bound, kind=kind, random=stored["random"], **common)


def interpolation_of(sheet: Sheet, points: Points, options: Options) -> Interpolation:
    X, Y, m, kind = points.X, points.Y, len(points), kind_of(points)
    if not 2 <= m <= _MOST_POINTS:
        raise ArgumentError(Text("a table takes from 2 to {most} points", most=_MOST_POINTS), "x")
    refuse(
        np.diff(sheet[X], prepend=-np.inf) == 0,
        Text("this x stands twice; a table takes each once"),
        "x",
        points.rows,
    )
    for name in {"h", "w"} & points.stated.keys():
        warn_unused(sheet, points.stated[name].symbol)
    chords = [absolute((Y[i + 1] - Y[i]) / (X[i + 1] - X[i])) for i in range(m - 1)]
    c = column("c_i", stack(chords[0], *map(larger, chords, chords[1:]), chords[-1]))

    variances: list[Operand] = []
    dofs: list[Step] = []
    for name, count, scatter in (("y", "n", "S2"), ("x", "n_x", "S2_x")):
        n, variance = points.get(count, 1.0), points.get(f"S_{name}") ** 2
        if variance != 0:
            dofs += filter(None, [stated_dof(sheet, options)])
        elif scatter in points:
            message = Text(
                "one reading says nothing of the scatter at this point; add readings, or give “S({name})”",
                name=name,
            )
            refuse(sheet.value(n) < 2, message, count, points.rows)
            variance = points.stated[scatter]
            dofs.append(cell(f"k_{name}", _least(n) - 1))
        variances.append(over(variance, n))
    random = plus(variances[0], times(c**2, variances[1]))
    bound = (
        named(f"{SYMBOLS[kind]}_i", plus(points.get(f"{kind}_y"), times(c, points.get(f"{kind}_x"))))
        if kind
        else None
    )
    if random == 0 and bound is None:
        raise ArgumentError(
            Text("a table needs the errors of its points: give “Δ(y)”, “S(y)” or repeated readings"), "method"
        )
    S2 = named("S²(X_i)", random if bound is None or random != 0 else bound**2 / 3)
    dof = cell("k", smaller(*dofs)) if len(dofs) == 2 else next(iter(dofs), None)
    confidence = Confidence.of(sheet, options.confidence_probability, dof)
    note = Text("$c_i$ is the steeper of the chords to the neighbouring points.")
    shown = (S2, *dofs, dof, *confidence.shown(normal=False)) if random != 0 else ()
    sheet.show("nodes", Text("Errors at the points of the table"), "4.3", X, Y, c, bound, *shown, note=note)
    low, high = sheet[X][[0, -1]].tolist()
    return Interpolation(
        sheet=sheet,
        range=(low, high),
        confidence=confidence,
        kind=kind,
        random=random != 0,
        X=X,
        Y=Y,
        variance=S2,
        bound=bound,
    )
