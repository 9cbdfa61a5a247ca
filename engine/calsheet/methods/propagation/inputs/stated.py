"""One input quantity, from any of the ways to state it to an estimate, a u and a distribution."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.methods.estimates import Json
from calsheet.methods.propagation.inputs.distributions import KINDS, Distribution
from calsheet.methods.propagation.names import checked_name, parts
from calsheet.reading.terms import suggestion

# Products of a few squares of numbers up to this stay within double precision.
LARGEST = 1e70


@dataclass(frozen=True)
class Input:
    """``dof`` is infinite where u is taken as known. ``distribution`` is None where the user named none."""

    name: str
    value: float
    u: float
    place: Place = field(repr=False)
    distribution: Distribution | None = None
    dof: float = math.inf
    unit: str = ""
    # What u was found from, if it was not stated itself
    half_width: float | None = None
    U: float | None = None
    k: float | None = None


@dataclass(frozen=True)
class Statement:
    """A row of the Inputs block. ``places`` has the cell of each field; ``source`` is a result's JSON."""

    name: str
    place: Place
    value: complex | None = None
    u: float | None = None
    half_width: float | None = None
    U: float | None = None
    k: float | None = None
    distribution: str = ""
    dof: float | None = None
    beta: float | None = None
    unit: str = ""
    source: Json | None = None
    parameter: str = ""
    places: Mapping[str, Place] = field(default_factory=dict)

    def error(self, about: str, text: Text) -> InputError:
        return InputError(text, self.places.get(about, self.place))

    @property
    def fields(self) -> list[str]:
        """The fields that are filled in, of those that describe a distribution."""
        described = ("value", "u", "half_width", "U", "k", "distribution", "dof", "beta")
        return [name for name in described if getattr(self, name) not in (None, "")]

    def split(self) -> list[Statement]:
        """A complex value as two real inputs, each with the stated uncertainty."""
        checked_name(self.name, self.place)
        if not isinstance(self.value, complex):
            return [self]
        values = self.value.real, self.value.imag
        return [
            replace(self, name=name, value=part) for name, part in zip(parts(self.name), values, strict=True)
        ]

    def input(self) -> Input:
        if self.value is None:
            raise self.error("value", Text("“{name}” has no value; enter it", name=self.name))
        self._check_numbers()
        distribution, dof = self._distribution(), self.dof or math.inf
        u = self._standard_uncertainty(distribution, self.value.real)
        return Input(
            self.name,
            self.value.real,
            u,
            self.place,
            distribution,
            dof,
            self.unit,
            self.half_width,
            self.U,
            self.k,
        )

    def _check_numbers(self) -> None:
        for name in ("value", "u", "half_width", "U", "k"):
            number = getattr(self, name) or 0.0
            if not math.isfinite(number):
                raise self.error(name, Text("a value is missing or not finite"))
            if abs(number) > LARGEST:
                raise self.error(name, Text("the number is too large to compute with"))
            if name != "value" and number < 0:
                raise self.error(name, Text("an uncertainty cannot be negative"))
            if name != "value" and 0 < number < 1 / LARGEST:
                raise self.error(name, Text("the number is too small to compute with; change the unit"))
        if self.dof is not None and not self.dof >= 1:
            raise self.error("dof", Text("the degrees of freedom must be at least 1, or empty if infinite"))

    def _distribution(self) -> Distribution | None:
        implied = (
            "trapezoidal" if self.beta is not None else "rectangular" if self.half_width is not None else ""
        )
        if not (named := self.distribution or implied):
            return None
        kind = next((kind.name for kind in KINDS if kind.matches(named)), None)
        if kind is None:
            message = Text(
                "“{value}” is not a choice here; {advice}", value=named, advice=suggestion(named, KINDS)
            )
            raise self.error("distribution", message)
        if (kind == "trapezoidal") != (self.beta is not None) or not 0 <= (self.beta or 0) <= 1:
            message = Text(
                "a trapezoidal distribution, and no other, needs “beta”: the ratio of its top to its base, "
                "from 0 to 1"
            )
            raise self.error("beta", message)
        if kind != "t":
            return Distribution(kind, self.beta or 0.0)
        if self.dof is None:
            raise self.error("dof", Text("Student's distribution needs its degrees of freedom under “dof”"))
        return Distribution() if math.isinf(self.dof) else Distribution(kind, dof=self.dof)

    def _standard_uncertainty(self, distribution: Distribution | None, value: float) -> float:
        ways = [name for name in ("u", "half_width", "U") if name in self.fields]
        if self.u and len(ways) == 2:
            # A budget often shows u, to two digits or more, beside what it was found from.
            found = replace(self, u=None)._standard_uncertainty(distribution, value)
            if any(math.isclose(float(f"{found:.{digits}e}"), self.u) for digits in range(1, 12)):
                return found
        if len(ways) > 1:
            raise self.error(
                ways[1], Text("state the uncertainty once: by u, by a half-width, or by U and k")
            )
        if self.U is not None:
            if not self.k:
                raise self.error("k", Text("a coverage factor greater than zero is needed"))
            return self.U / self.k
        if self.k is not None and self.k != 1:
            raise self.error("k", Text("a coverage factor goes with an expanded uncertainty under “U”"))
        if self.half_width is not None:
            if not (distribution and distribution.half_width):
                raise self.error(
                    "half_width", Text("this distribution has no half-width; give u, or U and k")
                )
            return self.half_width / distribution.half_width
        if self.u is not None:
            return self.u
        if distribution and distribution.kind == "exponential" and value > 0:
            return value  # JCGM 101, 6.4.10
        raise self.error(
            "u", Text("“{name}” has no uncertainty; enter it, or 0 for a constant", name=self.name)
        )
