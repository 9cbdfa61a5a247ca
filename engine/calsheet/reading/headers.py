"""A column's header: a name, and perhaps a unit."""

import re
from collections.abc import Iterator

from calsheet.reading.terms import Term, normal

_WITH_UNIT = (
    re.compile(r"(.+?)\s*\[(.+)\]"),
    re.compile(r"(.+?)\s*\(([^()]+(?:\([^()]*\))?)\)"),
)
_UNCERTAINTY = re.compile(
    r"^(?:[usσδ]|sd|std|sigma|var|cov|corr|r)(?:[xy]{1,2}|2[xy]?)?[0-9]*$|^(?:u|σ|cov|sd|std)[ (_]"
    r"|uncert|std.?dev|sigma|varianc|неопредел|погрешн|^ско|ковариац|дисперс"
)


def readings(header: str) -> Iterator[tuple[str, str]]:
    """Each way to take a header as a name and a unit, the whole of it first."""
    yield header, ""
    depth = 0
    for position, character in enumerate(header):
        depth += (character in "([") - (character in ")]")
        if character in ",/" and not depth and position:
            yield header[:position], header[position + 1 :].strip(" []")
            break
    for pattern in _WITH_UNIT:
        if (match := pattern.fullmatch(header)) and normal(match[2]) not in ("x", "y", "xy"):
            yield match[1], match[2].strip()


def unit_under(header: object, term: Term) -> str | None:
    """The header's unit, possibly empty, if it names this term; otherwise None."""
    if not isinstance(header, str):
        return None
    return next((unit for name, unit in readings(header) if term.matches(name)), None)


def looks_like_uncertainty(header: str) -> bool:
    return any(
        _UNCERTAINTY.search(spelling)
        for name, _ in readings(header)
        for spelling in (normal(name), name.casefold())
    )
