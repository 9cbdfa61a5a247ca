"""All the inputs of a model together: stated, observed or taken from a result, and their correlations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError, InputError, Place
from calsheet.language import Text
from calsheet.methods.estimates import Estimates, correlation_of
from calsheet.methods.fitting.covariance import checked_covariance
from calsheet.methods.propagation.inputs.distributions import Distribution
from calsheet.methods.propagation.inputs.earlier import taken
from calsheet.methods.propagation.inputs.stated import LARGEST, Input, Statement
from calsheet.methods.propagation.limits import MOST_INPUTS
from calsheet.methods.propagation.names import advice, checked_name, key


class Observed(NamedTuple):
    """Repeated readings of one input, with NaN where there is none."""

    name: str
    readings: Array
    place: Place
    unit: str = ""


class Correlation(NamedTuple):
    first: str
    second: str
    r: float
    place: Place


class Group(NamedTuple):
    """Inputs with a joint t-distribution (5.3.2), whose scale is ``scale`` times their u."""

    members: tuple[int, ...]
    dof: float
    scale: float = 1.0
    observed: bool = False


class Treatment(NamedTuple):
    """Whether observations in one row were made together, and whether their covariance is that of 9.4.2.5."""

    simultaneous: bool = True
    inflated: bool = False


@dataclass(frozen=True, eq=False)
class Inputs:
    """The ``observed`` inputs come last. ``stated_at`` has the place of each correlation that was typed."""

    quantities: tuple[Input, ...]
    R: Array
    observed: tuple[Observed, ...]
    treatment: Treatment
    groups: tuple[Group, ...]
    stated_at: dict[tuple[int, int], Place]
    warnings: tuple[Text, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.quantities)

    @cached_property
    def x(self) -> Array:
        return np.array([each.value for each in self.quantities])

    @cached_property
    def u(self) -> Array:
        return np.array([each.u for each in self.quantities])

    @property
    def estimates(self) -> Estimates:
        return Estimates(self.names, self.x, self.R * np.outer(self.u, self.u))

    @cached_property
    def correlated(self) -> tuple[int, ...]:
        """The uncertain inputs that are correlated with another."""
        links = (self.R != 0) & np.outer(self.u > 0, self.u > 0)
        return tuple(np.flatnonzero(links.sum(axis=1) > 1).tolist())

    def distribution(self, i: int) -> Distribution:
        """As named. Otherwise Student's for finite degrees of freedom, except with typed correlations."""
        each = self.quantities[i]
        for group in self.groups:
            if i in group.members:
                return Distribution("t", dof=group.dof)
        if each.distribution:
            return each.distribution
        alone = math.isfinite(each.dof) and i not in self.correlated
        return Distribution("t", dof=each.dof) if alone else Distribution()


def unused(name: str, place: Place) -> Text:
    return place.says(Text("no output depends on the input “{name}”", name=name))


def gathered(
    statements: Sequence[Statement],
    observed: Sequence[Observed],
    correlations: Sequence[Correlation],
    treatment: Treatment,
    place: Place,
) -> Inputs:
    rows = [part for statement in statements for part in statement.split()]
    _check_names(rows, observed, place)
    columns = {key(column.name) for column in observed}
    units = {key(row.name): row.unit for row in rows if row.unit}
    observed = [column._replace(unit=column.unit or units.get(key(column.name), "")) for column in observed]
    rows = [row for row in rows if key(row.name) not in columns]

    sources = list(taken(rows))
    supplied = {each.name: each for source in sources for each in source.inputs}
    quantities = [supplied.get(row.name) or row.input() for row in rows]
    at = {
        key(name): i for i, name in enumerate([row.name for row in rows] + [each.name for each in observed])
    }
    R, groups, settled = np.eye(len(at)), [], []
    for source in sources:
        members = [at[key(each.name)] for each in source.inputs]
        R[np.ix_(members, members)] = source.correlation
        settled.append(members)
        if math.isfinite(source.dof):
            groups.append(Group(tuple(members), source.dof))
    for together in [observed] if treatment.simultaneous and observed else [[column] for column in observed]:
        members = [at[key(column.name)] for column in together]
        means, R[np.ix_(members, members)], group = _type_a(together, members, treatment.inflated)
        quantities += means
        settled.append(members)
        groups += [group] if group.members else []
    stated_at = _enter(correlations, R, at, [each.name for each in quantities], settled)
    warnings = tuple(warning for source in sources for warning in source.warnings)
    return Inputs(tuple(quantities), R, tuple(observed), treatment, tuple(groups), stated_at, warnings)


