"""A copy of the workbook with each finding coloured and commented on.

The file is edited part by part, so that formulas, stored values, charts and macros stay as they were.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from calsheet.auditing.audit import Audit
from calsheet.auditing.findings import position_of
from calsheet.auditing.marking.comments import add_comments
from calsheet.auditing.marking.fills import add_fills
from calsheet.auditing.marking.package import Package
from calsheet.auditing.marking.values import put_back, values_only
from calsheet.auditing.subject import Subject
from calsheet.language import Language, Text
from calsheet.reading.archive import refusing_damage
from calsheet.reading.recalculation.loading import read_stored
from calsheet.reading.recalculation.references import Position

__all__ = ["marked_copy"]

_ERROR, _WARNING, _FOLLOWING, _UNVERIFIED = "FFFFA8A8", "FFFFEB84", "FFFDE4DA", "FFE3E3E3"
_MOST_REPEATED = 1000  # comments on further cells of one series; Excel crawls with many thousands


def marked_copy(subject: Subject, audit: Audit, language: Language) -> bytes:
    # The styles and comments have not been looked at so closely before.
    with refusing_damage(audit.name):
        return _marked(subject, audit, language)


def _marked(subject: Subject, audit: Audit, language: Language) -> bytes:
    xlsx = subject.xlsx or values_only(subject.book)
    stored = subject.stored or read_stored(xlsx)
    names = list(stored.sheets) if subject.stored else [sheet.name for sheet in subject.book.sheets]
    colours: dict[str, dict[tuple[int, int], str]] = defaultdict(dict)
    comments: dict[str, dict[tuple[int, int], list[str]]] = defaultdict(lambda: defaultdict(list))
    for (sheet, row, column), colour, text in _marks(audit):
        if row and column:
            colours[sheet].setdefault((row, column), colour)
            if text:
                comments[sheet][row, column].append(language.plain(text))
    package = Package(xlsx)
    for name, results in subject.restored.items():
        put_back(package, stored.sheets[name].part, results)
    parts = {
        name: sheet.part for name, sheet in zip(names, stored.sheets.values(), strict=True) if name in colours
    }
    add_fills(package, {part: colours[name] for name, part in parts.items()})
    for name, part in parts.items():
        add_comments(package, part, {cell: "\n".join(lines) for cell, lines in comments[name].items()})
    return package.content()


def _marks(audit: Audit) -> Iterator[tuple[Position, str, Text | None]]:
    """Each cell with its colour and comment, the gravest first."""
    room = _MOST_REPEATED
    for finding in audit.findings:
        if not finding.root:
            colour, text = _FOLLOWING, finding.text
        elif finding.severity == "error":
            colour, text = _ERROR, Text("Error: {text}", text=finding.text)
        else:
            colour, text = _WARNING, Text("Warning: {text}", text=finding.text)
        yield position_of(finding.place), colour, text
        if finding.root or finding.kind == "stale":
            text = Text("The same as in {cell}. {text}", cell=finding.cell, text=text)
        for place in finding.repeats:
            room -= 1
            yield position_of(place), colour, text if room >= 0 else None
    for gap in audit.gaps:
        for at, cell in enumerate(gap.cells):
            room -= 1
            yield (
                cell,
                _UNVERIFIED,
                Text("Unverified. {reason}", reason=gap.reason) if room >= 0 or not at else None,
            )
