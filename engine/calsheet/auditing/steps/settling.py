"""The kindest reading of a sheet. Where cells seem wrong, other readings are tried before any is blamed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, permutations
from typing import NamedTuple

import numpy as np

from calsheet.auditing.findings import Finding
from calsheet.auditing.steps.checking import Sheetwork, Verdict
from calsheet.auditing.steps.graph import Node
from calsheet.auditing.steps.placing import Placed
from calsheet.auditing.steps.spans import Span
from calsheet.auditing.steps.survey import Mark
from calsheet.auditing.steps.suspects import suspects
from calsheet.language import Text
from calsheet.reading import units
from calsheet.tables.typeset import symbol_of

_MOST_ROUNDS, _MOST_SUSPECTS = 40, 8


class Reading(NamedTuple):
    """Another reading. It is taken if it has more than ``cost`` fewer wrong cells."""

    work: Sheetwork
    cost: float = 0.0
    warnings: tuple[Finding, ...] = ()


# Whether a known mistake accounts for a verdict.
Explains = Callable[[Sheetwork, Verdict], bool]


def settle(work: Sheetwork, explains: Explains) -> tuple[Sheetwork, list[Finding]]:
    warnings: list[Finding] = []
    for _ in range(_MOST_ROUNDS):
        if not (roots := work.checked.roots):
            break
        better = (each for each in _readings(work, explains) if each.work.checked.roots + each.cost < roots)
        if not (taken := next(better, None)):
            break
        work = taken.work
        warnings += taken.warnings
    return work, warnings


def _readings(work: Sheetwork, explains: Explains) -> Iterator[Reading]:
    wrong = [verdict for verdict in work.checked.verdicts if verdict.wrong.any()]
    wholly = [verdict for verdict in wrong if verdict.mostly_wrong]
    yield from _other_meanings(work, wholly)
    yield from _other_iterations(work, wrong)
    yield from _other_units(work, wholly)
    yield from _other_headers(work, wholly)
    if strangers := [
        v.placed
        for v in wholly
        if v.placed.optional and v.placed.node not in work.assumed and not explains(work, v)
    ]:
        yield Reading(_changed(work, dict.fromkeys(strangers)), -np.inf)
    trials = [
        (node, replace(work, assumed={**work.assumed, node: span}))
        for node, span in islice(suspects(work), _MOST_SUSPECTS)
    ]
    for node, mended in sorted(trials, key=lambda trial: trial[1].checked.roots):
        # Of two copies of a datum, the one that the working agrees with is right.
        fewer_heirs = len(work.copies[node]) > 1 and mended.checked.heirs < work.checked.heirs
        yield Reading(mended, -0.5 if fewer_heirs else 0)
    unexplained = [v for v in wrong if not explains(work, v)]
    yield from _other_starts(work, [v for v in unexplained if v.mostly_wrong])
    yield from _finer_data(work, unexplained)
    yield from _other_conventions(work, [v for v in wrong if v.wrong.sum() > 1], explains)


def _changed(work: Sheetwork, changes: dict[Placed, Placed | None]) -> Sheetwork:
    return replace(work, placed=tuple(new for each in work.placed if (new := changes.get(each, each))))


def _would_fit(work: Sheetwork, placed: Placed, node: Node) -> bool:
    shown, checked = placed.shown, work.checked
    spans = [version.span for version in (*checked.options[node], *checked.versions[node])]
    spans += [Span.at(work.settled[node])] if node in work.settled else []
    return node.shape == shown.values.shape and any(
        shown.mostly(span.distance(shown.values) <= shown.half) for span in spans
    )


def _other_meanings(work: Sheetwork, wrong: list[Verdict]) -> Iterator[Reading]:
    """A label may belong to another table than the nearest."""
    labelled = [verdict.placed for verdict in wrong if verdict.placed.others]

    def moved(placed: Placed, node: Node) -> Placed:
        return replace(
            placed, node=node, others=tuple(n for n in (placed.node, *placed.others) if n is not node)
        )

    fitting: dict[Placed, Placed | None] = {
        each: moved(each, node)
        for each in labelled
        for node in reversed(each.others)
        if _would_fit(work, each, node) and not (node.start and node in work.copies)
    }
    if fitting:
        yield Reading(_changed(work, fitting))
    starts: dict[Node, Placed] = {
        node: each
        for each in reversed(labelled)
        for node in each.others
        if node.start and node not in work.copies
    }
    if starts:
        yield Reading(_changed(work, {each: moved(each, node) for node, each in starts.items()}), len(starts))
    # A wrong number fits nowhere, but the steps that used it show where it belongs.
    for each in labelled[:4] if work.checked.roots > 1 else ():
        for node in each.others[:3]:
            if not node.start:
                yield Reading(_changed(work, {each: moved(each, node)}))


def _other_iterations(work: Sheetwork, wrong: list[Verdict]) -> Iterator[Reading]:
    """Where iterations stand side by side, a column may be the neighbour's, if that lacks it."""
    grids = {each.grid for each in work.placed if each.grid and each.grid.stage.iteration}
    suspected = {(v.placed.grid, v.placed.shown.addresses[0].column) for v in wrong}
    moves: list[dict[Placed, Placed | None]] = []
    for grid, other in permutations(sorted(grids, key=lambda grid: grid.first.address), 2):
        apart = abs((grid.stage.iteration or 0) - (other.stage.iteration or 0))
        if apart != 1 or grid.first.address[:2] != other.first.address[:2]:
            continue
        stage, node = other.stage, partial(work.graph.node, other.stage.working)
        for step, header in grid.headers.items():
            if (grid, header.column) in suspected and node(step) not in work.copies:
                steps = {grid.rows.head: stage.head.get(step), grid.rows.foot: stage.foot.get(step)}
                moves.append(
                    {
                        each: replace(
                            each, node=node(steps.get(cell.row) or step), grid=other, optional=False
                        )
                        for each in work.placed
                        if each.grid is grid and (cell := each.shown.addresses[0]).column == header.column
                    }
                )
    together = {old: new for move in moves for old, new in move.items()}
    yield from (Reading(_changed(work, move)) for move in (together, *moves) if move)


