"""6.6 and clause 9: which least-squares problem the uncertainties pose."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.fitting.points import Points
from calsheet.methods.fitting.restriction import as_seen_by, entries
from calsheet.methods.polynomial.preparation import Structure


class Method(NamedTuple):
    key: str
    name: Text
    reason: Text


OLS = Method(
    "ols",
    Text("9.6, ordinary least squares"),
    Text("No uncertainties are given, so they are estimated from the scatter about the polynomial."),
)
WLS = Method(
    "wls",
    Text("9.2, weighted least squares"),
    Text("The polynomial's arguments are taken as exact, and its values are uncertain and independent."),
)
GMR = Method(
    "gmr",
    Text("9.3, generalized least squares"),
    Text("The polynomial's arguments are taken as exact, and its values have a covariance matrix."),
)
GDR = Method(
    "gdr",
    Text("9.4, generalized distance regression"),
    Text("The polynomial's arguments are uncertain, and the points are independent."),
)
GGMR = Method(
    "ggmr",
    Text("9.5, generalized distance regression with covariances"),
    Text("The polynomial's arguments are uncertain, and the points are not independent."),
)


def called_for(structure: Structure) -> Method:
    if structure.size:
        return GGMR if structure.x else GMR
    return GDR if structure.x else WLS if structure.y else OLS


def restricted(stated: Points, key: str, swapped: bool) -> tuple[Points, list[Text]]:
    """The points as the method that the user set sees them, and a warning if it sees less than there is."""
    if key == "auto":
        return stated, []
    seen = _swapped(as_seen_by(key, _swapped(stated))) if swapped else as_seen_by(key, stated)
    if key != "ols" and not (seen.x_uncertain or seen.y_uncertain):
        message = Text("the method “{method}” needs uncertainties; add them or use “ols”", method=key)
        raise ArgumentError(message, "method")
    if entries(seen) == entries(stated):
        return stated, []
    ignored = Text(
        "The method “{method}” ignores some of the stated uncertainties or covariances; "
        "they call for “{other}”.",
        method=key,
        other=called_for(Structure.of(_swapped(stated) if swapped else stated)).key,
    )
    return seen, [ignored]


def _swapped(points: Points) -> Points:
    U = None if points.U is None else np.roll(points.U, points.m, axis=(0, 1))
    return replace(points, x=points.y, y=points.x, u_x=points.u_y, u_y=points.u_x, U=U, B=None)
