"""Inputs that are the parameters of an earlier result, with their covariance."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.estimates import Estimates, Json
from calsheet.methods.fitting.covariance import checked_covariance
from calsheet.methods.propagation.inputs.stated import Input, Statement
from calsheet.methods.propagation.names import key

_SETS = ("parameters", "monomial")
NOT_A_RESULT = Text("this is not a result's JSON as “calsheet compute --json” writes it")


class Taken(NamedTuple):
    """The inputs that come from one result."""

    inputs: list[Input]
    correlation: Array
    dof: float
    warnings: list[Text]


def taken(statements: Sequence[Statement]) -> Iterator[Taken]:
    """Results are told apart by what they hold, so two copies of one are not taken as independent."""
    groups: dict[str, list[Statement]] = {}
    for statement in statements:
        if statement.source is not None:
            groups.setdefault(repr(statement.source.get("parameters")), []).append(statement)
    return map(_taken, groups.values())


def _taken(rows: list[Statement]) -> Taken:
    first, source = rows[0], rows[0].source or {}
    for row in rows:
        for name in row.fields[:1]:
            raise row.error(name, Text("the source supplies this; leave the cell empty"))
    if source.get("rejected"):
        raise first.error("source", Text("this calibration was rejected by its test, so it cannot be used"))
    sets = _sets(source, first)
    estimates = next((each for each in sets if _index(each, first) is not None), sets[0])
    at = []
    for row in rows:
        if (index := _index(estimates, row)) is None:
            message = Text(
                "the source has no parameter “{name}” to go with the others; under “parameter” name one of: "
                "{names}",
                name=row.parameter or row.name,
                names=estimates.names if row is not first else [name for each in sets for name in each.names],
            )
            raise row.error("parameter", message)
        at.append(index)
    dof, u = estimates.dof or math.inf, estimates.uncertainties
    inputs = [
        Input(row.name, float(estimates.values[i]), float(u[i]), row.place, None, dof, row.unit)
        for row, i in zip(rows, at, strict=True)
    ]
    warnings = [first.place.says(doubt) for doubt in _doubts(source, estimates)]
    return Taken(inputs, estimates.correlation[np.ix_(at, at)], dof, warnings)


def _sets(source: Json, row: Statement) -> list[Estimates]:
    try:
        sets = [Estimates.from_json(source[name]) for name in _SETS if name in source or name == _SETS[0]]
        for each in sets:
            checked_covariance(each.covariance, len(each.names), "source")
        sound = all(
            np.isfinite(each.values).all() and all(map(key, each.names)) and (each.dof or 1) > 0
            for each in sets
        )
    except (ArgumentError, LookupError, TypeError, ValueError, OverflowError):
        sound = False
    if not sound:
        raise row.error("source", NOT_A_RESULT)
    return sets


def _index(estimates: Estimates, row: Statement) -> int | None:
    names, name = [*map(key, estimates.names)], key(row.parameter or row.name)
    return names.index(name) if name in names else None


def _doubts(source: Json, estimates: Estimates) -> Iterator[Text]:
    if source.get("standard") == "28038" and list(estimates.names) == source["parameters"]["names"]:
        yield Text(
            "these are the coefficients of Chebyshev polynomials on the calibration's interval, not of "
            "powers of $x$"
        )
    if source.get("standard") == "mi2175":
        yield Text("only the covariance of this characteristic is taken; add its systematic errors as inputs")
    if source.get("standard") == "jcgm102":
        check = source.get("first_order_check")
        if isinstance(check, dict) and check.get("passed") is False:
            yield Text("the first-order result that is taken from this source failed its Monte Carlo check")
        if any("dof" in budget for budget in source.get("budgets") or () if isinstance(budget, dict)):
            yield Text("the effective degrees of freedom of this source are not carried over")
    elif np.linalg.eigvalsh(estimates.correlation)[0] < 1e-12:
        yield Text(
            "these parameters are so closely correlated that their covariance has lost digits; calibrate "
            "about an origin nearer to the data"
        )
