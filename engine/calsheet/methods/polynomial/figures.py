"""7.5 and 7.7.6: the figures by which a polynomial is judged."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Symbol, Text
from calsheet.methods.fitting.sections import residual_plot
from calsheet.methods.plot import Band, Curve, Markers, Plot, Series, Tone
from calsheet.methods.polynomial.options import CRITERIA

if TYPE_CHECKING:
    from calsheet.methods.polynomial.result import PolynomialResult

_TONES: dict[str, Tone] = {"aic": "fit", "aicc": "other", "bic": "data"}


def plots(result: PolynomialResult) -> Iterator[Plot]:
    yield from _function(result)
    yield from _residuals(result)
    if len(result.survey.candidates) > 1:
        yield from _criteria(result)


def _function(result: PolynomialResult) -> Iterator[Plot]:
    """The data with the function, and both less a straight line or the reference function (7.5.3)."""
    function, seen = result.function, result.observations
    across, up, v_i, w_i, u_v, u_w = function.x, function.y, seen.x, seen.y, seen.u_x, seen.u_y
    if function.variables.swapped:
        across, up, v_i, w_i, u_v, u_w = up, across, w_i, v_i, u_w, u_v
    v = np.linspace(v_i.min(), v_i.max(), 201)
    w, U = function.value_at(v), _expanded(result, v)
    dv, dw = (u if u.any() else None for u in (u_v, u_w))

    def series(less: Array, less_i: Array, *, labelled: bool) -> tuple[Series, ...]:
        data = Text("data with standard uncertainties") if u_v.any() or u_w.any() else Text("data")
        names = (Text("expanded uncertainty of the function"), Text("calibration function"), data)
        band, curve, points = names if labelled else ("", "", "")
        return (
            *([] if U is None else [Band(v, w - less - U, w - less + U, label=band)]),
            Curve(v, w - less, label=curve),
            Markers(v_i, w_i - less_i, dv, dw, label=points),
        )

    caption = Text("The data and the calibration function")
    yield Plot(caption, across.heading(), up.heading(), series(0 * v, 0 * v_i, labelled=True))
    if function.curve.reference and not function.variables.transformed:
        line = np.polynomial.Polynomial(function.curve.reference)
        caption, form = Text("The same, with the reference function subtracted"), "(# − f_ref)"
    else:
        line = np.polynomial.Polynomial.fit(v_i, w_i, 1 if np.ptp(v_i) else 0)
        caption, form = Text("The same, with a straight line subtracted (7.5.3)"), "(# − #_lin)"
    yield Plot(
        caption, across.heading(), up.heading(form), series(line(v), line(v_i), labelled=False), height=0.26
    )


def _expanded(result: PolynomialResult, v: Array) -> Array | None:
    """The expanded uncertainty along the curve, where there is one to show."""
    if result.rejected:
        return None
    try:
        found = result.inverse(v) if result.function.variables.swapped else result.direct(v)
    except ArgumentError:
        return None
    return found.k * found.uncertainties


def _residuals(result: PolynomialResult) -> Iterator[Plot]:
    function, seen = result.function, result.observations
    across, v_i = (function.y, seen.y) if function.variables.swapped else (function.x, seen.x)
    names = {"y": function.variables.value_notation, "x": function.variables.argument_notation}
    for key, name in names.items():
        if (residuals := result.weighted_residuals.get(key)) is not None:
            caption = (
                Text("Weighted residuals in {name}", name=name)
                if result.points.U is None
                else Text(
                    "Weighted residuals in {name}, freed of their correlation where possible (7.5.5)",
                    name=name,
                )
            )
            yield residual_plot(caption, across, v_i, residuals, "e_i/u" if key == "y" else "d_i/u")


def _criteria(result: PolynomialResult) -> Iterator[Plot]:
    candidates = result.survey.candidates
    n = np.array([each.degree for each in candidates], dtype=np.float64)
    values = {key: np.array([each.criteria[key] for each in candidates]) for key in CRITERIA}
    if result.sigma is None:
        series: list[Series] = []
        for key, tone in _TONES.items():
            if (defined := ~np.isnan(values[key])).any():
                height = 1 + values[key][defined] - values[key][defined].min()
                series += (
                    Curve(n[defined], height, label=CRITERIA[key], tone=tone),
                    Markers(n[defined], height, tone=tone),
                )
        caption = Text(
            "The information criteria against the degree; $Δ$ is the excess over the least value (7.7.6)"
        )
        yield Plot(
            caption, Text("Degree"), Symbol("1 + Δ"), tuple(series), height=0.24, log_y=True, whole_x=True
        )
    shown = values["rmsr"] > 0
    if shown.any() and (result.sigma is not None or result.choice.criterion == "rmsr"):
        points = n[shown], values["rmsr"][shown]
        marks = Curve(*points), Markers(*points, tone="fit")
        caption = Text("RMSR against the degree (7.7.7)")
        yield Plot(caption, Text("Degree"), "RMSR", marks, height=0.24, log_y=True, whole_x=True)
