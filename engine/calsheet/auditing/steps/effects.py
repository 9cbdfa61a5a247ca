"""How far an error moves the result, in the result's standard uncertainties."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from calsheet.auditing.steps.graph import Graph, Node
from calsheet.auditing.steps.names import keys_of
from calsheet.language import Symbol
from calsheet.tables.expression import Value
from calsheet.tables.typeset import symbol_of


class Effect(NamedTuple):
    """The largest change of an estimate or of its uncertainty, and which of them it is."""

    size: float
    symbol: Symbol


class Gauge:
    """The estimates of a calculation, each with its standard uncertainty."""

    def __init__(self, graph: Graph, exact: Mapping[Node, Value]) -> None:
        self._exact = exact
        named = any(f"u_{name}" in graph.answers for name in graph.answers)
        self._scales: dict[Node, Value] = {} if named else dict(_parameters(graph))
        for estimate, uncertainty in _pairs(graph):
            self._scales[estimate] = self._scales[uncertainty] = exact[uncertainty]

    def effect(self, values: Mapping[Node, Value]) -> Effect | None:
        """The effect of these values in place of the exact ones, or None where there is nothing to go by."""
        found = []
        for node, scale in self._scales.items():
            sizes = np.abs(np.subtract(values.get(node, np.nan), self._exact[node], dtype=np.float64)) / scale
            if np.any(finite := np.isfinite(sizes)):
                found.append(Effect(float(np.max(np.where(finite, sizes, 0))), symbol_of(node.step)))
        return max(found, key=lambda effect: effect.size, default=None)


def _pairs(graph: Graph) -> Iterator[tuple[Node, Node]]:
    for name, node in graph.answers.items():
        if (uncertainty := graph.answers.get(f"u_{name}")) and uncertainty.shape == node.shape:
            yield node, uncertainty
    for stage in graph.stages:
        steps = {key: step for step in (*stage.columns, *stage.scalars) for key in keys_of(step)}
        for key, step in steps.items() if not stage.iteration else ():
            if f"u{key}" in steps:
                pair = graph.node(stage.working, step), graph.node(stage.working, steps[f"u{key}"])
                if pair[0].shape == pair[1].shape and all(node.formula for node in pair):
                    yield pair


def _parameters(graph: Graph) -> Iterator[tuple[Node, Value]]:
    """Answers that are the result's parameters, whose uncertainties stand in no step."""
    values, uncertainties = graph.result.parameters.values, graph.result.parameters.uncertainties
    for name, node in graph.answers.items():
        value = graph.result.answers[name].value
        if node.shape == values.shape and np.allclose(value, values, rtol=1e-9, atol=0):
            yield node, uncertainties
        elif not node.shape and (same := np.flatnonzero(np.isclose(value, values, rtol=1e-9, atol=0))).size:
            yield node, uncertainties[same[0]]
