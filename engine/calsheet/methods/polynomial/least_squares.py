"""The steps that all of 9.2 to 9.6 share: the design, its weighting, and the solution by Q R."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from calsheet.language import Text
from calsheet.methods.fitting.data_tables import U_x, U_y, cov_xy, u_x, u_y
from calsheet.methods.polynomial import algebra, chebyshev
from calsheet.methods.polynomial.algebra import added, combination, written
from calsheet.methods.polynomial.preparation import Structure, U_xy
from calsheet.methods.polynomial.refinement import refined
from calsheet.tables import Expression, Layout, Shape, Step, column, given, matrix, term, total
from calsheet.tables.functions import sqrt
from calsheet.tables.matrices import cholesky, forward_substitution

# Clause 10: the coefficients are μ + Z c, and only c is fitted.
mu = given("μ_r", Shape.COLUMN)
Z = given("Z", Shape.MATRIX)
CONSTRAINTS = Layout(
    "constraints",
    Text("The polynomials that meet the conditions: $a = μ + Z\u2009c$"),
    "10.2",
    columns=(mu,),
    matrices=(Z,),
)

kappa = given("κ")

# For more correlated points than this, the matrices of every step would swamp the certificate and the JSON.
LARGEST_SHOWN = 100


class Model(NamedTuple):
    """All that decides which steps a fit has. ``free`` counts the coefficients that no condition fixes.

    Where the covariance matrix is ``singular``, κ H Hᵀ is added to it. That changes neither the estimates nor
    χ², and adds κ I to their covariance, which is taken off again (Rao's unified least squares).
    """

    degree: int
    free: int
    reference: tuple[float, ...]
    structure: Structure
    singular: bool = False

    @property
    def constrained(self) -> bool:
        return self.free <= self.degree


class Design:
    """(13): the basis at the normalized points, and the columns whose coefficients are free."""

    def __init__(self, model: Model, t_formula: Expression) -> None:
        t = column("t_i", t_formula)
        self.T = self.free = chebyshev.basis(t, model.degree)
        self.columns = chebyshev.shown(t, self.T)
        if model.constrained:
            self.free = [
                column(f"H_{j}", written(f"Σ\u2009Z_{{r,{j}}}\u2009T_r", combination(Z, self.T, j - 1)))
                for j in range(1, model.free + 1)
            ]
            self.columns += tuple(self.free)


class Weighting:
    """The weights of independent points, or the Cholesky factor for correlated ones.

    With the slopes ``q``, the uncertainty of x counts too: the weights are then those of y − q x.
    """

    def __init__(self, model: Model, H: Sequence[Step], q: Step | None = None) -> None:
        known = model.structure
        self.columns: tuple[Step, ...] = ()
        self.matrices: tuple[Step, ...] = ()
        self.cells = (kappa,) if model.singular else ()
        self.apply: Callable[[Step], Expression]
        if known.size:
            self.V = U_y
            if q or model.singular:
                rule = partial(_covariance, known, q, H if model.singular else ())
                self.V = matrix("V", algebra.by_rule(_notation(known, model.singular), rule, known.size))
            self.factor = matrix("L", cholesky(self.V))
            if known.size <= LARGEST_SHOWN:
                self.matrices = tuple(step for step in (self.V, self.factor) if step.formula)
            self.apply = partial(forward_substitution, self.factor)
            return
        if q:
            variance = u_y**2 + q**2 * u_x**2 if known.y else q**2 * u_x**2
            self.factor = column("w_i", 1 / sqrt(variance - 2 * q * cov_xy if known.xy else variance))
        else:
            self.factor = column("w_i", 1 / u_y) if known.y else given("w_i", Shape.COLUMN)
        self.columns, self.apply = (self.factor,), self.factor.__mul__


def _covariance(known: Structure, q: Step | None, H: Sequence[Step], i: Any, j: Any) -> Expression:
    terms = [U_y[i, j]] if known.y else []
    if q:
        terms.append(q[i] * U_x[i, j] * q[j])
    if q and known.xy:
        terms.append(-(q[i] * U_xy[i, j] + U_xy[j, i] * q[j]))
    if H:
        terms.append(kappa * added(each[i] * each[j] for each in H))
    return added(terms)


def _notation(known: Structure, singular: bool) -> str:
    q = "\\text{diag}(q)"
    terms = ["U_y"] * known.y + [f"{q} U_x {q}"] * known.x + ["κ\u2009H\u2009Hᵀ"] * singular
    return " + ".join(terms) + f" − {q} U_xy − (U_xy)ᵀ {q}" * known.xy


class LeastSquares:
    """The ``solution`` for which the columns ``H`` come closest to ``right``, and its weighted residuals.

    The rows of a solution whose ``symbol`` has the index r count from 0, as the coefficients do.
    """

    def __init__(
        self, H: Sequence[Step], right: Step, weighting: Weighting, symbol: str, *, refine: bool = False
    ) -> None:
        first = 0 if symbol.endswith("r") else 1
        self.f = f = [column(f"f_{j}", weighting.apply(each)) for j, each in enumerate(H, first)]
        self.h = column("h_i", weighting.apply(right))
        self.R = matrix("[R, Qᵀh]", algebra.triangular_factor(f, self.h))
        solution = algebra.back_substitution(self.R, len(f))
        self.solution = column(symbol, refined(solution, right, weighting.factor) if refine else solution)
        fitted = written(f"Σ\u2009{symbol}\u2009f_{symbol[-1]}", combination(self.solution, f))
        self.r = column("r_i", self.h - fitted)
        self.r2 = term(self.r**2)
        self.chi2 = total(self.r2, "χ²_obs")

    def layout(self, key: str, title: Text, clause: str, *more: Step) -> Layout:
        columns = (*self.f, self.h, self.r, self.r2, *more)
        return Layout(key, title, clause, columns=columns, foot={self.r2: self.chi2}, matrices=(self.R,))
