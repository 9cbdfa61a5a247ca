"""The audit of one workbook, in both depths."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from calsheet.auditing.findings import Address, Checks, Finding, Unverified
from calsheet.auditing.formulas import check_formulas
from calsheet.auditing.merging import merged
from calsheet.auditing.rectangles import range_names
from calsheet.auditing.steps import check_tables
from calsheet.auditing.subject import Subject
from calsheet.errors import Place
from calsheet.language import ENGLISH, Language, Text

FORMAT = 1

_NOTHING_CHECKED = Text(
    "Nothing was checked: the file has no formula that can be recomputed and no table of a standard."
)


@dataclass(frozen=True)
class Audit:
    """What an audit found. ``checked`` counts cells, and ``paths`` are the files that it wrote."""

    name: str
    sha256: str
    checked: int
    findings: tuple[Finding, ...]
    gaps: tuple[Unverified, ...] = field(repr=False)
    notes: tuple[Text, ...]
    paths: tuple[Path, ...] = ()

    @property
    def unverified(self) -> int:
        """How many formulas could not be checked."""
        return sum(len(gap.cells) for gap in self.gaps)

    @property
    def errors(self) -> tuple[Finding, ...]:
        """The roots of what is shown to be wrong."""
        return tuple(each for each in self.findings if each.root and each.severity == "error")

    @property
    def warnings(self) -> tuple[Finding, ...]:
        """The roots of what is suspect."""
        return tuple(each for each in self.findings if each.root and each.severity == "warning")

    @property
    def passed(self) -> bool:
        """Whether something was checked, and nothing shown to be wrong."""
        return bool(self.checked) and all(each.severity != "error" for each in self.findings)


def examine(subject: Subject, settings: Mapping[str, object] | None = None) -> Audit:
    book, stored = subject.book, subject.stored
    sheets = stored.sheets.values() if stored else ()
    formulas = check_formulas(book.name, stored) if stored else Checks(unverified=subject.unreadable)
    tables = check_tables(
        book,
        {Address._make(cell): text for sheet in sheets for cell, text in sheet.formulas.items()},
        {Address._make(cell): code for sheet in sheets for cell, code in sheet.formats.items()},
        settings,
    )
    checked = len(formulas.checked) + len(tables.checked - formulas.checked)
    findings = merged(formulas, tables, [sheet.name for sheet in book.sheets])
    if not checked:
        findings = (Finding(Place(book.name), "nothing-checked", "warning", _NOTHING_CHECKED), *findings)
    gaps = (
        Unverified(gap.reason, tuple(cell for cell in gap.cells if cell not in tables.checked))
        for gap in (*formulas.unverified, *tables.unverified)
    )
    notes = (*book.warnings, *subject.notes, *formulas.notes, *tables.notes)
    return Audit(book.name, book.sha256, checked, findings, tuple(gap for gap in gaps if gap.cells), notes)


def audit_json(audit: Audit, language: Language = ENGLISH) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "source": {"name": audit.name, "sha256": audit.sha256},
        "passed": audit.passed,
        "checked": audit.checked,
        "unverified": audit.unverified,
        "findings": [_finding_json(finding, language) for finding in audit.findings],
        "gaps": [
            {
                "reason": language.plain(gap.reason),
                "count": len(gap.cells),
                "ranges": [{"sheet": sheet, "range": name} for sheet, name in range_names(gap.cells)],
            }
            for gap in audit.gaps
        ],
        "notes": [language.plain(note) for note in audit.notes],
    }


def _finding_json(finding: Finding, language: Language) -> dict[str, Any]:
    document: dict[str, Any] = {
        "sheet": finding.sheet,
        "cell": finding.cell,
        "kind": finding.kind,
        "severity": finding.severity,
        "root": finding.root,
        "message": language.plain(finding.text),
    }
    if finding.effect is not None and math.isfinite(finding.effect):
        document["effect"] = finding.effect
    if finding.also:
        document["also"] = list(finding.also)
    if finding.repeats:
        document["repeats"] = [{"sheet": place.sheet, "cell": place.cell} for place in finding.repeats]
    return document
