"""A plot as SVG. Its legend and the names of its axes are set in HTML, where mathematics is typeset."""

from __future__ import annotations

import io
import threading
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Language
from calsheet.methods.plot import Band, Bars, Contours, Curve, Histogram, Level, Markers, Plot, Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = {"data": "#1b1f24", "fit": "#1f5c99", "other": "#c26a13", "limit": "#b3261e"}

_WIDTH = 6.9  # inches: the width of the text on an A4 page
_MOST_MARKERS = 600
_STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 9,
    "text.parse_math": False,
    "text.usetex": False,
    "figure.facecolor": "none",
    "axes.facecolor": "none",
    "axes.linewidth": 0.6,
    "axes.edgecolor": "#555b63",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.bottom": False,
    "ytick.left": False,
    "xtick.major.pad": 1,
    "ytick.major.pad": 1,
    "axes.xmargin": 0.03,
    "axes.ymargin": 0.08,
    "svg.fonttype": "path",
    "svg.hashsalt": "calsheet",
}
# Matplotlib's style is global, and its fonts may not be used by two threads at once.
_DRAWING = threading.Lock()


def svg(plot: Plot, language: Language) -> bytes:
    import matplotlib
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure

    style = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"} | _STYLE
    with _DRAWING, matplotlib.rc_context(style), warnings.catch_warnings(action="ignore"):
        height = _WIDTH * plot.height
        figure = Figure(figsize=(_WIDTH, height))
        axes = figure.add_axes((0, 0, 1, 1))
        for series in plot.series:
            _draw(axes, series, language)
        left = 0.14 + 0.064 * _label_ticks(axes, plot, language)
        axes.set_position((left / _WIDTH, 0.24 / height, 1 - (left + 0.25) / _WIDTH, 1 - 0.32 / height))
        stream = io.BytesIO()
        FigureCanvasSVG(figure).print_svg(
            stream, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )  # type: ignore[no-untyped-call]
    return stream.getvalue()


def _draw(axes: Axes, series: Series, language: Language) -> None:
    colour = COLOURS[series.tone]
    match series:
        case Markers():
            _markers(axes, series, colour)
        case Curve(x, y, dashed):
            axes.plot(x, y, color=colour, linewidth=1.0, linestyle="--" if dashed else "-")
        case Band(x, low, high):
            axes.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0)
        case Level(y, dashed):
            axes.axhline(y, color=colour, linewidth=0.7, linestyle="--" if dashed else "-")
        case Histogram(edges, heights):
            axes.stairs(heights, edges, fill=True, color=colour, alpha=0.3)
        case Bars(names, lengths):
            axes.barh(range(len(names)), lengths, height=0.6, color=colour, alpha=0.75)
            axes.set_yticks(range(len(names)), [language.plain(name)[:32] for name in names])
            axes.set_ylim(len(names) - 0.4, -0.6)
        case Contours(x, y, z, levels):
            axes.contour(x, y, z, levels=levels, colors=colour, linewidths=0.6)


def _markers(axes: Axes, series: Markers, colour: str) -> None:
    crowded = len(series.x) > _MOST_MARKERS
    shown = _outline(series.x, series.y) if crowded else slice(None)
    x, y = series.x[shown], series.y[shown]
    bars = [(x, y * 0, x, y)] if series.stems and not crowded else []
    if series.dx is not None and not crowded:
        bars.append((x - series.dx, y, x + series.dx, y))
    if series.dy is not None and not crowded:
        bars.append((x, y - series.dy, x, y + series.dy))
    for x0, y0, x1, y1 in bars:
        axes.plot(_segments(x0, x1), _segments(y0, y1), color=colour, linewidth=0.6)
    axes.plot(x, y, linestyle="", marker="o", markersize=1.4 if len(x) > 100 else 3, color=colour)


def _outline(x: Array, y: Array) -> Any:
    """Of very many points, an even sample of each strip of x that keeps the strip's lowest and highest."""
    strips = np.array_split(np.argsort(x, kind="stable"), _MOST_MARKERS // 4)
    return np.unique(
        [
            [strip[0], strip[len(strip) // 2], strip[y[strip].argmin()], strip[y[strip].argmax()]]
            for strip in strips
        ]
    )


def _segments(starts: Array, ends: Array) -> Array:
    """Many separate strokes as one broken line, which is far quicker to draw."""
    return np.column_stack([starts, ends, np.full(len(starts), np.nan)]).ravel()


def _label_ticks(axes: Axes, plot: Plot, language: Language) -> int:
    """Fix the ticks with labels in the language, and give the length of the longest beside the y axis."""
    from matplotlib.ticker import MaxNLocator, NullLocator

    named = any(isinstance(series, Bars) for series in plot.series)
    if plot.log_y:
        axes.set_yscale("log")
        axes.yaxis.set_minor_locator(NullLocator())
    low, high = axes.get_xlim()
    bins = 8 if high - low > 1e-4 * max(abs(low), abs(high)) else 4
    axes.xaxis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10], integer=plot.whole_x))
    if not (named or plot.log_y):
        axes.yaxis.set_major_locator(MaxNLocator(max(4, int(plot.height * 18)), steps=[1, 2, 5, 10]))
    for axis in (axes.xaxis, *([] if named else [axes.yaxis])):
        low, high = sorted(axis.get_view_interval())
        ticks = [tick for tick in axis.get_majorticklocs() if low <= tick <= high]
        axis.set_ticks(
            ticks, [label.replace(".", language.decimal) for label in _tick_labels(ticks, axis.get_scale())]
        )
    axes.grid(True, axis="x" if named else "both", color="#e4e7eb", linewidth=0.5)
    axes.set_axisbelow(True)
    return max((len(label.get_text()) for label in axes.get_yticklabels()), default=1)


def _tick_labels(ticks: list[float], scale: str) -> list[str]:
    """Whole labels, so that no offset or factor is left standing in a corner."""
    if scale == "log" or len(ticks) < 2:
        return [_power_form(f"{tick:.6g}") for tick in ticks]
    place = int(np.floor(np.log10(ticks[1] - ticks[0]) + 1e-6))
    ticks = [round(tick, -place) + 0.0 for tick in ticks]
    if -7 < place < 6:
        return [f"{tick:.{max(-place, 0)}f}".replace("-", "−") for tick in ticks]
    return [_power_form(np.format_float_scientific(tick, 14, trim="-")) if tick else "0" for tick in ticks]


def _power_form(number: str) -> str:
    digits, _, exponent = number.partition("e")
    raised = str(int(exponent or 0)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return digits.replace("-", "−") + (f"·10{raised}" if exponent else "")
