"""The characteristic in use: one piece, or several side by side (2.7.2)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.characteristic.algebra import Indices
from calsheet.methods.characteristic.curve import Curve
from calsheet.methods.characteristic.data import MISSING, check_counts, column_of, refuse
from calsheet.methods.characteristic.evaluate_block import evaluations_in
from calsheet.methods.characteristic.evaluation import BoundedEvaluation
from calsheet.methods.characteristic.interpolation import Interpolation
from calsheet.methods.characteristic.piece import Piece
from calsheet.methods.characteristic.roots import values_at
from calsheet.methods.characteristic.use import Use, Used
from calsheet.methods.estimates import Json
from calsheet.methods.function import CalibrationFunction, checked_readings
from calsheet.reading import Columns

Kind = Literal["inverse", "direct"]
_MOST_VALUES = 50


def thinned(count: int) -> Indices:
    """All of so many rows or, if they would fill pages, some at even steps with both ends."""
    return np.linspace(0, count - 1, count if count <= _MOST_VALUES else 21).round().astype(np.intp)


@dataclass(frozen=True, eq=False, kw_only=True)
class Characteristic(CalibrationFunction):
    """A reading may come with ``u``, the standard deviation S of one observation; ``n``, the number of
    observations that it is the mean of; and the bound ``theta`` of its systematic error or ``Delta`` of
    its whole error.
    """

    pieces: tuple[Piece, ...] = field(repr=False)

    def direct(
        self, x: ArrayLike, u: ArrayLike = 0.0, *, theta: ArrayLike = 0.0, Delta: ArrayLike = 0.0
    ) -> BoundedEvaluation:
        return self.evaluated("direct", x, {"S": u, "theta": theta, "Delta": Delta})

    def inverse(
        self,
        y: ArrayLike,
        u: ArrayLike = 0.0,
        *,
        n: ArrayLike | None = None,
        theta: ArrayLike = 0.0,
        Delta: ArrayLike = 0.0,
    ) -> BoundedEvaluation:
        return self.evaluated(
            "inverse", y, {"S": u, "theta": theta, "Delta": Delta} | ({} if n is None else {"n": n})
        )

    def evaluated(self, kind: Kind, values: ArrayLike, stated: Mapping[str, ArrayLike]) -> BoundedEvaluation:
        name = "y" if kind == "inverse" else "x"
        readings, _ = checked_readings(name, values, 0.0)
        errors = _checked_errors(stated, len(readings))
        parts: list[tuple[int, Indices, Used]] = []
        with np.errstate(all="ignore"):
            homes = self._homes(kind, readings)
            for number, piece in enumerate(self.pieces):
                if len(rows := np.flatnonzero(homes == number)) or not (len(readings) or number):
                    use = Use(
                        piece,
                        name,
                        readings[rows],
                        {key: each[rows] for key, each in errors.items()},
                        len(readings),
                    )
                    try:
                        used = (
                            use.inverse()
                            if kind == "inverse"
                            else use.direct("direct", Text("Direct evaluation"))
                        )
                    except ArgumentError as error:
                        raise ArgumentError(
                            error.text, error.argument, tuple(int(rows[i]) for i in error.index)
                        ) from None
                    parts.append((number, rows, used))

        columns = {key: np.full(len(readings), np.nan) for *_, used in parts for key in used.columns}
        edges = np.cumsum([0, *(piece.size for piece in self.pieces)])
        shared = np.zeros((len(readings), edges[-1]))
        for number, rows, used in parts:
            shared[rows, edges[number] : edges[number] + used.factor.shape[1]] = used.factor
            for key, found in used.columns.items():
                columns[key][rows] = found
        message = Text("the characteristic gives no finite value, or no finite bounds, for this reading")
        refuse(
            ~np.isfinite(columns["x"] + columns["y"] + columns["S"] + columns.get("Delta", 0.0)),
            message,
            name,
        )
        S, S_reading = columns["S"], columns["S_reading"]
        return BoundedEvaluation(
            function=self,
            kind=kind,
            x=columns["x"],
            y=columns["y"],
            u_x=S if kind == "inverse" else S_reading,
            u_y=S_reading if kind == "inverse" else S,
            sensitivities=(1 / columns["slope"] if kind == "inverse" else columns["slope"])[:, None],
            shared=shared,
            tables=tuple(table for *_, used in parts for table in used.tables),
            columns=columns,
            errors=errors,
            random=all(piece.random for piece in self.pieces),
        )

    def evaluations_in(self, tables: Iterable[Columns]) -> tuple[BoundedEvaluation, ...]:
        """The readings of an Evaluate block, with the columns that only this recommendation has."""
        return tuple(evaluation for table in tables for evaluation in evaluations_in(self, table))

    def listed(self, x: Array) -> Array:
        """The values of x at which the characteristic is tabulated."""
        distinct = np.unique(x)
        return distinct if isinstance(self.pieces[0], Interpolation) else distinct[thinned(len(distinct))]

    def values(self, x: Array) -> Array:
        """y alone, which for many points is far quicker than with its bounds."""
        homes, y = self._homes("direct", x), np.empty(len(x))
        for number, piece in enumerate(self.pieces):
            y[homes == number] = values_at(piece, x[homes == number])
        return y

    def _homes(self, kind: Kind, readings: Array) -> Indices:
        """The piece for each reading. One on a joint goes to the lower piece."""
        if kind == "direct" or len(self.pieces) == 1:
            return np.searchsorted([piece.range[1] for piece in self.pieces[:-1]], readings)
        ends = [values_at(piece, np.array(piece.range)) for piece in self.pieces]
        direction = np.sign(ends[0][1] - ends[0][0])
        if any(np.sign(high - low) != direction for low, high in ends):
            raise ArgumentError(Text("some pieces rise and others fall, so x cannot be found from y"), "y")
        joints = np.array([(below[1] + above[0]) / 2 for below, above in pairwise(ends)])
        return np.asarray(np.searchsorted(direction * joints, direction * readings))

    def to_json(self) -> Json:
        return super().to_json() | {"pieces": [piece.to_json() for piece in self.pieces]}

    @classmethod
    def from_json(cls, result: Json) -> Characteristic:
        common = cls.common_from_json(stored := result["function"])
        pieces = tuple(
            (Interpolation if "table" in piece else Curve).from_json(piece, common["coverage_probability"])
            for piece in stored["pieces"]
        )
        function = cls(pieces=pieces, **common)
        function.direct(
            [pieces[0].range[0], *(piece.range[1] for piece in pieces)]
        )  # a damaged file fails here
        return function


def _checked_errors(stated: Mapping[str, ArrayLike], rows: int) -> dict[str, Array]:
    errors = {}
    for key, values in stated.items():
        argument = "u" if key == "S" else key
        found = column_of(argument, values, rows)
        refuse(~np.isfinite(found), MISSING, argument)
        refuse(found < 0, Text("this cannot be negative"), argument)
        if key == "n":
            check_counts(found, key)
        if found.any():
            errors[key] = found
    return errors