def _check_names(rows: Sequence[Statement], observed: Sequence[Observed], place: Place) -> None:
    everything: list[Statement | Observed] = [*rows, *observed]
    if not everything:
        raise InputError(Text("the model has no inputs; list them under “Inputs” or “Observations”"), place)
    seen: dict[str, Statement | Observed] = {}
    for each in everything:
        earlier = seen.get(key(checked_name(each.name, each.place)))
        # A row with nothing but a unit may stand beside a column of observations.
        if earlier and not (isinstance(each, Observed) and _is_bare(earlier, each.unit)):
            raise InputError(Text("“{name}” is defined twice; keep one", name=each.name), each.place)
        seen[key(each.name)] = each
        if len(seen) > MOST_INPUTS:
            raise InputError(Text("a model is limited to {most} inputs", most=MOST_INPUTS), each.place)


def _is_bare(row: Statement | Observed, unit: str) -> bool:
    return isinstance(row, Statement) and not (row.fields or row.source) and unit in ("", row.unit or unit)


def _type_a(
    columns: Sequence[Observed], members: list[int], inflated: bool
) -> tuple[list[Input], Array, Group]:
    """The means of simultaneous observations, their correlations, and their t-distribution (9.4.2)."""
    present = ~np.isnan(columns[0].readings)
    for column in columns:
        if not np.array_equal(~np.isnan(column.readings), present):
            message = Text(
                "“{name}” and “{other}” are not observed in the same rows; fill the gaps, or set "
                "“simultaneous” to “no” if they were not made together",
                name=column.name,
                other=columns[0].name,
            )
            raise InputError(message, column.place)
        if not (np.abs(column.readings[present]) <= LARGEST).all():
            raise InputError(Text("the number is too large to compute with"), column.place)
    if (n := int(present.sum())) < 2:
        raise InputError(Text("at least two observations are needed"), columns[0].place)
    readings = np.array([column.readings[present] for column in columns])
    U = np.atleast_2d(np.cov(readings - readings[:, :1])) / n
    means = [
        Input(column.name, float(row.mean()), math.sqrt(variance), column.place, None, n - 1, column.unit)
        for column, row, variance in zip(columns, readings, np.diag(U), strict=True)
    ]
    varying = tuple(i for i, mean in zip(members, means, strict=True) if mean.u)
    nu = n - len(varying)
    if not inflated:
        return means, correlation_of(U), Group(varying, nu, math.sqrt((n - 1) / max(nu, 1)), observed=True)
    if nu <= 2:
        message = Text(
            "the covariance of the $t$-distribution needs at least {least} observations",
            least=len(varying) + 3,
        )
        raise InputError(message, columns[0].place)
    means = [replace(mean, u=mean.u * math.sqrt((n - 1) / (nu - 2)), dof=math.inf) for mean in means]
    return means, correlation_of(U), Group(varying, nu, math.sqrt((nu - 2) / nu), observed=True)


def _enter(
    correlations: Sequence[Correlation],
    R: Array,
    at: dict[str, int],
    names: list[str],
    settled: list[list[int]],
) -> dict[tuple[int, int], Place]:
    """Put the typed correlations into R, and check the whole."""
    places: dict[tuple[int, int], Place] = {}
    for first, second, r, place in correlations:
        for name in (first, second):
            if key(name) not in at:
                hint = advice(name, names, Text("use one of: {names}", names=names))
                raise InputError(Text("“{name}” is not an input; {advice}", name=name, advice=hint), place)
        i, j = sorted((at[key(first)], at[key(second)]))
        if i == j and not abs(r - 1) <= 1e-9:
            raise InputError(Text("a correlation matrix has 1 on its diagonal"), place)
        if not abs(r) <= 1 + 1e-12:
            raise InputError(Text("a correlation coefficient lies between −1 and 1"), place)
        if i == j:
            continue
        if any(i in members and j in members for members in settled):
            message = Text("this correlation follows from the observations or the source; remove it here")
            raise InputError(message, place)
        if (i, j) in places and abs(R[i, j] - r) > 1e-10:
            message = Text("this correlation is also given as {other}; correct one of the two", other=R[i, j])
            raise InputError(message, place)
        R[i, j] = R[j, i] = r
        places[i, j] = place
    try:
        checked_covariance(R, len(R), "correlations")
    except ArgumentError as error:
        raise InputError(error.text, correlations[0].place if correlations else None) from None
    return {pair: place for pair, place in places.items() if R[pair]}
