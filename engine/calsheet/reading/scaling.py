"""From the numbers under a heading to values in the unit that is wanted."""

import re

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading.units import is_ratio, power_between

_RELATIVE = {"%": -2, "‰": -3, "ppm": -6}
_SAID_RELATIVE = re.compile(r"(?i)\(?\b(?:rel(?:ative)?|отн(?:осительная)?|of (?:reading|value)|rdg)\b\.?\)?")


def scaled(values: Array, power: int) -> Array:
    """Times ten to a power. Dividing by an exact 1000 rounds once, where multiplying by 0.001 does twice."""
    if not power:
        return values
    with np.errstate(over="ignore"):
        return values * 10.0**power if power > 0 else values / 10.0**-power


def conversion(unit: str, wanted: str, place: Place, *, difference: bool = False) -> int:
    """The power of ten from one unit to another; none if either is unstated."""
    power = power_between(unit, wanted, difference=difference) if unit and wanted else 0
    if power is None:
        message = Text(
            "the unit {unit} cannot be converted to {other}; use one unit", unit=unit, other=wanted
        )
        raise InputError(message, place)
    if power and (unit + wanted).isupper() and {unit[0], wanted[0]} & {"M", "М"}:
        message = Text(
            "in {unit} beside {other} the capital M may mean mega or milli; use one unit",
            unit=unit,
            other=wanted,
        )
        raise InputError(message, place)
    return power


def relative_power(unit: str, of: str) -> int | None:
    """The power of ten that makes a fraction of an uncertainty in ``unit``, if it is relative to the value.

    Beside values that are themselves in per cent it is not, unless it says so.
    """
    bare = _SAID_RELATIVE.sub("", unit).strip(" ,")
    if bare != unit:
        return _RELATIVE.get(bare) if bare else 0
    is_absolute = "%" in of if unit == "%" else is_ratio(of)
    return None if is_absolute else _RELATIVE.get(unit)
