"""Known mistakes: each is a calculation of its own, and is recognized where it gives the sheet's numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from calsheet.auditing.steps.checking import Sheetwork, Verdict
from calsheet.auditing.steps.graph import Node
from calsheet.language import Text
from calsheet.tables import Expression, Step
from calsheet.tables.expression import Value

# A sheet that rounds at every step drifts, but by far less than a mistake moves it.
_DRIFT = 0.02


@dataclass(frozen=True, eq=False)
class Mistake:
    """It works some steps by other ``formulas``, or gives some nodes other ``values``."""

    kind: str
    text: Text
    formulas: Mapping[Step, Expression] = field(default_factory=dict)
    values: Mapping[Node, Value] = field(default_factory=dict)
    severity: Literal["error", "warning"] = "error"


class Mistakes:
    """Works each mistake once for a reading of a sheet, and only if a cell is wrong."""

    def __init__(self, known: Callable[[Sheetwork], Iterable[Mistake]] = lambda _: ()) -> None:
        self._known = known
        self._worked: dict[Sheetwork, list[tuple[Mistake, dict[Node, Value]]]] = {}

    def behind(self, work: Sheetwork, verdict: Verdict) -> tuple[Mistake, dict[Node, Value]] | None:
        """The mistake that gives these cells, and all the values that it leads to."""
        node, shown = verdict.placed.node, verdict.placed.shown
        for mistake, values in self._all(work):
            moved = np.abs(values[node] - work.exact[node])
            allowed = 2 * shown.half + np.nan_to_num(verdict.expected.width) + _DRIFT * moved
            fits = np.abs(shown.values - values[node]) <= allowed
            nearer = np.abs(shown.values - values[node]) < np.abs(shown.values - work.exact[node]) / 2
            if fits[shown.present].all() and nearer[verdict.wrong].all():
                return mistake, values
        return None

    def explain(self, work: Sheetwork, verdict: Verdict) -> bool:
        return self.behind(work, verdict) is not None

    def _all(self, work: Sheetwork) -> list[tuple[Mistake, dict[Node, Value]]]:
        if work not in self._worked:
            steps = {node.step for node in work.graph.nodes if node.formula}
            self._worked[work] = [
                (
                    each,
                    work.graph.solve(
                        {**work.fixed, **each.values}, fallback=work.showing, formulas=each.formulas
                    ),
                )
                for each in self._known(work)
                if each.values or not steps.isdisjoint(each.formulas)
            ]
        return self._worked[work]
