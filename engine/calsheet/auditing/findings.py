"""What a check of a workbook found."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from calsheet.errors import Place
from calsheet.language import Text


class Address(NamedTuple):
    """A cell. Rows and columns count from 1."""

    sheet: str
    row: int
    column: int


@dataclass(frozen=True)
class Finding:
    """An ``error`` is shown to be wrong; a ``warning`` is a suspicion.

    A cell that is no ``root`` only inherits a root's error. ``effect`` is how far a root moves the result,
    in its standard uncertainties. ``repeats`` are further cells of which the same is true.
    """

    place: Place
    kind: str
    severity: Literal["error", "warning"]
    text: Text
    root: bool = True
    effect: float | None = None
    repeats: tuple[Place, ...] = ()


@dataclass(frozen=True)
class Checks:
    """The cells that one depth of the audit checked, its findings, and what it has to say of its scope."""

    checked: frozenset[Address] = frozenset()
    findings: tuple[Finding, ...] = ()
    notes: tuple[Text, ...] = ()
