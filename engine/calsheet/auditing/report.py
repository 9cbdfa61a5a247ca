"""An audit in words and tables, for the terminal and for the report that a laboratory files."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import TypeAlias

from calsheet.auditing.audit import Audit
from calsheet.auditing.findings import Finding, position_of
from calsheet.auditing.rectangles import range_names
from calsheet.language import Content, Language, Text
from calsheet.methods.report import Verdict
from calsheet.reading.recalculation.references import Position
from calsheet.version import __version__
from calsheet.writing.document import Block, Part, facts
from calsheet.writing.html import Page, report_page

_Line: TypeAlias = tuple[Content, Text]

_MOST_RANGES = 12
_ROWS_ON_SCREEN, _ROWS_ON_PAPER = 40, 400

_METHOD = (
    Text(
        "Each formula was recomputed from the values stored in the cells that it refers to. Where a table "
        "of a standard was recognized, each of its cells was also worked again by that standard's step."
    ),
    Text(
        "An error is shown to be wrong; a warning is a suspicion. An audit checks arithmetic: it cannot tell "
        "whether the readings are right or the method suits them."
    ),
)


def verdict(audit: Audit) -> Verdict:
    counts = Text(
        "Cells checked: {checked}. Formulas unverified: {unverified}. Errors: {errors}. Warnings: "
        "{warnings}.",
        checked=audit.checked,
        unverified=audit.unverified,
        errors=len(audit.errors),
        warnings=len(audit.warnings),
    )
    if not audit.checked:
        passed, words = False, Text("Nothing was checked, so this is not a pass.")
    elif not audit.passed:
        passed, words = False, Text("The workbook has errors.")
    elif audit.unverified:
        passed, words = None, Text("No error was found in what could be checked.")
    else:
        passed, words = None if audit.warnings else True, Text("No error was found.")
    return Verdict(passed, Text("{first} {second}", first=words, second=counts))


def parts(audit: Audit, most: int = _ROWS_ON_SCREEN) -> list[Part]:
    """The findings, with at most so many rows in a table."""
    gaps = [(_listed(gap.cells), gap.reason) for gap in audit.gaps]
    sections: list[tuple[Text, Sequence[Block]]] = [
        (Text("Errors"), _table(_roots(audit.errors), most)),
        (Text("Cells that follow from the errors"), _table(_following(audit, "error"), most)),
        (Text("Warnings"), _table([*_roots(audit.warnings), *_following(audit, "warning")], most)),
        (Text("Unverified formulas"), _table(gaps, most)),
        (Text("Scope of the audit"), audit.notes),
    ]
    return [Part(title, tuple(blocks)) for title, blocks in sections if blocks]


def page(audit: Audit, language: Language) -> Page:
    about: list[tuple[Content, Content]] = [
        (Text("File"), audit.name),
        (Text("Date"), date.today()),
        (Text("Software"), f"calsheet {__version__}"),
    ]
    sections = [*parts(audit, _ROWS_ON_PAPER), Part(Text("How it was checked"), _METHOD)]
    # On a line of its own, since a column would break it in two.
    digest = Text("SHA-256 of the file: {digest}", digest=audit.sha256)
    return report_page(
        Text("Audit of a workbook"), audit.name, [facts(about), digest, verdict(audit)], sections, language
    )


def _roots(findings: Sequence[Finding]) -> list[_Line]:
    return [(_name(each.sheet, each.cell), _told(each)) for each in findings]


def _told(finding: Finding) -> Text:
    if not finding.repeats:
        return finding.text
    cells = _listed(map(position_of, finding.repeats), finding.sheet)
    return Text("{first} Likewise {cells}.", first=finding.text, cells=cells)


def _following(audit: Audit, severity: str) -> list[_Line]:
    """Cells of which the same is said share a line."""
    cells: dict[str, tuple[Text, list[Position]]] = {}
    for finding in audit.findings:
        if finding.severity == severity and not finding.root:
            _, listed = cells.setdefault(finding.message, (finding.text, []))
            listed += map(position_of, (finding.place, *finding.repeats))
    return [(_listed(listed), text) for text, listed in cells.values()]


def _table(lines: Sequence[_Line], most: int) -> list[Block]:
    more = Text("Not shown: {count} more. The JSON lists them all.", count=len(lines) - most)
    return [replace(facts(lines[:most]), notes=(more,) * (len(lines) > most))] if lines else []


def _name(sheet: str, cells: str) -> str:
    return f"{sheet}!{cells}" if sheet and cells else sheet or cells or "—"


def _listed(cells: Iterable[Position], sheet: str = "") -> Content:
    """Ranges, each with its sheet's name unless that is the one before."""
    ranges, names = range_names(cells), []
    for own, name in ranges[:_MOST_RANGES]:
        names.append(_name("" if own == sheet else own, name))
        sheet = own
    if len(ranges) > _MOST_RANGES:
        return Text("{names} and {count} more", names=names, count=len(ranges) - _MOST_RANGES)
    return names
