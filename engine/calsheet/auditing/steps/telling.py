"""Verdicts put into words: the roots with their effect, the cells that inherit, and what was checked."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from calsheet.auditing.findings import Finding
from calsheet.auditing.steps.checking import Sheetwork, Verdict
from calsheet.auditing.steps.effects import Effect, Gauge
from calsheet.auditing.steps.graph import Node
from calsheet.auditing.steps.habit import stray
from calsheet.auditing.steps.mistakes import Mistakes
from calsheet.auditing.steps.placing import Placed
from calsheet.auditing.steps.spans import Span
from calsheet.auditing.steps.suspects import shortest
from calsheet.language import Content, Text
from calsheet.tables import Entrywise
from calsheet.tables.expression import Value
from calsheet.tables.typeset import formula_of, symbol_of

Index = tuple[int, ...]
Severity = Literal["error", "warning"]

# In standard uncertainties: what no stated digit can show, and what the second digit of an uncertainty can.
_NEGLIGIBLE, _MATERIAL = 0.001, 0.01
# Beyond so many wrong cells in a column, they are told as one.
_MOST_SINGLY = 5


def findings_of(work: Sheetwork, mistakes: Mistakes) -> list[Finding]:
    teller = _Teller(work, mistakes)
    roots = [
        (v.placed.node, finding)
        for v in work.checked.verdicts
        if v.wrong.any()
        for finding in teller.roots(v)
    ]
    errors = [(node, finding) for node, finding in roots if finding.severity == "error"]
    found = [finding for _, finding in roots]
    if not errors and (slip := teller.stray()):
        found = [finding for finding in found if finding.place != slip.place] + [slip]
    # An error in the start values leaves the iteration further to go.
    late = any(node.start for node in work.graph.downstream(*(node for node, _ in errors)))
    return [*found, *teller.heirs(errors), *(replace(each, root=not late) for each in teller.stopped_early())]


class _Teller:
    def __init__(self, work: Sheetwork, mistakes: Mistakes) -> None:
        self.work, self.mistakes = work, mistakes
        self.gauge = Gauge(work.graph, work.exact)
        self.claims_only = not any(
            each.grid or len(each.node.shape) == 2 for each in work.placed if each.node.formula
        )

    def roots(self, verdict: Verdict) -> Iterator[Finding]:
        if explained := self.mistakes.behind(self.work, verdict):
            mistake, values = explained
            finding = self._told(
                verdict, verdict.wrong, mistake.severity, values if mistake.formulas else None
            )
            severity = "warning" if verdict.placed.doubtful else mistake.severity
            text = Text("{first} {second}", first=mistake.text, second=finding.text)
            yield replace(finding, kind=mistake.kind, text=text, severity=severity)
            return
        slight = self._slight(verdict)
        for severity, chosen in (("error", verdict.wrong & ~slight), ("warning", verdict.wrong & slight)):
            cells = [tuple(index) for index in np.argwhere(chosen)]
            together = len(cells) > _MOST_SINGLY or (len(cells) > 2 and verdict.mostly_wrong)
            for group in [chosen] if together else [_only(chosen, index) for index in cells]:
                if told := self._weighed(verdict, group, "error" if severity == "error" else "warning"):
                    yield told

    def _slight(self, verdict: Verdict) -> NDArray[np.bool_]:
        """Wrong cells that truncation, a shorter number or an equivalent formula could account for."""
        shown, grain = verdict.placed.shown, self.work.grains.get(verdict.placed.node.working)
        miss, size = verdict.expected.distance(shown.values), np.abs(shown.values)
        fine = (size >= 200 * shown.half) | (shown.half <= 1.01 * grain.half if grain else False)
        near = fine & (miss < 1.999 * shown.half + verdict.expected.width)
        shorter = (miss <= shown.own_half) & (size >= 20 * shown.own_half)
        return np.asarray(np.where(shown.rounded, near | shorter, miss <= 100 * shown.half))

    def _weighed(self, verdict: Verdict, chosen: NDArray[np.bool_], severity: Severity) -> Finding | None:
        placed, finding = verdict.placed, self._told(verdict, chosen, severity)
        if self.claims_only and not placed.node.given:
            # How the claims were rounded on the way, or how far an iteration was taken, is not known.
            relative = np.max(np.where(chosen, np.abs(placed.shown.values / verdict.expected.centre - 1), 0))
            size = finding.effect or float(relative)
            if size < _NEGLIGIBLE:
                return None
            finding = finding if size > _MATERIAL else replace(finding, severity="warning")
        unproved = self.work.graph.is_solved(placed.node) and (finding.effect or 0) < _MATERIAL
        return replace(finding, severity="warning") if placed.doubtful or unproved else finding

    def _told(
        self,
        verdict: Verdict,
        chosen: NDArray[np.bool_],
        severity: Severity,
        values: Mapping[Node, Value] | None = None,
    ) -> Finding:
        placed, index = verdict.placed, tuple(np.argwhere(chosen)[0])
        expected = np.asarray(verdict.expected.centre)
        # The middle of a span is a little off the true value, which reads better where it lies within.
        true = self.work.exact[placed.node]
        expected = np.where(verdict.expected.distance(true) == 0, true, expected)
        shift = np.where(chosen, placed.shown.values - expected, 0.0)
        if isinstance(placed.node.formula, Entrywise) and verdict.wrong.sum() == chosen.sum():
            shift = shift + np.where(verdict.inherited, placed.shown.values - true, 0.0)
        values = values or self._shifted(placed.node, shift)
        effect = self.gauge.effect(values)
        sentences = [
            self._difference(placed, index, float(expected[index])),
            *self._consequences(effect, values),
        ]
        if (
            severity == "warning"
            and placed.shown.rounded[index]
            and not self.mistakes.explain(self.work, verdict)
        ):
            sentences.insert(1, Text("The difference is small, and may come from the way of rounding."))
        first, *repeats = map(self.work.cells.place, placed.shown.where(chosen))
        kind = "wrong-claim" if self.claims_only else "wrong-copy" if placed.node.given else "wrong-step"
        kind = kind if severity == "error" else "rounding"
        return Finding(
            first, kind, severity, _joined(sentences), True, effect and effect.size, tuple(repeats)
        )

    def _shifted(self, node: Node, shift: Value) -> dict[Node, Value]:
        return self.work.graph.solve(self.work.fixed, fallback=self.work.showing, shifts={node: shift[()]})

    def _difference(self, placed: Placed, index: Index, expected: float) -> Text:
        node, value = placed.node, float(placed.shown.values[index])
        if node in self.work.assumed and node.start:
            expected = shortest(Span.about(expected, self.work.assumed[node].width / 2))
        half = float(placed.shown.half[index]) if placed.shown.rounded[index] else None
        shown, meant = _digits(value, expected, half)
        symbol, stage = symbol_of(node.step), self.work.graph.stage_of.get(node.working)
        if node in self.work.assumed:
            return Text(
                "{symbol} is {shown} here, but the steps that use it were worked with {expected}.",
                symbol=symbol,
                shown=shown,
                expected=meant,
            )
        if node.formula is None or node.start or self.claims_only or not stage:
            return Text(
                "{symbol} is {shown} here, but the data give {expected}.",
                symbol=symbol,
                shown=shown,
                expected=meant,
            )
        layout = stage.table_of(node.step).layout
        source: list[Content] = [
            *([layout.clause] if layout.clause else []),
            *([Text("iteration {number}", number=stage.iteration)] if stage.iteration else []),
            *([Text("step {number}", number=node.step.number)] if node.step.number else []),
        ]
        return Text(
            "{symbol} is {shown} here, but from the sheet's own numbers {formula} gives {expected} "
            "({source}).",
            symbol=symbol,
            shown=shown,
            formula=formula_of(node.step) or Text("its definition"),
            expected=meant,
            source=source or layout.title,
        )

    def _consequences(self, effect: Effect | None, values: Mapping[Node, Value]) -> Iterator[Text]:
        if effect and effect.size >= _NEGLIGIBLE:
            yield Text(
                "Carried through, it moves {symbol} by {size} standard uncertainties.",
                symbol=effect.symbol,
                size=_two_digits(effect.size),
            )
        passed = self.work.graph.answers.get("passed")
        if passed and abs(float(values[passed]) - float(self.work.exact[passed])) == 1:
            yield Text("It changes the verdict of the chi-squared test.")
        elif effect and effect.size < _NEGLIGIBLE:
            yield Text("It does not move the estimates or their standard uncertainties.")

    def stray(self) -> Finding | None:
        if not (found := stray(self.work)):
            return None
        placed, index, expected = found
        verdict = next(each for each in self.work.checked.verdicts if each.placed is placed)
        chosen = _only(placed.shown.present, index)
        verdict = replace(verdict, expected=verdict.expected.except_where(chosen, Span.at(expected)))
        proved = (
            verdict.wrong[index] and abs(placed.shown.values[index] - expected) > placed.shown.own_half[index]
        )
        return self._told(verdict, chosen, "error" if proved else "warning")

    def heirs(self, errors: list[tuple[Node, Finding]]) -> Iterator[Finding]:
        reach = [(self.work.graph.downstream(node), finding.place) for node, finding in errors[:20]]
        for verdict in self.work.checked.verdicts:
            sources = [place for nodes, place in reach if verdict.placed.node in nodes]
            for address in verdict.placed.shown.where(verdict.inherited) if sources else ():
                cells = tuple(
                    p.cell if p.sheet == address.sheet else f"{p.sheet}!{p.cell}" for p in sources[:3]
                )
                text = Text("This cell inherits the error of {cells}.", cells=cells)
                place = self.work.cells.place(address)
                yield Finding(place, "inherited", "error", text, root=False, series=(address.sheet, cells))

    def stopped_early(self) -> Iterator[Finding]:
        work, last = self.work, self.work.graph.last_iteration
        own = [each for each in work.placed if last and each.node.working is last.working]
        if not (last and own and work.settled and (effect := self.gauge.effect(work.settled))):
            return
        if any(node.given for node in work.assumed):
            return  # convergence was found for the data as they stand, and those are not the working's
        answers = [
            each
            for node in work.settled
            if node.working is last.working
            for each in work.copies.get(node, ())
            if not each.grid
        ]
        # What a sheet states may have been carried further elsewhere, or be the same to its digits.
        short = [each for each in answers if not each.shown.agreeing(work.settled[each.node]).all()]
        if effect.size < _NEGLIGIBLE or (answers and not short):
            return
        # From a start that was typed in afresh, one iteration can do the work of many.
        starts = {n: v for n, v in work.showing.items() if n in _operands_from_before(work)}
        again = Gauge(work.graph, work.graph.solve(work.fixed | starts, fallback=work.showing)).effect(
            work.settled
        )
        if again and again.size < _NEGLIGIBLE:
            return
        corrections = [each for each in own if not each.node.shape and each.node in _corrections(work)]
        cell = (short or corrections or own)[0].shown.addresses[0]
        text = Text(
            "The iteration was stopped too early, after step {count}: at convergence {symbol} differs by "
            "{size} standard uncertainties. Repeat it until the corrections are negligible.",
            count=last.iteration or 0,
            symbol=effect.symbol,
            size=_two_digits(effect.size),
        )
        severity: Severity = "error" if effect.size > _MATERIAL else "warning"
        yield Finding(work.cells.place(cell), "stopped-early", severity, text, effect=effect.size)


def _operands_from_before(work: Sheetwork) -> set[Node]:
    last = work.graph.last_iteration
    inside = [node for node in work.graph.nodes if last and node.working is last.working]
    return {each for node in inside for each in node.operands.values() if not each.shape} - set(inside)


def _corrections(work: Sheetwork) -> set[Node]:
    return {
        operand
        for node in work.settled
        for operand in node.operands.values()
        if operand.working is node.working and not operand.start
    }


def _only(like: NDArray[np.bool_], index: Index) -> NDArray[np.bool_]:
    chosen = np.zeros_like(like)
    chosen[index] = True
    return chosen


def _joined(sentences: list[Text]) -> Text:
    first, *rest = sentences
    return Text("{first} {second}", first=first, second=_joined(rest)) if rest else first


def _two_digits(size: float) -> float:
    return float(f"{size:.2g}")


def _digits(shown: float, expected: float, half: float | None) -> tuple[Content, Content]:
    """Two numbers with the digits of a typed cell, or with enough to tell them apart."""
    if half and math.isfinite(expected) and abs(expected) < 1e12 * half:
        decimals = -round(math.log10(2 * half))
        coarse = abs(expected) < 200 * half and expected != round(expected, decimals)
        return Decimal(f"{shown:.15g}"), Decimal(f"{expected:.{max(decimals + coarse, 0)}f}")
    count = next((n for n in range(5, 16) if f"{shown:.{n - 1}g}" != f"{expected:.{n - 1}g}"), 15)
    return float(f"{shown:.{count}g}"), float(f"{expected:.{count}g}")
