"""The ways in which the reader derives a fit's inputs from what was typed, as expressions of the typed cells.

These are candidates only. ``tracing`` keeps one if it gives the very numbers that the method was handed.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from operator import add
from typing import NamedTuple

import numpy as np

from calsheet.arrays import Array
from calsheet.reading import Term
from calsheet.reading.headers import Heading, heading_under, numbered_heading
from calsheet.reading.scaling import relative_power
from calsheet.reading.terms import normal
from calsheet.reading.units import is_ratio, power_between, product
from calsheet.reading.vocabulary import COVERAGE_FACTOR
from calsheet.tables import Entrywise, Expression, Function, Step, term
from calsheet.tables.expression import Constant
from calsheet.tables.functions import absolute, dot, sqrt

_COUNT, _VARIANCE = Term("n"), Term("S2", "", "S_i^2", "S2_i")
_COVARIANCE, _CORRELATION = Term("cov(x,y)", "", "cov(y,x)"), Term("r(x,y)", "", "r(y,x)")
# Excel's limit on the arguments of a function.
_MOST_REPEATS = 255


# The first argument for each row of the second.
at_each = Function(lambda size, values: size * np.ones_like(values), "#0", "#0")


class Contribution(NamedTuple):
    """What one standard uncertainty of an effect does to the variables that it acts on."""

    to: Mapping[str, Step]
    systematic: bool


@dataclass(eq=False)
class TypedColumns:
    """The numeric columns of one table, by their headers.

    For x and y, ``own`` has the user's own header and ``units`` the unit that they are worked in.
    """

    sheet: str
    steps: dict[str, Step]
    own: Mapping[str, Term]
    units: Mapping[str, str]
    effects: list[Contribution] = field(default_factory=list)

    def ways(self, name: str) -> Iterator[Expression]:
        """Each way to come by a column of this name, the most involved first."""
        key = normal(name)
        if key in ("ux", "uy"):
            stated = list(self.stated_uncertainties(key[1]))
            if added := [effect.to[key[1]] ** 2 for effect in self.effects if key[1] in effect.to]:
                yield from (sqrt(reduce(add, added, u**2)) for u in stated)
                yield sqrt(reduce(add, added))
            yield from stated
        elif _COVARIANCE.matches(name):
            stated = list(self._stated_covariances())
            if added := [effect.to["x"] * effect.to["y"] for effect in self.effects if len(effect.to) == 2]:
                yield from (reduce(add, added, covariance) for covariance in stated)
                yield reduce(add, added)
            yield from stated
        elif key in ("y", normal("ȳ")):
            yield from self.under(self.own["y"]) or self.under(Term("y"))
            yield from self._over_repeats("AVERAGE")
        elif key:
            yield from self.under(self.own.get(key, Term(name))) or self.under(Term(name))
            if _COUNT.matches(name) or _VARIANCE.matches(name):
                yield from self._over_repeats("COUNT" if _COUNT.matches(name) else "VAR")

    def under(self, name: Term) -> list[Expression]:
        found = ((step, heading_under(header, name)) for header, step in self.steps.items())
        return [way for step, heading in found if heading for way in self._converted(step, heading)]

    def _converted(self, typed: Step, heading: Heading) -> list[Expression]:
        """A column with its header's power of ten applied: in any unit of the data, and last in its own."""
        x, y = (self.units.get(variable, "") for variable in "xy")
        wanted = (y, x, product(x, y), product(y, y)) if heading.unit else ()
        shifts = [power_between(heading.unit, unit, difference=True) for unit in wanted if unit]
        return [
            _scaled(typed, heading.power + shift)
            for shift in dict.fromkeys([*shifts, 0])
            if shift is not None
        ]

    def stated_uncertainties(self, variable: str) -> Iterator[Expression]:
        """The standard uncertainties before any effects are added."""
        typed = list(self._typed_uncertainties(variable))
        if variable == "y":
            for of_mean in (variance / n for variance in self.ways("S2") for n in self.ways("n")):
                yield from (sqrt(u**2 + of_mean) for u in typed)
                yield sqrt(of_mean)
        yield from typed

    def _typed_uncertainties(self, variable: str) -> Iterator[Expression]:
        name = Term(f"u({variable})", "", f"u{variable}i")
        for header in sorted(self.steps, key=lambda header: header.startswith("U")):
            if not (heading := heading_under(header, name)):
                continue
            typed = self.steps[header]
            ways = self._converted(typed, heading)
            # Cells that are shown in per cent hold fractions.
            fraction = _scaled(typed, heading.power + (relative_power(heading.unit, "") or 0))
            relative = [fraction * absolute(values) for values in self.ways(variable)]
            for u in (*relative, *ways) if is_ratio(heading.unit) else (*ways, *relative):
                if heading.coverage_factor:
                    yield u / heading.coverage_factor
                elif header.startswith("U"):
                    yield from (u / k for k in self.under(COVERAGE_FACTOR))
                yield u

    def _stated_covariances(self) -> Iterator[Expression]:
        yield from self.under(_COVARIANCE)
        for r in self.under(_CORRELATION):
            for u_x in self.stated_uncertainties("x"):
                yield from (r * u_x * u_y for u_y in self.stated_uncertainties("y"))

    def _over_repeats(self, function: str) -> Iterator[Expression]:
        found = ((step, numbered_heading(header, "y")) for header, step in self.steps.items())
        repeats = [self._converted(step, numbered[1])[0] for step, numbered in found if numbered]
        if 0 < len(repeats) <= _MOST_REPEATS:
            arguments = ",".join(f"#{at}" for at in range(len(repeats)))
            yield Function(partial(_across, function), "", f"{function}({arguments})")(*repeats)


