"""A calibration function in use: values from readings, with their uncertainties."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.capability import Floor
from calsheet.methods.coverage import DEFAULT_PROBABILITY, coverage_factor, effective_dof
from calsheet.methods.estimates import Json
from calsheet.methods.report import Expanded, Field, Reportable, Section, Variable
from calsheet.tables import Table


@dataclass(frozen=True, eq=False, kw_only=True)
class CalibrationFunction(ABC):
    """y as a function of x over ``range``, all in the user's own variables."""

    range: tuple[float, float]
    x: Variable = field(default=Variable("x"))
    y: Variable = field(default=Variable("y"))
    coverage_probability: float = DEFAULT_PROBABILITY
    floors: tuple[Floor, ...] = ()

    @abstractmethod
    def direct(self, x: ArrayLike, u: ArrayLike = 0.0) -> Evaluation:
        """y for each x, whose standard uncertainty is ``u``."""

    @abstractmethod
    def inverse(self, y: ArrayLike, u: ArrayLike = 0.0) -> Evaluation:
        """x for each y, whose standard uncertainty is ``u``."""

    def outside(self, x: Array) -> Array:
        """How far each x lies beyond the calibrated range; zero within it, or within rounding of it."""
        low, high = self.range
        beyond = np.maximum(low - x, x - high)
        return np.where(beyond > 1e-12 * (high - low) + 4 * np.spacing(np.abs(x)), beyond, 0.0)

    def to_json(self) -> Json:
        """Enough to use the function again. A subclass adds its own keys."""
        return {
            "range": list(self.range),
            "x": {key: value for key, value in vars(self.x).items() if value},
            "y": {key: value for key, value in vars(self.y).items() if value},
            "coverage_probability": self.coverage_probability,
            **({"cmc": [floor._asdict() for floor in self.floors]} if self.floors else {}),
        }

    @staticmethod
    def common_from_json(stored: Json) -> Json:
        """The arguments that every function takes, from what ``to_json`` wrote."""
        low, high = stored["range"]
        return {
            "range": (float(low), float(high)),
            "x": Variable(**stored["x"]),
            "y": Variable(**stored["y"]),
            "coverage_probability": float(stored["coverage_probability"]),
            "floors": tuple(Floor(**floor) for floor in stored.get("cmc", ())),
        }


def checked_readings(name: str, values: ArrayLike, u: ArrayLike) -> tuple[Array, Array]:
    """Readings and their uncertainties as columns of one length."""
    try:
        readings = np.array(values, dtype=np.float64, ndmin=1).ravel()
        uncertainties = np.array(np.broadcast_to(np.asarray(u, dtype=np.float64), readings.shape))
    except (TypeError, ValueError):
        raise ArgumentError(Text("give numbers, with one uncertainty for all or one for each"), "u") from None
    for index in np.flatnonzero(~np.isfinite(readings))[:1]:
        raise ArgumentError(Text("a value is missing or not finite"), name, (int(index),))
    for index in np.flatnonzero(~(np.isfinite(uncertainties) & (uncertainties >= 0)))[:1]:
        raise ArgumentError(Text("an uncertainty is needed here, zero or greater"), "u", (int(index),))
    return readings, uncertainties


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation(Reportable):
    """Values found from readings that are independent of each other and of the calibration.

    ``sensitivities`` has a row for each reading: the derivatives of the value found by the parameters,
    and last by the reading. ``shared`` is a factor of the covariance that the calibration gives them.
    """

    function: CalibrationFunction = field(repr=False)
    kind: Literal["inverse", "direct"]
    x: Array
    u_x: Array
    y: Array
    u_y: Array
    sensitivities: Array = field(repr=False)
    shared: Array = field(repr=False)
    calibration_dof: float | None = field(default=None, repr=False)
    tables: tuple[Table, ...] = field(default=(), repr=False)

    @property
    def values(self) -> Array:
        return self.x if self.kind == "inverse" else self.y

    @property
    def uncertainties(self) -> Array:
        return self.u_x if self.kind == "inverse" else self.u_y

    @property
    def covariance(self) -> Array:
        """Of the values found, which share the uncertainty of the calibration."""
        covariance = self.shared @ self.shared.T
        np.fill_diagonal(covariance, self.uncertainties**2)
        return covariance

    @property
    def dof(self) -> Array:
        return effective_dof(self.uncertainties**2, np.sum(self.shared**2, axis=1), self.calibration_dof)

    @property
    def k(self) -> Array:
        return coverage_factor(self.function.coverage_probability, self.dof)

    @property
    def floor(self) -> Array:
        """The laboratory's CMC for each value. One stated for the readings is carried over by the slope."""
        function, least = self.function, np.zeros(len(self.values))
        found, readings = (function.x, self.y) if self.kind == "inverse" else (function.y, self.x)
        for floor in function.floors:
            carried = floor.at(readings) * np.abs(self.sensitivities[:, -1])
            least = np.maximum(least, floor.at(self.values) if floor.symbol == found.symbol else carried)
        return least

    @property
    def U(self) -> Array:
        """The expanded uncertainties, as they may be reported."""
        return np.maximum(self.k * self.uncertainties, self.floor)

    @property
    def extrapolated(self) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
        return np.asarray(self.function.outside(self.x) > 0).ravel()

    def repeated(self, function: CalibrationFunction) -> Evaluation:
        """The same readings through another function."""
        if self.kind == "inverse":
            return function.inverse(self.y, self.u_y)
        return function.direct(self.x, self.u_x)

    def warnings(self) -> tuple[Text, ...]:
        outside = self.x[self.extrapolated]
        if not outside.size:
            return ()
        return (
            Text(
                "Extrapolation: {count} of the values lie outside the calibrated range {low} to {high}, "
                "the first at $x$ = {x:.6g}. The calibration does not support them.",
                count=outside.size,
                low=self.function.range[0],
                high=self.function.range[1],
                x=outside[0],
            ),
        )

    def records(self) -> list[Json]:
        columns = {
            "x": self.x,
            "u_x": self.u_x,
            "y": self.y,
            "u_y": self.u_y,
            "k": self.k,
            "U": self.U,
            "dof": self.dof,
            "sensitivities": self.sensitivities,
            "extrapolated": self.extrapolated,
        }
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return [
            {"kind": self.kind}
            | {key: value for key, value in zip(columns, row, strict=True) if value != np.inf}
            for row in rows
        ]

    def expanded(self, caption: Text, *before: Field, notes: tuple[Text, ...] = ()) -> Expanded:
        return Expanded(
            caption,
            self.function.x if self.kind == "inverse" else self.function.y,
            self.values,
            self.uncertainties,
            self.k,
            self.dof,
            self.function.coverage_probability,
            before,
            extrapolated=tuple(np.flatnonzero(self.extrapolated).tolist()),
            notes=notes,
            floor=self.floor,
        )

    def report(self) -> tuple[Section, ...]:
        if self.kind == "inverse":
            title, given, readings, u = Text("Inverse evaluation"), self.function.y, self.y, self.u_y
        else:
            title, given, readings, u = Text("Direct evaluation"), self.function.x, self.x, self.u_x
        exact = Text(
            "A reading whose uncertainty is zero is taken as exact: $U$ is then the calibration's alone."
        )
        table = self.expanded(
            Text("Values found from the readings"),
            Field(given.heading(), readings, beside=u),
            Field(given.heading("u(#)"), u),
            notes=() if u.all() else (exact,),
        )
        return (Section(title, (table,)),)
