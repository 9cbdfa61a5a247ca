"""Each step worked again from the sheet's own numbers, which tells a wrong cell from one that inherits.

A typed number may have gone on rounded or unrounded, so what is handed to the next step is a span that covers
both. A wrong number may have gone on or may be a slip of the pen, so both versions are handed on.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calsheet.auditing.steps.graph import Graph, Node, evaluated
from calsheet.auditing.steps.placing import Placed
from calsheet.auditing.steps.shown import NOISE, Cells, Digits, Shown
from calsheet.auditing.steps.spans import Span, bounds
from calsheet.tables import Entrywise, Step, Working
from calsheet.tables.expression import Call, Value
from calsheet.tables.functions import sqrt

_MOST_COMBINATIONS, _MOST_VERSIONS = 243, 4


class Version(NamedTuple):
    """What later steps may have used for a quantity. A ``tainted`` one carries an error."""

    span: Span
    tainted: bool = False


class Grain(NamedTuple):
    """How a typed table is rounded: half a unit of its last place, and its count of digits."""

    half: float
    digits: int


@dataclass(frozen=True, eq=False)
class Verdict:
    """On each cell of a placed step. ``expected`` is what its definition gives from the sheet's numbers."""

    placed: Placed
    expected: Span
    verified: NDArray[np.bool_]
    wrong: NDArray[np.bool_]
    inherited: NDArray[np.bool_]

    @property
    def mostly_wrong(self) -> bool:
        return self.placed.shown.mostly(self.wrong)


@dataclass(frozen=True, eq=False)
class Sheetwork:
    """A sheet's working as it is understood so far.

    ``assumed`` replaces givens and starts; ``settled`` are the answers once an iteration has converged.
    """

    graph: Graph
    placed: tuple[Placed, ...]
    cells: Cells
    assumed: Mapping[Node, Span] = field(default_factory=dict)
    settled: Mapping[Node, Value] = field(default_factory=dict)

    @cached_property
    def copies(self) -> dict[Node, list[Placed]]:
        """The places of each node. A cell that only refers to another comes after the rest."""
        found: dict[Node, list[Placed]] = {}
        for each in sorted(
            self.placed,
            key=lambda each: not each.node.start and bool(self.cells.source(each.shown.addresses[0])),
        ):
            found.setdefault(each.node, []).append(each)
        return found

    @cached_property
    def showing(self) -> dict[Node, Value]:
        return {node: copies[0].shown.values[()] for node, copies in self.copies.items()}

    @cached_property
    def fixed(self) -> dict[Node, Value]:
        """The sheet's own start, and whatever is assumed."""
        starts = {node: value for node, value in self.showing.items() if node.start}
        return starts | {node: span.centre for node, span in self.assumed.items()}

    @cached_property
    def exact(self) -> dict[Node, Value]:
        """The values that the sheet would have without rounding or error."""
        return self.graph.solve(self.fixed, fallback=self.showing)

    @cached_property
    def grains(self) -> dict[Working, Grain]:
        typed: dict[Working, list[Shown]] = {}
        for each in self.placed:
            if each.node.shape and each.node.formula and each.shown.mostly(each.shown.rounded):
                typed.setdefault(each.node.working, []).append(each.shown)
        live = {each.node.working for each in self.placed if _is_live(each)}
        return {
            working: _grain(columns)
            for working, columns in typed.items()
            if working not in live or len(columns) > 2
        }

    @cached_property
    def checked(self) -> Checked:
        return Checked(self)


def _is_live(placed: Placed) -> bool:
    shown = placed.shown
    return bool(placed.node.shape and placed.node.formula) and shown.mostly(~shown.rounded)


