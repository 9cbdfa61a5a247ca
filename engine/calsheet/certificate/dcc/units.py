r"""Units as people type them, in English or Russian, into D-SI: kPa is ``\kilo\pascal``."""

from __future__ import annotations

import re
from collections import deque
from dataclasses import dataclass
from functools import cache
from itertools import product

_SMALL = "femto f ф, pico p п, nano n н, micro µ μ u мк, milli m м"
_USUAL = f"{_SMALL}, kilo k к, mega M М, giga G Г, tera T Т"
_TENS = "centi c с, deci d д, deca da да, hecto h г"
# Each unit with only the prefixes that it takes in practice, or “ft” would be a femtotonne and “Гс”, the
# gauss, a gigasecond.
_UNITS = {
    _USUAL: "ampere A А, volt V В, ohm Ω Ohm ohm Ом, watt W Вт, hertz Hz Гц, joule J Дж, kelvin K К, "
    "mole mol моль, candela cd кд, coulomb C Кл, farad F Ф, siemens S См, weber Wb Вб, tesla T Тл, "
    "henry H Гн, lumen lm лм, lux lx лк, becquerel Bq Бк, sievert Sv Зв, katal kat кат, electronvolt eV эВ",
    f"{_USUAL}, {_TENS}": "metre m м, pascal Pa Па, newton N Н, gray Gy Гр",
    f"{_SMALL}, {_TENS}": "litre L l л",
    _SMALL: "second s с, gram g г, radian rad рад, bar bar бар",
    "": "kilogram kg кг, tonne t т, minute min мин, hour h ч, day d сут, steradian sr ср, percent %, "
    "ppm ppm, decibel dB дБ, neper Np Нп, degree ° deg, arcminute ′, arcsecond ″, angstrom Å, mmHg mmHg, "
    "degreecelsius °C °С ℃ degC",
}
# C and F are as often degrees, and pH is no picohenry.
_AMBIGUOUS = {"C", "F", "pH"}
_RESPELT = {r"mm\s+Hg|мм\s*рт\.?\s*ст\.?": "mmHg", "[º˚]": "°", r"°\s+(?=[CС]\b)": "°", "\u2126": "Ω"}
_PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
_TOKEN = re.compile(
    r"(?P<power>(?:\^|\*\*)(?:[-−]?\d+|\([-−]?\d+\)|\{[-−]?\d+\})|⁻?[⁰¹²³⁴-⁹]+|(?<=[^\W\d])[-−]?[1-9](?!\w))"
    r"|[/()·⋅*×]|[^\s/()·⋅*×^⁰¹²³⁴-⁹⁻\d−-]+|\d+|\S"
)

Factors = tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Unit:
    """``factors`` are names of D-SI with their powers, or None for a unit that it cannot express."""

    typed: str
    factors: Factors | None

    def __mul__(self, other: Unit) -> Unit:
        if UNKNOWN in (self, other):
            return UNKNOWN
        typed = "·".join(f"({unit.typed})" for unit in (self, other) if unit.typed)
        if self.factors is None or other.factors is None:
            return Unit(typed, None)
        return Unit(typed, self.factors + other.factors)

    def __str__(self) -> str:
        if self.factors is None:
            return "|" + re.sub(r"\s+", "_", self.typed)  # a space would split it in a list of units
        # Above and below the line are kept apart: mol/mol says more than 1.
        powers: dict[tuple[str, bool], int] = {}
        for name, power in self.factors:
            powers[name, power > 0] = powers.get((name, power > 0), 0) + power
        parts = (name + ("" if n == 1 else rf"\tothe{{{n}}}") for (name, _), n in powers.items() if n)
        return "".join(parts) or r"\one"


UNKNOWN = Unit("unknown", None)


def unit_of(typed: str) -> Unit:
    text = typed = typed.strip()
    for pattern, spelling in _RESPELT.items():
        text = re.sub(pattern, spelling, text)
    tokens = deque(_TOKEN.finditer(text))
    try:
        factors = _quotient(tokens) if tokens else ()
    except (LookupError, RecursionError):
        return Unit(typed, None)
    return Unit(typed, None if tokens else factors)


def _quotient(tokens: deque[re.Match[str]]) -> Factors:
    """It stops at a product after a stroke, as in J/kg·K, which can be read in two ways."""
    factors = _power(tokens)
    while tokens and tokens[0][0] not in ("/", ")"):
        if tokens[0][0] in "·⋅*×":
            tokens.popleft()
        factors += _power(tokens)
    while tokens and tokens[0][0] == "/":
        tokens.popleft()
        factors += _raised(_power(tokens), -1)
    return factors


def _power(tokens: deque[re.Match[str]]) -> Factors:
    symbol = tokens.popleft()[0]
    if symbol == "(":
        factors = _quotient(tokens)
        if tokens.popleft()[0] != ")":
            raise LookupError(symbol)
    else:
        factors = () if symbol == "1" else ((_symbols()[symbol], 1),)
    if tokens and tokens[0]["power"]:
        return _raised(factors, int(tokens.popleft()[0].translate(_PLAIN).strip("^*(){}")))
    return factors


def _raised(factors: Factors, exponent: int) -> Factors:
    return tuple((name, power * exponent) for name, power in factors)


@cache
def _symbols() -> dict[str, str]:
    def listed(entries: str) -> list[tuple[str, str]]:
        words = [entry.split() for entry in entries.split(",") if entry]
        return [(symbol, f"\\{name}") for name, *symbols in words for symbol in symbols]

    prefixed = {
        prefix + symbol: multiple + name
        for prefixes, units in _UNITS.items()
        for (prefix, multiple), (symbol, name) in product(listed(prefixes), listed(units))
        if _is_cyrillic(prefix) == _is_cyrillic(symbol) or symbol == "Ω"
    }
    bare = {symbol: name for units in _UNITS.values() for symbol, name in listed(units)}
    return {symbol: name for symbol, name in (prefixed | bare).items() if symbol not in _AMBIGUOUS}


def _is_cyrillic(symbol: str) -> bool:
    return "А" <= symbol[0] <= "я"
