"""A characteristic over one interval, ready for use, and how its bounds are combined (1.7)."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Container
from dataclasses import dataclass

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.characteristic.algebra import (
    fisher_quantile,
    normal_quantile,
    plus,
    student_quantile,
    times,
)
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.estimates import Json
from calsheet.tables import Expression, Function, Step, cell
from calsheet.tables.expression import Operand
from calsheet.tables.functions import chi2_quantile, larger, sqrt

_K = {0.95: 0.8, 0.99: 0.85}


def _by_ratio(S: Array, epsilon: Array, theta: Array, K: float) -> Array:
    return np.where(theta < 0.8 * S, epsilon, np.where(theta > 8 * S, theta, K * (epsilon + theta)))


_combined = Function(
    _by_ratio,
    "Δ(#0; #1; #2; #3)",
    "IF(#2<0.8*#0,#1,IF(#2>8*#0,#2,#3*(#1+#2)))",
)


@dataclass(frozen=True, eq=False)
class Confidence:
    """The probability and its quantiles. In ``quadrature``, Δ follows 5.15 and 9.5.2 instead of 1.7."""

    probability: float
    P: Step
    dof: Step | None
    z: Step
    t: Step
    quadrature: bool

    @classmethod
    def of(
        cls, sheet: Sheet, probability: float, dof: Step | None, *, quadrature: bool = False
    ) -> Confidence:
        P = sheet.given("P", probability)
        z = cell("z_P", normal_quantile(P))
        return cls(probability, P, dof, z, cell("t", student_quantile(P, dof)) if dof else z, quadrature)

    def shown(self, *, normal: bool) -> tuple[Step | None, ...]:
        return self.P, self.t, self.z if normal else None

    def total(self, S: Step, epsilon: Step, theta: Step) -> Expression:
        if self.quadrature:
            # With few degrees of freedom the formula alone would put the whole bound below its random part.
            return larger(epsilon, sqrt(plus(times(self.z, S) ** 2, theta**2)))
        if self.probability not in _K:
            message = Text(
                "random and systematic errors can be combined by 1.7 only at a probability of 0.95 or 0.99"
            )
            raise ArgumentError(message, "confidence_probability")
        return _combined(S, epsilon, theta, _K[self.probability])

    def note(self, found: Container[str]) -> Text | None:
        """What the function Δ in a table's formulas is."""
        if self.quadrature or "theta" not in found:
            return None
        return Text(
            "$Δ(S; ε; θ; K)$ is $ε$ where $θ/S$ is below 0.8, $θ$ where it is above 8, and otherwise $K(ε + "
            "θ)$."
        )

    def simultaneous(self, q: Step) -> Expression:
        """The factor that stands for t when q bounds are to hold together (5.7.2, 10.3.3)."""
        return sqrt(q * fisher_quantile(self.P, q, self.dof) if self.dof else chi2_quantile(self.P, q))


@dataclass(frozen=True, eq=False)
class Local:
    """The characteristic at a column of X. ``steps`` lead up to these, and are shown before them.

    ``factor`` gives, from the sheet that holds X, a factor of the covariance of the values' random errors.
    """

    steps: tuple[Operand, ...]
    value: Expression
    slope: Operand
    variance: Operand
    bound: Operand
    factor: Callable[[Sheet], Array]
    slope_steps: tuple[Operand, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Piece(ABC):
    """``kind`` says whether the points' bounds were ``theta``, ``Delta`` or neither. ``single`` is the
    standard deviation of one reading, if they all have the same. Without ``random`` no scatter is known.
    """

    sheet: Sheet
    range: tuple[float, float]
    confidence: Confidence
    kind: str
    single: Step | None = None
    random: bool = True

    @abstractmethod
    def at(self, X: Step) -> Local: ...

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of coefficients."""

    @property
    def grid(self) -> Array:
        """Values of X so close that the characteristic does not turn twice between neighbours."""
        return np.linspace(*self.range, 1025)

    @property
    def dof(self) -> float | None:
        return self.sheet.number(self.confidence.dof) if self.confidence.dof else None

    def to_json(self) -> Json:
        optional = {
            "dof": self.dof,
            "S": self.single and self.sheet.number(self.single),
            "quadrature": self.confidence.quadrature or None,
        }
        return {"range": list(self.range)} | {
            key: value for key, value in optional.items() if value is not None
        }

    @staticmethod
    def common_from_json(stored: Json, probability: float) -> Json:
        sheet, (low, high) = Sheet(), stored["range"]
        dof, single = (
            sheet.given(symbol, float(stored[key])) if key in stored else None
            for symbol, key in (("k", "dof"), ("S", "S"))
        )
        confidence = Confidence.of(sheet, probability, dof, quadrature=bool(stored.get("quadrature")))
        return {
            "sheet": sheet,
            "range": (float(low), float(high)),
            "confidence": confidence,
            "single": single,
        }
