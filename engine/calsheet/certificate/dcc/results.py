"""The sections of a report as the results of a DCC, unrounded."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from calsheet.certificate.dcc import dsi
from calsheet.certificate.dcc.elements import Scribe, element
from calsheet.certificate.dcc.latex import latex
from calsheet.certificate.dcc.units import Unit
from calsheet.language import Content, Symbol, Text
from calsheet.methods.coverage import DEFAULT_PROBABILITY
from calsheet.methods.estimates import Estimates
from calsheet.methods.function import CalibrationFunction
from calsheet.methods.report import Coefficients, Equation, Expanded, Field, Item, Listing, Section, Verdict
from calsheet.methods.result import Result

# The heading of a column that gives each row of its table a unit of its own.
_UNIT = Text("Unit")
_VALUE = Text("Value")
_MEASURED = "basic_measuredValue"


def results(scribe: Scribe, result: Result, sections: Sequence[Section]) -> Iterator[Element]:
    for section in sections:
        if data := [made for item in section.items for made in _item(scribe, item, result)]:
            yield element("result", scribe.text("name", section.title), element("data", *data))


def calibrated_range(scribe: Scribe, function: CalibrationFunction) -> Element:
    """Its ends are not called x_min and x_max, which in a polynomial's formula are a wider interval's."""
    unit = scribe.unit(function.x.unit, Symbol(function.x.symbol))
    names = Text("Lower end"), Text("Upper end")
    ends = (
        _quantity(scribe, name, dsi.real(value, unit), f"basic_validityRange{end}")
        for end, name, value in zip(("Min", "Max"), names, function.range, strict=True)
    )
    title = scribe.text("name", Text("Calibrated range"))
    return element("result", title, element("data", *ends), refType="basic_validityRange")


def _item(scribe: Scribe, item: Item, result: Result) -> Iterator[Element | None]:
    """Figures and step tables are left to the PDF and the JSON."""
    match item:
        case Text():
            yield scribe.text("text", item)
        case Verdict(_, text):
            yield scribe.text("text", text)
        case Equation(notation):
            yield element("formula", element("latex", scribe.string(latex(notation))))
        case Coefficients():
            yield _coefficients(scribe, item, result.function)
        case Expanded() if result.function is None and np.array_equal(item.values, result.parameters.values):
            yield from _outputs(scribe, item, result)
        case Expanded():
            yield _expanded(scribe, item, _row_units(scribe, item))
        case Listing() if len(item.fields[0].values):
            yield _table(scribe, item.caption, item.notes, *(_column(scribe, one) for one in item.fields))
            yield from _listed_parameters(scribe, item, result.function)


def _table(scribe: Scribe, caption: Content, notes: Sequence[Text], *columns: Element | None) -> Element:
    return element("list", scribe.optional("name", caption), scribe.optional("description", *notes), *columns)


def _quantity(scribe: Scribe, name: Content, value: Element, kind: str = "") -> Element:
    return element("quantity", scribe.optional("name", name), value, refType=kind)


def _coefficients(scribe: Scribe, item: Coefficients, function: CalibrationFunction | None) -> Element:
    """Each estimate by itself, and then all together."""
    estimates = item.estimates
    symbols = [Symbol(symbol) for symbol in item.symbols or estimates.names]
    units = _parameter_units(scribe, symbols, item.units, function)
    quantities = map(partial(_parameter, scribe), symbols, estimates.values, units, estimates.uncertainties)
    probability = function.coverage_probability if function else DEFAULT_PROBABILITY
    return _table(
        scribe, item.caption, (), *quantities, _joint(scribe, estimates, symbols, units, probability)
    )


def _row_units(scribe: Scribe, item: Expanded) -> list[Unit]:
    symbol = Symbol(item.variable.symbol)
    for field in item.before:
        if field.heading == _UNIT:
            return [
                scribe.unit(str(unit), name)
                for unit, name in zip(field.values, item.before[0].values, strict=True)
            ]
    return [scribe.unit(item.variable.unit, symbol)] * len(item.values)


def _listed_parameters(
    scribe: Scribe, item: Listing, function: CalibrationFunction | None
) -> Iterator[Element]:
    """The coefficients in a table of error bounds. Those are no uncertainties, so none is attached."""
    columns = {field.heading: field.values for field in item.fields if field.heading in (_VALUE, _UNIT)}
    values, names = columns.get(_VALUE), item.fields[0]
    if function and isinstance(values, np.ndarray) and not names.heading:
        symbols = [Symbol(symbol) for symbol in names.values]
        units = _parameter_units(scribe, symbols, [*map(str, columns.get(_UNIT, ()))], function)
        yield _table(scribe, item.caption, (), *map(partial(_parameter, scribe), symbols, values, units))


def random_covariance(scribe: Scribe, parameters: Estimates) -> Element:
    """For a result that states error bounds. In D-SI it would pass for the whole uncertainty."""
    names = [*map(Symbol, parameters.names)]
    fields = Field("", names), *map(Field, names, parameters.covariance)
    title = Text("Covariances of the coefficients' random errors")
    table = _table(scribe, title, (), *(_column(scribe, field) for field in fields))
    return element("result", scribe.text("name", title), element("data", table))


def _parameter_units(
    scribe: Scribe, symbols: list[Symbol], typed: Sequence[str], function: CalibrationFunction | None
) -> list[Unit]:
    if not typed and function and (function.x.unit or function.y.unit):
        return [*map(scribe.unknown_unit, symbols)]  # as after a transformation of the variables
    return [*map(scribe.unit, typed or [""] * len(symbols), symbols)]


def _parameter(scribe: Scribe, symbol: Symbol, value: float, unit: Unit, u: float | None = None) -> Element:
    number = dsi.real(value, unit, label=scribe.string(latex(symbol)), u=u)
    return _quantity(scribe, symbol, number, "basic_formulaParameter")


def _joint(
    scribe: Scribe, estimates: Estimates, symbols: list[Symbol], units: list[Unit], probability: float
) -> Element | None:
    if len(symbols) < 2:
        return None
    vector = dsi.reals(estimates.values, units, dsi.ellipsoid(estimates, units, probability))
    return _quantity(scribe, Text("{names}, with their covariance matrix", names=symbols), vector)


def _outputs(scribe: Scribe, item: Expanded, result: Result) -> Iterator[Element | None]:
    """A model's outputs. If the trials refuted the first order, a program must find theirs instead."""
    names, units = [*map(Symbol, result.parameters.names)], _row_units(scribe, item)
    found = result.findings()
    refuted = found.get("first_order_check", {}).get("passed") is False
    first_order = (
        _expanded(scribe, item, units, "" if refuted else _MEASURED),
        _joint(scribe, result.parameters, names, units, item.probability),
    )
    if refuted:
        trials = found["monte_carlo"]
        u, ends = trials["uncertainties"], np.transpose(trials.get("symmetric", []))
        uncertainty = dsi.interval(u, ends[0], ends[1], item.probability) if ends.size else dsi.standard(u)
        name = Text("{names} by the Monte Carlo method", names=names)
        yield _quantity(scribe, name, dsi.reals(trials["values"], units, uncertainty), _MEASURED)
        for made in (made for made in first_order if made is not None):
            made.append(element("measurementMetaData", element("metaData", element("valid", "false"))))
    yield from first_order


