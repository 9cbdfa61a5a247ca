"""A slip too small to be proved: the one cell that breaks a typed sheet's own way of rounding."""

from __future__ import annotations

import numpy as np

from calsheet.auditing.steps.checking import Sheetwork
from calsheet.auditing.steps.graph import Node, evaluated, filled
from calsheet.auditing.steps.placing import Placed
from calsheet.tables import Entrywise
from calsheet.tables.expression import Value

_FEWEST_CELLS = 20


def stray(work: Sheetwork) -> tuple[Placed, tuple[int, ...], float] | None:
    """The cell and its expected value, if all before it is at full precision or all is rounded."""
    typed = [
        each
        for node in work.graph.nodes
        for each in work.copies.get(node, ())
        if node.formula and not node.start and node.working in work.grains and each.shown.rounded.any()
        if each.grid or len(node.shape) == 2
    ]
    if sum(int(each.shown.rounded.sum()) for each in typed) < _FEWEST_CELLS:
        return None
    as_shown = work.graph.solve({node: filled(v, work.exact[node]) for node, v in work.showing.items()})
    stepwise = {each.node: _from_shown(each.node, as_shown) for each in typed}
    usual = work.graph.solve(
        {n: value for n, value in work.fixed.items() if not n.start}, fallback=work.showing
    )
    habits = (work.exact, usual, stepwise)
    habit = min(habits, key=lambda habit: [np.any(_off(each, habit) > 1) for each in typed])
    astray = [each for each in typed if np.any(_off(each, habit) > 1)]
    if not astray:
        return None
    first, distances = astray[0], _off(astray[0], habit)
    cells = np.argwhere(distances > 1)
    after = work.graph.downstream(first.node)
    if (len(cells) > 1 and not isinstance(first.node.formula, Entrywise)) or any(
        e.node not in after for e in astray
    ):
        return None
    index = tuple(cells[0])
    if not (distances[index] > 2 and all(_off(first, other)[index] > 1 for other in habits)):
        return None
    if isinstance(first.node.formula, Entrywise) and habit is stepwise:
        return None
    return first, index, float(np.asarray(habit[first.node])[index])


def _from_shown(node: Node, values: dict[Node, Value]) -> Value:
    if not node.formula or isinstance(node.formula, Entrywise):
        return values[node]  # its entries follow from each other, which only the spans can tell
    return evaluated(
        node.formula, {step: values[operand] for step, operand in node.operands.items()}, node.shape
    )


def _off(placed: Placed, habit: dict[Node, Value]) -> Value:
    """How far each cell is from a habit's value, in half units of its last digit."""
    return np.asarray(np.abs(placed.shown.values - habit[placed.node]) / placed.shown.half)
