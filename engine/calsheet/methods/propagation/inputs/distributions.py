"""The distributions of JCGM 101, 6.4, each with mean 0 and scaled so that x + u·z is the input."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Text
from calsheet.reading import Term

NORMAL = Term("normal", "нормальное", "gaussian", "gauss", "N", "norm", "нормальный")
RECTANGULAR = Term("rectangular", "равномерное", "uniform", "rect", "R", "прямоугольное", "равномерный")
TRIANGULAR = Term("triangular", "треугольное", "triangle", "Симпсона")
TRAPEZOIDAL = Term("trapezoidal", "трапецеидальное", "trapezoid", "трапециевидное")
ARCSINE = Term("arcsine", "арксинусное", "U-shaped", "U", "arcsin", "арксинус", "U-образное")
STUDENT = Term("t", "Стьюдента", "Student", "Student t", "Student's t", "t-distribution", "t-распределение")
EXPONENTIAL = Term("exponential", "экспоненциальное", "exp", "показательное")
KINDS = (NORMAL, RECTANGULAR, TRIANGULAR, TRAPEZOIDAL, ARCSINE, STUDENT, EXPONENTIAL)

_WORDS = {
    "normal": Text("normal"),
    "rectangular": Text("rectangular"),
    "triangular": Text("triangular"),
    "trapezoidal": Text("trapezoidal"),
    "arcsine": Text("arcsine"),
    "t": Text("Student's $t$"),
    "exponential": Text("exponential"),
}


@dataclass(frozen=True)
class Distribution:
    """``beta`` is a trapezoid's top over its base. For Student's t, u is the scale (JCGM 101, 6.4.9)."""

    kind: str = "normal"
    beta: float = 0.0
    dof: float = math.inf

    @property
    def words(self) -> Text:
        return _WORDS[self.kind]

    @property
    def _top(self) -> float:
        """The rectangle and the triangle are trapezoids too."""
        return {"rectangular": 1.0, "triangular": 0.0}.get(self.kind, self.beta)

    @property
    def half_width(self) -> float | None:
        """In standard uncertainties, if the distribution has two limits."""
        if self.kind in ("normal", "t", "exponential"):
            return None
        return math.sqrt(2 if self.kind == "arcsine" else 6 / (1 + self._top**2))

    def draw(self, random: np.random.Generator, count: int) -> Array:
        if self.kind == "normal":
            return random.standard_normal(count)
        if self.kind == "t":
            return random.standard_t(self.dof, count)
        if (a := self.half_width) is None:
            return random.standard_exponential(count) - 1
        if self.kind == "arcsine":
            return a * np.cos(np.pi * random.random(count))
        wide, narrow = a * (1 + self._top) / 2, a * (1 - self._top) / 2
        values = random.uniform(-wide, wide, count)
        return values + random.uniform(-narrow, narrow, count) if narrow else values

    def from_normal(self, z: Array) -> Array:
        """The values as probable as these standard normal ones. Each tail is worked from its end."""
        from scipy.special import log_ndtr, ndtr, stdtrit

        if self.kind == "normal":
            return z
        if self.kind == "exponential":
            return np.asarray(-log_ndtr(-z) - 1)
        tail, a, top = ndtr(-np.abs(z)), self.half_width, self._top
        if a is None:
            size = -stdtrit(self.dof, tail)
        elif self.kind == "arcsine":
            size = a * np.cos(np.pi * tail)
        else:
            on_slope = tail < (1 - top) / (2 + 2 * top)
            size = a * np.where(on_slope, 1 - np.sqrt(2 * tail * (1 - top**2)), (0.5 - tail) * (1 + top))
        return np.asarray(np.copysign(size, z))
