"""A characteristic from start to finish: choose the method, build each piece, and gather the result."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.characteristic.algebra import picked
from calsheet.methods.characteristic.choice import NAMES, choose, grouping, idle_settings
from calsheet.methods.characteristic.conclusion import Conclusion, concluded
from calsheet.methods.characteristic.data import Data, checked_data, require_points
from calsheet.methods.characteristic.estimation import estimated
from calsheet.methods.characteristic.function import Characteristic, thinned
from calsheet.methods.characteristic.interpolation import Interpolation, interpolation_of
from calsheet.methods.characteristic.options import Options
from calsheet.methods.characteristic.piece import Piece
from calsheet.methods.characteristic.points import Points, points_of
from calsheet.methods.characteristic.result import CharacteristicResult
from calsheet.methods.characteristic.settings import OPTIONS
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.characteristic.use import Use
from calsheet.methods.estimates import Estimates
from calsheet.methods.result import Observations
from calsheet.tables import Quantity


def fit_characteristic(
    x: ArrayLike,
    y: ArrayLike,
    *,
    n: ArrayLike | None = None,
    S2: ArrayLike | None = None,
    h: ArrayLike | None = None,
    w: ArrayLike | None = None,
    S_y: ArrayLike | None = None,
    S_x: ArrayLike | None = None,
    theta_y: ArrayLike | None = None,
    theta_x: ArrayLike | None = None,
    Delta_y: ArrayLike | None = None,
    Delta_x: ArrayLike | None = None,
    **settings: Any,
) -> CharacteristicResult:
    """Build a calibration characteristic by MI 2175-91.

    ``x`` and ``y`` have a number for each point, or a row of repeated readings with NaN for any absent.
    The other arrays are the columns of the Data block, and may be one number for all the points.
    ``settings`` are the workbook's, with underscores for spaces: ``method="huber"``, ``max_degree=4``.
    """
    bounds = {"theta_y": theta_y, "theta_x": theta_x, "Delta_y": Delta_y, "Delta_x": Delta_x}
    data = checked_data(x, y, n=n, S2=S2, h=h, w=w, S_y=S_y, S_x=S_x, **bounds)
    for name in settings.keys() & {"function", "degree", "terms", "pieces", "nominal_coefficients"}:
        value = settings[name]
        listed = value.split(";") if isinstance(value, str) else np.array(value, dtype=object, ndmin=1)
        entries = (entry.strip() if isinstance(entry, str) else entry for entry in listed)
        settings[name] = (
            () if value is None else tuple(None if entry == "auto" else entry for entry in entries)
        )
    return fit(data, Options(**settings))


def fit(data: Data, options: Options) -> CharacteristicResult:
    method, reason = choose(data, options)
    if options.nominal_coefficients and (method == "table" or options.pieces):
        raise ArgumentError(
            Text("only a single formula can be compared with nominal coefficients"), "nominal_coefficients"
        )
    sheet, conclusions, pieces = Sheet(), list[Conclusion](), list[Piece]()
    for name in idle_settings(data, options, method):
        sheet.warn(
            Text(
                "The setting “{name}” has no effect with this method, function and data.",
                name=OPTIONS[name].term.name,
            )
        )
    with np.errstate(all="ignore"):
        points = points_of(sheet, data, grouping(method, options), options)
        x = sheet[points.X]
        edges = _edges(float(x.min()), float(x.max()), options)
        for number, interval in enumerate(pairwise(edges)):
            own = sheet.for_piece(number + 1) if options.pieces else sheet
            try:
                part = _within(own, points, interval) if options.pieces else points
                if method == "table":
                    pieces.append(interpolation_of(own, part, options))
                else:
                    conclusions.append(
                        concluded(own, estimated(own, part, method, number, options), interval, options)
                    )
                    pieces.append(conclusions[-1].curve)
            except ArgumentError as error:
                raise ArgumentError(own.titled(error.text), error.argument, error.index) from None
            rows = thinned(len(part))
            X = part.X if len(rows) == len(part) else picked("x_i", [part.X], rows)
            title = Text("The characteristic and its bounds at the points")
            sheet.tables += Use(pieces[-1], "x", X, {}, 1).direct("values", title).tables

    function = Characteristic(
        pieces=tuple(pieces),
        range=(edges[0], edges[-1]),
        x=options.x,
        y=options.y,
        coverage_probability=options.confidence_probability,
    )
    for each in conclusions:
        if selection := each.estimation.selection:
            reason = Text("{first} {second}", first=reason, second=each.curve.sheet.titled(selection.reason))
    result = CharacteristicResult(
        standard="mi2175",
        method=method,
        designation=Text("MI 2175-91, {method}", method=NAMES[method]),
        reason=reason,
        parameters=_parameters(pieces[0], conclusions),
        function=function,
        observations=Observations(x, sheet[points.Y], np.zeros(len(x)), np.zeros(len(x))),
        steps=tuple(sheet.tables),
        answers=_answers(sheet, pieces[0], conclusions),
        convergence=max(
            filter(None, (each.estimation.convergence for each in conclusions)),
            key=lambda size: size.value,
            default=None,
        ),
        warnings=tuple(sheet.warnings),
        conclusions=tuple(conclusions),
        critical_values=options.critical_values,
        again=partial(_again, data, options),
    )
    return result.warned(*result.doubts())


def _again(data: Data, options: Options, spare_iterations: int) -> CharacteristicResult:
    return fit(data, replace(options, spare_iterations=spare_iterations))


def _edges(low: float, high: float, options: Options) -> list[float]:
    if options.method == "origin" and low == high:  # one point and the origin
        low, high = min(low, 0.0), max(high, 0.0)
    edges = [low, *map(float, options.pieces), high]
    if options.pieces and not (np.diff(edges) > 0).all():
        message = Text("the joints must rise, and lie between {low} and {high}", low=low, high=high)
        raise ArgumentError(message, "pieces")
    return edges


def _within(sheet: Sheet, points: Points, interval: tuple[float, float]) -> Points:
    """A point on a joint belongs to both pieces."""
    x = sheet[points.X]
    rows = np.flatnonzero((interval[0] <= x) & (x <= interval[1]))
    require_points(len(rows), 2, "pieces")
    return points.taken(sheet, rows, "part", Text("The points within the interval"))


def _parameters(first: Piece, conclusions: list[Conclusion]) -> Estimates:
    if isinstance(first, Interpolation):
        names = tuple(f"y{i + 1}" for i in range(first.size))
        return Estimates(names, first.sheet[first.Y], np.diag(first.sheet[first.variance]), first.dof)
    each = [conclusion.parameters for conclusion in conclusions]
    if len(each) == 1:
        return each[0]
    from scipy.linalg import block_diag

    return Estimates(
        tuple(f"{name}_{number}" for number, piece in enumerate(each, start=1) for name in piece.names),
        np.concatenate([piece.values for piece in each]),
        block_diag(*(piece.covariance for piece in each)),
    )


def _answers(sheet: Sheet, first: Piece, conclusions: list[Conclusion]) -> dict[str, Quantity]:
    if isinstance(first, Interpolation):
        return {"x": sheet.working.at(first.X), "y": sheet.working.at(first.Y)}
    return {
        f"{key}_{number}" if len(conclusions) > 1 else key: sheet.working.at(step)
        for number, conclusion in enumerate(conclusions, start=1)
        for key, step in conclusion.answers.items()
    }