def _expanded(scribe: Scribe, item: Expanded, units: list[Unit], kind: str = _MEASURED) -> Element:
    stated = dsi.reals(item.values, units, dsi.expanded(item.values, item.U, item.k, item.probability))
    outside = Text(
        "Extrapolated beyond the calibrated range: rows {rows}.", rows=[row + 1 for row in item.extrapolated]
    )
    return _table(
        scribe,
        item.caption,
        (*item.notes, *([outside] if item.extrapolated else [])),
        *(_column(scribe, field) for field in item.before),
        _quantity(scribe, Symbol(item.variable.symbol), stated, kind),
        *(_column(scribe, field) for field in item.after),
    )


def _column(scribe: Scribe, field: Field) -> Element:
    """Numbers with a unit are a quantity of D-SI. Without one they are a bare list, which claims none."""
    heading = dict(field.heading.values) if isinstance(field.heading, Text) else {}
    cells = list(field.values)
    figures = [float(cell) for cell in cells if isinstance(cell, int | float | Decimal | np.number)]
    if len(figures) < len(cells):
        return _quantity(scribe, field.heading, scribe.text("noQuantity", *cells))
    if heading.keys() == {"quantity", "unit"}:
        return _quantity(scribe, heading["quantity"], dsi.reals(figures, [scribe.unit(str(heading["unit"]))]))
    bare = re.sub(r"\.0\b", "", " ".join(map(repr, figures))).replace("nan", "NaN").replace("inf", "INF")
    return _quantity(scribe, field.heading, element("charsXMLList", bare))
