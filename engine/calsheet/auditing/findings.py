"""What a check of a workbook found."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from calsheet.errors import Place
from calsheet.language import Text


class Address(NamedTuple):
    """A cell. Rows and columns count from 1."""

    sheet: str
    row: int
    column: int


def position_of(place: Place) -> Address:
    return Address(place.sheet, place.row, place.column)


@dataclass(frozen=True)
class Finding:
    """An ``error`` is shown to be wrong; a ``warning`` is a suspicion.

    A cell that is no ``root`` only inherits a root's error. ``effect`` is how far a root moves the result,
    in its standard uncertainties. ``repeats`` are further cells of which the same is true. ``also`` names
    the kinds of other findings that this one has taken in. Findings of one ``series`` are told as one.
    A suspicion that is ``refutable`` is void if the other depth proves the cell's value right.
    """

    place: Place
    kind: str
    severity: Literal["error", "warning"]
    text: Text
    root: bool = True
    effect: float | None = None
    repeats: tuple[Place, ...] = ()
    also: tuple[str, ...] = ()
    series: Hashable = field(default=None, repr=False, compare=False)
    refutable: bool = field(default=False, repr=False)

    @property
    def sheet(self) -> str:
        return self.place.sheet

    @property
    def cell(self) -> str:
        return self.place.cell

    @property
    def message(self) -> str:
        return str(self.text)


@dataclass(frozen=True)
class Unverified:
    """Formulas that could not be checked, and why."""

    reason: Text
    cells: tuple[Address, ...]


@dataclass(frozen=True)
class Checks:
    """The cells that one depth of the audit checked, its findings, and what it has to say of its scope.

    ``causes`` gives, for a cell, the cells that would explain a fault in it if they had a finding themselves.
    """

    checked: frozenset[Address] = frozenset()
    findings: tuple[Finding, ...] = ()
    notes: tuple[Text, ...] = ()
    unverified: tuple[Unverified, ...] = ()
    causes: Mapping[tuple[str, int, int], tuple[tuple[str, int, int], ...]] = field(default_factory=dict)
