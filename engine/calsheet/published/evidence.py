"""The comparisons of all examples as a report that a laboratory can file."""

from __future__ import annotations

import platform
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from importlib.metadata import version

from calsheet.language import Content, Text
from calsheet.methods.report import Verdict
from calsheet.published.comparison import Compared, Comparison, Status
from calsheet.published.examples import Example
from calsheet.version import __version__
from calsheet.writing.digits import DASH, to_place
from calsheet.writing.document import Block, Grid, Part, Row, facts

_STATUSES: dict[Status, Text] = {
    "agrees": Text("agrees"),
    "known": Text("known difference"),
    "unreproducible": Text("not reproducible"),
    "fails": Text("FAILS"),
}


@dataclass(frozen=True, eq=False)
class Reworked:
    """An example worked again. One that could not be worked at all has a ``problem``."""

    example: Example
    comparisons: tuple[Comparison, ...]
    problem: Text | None = None

    @property
    def counts(self) -> Counter[Status]:
        counts = Counter(entry.status for comparison in self.comparisons for entry in comparison.entries)
        counts["fails"] += self.problem is not None
        return counts

    @property
    def heading(self) -> Text:
        return Text("{place}: {text}", place=self.example.standard, text=self.example.title)


def summary(reworked: Iterable[Reworked]) -> list[Block]:
    reworked = list(reworked)
    total = sum((each.counts for each in reworked), Counter[Status]())
    rows = [
        Row(
            [each.example.standard, each.example.title, *(each.counts[status] for status in _STATUSES)],
            "marked" if each.counts["fails"] else "",
        )
        for each in reworked
    ]
    head = Row(
        [
            Text("Standard"),
            Text("Example"),
            Text("Agree"),
            Text("Known differences"),
            Text("Not reproducible"),
            Text("Fail"),
        ]
    )
    foot = Row([Text("All"), "", *(total[status] for status in _STATUSES)], "below")
    verdict = Text(
        "Printed entries that agree: {agrees}. Known differences: {known}. Not reproducible: "
        "{unreproducible}. Failures: {fails}.",
        **{str(status): total[status] for status in _STATUSES},
    )
    return [
        Verdict(not total["fails"], verdict),
        Grid("", (head,), (*rows, foot), words=frozenset({0, 1}), stub=2),
    ]


def circumstances() -> list[Block]:
    """What was run where, and what agreement means."""
    pairs: list[tuple[Content, Content]] = [
        (Text("Software"), f"calsheet {__version__}"),
        (
            Text("Libraries"),
            f"Python {platform.python_version()}, NumPy {version('numpy')}, SciPy {version('scipy')}",
        ),
        (Text("Platform"), platform.platform()),
        (Text("Date"), date.today()),
    ]
    rule = Text(
        "An entry agrees if the computed value is within half a unit of its last printed digit, plus any "
        "allowance shown. A known difference is one from our copy of the Russian edition: the computed "
        "value is then checked against a corrected one, and the reason is given. This report covers the "
        "standards' examples only; whether the software suits a purpose is for the laboratory to judge."
    )
    return [facts(pairs), rule]


def part(reworked: Reworked, *, everything: bool) -> Part:
    """An example's entries, printed above computed, or only those that do not simply agree."""
    blocks: list[Block] = [Verdict(False, reworked.problem)] if reworked.problem else []
    for comparison in reworked.comparisons:
        notes = (comparison.reason,) if comparison.reason else ()
        exceptions = [entry for entry in comparison.entries if entry.status != "agrees"]
        tabular = everything and any(entry.column != "" for entry in comparison.entries)
        if tabular:
            blocks.append(_in_printed_layout(comparison, () if exceptions else notes))
        listed = exceptions if tabular or not everything else comparison.entries
        if listed:
            head = Row([Text("Entry"), Text("Printed"), Text("Computed"), Text("Outcome")])
            rows = tuple(map(_listed, listed))
            caption = "" if tabular else comparison.source
            blocks.append(Grid(caption, (head,), rows, notes, frozenset({0, 3}), stub=1, kind="steps"))
    return Part(reworked.heading, tuple(blocks))


def _listed(entry: Compared) -> Row:
    place = (
        entry.row
        if entry.column == ""
        else Text("row {row}, column {column}", row=entry.row, column=entry.column)
    )
    return Row(
        [place, _printed(entry), _computed(entry), _STATUSES[entry.status]],
        "marked" if entry.status == "fails" else "",
    )


def _in_printed_layout(comparison: Comparison, notes: tuple[Text, ...]) -> Grid:
    cells = {(entry.row, entry.column): entry for entry in comparison.entries}
    columns = list(dict.fromkeys(entry.column for entry in comparison.entries))
    rows = sorted(
        dict.fromkeys(entry.row for entry in comparison.entries),
        key=lambda row: (row == Text("foot")) - (row == Text("head")),
    )

    def pair(entry: Compared | None) -> Content:
        if entry is None:
            return ""
        mark = "" if entry.status == "agrees" else "* "
        return Text(
            "{mark}{printed}\n{computed}", mark=mark, printed=_printed(entry), computed=_computed(entry)
        )

    body = tuple(Row([row, *(pair(cells.get((row, column))) for column in columns)], "pairs") for row in rows)
    caption = Text("{source} (printed above computed)", source=comparison.source)
    return Grid(caption, (Row(["", *columns]),), body, notes, stub=1, kind="steps")


def _printed(entry: Compared) -> Content:
    if entry.allowance:
        return Text("{value} ± {allowance}", value=entry.printed, allowance=entry.allowance)
    return entry.printed


def _computed(entry: Compared) -> Content:
    """One digit more than is printed."""
    if entry.computed is None or isinstance(entry.computed, str):
        return entry.computed or DASH
    if isinstance(entry.computed, int) or not isinstance(entry.printed, Decimal):
        return entry.computed
    return to_place(entry.computed, int(entry.printed.as_tuple().exponent) - 1)
