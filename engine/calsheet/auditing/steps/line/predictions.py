"""Clause 11 on a sheet: which of x and y was read, and which was found."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from calsheet.auditing.steps.line.pairs import Pair
from calsheet.auditing.steps.shown import Cells, Shown
from calsheet.methods.line import origin, solution
from calsheet.methods.line.function import Kind, LineFunction, use
from calsheet.tables import Quantity, Step, Table, Working, column


@dataclass(frozen=True, eq=False)
class Prediction:
    """``doubtful`` are the steps that rest on an uncertainty which the sheet does not give."""

    table: Table
    found: list[tuple[Quantity, Shown]]
    doubtful: frozenset[Quantity]


def prediction(pair: Pair, function: LineFunction, slope: float, cells: Cells) -> Prediction | None:
    """Without a ``slope`` to compare uncertainties by, what comes first on the sheet is taken as read."""
    kind = _kind(pair, slope, cells)
    read, sought = ("y", "x") if kind == "inverse" else ("x", "y")
    if not (pair.indexed or pair.shown.keys() & {f"u({sought})", f"u²({sought})"}):
        return None
    steps = use(kind, shifted=any(function.origin))
    stated = pair.shown.get(f"u({read})")
    # A value of x is often exact; a reading of y never is.
    u = stated.values if stated else np.full(pair.rows, 0.0 if kind == "direct" else np.nan)
    line = (solution.a, solution.b, solution.u2_a, solution.u2_b, solution.cov_ab, origin.x_c, origin.y_c)
    given = {**function.line.links(*line), steps.reading: pair.shown[read].values, steps.u_reading: u}
    working = Working(given)
    if kind == "inverse" and not any(function.origin):
        # The same number as −(y − a)/b², by the way that also passes on what the sheet has for x.
        given[steps.sensitivities[1]] = working.at(column("c(b)", -steps.value / solution.b))
    found = [
        (working.at(step), shown)
        for step in steps.layout.steps
        if step.symbol in pair.shown
        for shown in _shaped(pair.shown[step.symbol], step, steps.layout.cells, cells)
    ]
    unsure = (
        () if stated else (steps.u_value, *steps.u_value.formula.steps()) if steps.u_value.formula else ()
    )
    return Prediction(Table(steps.layout, working), found, frozenset(map(working.at, unsure)))


def _shaped(shown: Shown, step: Step, singles: tuple[Step, ...], cells: Cells) -> list[Shown]:
    """A coefficient that is the same for all readings may still fill a column."""
    return (
        [cells.shown([each], (), shown.mark) for each in shown.addresses[:20]] if step in singles else [shown]
    )


def _kind(pair: Pair, slope: float, cells: Cells) -> Kind:
    shown = pair.shown
    signs = [
        ("c(y)" in shown) - ("c(x)" in shown),
        _is_computed(shown["x"], cells) - _is_computed(shown["y"], cells),
        ("u²(x)" in shown) - ("u²(y)" in shown),
    ]
    if "u(x)" in shown and "u(y)" in shown:
        # What was found is less certain than what was read.
        ratios = np.abs(slope) * shown["u(x)"].values / shown["u(y)"].values
        signs.append(int(np.all(ratios > 1.1)) - int(np.all(ratios < 0.9)))
    signs.append(1 if shown["y"].addresses[0] < shown["x"].addresses[0] else -1)
    return "inverse" if next(filter(None, signs)) > 0 else "direct"


def _is_computed(shown: Shown, cells: Cells) -> bool:
    return shown.addresses[0] in cells.formulas and not cells.source(shown.addresses[0])
