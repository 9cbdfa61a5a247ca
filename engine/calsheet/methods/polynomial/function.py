"""Clause 12: the polynomial in use, in the user's own variables."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Symbol, Text
from calsheet.methods.estimates import Estimates, Json
from calsheet.methods.function import CalibrationFunction, Evaluation, checked_readings
from calsheet.methods.polynomial import evaluation as steps
from calsheet.methods.polynomial.chebyshev import derived, x_max, x_min
from calsheet.methods.polynomial.curve import Curve, normalized
from calsheet.methods.polynomial.monotonicity import Pieces, solved
from calsheet.methods.polynomial.variables import Variables
from calsheet.tables import Quantity, Table, Working

_BY_BISECTION = Text("The equation (42) was solved by bisection. This table checks its root.")


@dataclass(frozen=True, eq=False, kw_only=True)
class PolynomialFunction(CalibrationFunction):
    """The covariance matrix of the coefficients is ``factor`` times its transpose.

    ``sources`` are the quantities a, b, F, x_min and x_max of the fit's tables, where those are at hand.
    """

    curve: Curve
    factor: Array = field(repr=False)
    variables: Variables = field(default=Variables())
    dof: float | None = None
    sources: tuple[Quantity, ...] = field(default=(), repr=False)

    def direct(self, x: ArrayLike, u: ArrayLike = 0.0) -> Evaluation:
        return self._evaluate("direct", *checked_readings("x", x, u))

    def inverse(self, y: ArrayLike, u: ArrayLike = 0.0) -> Evaluation:
        return self._evaluate("inverse", *checked_readings("y", y, u))

    @cached_property
    def reach(self) -> tuple[float, float]:
        return self.variables.reach(self.curve.interval)

    @cached_property
    def runs(self) -> Pieces:
        """Where the user's one variable is a monotonic function of the other."""
        return self.curve.pieces(self.reach, quotient=self.variables.product)

    def argument_at(self, t: Array) -> Array:
        """The user's variable behind the polynomial's argument."""
        X, phi = np.clip(self.curve.x(t), *self.reach), self.variables.argument
        return phi.originals(X) if phi else X

    def value_at(self, v: Array) -> Array:
        """The user's other variable for values of that one, or NaN where there is none."""
        phi, psi = self.variables.argument, self.variables.value
        Y = self.curve.value(normalized(phi.values(v) if phi else v, self.curve.interval))
        return Y / v if self.variables.product else psi.originals(Y) if psi else Y

    def _evaluate(self, kind: Literal["inverse", "direct"], readings: Array, u: Array) -> Evaluation:
        use = steps.use(kind, self.factor.shape, self.curve.reference, self.variables)
        name, a = use.reading.symbol, self.curve.a
        self.variables.check(name, readings, u > 0)
        sources = self.sources or (a, derived(a), self.factor, *self.curve.interval)
        bound = dict(zip((steps.a, steps.b, steps.F, x_min, x_max), sources, strict=True))
        root = {} if use.forward else {use.root: self._roots(name, readings)}
        working = Working({**bound, **root, use.reading: readings, use.u_reading: u})
        with np.errstate(all="ignore"):
            if use.forward:
                self._check_forward(name, readings, working.array(use.root), working.array(use.value))
            found, u_found = working.array(use.found), working.array(use.u_found)
            of_reading, of_found = (
                working.array(step) if step else np.ones(len(u)) for step in (use.of_reading, use.of_found)
            )
            by_value = ((1 if use.forward else -1) / of_found)[:, None]
            g, s = (np.column_stack([working[step] for step in columns]) for columns in (use.T, use.s))
            sensitivities = np.column_stack([by_value * g, of_reading / of_found])
        for index in np.flatnonzero(~np.isfinite(found + u_found + sensitivities.sum(axis=1)))[:1].tolist():
            message = Text(
                "at {value} the function is too flat or too steep to give a value with a finite uncertainty",
                value=readings[index],
            )
            raise ArgumentError(message, name, (index,))

        # Where a condition fixes the function, what is left of its uncertainty, or of a zero, is rounding.
        fixed = np.abs(s).sum(axis=1) <= 1e-14 * np.abs(g) @ np.abs(self.factor).sum(axis=1)
        u_found = np.where(fixed & (u == 0), 0.0, u_found)
        scale = np.abs(a).sum() if use.forward else np.abs(self.curve.interval).max()
        if not self.variables.transformed:
            found = np.where(fixed & (np.abs(found) <= 1e-14 * scale), 0.0, found)

        x, u_x, y, u_y = (found, u_found, readings, u) if kind == "inverse" else (readings, u, found, u_found)
        given, sought = (self.y, self.x) if kind == "inverse" else (self.x, self.y)
        units = dict.fromkeys((use.reading, use.u_reading), given.unit)
        units |= dict.fromkeys((use.found, use.u_found), sought.unit)
        note = None if use.forward else _BY_BISECTION
        return Evaluation(
            function=self,
            kind=kind,
            x=x,
            u_x=u_x,
            y=y,
            u_y=u_y,
            sensitivities=sensitivities,
            shared=np.where(fixed[:, None], 0.0, by_value * s),
            calibration_dof=self.dof,
            tables=(
                Table(use.clenshaw, working, units=units, note=note, solved=not use.forward),
                Table(use.uncertainty, working, units=units),
            ),
        )

    def _check_forward(self, name: str, readings: Array, X: Array, Y: Array) -> None:
        low, high = self.curve.interval
        slack = 1e-12 * (high - low) + 4 * np.spacing(np.abs(X))
        for index in np.flatnonzero((low - slack > X) | (high + slack < X))[:1].tolist():
            raise self._outside(name, readings, index, self.argument_at(np.array([-1.0, 1.0])))
        if psi := self.variables.value:
            for index in np.flatnonzero(psi.floor > Y)[:1].tolist():
                message = Text(
                    "at {value} the polynomial is {fitted:.6g}, which {name} cannot be",
                    value=readings[index],
                    fitted=Y[index],
                    name=psi.notation,
                )
                raise ArgumentError(message, name, (index,))

    def _roots(self, name: str, readings: Array) -> Array:
        """(42): the polynomial's argument for each reading, if there is exactly one."""
        runs, psi = self.runs, self.variables.value
        if len(runs.ends) < 2:
            raise ArgumentError(Text("the function is constant, so it cannot be inverted"), name)
        function = self.curve.quotient if self.variables.product else self.curve.value
        values = psi.values(readings) if psi else readings
        holding = runs.holding(values)
        for index in np.flatnonzero(holding.sum(axis=1) != 1)[:1].tolist():
            if not holding[index].any():
                taken = psi.originals(np.maximum(runs.values, psi.floor)) if psi else runs.values
                raise self._outside(name, readings, index, taken)
            every = solved(function, values[index], runs, np.flatnonzero(holding[index]))
            message = Text(
                "the reading {value} is ambiguous: "
                "the function is not monotonic, and takes it at {name} = {roots:.6g}; "
                "calibrate with another degree, or over an interval in which the function does not turn",
                value=readings[index],
                name=Symbol(self.variables.names[0]),
                roots=sorted(self.argument_at(every).tolist()),
            )
            raise ArgumentError(message, name, (index,))
        return np.clip(self.curve.x(solved(function, values, runs, holding.argmax(axis=1))), *self.reach)

    @staticmethod
    def _outside(name: str, readings: Array, index: int, taken: Array) -> ArgumentError:
        message = Text(
            "{value} is outside the range of the function, which has {name} from {low:.9g} to {high:.9g}; "
            "check the reading, or calibrate with a wider “margin” or “interval”",
            value=readings[index],
            name=Symbol(name),
            low=taken.min(),
            high=taken.max(),
        )
        return ArgumentError(message, name, (index,))

    def to_json(self) -> Json:
        reference = {"reference": list(self.curve.reference)} if self.curve.reference else {}
        return super().to_json() | self.variables.to_json() | reference | {"factor": self.factor.tolist()}

    @classmethod
    def from_json(cls, result: Json) -> PolynomialFunction:
        stored, parameters = result["function"], Estimates.from_json(result["parameters"])
        low, high = map(float, result["interval"])
        factor = np.array(stored["factor"], dtype=np.float64)
        # The factor keeps digits that the covariance matrix has lost, but the two must say the same.
        u = parameters.uncertainties
        consistent = np.abs(factor @ factor.T - parameters.covariance) <= 1e-9 * np.outer(u, u)
        if not (low < high and consistent.all()):
            raise ValueError("the stored function is inconsistent")
        return cls(
            curve=Curve(parameters.values, (low, high), tuple(map(float, stored.get("reference", ())))),
            factor=factor,
            variables=Variables.from_json(stored),
            dof=parameters.dof,
            **cls.common_from_json(stored),
        )
