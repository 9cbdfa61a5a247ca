"""An audit in words and tables, for the terminal and for the report that a laboratory files."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import date

from calsheet.auditing.audit import Audit
from calsheet.auditing.findings import Finding
from calsheet.auditing.rectangles import range_names
from calsheet.errors import Place
from calsheet.language import Content, Language, Text
from calsheet.methods.report import Verdict
from calsheet.reading.recalculation.references import Position
from calsheet.version import __version__
from calsheet.writing.document import Block, Grid, Part, Row, facts
from calsheet.writing.html import Page, report_page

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
    following = [finding for finding in audit.findings if not finding.root]
    gaps = [Row([_listed(gap.cells), len(gap.cells), gap.reason]) for gap in audit.gaps]
    sections: list[tuple[Text, Sequence[Block]]] = [
        (Text("Errors"), _findings(audit.errors, most)),
        (
            Text("Cells that follow from them"),
            _following([each for each in following if each.severity == "error"], most),
        ),
        (
            Text("Warnings"),
            [
                *_findings(audit.warnings, most),
                *_following([each for each in following if each.severity != "error"], most),
            ],
        ),
        (
            Text("Unverified formulas"),
            _table([Text("Cells"), Text("Number"), Text("Reason")], gaps, {0, 2}, most),
        ),
        (Text("Scope"), audit.notes),
    ]
    return [Part(title, tuple(blocks)) for title, blocks in sections if blocks]


def page(audit: Audit, language: Language) -> Page:
    about: list[tuple[Content, Content]] = [
        (Text("File"), audit.name),
        ("SHA-256", audit.sha256),
        (Text("Date"), date.today()),
        (Text("Software"), f"calsheet {__version__}"),
    ]
    sections = [*parts(audit, _ROWS_ON_PAPER), Part(Text("Method"), _METHOD)]
    return report_page(
        Text("Audit of a workbook"), audit.name, [facts(about), verdict(audit)], sections, language
    )


def _findings(findings: Sequence[Finding], most: int) -> list[Block]:
    rows = [Row([_name(each.sheet, each.cell), _told(each)]) for each in findings]
    return _table([Text("Cell"), Text("Finding")], rows, {0, 1}, most)


def _told(finding: Finding) -> Text:
    if not finding.repeats:
        return finding.text
    cells = _listed(map(_position, finding.repeats), finding.sheet)
    return Text("{first} Likewise {cells}.", first=finding.text, cells=cells)


def _following(findings: Sequence[Finding], most: int) -> list[Block]:
    """Cells of which the same is said share a row."""
    cells: dict[str, tuple[Text, list[Position]]] = {}
    for finding in findings:
        _, listed = cells.setdefault(finding.message, (finding.text, []))
        listed += map(_position, (finding.place, *finding.repeats))
    rows = [Row([_listed(listed), text]) for text, listed in cells.values()]
    return _table([Text("Cells"), Text("Consequence")], rows, {0, 1}, most)


def _table(head: list[Content], rows: list[Row], words: set[int], most: int) -> list[Block]:
    more = Text("There are {count} more; the JSON lists them all.", count=len(rows) - most)
    grid = Grid("", (Row(head),), tuple(rows[:most]), (more,) * (len(rows) > most), frozenset(words), stub=1)
    return [grid] if rows else []


def _position(place: Place) -> Position:
    return place.sheet, place.row, place.column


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
