"""A model in one factor as a calibration function, whose values have error bounds."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Symbol, Text
from calsheet.methods.coverage import coverage_factor
from calsheet.methods.estimates import Json
from calsheet.methods.function import CalibrationFunction, Evaluation, checked_readings
from calsheet.methods.identification.model import Model
from calsheet.methods.report import Field, Listing, Section, with_unit

_GRID = 2001
# How far beyond the data, as a fraction of their range, a reading may lead.
_REACH = 0.1
_NOT_ONE = Text("in and near the calibrated range the model gives this y at no x, or at more than one")


@dataclass(frozen=True, eq=False, kw_only=True)
class BoundedValues(Evaluation):
    """The true value less the one found lies from ``lower`` to ``upper``, at the coverage probability."""

    lower: Array
    upper: Array

    def records(self) -> list[Json]:
        keys = ("x", "u_x", "y", "u_y", "lower", "upper", "extrapolated")
        rows = zip(*(getattr(self, key).tolist() for key in keys), strict=True)
        return [{"kind": self.kind, **dict(zip(keys, row, strict=True))} for row in rows]

    def report(self) -> tuple[Section, ...]:
        function = self.function
        if self.kind == "inverse":
            title, readings, u = Text("Inverse evaluation"), self.y, self.u_y
            known, found = function.y, function.x
        else:
            title, readings, u = Text("Direct evaluation"), self.x, self.u_x
            known, found = function.x, function.y
        fields = (
            Field(known.heading(), readings),
            *([Field(known.heading("u(#)"), u)] if u.any() else []),
            Field(found.heading(), self.values, like=np.minimum(-self.lower, self.upper)),
            Field(with_unit(Symbol("E_min"), found.unit), self.lower, digits=2),
            Field(with_unit(Symbol("E_max"), found.unit), self.upper, digits=2),
        )
        outside = tuple(np.flatnonzero(self.extrapolated).tolist())
        listing = Listing(
            Text("Values found from the readings"),
            fields,
            (meaning_of_bounds(function.coverage_probability),),
            outside,
        )
        return (Section(title, (listing,)),)


def meaning_of_bounds(probability: float) -> Text:
    return Text(
        "The true value less the one given lies between $E_min$ and $E_max$ "
        "with the probability {probability}.",
        probability=probability,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class ModelFunction(CalibrationFunction):
    model: Model = field(repr=False)

    def direct(self, x: ArrayLike, u: ArrayLike = 0.0) -> BoundedValues:
        x, u = checked_readings("x", x, u)
        return self._bounded("direct", x, self._at(x), u)

    def inverse(self, y: ArrayLike, u: ArrayLike = 0.0) -> BoundedValues:
        """Only where one x alone gives the reading: within the calibrated range or, failing that, near it."""
        y, u = checked_readings("y", y, u)
        grid = np.concatenate([self._beyond(0)[::-1], np.linspace(*self.range, _GRID), self._beyond(1)])
        values, cells = self._at(grid), []
        inside = (self.range[0] <= grid[:-1]) & (grid[:-1] <= self.range[1])
        for row, reading in enumerate(y.tolist()):
            signs = np.sign(values - reading)
            crossed = (signs[:-1] * signs[1:] < 0) | (signs[:-1] == 0)
            crossings = np.flatnonzero(crossed & inside if (crossed & inside).any() else crossed)
            if len(crossings) != 1:
                raise ArgumentError(_NOT_ONE, "y", (row,))
            cells.append(crossings[0])
        low, high = grid[cells], grid[np.array(cells, dtype=np.intp) + 1]
        side = np.sign(self._at(low) - y)
        for _ in range(60):
            middle = (low + high) / 2
            same = (np.sign(self._at(middle) - y) == side) & (side != 0)
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        for row in np.flatnonzero(np.abs(self._at(low) - y) > 1e-6 * np.ptp(values))[:1].tolist():
            raise ArgumentError(_NOT_ONE, "y", (row,))  # the reading falls in the gap at a break
        return self._bounded("inverse", low, y, u)

    def _beyond(self, end: int) -> Array:
        """Points that lead away from an end of the range, as far as the model has a value."""
        steps = np.linspace(0, _REACH * (self.range[1] - self.range[0]), _GRID // 10)[1:]
        x = self.range[end] + (steps if end else -steps)
        terms = [term for piece in self.model.pieces for term in piece.terms]
        defined = np.isfinite([term.values({"x": x}) for term in terms]).all(axis=0)
        # A pole at zero would pass for a root.
        defined &= (x * self.range[end] > 0) | all(part.power > 0 for term in terms for part in term.parts)
        return np.asarray(x[np.logical_and.accumulate(defined)])

    def _at(self, x: Array) -> Array:
        return self.model.at({"x": x})

    def _slope(self, x: Array) -> Array:
        step = 1e-6 * (self.range[1] - self.range[0])
        ahead, behind = x + step, np.where(x - step < self.range[0], x, x - step)
        rises = np.column_stack(
            [piece.at({"x": ahead}) - piece.at({"x": behind}) for piece in self.model.pieces]
        )
        return np.asarray((self.model.homes({"x": x}) * rises).sum(axis=1) / (ahead - behind))

    def _bounded(self, kind: Literal["inverse", "direct"], x: Array, y: Array, u: Array) -> BoundedValues:
        errors, slope = self.model.error_function({"x": x}, self.coverage_probability), self._slope(x)
        for row in np.flatnonzero((slope == 0) & (kind == "inverse"))[:1].tolist():
            raise ArgumentError(_NOT_ONE, "y", (row,))
        # What an error of the model, and one of the reading, does to the value found
        by_model, by_reading = (-1 / slope, 1 / slope) if kind == "inverse" else (np.ones(len(x)), slope)
        ends = np.sort([by_model * errors.lower, by_model * errors.upper], axis=0)
        own = coverage_factor(self.coverage_probability, np.inf) * np.abs(by_reading) * u
        shared = by_model[:, None] * self.model.shared({"x": x})
        u_found = np.sqrt(
            (shared**2).sum(axis=1) + (by_model * self.model.rms_error) ** 2 + (by_reading * u) ** 2
        )
        return BoundedValues(
            function=self,
            kind=kind,
            x=x,
            y=y,
            u_x=u_found if kind == "inverse" else u,
            u_y=u if kind == "inverse" else u_found,
            sensitivities=by_reading[:, None],
            shared=shared,
            lower=ends[0] - own,
            upper=ends[1] + own,
        )

    @classmethod
    def from_json(cls, result: Json) -> ModelFunction:
        function = cls(
            model=Model.from_json(result["model"], ["x"]), **cls.common_from_json(result["function"])
        )
        function.direct(function.range)  # a damaged file fails here
        return function
