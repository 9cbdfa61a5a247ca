"""6.3: the terms of the most complex model, such as ``x1*x2`` or ``ln(x)^2``."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from operator import mul
from typing import NamedTuple

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.tables import Expression, Function, Step
from calsheet.tables.functions import exp, ln, sqrt

MOST_TERMS = 16

_FUNCTIONS = {
    "sqrt": sqrt,
    "ln": ln,
    "exp": exp,
    "sin": Function(np.sin, "sin(#0)", "SIN(#0)"),
    "cos": Function(np.cos, "cos(#0)", "COS(#0)"),
}
_PART = re.compile(
    rf"(?P<sign>[*/]?)(?:(?P<function>{'|'.join(_FUNCTIONS)})\((?P<inner>x[0-9]*)\)|(?P<factor>x[0-9]*))"
    r"(?:\^(?P<power>-?[0-9]{1,2}|\(-?[0-9]{1,2}\)))?"
)
_SPELLINGS = str.maketrans(
    {"х": "x", "·": "*", "×": "*", "−": "-", "_": "", "²": "^2", "³": "^3", "₁": "1", "₂": "2"}
)


class Part(NamedTuple):
    """A factor, or a function of it, to a whole power."""

    factor: str
    function: str
    power: int

    def spelled(self, factor: str) -> str:
        base = f"{self.function}({factor})" if self.function else factor
        return base if self.power == 1 else f"{base}^{self.power}"


@dataclass(frozen=True)
class BasisTerm:
    """A product of parts. With none it is the constant."""

    parts: tuple[Part, ...] = ()

    @property
    def name(self) -> str:
        return "*".join(part.spelled(part.factor) for part in self.parts) or "1"

    @property
    def notation(self) -> str:
        spelled = "\u2009".join(part.spelled(symbol_of(part.factor)) for part in self.parts)
        return re.sub(r"\^(-?[0-9]+)", r"^{\1}", spelled).replace("-", "−") or "1"

    def values(self, factors: Mapping[str, Array]) -> Array:
        product = np.ones(len(next(iter(factors.values()))))
        with np.errstate(all="ignore"):
            for factor, function, power in self.parts:
                base = _FUNCTIONS[function].numeric(factors[factor]) if function else factors[factor]
                product *= base**power
        return product

    def formula(self, factors: Mapping[str, Step]) -> Expression | None:
        """The term as a formula of a step table; None for the constant."""
        bases = [
            _FUNCTIONS[part.function](factors[part.factor]) if part.function else factors[part.factor]
            for part in self.parts
        ]
        powers = [
            base if part.power == 1 else base**part.power
            for base, part in zip(bases, self.parts, strict=True)
        ]
        return reduce(mul, powers) if powers else None


CONSTANT = BasisTerm()


def symbol_of(factor: str) -> str:
    return f"x_{factor[1:]}" if factor[1:] else "x"


def design(terms: Sequence[BasisTerm], factors: Mapping[str, Array]) -> Array:
    """A column for each term. A point at which one is undefined is refused."""
    matrix = np.column_stack([term.values(factors) for term in terms])
    for row, at in np.argwhere(~(np.abs(matrix) < 1e150))[:1].tolist():
        message = Text(
            "the term “{term}” has no finite value here, as with a logarithm of zero; "
            "remove the term or the point",
            term=terms[at].name,
        )
        raise ArgumentError(message, terms[at].parts[0].factor, (row,))
    return matrix


def parse_terms(text: str, factors: Sequence[str]) -> tuple[BasisTerm, ...]:
    terms = tuple(_term(part, factors) for part in re.split("[,;+]", text, maxsplit=MOST_TERMS))
    if len(terms) > MOST_TERMS:
        raise ArgumentError(
            Text("the most complex model is limited to {most} terms", most=MOST_TERMS), "terms"
        )
    for at, term in enumerate(terms):
        if sorted(term.parts) in [sorted(earlier.parts) for earlier in terms[:at]]:
            raise ArgumentError(Text("the term “{term}” is given twice; keep one", term=term.name), "terms")
    return terms


def _term(typed: str, factors: Sequence[str]) -> BasisTerm:
    text = re.sub(r"\s", "", typed.casefold().translate(_SPELLINGS)).replace("**", "^")
    position, parts = int(text == "1" or text.startswith("1/")), list[Part]()
    while position < len(text) or not text:
        if not (match := _PART.match(text, position)) or (match["sign"] and not position) or len(parts) > 8:
            message = Text(
                "“{term}” is not a term; write terms as in “1, x1, x1*x2, x1^2, 1/x1, ln(x2)”",
                term=typed.strip()[:60],
            )
            raise ArgumentError(message, "terms")
        factor = match["inner"] or match["factor"]
        if len(factors) == 1 and factor in ("x", "x1"):
            factor = factors[0]
        if factor not in factors:
            message = Text("the data have no factor “{name}”; they have: {names}", name=factor, names=factors)
            raise ArgumentError(message, "terms")
        power = int((match["power"] or "1").strip("()")) * (-1 if match["sign"] == "/" else 1)
        parts += [Part(factor, match["function"] or "", power)] * bool(power)
        position = match.end()
    return BasisTerm(tuple(parts))


def default_terms(factors: Sequence[str]) -> tuple[BasisTerm, ...]:
    """A cubic in one factor, a quadratic in up to four, and otherwise a plane."""
    if len(factors) == 1:
        return parse_terms("1, x, x^2, x^3", factors)
    curved = [*map("*".join, combinations(factors, 2)), *(f"{factor}^2" for factor in factors)]
    return parse_terms(",".join(["1", *factors, *(curved if len(factors) < 5 else [])]), factors)
