"""A table as columns of numbers and texts, each in a known unit."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from calsheet.arrays import Array
from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading.blocks import Block
from calsheet.reading.body import is_counter
from calsheet.reading.cells import Cell
from calsheet.reading.headers import (
    RELATIVE,
    Heading,
    heading_under,
    looks_like_uncertainty,
    numbered_heading,
    own_heading,
)
from calsheet.reading.numbers import plain_number
from calsheet.reading.scaling import conversion, relative_power, scaled
from calsheet.reading.terms import Term
from calsheet.reading.units import is_known
from calsheet.reading.vocabulary import COVERAGE_FACTOR


@dataclass(frozen=True, eq=False)
class Column:
    """Column ``at`` of a block. Its numbers come in ``unit``, which is ``shift`` powers of ten from the
    unit that its heading gives.
    """

    block: Block
    head: Cell
    rows: Sequence[int]
    at: int
    heading: Heading
    unit: str = ""
    shift: int = 0
    warnings: list[Text] = field(default_factory=list)

    @property
    def header(self) -> str:
        return self.head.text()

    @property
    def coverage_factor(self) -> float | None:
        """The k of a header such as ``U(y) (k = 2)``."""
        return self.heading.coverage_factor

    def cell(self, index: int) -> Cell:
        return self.block.cell(self.rows[index], self.at)

    def place(self, *index: int) -> Place:
        """Where an entry stands, or without an index the header."""
        return self.cell(index[0]).place if index else self.head.place

    def cells(self) -> Iterator[Cell]:
        return map(self.cell, range(len(self.rows)))

    def texts(self) -> list[str]:
        return [cell.text() for cell in self.cells()]

    def in_unit(self, unit: str, *, difference: bool = False) -> Column:
        """The same column converted by its SI prefix. One that states no unit is taken to be in this one."""
        power = conversion(self.unit, unit, self.head.place, difference=difference)
        return replace(self, unit=unit or self.unit, shift=self.shift + power)

    def numbers(self) -> Array:
        values = self.optional_numbers()
        for index in np.flatnonzero(np.isnan(values))[:1].tolist():
            self.cell(index).number()
        return values

    def optional_numbers(self) -> Array:
        """The numbers, with NaN for an empty cell. 45 % is 0.45, unless the unit is the per cent."""
        values, per_cent = self._typed
        if per_cent.any() and "%" not in self.unit:
            is_spread = looks_like_uncertainty(self.header) and not re.match("r|corr", self.header)
            if is_spread or self.unit:
                self.cell(int(per_cent.argmax())).number()
            values = np.where(per_cent, values / 100, values)
        return self._finite(scaled(values, self.heading.power + self.shift).copy())

    def uncertainties(self, of: Column) -> Array:
        """The numbers as standard uncertainties of another column, in that column's unit.

        An empty cell gives NaN. Those in per cent are relative, unless the values are in per cent too.
        """
        typed, per_cent = self._typed
        own, unit = scaled(typed, self.heading.power), self.heading.unit
        # Values that are shown in per cent, with no unit, are fractions.
        fractions = of._typed[1] & ("%" not in of.unit)
        power = relative_power(unit, of.unit)
        if power is not None:
            u: Array = scaled(own, power) * self._base(of, fractions & (unit == "%"))
        elif unit or self.heading.power or (per_cent | np.isnan(typed)).all():
            u = scaled(own, self._conversion(of))
        elif of.heading.power:
            message = Text(
                "“{other}” has a power of ten and this header has none; give it its own, or a unit",
                other=of.header,
            )
            raise self.head.error(message)
        else:
            u = scaled(own, of.shift)
        if per_cent.any() and "%" not in of.unit and power != -2:
            u = np.where(per_cent, typed / 100 * self._base(of, fractions), u)
        return self._finite(u / (self.coverage_factor or 1.0))

    @staticmethod
    def _base(of: Column, fractions: NDArray[np.bool_]) -> Array:
        return np.where(fractions, 1.0, np.abs(of.optional_numbers()))

    def _conversion(self, of: Column) -> int:
        unit = self.heading.unit
        if not unit:
            return of.shift
        if unit == "%":
            return 0
        if not of.unit:
            message = Text(
                "“{header}” has a unit and “{other}” has none; give both their units",
                header=self.header,
                other=of.header,
            )
            # “% FS” or “2σ” says that the numbers are something else than standard uncertainties.
            if re.search("[%0-9]", unit) and not is_known(unit):
                raise self.head.error(message)
            self.warnings.append(
                self.place().says(Text("{problem}. They are taken to be alike", problem=message))
            )
        return conversion(unit, of.unit, self.head.place, difference=True)

    @cached_property
    def _typed(self) -> tuple[Array, NDArray[np.bool_]]:
        """The numbers as they stand, and which of them have a per cent sign."""
        self.warnings.extend(self.heading.doubts(self.head.place))
        cells = self.block.sheet.rows
        values = [cells[row].get(self.at) for row in self.rows]
        per_cent = np.zeros(len(values), dtype=np.bool_)
        for index, value in enumerate(values):
            if type(value) is str and (number := plain_number(value)) is not None:
                values[index] = number
            elif value is not None and not (type(value) is float and math.isfinite(value)):
                cell = self.cell(index)
                shown = cell.per_cent()
                values[index], per_cent[index] = (cell.number(), False) if shown is None else (shown, True)
        return np.array(values, dtype=np.float64), per_cent

    def _finite(self, values: Array) -> Array:
        for index in np.flatnonzero(np.isinf(values))[:1].tolist():
            raise self.cell(index).error(Text("the number is too large to compute with"))
        return values


@dataclass(eq=False)
class Columns:
    """A table. It remembers which columns were asked for, so that none is overlooked in silence.

    By a term's name, ``units`` has the unit that its column is wanted in, and ``aliases`` a further header.
    ``row_units`` leads from a column to that of its units, where these differ from row to row; to itself
    if number formats show them. That is an error unless the table is read ``by_row``.
    """

    block: Block
    header_row: int
    headers: dict[int, str]
    rows: list[int]
    warnings: list[Text] = field(default_factory=list)
    used: set[int] = field(default_factory=set)
    units: dict[str, str] = field(default_factory=dict)
    aliases: dict[str, Term] = field(default_factory=dict)
    row_units: dict[int, int] = field(default_factory=dict)
    by_row: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def place(self) -> Place:
        return self.block.sheet.place(self.header_row, min(self.headers))

    def get(self, term: Term) -> Column | None:
        """The column under this term. One that is wholly empty counts as absent."""
        found = self.all(term)
        if len(found) > 1:
            raise found[1].head.error(Text("this is a second “{name}” column; keep one", name=term.name))
        stated = (own_heading(self.headers[at]).coverage_factor for at in self.used)
        if found and term is COVERAGE_FACTOR and any(stated):
            raise found[0].head.error(Text("k is given both here and in a header; keep one"))
        return found[0] if found else None

    def all(self, term: Term) -> list[Column]:
        alias, headings = self.aliases.get(term.name, term), {}
        for at, header in self.headers.items():
            # Where the column headed x holds the response, u(x) is the response's too.
            is_taken = any(heading_under(header, other) for other in self.aliases.values())
            heading = heading_under(header, alias if is_taken else term)
            if heading and self._filled(at) and self.row_units.get(at - 1) != at:
                headings[at] = heading
        # Beside u(y), a column of u(y)/y only restates it.
        absolute = {at: heading for at, heading in headings.items() if not heading.unit.endswith(RELATIVE)}
        found = []
        for at, heading in (absolute or headings).items():
            found.append(self._take(at, heading, self.units.get(term.name, "")))
            self.warnings += heading.doubts(found[-1].place())
        return found

    def require(self, term: Term) -> Column:
        if column := self.get(term):
            return column
        message = Text(
            "a column “{name}” with values is needed; the headers found are: {headers}",
            name=term.name,
            headers=list(self.headers.values())[:30],
        )
        raise InputError(message, self.place)

    def numbered(self, letter: str) -> list[Column]:
        """The columns ``y1``, ``y2``, ... for the letter ``y``, in the order of their numbers.

        Those of y are readings of one quantity, and come in one unit; those of x are different factors.
        """
        found: dict[int, Column] = {}
        for at, header in self.headers.items():
            if (numbered := numbered_heading(header, letter)) and self._filled(at):
                column = self._take(at, numbered[1])
                if found.setdefault(numbered[0], column) is not column:
                    name = f"{letter}{numbered[0]}"
                    raise column.head.error(Text("this is a second “{name}” column; keep one", name=name))
        columns = [found[number] for number in sorted(found)]
        if letter != "y":
            return columns
        unit = self.units.get(letter) or next((column.unit for column in columns if column.unit), "")
        return [column.in_unit(unit) for column in columns]

    def every(self) -> list[Column]:
        """All the columns but one of row numbers, for a table whose headers are the user's own names."""
        return [
            self._take(at, own_heading(header))
            for at, header in self.headers.items()
            if not (at == min(self.headers) and is_counter(header) and self._counts_rows(at))
        ]

    def unused(self) -> list[Text]:
        """A warning for each column that looks like an uncertainty and was not asked for."""
        return [
            self.block.sheet.place(self.header_row, at).says(
                Text("the column “{header}” looks like an uncertainty but was not used", header=header)
            )
            for at, header in self.headers.items()
            if at not in self.used and looks_like_uncertainty(header) and self._filled(at)
        ]

    def _take(self, at: int, heading: Heading, unit: str = "") -> Column:
        self.used.add(at)
        head = Cell(self.headers[at], self.block.sheet.place(self.header_row, at))
        if at in self.row_units and not self.by_row:
            message = Text("the units of this column differ from row to row; use one, in the header")
            raise head.error(message)
        column = Column(self.block, head, self.rows, at, heading, heading.unit, warnings=self.warnings)
        return column.in_unit(unit) if unit else column

    def _filled(self, at: int) -> bool:
        return any(at in self.block.cells[row] for row in self.rows)

    def _counts_rows(self, at: int) -> bool:
        cells = self.block.cells
        return all(
            cells[row].get(at) in (number, str(number)) for number, row in enumerate(self.rows, start=1)
        )
