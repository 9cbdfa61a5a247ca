"""A datum or start value that is itself mistyped: every step that uses it then points to one other value."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from calsheet.auditing.steps.checking import Sheetwork, Verdict
from calsheet.auditing.steps.graph import Node, evaluated
from calsheet.auditing.steps.spans import Span
from calsheet.tables.expression import Value

_MOST_WITNESSES, _MOST_SECANTS = 8, 12


class Suspect(NamedTuple):
    node: Node
    span: Span


def suspects(work: Sheetwork) -> Iterator[Suspect]:
    """Inputs for which two wrong cells or more would be right with one and the same other value."""
    wrong = [verdict for verdict in work.checked.verdicts if verdict.wrong.any()]
    for node in work.copies:
        if (node.given or node.start) and len(node.shape) < 2 and node not in work.assumed:
            witnesses = [
                (verdict, index)
                for verdict in wrong
                if node in _sources(verdict.placed.node, work)
                for index in map(tuple, np.argwhere(verdict.wrong)[:_MOST_WITNESSES])
            ]
            for row in dict.fromkeys(index[: len(node.shape)] for _, index in witnesses):
                found = [w for w in witnesses if w[1][: len(node.shape)] == row][:_MOST_WITNESSES]
                if len(row) == len(node.shape) and (span := _agreed(work, node, row, found)):
                    yield Suspect(node, span)


def _sources(node: Node, work: Sheetwork) -> set[Node]:
    """The node, and the shown nodes that it is computed from, through any that are not shown."""
    found, waiting = {node}, [node]
    while waiting:
        for operand in set(waiting.pop().operands.values()) - found:
            found.add(operand)
            waiting += [] if operand in work.copies else [operand]
    return found


def _agreed(
    work: Sheetwork, node: Node, row: tuple[int, ...], witnesses: list[tuple[Verdict, tuple[int, ...]]]
) -> Span | None:
    if len(witnesses) < 2 and not any(verdict.placed.node is node for verdict, _ in witnesses):
        return None
    spans = [span for verdict, index in witnesses if (span := _implied(work, node, row, verdict, index))]
    if len(spans) < min(len(witnesses), 2):
        return None
    narrowest = min(spans, key=lambda span: span.width)
    agreeing = [span for span in spans if span.low <= narrowest.high and narrowest.low <= span.high]
    if len(agreeing) < min(len(witnesses), 2):
        return None
    if node.start:
        return Span(max(span.low for span in agreeing), min(span.high for span in agreeing))
    values = np.array(work.exact[node])
    values[row] = shortest(narrowest)
    return Span.at(values)


def _implied(
    work: Sheetwork, node: Node, row: tuple[int, ...], verdict: Verdict, index: tuple[int, ...]
) -> Span | None:
    """The values of an input for which a cell would be right, by the secant method."""
    shown, target = verdict.placed.shown, verdict.placed.node
    if target is node:
        return Span.at(shown.values[index])
    sources = _sources(target, work)
    between = [each for each in work.graph.nodes if each in sources]

    def miss(trial: float) -> float:
        values: dict[Node, Value] = {}
        for each in between:
            if each is node:
                values[each] = np.array(work.exact[node])
                values[each][row] = trial
            elif each.formula and (each is target or each not in work.copies):
                values[each] = evaluated(
                    each.formula, {s: values[n] for s, n in each.operands.items()}, each.shape
                )
            else:
                values[each] = work.checked.versions[each][0].span.centre
        return float(np.asarray(values[target])[index] - shown.values[index])

    last = float(np.asarray(work.exact[node])[row])
    trial, last_miss = last * 1.001 + 1e-9, miss(last)
    allowed = float(shown.half[index] + np.asarray(verdict.expected.width)[index])
    for _ in range(_MOST_SECANTS):
        slope = ((missed := miss(trial)) - last_miss) / (trial - last)
        if not (slope and math.isfinite(slope)):
            break
        if abs(missed) <= allowed / 100:
            return Span.about(trial, 2 * allowed / abs(slope))
        last, last_miss, trial = trial, missed, trial - missed / slope
        if trial == last:
            break
    return None


def shortest(span: Span) -> float:
    """The number with the fewest digits in a span."""
    centre = float(span.centre)
    rounded = (float(f"{centre:.{digits}g}") for digits in range(1, 16))
    return next((value for value in rounded if span.low <= value <= span.high), centre)