def _other_units(work: Sheetwork, wrong: list[Verdict]) -> Iterator[Reading]:
    """A header with a unit may give its numbers in a multiple of the data's unit."""
    for verdict in wrong:
        shown = verdict.placed.shown
        if shown.mark and _has_unit(shown.mark):
            power = np.round(
                np.log10(np.nansum(np.abs(verdict.expected.centre)) / np.nansum(np.abs(shown.values)))
            )
            if power and np.isfinite(power):
                scaled = replace(verdict.placed, shown=shown.times(10.0**power))
                yield Reading(_changed(work, {verdict.placed: scaled}))


def _has_unit(mark: Mark) -> bool:
    after = mark.target and mark.sheet.value(mark.target.row, mark.target.column + 1)
    return any(name.unit for name in mark.names) or (isinstance(after, str) and units.is_known(after))


def _other_headers(work: Sheetwork, wrong: list[Verdict]) -> Iterator[Reading]:
    """A column may hold another step than its header says."""
    for placed in (verdict.placed for verdict in wrong):
        if not (placed.grid and placed.shown.mark and placed.node.shape):
            continue
        stage, header = placed.grid.stage, placed.shown.mark
        vacated = {verdict.placed.node for verdict in wrong}
        for step in stage.columns:
            node = work.graph.node(stage.working, step)
            vacant = node in vacated or node not in work.copies
            if vacant and node is not placed.node and _would_fit(work, placed, node):
                text = Text(
                    "This column is headed {header} but holds {step}, and was checked as that. Mend the "
                    "header.",
                    header=symbol_of(placed.node.step),
                    step=symbol_of(step),
                )
                warning = Finding(work.cells.place(header.address), "wrong-header", "warning", text)
                yield Reading(
                    _changed(work, {placed: replace(placed, node=node, optional=False)}), 1, (warning,)
                )


def _other_starts(work: Sheetwork, wrong: list[Verdict]) -> Iterator[Reading]:
    """An iteration may start from values that the sheet does not show."""
    unseen = [n for n in work.graph.nodes if n.start and n not in work.copies and n not in work.assumed]
    if first := next(
        (v.placed for v in wrong if unseen and v.placed.node.working is unseen[0].working), None
    ):
        text = Text(
            "The start values of the iteration were not found, so the steps that use them were not checked. "
            "Label them {symbols}.",
            symbols=[symbol_of(node.step) for node in unseen],
        )
        warning = Finding(work.cells.place(first.shown.addresses[0]), "start-not-shown", "warning", text)
        unknown = dict.fromkeys(unseen, Span.at(np.nan))
        fewer = int(np.size(first.shown.values))
        yield Reading(replace(work, assumed={**work.assumed, **unknown}), fewer, (warning,))


def _finer_data(work: Sheetwork, wrong: list[Verdict]) -> Iterator[Reading]:
    """A typed table may have been computed from more digits of the data than it shows."""
    if sum(int((verdict.wrong & verdict.placed.shown.rounded).sum()) > 1 for verdict in wrong) < 1:
        return
    data = {
        node: shown
        for node, (first, *_) in work.copies.items()
        if node.given
        and node not in work.assumed
        and (shown := first.shown).mostly(np.abs(shown.values) >= 20 * shown.half)
    }
    for nodes in (*([node] for node in data), *([list(data)] if len(data) > 1 else [])):
        spans = {node: Span.about(work.exact[node], data[node].half) for node in nodes}
        loose = replace(work, assumed={**work.assumed, **spans})
        text = Text(
            "The table seems to have been computed from more digits of {symbols} than the sheet shows, so it "
            "could be checked only as far as those digits allow.",
            symbols=[symbol_of(node.step) for node in nodes],
        )
        warning = Finding(work.cells.place(data[nodes[0]].addresses[0]), "rounded-data", "warning", text)
        yield Reading(loose, max(1.0, work.checked.roots - 2.0), (warning,))


def _other_conventions(work: Sheetwork, wrong: list[Verdict], explains: Explains) -> Iterator[Reading]:
    """A few columns with a standard's symbols need not be its table: w may be 1/u², and t a temperature."""
    answers = set(work.graph.answers.values())
    if any(
        (v.wrong | v.inherited).any()
        for v in work.checked.verdicts
        if v.placed.node in answers and not v.placed.grid
    ):
        return
    for verdict in wrong:
        placed = verdict.placed
        if not (placed.grid and placed.shown.mark):
            continue
        stage = placed.grid.stage
        own = [v for v in work.checked.verdicts if v.placed.grid and v.placed.grid.stage is stage]
        columns = [v for v in own if v.placed.node.shape and not v.placed.node.given]
        if len(columns) > 4 or 2 * len(columns) > len(stage.columns) + 1:
            continue
        if explains(work, verdict) and any(v.inherited.any() for v in columns):
            continue
        text = Text(
            "This column is not the standard's {symbol}. It was taken for another quantity, and not checked.",
            symbol=symbol_of(placed.node.step),
        )
        warning = Finding(work.cells.place(placed.shown.mark.address), "other-meaning", "warning", text)
        related = any(not (v.mostly_wrong or v.inherited.any()) for v in columns)
        frame = [v.placed for v in own if v.placed.shown.addresses[0].column == placed.shown.mark.column]
        yield Reading(_changed(work, dict.fromkeys([placed, *frame])), -np.inf, (warning,) if related else ())
