"""Numbers as decimals with a chosen count of digits. Ties round away from zero, as in a spreadsheet."""

import math
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal

from calsheet.language import Content

DASH = "—"
# Wide enough to hold any double to any decimal place.
_EXACT = Context(prec=1500, rounding=ROUND_HALF_UP)


def decimal(value: float) -> Decimal:
    """The shortest decimal that is this float: 2.675 is 2.675, though its double lies just below."""
    return Decimal(repr(float(value)))


def to_place(value: float, exponent: int) -> Decimal:
    """Rounded to a multiple of 10 to this power."""
    return decimal(value).quantize(Decimal(1).scaleb(exponent), context=_EXACT)


def significant(value: float, digits: int) -> Decimal:
    """Rounded to so many significant digits, trailing zeros included."""
    if not value:
        return Decimal(0)
    rounded = Context(prec=digits, rounding=ROUND_HALF_UP).plus(decimal(value))
    return rounded.quantize(Decimal(1).scaleb(rounded.adjusted() - digits + 1), context=_EXACT)


def not_finite(value: float) -> str:
    """What stands for a value that is no number; empty for one that is."""
    return "" if math.isfinite(value) else DASH if math.isnan(value) else "∞" if value > 0 else "−∞"


def trimmed(value: float, digits: int) -> Content:
    """At most so many significant digits, without trailing zeros after the decimal mark."""
    if mark := not_finite(value):
        return mark
    number = significant(value, digits).normalize(_EXACT)
    if _place(number) > 0 and number.adjusted() < 9:
        return number.quantize(Decimal(1), context=_EXACT)
    return number


def as_typed(values: Iterable[float]) -> list[Content]:
    """A column of inputs with all their digits, and as many decimals in each row as the longest has.

    Values with more than twelve digits were computed, not typed, and get as many as tell them apart.
    """
    values = list(values)
    finite = [value for value in values if math.isfinite(value) and value]
    digits = 15
    if any(len(significant(value, 15).normalize().as_tuple().digits) > 12 for value in finite):
        largest, spread = max(map(abs, finite)), max(finite) - min(finite)
        digits = min(15, 6 + (max(0, round(math.log10(largest / spread))) if spread > 1e-13 * largest else 0))
    numbers = [significant(value, digits).normalize() for value in finite]
    place = min([0, *map(_place, numbers)])
    if numbers and max(number.adjusted() for number in numbers) - place > min(digits + 2, 14):
        return [trimmed(value, digits) for value in values]
    return [not_finite(value) or to_place(float(significant(value, digits)), place) for value in values]


def _place(number: Decimal) -> int:
    return int(number.as_tuple().exponent)
