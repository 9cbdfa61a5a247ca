"""A polynomial in x as a user types it into one cell."""

import re

from calsheet.language import Text
from calsheet.reading.cells import Cell
from calsheet.reading.settings import numbers

_NUMBER = r"[0-9]*[.,]?[0-9]+(?:e[+-]?[0-9]+)?"
_TERM = re.compile(
    rf"(?P<sign>[+-]?)(?P<factor>{_NUMBER})?(?P<x>\*?x(?:\^(?P<power>[0-9]{{1,2}}))?)?(?:/(?P<divisor>{_NUMBER}))?"
)
_SPELLINGS = str.maketrans({"−": "-", "·": "*", "×": "*", "х": "x", "у": "y", "²": "^2", "³": "^3"})
_UNREADABLE = Text(
    "write a sum of powers of x, such as “4 + 0.016*x”, or its coefficients, such as “4; 0.016”"
)


def read_powers(cell: Cell) -> tuple[float, ...]:
    """The coefficients, powers rising, of “4 + 0.016*x” or of the list “4; 0.016”."""
    text = re.sub(r"\s", "", cell.text().casefold().translate(_SPELLINGS))
    text = text.replace("**", "^").removeprefix("y=")
    if "x" not in text:
        return numbers(cell)
    found, position = dict[int, float](), 0
    while position < len(text):
        match = _TERM.match(text, position)
        if not match or not (match["factor"] or match["x"]) or (position and not match["sign"]):
            raise cell.error(_UNREADABLE)
        factor, divisor = (
            cell._replace(value=match[name] or "1", decimal=",").number() for name in ("factor", "divisor")
        )
        if not divisor:
            raise cell.error(_UNREADABLE)
        power = int(match["power"] or bool(match["x"]))
        found[power] = found.get(power, 0.0) + (-factor if match["sign"] == "-" else factor) / divisor
        position = match.end()
    degree = max((power for power, value in found.items() if value), default=0)
    return tuple(found.get(power, 0.0) for power in range(degree + 1))
