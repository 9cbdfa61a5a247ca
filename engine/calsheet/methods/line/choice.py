"""5.3.2: which clause the uncertainties call for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.fitting.covariance import is_definite
from calsheet.methods.fitting.points import Points
from calsheet.methods.fitting.restriction import as_seen_by, entries
from calsheet.methods.line import distance, gauss_markov, generalized, weighted
from calsheet.methods.line.minima import lowest
from calsheet.methods.line.solution import Problem, Solution


@dataclass(frozen=True)
class Method:
    key: str
    name: Text
    reason: Text
    solve: Callable[[Problem], Solution]


OLS = Method(
    "ols",
    Text("5.8 and Annex E, ordinary least squares"),
    Text("No uncertainties are given, so those of $y$ are taken as equal and estimated from the scatter."),
    partial(weighted.solve, unit_weights=True),
)
WLS = Method(
    "wls",
    Text("clause 6, weighted least squares"),
    Text("The values of $x$ are taken as exact, and those of $y$ are uncertain and independent."),
    weighted.solve,
)
GDR = Method(
    "gdr",
    Text("clause 7, generalized distance regression"),
    Text("The values of $x$ are uncertain, and all the values are independent."),
    partial(lowest, distance.solve),
)
GDR_PAIRED = replace(
    GDR,
    name=Text("clause 8, generalized distance regression"),
    reason=Text("The $x$ and $y$ of a point are correlated, and the points are independent."),
)
GMR = Method(
    "gmr",
    Text("clause 9, Gauss–Markov regression"),
    Text("The values of $x$ are taken as exact, and those of $y$ have a covariance matrix."),
    gauss_markov.solve,
)
GGMR = Method(
    "ggmr",
    Text("clause 10, generalized Gauss–Markov regression"),
    Text("The values of $x$ and $y$ are uncertain, and the points are not independent."),
    partial(lowest, generalized.solve_by_cholesky),
)
GGMR_QR = Method(
    "ggmr-qr",
    Text("Annex C, generalized Gauss–Markov regression by orthogonal factorization"),
    Text("The covariance matrix is singular or is given as a factor."),
    partial(lowest, generalized.solve_by_qr),
)
METHODS = {method.key: method for method in (OLS, WLS, GDR, GMR, GGMR, GGMR_QR)}


def called_for(points: Points) -> Method:
    if not (points.x_uncertain or points.y_uncertain):
        return OLS
    if points.U is None:
        return (GDR_PAIRED if points.pairs_correlated else GDR) if points.x_uncertain else WLS
    if points.B is None and not points.x_uncertain and is_definite(points.U[points.m :, points.m :]):
        return GMR
    return GGMR if points.B is None and is_definite(points.U) else GGMR_QR


def choose(points: Points, requested: str) -> tuple[Method, Points, list[Text]]:
    """The method, the points as it sees them, and a warning if a method that the user set sees less."""
    if requested == "auto":
        method, seen = called_for(points), points
    elif requested in METHODS:
        seen = as_seen_by(requested, points)
        method = GDR_PAIRED if requested == "gdr" and points.pairs_correlated else METHODS[requested]
        method = replace(method, reason=Text("The method was set by the laboratory."))
    else:
        names = ("auto", *METHODS)
        raise ArgumentError(
            Text("“{name}” is not a method; use one of: {names}", name=requested, names=names), "method"
        )
    _check(method.key, seen)
    if seen is not points and entries(seen) < entries(points):
        ignored = Text(
            "The method “{method}” ignores some of the stated uncertainties or covariances; they call for "
            "“{other}”.",
            method=requested,
            other=called_for(points).key,
        )
        return method, seen, [ignored]
    return method, seen, []


def _check(key: str, points: Points) -> None:
    if key != "ols" and not (points.x_uncertain or points.y_uncertain):
        raise ArgumentError(
            Text("the method “{method}” needs uncertainties; add them or use “ols”", method=key), "method"
        )
    if key in ("wls", "gdr") and not (total := points.u_x + points.u_y).all():
        message = Text(
            "this point has no uncertainty; enter it, or set the method “ggmr-qr” if the point is exact"
        )
        raise ArgumentError(message, "u_y" if points.y_uncertain else "u_x", (int(np.argmin(total)),))
    part = slice(points.m if key == "gmr" else 0, None)
    if key in ("gmr", "ggmr") and not is_definite(points.covariance()[part, part]):
        message = Text(
            "the covariance matrix is singular, which “{method}” cannot handle; use “ggmr-qr”", method=key
        )
        raise ArgumentError(message, "method")
