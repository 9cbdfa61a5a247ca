"""The numbers that a sheet shows for a step, and how finely each was written down."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calsheet.arrays import Array
from calsheet.auditing.findings import Address
from calsheet.auditing.steps.survey import Mark, digits_in
from calsheet.errors import Place
from calsheet.reading.cells import Book

# Two programs that take different routes in double precision agree to this part of a column's size.
NOISE = 1e-10
# A number with more digits than this was not typed.
_MOST_TYPED = 11
_ROUNDS = re.compile(r"(?i)ROUND|TRUNC|FIXED|CEILING|FLOOR|\bTEXT\(|\bINT\(|^=[-+]?[\d.]+(?:E[-+]?\d+)?$")
_REFERENCE = re.compile(r"=\+?(?:'((?:[^']|'')+)'!|([^!'()+*/-]+)!)?\$?([A-Z]{1,3})\$?(\d+)")
_LITERAL = re.compile(r"(?<![\w.$])\d*\.\d+(?:[eE][-+]?\d+)?")


class Digits(NamedTuple):
    """The powers of ten of a number's first and last digits."""

    first: int
    last: int

    @classmethod
    def of(cls, number: str) -> Digits:
        decimal = Decimal(number)
        return cls(decimal.adjusted(), int(decimal.as_tuple().exponent))

    @property
    def length(self) -> int:
        return self.first - self.last + 1


@dataclass(frozen=True, eq=False)
class Shown:
    """Cells in the shape of a step: one, a column or a matrix. An empty one has the value NaN.

    ``half`` is half a unit of the last digit, as far as the column tells it; ``own_half`` is that of the
    cell by itself, whose trailing zeros may be lost. ``mark`` is the header or label, if there is one.
    """

    addresses: tuple[Address, ...]
    values: Array
    half: Array
    own_half: Array
    rounded: NDArray[np.bool_]
    mark: Mark | None

    @cached_property
    def present(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.values)

    def where(self, chosen: NDArray[np.bool_]) -> list[Address]:
        return [self.addresses[index] for index in np.flatnonzero(chosen)]

    def agreeing(self, values: Array) -> NDArray[np.bool_]:
        return np.asarray(np.abs(self.values - values) <= self.half)

    def mostly(self, chosen: NDArray[np.bool_]) -> bool:
        """Whether this holds of more than half of the cells."""
        return 2 * int(np.sum(chosen & self.present)) > int(np.sum(self.present))

    def times(self, factor: float) -> Shown:
        return replace(
            self, values=factor * self.values, half=factor * self.half, own_half=factor * self.own_half
        )


class Cells:
    """A workbook's values, formulas and number formats together."""

    def __init__(self, book: Book, formulas: Mapping[Address, str], formats: Mapping[Address, str]) -> None:
        self.book, self.formulas, self.formats = book, formulas, formats
        self._sheets = {sheet.name: sheet for sheet in book.sheets}

    def place(self, address: Address) -> Place:
        return Place(self.book.name, *address)

    def shown(self, addresses: Sequence[Address], shape: tuple[int, ...], mark: Mark | None = None) -> Shown:
        numbers = [self._number(address) for address in addresses]
        values: Array = np.array([float(number) if number else np.nan for number in numbers])
        values[np.isinf(values)] = np.nan
        typed = {
            index: digits
            for index, (address, number) in enumerate(zip(addresses, numbers, strict=True))
            if number and np.isfinite(values[index]) and self._is_typed(address)
            if (digits := Digits.of(number)).length <= _MOST_TYPED
        }
        typed = typed or self._as_displayed(addresses, numbers)
        half, own, rounded = np.zeros(len(values)), np.zeros(len(values)), np.zeros(len(values), dtype=bool)
        for index, last in _last_digits(typed, values).items():
            half[index], own[index], rounded[index] = 10.0**last / 2, 10.0 ** typed[index].last / 2, True
        noise = NOISE * np.nanmax(np.abs(values), initial=0.0)
        fine, coarse = (np.reshape(each + noise, shape) for each in (half, own))
        return Shown(tuple(addresses), values.reshape(shape), fine, coarse, rounded.reshape(shape), mark)

    def column(self, header: Mark, rows: Sequence[int]) -> Shown:
        return self.shown(
            [Address(header.sheet.name, row, header.column) for row in rows], (len(rows),), header
        )

    def source(self, address: Address) -> Address | None:
        """The cell that this one merely repeats by a formula such as ``=B7``."""
        if not (match := _REFERENCE.fullmatch(self.formulas.get(address, ""))):
            return None
        column = sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(match[3])))
        return Address(
            (match[1] or "").replace("''", "'") or match[2] or address.sheet, int(match[4]), column
        )

    def literals(self, address: Address) -> list[str]:
        """The decimal numbers of three digits or more that are written into a cell's formula."""
        found = _LITERAL.findall(self.formulas.get(address, ""))
        return [number for number in found if Digits.of(number).length >= 3]

    def _number(self, address: Address) -> str | None:
        value = self._sheets[address.sheet].value(address.row, address.column)
        return f"{value:.15g}" if isinstance(value, float) else digits_in(value)

    def _is_typed(self, address: Address) -> bool:
        for _ in range(20):
            if not (source := self.source(address)):
                break
            address = source
        return address not in self.formulas or bool(_ROUNDS.search(self.formulas[address]))

    def _as_displayed(self, addresses: Sequence[Address], numbers: list[str | None]) -> dict[int, Digits]:
        """Formulas whose values end where their format does: Excel's “precision as displayed”."""
        found = {}
        for index, (address, number) in enumerate(zip(addresses, numbers, strict=True)):
            if number:
                match = re.fullmatch(r"[#,]*0\.(0+)", self.formats.get(address, ""))
                if not match or -(digits := Digits.of(number)).last > len(match[1]):
                    return {}
                found[index] = Digits(digits.first, -len(match[1]))
        return found


def _last_digits(typed: Mapping[int, Digits], values: Array) -> dict[int, int]:
    """Where each number of a column was rounded, be it to a fixed place or to a fixed count of digits.

    One cell alone does not set the column's habit, since an extra digit may be the very slip.
    """
    others = [digits for index, digits in typed.items() if values[index]]
    if not others:
        return {index: digits.last for index, digits in typed.items()}
    rank = 1 if len(others) > 3 else 0
    place = sorted(digits.last for digits in others)[rank]
    count = sorted((digits.length for digits in others), reverse=True)[rank]
    # Numbers of different sizes that end at one place show that the place is what is fixed.
    fixed = len({digits.first for digits in others if digits.last == place}) > 2
    return {
        index: min(digits.last, place if fixed or not values[index] else max(place, digits.first - count + 1))
        for index, digits in typed.items()
    }
