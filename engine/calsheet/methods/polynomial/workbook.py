"""ISO/TS 28038 from a workbook: its settings, its blank form, and the call of the fit."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from calsheet.language import Text
from calsheet.methods.estimates import Json
from calsheet.methods.fitting.blocks import read_points, with_evaluations
from calsheet.methods.fitting.form import FIT_CHOICES, MAX_ITERATIONS, SCALE, fit_blocks, fit_guide
from calsheet.methods.fitting.powers import read_powers
from calsheet.methods.fitting.trials import CHECK_SETTINGS, with_monte_carlo_check
from calsheet.methods.function import CalibrationFunction
from calsheet.methods.polynomial.options import CRITERIA, DEFAULT_MARGIN, Options
from calsheet.methods.settings import COVERAGE_PROBABILITY, VARIABLES
from calsheet.methods.standard import Form, Standard
from calsheet.reading import Job, Setting, Term
from calsheet.reading.cells import Cell
from calsheet.reading.settings import choice, numbers, one_of, whole_number
from calsheet.reading.vocabulary import AUTO

if TYPE_CHECKING:
    from calsheet.methods.polynomial.result import PolynomialResult

_YES_OR_NO = (Term("yes", "да", "true", "истина", "1"), Term("no", "нет", "false", "ложь", "0"))


def _switch(term: Term, default: bool, help: Text) -> Setting[bool]:
    return Setting(term, lambda cell: one_of(cell, _YES_OR_NO) == "yes", default, help, _YES_OR_NO)


def _degree(cell: Cell) -> int | None:
    return None if AUTO.matches(cell.value) else whole_number(cell, least=0)


def _start(cell: Cell) -> tuple[float, ...] | None:
    return None if AUTO.matches(cell.value) else numbers(cell)


def _fraction(cell: Cell) -> float:
    """A fraction written as 0.15 or 15 %."""
    text = cell.text()
    number = cell._replace(value=text.rstrip("% "), decimal=",").number()
    return round(number / 100, 14) if text.endswith("%") else number


DEGREE = Setting(
    Term("degree", "степень", "polynomial degree", "степень полинома"),
    _degree,
    None,
    Text("The degree of the polynomial, or “auto” to choose it by the criterion."),
)

# Each setting under the name of the option that it gives.
_SETTINGS: dict[str, Setting[Any]] = {
    "degree": DEGREE,
    "max_degree": Setting(
        Term("max degree", "наибольшая степень", "максимальная степень", "maximum degree"),
        _degree,
        None,
        Text("The highest degree to try. If empty, 8 or as high as the data allow."),
    ),
    "min_degree": Setting(
        Term("min degree", "наименьшая степень", "минимальная степень", "minimum degree"),
        _degree,
        None,
        Text("The lowest degree to try. If empty, 1."),
    ),
    "criterion": choice(
        Term("criterion", "критерий"),
        [AUTO, *map(Term, CRITERIA)],
        "auto",
        Text("What the degree is chosen by. “auto” is aic, or rmsr where the uncertainties are unknown."),
    ),
    "monotonic": _switch(
        Term("monotonic", "монотонность"),
        True,
        Text("“no” lets a polynomial be chosen that turns within its interval, such as a curve of errors."),
    ),
    "margin": Setting(
        Term("margin", "запас", "расширение интервала"),
        _fraction,
        DEFAULT_MARGIN,
        Text(
            "How far the interval reaches beyond the data at each end, "
            "as a fraction of their range: 0.1 if empty."
        ),
    ),
    "interval": Setting[tuple[float, ...] | None](
        Term("interval", "интервал"),
        partial(numbers, count=2),
        None,
        Text("The ends of the interval of the polynomial's argument, “low; high”, in place of the margin."),
    ),
    "through_origin": _switch(
        Term("through origin", "через начало координат", "through the origin", "through zero"),
        False,
        Text("“yes” makes the function pass through $x$ = 0, $y$ = 0."),
    ),
    "constraints": Setting(
        Term("constraints", "ограничения", "constraint"),
        Cell.text,
        "",
        Text("Values and derivatives that the function must take, such as “y(0) = 0; y'(0) = 0; y(10) = 3”."),
    ),
    "x_transform": Setting(
        Term("x transform", "преобразование x", "x transformation"),
        Cell.text,
        "",
        Text("A function to stand in for $x$, such as “ln(x + 5)”, “1/x”, “sqrt(x)” or “x^1.5”."),
    ),
    "y_transform": Setting(
        Term("y transform", "преобразование y", "y transformation"),
        Cell.text,
        "",
        Text("The same for $y$; or “x*y”, to fit the product."),
    ),
    "swap": _switch(
        Term("swap", "смена ролей", "swap roles", "analysis function"),
        False,
        Text("“yes” fits $x$ as a polynomial in $y$: the analysis function of ISO 6143."),
    ),
    "reference": Setting[tuple[float, ...]](
        Term("reference function", "опорная функция"),
        read_powers,
        (),
        Text(
            "A known polynomial to which the fitted one is a correction, "
            "such as “100 + 0.39083*x - 5.775e-5*x^2”."
        ),
    ),
    "method": choice(
        Term("method", "метод"),
        [
            AUTO,
            Term("ols", "", "9.6", "ordinary least squares"),
            Term("wls", "", "9.2", "weighted least squares"),
            Term("gmr", "", "9.3", "gls", "generalized least squares"),
            Term("gdr", "", "9.4", "generalized distance regression"),
            Term("ggmr", "", "9.5", "ggmr-qr"),
        ],
        "auto",
        Text(
            "“auto” takes the clause that the uncertainties call for: "
            "wls 9.2, gmr 9.3, gdr 9.4, ggmr 9.5, ols 9.6."
        ),
    ),
    "scale": SCALE,
    "coverage_probability": COVERAGE_PROBABILITY,
    "start": Setting[tuple[float, ...] | None](
        Term("start", "начальное приближение", "начало"),
        _start,
        None,
        Text(
            "Chebyshev coefficients for an iteration to start from. "
            "If empty, those of ordinary least squares."
        ),
    ),
    "max_iterations": MAX_ITERATIONS,
}


def run(job: Job) -> PolynomialResult:
    from calsheet.methods.polynomial.fit import fit

    read, settings = read_points(job), job.settings
    options = Options(**{name: settings[setting] for name, setting in _SETTINGS.items()}, x=read.x, y=read.y)
    places = {name: settings.place(setting) for name, setting in _SETTINGS.items()}
    places["constraints"] = places["constraints"] or places["through_origin"]
    with read.located(**places):
        result = fit(read.points, options)
    result = with_monte_carlo_check(result, read, settings)
    return with_evaluations(result.warned(*read.warnings), job)


def restore(stored: Json) -> CalibrationFunction:
    from calsheet.methods.polynomial.function import PolynomialFunction

    return PolynomialFunction.from_json(stored)


_SAMPLE = [(float(x), y, 0.05) for x, y in enumerate((1.02, 3.07, 5.43, 7.86, 10.64, 13.47, 16.62, 19.88))]

STANDARD = Standard(
    settings=(*_SETTINGS.values(), *VARIABLES, *CHECK_SETTINGS),
    run=run,
    forms=(
        Form(
            "polynomial",
            Text("Polynomial calibration to ISO/TS 28038"),
            fit_blocks(_SAMPLE),
            fit_guide(),
            settings={DEGREE: "auto"},
            choices=FIT_CHOICES,
        ),
    ),
    restore=restore,
)
