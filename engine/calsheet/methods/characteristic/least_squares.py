"""Least squares with weights: the line (5.2, 5.13), polynomials (9.4, 9.5) and any known functions (9.2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.characteristic.algebra import combination, minus, named, times
from calsheet.methods.characteristic.bases import X_MEAN, Basis, Line, Polynomials, Terms
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.characteristic.terms import term_at
from calsheet.tables import Expression, Step, cell, column, term, total
from calsheet.tables.expression import Operand, expression
from calsheet.tables.functions import sum_of

# Beyond this many spreads from zero, a sum over y itself would cancel digits that matter.
_FAR = 10


@dataclass(frozen=True, eq=False)
class Solution:
    """An estimate of the ``coefficients`` of a basis, whose functions at the points are ``P``.

    The variance of a coefficient is S²/H, or zero where H is None. ``influence`` has its derivatives by
    each y (Appendix 4).
    """

    basis: Basis
    coefficients: tuple[Step, ...]
    P: tuple[Operand, ...]
    H: tuple[Step | None, ...]
    influence: tuple[Operand, ...]

    @property
    def estimated(self) -> int:
        return sum(H is not None for H in self.H)

    @property
    def fitted(self) -> Expression:
        return expression(combination(self.coefficients, self.P))

    def slope(self, sheet: Sheet, X: Step) -> Step:
        """The derivative at the points."""
        if isinstance(self.basis, Line):
            return self.coefficients[1]
        P, slopes = self.basis.at(X)
        slope = named("f′_i", combination(self.coefficients, slopes))
        sheet.show("slopes", Text("The slope at the points"), "4.3.1", X, *P[:-1], *slopes, slope)
        return slope


def line(sheet: Sheet, X: Step, Y: Step, w: Step, key: str, title: Text) -> Solution:
    wX, wY = term(w * X), term(w * Y)
    sum_w, sum_wX, sum_wY = total(w), total(wX), total(wY)
    centre = cell(X_MEAN, sum_wX / sum_w)
    a0 = cell("a_0", sum_wY / sum_w)
    far = any(np.abs(sheet[step]).max() > _FAR * np.ptp(sheet[step]) for step in (X, Y))
    wXX, wXY = term(w * (X - centre) ** 2), term(w * (Y - a0 if far else Y) * (X - centre))
    H, sum_wXY = total(wXX), total(wXY)
    b = cell("b", sum_wXY / H)
    foot = {w: sum_w, wX: sum_wX, wY: sum_wY, wXX: H, wXY: sum_wXY}
    sheet.show(key, title, "5.2, 5.13", *foot, centre, a0, b, foot=foot)
    return Solution(Line(centre), (a0, b), (1.0, X - centre), (sum_w, H), (w / sum_w, w * (X - centre) / H))


def through_origin(sheet: Sheet, X: Step, Y: Step, w: Step, key: str, title: Text) -> Solution:
    wXX, wXY = term(w * X**2), term(w * Y * X)
    H, sum_wXY = total(wXX), total(wXY)
    centre, a0, b = cell(X_MEAN, 0), cell("a_0", 0), cell("b", sum_wXY / H)
    sheet.show(key, title, "3.2", w, wXX, wXY, centre, a0, b, foot={wXX: H, wXY: sum_wXY})
    return Solution(Line(centre), (a0, b), (1.0, X), (None, H), (0.0, w * X / H))


class Expansion:
    """Coefficients found one after another, each from what those before it leave of y."""

    def __init__(self, Y: Step, w: Step, first: int) -> None:
        self.w, self.first = w, first
        self.P: list[Operand] = []
        self.H: list[Step] = []
        self.b: list[Step] = []
        self.z = [Y]

    def add(self, P: Operand) -> None:
        j = self.first + len(self.P)
        H = cell(f"H_{j}", sum_of(times(self.w, P**2)))
        b = cell(f"b_{j}", sum_of(times(self.w, self.z[-1], P)) / H)
        self.P.append(P)
        self.H.append(H)
        self.b.append(b)
        self.z.append(column(f"z_{j}", self.z[-1] - times(b, P)))

    def solution(self, sheet: Sheet, basis: Basis, key: str, title: Text, clause: str) -> Solution:
        P = np.column_stack(
            [np.sqrt(sheet[self.w] / sheet[H]) * sheet.value(P) for P, H in zip(self.P, self.H, strict=True)]
        )
        if not np.abs(P.T @ P - np.eye(len(self.P))).max() < 1e-6:
            message = Text(
                "at these points the terms depend on each other, or nearly so; use fewer terms or more points"
            )
            raise ArgumentError(message, "terms" if isinstance(basis, Terms) else "degree")
        note = Text(
            "The functions $P_j$ are orthogonal over the weighted points; $z_j$ is what the terms up to "
            "$P_j$ leave of $y$."
        )
        sheet.show(
            key, title, clause, self.w, *self.P, *self.z[1:], *basis.constants, *self.H, *self.b, note=note
        )
        influence = tuple(times(self.w, P) / H for P, H in zip(self.P, self.H, strict=True))
        return Solution(basis, tuple(self.b), tuple(self.P), tuple(self.H), influence)


def orthogonal_polynomials(X: Step, Y: Step, w: Step, degree: int) -> tuple[Expansion, Polynomials]:
    found, basis = Expansion(Y, w, first=0), Polynomials((), ())
    found.add(1.0)
    for j in range(degree):
        r = cell(f"r_{j}", -sum_of(times(w, X, found.P[j] ** 2)) / found.H[j])
        q = [cell(f"q_{j}", found.H[j] / found.H[j - 1])] if j else []
        basis = Polynomials((*basis.r, r), (*basis.q, *q))
        found.add(named(f"P_{j + 1}", basis.following(X, found.P)))
    return found, basis


def polynomial(degree: int, sheet: Sheet, X: Step, Y: Step, w: Step, key: str, title: Text) -> Solution:
    found, basis = orthogonal_polynomials(X, Y, w, degree)
    return found.solution(sheet, basis, key, title, "9.4, 9.5")


def known_functions(
    texts: Sequence[str], sheet: Sheet, X: Step, Y: Step, w: Step, key: str, title: Text
) -> Solution:
    """The solution of 9.2's equations by the modified Gram-Schmidt process, which keeps their digits."""
    found, projections = Expansion(Y, w, first=1), []
    for j, text in enumerate(texts, start=1):
        g = rest = term_at(text, X)[0]
        values = np.broadcast_to(sheet.value(g), sheet[X].shape)
        for x in sheet[X][~np.isfinite(values)][:1]:
            raise ArgumentError(Text("the term “{term}” has no value at $x$ = {x}", term=text, x=x), "terms")
        r = []
        for k, (P, H) in enumerate(zip(found.P, found.H, strict=True), start=1):
            r.append(cell(f"r_{{{j},{k}}}", sum_of(times(w, rest, P)) / H))
            rest = minus(rest, times(r[-1], P))
        projections.append(tuple(r))
        found.add(named(f"P_{j}", rest) if isinstance(rest, Expression) else rest)
        size = max(np.abs(values).max(), 1.0 if "sin" in text or "cos" in text else 0.0)
        if not np.abs(sheet.value(found.P[-1])).max() > 1e-11 * size:
            message = Text(
                "at these points the term “{term}” adds nothing to those before it; remove it, or add points",
                term=text,
            )
            raise ArgumentError(message, "terms")
    return found.solution(sheet, Terms(tuple(texts), tuple(projections)), key, title, "9.2")
