"""A characteristic given by a formula."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calsheet.arrays import Array
from calsheet.methods.characteristic.algebra import combination, magnitude, named, over, quadratic_form, times
from calsheet.methods.characteristic.bases import Basis, restored_basis
from calsheet.methods.characteristic.families import FAMILIES, SAME, Family
from calsheet.methods.characteristic.piece import Local, Piece
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.characteristic.systematic import Systematic, pairs
from calsheet.methods.estimates import Json
from calsheet.methods.fitting.covariance import factor_of
from calsheet.tables import Step
from calsheet.tables.expression import Operand, expression


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve(Piece):
    """V(Y) = Σ b_j P_j(U(X)). ``D`` holds those covariances of the b_j's random errors that are not zero."""

    family: Family
    basis: Basis
    coefficients: tuple[Step, ...]
    D: Mapping[tuple[int, int], Step]
    systematic: Systematic | None

    @property
    def size(self) -> int:
        return len(self.coefficients)

    @property
    def covariance(self) -> Array:
        D = np.zeros((self.size, self.size))
        for (j, k), step in self.D.items():
            D[j, k] = D[k, j] = self.sheet.number(step)
        return D

    def bound(self, g: Sequence[Operand], rows: Step) -> Operand:
        return self.systematic.at(g, self.confidence.z, rows) if self.systematic else 0.0

    def at(self, X: Step) -> Local:
        U, V = self.family.U, self.family.V
        X_changed = X if U is SAME else named("x′", U.forward(X))
        P, slopes = self.basis.at(X_changed)
        value = expression(combination(self.coefficients, P))
        Y_changed, c = None, None
        if V is not SAME:
            Y_changed = named("y′", value)
            value = V.back(Y_changed)
            c = named("V′", V.slope(value))  # 8.3.1
        rate = c or 1.0

        def factor(sheet: Sheet) -> Array:
            g = np.column_stack(
                np.broadcast_arrays(sheet[X], *(sheet.value(over(P_j, rate)) for P_j in P))[1:]
            )
            return np.asarray(g @ factor_of(self.covariance))

        return Local(
            (X_changed, *P, Y_changed or 0.0, c or 0.0),
            value,
            over(times(combination(self.coefficients, slopes), U.slope(X)), rate),
            over(quadratic_form(self.D, P), rate**2),
            over(self.bound(P, X), magnitude(rate)),
            factor,
            tuple(slopes),
        )

    def to_json(self) -> Json:
        return super().to_json() | {
            "family": self.family.name,
            "basis": self.basis.to_json(self.sheet),
            "coefficients": [*map(self.sheet.number, self.coefficients)],
            "covariance": self.covariance.tolist(),
            **({"systematic": self.systematic.to_json(self.sheet)} if self.systematic else {}),
        }

    @classmethod
    def from_json(cls, stored: Json, probability: float) -> Curve:
        common = cls.common_from_json(stored, probability)
        sheet: Sheet = common["sheet"]
        coefficients = tuple(sheet.given(f"b_{j}", float(b)) for j, b in enumerate(stored["coefficients"]))
        D = {
            (j, k): sheet.given(f"D_{{{j},{k}}}", entry)
            for j, k in pairs(len(coefficients))
            if (entry := float(stored["covariance"][j][k])) or j == k
        }
        systematic = Systematic.restored(sheet, stored["systematic"]) if "systematic" in stored else None
        return cls(
            family=FAMILIES[stored["family"]],
            basis=restored_basis(sheet, stored["basis"]),
            coefficients=coefficients,
            D=D,
            systematic=systematic,
            kind=systematic.kind if systematic else "",
            **common,
        )
