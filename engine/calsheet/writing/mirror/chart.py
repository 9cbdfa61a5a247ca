"""Native charts of the data, the calibration function and their differences, which follow the inputs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import CalsheetError
from calsheet.language import Content, Text
from calsheet.methods.function import Evaluation
from calsheet.methods.result import Result
from calsheet.tables import Layout, Quantity, Shape, Step, Table, Working, column, given
from calsheet.tables.areas import Area
from calsheet.writing.input_workbook import INK
from calsheet.writing.mirror.pages import Page, Slot

_CURVE_POINTS = 41
_ROWS, _WIDTH = 14, 640

x, y, fitted = (given(symbol, Shape.COLUMN) for symbol in ("x_obs", "y_obs", "y_fit"))
departure = column("", y - fitted)
POINTS = Layout("chart-points", Text("Points of the charts"), columns=(x, y, fitted, departure))
x_curve, y_curve = given("x_fit", Shape.COLUMN), given("y_fit", Shape.COLUMN)
CURVE = Layout("chart-curve", Text("Curve of the chart"), columns=(x_curve, y_curve))


def with_chart_evaluations(result: Result) -> Result:
    """The result with two more evaluations, at the points and along the curve, if it can be charted."""
    function, seen = result.function, result.observations
    if function is None or seen is None or seen.x.ndim != 1:
        return result
    try:
        more = function.direct(seen.x), function.direct(np.linspace(*function.range, _CURVE_POINTS))
    except CalsheetError:
        return result
    return replace(result, evaluations=(*result.evaluations, *more))


def chart_tables(result: Result, at_points: Evaluation, along_curve: Evaluation) -> list[Table]:
    """The numbers behind the charts, linked to the steps that hold them wherever there are such steps."""
    assert result.observations is not None
    seen = result.observations
    points = {
        x: _holding(seen.x, result.steps, "x"),
        y: _holding(seen.y, result.steps, "y"),
        fitted: _holding(at_points.y, at_points.tables, "y"),
    }
    curve = {
        x_curve: _holding(along_curve.x, along_curve.tables, "x"),
        y_curve: _holding(along_curve.y, along_curve.tables, "y"),
    }
    return [Table(POINTS, Working(points)), Table(CURVE, Working(curve))]


def _holding(values: Array, tables: Sequence[Table], letter: str) -> Quantity | Array:
    found = [
        table.working.at(step)
        for table in tables
        for step in table.layout.columns
        if np.array_equal(table.working[step], values)
    ]
    return min(found, key=lambda quantity: not quantity.step.symbol.startswith(letter)) if found else values


def draw(page: Page, result: Result, slots: Sequence[Slot]) -> None:
    """Put the charts into the page's next free rows."""
    assert result.function is not None
    function = result.function
    areas = {slot.quantity.step: slot.area for slot in slots}
    dots = {"marker": {"type": "circle", "size": 5, "fill": {"color": INK}, "border": {"color": INK}}}
    line = {"marker": {"type": "none"}, "line": {"color": "#C0504D", "width": 1.25}}
    whole = [(Text("calibration function"), x_curve, y_curve, line), (Text("data"), x, y, dots)]
    for title, heading, series in (
        (Text("The data and the calibration function"), function.y.heading(), whole),
        (
            Text("The same, with the function subtracted"),
            function.y.heading("(#_obs − #)"),
            [(Text("data"), x, departure, dots)],
        ),
    ):
        chart = page.pages.workbook.add_chart({"type": "scatter"})
        for entry in _series(page, series, areas):
            chart.add_series(entry)
        chart.set_title({"name": page.pages.language.plain(title), "name_font": {"size": 11, "color": INK}})
        chart.set_x_axis(_axis(page, function.x.heading()))
        chart.set_y_axis(_axis(page, heading))
        chart.set_legend({"none": True})
        chart.set_size({"width": _WIDTH, "height": 20 * _ROWS - 10})
        page.sheet.insert_chart(page.row, 0, chart, {"object_position": 2})
        page.row += _ROWS
    page.row += 1


def _series(
    page: Page, series: Sequence[tuple[Text, Step, Step, Any]], areas: dict[Step, Area]
) -> Iterator[dict[str, Any]]:
    for name, across, up, look in series:
        yield {
            "name": page.pages.language.plain(name),
            "categories": "=" + areas[across].reference(),
            "values": "=" + areas[up].reference(),
            **look,
        }


def _axis(page: Page, heading: Content) -> dict[str, Any]:
    return {
        "name": page.pages.language.plain(heading),
        "name_font": {"size": 9, "bold": False},
        "num_font": {"size": 9},
        "num_format": "General",
        "label_position": "low",
        "major_gridlines": {"visible": True, "line": {"color": "#E3E6EA"}},
    }
