"""Units that differ only by SI prefixes, in Latin or Cyrillic letters."""

import re
import unicodedata
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

_PREFIXES = {
    spelling: power
    for power, spellings in {
        12: "T Т",
        9: "G Г",
        6: "M М",
        3: "k к K К",
        2: "h г",
        1: "da да",
        -1: "d д",
        -2: "c с",
        -3: "m м",
        -6: "μ u мк",
        -9: "n н",
        -12: "p п",
        -15: "f ф",
    }.items()
    for spelling in spellings.split()
}
# Each unit's spellings, its symbol first.
_PREFIXED = (
    "V В, A А, Ω Ohm ohm Ом, Pa Па, bar бар, g г, m м, s с sec, Hz Гц, N Н, W Вт, J Дж, K К, F Ф, H Гн, "
    "T Тл, S См, C Кл, L l л, mol моль, Wb Вб, lx лк, lm лм, cd кд, Bq Бк, Gy Гр, Sv Зв, eV эВ, rad рад, "
    "°C °С oC degC"
)
_PLAIN = "min мин, h ч, dB дБ, °F, ° deg град, %, ‰, ppm, ppb, psi, mmHg, Torr, atm атм, rpm, counts, pH, Nm"


def _symbols(table: str) -> dict[str, str]:
    return {spelling: unit.split()[0] for unit in table.split(",") for spelling in unit.split()}


_SYMBOLS = {spelling: (symbol, 0) for spelling, symbol in _symbols(f"{_PREFIXED}, {_PLAIN}").items()}
_SYMBOLS = {
    prefix + spelling: (symbol, power)
    for prefix, power in _PREFIXES.items()
    for spelling, symbol in _symbols(_PREFIXED).items()
} | _SYMBOLS
_TOKEN = re.compile(r"[()/]|\^?[-+]?[0-9]{1,2}|[^\s()/·⋅∙*×^0-9+-]+|[^\s·⋅∙*×]")


class _Unit(NamedTuple):
    """Symbols above and below the line, which never cancel: mg/kg is not mV/V."""

    above: Counter[str]
    below: Counter[str]
    power: int
    known: bool

    def inverse(self) -> "_Unit":
        return _Unit(self.below, self.above, -self.power, self.known)

    def times(self, other: "_Unit") -> "_Unit":
        above, below = self.above + other.above, self.below + other.below
        return _Unit(above, below, self.power + other.power, self.known and other.known)

    def raised(self, exponent: int) -> "_Unit":
        above, below, power, known = self.inverse() if exponent < 0 else self
        n = abs(exponent)
        return _Unit(
            Counter([*above.elements()] * n), Counter([*below.elements()] * n), power * n, known and 0 < n < 5
        )


_ONE = _Unit(Counter(), Counter(), 0, True)


def factor(from_unit: str, to_unit: str, *, difference: bool = False) -> float | None:
    """What turns a number in one unit into the other, or None if they differ by more than prefixes.

    For a ``difference``, such as an uncertainty, a kelvin equals a degree Celsius.
    """
    power = power_between(from_unit, to_unit, difference=difference)
    return None if power is None else float(f"1e{power}")


def power_between(from_unit: str, to_unit: str, *, difference: bool = False) -> int | None:
    """The same as a power of ten."""
    if from_unit.split() == to_unit.split():
        return 0
    one, other = _parsed(from_unit, difference), _parsed(to_unit, difference)
    alike = (one.above, one.below) == (other.above, other.below)
    return one.power - other.power if alike and abs(one.power - other.power) < 100 else None


def product(one: str, other: str) -> str:
    """The unit of a covariance, or nothing if either unit is unstated."""
    if not (one and other):
        return ""
    first, second = (unit if unit in _SYMBOLS or unit.isalpha() else f"({unit})" for unit in (one, other))
    return f"{first}²" if one == other else f"{first}·{second}"


def is_known(unit: str) -> bool:
    """Whether a text is certainly a unit. Any other can still serve as one, but is never converted."""
    parsed = _parsed(unit, False)
    return parsed.known and bool(parsed.above or parsed.below)


def is_ratio(unit: str) -> bool:
    """Whether a unit is one of a fraction, such as %, ppm or µmol/mol."""
    parsed = _parsed(unit, False)
    return bool(re.search("%|‰|pp[mb]", unit)) or (bool(parsed.above) and parsed.above == parsed.below)


@lru_cache(maxsize=1024)
def _parsed(unit: str, difference: bool) -> _Unit:
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).replace("−", "-").replace("**", "^")
    tokens = _TOKEN.findall(text.replace("° ", "°"))
    if len(tokens) > 24 or sum(token[-1].isdigit() for token in tokens) > 3:
        return _Unit(Counter([unit]), Counter(), 0, False)
    return _product(tokens[::-1], difference)


def _product(tokens: list[str], difference: bool) -> _Unit:
    """Use up tokens from the end of the list, as far as a closing bracket."""
    whole, divides = _ONE, False
    while tokens and (token := tokens.pop()) != ")":
        if token == "/":
            divides = True
        elif token != "1":
            part = _product(tokens, difference) if token == "(" else _symbol(token, difference)
            if tokens and re.fullmatch(r"\^?[-+]?[0-9]", tokens[-1]):
                part = part.raised(int(tokens.pop().lstrip("^")))
            whole = whole.times(part.inverse() if divides else part)
    return whole


def _symbol(token: str, difference: bool) -> _Unit:
    symbol, power = _SYMBOLS.get(token, (token, 0))
    if symbol == "bar":
        symbol, power = "Pa", power + 5
    if symbol == "°C" and difference:
        symbol = "K"
    return _Unit(Counter([symbol]), Counter(), power, token in _SYMBOLS)
