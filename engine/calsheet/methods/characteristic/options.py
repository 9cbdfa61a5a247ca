"""What the user knows and asks for, apart from the data."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.characteristic.families import FAMILIES
from calsheet.methods.coverage import DEFAULT_PROBABILITY
from calsheet.methods.report import Variable

ROBUST = ("huber", "trimmed")
FRACTIONAL = ("wald", "bartlett", "housner-brennan", "fractional")
CONFLUENT = ("modified", "orthogonal", *FRACTIONAL)
EXPANSIONS = ("polynomial", "trigonometric", "terms")
DEGREE_RULES = ("decrease", "minimum", "cross-selection")
FAMILY_RULES = ("straightness", "means", "ratios")
STARTS = ("least-squares", "wald", "bartlett")
HIGHEST_DEGREE = 12

CHOICES = {
    "method": ("auto", "least-squares", "origin", *ROBUST, *CONFLUENT, "table"),
    "function": (*FAMILIES, "linearizable", *EXPANSIONS),
    "criterion": ("auto", *DEGREE_RULES, *FAMILY_RULES),
    "distribution": ("gaussian", "near-gaussian", "any"),
    "experiment": ("auto", "planned", "unplanned"),
    "x_order": ("unknown", "measured", "rows"),
    "weights": ("auto", "equal", "known", "relative", "variances", "stated", "systematic"),
    "scatter": ("auto", "residuals", "means", "within"),
    "errors": ("auto", "bounded", "irregular", "constant"),
    "adequacy": ("auto", "strict", "report"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings, under their own names. ``function`` and ``degree`` have one entry for all the pieces
    or one for each; a degree of None is chosen from the data.
    """

    method: str = "auto"
    function: Sequence[str] = ()
    degree: Sequence[int | None] = ()
    max_degree: int = 5
    criterion: str = "auto"
    terms: Sequence[str] = ()
    period: float | None = None
    pieces: Sequence[float] = ()
    distribution: str = "gaussian"
    experiment: str = "auto"
    x_order: str = "unknown"
    groups: int | None = None
    variance_ratio: float | None = None
    weights: str = "auto"
    scatter: str = "auto"
    dof: int | None = None
    errors: str = "auto"
    start: str | Sequence[float] = "least-squares"
    iterations: int | None = None
    stop_threshold: float | None = None
    trim: float = 0.1
    nominal_coefficients: Sequence[float] = ()
    adequacy: str = "auto"
    critical_values: bool = False
    confidence_probability: float = DEFAULT_PROBABILITY
    x: Variable = field(default=Variable("x"))
    y: Variable = field(default=Variable("y"))
    spare_iterations: int = 0

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            for value in self.function if name == "function" else [getattr(self, name)]:
                _check_choice(name, value, choices)
        if isinstance(self.start, str):
            _check_choice("start", self.start, STARTS)
        elif len(self.start) != 2:
            raise ArgumentError(Text("the start is two numbers, a and b"), "start")
        for name in ("period", "variance_ratio", "stop_threshold", "dof"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise ArgumentError(Text("a number greater than zero is needed"), name)
        for name, values, most in (
            ("degree", self.degree, HIGHEST_DEGREE),
            ("max_degree", [self.max_degree], HIGHEST_DEGREE),
            ("iterations", [self.iterations], 200),
        ):
            if any(value is not None and value not in range(1, most + 1) for value in values):
                raise ArgumentError(Text("a whole number from 1 to {most} is needed", most=most), name)
        for name in ("function", "degree"):
            if len(getattr(self, name)) not in (0, 1, len(self.pieces) + 1):
                message = Text(
                    "give one for all the pieces, or one for each of the {count}", count=len(self.pieces) + 1
                )
                raise ArgumentError(message, name)
        if self.groups not in (None, 2, 3):
            raise ArgumentError(Text("the points are split into 2 or 3 groups"), "groups")
        if not 0 < self.trim <= 0.25:
            raise ArgumentError(Text("a share of up to 0.25 is needed, such as 0.05 or 0.1"), "trim")
        if not 0.5 <= self.confidence_probability < 1:
            message = Text("a probability from 0.5 to just under 1 is needed, such as 0.95 or 95 %")
            raise ArgumentError(message, "confidence_probability")

    def function_of(self, piece: int) -> str:
        """The function named for a piece counted from 0 or, failing that, implied by the other settings."""
        if self.function:
            return self.function[piece % len(self.function)]
        implied = {"terms": self.terms, "trigonometric": self.period, "polynomial": self.degree}
        return next((name for name, stated in implied.items() if stated), "line")

    def degree_of(self, piece: int) -> int | None:
        return self.degree[piece % len(self.degree)] if self.degree else None


def _check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        advice = Text("use one of: {names}", names=choices)
        raise ArgumentError(
            Text("“{value}” is not a choice here; {advice}", value=value, advice=advice), name
        )
