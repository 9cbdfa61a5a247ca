"""The steps from readings to values and their bounds: direct (5.7, Appendix 4) and inverse (clause 10)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.characteristic.algebra import magnitude, named, over, plus, times
from calsheet.methods.characteristic.bases import Line
from calsheet.methods.characteristic.curve import Curve
from calsheet.methods.characteristic.piece import Local, Piece
from calsheet.methods.characteristic.roots import roots
from calsheet.tables import Step, Table, cell
from calsheet.tables.expression import Operand
from calsheet.tables.functions import absolute, larger, smaller, sqrt

_SYMBOLS = {"S": "S(#)", "n": "n", "theta": "θ(#)", "Delta": "Δ(#)"}


@dataclass(frozen=True, eq=False)
class Used:
    """Columns by name, with a row for each reading."""

    columns: dict[str, Array]
    factor: Array
    tables: list[Table]


def bounds(
    piece: Piece, of: str, variance: Operand, own: Operand, theta: Operand = 0.0, Delta: Operand = 0.0
) -> dict[str, Step]:
    """S, ε, θ and Δ from the variance of all the random errors, the characteristic's ``own`` bound, and
    the bounds that a reading adds.
    """
    found = {"S": named(f"S{of}", sqrt(variance))}
    found["epsilon"] = named(f"ε{of}", piece.confidence.t * found["S"])
    if piece.kind == "theta":
        theta, own = plus(own, theta), 0.0
    if theta != 0:
        found["theta"] = named(f"θ{of}", theta)
    if own != 0:  # the bound of the whole errors includes the random ones
        found["Delta"] = named(f"Δ{of}", plus(own, found.get("theta", 0.0), Delta))
    elif theta != 0:
        combined = (
            piece.confidence.total(found["S"], found["epsilon"], found["theta"])
            if piece.random
            else found["theta"]
        )
        found["Delta"] = named(f"Δ{of}", plus(combined, Delta))
    elif Delta != 0:
        found["Delta"] = named(f"Δ{of}", found["epsilon"] + Delta)
    return found


class Use:
    """One column of readings through one piece. ``errors`` has any of S, n, theta and Delta."""

    def __init__(
        self, piece: Piece, name: str, readings: Array | Step, errors: Mapping[str, Array], together: int
    ) -> None:
        self.piece, self.together = piece, together
        self.sheet = sheet = piece.sheet.branch()
        self.reading = readings if isinstance(readings, Step) else sheet.given(name, readings)
        self.given = {
            key: sheet.given(_SYMBOLS[key].replace("#", name), values) for key, values in errors.items()
        }
        self.S: Step | float = self.given.get("S", 0.0)
        if n := self.given.get("n"):
            single = self.given.get("S") or piece.single
            if single is None:
                message = Text(
                    "the readings of this calibration have no one standard deviation; give “S(y)” beside “n”"
                )
                raise ArgumentError(message, "n")
            self.S = named(f"S({name}\u0304)", single / sqrt(n))

    def direct(self, key: str, title: Text) -> Used:
        local = self.piece.at(self.reading)
        slope = named("f′", local.slope)
        y, found = named("y", local.value), self._bounds("(y)", local, magnitude(slope), 1.0)
        slopes = (*local.slope_steps, slope) if self.given else ()
        steps = (*self._inputs(), *local.steps, y, *slopes, *self._shown(found), *self._simultaneous(found))
        self.sheet.show(key, title, "1.7, 4.4, 5.7", *steps, note=self.piece.confidence.note(found))
        return self._used({"x": self.reading, "y": y, "slope": slope, **found}, local.factor(self.sheet))

    def inverse(self) -> Used:
        piece, sheet, y = self.piece, self.sheet, self.reading
        line = piece if isinstance(piece, Curve) and isinstance(piece.basis, Line) else None
        if line:
            (a0, b), (centre,) = line.coefficients, line.basis.constants
            if not sheet.number(b):
                raise ArgumentError(Text("the slope is zero, so x cannot be found from y"), "y")
            x = named("x", line.family.U.back(centre + (line.family.V.forward(y) - a0) / b))  # 10.3
        else:
            x = sheet.given("x", roots(piece, sheet[y]))
            sheet.show("roots", Text("The roots of $f(x) = y$"), "10.1", y, x, solved=True)
        local = piece.at(x)
        slope = named("f′", local.slope)
        found = self._bounds("(x)", local, 1.0, absolute(slope))
        steps = (*self._inputs(), x, *local.steps, *local.slope_steps, slope, *self._shown(found))
        factors = self._simultaneous(found)
        sheet.show(
            "inverse",
            Text("Inverse evaluation"),
            "10.2, 10.3",
            *steps,
            *factors,
            note=piece.confidence.note(found),
        )
        if line:
            found |= self._fieller(line, piece.confidence.t, "fieller", Text("Fieller's intervals"), "10.3.2")
            if factors:
                title = Text("Fieller's intervals that hold together")
                found |= self._fieller(line, factors[1], "fieller-simultaneous", title, "10.3.3")
        factor = -local.factor(sheet) / np.broadcast_to(sheet[slope], sheet[y].shape)[:, None]
        return self._used({"x": x, "y": y, "slope": slope, **found}, factor)

    def _inputs(self) -> tuple[Operand, ...]:
        return (self.reading, *self.given.values(), self.S)

    def _bounds(self, of: str, local: Local, c: Operand, divisor: Operand) -> dict[str, Step]:
        """``c`` carries an error of the reading over to y, and ``divisor`` one of y over to the value."""
        piece = self.piece
        theta, Delta = (over(times(c, self.given.get(key, 0.0)), divisor) for key in ("theta", "Delta"))
        if piece.kind == "Delta" or not piece.random:  # 10.3.1
            Delta = plus(Delta, over(times(piece.confidence.t, c, self.S), divisor))
        variance = over(plus(local.variance, times(c, self.S) ** 2), divisor**2)
        return bounds(piece, of, variance, over(local.bound, divisor), theta, Delta)

    def _shown(self, found: Mapping[str, Step]) -> list[Step]:
        return [step for key, step in found.items() if self.piece.random or key not in ("S", "epsilon")]

    def _simultaneous(self, found: dict[str, Step]) -> tuple[Step, ...]:
        if self.together < 2 or not self.piece.random:
            return ()
        q = self.sheet.given("q", self.together)
        factor = cell("t_q", self.piece.confidence.simultaneous(q))
        found["epsilon_simultaneous"] = named(
            found["epsilon"].symbol.replace("ε", "ε_q"), factor * found["S"]
        )
        return q, factor, found["epsilon_simultaneous"]

    def _fieller(self, line: Curve, t: Step, key: str, title: Text, clause: str) -> dict[str, Step]:
        (a0, b), (centre,), (U, V) = line.coefficients, line.basis.constants, (line.family.U, line.family.V)
        D_a, D_ab, D_b = (line.D.get(pair, 0.0) for pair in ((0, 0), (0, 1), (1, 1)))
        b_p = cell("b_p", b - t**2 * D_b / b)
        if not self.sheet.number(b_p) / self.sheet.number(b) > 0:
            if t is not line.confidence.t:
                return {}
            message = Text(
                "Fieller's interval is unbounded: the slope does not differ from zero at this probability, "
                "so x cannot be found from y; add points or widen the range"
            )
            raise ArgumentError(message, "y")
        e = named("e", V.forward(self.reading) - a0)
        shift = over(times(t**2, D_ab), b)
        middle = named("X_p", centre + plus(e, shift) / b_p)
        variance = plus(times(V.slope(self.reading), self.S) ** 2, D_a)
        under = plus(times(variance, b_p / b), times((e / b) ** 2, D_b), times(D_ab, (2 * e + shift) / b))
        half = named("Δ_p", t / absolute(b_p) * sqrt(under))
        ends = U.back(middle - half), U.back(middle + half)
        low, high = named("x_min", smaller(*ends)), named("x_max", larger(*ends))
        self.sheet.show(key, title, clause, self.reading, e, middle, half, low, high, b_p)
        return {f"{key}-low": low, f"{key}-high": high}

    def _used(self, steps: Mapping[str, Step], factor: Array) -> Used:
        rows = self.sheet[self.reading].shape
        columns = {key: np.broadcast_to(self.sheet[step], rows) for key, step in steps.items()}
        columns["S_reading"] = np.broadcast_to(self.sheet.value(self.S), rows)
        columns["dof"] = np.full(rows, self.piece.dof or np.inf)
        return Used(columns, factor, self.sheet.tables)
