"""Appendix 3: the degree of a polynomial."""

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Symbol, Text
from calsheet.methods.characteristic.algebra import fisher_quantile
from calsheet.methods.characteristic.data import require_points
from calsheet.methods.characteristic.least_squares import orthogonal_polynomials
from calsheet.methods.characteristic.options import DEGREE_RULES, Options
from calsheet.methods.characteristic.selection import SURE, Selection
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.report import Field, Listing
from calsheet.tables import Step, cell, column
from calsheet.tables.functions import count, sum_of
from calsheet.tables.matrices import stack

_REASONS = {
    "decrease": Text("the next degree lowers $S_k²$ by less than a fifth"),
    "minimum": Text("the next degree does not lower $S_k²$"),
    "cross-selection": Text("cross-selection gives it the least $d(k)$"),
}


def chosen_degree(sheet: Sheet, X: Step, Y: Step, w: Step, options: Options) -> Selection[int]:
    rule = DEGREE_RULES[0] if options.criterion == "auto" else options.criterion
    if rule not in DEGREE_RULES:
        raise ArgumentError(Text("a degree is chosen by one of: {names}", names=DEGREE_RULES), "criterion")
    x, y = sheet[X], sheet[Y]
    require_points(len(np.unique(x)), 3)
    K = min(options.max_degree, len(np.unique(x)) - 2)
    found, basis = orthogonal_polynomials(X, Y, w, K)
    degrees = column("k", stack(*range(1, K + 1)))
    Q = column("Q_k", stack(*(sum_of(w * z**2) for z in found.z[2:])))
    m = cell("m", count(X))
    S2 = column("S_k²", Q / (m - degrees - 1))
    steps = (w, *found.P, *found.z[1:], *basis.constants, *found.H, *found.b)
    sheet.show("degree-trials", Text("Polynomials up to the highest degree tried"), "9.4, 9.5", *steps)
    sheet.show("degree", Text("Residual variances by degree (Appendix 3)"), "", degrees, Q, S2, m)

    # What rounding alone leaves of exact data must not pass for a decrease.
    noise = 64 * np.spacing(np.abs(y).max())
    variances = np.maximum(sheet[S2], noise**2 * sheet[w].sum())
    d = np.array([_cross_selection(x, y, k) for k in range(1, K + 1)])

    def first(stops: Array) -> int:
        return int(np.argmax(np.append(stops, True))) + 1

    by_rule = {
        "decrease": first(np.asarray(variances[1:] > 0.8 * variances[:-1])),
        "minimum": first(np.asarray(variances[1:] >= variances[:-1])),
        "cross-selection": int(np.argmin(np.maximum(d, 1e3 * noise))) + 1,
    }
    degree = by_rule[rule]
    _warn_of_better(sheet, degree, variances, len(x))
    why = Text("it is the highest tried") if degree == K and rule != "cross-selection" else _REASONS[rule]
    fields = (
        Field(Symbol("k"), sheet[degrees]),
        *(
            Field(Symbol(name), values, digits=4)
            for name, values in (("Q_k", sheet[Q]), ("S_k²", sheet[S2]), ("d(k)", d))
        ),
    )
    note = Text(
        "The least variance points to degree {minimum}, its decrease to {decrease}, and cross-selection to "
        "{cross}.",
        minimum=by_rule["minimum"],
        decrease=by_rule["decrease"],
        cross=by_rule["cross-selection"],
    )
    rows = [
        {"degree": k + 1, "Q": float(sheet[Q][k]), "S2": float(sheet[S2][k])}
        | ({"d": float(d[k])} if np.isfinite(d[k]) else {})
        for k in range(K)
    ]
    return Selection(
        degree,
        Text("The degree is {degree}, since {why} (Appendix 3).", degree=degree, why=why),
        Listing(Text("The choice of the degree"), fields, (note,), (degree - 1,)),
        {"degree_selection": {"criterion": rule, "by_criterion": by_rule, "degrees": rows}},
    )


def _warn_of_better(sheet: Sheet, degree: int, variances: Array, m: int) -> None:
    """The rules can stop too soon: on an S-shaped curve, the second degree gains nothing over the first."""
    best = int(np.argmin(variances)) + 1
    if best > degree:
        dof, dof_best = m - degree - 1, m - best - 1
        gain = (variances[degree - 1] * dof / variances[best - 1] - dof_best) / (best - degree)
        if gain > fisher_quantile.numeric(SURE, best - degree, dof_best):
            sheet.warn(
                Text(
                    "The rule gives degree {degree}, but degree {best} fits far better than chance explains. "
                    "Consider setting “degree”.",
                    degree=degree,
                    best=best,
                )
            )


def _cross_selection(x: Array, y: Array, degree: int) -> float:
    """d(k) of item 5, with groups of neighbouring points; the first groups take any left over."""
    groups = np.array_split(np.argsort(x, kind="stable"), degree + 2)
    X, Y = (np.array([np.median(values[group]) for group in groups]) for values in (x, y))
    if not np.diff(X).all():
        return np.inf
    # A polynomial through all the medians but one misses it by their divided difference times this product.
    products = np.prod((X[:, None] - X) / np.ptp(X) + np.eye(len(X)), axis=1)
    return float(abs(np.sum((Y - Y.mean()) / products)) * np.abs(products).sum())