def _scaled(typed: Step, power: int) -> Expression:
    if not power:
        return typed
    return typed * 10.0**power if power > 0 else typed / 10.0**-power


def _across(function: str, *columns: Array) -> Array:
    """What a spreadsheet's function gives for each row of repeated readings, of which some may be absent."""
    readings = np.column_stack(columns)
    n = np.sum(~np.isnan(readings), axis=1)
    mean = np.nansum(readings, axis=1) / n
    variance = np.nansum((readings - mean[:, None]) ** 2, axis=1) / (n - 1)
    return np.asarray({"COUNT": n, "AVERAGE": mean, "VAR": variance}[function], dtype=np.float64)


def completed(typed: Step, entries: Array) -> Entrywise:
    """A square matrix of which one triangle may have been left empty."""
    empty = np.isnan(entries)
    return Entrywise(
        lambda matrix: np.where(empty, matrix.T, matrix),
        "",
        (typed,),
        lambda _, i, j: typed[j, i] if empty[i, j] else typed[i, j],
    )


def from_factor(B: Step) -> Entrywise:
    return Entrywise(np.inner, "", (B, B), lambda _, i, j: dot(B[i, :], B[j, :]))


def from_correlations(R: Entrywise, uncertainties: Expression) -> Entrywise:
    u = term(uncertainties)
    return Entrywise(
        lambda R, u: R * np.outer(u, u), "", (R, u), lambda U, i, j: R.entry(U, i, j) * (u[i] * u[j])
    )


def independent(uncertainties: Expression) -> Entrywise:
    u = term(uncertainties)
    return Entrywise(lambda u: np.diag(u**2), "", (u,), lambda _, i, j: u[i] ** 2 if i == j else Constant(0))


def with_effects(stated: Entrywise | None, effects: Sequence[Contribution], variable: str) -> Entrywise:
    """The covariance matrix of one variable with these effects added (ISO/TS 28037, D.4.4)."""
    acting = [(effect.to[variable], effect.systematic) for effect in effects if variable in effect.to]

    def whole(U: Array | float, *columns: Array) -> Array:
        pairs = zip(columns, acting, strict=True)
        return np.asarray(U + sum(np.outer(c, c) if shared else np.diag(c**2) for c, (_, shared) in pairs))

    def entry(U: Step, i: int, j: int) -> Expression:
        terms = [c[i] ** 2 if i == j else c[i] * c[j] for c, shared in acting if shared or i == j]
        if stated and not isinstance(first := stated.entry(U, i, j), Constant):
            terms.insert(0, first)
        return reduce(add, terms) if terms else Constant(0)

    return Entrywise(whole, "", (stated or Constant(0), *(c for c, _ in acting)), entry)
