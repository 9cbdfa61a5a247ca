"""What follows the fit: the test of 7.8 or the scaling of 9.6, the covariance, and the other two forms."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.polynomial.chebyshev import cheb2poly

from calsheet.arrays import Array, frozen
from calsheet.language import Text
from calsheet.methods.estimates import Estimates, Validation
from calsheet.methods.fitting.data_tables import x
from calsheet.methods.polynomial import algebra, chebyshev
from calsheet.methods.polynomial.algebra import written
from calsheet.methods.polynomial.chebyshev import x_max, x_min
from calsheet.methods.polynomial.least_squares import Z
from calsheet.methods.polynomial.problem import Problem, Solution
from calsheet.tables import (
    Entrywise,
    Expression,
    Layout,
    Quantity,
    Shape,
    Step,
    Table,
    Working,
    cell,
    column,
    given,
    matrix,
)
from calsheet.tables.expression import Constant, Value
from calsheet.tables.functions import at_most, chi2_quantile, count, sqrt
from calsheet.tables.matrices import product

a = given("a_r", Shape.COLUMN)
R = given("[R, Qᵀh]", Shape.MATRIX)
chi2 = given("χ²_obs")
m = cell("m", count(x))

# (5) as t = s x + o
s = cell("s", 2 / (x_max - x_min))
o = cell("o", -(x_max + x_min) / (x_max - x_min))
# Row r of C holds the coefficients of tʳ in T₀ to Tₙ.
C = given("C", Shape.MATRIX)

# Coefficients beyond this power of ten, squared in a covariance, would leave the range of a double.
_MOST_DECADES = 140

_CHOSEN = Text("The tables hold for this degree only. For other data it must be chosen anew.")


class Steps:
    def __init__(self, degree: int, free: int, scale_known: bool, singular: bool) -> None:
        self.nu = nu = cell("ν", m - free)
        self.limit = cell("χ²_lim", chi2_quantile(0.95, nu))  # 7.8.1
        self.passed = cell("", at_most(chi2, self.limit))
        self.sigma = cell("σ̂", sqrt(chi2 / nu))  # (32)
        self.test = Layout(
            "test", Text("The chi-squared test"), "7.8", cells=(chi2, m, nu, self.limit, self.passed)
        )
        self.posterior = Layout(
            "posterior", Text("Uncertainties scaled to the scatter"), "9.6", cells=(chi2, m, nu, self.sigma)
        )

        # A factor of the covariance: for the free coefficients, for all of them, and at the estimated scale.
        names = ["K"] + ["K_a"] * (free <= degree) + ["F"] * (not scale_known)
        names[-1] = "F"
        self.K = (
            given(names[0], Shape.MATRIX) if singular else matrix(names[0], algebra.triangular_inverse(R))
        )
        factors = [self.K]
        if free <= degree:
            factors.append(matrix(names[1], product(Z, self.K)))
        if not scale_known:
            factors.append(matrix("F", algebra.scaled(self.sigma, factors[-1])))
        self.F = F = factors[-1]
        u_a = column("u(a_r)", algebra.row_lengths(F))
        self.b = column("a′_r", chebyshev.derivative(a, degree))
        self.covariance = Layout(
            "covariance-of-coefficients",
            Text("The uncertainty of the coefficients, and the coefficients of the derivative"),
            "8.3, A.2",
            columns=(a, u_a, self.b),
            matrices=(*factors, matrix("V_a", product(F, F, transposed=True))),
        )

        self.q, self.F_q = column("q_r", algebra.times(C, a)), matrix("F_q", product(C, F))
        self.normalized = Layout(
            "normalized",
            Text("The polynomial in powers of $t$"),
            "7.2.4",
            columns=(self.q, column("u(q_r)", algebra.row_lengths(self.F_q))),
            matrices=(C, self.F_q),
        )
        notation = "\\frac{j!}{r!\u2009(j − r)!}\u2009s^r\u2009o^{j−r}"
        M = matrix("M", Entrywise(partial(_expansion, degree), notation, (s, o), _expansion_entry))
        self.h, self.F_h = column("h_r", algebra.times(M, self.q)), matrix("F_h", product(M, self.F_q))
        self.monomial = Layout(
            "monomial",
            Text("The polynomial in powers of $x$"),
            "7.2.1",
            columns=(self.h, column("u(h_r)", algebra.row_lengths(self.F_h))),
            matrices=(M, self.F_h),
            cells=(s, o),
        )

        self.answers = {f"a{r}": cell(f"a_{r}", written("", a[r])) for r in range(degree + 1)}
        self.answers |= {f"u_a{r}": cell(f"u(a_{r})", written("", u_a[r])) for r in range(degree + 1)}
        self.result = Layout("result", Text("The polynomial"), "8.3", cells=tuple(self.answers.values()))


def _expansion(degree: int, s: float, o: float) -> Array:
    """Column j holds the coefficients of (s x + o)ʲ."""
    powers = range(degree + 1)
    return np.array(
        [[math.comb(j, r) * s**r * o ** (j - r) if r <= j else 0.0 for j in powers] for r in powers]
    )


def _expansion_entry(_: Step, r: int, j: int) -> Expression:
    entry: Expression = Constant(math.comb(j, r))
    for base, exponent in ((s, r), (o, j - r)):
        if exponent > 0 and r <= j:
            entry = entry * base**exponent
    return entry


_steps = cache(Steps)


@cache
def _to_powers(degree: int) -> Array:
    return frozen(
        np.transpose([np.pad(cheb2poly([0] * r + [1]), (0, degree - r)) for r in range(degree + 1)])
    )


@dataclass(frozen=True, eq=False)
class Conclusion:
    """``sources`` are what evaluations take from these tables: a, b, F, x_min and x_max."""

    tables: tuple[Table, ...]
    parameters: Estimates
    normalized: Estimates
    monomial: Estimates | None
    factor: Array
    validation: Validation | None
    sigma: float | None
    sources: tuple[Quantity, ...]
    answers: dict[str, Quantity]


def conclude(problem: Problem, solution: Solution, *, chosen: bool) -> Conclusion:
    """``chosen`` says that the degree was left to the fit."""
    model = problem.model(solution.family)
    steps = _steps(model.degree, model.free, problem.scale_known, bool(solution.kappa))
    bound: dict[Step, Value] = {step: problem.links[step] for step in (x, x_min, x_max)}
    bound |= {a: solution.a, R: solution.R, chi2: solution.chi2, C: _to_powers(model.degree)}
    if solution.Z:
        bound[Z] = solution.Z
    if solution.kappa:
        bound[steps.K] = _without_kappa(solution.R.value, solution.kappa)
    working, dof = Working(bound), problem.points.m - model.free
    answers = {key: working.at(step) for key, step in steps.answers.items()} | {"chi2": solution.chi2}

    tables, validation, sigma = [], None, None
    if not problem.scale_known:
        tables.append(Table(steps.posterior, working))
        answers |= {"dof": working.at(steps.nu), "sigma": working.at(steps.sigma)}
        sigma = working.number(steps.sigma)
    elif dof:
        tables.append(Table(steps.test, working))
        checks = {"dof": steps.nu, "limit": steps.limit, "passed": steps.passed}
        answers |= {key: working.at(step) for key, step in checks.items()}
        validation = Validation(working.number(chi2), dof, working.number(steps.limit))

    def estimates(letter: str, values: Array, F: Array) -> Estimates:
        names = tuple(f"{letter}{r}" for r in range(model.degree + 1))
        return Estimates(names, values, F @ F.T, None if problem.scale_known else dof)

    labels, monomial = chebyshev.degree_labels(model.degree), None
    tables += [
        Table(steps.covariance, working, labels=labels, solved=bool(solution.kappa)),
        Table(steps.result, working, note=_CHOSEN if chosen else None),
        Table(steps.normalized, working, labels=labels),
    ]
    own = _decades(np.abs(working[a]).max(), np.abs(working[steps.F]).max())
    if own + model.degree * _decades(working[s], max(abs(working[o]), 1)) < _MOST_DECADES:
        tables.append(Table(steps.monomial, working, labels=labels))
        h, F_h = working.array(steps.h).copy(), working.array(steps.F_h).copy()
        # A condition at zero fixes one of these coefficients, which is then stated free of rounding.
        for at, value, order in problem.conditions:
            if not at and order <= model.degree:
                h[order], F_h[order] = value / math.factorial(order), 0.0
        monomial = estimates("h", h, F_h)
    return Conclusion(
        tuple(tables),
        estimates("a", working[a], working[steps.F]),
        estimates("q", working[steps.q], working[steps.F_q]),
        monomial,
        working.array(steps.F),
        validation,
        sigma,
        (solution.a, working.at(steps.b), working.at(steps.F), problem.links[x_min], problem.links[x_max]),
        answers,
    )


def _decades(*sizes: float) -> float:
    """How many powers of ten the most extreme of the sizes is from 1."""
    return max(abs(math.log10(size or 1)) for size in sizes)


def _without_kappa(R: Array, kappa: float) -> Array:
    """A factor of R⁻¹ R⁻ᵀ − κ I."""
    vectors, lengths, _ = np.linalg.svd(np.linalg.inv(R[:, :-1]))
    variances = lengths**2 - kappa
    return np.asarray(vectors * np.sqrt(np.where(variances > 1e-13 * lengths[0] ** 2, variances, 0.0)))