def _grain(columns: Sequence[Shown]) -> Grain:
    # Columns of round numbers say nothing of the table's last place, so the finer ones decide.
    halves = sorted(float(np.min(column.half[column.rounded])) for column in columns)
    digits = max(np.nanmax(np.abs(column.values) / column.half, initial=2.0) for column in columns)
    return Grain(halves[len(halves) // 3], math.floor(math.log10(digits / 2)) + 1)


class Checked:
    """The verdicts on a sheet's working, in the order of its steps."""

    def __init__(self, work: Sheetwork) -> None:
        self.work = work
        self.versions: dict[Node, list[Version]] = {}
        self.options: dict[Node, list[Version]] = {}
        self.verdicts: list[Verdict] = []
        self._literals = {
            (float(number), 10.0 ** Digits.of(number).last / 2)
            for each in work.placed
            for address in each.shown.addresses[:50]
            for number in work.cells.literals(address)
        }
        for node in work.graph.nodes:
            self.options[node] = options = self._options(node)
            versions = self._judged(node, options) if node in work.copies else self._unseen(node, options)
            self.versions[node] = _merged([*versions, *self._written_in(node, versions)])

    @cached_property
    def roots(self) -> int:
        return sum(int(verdict.wrong.sum()) for verdict in self.verdicts)

    @cached_property
    def heirs(self) -> int:
        return sum(int(verdict.inherited.sum()) for verdict in self.verdicts)

    @cached_property
    def agreeing(self) -> int:
        derived = (verdict for verdict in self.verdicts if not verdict.placed.node.given)
        return sum(int((verdict.verified & ~verdict.wrong).sum()) for verdict in derived)

    def _options(self, node: Node) -> list[Version]:
        """What the node's definition gives, for each version of its operands."""
        work, stage = self.work, self.work.graph.stage_of.get(node.working)
        if node in work.assumed:
            return [Version(work.assumed[node])]
        if node.formula is None:
            return [Version(Span.at(node.value))]
        if stage and stage.iteration and not work.graph.last_iteration:
            # No iteration is shown, and spans would only grow from one to the next.
            return [Version(Span.at(work.exact[node]))]
        options: list[Version] = []
        for versions in islice(
            product(*(self.versions[each] for each in node.operands.values())), _MOST_COMBINATIONS
        ):
            known = {step: version.span for step, version in zip(node.operands, versions, strict=True)}
            tainted = any(version.tainted for version in versions)
            if isinstance(node.formula, Entrywise) and node in work.copies:
                options += _entry_by_entry(node, node.formula, known, work.copies[node][0].shown, tainted)
            else:
                low, high = bounds(node.formula, known)
                if np.shape(low) != node.shape:
                    low, high = np.broadcast_to(low, node.shape), np.broadcast_to(high, node.shape)
                options.append(Version(Span(low, high), tainted))
        return sorted(options, key=lambda option: option.tainted)

    def _unseen(self, node: Node, options: list[Version]) -> list[Version]:
        """A step that a typed table leaves out may have been rounded like those that it shows."""
        if not (node.formula and (grain := self.work.grains.get(node.working))):
            return options
        return [Version(_with_rounding(span, grain), tainted) for span, tainted in options]

    def _written_in(self, node: Node, versions: list[Version]) -> Iterator[Version]:
        """A formula may hold a rounded number in place of a reference to its cell."""
        for span, tainted in versions if not node.shape else ():
            for value, half in self._literals:
                if abs(abs(span.centre) - value) <= half:
                    yield Version(Span.at(np.copysign(value, span.centre)), tainted)

    def _judged(self, node: Node, options: list[Version]) -> list[Version]:
        versions: list[Version] = []
        for placed in self.work.copies[node]:
            if node.start and not versions and node not in self.work.assumed:
                options = [self._chosen_start(node, placed.shown, options)]
            verdict, handed_on = self._judge(placed, [*options, *versions])
            self.verdicts.append(verdict)
            versions = _merged([*versions, *handed_on])
        match node.formula:
            case Call(function, (Step() as square,)) if function is sqrt:
                # People keep u(a) and square it again.
                operand = node.operands[square]
                squared = [Version(bounds(square**2, {square: span}), bad) for span, bad in versions]
                self.versions[operand] = _merged([*self.versions[operand], *squared])
        return versions

    def _chosen_start(self, node: Node, shown: Shown, usual: list[Version]) -> Version:
        for span, _ in usual:
            if np.all(span.distance(shown.values) <= shown.half):
                return Version(_carried(shown.values[()], shown.half, span))
        return Version(Span.about(shown.values[()], self._doubt(node, shown)))

    def _doubt(self, node: Node, shown: Shown) -> Value:
        """How far a number that nothing vouches for may lie from the one that was used."""
        grain = self.work.grains.get(node.working)
        return np.minimum(shown.half, grain.half if grain else NOISE * np.abs(shown.values))

    def _judge(self, placed: Placed, options: list[Version]) -> tuple[Verdict, list[Version]]:
        node, shown = placed.node, placed.shown
        values, half, exact = shown.values[()], self._tolerance(placed), self.work.exact[node]
        fits = [_fits(placed, option.span, half) for option in options]
        clean = dirty = np.zeros(node.shape, dtype=bool)
        for fit, option in zip(fits, options, strict=True):
            clean, dirty = (clean, dirty | fit) if option.tainted else (clean | fit, dirty)
        unknown = reduce(np.logical_and, (np.isnan(option.span.width) for option in options))
        true = (np.abs(values - exact) <= half) & ~unknown
        if node in self.work.settled and not placed.grid:
            true |= _fits(placed, Span.about(self.work.settled[node], 1e-6 * abs(exact)), half)
        elif placed.grid and placed.grid.stage.working is not node.working:
            # A sheet may leave out iterations, and go on from where they have led.
            for answer, value in self.work.settled.items():
                true |= (
                    answer.step is node.step and np.abs(values - value) <= half + np.abs(exact - value) / 10
                )
        wrong = shown.present & ~(unknown | clean | dirty | true)
        carries = dirty & ~clean & ~true

        ranks = [
            (fit.sum(), -np.isnan(option.span.width).sum()) for fit, option in zip(fits, options, strict=True)
        ]
        best = options[ranks.index(max(ranks))]
        inherited = carries & (np.abs(values - exact) > half + best.span.width)
        chosen = node.start and node not in self.work.assumed and placed is self.work.copies[node][0]
        verified = shown.present & ~unknown & (not chosen)
        verdict = Verdict(placed, best.span, np.asarray(verified), np.asarray(wrong), np.asarray(inherited))

        # The bounds of all that a cell agrees with, which it may have been rounded from.
        sources = [(true, Span(exact, exact)), *zip(fits, (option.span for option in options), strict=True)]
        own = Span.at(values)
        span = _carried(values, half, reduce(Span.joined, (own.except_where(*each) for each in sources), own))
        if not (clean | dirty).all():
            span = span.except_where(unknown, Span.about(values, self._doubt(node, shown)))
            span = span.except_where(wrong, Span.about(values, shown.half))
            span = span.except_where(~shown.present, best.span)
        versions = [Version(span, bool((wrong | carries).any()))]
        for option in ([best] if node.shape else options[:_MOST_VERSIONS]) if wrong.any() else ():
            doubt = 0 if node.given else self._doubt(node, shown)
            meant = Span(option.span.low - doubt, option.span.high + doubt)
            versions.append(Version(span.except_where(wrong, meant), option.tainted or bool(carries.any())))
        return verdict, versions

    def _tolerance(self, placed: Placed) -> Value:
        if not self.work.graph.is_solved(placed.node):
            return placed.shown.half[()]
        # A solver's last corrections are rounding noise, which differs from one computer to another.
        givens = (
            node.value for node in self.work.graph.nodes if node.given and node.working is placed.node.working
        )
        return placed.shown.half[()] + 10 * NOISE * max(np.max(np.abs(value), initial=0) for value in givens)


def _fits(placed: Placed, span: Span, half: Value) -> Value:
    values = placed.shown.values
    fits = span.distance(values) <= half
    if not placed.node.given and placed.node.step.symbol.startswith(("u(", "ũ(", "U(")):
        # An uncertainty may be rounded up.
        fits |= (values > span.high) & (values - span.high < 1.999 * half)
    return fits


def _carried(value: Value, half: Value, expected: Span) -> Span:
    """From the number as shown to what it was rounded from, and one guard digit's worth beyond."""
    low, high = (np.minimum(np.maximum(end, value - half), value + half) for end in expected)
    guard = np.minimum(half / 10, np.maximum(np.abs(low - value), np.abs(high - value)))
    return Span(np.minimum(low - guard, value), np.maximum(high + guard, value))


def _with_rounding(span: Span, grain: Grain) -> Span:
    size = np.max(np.abs(span.high), initial=0.0)
    if not 0 < size < math.inf:
        return span
    # Nobody rounds a quantity down to its first digit.
    place = 10.0 ** min(round(math.log10(2 * grain.half)), math.floor(math.log10(size)) - 1)
    places = 10.0 ** (np.floor(np.log10(np.abs(span.high) + 1e-300)) - max(grain.digits, 3) + 1)
    for unit in (place, places):
        span = span.joined(
            Span(np.round(span.low / unit - 1e-6) * unit, np.round(span.high / unit + 1e-6) * unit)
        )
    return span


def _entry_by_entry(
    node: Node, formula: Entrywise, known: dict[Step, Span], shown: Shown, tainted: bool
) -> Iterator[Version]:
    """A factor or a substitution, whose entries follow from its own earlier ones."""
    whole = evaluated(formula, {step: span.centre for step, span in known.items()}, node.shape)
    if not shown.rounded[shown.values != 0].any() and shown.agreeing(whole)[shown.present].all():
        yield Version(Span.at(whole), tainted)
        return
    for as_shown in (False, True):
        # A back substitution refers to later entries, so each has a span from the start.
        own = Span.at(whole).except_where(
            shown.agreeing(whole), _carried(shown.values, shown.half, Span.at(whole))
        )
        if as_shown:
            own = own.except_where(
                shown.present & ~shown.agreeing(whole), Span.about(shown.values, shown.half)
            )
        expected = Span(np.zeros(node.shape), np.zeros(node.shape))
        faultless = True
        for index in np.ndindex(node.shape):
            span = bounds(formula.entry(node.step, *index), known | {node.step: own})
            expected.low[index], expected.high[index] = span
            value, half = shown.values[index], shown.half[index]
            if span.distance(value) <= half:
                span = _carried(value, half, span)
            elif shown.present[index]:
                faultless &= bool(np.isnan(span.width))
                trusted = as_shown or np.isnan(span.width)
                span = Span.about(value, half) if trusted else Span(span.low - half, span.high + half)
            own.low[index], own.high[index] = span
        yield Version(expected, tainted or as_shown)
        if faultless:
            return


def _merged(versions: list[Version]) -> list[Version]:
    """Versions that hardly differ become one, and so do all beyond the first few."""
    kept: list[Version] = []
    for span, tainted in versions:
        alike = [index for index, other in enumerate(kept) if other.tainted is tainted]
        for index in alike:
            other = kept[index].span
            both = span.joined(other)
            close = ~(both.width > 2 * np.maximum(span.width, other.width) + NOISE * np.abs(both.high))
            if np.all(close) or (len(alike) >= _MOST_VERSIONS and index == alike[-1]):
                kept[index] = Version(both, tainted)
                break
        else:
            kept.append(Version(span, tainted))
    return kept
