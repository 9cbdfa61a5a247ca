"""The sections of a report as the results of a DCC, unrounded."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from xml.etree.ElementTree import Element

import numpy as np

from calsheet.certificate.dcc.elements import Scribe, element, numbers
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


def results(scribe: Scribe, result: Result, sections: Sequence[Section]) -> Iterator[Element]:
    for section in sections:
        if data := [made for item in section.items for made in _item(scribe, item, result)]:
            yield element("result", scribe.text("name", section.title), element("data", *data))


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
        case Expanded():
            yield _expanded(scribe, item)
            if result.function is None and np.array_equal(item.values, result.parameters.values):
                names, units = [*map(Symbol, result.parameters.names)], _row_units(scribe, item)
                yield _joint(scribe, result.parameters, names, units, item.probability)
        case Listing() if len(item.fields[0].values):
            yield _table(scribe, item.caption, item.notes, *(_column(scribe, one) for one in item.fields))


def _table(scribe: Scribe, caption: Content, notes: Sequence[Text], *columns: Element | None) -> Element:
    return element("list", scribe.optional("name", caption), scribe.optional("description", *notes), *columns)


def _quantity(scribe: Scribe, name: Content, value: Element, kind: str = "") -> Element:
    return element("quantity", scribe.optional("name", name), value, refType=kind)


def _reals(values: Sequence[float], units: Sequence[Unit], *uncertainty: Element | None) -> Element:
    return element(
        "si:realListXMLList",
        element("si:valueXMLList", numbers(values)),
        element("si:unitXMLList", " ".join(map(str, units[:1] if len(set(units)) == 1 else units))),
        *uncertainty,
    )


def calibrated_range(scribe: Scribe, function: CalibrationFunction) -> Element:
    unit = str(scribe.unit(function.x.unit, Symbol(function.x.symbol)))
    ends = (
        _quantity(
            scribe,
            Symbol(f"{function.x.symbol}_{end.lower()}"),
            element("si:real", element("si:value", numbers([value])), element("si:unit", unit)),
            f"basic_validityRange{end}",
        )
        for end, value in zip(("Min", "Max"), function.range, strict=True)
    )
    title = scribe.text("name", Text("Calibrated range"))
    return element("result", title, element("data", *ends), refType="basic_validityRange")


def _coefficients(scribe: Scribe, item: Coefficients, function: CalibrationFunction | None) -> Element:
    """Each estimate by itself, and then all together."""
    estimates = item.estimates
    symbols = [Symbol(symbol) for symbol in item.symbols or estimates.names]
    if not item.units and function and (function.x.unit or function.y.unit):
        units = [*map(scribe.unknown_unit, symbols)]  # as after a transformation of the variables
    else:
        units = [*map(scribe.unit, item.units or [""] * len(symbols), symbols)]
    quantities = []
    for symbol, value, u, unit in zip(symbols, estimates.values, estimates.uncertainties, units, strict=True):
        standard = element("si:standardMU", element("si:valueStandardMU", numbers([u])))
        real = element(
            "si:real",
            element("si:label", scribe.string(latex(symbol))),
            element("si:value", numbers([value])),
            element("si:unit", str(unit)),
            element("si:measurementUncertaintyUnivariate", standard),
        )
        quantities.append(_quantity(scribe, symbol, real, "basic_formulaParameter"))
    probability = function.coverage_probability if function else DEFAULT_PROBABILITY
    return _table(
        scribe, item.caption, (), *quantities, _joint(scribe, estimates, symbols, units, probability)
    )


def _joint(
    scribe: Scribe, estimates: Estimates, symbols: list[Symbol], units: list[Unit], probability: float
) -> Element | None:
    if len(symbols) < 2:
        return None
    vector = _reals(estimates.values.tolist(), units, _region(estimates, units, probability))
    return _quantity(scribe, Text("{names}, with their covariance matrix", names=symbols), vector)


def _region(estimates: Estimates, units: Sequence[Unit], probability: float) -> Element:
    """The ellipsoid of JCGM 102, 6.5.3; with estimated uncertainties, Fisher's F replaces chi-squared."""
    from scipy.special import chdtri, fdtri

    n, dof = len(units), estimates.dof
    dof = math.inf if dof is None else dof
    k = math.sqrt(chdtri(n, 1 - probability) if math.isinf(dof) else n * fdtri(n, dof, probability))
    columns = (
        element(
            "si:columnXMLList",
            *(
                element(
                    "si:covarianceXMLList",
                    element("si:valueXMLList", numbers([entry])),
                    element("si:unitXMLList", str(units[min(i, j)] * units[max(i, j)])),
                )
                for i, entry in enumerate(column)
            ),
        )
        for j, column in enumerate(estimates.covariance.T.tolist())
    )
    ellipsoid = element(
        "si:ellipsoidalRegionMUXMLList",
        element("si:covarianceMatrixXMLList", *columns),
        element("si:coverageFactorXMLList", numbers([k])),
        element("si:coverageProbabilityXMLList", numbers([probability])),
        element("si:distributionXMLList", "normal" if math.isinf(dof) else "t"),
    )
    return element("si:measurementUncertaintyMultivariateXMLList", ellipsoid)


def _row_units(scribe: Scribe, item: Expanded) -> list[Unit]:
    symbol = Symbol(item.variable.symbol)
    for field in item.before:
        if field.heading == _UNIT:
            return [
                scribe.unit(str(unit), name)
                for unit, name in zip(field.values, item.before[0].values, strict=True)
            ]
    return [scribe.unit(item.variable.unit, symbol)] * len(item.values)


def _expanded(scribe: Scribe, item: Expanded) -> Element:
    values, U = item.values, item.U
    k, symbol = np.broadcast_to(item.k, values.shape), Symbol(item.variable.symbol)
    probability = element("si:coverageProbabilityXMLList", numbers([item.probability]))
    if (k < 1).any():  # D-SI admits no such factor
        uncertainty = element(
            "si:coverageIntervalMUXMLList",
            element("si:valueStandardMUXMLList", numbers(U / k)),
            element("si:intervalMinXMLList", numbers(values - U)),
            element("si:intervalMaxXMLList", numbers(values + U)),
            probability,
        )
    else:
        uncertainty = element(
            "si:expandedMUXMLList",
            element("si:valueExpandedMUXMLList", numbers(U)),
            element("si:coverageFactorXMLList", numbers(k)),
            probability,
        )
    stated = _reals(
        values.tolist(),
        _row_units(scribe, item),
        element("si:measurementUncertaintyUnivariateXMLList", uncertainty),
    )
    outside = Text(
        "Extrapolated beyond the calibrated range: rows {rows}.", rows=[row + 1 for row in item.extrapolated]
    )
    return _table(
        scribe,
        item.caption,
        (*item.notes, *([outside] if item.extrapolated else [])),
        *(_column(scribe, field) for field in item.before),
        _quantity(scribe, symbol, stated, "basic_measuredValue"),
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
        return _quantity(scribe, heading["quantity"], _reals(figures, [scribe.unit(str(heading["unit"]))]))
    bare = re.sub(r"\.0\b", "", " ".join(map(repr, figures))).replace("nan", "NaN").replace("inf", "INF")
    return _quantity(scribe, field.heading, element("charsXMLList", bare))
