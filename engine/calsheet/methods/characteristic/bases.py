"""The functions P_j(X) that a characteristic is a sum of. They are orthogonal over the weighted points."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from calsheet.methods.characteristic.algebra import minus, named, plus, times
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.characteristic.terms import term_at
from calsheet.methods.estimates import Json
from calsheet.tables import Expression, Step, column
from calsheet.tables.expression import Operand
from calsheet.tables.matrices import stack

X_MEAN = "X\u0304"


class Reported(NamedTuple):
    """The coefficients that users know: each is a row of ``C``, applied to the basis's own coefficients."""

    names: tuple[str, ...]
    symbols: tuple[str, ...]
    C: tuple[Step, ...]


class Basis(ABC):
    @property
    @abstractmethod
    def constants(self) -> tuple[Step, ...]: ...

    @abstractmethod
    def at(self, X: Step) -> tuple[list[Operand], list[Operand]]:
        """The functions and their derivatives."""

    @abstractmethod
    def reported(self) -> Reported: ...

    @abstractmethod
    def to_json(self, sheet: Sheet) -> Json: ...


@dataclass(frozen=True, eq=False)
class Line(Basis):
    """Y = a₀ + b (X − X̄) (5.1). Through the origin, a₀ and X̄ are zero."""

    centre: Step

    @property
    def constants(self) -> tuple[Step, ...]:
        return (self.centre,)

    def at(self, X: Step) -> tuple[list[Operand], list[Operand]]:
        return [1.0, X - self.centre], [0.0, 1.0]

    def reported(self) -> Reported:
        C = column("C_0", stack(1, 0, 1)), column("C_1", stack(-self.centre, 1, 0))
        return Reported(("a", "b", "a0"), ("a", "b", "a_0"), C)

    def to_json(self, sheet: Sheet) -> Json:
        return {"x_mean": sheet.number(self.centre)}


@dataclass(frozen=True, eq=False)
class Polynomials(Basis):
    """P_(j+1) = (X + r_j) P_j − q_j P_(j−1), with q_j = H_j/H_(j−1) from j = 1 (9.4.1)."""

    r: tuple[Step, ...]
    q: tuple[Step, ...]

    @property
    def constants(self) -> tuple[Step, ...]:
        return (*self.r, *self.q)

    def following(self, X: Step, P: Sequence[Operand], extra: Operand = 0.0) -> Operand:
        j = len(P) - 1
        return minus(plus(extra, times(X + self.r[j], P[j])), times(self.q[j - 1], P[j - 1]) if j else 0.0)

    def at(self, X: Step) -> tuple[list[Operand], list[Operand]]:
        P: list[Operand] = [1.0]
        slopes: list[Operand] = [0.0]
        for j in range(len(self.r)):
            slopes.append(named(f"P′_{j + 1}", self.following(X, slopes, P[j])) if j else 1.0)
            P.append(named(f"P_{j + 1}", self.following(X, P)))
        return P, slopes

    def reported(self) -> Reported:
        powers = range(len(self.r) + 1)
        C = [column("C_0", stack(*(float(power == 0) for power in powers)))]
        for j, r in enumerate(self.r):
            entries = (
                minus(
                    plus(C[j][power - 1] if power else 0.0, r * C[j][power]),
                    self.q[j - 1] * C[j - 1][power] if j else 0.0,
                )
                for power in powers
            )
            C.append(column(f"C_{j + 1}", stack(*entries)))
        return Reported(tuple(f"a{j}" for j in powers), tuple(f"a_{j}" for j in powers), tuple(C))

    def to_json(self, sheet: Sheet) -> Json:
        return {"r": [*map(sheet.number, self.r)], "q": [*map(sheet.number, self.q)]}


@dataclass(frozen=True, eq=False)
class Terms(Basis):
    """The user's functions g_j, each less its projections on those before: P_j = g_j − Σ r_jk P_k."""

    texts: tuple[str, ...]
    r: tuple[tuple[Step, ...], ...]

    @property
    def constants(self) -> tuple[Step, ...]:
        return tuple(step for row in self.r for step in row)

    def at(self, X: Step) -> tuple[list[Operand], list[Operand]]:
        P: list[Operand] = []
        slopes: list[Operand] = []
        for j, (text, r) in enumerate(zip(self.texts, self.r, strict=True), start=1):
            for found, symbol, g in zip((P, slopes), ("P", "P′"), term_at(text, X), strict=True):
                rest = minus(g, *map(times, r, found))
                found.append(named(f"{symbol}_{j}", rest) if isinstance(rest, Expression) else rest)
        return P, slopes

    def reported(self) -> Reported:
        places = range(len(self.texts))
        C: list[Step] = []
        for j, r in enumerate(self.r):
            entries = (minus(float(i == j), *(r[k] * C[k][i] for k in range(j))) for i in places)
            C.append(column(f"C_{j + 1}", stack(*entries)))
        return Reported(tuple(f"a{j + 1}" for j in places), tuple(f"a_{j + 1}" for j in places), tuple(C))

    def to_json(self, sheet: Sheet) -> Json:
        return {"terms": list(self.texts), "r": [[*map(sheet.number, row)] for row in self.r]}


def restored_basis(sheet: Sheet, stored: Json) -> Basis:
    if "x_mean" in stored:
        return Line(sheet.given(X_MEAN, float(stored["x_mean"])))
    if "terms" in stored:
        r = (
            tuple(sheet.given(f"r_{{{j + 1},{k + 1}}}", float(value)) for k, value in enumerate(row))
            for j, row in enumerate(stored["r"])
        )
        return Terms(tuple(stored["terms"]), tuple(r))
    return Polynomials(
        tuple(sheet.given(f"r_{j}", float(value)) for j, value in enumerate(stored["r"])),
        tuple(sheet.given(f"q_{j + 1}", float(value)) for j, value in enumerate(stored["q"])),
    )
