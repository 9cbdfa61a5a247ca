"""Whether the DCC in a PDF states the coefficients of the result beside it.

One run wrote both with all their digits, so they agree exactly, whatever the machine or the release.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from calsheet.language import Text
from calsheet.methods.estimates import Json

_SPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
_COEFFICIENT = "dcc:quantity[@refType='basic_formulaParameter']/si:real"

_Run = tuple[float, ...]


def dcc_difference(dcc: bytes, result: Json) -> Text | None:
    """The first thing that is wrong with the DCC's coefficients, their uncertainties or covariances."""
    try:
        stated = [*_stated(fromstring(dcc, forbid_dtd=True))]
    except (ParseError, ValueError, LookupError):
        return Text("The embedded DCC is damaged.")
    known = set(_runs({key: value for key, value in result.items() if key != "tables"}))
    for run in stated:
        if run not in known:
            return Text(
                "The embedded DCC differs from the result, "
                "which does not have these numbers in this order: {numbers}.",
                numbers=[*map(repr, run[:6])],
            )
    return None


def _stated(root: Element) -> Iterator[_Run]:
    """Estimates with uncertainties come as vectors; coefficients with error bounds one by one."""
    for table in root.iterfind(".//dcc:list", _SPACES):
        values = _figures(table, f"{_COEFFICIENT}/si:value")
        if uncertainties := _figures(table, f"{_COEFFICIENT}//si:valueStandardMU"):
            yield from (values, uncertainties)
        else:
            yield from zip(values)
    for vector in root.iterfind(".//si:measurementUncertaintyMultivariateXMLList/..", _SPACES):
        yield _figures(vector, "si:valueXMLList")
        columns = vector.iterfind(".//si:columnXMLList", _SPACES)
        yield from zip(*(_figures(column, ".//si:valueXMLList") for column in columns), strict=True)


def _figures(parent: Element, path: str) -> _Run:
    return tuple(float(word) for each in parent.iterfind(path, _SPACES) for word in (each.text or "").split())


def _runs(node: Any) -> Iterator[_Run]:
    """Every list of numbers in a result, and every number by itself."""
    if isinstance(node, int | float):
        yield (node,)
    elif isinstance(node, dict | list):
        if isinstance(node, list) and all(isinstance(each, int | float) for each in node):
            yield tuple(node)
        for each in node.values() if isinstance(node, dict) else node:
            yield from _runs(each)
