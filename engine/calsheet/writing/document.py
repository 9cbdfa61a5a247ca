"""A document with its numbers rounded and laid out, ready for HTML or the terminal, in any language."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

from calsheet.language import Content, Language, Symbol, Text
from calsheet.methods.plot import Plot
from calsheet.methods.report import Equation, Verdict


class Row(NamedTuple):
    """``steps`` and ``formulas`` rows belong to a grid's head; ``above`` and ``below`` frame its body."""

    cells: Sequence[Content]
    style: Literal["", "steps", "formulas", "above", "below", "marked", "pairs", "gap"] = ""


@dataclass(frozen=True, eq=False)
class Grid:
    """A table. Columns of ``words`` are set left and may wrap; the rest hold numbers.

    The first ``stub`` columns name the rows, and are repeated when a wide grid is cut into panels.
    """

    caption: Content
    head: tuple[Row, ...]
    body: tuple[Row, ...]
    notes: tuple[Content, ...] = ()
    words: frozenset[int] = frozenset()
    stub: int = 0
    kind: Literal["results", "steps", "formulas", "facts"] = "results"

    def widths(self, language: Language, measure: Callable[[str], float] = len) -> list[float]:
        """The least width of each column, in digits. Headings and words wrap; numbers and formulas do not."""
        widths = [1.0] * len((*self.head, *self.body)[0].cells)
        for position, row in enumerate((*self.head, *self.body)):
            for at, cell in enumerate(row.cells):
                text = language.plain(cell)
                if row.style == "formulas":
                    width = 0.0 if measure is len else 0.75 * len(text)
                elif (position < len(self.head) or at in self.words) and not isinstance(cell, Symbol):
                    width = min(max(map(len, text.split()), default=0), 14)
                else:
                    width = max(map(measure, text.split("\n")))
                widths[at] = max(widths[at], width)
        return widths

    def panels(self, widths: Sequence[float], room: float) -> list[Grid]:
        """The grid cut between columns into the fewest pieces that fit, of nearly equal widths."""

        def cut(limit: float) -> list[list[int]]:
            runs = [list[int]()]
            for at in range(self.stub, len(widths)):
                if runs[-1] and sum(widths[taken] for taken in (*range(self.stub), *runs[-1], at)) > limit:
                    runs.append([])
                runs[-1].append(at)
            return runs

        if (fewest := len(cut(room))) == 1:
            return [self]
        narrowest_first = (cut(room * (tenths / 10)) for tenths in range(5, 11))
        runs = next(each for each in narrowest_first if len(each) == fewest)
        return [
            replace(
                self._only([*range(self.stub), *run]),
                caption=self.caption if run is runs[0] else Text("Further columns of the same table"),
                notes=self.notes if run is runs[-1] else (),
            )
            for run in runs
        ]

    def _only(self, columns: list[int]) -> Grid:
        def cut(rows: tuple[Row, ...]) -> tuple[Row, ...]:
            return tuple(Row([row.cells[at] for at in columns], row.style) for row in rows)

        words = frozenset(position for position, at in enumerate(columns) if at in self.words)
        return replace(self, head=cut(self.head), body=cut(self.body), words=words)


def facts(pairs: Sequence[tuple[Content, Content]], caption: Content = "") -> Grid:
    """Labels, each with its value beside it."""
    return Grid(caption, (), tuple(map(Row, pairs)), words=frozenset({0, 1}), stub=1, kind="facts")


def shown_rows(count: int, most: int) -> tuple[list[int], tuple[Text, ...]]:
    """Which rows of a long table to show, with −1 for the gap, and the note that says where the rest are."""
    if count <= most:
        return list(range(count)), ()
    note = Text(
        "Only the first and last of {count} rows are shown. "
        "All of them are in the workbook that “calsheet mirror” writes, and in the result's JSON.",
        count=count,
    )
    return [*range(15), -1, *range(count - 5, count)], (note,)


def gap(columns: int) -> Row:
    return Row(["⋮"] * columns, "gap")


Block: TypeAlias = Text | Equation | Verdict | Plot | Grid


@dataclass(frozen=True, eq=False)
class Part:
    title: Content
    blocks: tuple[Block, ...]
