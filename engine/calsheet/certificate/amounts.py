"""Tolerances and capabilities as people write them: “0.002 mA + 0.05 % of reading”."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Text
from calsheet.reading import Term
from calsheet.reading.cells import Cell
from calsheet.reading.units import factor

_PART = re.compile(r"([0-9]*[.,]?[0-9]+(?:[eE][+-]?[0-9]+)?)\s*(%|ppm)?\s*(.*)", re.DOTALL)
_OF_READING = Term(
    "of reading", "от показания", "reading", "rdg", "of value", "от значения", "от измеряемой величины"
)
_OF_SPAN = Term("of span", "от диапазона", "span", "of range", "диапазона")
_UNREADABLE = Text("write a number, “0.1 % of reading”, “0.1 % of span”, or a sum of these")


@dataclass(frozen=True)
class Amount:
    """A fixed part in ``unit``, plus fractions of the reading and of the span. ``sign`` is as typed."""

    cell: Cell
    absolute: float = 0.0
    of_reading: float = 0.0
    of_span: float = 0.0
    unit: str = ""
    sign: str = ""

    def at(self, readings: Array, span: float) -> Array:
        return self.absolute + self.of_reading * np.abs(readings) + self.of_span * span

    def in_unit(self, unit: str) -> Amount:
        scale = factor(self.unit, unit, difference=True) if self.unit else 1.0
        if scale is None:
            message = Text(
                "“{unit}” is not the unit of the values; give the number in theirs, without a unit",
                unit=self.unit,
            )
            raise self.cell.error(message)
        return replace(self, absolute=self.absolute * scale, unit=unit)

    def described(self, unit: str) -> Text:
        """What was understood, for the certificate."""
        parts = []
        if self.absolute and unit:
            parts.append(Text("{value} {unit}", value=self.absolute, unit=unit))
        elif self.absolute:
            parts.append(Text("{value}", value=self.absolute))
        if self.of_reading:
            parts.append(Text("{value} % of the reading", value=100 * self.of_reading))
        if self.of_span:
            parts.append(Text("{value} % of the span", value=100 * self.of_span))
        whole = parts[0] if parts else Text("{value}", value=0)
        for part in parts[1:]:
            whole = Text("{first} + {second}", first=whole, second=part)
        return Text("({text})", text=whole) if len(parts) > 1 else whole


def read_amount(cell: Cell) -> Amount:
    text = cell.text().replace("−", "-").replace("+/-", "±")
    sign = text[0] if text[:1] in ("±", "+", "-") else ""
    text = text.removeprefix(sign).strip()
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    absolute, of_reading, of_span, units = 0.0, 0.0, 0.0, set[str]()
    for part in re.split(r"(?<![0-9][eE])\+", text):
        if not (match := _PART.fullmatch(part.strip())):
            raise cell.error(_UNREADABLE)
        number, words = cell._replace(value=match[1], decimal=",").number(), match[3].strip()
        fraction = number / (100 if match[2] == "%" else 1e6)
        if not match[2] or (match[2] == "ppm" and not words):
            absolute += number
            units.update(filter(None, [words or match[2]]))
        elif _OF_READING.matches(words):
            of_reading += fraction
        elif _OF_SPAN.matches(words):
            of_span += fraction
        else:
            raise cell.error(_UNREADABLE)
    if len(units) > 1:
        raise cell.error(_UNREADABLE)
    return Amount(cell, absolute, of_reading, of_span, "".join(units), sign)
