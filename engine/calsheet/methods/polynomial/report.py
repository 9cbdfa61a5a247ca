"""What the certificate says of a polynomial, in the user's own variables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from calsheet.errors import ArgumentError
from calsheet.language import Content, Symbol, Text
from calsheet.methods.estimates import Estimates
from calsheet.methods.fitting import sections
from calsheet.methods.polynomial import figures
from calsheet.methods.polynomial.options import CRITERIA
from calsheet.methods.report import (
    Coefficients,
    Equation,
    Field,
    Item,
    Listing,
    Section,
    Verdict,
    unit_ratio,
)
from calsheet.methods.result import Observations

if TYPE_CHECKING:
    from calsheet.methods.polynomial.function import PolynomialFunction
    from calsheet.methods.polynomial.result import PolynomialResult

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
# With a smaller eigenvalue of the correlation matrix, a variance formed from it is mostly rounding.
_LEAST_EIGENVALUE = 1e-13


def report(result: PolynomialResult) -> tuple[Section, ...]:
    values = () if result.rejected else _values(result.function, result.observations)
    effects = (sections.effects_listing(result.points.effects),) if result.points.effects else ()
    before = (
        Section(Text("Calibration function"), (*_function(result), _validity(result))),
        Section(Text("Table of values"), values),
        *(section for evaluation in result.evaluations for section in evaluation.report()),
    )
    after = (
        Section(Text("The same polynomial in plain powers"), tuple(_monomial(result))),
        Section(Text("The same polynomial in powers of $t$"), tuple(_normalized(result))),
        Section(Text("Choice of the degree"), tuple(_degrees(result))),
        Section(Text("Sources of uncertainty"), effects),
        Section(Text("Figures"), tuple(figures.plots(result))),
    )
    return tuple(section for section in (*before, *after) if section.items)


def _argument(function: PolynomialFunction) -> str:
    """The symbol of the polynomial's argument."""
    name = function.variables.names[0]
    return {"x": "x̃", "y": "ỹ"}[name] if function.variables.argument else name


def _units(function: PolynomialFunction) -> tuple[str, str] | None:
    """Those of the polynomial's argument and value, unless a transformation has changed them."""
    if function.variables.transformed:
        return None
    x, y = function.x.unit, function.y.unit
    return (y, x) if function.variables.swapped else (x, y)


def _equation(function: PolynomialFunction, terms: Sequence[str]) -> Equation:
    if len(terms) > 5:
        terms = [*terms[:3], "…", terms[-1]]
    reference = [f"f_ref({_argument(function)})"] if function.curve.reference else []
    return Equation(f"{function.variables.value_notation} = " + " + ".join([*reference, *terms]))


def _power_terms(letter: str, variable: str, degree: int) -> list[str]:
    powers = ["", f"\u2009{variable}", *(f"\u2009{variable}^{{{r}}}" for r in range(2, degree + 1))]
    return [f"{letter}_{r}{powers[r]}" for r in range(degree + 1)]


def _coefficients(caption: Text, estimates: Estimates, units: Sequence[str]) -> Coefficients:
    return Coefficients(
        caption, estimates, tuple(f"{name[0]}_{name[1:]}" for name in estimates.names), tuple(units)
    )


def _function(result: PolynomialResult) -> Iterator[Item]:
    function, n = result.function, result.degree
    v, variables, units = _argument(function), function.variables, _units(function)
    yield _equation(function, [f"a_{r}\u2009T_{r}(t)" for r in range(n + 1)])
    definition = f",   {v} = {variables.argument_notation}" if variables.argument else ""
    yield Equation(f"t = \\frac{{2\u2009{v} − {v}_min − {v}_max}}{{{v}_max − {v}_min}}{definition}")
    yield sections.scope(function)
    low, high = (_end(end, result.interval[1] - result.interval[0]) for end in result.interval)
    yield Text(
        "The polynomial is of degree {degree}, "
        "on the interval from {low_name} = {low:.15g} to {high_name} = {high:.15g}. "
        "The Chebyshev polynomials are $T_0 = 1$, $T_1 = t$ and $T_r = 2\u2009t\u2009T_{r−1} − T_{r−2}$.",
        degree=n,
        low_name=Symbol(f"{v}_min"),
        low=low,
        high_name=Symbol(f"{v}_max"),
        high=high,
    )
    if variables.swapped:
        yield Text("The roles of the variables are swapped (11.7): the polynomial gives $x$ from $y$.")
    if variables.transformed and (function.x.unit or function.y.unit):
        yield Text("In the transformation, $x$ and $y$ are the numerical values in the units stated.")
    if result.constraints:
        yield Text(
            "The function was made to meet these conditions exactly (clause 10): {conditions}.",
            conditions=[condition.text for condition in result.constraints],
        )
    yield _coefficients(
        Text("Chebyshev coefficients"), result.parameters, [units[1]] * (n + 1) if units else ()
    )
    if powers := function.curve.reference:
        yield Text(
            "The polynomial is a correction to this reference function, which is taken as exact (7.6.1):"
        )
        yield Equation(f"f_ref({v}) = Σ\u2009c_r\u2009{v}^r")
        fields = (
            Field(Symbol("r"), list(range(len(powers)))),
            Field(Symbol("c_r"), [Text("{value:.15g}", value=c) for c in powers]),
        )
        yield Listing(Text("Coefficients of the reference function"), fields)


def _end(value: float, width: float) -> Content:
    """An end of the interval to 15 digits, or to all of them if it lies so far from zero that they matter."""
    return value if abs(float(f"{value:.15g}") - value) <= 1e-13 * width else Decimal(repr(value))


