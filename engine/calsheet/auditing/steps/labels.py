"""Single numbers by their labels. A recurring symbol is the nearest table's, or else the last."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from calsheet.auditing.findings import Address
from calsheet.auditing.steps.graph import Graph, Node, Stage
from calsheet.auditing.steps.grids import Grid
from calsheet.auditing.steps.names import key, keys_of, names, synonyms
from calsheet.auditing.steps.shown import Cells, Shown
from calsheet.auditing.steps.survey import REACH, Mark, is_number, is_words
from calsheet.tables import Quantity, Step

# Labels that mean other things too often to be held against a sheet.
_AMBIGUOUS = frozenset(
    map(key, ("m", "Δ", "φ", "v", "df", "σ", "σ²", "a0", "b0", "cov", "limit", "da", "db"))
)
_TOTAL = frozenset(map(key, ("Σ", "sums", "total", "totals", "итого")))


class Labelled(NamedTuple):
    """A number and what it may mean, the likeliest first. If ``optional``, it may mean none of that."""

    shown: Shown
    meanings: list[Node]
    optional: bool


class Labels:
    def __init__(
        self, graph: Graph, grids: Sequence[Grid], marks: Sequence[Mark], aliases: Mapping[str, Quantity]
    ) -> None:
        self._graph, self._grids, self._marks = graph, grids, marks
        self._at = {mark.target: mark for mark in reversed(marks)}
        self._in_stage: dict[str, dict[Stage, list[Node]]] = {}
        for stage in graph.stages:
            for step in stage.scalars:
                for name in keys_of(step):
                    nodes = self._in_stage.setdefault(name, {}).setdefault(stage, [])
                    nodes.append(graph.node(stage.working, step))
        for name, stages in self._in_stage.items():  # G² may be typed for G̃²
            for symbol in synonyms().get(name, ()):
                stages |= self._in_stage.get(symbol, {}) | stages
        self._answers: dict[str, list[Node]] = {}
        for answer, node in graph.answers.items():
            own = keys_of(node.step)
            named = own if any(name.key in own for name in names(answer)) else {key(answer), *own}
            for name in named if not node.shape else ():
                self._answers.setdefault(name, []).append(node)
        self._answers |= {key(name): [graph.node(*quantity)] for name, quantity in aliases.items()}
        self._known = self._in_stage.keys() | self._answers.keys()

    def allow(self, address: Address, step: Step, *, apart: bool) -> bool:
        """Whether a cell in a head or foot row may show this step, for all that its label says."""
        if not (mark := self._at.get(address)) or mark.reading(keys_of(step)):
            return True
        return not mark.reading(self._known) and (not apart or bool(mark.reading(_TOTAL)))

    def numbers(self, cells: Cells, taken: set[Address]) -> Iterator[Labelled]:
        named = [(mark, read.key) for mark in self._marks if (read := mark.reading(self._known))]
        counts = Counter(name for _, name in named)
        for mark, name in named:
            if mark.target and mark.target not in taken:
                taken.add(mark.target)
                shown, near = cells.shown([mark.target], (), mark), self._near(mark, name)
                meanings = self._meanings(mark, name, near, float(shown.values), alone=counts[name] == 1)
                loose = len(name) <= 2 and name not in self._answers and not near
                optional = loose or mark.names[0].key in _AMBIGUOUS or self._names_a_row(mark, mark.target)
                yield Labelled(shown, list(dict.fromkeys(meanings)), optional)

    def _names_a_row(self, mark: Mark, target: Address) -> bool:
        """Whether a label stands beside a row of a table or matrix, rather than beside its own value."""
        sheet, (_, row, column) = mark.sheet, target
        if row != mark.row or column == mark.column or not is_number(sheet.value(row, column + 1)):
            return False
        header = next(filter(is_words, (sheet.value(row - up, column) for up in range(1, REACH))), "")
        return is_number(sheet.value(row, column + 2)) or key(str(header)) in self._known

    def _near(self, mark: Mark, name: str) -> list[Grid]:
        stages = self._in_stage.get(name, {})
        grids = (grid for grid in self._grids if grid.first.sheet is mark.sheet and grid.stage in stages)
        return sorted(grids, key=lambda grid: grid.distance(mark))

    def _meanings(
        self, mark: Mark, name: str, near: list[Grid], value: float, *, alone: bool
    ) -> Iterator[Node]:
        def closest(nodes: Iterable[Node]) -> list[Node]:
            return sorted(nodes, key=lambda node: abs(node.working.number(node.step) - value))

        in_stage, answers = self._in_stage.get(name, {}), closest(self._answers.get(name, ()))
        under = [grid for grid in near if grid.first.row <= mark.row]
        if alone or not under:
            yield from answers
        if answers and alone:
            # The one cell that states an answer is not excused by being right for an earlier iteration.
            yield from (
                node for grid in under[:1] if not grid.stage.iteration for node in in_stage[grid.stage]
            )
        else:
            yield from (node for grid in near for node in closest(in_stage[grid.stage]))
            yield from answers
            final = [
                stage for stage in in_stage if not stage.iteration or stage is self._graph.last_iteration
            ]
            yield from closest(node for stage in final for node in in_stage[stage])
            if near or not answers:
                yield from closest(node for nodes in in_stage.values() for node in nodes)
        # Start values are often labelled like the parameters that they approximate.
        if self._graph.last_iteration and not (alone and any(grid.stage.iteration for grid in under)):
            yield from (
                node for node in self._graph.nodes if node.start and key(name + "~") in keys_of(node.step)
            )
