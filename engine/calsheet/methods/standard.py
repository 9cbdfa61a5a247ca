"""What a standard's package offers to the commands."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from calsheet.language import Text
from calsheet.methods.estimates import Json
from calsheet.methods.function import CalibrationFunction
from calsheet.methods.result import Result
from calsheet.reading import Job, Setting, Term

Rows: TypeAlias = Sequence[Sequence[str | float | Term | Text | None]]


@dataclass(frozen=True, eq=False)
class Form:
    """A workbook for ``calsheet new``: blocks that start with made-up rows, and a guide to them.

    ``choices`` gives a drop-down list to the columns under these headers.
    """

    kind: str
    title: Text
    blocks: Mapping[Term, Rows]
    guide: tuple[tuple[Term, Text], ...]
    settings: Mapping[Setting[Any], str | float] = field(default_factory=dict)
    choices: Mapping[Term, Sequence[Term]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Standard:
    """``run`` reads its blocks and calls the method; ``restore`` makes a function from a result's JSON."""

    settings: tuple[Setting[Any], ...]
    run: Callable[[Job], Result]
    forms: tuple[Form, ...]
    restore: Callable[[Json], CalibrationFunction] | None = None
