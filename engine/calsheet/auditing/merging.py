"""The findings of both depths as one list, in which a fault has one root and is told once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from functools import reduce

from calsheet.auditing.findings import Checks, Finding, position_of
from calsheet.errors import Place
from calsheet.language import Text
from calsheet.reading.recalculation.references import Position

_MOST_TOLD_SINGLY = 5  # errors of one series


def merged(formulas: Checks, tables: Checks, sheets: Sequence[str]) -> tuple[Finding, ...]:
    """Errors before warnings and roots before the rest, in the order of the sheets."""
    right = tables.checked - {
        position_of(place)
        for each in (*formulas.findings, *tables.findings)
        if each.root and not each.refutable
        for place in (each.place, *each.repeats)
    }
    standing = [
        each for each in formulas.findings if not (each.refutable and position_of(each.place) in right)
    ]
    findings = _traced([*standing, *tables.findings], formulas.causes)
    order = {sheet: at for at, sheet in enumerate(sheets)}

    def rank(finding: Finding) -> tuple[bool, bool, int, int, int]:
        place = finding.place
        return (
            finding.severity != "error",
            not finding.root,
            order.get(place.sheet, -1),
            place.row,
            place.column,
        )

    return tuple(sorted(_grouped(sorted(_one_for_each_cell(findings), key=rank)), key=rank))


def _traced(findings: list[Finding], causes: Mapping[Position, tuple[Position, ...]]) -> list[Finding]:
    """An error that another cell's finding explains is no root, and shows that finding to be an error."""
    roots = {position_of(each.place) for each in findings if each.root and each.kind != "hidden-row"}
    traced, proven = [], set()
    for finding in findings:
        cell = position_of(finding.place)
        cause = _first_cause(cell, causes, roots) if finding.severity == "error" else None
        if cause:
            proven.add(cause)
        traced.append(replace(finding, root=False) if cause else finding)
    return [_proven(each) if each.root and position_of(each.place) in proven else each for each in traced]


def _proven(finding: Finding) -> Finding:
    if finding.severity == "error":
        return finding
    text = Text("{first} Cells that depend on it are wrong.", first=finding.text)
    return replace(finding, severity="error", text=text)


def _first_cause(
    cell: Position, causes: Mapping[Position, tuple[Position, ...]], roots: Set[Position]
) -> Position | None:
    """The root that a chain of causes starts from."""
    seen, found = {cell}, None
    while options := [each for each in causes.get(cell, ()) if each in roots or each in causes]:
        cell = next((each for each in options if each in roots), options[0])
        if cell in seen:
            return None
        seen.add(cell)
        found = cell if cell in roots else found
    return found


def _one_for_each_cell(findings: Iterable[Finding]) -> Iterator[Finding]:
    """A cell's root findings become one. That it inherits an error is said once, and not of a root."""
    cells: dict[Place, list[Finding]] = defaultdict(list)
    for finding in findings:
        if finding.place.cell:
            cells[finding.place].append(finding)
        else:
            yield finding
    for found in cells.values():
        found.sort(key=lambda finding: finding.severity != "error")
        roots, others = [each for each in found if each.root], [each for each in found if not each.root]
        if roots:
            yield reduce(_joined, roots)
        if others and not (roots and roots[0].severity in ("error", others[0].severity)):
            yield others[0]


def _joined(first: Finding, second: Finding) -> Finding:
    return replace(
        first,
        text=Text("{first} {second}", first=first.text, second=second.text),
        effect=second.effect if first.effect is None else first.effect,
        repeats=first.repeats + second.repeats,
        also=(*first.also, second.kind),
        series=first.series and second.series and (first.series, second.series),
    )


def _grouped(findings: Iterable[Finding]) -> Iterator[Finding]:
    series: dict[Hashable, list[Finding]] = defaultdict(list)
    for finding in findings:
        if finding.series is None:
            yield finding
        else:
            series[finding.kind, finding.severity, finding.root, finding.series].append(finding)
    for first, *rest in series.values():
        if first.severity == "error" and first.kind != "inherited" and len(rest) < _MOST_TOLD_SINGLY:
            yield from (first, *rest)
        else:
            yield replace(first, repeats=tuple(each.place for each in rest))