def _validity(result: PolynomialResult) -> Verdict:
    if result.choice.unsuitable:
        return Verdict(False, result.choice.reason)
    if result.validation:
        return sections.verdict(result.validation)
    if result.sigma is None:
        return Verdict(None, Text("The polynomial passes through every point, so it could not be tested."))
    posterior = Text(
        "No chi-squared verdict is possible: "
        "the scale of the uncertainties was itself estimated from the scatter about the polynomial (9.6), "
        "as $σ̂$ = {sigma:.4g} with {dof} degrees of freedom. Judge the polynomial by its residuals.",
        sigma=result.sigma,
        dof=result.choice.candidate.dof,
    )
    return Verdict(None, posterior)


def _values(function: PolynomialFunction, seen: Observations) -> tuple[Item, ...]:
    """The function at the calibration points, used the way round that it was fitted."""
    try:
        if not function.variables.swapped:
            return (sections.table_of_values(function, seen),)
        y, x = sections.tabulated_at(seen.y, seen.x)
        observed = () if x is None else (Field(function.x.heading("#_obs"), x),)
        note = Text(
            "$U$ is the uncertainty of the function at an exactly known $y$. A later reading adds its own."
        )
        table = function.inverse(y).expanded(
            Text("Values of the calibration function"),
            Field(function.y.heading(), y),
            *observed,
            notes=(note,),
        )
        return (replace(table, extrapolated=()),)
    except ArgumentError as error:
        return (Text("The function cannot be tabulated at every point: {problem}.", problem=error.text),)


def _normalized(result: PolynomialResult) -> Iterator[Item]:
    units = _units(result.function)
    yield _equation(result.function, _power_terms("q", "t", result.degree))
    caption = Text("Coefficients of the powers of $t$")
    yield _coefficients(caption, result.normalized, [units[1]] * (result.degree + 1) if units else ())


def _monomial(result: PolynomialResult) -> Iterator[Item]:
    function, h = result.function, result.monomial
    if h is None or not result.monomial_usable:
        return
    v, units = _argument(function), _units(function)
    yield _equation(function, _power_terms("h", v, result.degree))
    caption = Text("Coefficients of the powers of {name}", name=Symbol(v))
    listed = _coefficients(
        caption,
        h,
        [_unit_of_power(*units, r) for r in range(result.degree + 1)] if units else (),
    )
    # Conditions make some eigenvalues zero, and do no harm by that.
    fixed = result.degree + 1 - result.choice.candidate.free - int(np.count_nonzero(h.uncertainties == 0))
    if np.linalg.eigvalsh(h.correlation)[max(fixed, 0)] > _LEAST_EIGENVALUE:
        yield listed
        return
    fields = (
        Field("", [Symbol(symbol) for symbol in listed.symbols]),
        Field(Text("Value"), h.values, digits=17),
        Field(Text("Standard uncertainty"), h.uncertainties, digits=4),
        *([Field(Text("Unit"), listed.units)] if any(listed.units) else []),
    )
    note = Text(
        "Use all the digits. These coefficients are so closely correlated that an uncertainty must be found "
        "from one of the other two forms."
    )
    yield Listing(caption, fields, (note,))


def _unit_of_power(argument: str, value: str, exponent: int) -> str:
    """The unit of the coefficient of a power of the argument."""
    if not argument or exponent < 2:
        return unit_ratio(value, argument * exponent)
    base = argument if argument.replace("°", "").isalpha() else f"({argument})"
    return f"{value or 1}/{base}{str(exponent).translate(_SUPERSCRIPTS)}"


def _degrees(result: PolynomialResult) -> Iterator[Item]:
    survey, known = result.survey, result.sigma is None
    candidates = survey.candidates
    marked = (candidates.index(result.choice.candidate),)
    measures = [each.measures(known) for each in candidates]
    headings = {"limit": Symbol("χ²_lim"), **CRITERIA}
    chi2 = np.array([each.chi2 for each in candidates])

    def measure(key: str) -> Field:
        column = np.array([row[key] for row in measures])
        if key == "rmsr":
            return Field(headings[key], column, digits=3)
        return Field(headings[key], column, decimals=1)

    fields = (
        Field(Text("Degree"), [each.degree for each in candidates]),
        Field(Symbol("χ²_obs"), chi2, decimals=1) if known else Field(Symbol("χ²_obs"), chi2, digits=3),
        Field(Symbol("ν"), [each.dof for each in candidates]),
        *map(measure, measures[0]),
        Field(Text("Monotonic"), [Text("yes") if each.monotonic else Text("no") for each in candidates]),
    )
    if not result.choice.unsuitable:
        yield result.choice.reason
    yield Listing(Text("Measures of fit for each degree (7.7)"), fields, tuple(survey.omissions()), marked)

    size = candidates[-1].degree + 1
    u = result.parameters.uncertainties
    like = np.full(size, np.min(u[u > 0], initial=np.inf) if u.any() else 0.0)
    like = np.maximum(like, 1e-7 * np.abs(result.parameters.values).max())
    columns = (
        Field(
            Symbol(f"n = {each.degree}"),
            np.pad(each.a, (0, size - len(each.a)), constant_values=np.nan),
            like=like,
        )
        for each in candidates
    )
    names = Field("", [Symbol(f"a_{r}") for r in range(size)])
    yield Listing(Text("Chebyshev coefficients for each degree"), (names, *columns))
