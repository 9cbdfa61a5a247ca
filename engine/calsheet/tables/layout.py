"""Where a standard puts its steps on the page."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from calsheet.language import Content, Text
from calsheet.tables.expression import Step
from calsheet.tables.working import Working


@dataclass(frozen=True, eq=False)
class Layout:
    """A table of a standard.

    ``head`` and ``foot`` map a column to the single number that stands above or below it; ``cells`` are
    numbers listed after the table. ``number`` is the table's number in the standard, if it has one.
    A layout with a ``block`` holds inputs, and is that block of a mirrored workbook.
    """

    key: str
    title: Text
    clause: str = ""
    number: str = ""
    columns: tuple[Step, ...] = ()
    head: Mapping[Step, Step] = field(default_factory=dict)
    foot: Mapping[Step, Step] = field(default_factory=dict)
    matrices: tuple[Step, ...] = ()
    cells: tuple[Step, ...] = ()
    block: str = ""

    @property
    def scalars(self) -> tuple[Step, ...]:
        return (*self.head.values(), *self.foot.values(), *self.cells)

    @property
    def steps(self) -> tuple[Step, ...]:
        return (*self.columns, *self.matrices, *self.scalars)


@dataclass(slots=True, eq=False)
class Table:
    """A layout with the working that fills it.

    ``labels`` name the rows where they are not simply counted. In a ``solved`` table the numbers bound
    directly came from a solver: they hold for the present inputs and cannot follow a change.
    """

    layout: Layout
    working: Working
    iteration: int | None = None
    labels: tuple[Content, ...] = ()
    units: Mapping[Step, str] = field(default_factory=dict)
    note: Text | None = None
    solved: bool = False

    @property
    def title(self) -> Text:
        if self.iteration is None:
            return self.layout.title
        return Text("Iteration {number}: {title}", number=self.iteration, title=self.layout.title)

    @property
    def rows(self) -> int:
        return len(self.working[self.layout.columns[0]]) if self.layout.columns else 0
