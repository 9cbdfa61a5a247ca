"""A header or title: a name, and perhaps a unit, a power of ten and a coverage factor."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading.numbers import plain_signs
from calsheet.reading.terms import Term, normal
from calsheet.reading.units import is_known

_LONGEST = 200
RELATIVE = "rel"
POWER_OF_TEN = re.compile(
    r"(?<![0-9.,-])(?:(?:1\s*[·⋅∙×*xх]\s*)?10(?:[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,2}|\s*(?:\^|\*\*)\s*[-+−–]?[0-9]{1,2}"
    r"|\s*(?:\^|\*\*)\s*[({][-+−–]?[0-9]{1,2}[)}]|[-−–][1-9])|1[eE][-+−]?[0-9]{1,2})(?![0-9])"
)
_SCALE = rf"(?P<scale>{POWER_OF_TEN.pattern}|(?<![0-9.,])(?:10{{1,9}}|0[.,]0{{0,9}}1)(?![0-9]))"
_TIMES = r"(?P<times>[·⋅∙×*]|(?<![^\W\d])[xх])"
_SCALE_LAST = re.compile(rf"(?P<rest>.*?[^\s,·⋅∙×*])[\s,]*?(?:{_TIMES}\s*|\s){_SCALE}")
_SCALE_FIRST = re.compile(rf"(?:{_TIMES}\s*)?{_SCALE}[\s,·⋅∙×*]*(?P<rest>.*)")
_BRACKETED = (
    re.compile(r"(.+?)\s*\[(.+)\]"),
    re.compile(r"(.+?)\s*\(([^()]+(?:\([^()]*\)[^()]*)?)\)"),
)
_COVERAGE = re.compile(r"[,;]?\s*(?:при\s|with\s|at\s)?\b[kк]\s*=\s*([1-9](?:[.,][0-9]+)?)[,;]?")
_SCALE_BEFORE = re.compile(
    rf"(?P<scale>{POWER_OF_TEN.pattern})[\s·⋅∙×*]*(?=[uU]\s*[(_xyху]|cov|S[2²]|[xyху]\b)"
)
_RELATIVE = re.compile(
    r"(?P<u>[uU])(?:[_ ]?(?:rel|r|отн)\.?\s*\((?P<of>\w+)\)|\((?P<over>\w+)\)\s*/\s*\|?(?P=over)\b\|?)"
    r"[\s,/(\[]*(?P<unit>%|‰|ppm|)[)\]]?"
)
_FORMULA = re.compile(r"(?<![^\W_])(?:[xyху]{1,2}(?:_?i|ᵢ)?(?![^\W_])|u\s*[(_])")
_UNCERTAINTY = re.compile(
    r"^[23]?(?:[usσδ]|sd|std|sigma|var|cov|corr|r|unc|err|θ)(?:[xy]{1,2}|2[xy]?)?[0-9]*$"
    r"|^(?:u|σ|cov|sd|std)[ (_]"
    r"|^(?:u(?:[abc]|rel)[xy]?|d[xy]|[xy](?:err|unc|sd|std)|sem)$|±|\+/-|\b(?:unc|err|errors?)\b"
    r"|uncert|std.?dev|standard dev|sigma|varianc|correlat"
    r"|неопредел|погрешн|^ско|^нсп|ковариац|корреляц|дисперс"
)


class Heading(NamedTuple):
    """A number under it, times ten to the ``power``, is the value in ``unit``.

    ``doubt`` is set where the power could be meant either way: as an error if ``is_unclear``, otherwise as
    a warning that says which way it is taken.
    """

    name: str
    unit: str = ""
    power: int = 0
    coverage_factor: float | None = None
    doubt: Text | None = None
    is_unclear: bool = False

    @property
    def is_certain(self) -> bool:
        """Whether what follows the name is surely a unit or a scale, and not part of the name."""
        return bool(self.power or self.is_unclear or self.coverage_factor or is_known(self.unit))

    def doubts(self, place: Place) -> list[Text]:
        """The warning, if there is one. An unclear heading raises its error."""
        if self.doubt and self.is_unclear:
            raise InputError(self.doubt, place)
        return [place.says(self.doubt)] if self.doubt else []


@lru_cache(maxsize=4096)
def headings(header: str) -> tuple[Heading, ...]:
    """Each way to take a header, the whole of it as a name first."""
    if len(header) > _LONGEST:
        return (Heading(header),)
    text, k = _without_k(" ".join(re.sub(r"\s*,?\s*[\r\n]\s*(?=[^\s(\[/])", ", ", header).split()))
    if match := _RELATIVE.fullmatch(text):
        name = f"{match['u']}({match['of'] or match['over']})"
        return Heading(header), Heading(name, f"{match['unit']} {RELATIVE}".lstrip(), coverage_factor=k)
    found = [heading._replace(coverage_factor=k) for heading in _parsed(text, 2)]
    return tuple(dict.fromkeys([Heading(header), *found]))


def _without_k(text: str) -> tuple[str, float | None]:
    if not (match := _COVERAGE.search(text)):
        return text, None
    rest = re.sub(r"\s*(?:\(\s*\)|\[\s*\])", "", text[: match.start()] + text[match.end() :])
    return rest.strip(" ,"), float(match[1].replace(",", "."))


def readings(header: str) -> Iterator[tuple[str, str]]:
    """The same as names and units alone."""
    return ((heading.name, heading.unit) for heading in headings(header))


def _parsed(text: str, depth: int) -> Iterator[Heading]:
    yield Heading(text)
    if not depth:
        return
    if match := _SCALE_BEFORE.match(text):
        power = _exponent(match["scale"])
        doubt = _either_way(text) if power < 0 else None
        for inner in _parsed(text[match.end() :], depth - 1):
            if not inner.power:
                yield inner._replace(power=-power, doubt=doubt, is_unclear=power < 0)
        return
    if "≡" in text:
        yield Heading(text.partition("≡")[0])
    for name, suffix in _splits(text):
        outer = measure(suffix)
        for inner in _parsed(name, depth - 1):
            if not (inner.unit and outer.unit) and not (inner.power and outer.power):
                scaled = outer if outer.power else inner
                yield scaled._replace(name=inner.name, unit=inner.unit or outer.unit)
    if (match := _SCALE_LAST.fullmatch(text)) and (match["times"] or POWER_OF_TEN.fullmatch(match["scale"])):
        # “S²·10¹⁰” heads numbers that are S² times 10¹⁰. With 10⁻³ people mostly mean the reverse.
        power = _exponent(match["scale"])
        doubt = _either_way(text) if power < 0 else None
        if power > 0 and match["times"] in ("×", "x", "х", "*"):
            doubt = Text(
                "the numbers under “{header}” are taken as already multiplied, and are divided by {scale}",
                header=text,
                scale=match["scale"],
            )
        for inner in _parsed(match["rest"], depth - 1):
            if not inner.power:
                yield inner._replace(power=-power, doubt=doubt, is_unclear=power < 0)


def _splits(text: str) -> Iterator[tuple[str, str]]:
    """A name, and what may be its unit."""
    found, depth = [], 0
    for position, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        if character in ",/" and not depth and position:
            found.append((text[:position], text[position + 1 :]))
            break
    found += [(match[1], match[2]) for pattern in _BRACKETED if (match := pattern.fullmatch(text))]
    match = re.fullmatch(r"(.+?)(?: in | в | |(?=%))(\S+)", text)
    if match and is_known(match[2]):
        found.append((match[1], match[2]))
    for name, suffix in found:
        # “u(y)” and “x/u(y)” are not u and x with a unit.
        if not _FORMULA.search(re.sub(rf"[xх]\s*{_SCALE}", "", suffix)):
            yield name.strip(), suffix


def measure(text: str) -> Heading:
    """A unit with any power of ten in it, such as ``10⁻³ V``, as a heading without a name."""
    text = text.strip()
    if len(text) > _LONGEST:
        return Heading("", text)
    text, k = _without_k(text)
    if k:
        return measure(text)._replace(coverage_factor=k)
    if re.fullmatch(r"\[[^\[\]]*\]|\((?:[^()]|\([^()]*\))*\)", text):
        text = text[1:-1].strip()
    if not (match := _SCALE_FIRST.fullmatch(text) or _SCALE_LAST.fullmatch(text)):
        return Heading("", "" if text in ("-", "–", "—", "1") else text)
    power, unit = _exponent(match["scale"]), match["rest"].strip()
    unit = unit[1:-1] if re.fullmatch(r"\[.*\]|\([^()]*\)", unit) else unit
    # “(×10³)” is used both for “multiply by 10³” and for “has been multiplied by 10³”.
    if power > 0 and match["times"]:
        return Heading("", unit, power, doubt=_either_way(text), is_unclear=True)
    if unit and not POWER_OF_TEN.fullmatch(match["scale"]):
        # “(10 V)” may just as well name the range of an instrument.
        doubt = Text(
            "“{text}” is taken as the unit, so the numbers are multiplied by {scale}",
            text=text,
            scale=match["scale"],
        )
        return Heading("", unit, power, doubt=doubt)
    return Heading("", unit, power)


def _exponent(scale: str) -> int:
    if match := re.search(r"(?:\^ ?[({]?|e|(?=-))([-+]?[0-9]+)[)}]?$", plain_signs(scale)):
        return int(match[1])
    return len(scale) - 1 if scale.startswith("1") else 2 - len(scale)


def _either_way(text: str) -> Text:
    return Text(
        "the power of ten in “{text}” can be meant either way; if 5 stands for 0.005, write “/ 10⁻³” after "
        "the name, and if for 5000, “/ 10³”",
        text=text,
    )


def heading_under(header: object, term: Term) -> Heading | None:
    """The header taken as this term, if it can be."""
    if not isinstance(header, str):
        return None
    if not (term.begins(header) or _SCALE_BEFORE.match(header) or _RELATIVE.match(header)):
        return None
    ways = headings(header)
    if term.matches(header):
        # A user may name a column by its whole header, unit and all.
        return next((way for way in ways if way.is_certain), ways[0])
    return next((way for way in ways if term.matches(way.name)), None)


def own_heading(header: str) -> Heading:
    """The likeliest way to take a header whose name is the user's own."""
    ways = headings(header)
    return min((way for way in ways if way.is_certain), key=lambda way: len(way.name), default=ways[-1])


def numbered_heading(header: str, letter: str) -> tuple[int, Heading] | None:
    """The number and heading of ``y1``, ``y2``, ... for the letter ``y``."""
    for way in headings(header) if normal(header).startswith(letter) else ():
        match = re.fullmatch(rf"{letter}([0-9]{{1,6}})", normal(way.name))
        if match and not POWER_OF_TEN.search(way.name) and "," not in way.name:
            return int(match[1]), way
    return None


def looks_like_uncertainty(header: str) -> bool:
    return any(
        _UNCERTAINTY.search(spelling)
        for way in headings(header)
        for spelling in (normal(way.name), way.name.casefold())
    )
