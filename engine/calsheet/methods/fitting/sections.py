"""The parts of a report that any fitted function has."""

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Content, Symbol, Text
from calsheet.methods.estimates import Validation
from calsheet.methods.fitting.effects import Effect
from calsheet.methods.function import CalibrationFunction
from calsheet.methods.plot import Band, Curve, Level, Markers, Plot, Series
from calsheet.methods.report import Expanded, Field, Listing, Variable, Verdict
from calsheet.methods.result import REJECTED, Observations

# With more points than this, the table of values is at round numbers instead.
_MOST_VALUES = 40


def scope(function: CalibrationFunction) -> Text:
    """What x and y are, and where the function holds."""
    low, high = function.range
    return Text(
        "Here $x$ is {x} and $y$ is {y}. The function holds for $x$ from {low} to {high}{unit}.",
        x=_described(function.x, Text("the stimulus")),
        y=_described(function.y, Text("the response")),
        low=low,
        high=high,
        unit=f"\u00a0{function.x.unit}" if function.x.unit else "",
    )


def _described(variable: Variable, otherwise: Text) -> Content:
    name = variable.name or otherwise
    return Text("{name} (in {unit})", name=name, unit=variable.unit) if variable.unit else name


def verdict(validation: Validation) -> Verdict:
    values = {"chi2": validation.chi2, "dof": validation.dof, "limit": validation.limit}
    if validation.passed:
        text = Text(
            "The model is accepted: $χ²_obs$ = {chi2:.3f} with $ν$ = {dof} degrees of freedom "
            "does not exceed the 95 % quantile, {limit:.3f}.",
            **values,
        )
        return Verdict(True, text)
    text = Text(
        "$χ²_obs$ = {chi2:.3f} with $ν$ = {dof} degrees of freedom exceeds the 95 % quantile, {limit:.3f}. "
        "{advice}",
        advice=REJECTED,
        **values,
    )
    return Verdict(False, text)


def table_of_values(function: CalibrationFunction, seen: Observations) -> Expanded:
    """The function at the calibration points, beside what was observed there."""
    caption = Text("Values of the calibration function")
    notes = (
        Text("$U$ is the uncertainty of the function at an exactly known $x$. A later reading adds its own."),
    )
    x, y = tabulated_at(seen.x, seen.y)
    observed = () if y is None else (Field(function.y.heading("#_obs"), y),)
    return function.direct(x).expanded(caption, Field(function.x.heading(), x), *observed, notes=notes)


def tabulated_at(x: Array, y: Array) -> tuple[Array, Array | None]:
    """The points in rising order or, in place of very many, round numbers at which nothing was observed."""
    if len(x) > _MOST_VALUES and x.min() < x.max():
        return _round_numbers(float(x.min()), float(x.max())), None
    order = np.argsort(x, kind="stable")
    return x[order], y[order]


def _round_numbers(low: float, high: float) -> Array:
    """The two ends, and 10 to 25 round numbers between them."""
    place = int(np.floor(np.log10((high - low) / 10)))
    widest = (high - low) / 10 * (1 + 1e-9)
    step = max(size for size in (1, 2, 5) if size * 10.0**place <= widest) * 10.0**place
    inner = np.round(np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step, -place)
    return np.unique(np.clip([low, *inner, high], low, high))


def effects_listing(effects: tuple[Effect, ...]) -> Listing:
    kinds = {True: Text("systematic"), False: Text("random")}
    scales = {True: Text("relative"), False: Text("absolute")}
    targets = [Symbol(effect.on.replace("-", " − ").replace("+", " + ")) for effect in effects]
    reached: list[Content] = [
        Text("all") if np.all(effect.sensitivity) else int(np.count_nonzero(effect.sensitivity))
        for effect in effects
    ]
    return Listing(
        Text("Effects from which the covariances were built (ISO/TS 28037, Annex D)"),
        (
            Field(Text("Effect"), [effect.name for effect in effects]),
            Field(Text("Acts on"), targets),
            Field(Text("Kind"), [kinds[effect.systematic] for effect in effects]),
            Field(Text("Scale"), [scales[effect.relative] for effect in effects]),
            Field(Symbol("u"), np.array([effect.u for effect in effects])),
            Field(Text("Points reached"), reached),
        ),
    )


def function_plots(function: CalibrationFunction, seen: Observations, *, band: bool) -> tuple[Plot, Plot]:
    """The data with the function; and the same less the function, where small uncertainties can be seen."""
    x = np.linspace(*function.range, 101)
    curve = function.direct(x)
    U = curve.k * curve.u_y
    dx, dy = (u if u.any() else None for u in (seen.u_x, seen.u_y))
    data = Text("data with standard uncertainties") if seen.u_y.any() or seen.u_x.any() else Text("data")
    expanded = Text("expanded uncertainty of the function")
    whole: tuple[Series, ...] = (
        *([Band(x, curve.y - U, curve.y + U, label=expanded)] if band else []),
        Curve(x, curve.y, label=Text("calibration function")),
        Markers(seen.x, seen.y, dx, dy, label=data),
    )
    departures: tuple[Series, ...] = (
        *([Band(x, -U, U)] if band else []),
        Level(0.0, tone="fit"),
        Markers(seen.x, seen.y - function.direct(seen.x).y, dx, dy),
    )
    x_label = function.x.heading()
    return (
        Plot(Text("The data and the calibration function"), x_label, function.y.heading(), whole),
        Plot(
            Text("The same, with the function subtracted"),
            x_label,
            function.y.heading("(#_obs − #)"),
            departures,
            height=0.26,
        ),
    )


def residual_plot(caption: Text, variable: Variable, x: Array, residuals: Array, symbol: str = "r_i") -> Plot:
    series = Level(0.0), Markers(x, residuals, stems=True)
    return Plot(caption, variable.heading(), Symbol(symbol), series, height=0.24)
