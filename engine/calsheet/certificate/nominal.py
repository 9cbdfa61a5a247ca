"""The nominal function of an instrument: a polynomial in x."""

import re

from calsheet.language import Symbol, Text
from calsheet.reading.cells import Cell
from calsheet.reading.settings import numbers

_NUMBER = r"[0-9]*[.,]?[0-9]+(?:e[+-]?[0-9]+)?"
_TERM = re.compile(
    rf"(?P<sign>[+-]?)(?P<factor>{_NUMBER})?(?P<x>\*?x(?:\^(?P<power>[0-9]))?)?(?:/(?P<divisor>{_NUMBER}))?"
)
_SPELLINGS = str.maketrans({"−": "-", "·": "*", "×": "*", "х": "x", "у": "y", "²": "^2", "³": "^3"})


def read_nominal(cell: Cell) -> tuple[float, ...]:
    """The coefficients, powers rising, of “4 + 0.016*x” or of the list “4; 0.016”."""
    text = (
        re.sub(r"\s", "", cell.text().casefold().translate(_SPELLINGS)).replace("**", "^").removeprefix("y=")
    )
    if "x" not in text:
        return numbers(cell)
    coefficients, position = [0.0] * 10, 0
    while position < len(text):
        match = _TERM.match(text, position)
        if not match or not (match["factor"] or match["x"]) or (position and not match["sign"]):
            raise cell.error(_UNREADABLE)
        factor, divisor = (
            cell._replace(value=match[name] or "1", decimal=",").number() for name in ("factor", "divisor")
        )
        if not divisor:
            raise cell.error(_UNREADABLE)
        coefficients[int(match["power"] or bool(match["x"]))] += (
            (-1 if match["sign"] == "-" else 1) * factor / divisor
        )
        position = match.end()
    return tuple(
        coefficients[: max((power for power, value in enumerate(coefficients) if value), default=0) + 1]
    )


_UNREADABLE = Text("write the nominal function as a sum of powers of x, such as “4 + 0.016*x”")


def nominal_equation(coefficients: tuple[float, ...]) -> Symbol:
    terms = []
    for power, value in enumerate(coefficients):
        digits, _, exponent = f"{abs(value):.12g}".partition("e")
        factor = f"{digits}·10^{{{int(exponent)}}}".replace("-", "−") if exponent else digits
        variable = "" if not power else "x" if power == 1 else f"x^{power}"
        if value:
            terms.append(
                ("− " if value < 0 else "+ ")
                + (variable if variable and factor == "1" else f"{factor}\u2009{variable}".strip())
            )
    return Symbol("y_nom = " + (" ".join(terms).removeprefix("+ ") or "0"))
