"""What a user may choose about a polynomial fit, and the checks of those choices."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.coverage import DEFAULT_PROBABILITY, check_probability
from calsheet.methods.fitting.iteration import MOST_ITERATIONS
from calsheet.methods.report import Variable

MOST_DEGREE = 20
DEFAULT_MARGIN = 0.1  # 7.3.2
CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "rmsr": "RMSR"}
METHODS = ("ols", "wls", "gmr", "gdr", "ggmr")


class Options(NamedTuple):
    """The arguments of ``fit_polynomial`` other than the points. A degree of None is left to the fit."""

    degree: int | None = None
    min_degree: int | None = None
    max_degree: int | None = None
    criterion: str = "auto"
    monotonic: bool = True
    margin: float = DEFAULT_MARGIN
    interval: Sequence[float] | None = None
    through_origin: bool = False
    constraints: str | Iterable[Sequence[float]] = ()
    x_transform: str = ""
    y_transform: str = ""
    swap: bool = False
    reference: Sequence[float] = ()
    method: str = "auto"
    scale: str = "known"
    start: Sequence[float] | None = None
    max_iterations: int = MOST_ITERATIONS
    coverage_probability: float = DEFAULT_PROBABILITY
    x: Variable = Variable("x")
    y: Variable = Variable("y")

    def checked(self) -> Options:
        """The same, in plain numbers and tuples."""
        reference = _numbers(self.reference, "reference")
        if len(reference) > MOST_DEGREE + 1:
            message = Text("the reference function may be of degree {most} at most", most=MOST_DEGREE)
            raise ArgumentError(message, "reference")
        if not (isinstance(self.margin, Real) and 0 <= self.margin <= 10):
            raise ArgumentError(
                Text("the margin is a fraction of the range, from 0 to 10, such as 0.1"), "margin"
            )
        interval = None if self.interval is None else _numbers(self.interval, "interval")
        if interval is not None and not (len(interval) == 2 and interval[0] < interval[1]):
            raise ArgumentError(Text("the interval is two numbers, the lower first"), "interval")
        least = 0 if any(reference) else 1
        degree = _degree(self.degree, least, "degree")
        start = None if self.start is None else _numbers(self.start, "start")
        if start is not None and (degree is None or len(start) != degree + 1):
            message = Text("start values need a fixed degree $n$, and are its $n$ + 1 Chebyshev coefficients")
            raise ArgumentError(message, "start")
        return self._replace(
            degree=degree,
            min_degree=_degree(self.min_degree, least, "min_degree"),
            max_degree=_degree(self.max_degree, least, "max_degree"),
            criterion=_one_of(self.criterion, ("auto", *CRITERIA), "criterion"),
            monotonic=_switch(self.monotonic, "monotonic"),
            through_origin=_switch(self.through_origin, "through_origin"),
            swap=_switch(self.swap, "swap"),
            interval=interval,
            reference=reference if any(reference) else (),
            method=_one_of(self.method, ("auto", *METHODS), "method"),
            scale=_one_of(self.scale, ("known", "unknown"), "scale"),
            start=start,
            coverage_probability=check_probability(self.coverage_probability),
        )


def _degree(value: object, least: int, argument: str) -> int | None:
    if value is None or value == "auto":
        return None
    if not (isinstance(value, Real) and value in range(least, MOST_DEGREE + 1)):
        message = Text("a degree is a whole number from {least} to {most}", least=least, most=MOST_DEGREE)
        raise ArgumentError(message, argument)
    return int(float(value))


def _switch(value: object, argument: str) -> bool:
    """The workbook's “no” must not pass for true."""
    return _one_of(value, ("yes", "no"), argument) == "yes" if isinstance(value, str) else bool(value)


def _numbers(values: Sequence[float], argument: str) -> tuple[float, ...]:
    try:
        numbers = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if numbers.ndim != 1 or not (np.abs(numbers) < 1e70).all():
        raise ArgumentError(Text("a list of finite numbers is needed"), argument)
    return tuple(numbers.tolist())


def _one_of(value: str, choices: tuple[str, ...], argument: str) -> str:
    if (name := str(value).lower()) not in choices:
        advice = Text("use one of: {names}", names=choices)
        raise ArgumentError(
            Text("“{value}” is not a choice here; {advice}", value=name, advice=advice), argument
        )
    return name
