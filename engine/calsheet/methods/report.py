"""What a result has to say, unrounded and in no language. Writers show these and know no standard."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Content, Symbol, Text
from calsheet.methods.estimates import Estimates
from calsheet.methods.plot import Plot
from calsheet.tables import Table


@dataclass(frozen=True)
class Variable:
    """A quantity as the user knows it."""

    symbol: str
    unit: str = ""
    name: str = ""

    def heading(self, form: str = "#") -> Content:
        """A column's or an axis's heading; in ``form``, such as ``u(#)``, # stands for the symbol."""
        return with_unit(Symbol(form.replace("#", self.symbol)), self.unit)


def with_unit(heading: Content, unit: str) -> Content:
    if not unit:
        return heading
    if any(mark in unit for mark in "/· "):
        return Text("{quantity} / ({unit})", quantity=heading, unit=unit)
    return Text("{quantity} / {unit}", quantity=heading, unit=unit)


def unit_ratio(above: str, below: str) -> str:
    """The unit of a quotient, such as a slope."""
    if not below:
        return above
    return f"{above or 1}/({below})" if any(mark in below for mark in "/· ") else f"{above or 1}/{below}"


@dataclass(frozen=True)
class Equation:
    notation: str


@dataclass(frozen=True)
class Verdict:
    """``passed`` is None where no test was possible."""

    passed: bool | None
    text: Text


@dataclass(frozen=True, eq=False)
class Field:
    """A column of a listing.

    Numbers are shown as they were typed, unless ``digits`` gives their significant digits, ``decimals``
    their decimal places, or ``like`` an uncertainty whose two digits they are rounded to match.
    Typed numbers get as many decimals as those ``beside`` them, if that is more. NaN shows as a dash.
    """

    heading: Content
    values: Array | Sequence[Content]
    digits: int | None = None
    decimals: int | None = None
    like: Array | None = None
    beside: Array | None = None


@dataclass(frozen=True, eq=False)
class Listing:
    """A table of results. The rows in ``marked`` stand out."""

    caption: Content
    fields: tuple[Field, ...]
    notes: tuple[Text, ...] = ()
    marked: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Estimates that a customer types in, so shown with all the digits that this needs."""

    caption: Content
    estimates: Estimates
    symbols: tuple[str, ...] = ()
    units: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Expanded:
    """Values of one quantity, to be stated with the expanded uncertainty U = k u.

    ``before`` and ``after`` are the columns on either side; ``extrapolated`` lists rows to flag.
    U is never stated below ``floor``. ``rows`` names the quantities, if each row has its own.
    """

    caption: Content
    variable: Variable
    values: Array
    uncertainties: Array
    k: Array
    dof: Array
    probability: float
    before: tuple[Field, ...] = ()
    after: tuple[Field, ...] = ()
    extrapolated: tuple[int, ...] = ()
    notes: tuple[Text, ...] = ()
    floor: Array | float = 0.0
    rows: tuple[Variable, ...] = ()

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The quantity of each row."""
        return self.rows or (self.variable,) * len(self.values)

    @property
    def U(self) -> Array:
        return np.maximum(self.k * self.uncertainties, self.floor)


Item: TypeAlias = Text | Equation | Verdict | Listing | Coefficients | Expanded | Plot | Table


@dataclass(frozen=True, eq=False)
class Section:
    title: Text
    items: tuple[Item, ...]


class Reportable:
    """Something with a report, which is what a notebook shows of it."""

    def report(self) -> tuple[Section, ...]:
        raise NotImplementedError

    def sections(self) -> tuple[Section, ...]:
        """The report with anything that was added to it."""
        return self.report()

    def _repr_html_(self) -> str:
        from calsheet.certificate.notebook import notebook_html

        return notebook_html(self.sections())
