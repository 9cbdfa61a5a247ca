"""9.4 and 9.5: one Gauss-Newton iteration for uncertain x, as steps.

The unknowns are the coefficients a and the residuals d = x − ξ. About the present ξ the polynomial is a
straight line of slope q, so the corrections to ξ can be eliminated: what is left is a linear fit to
z = y − p − q d with the covariance of y − q x. For independent points that costs time in proportion to
their number, and neither U_x nor U_y is ever inverted.
"""

from functools import lru_cache

from calsheet.language import Text
from calsheet.methods.fitting.data_tables import U_x, cov_xy, u_x, x, y
from calsheet.methods.polynomial import algebra, chebyshev
from calsheet.methods.polynomial.algebra import combination, times, written
from calsheet.methods.polynomial.least_squares import Design, LeastSquares, Model, Weighting, Z
from calsheet.methods.polynomial.preparation import U_xy
from calsheet.tables import Layout, Shape, Step, cell, column, given, term
from calsheet.tables.functions import dot, larger, sqrt

a_start = given("ã_r", Shape.COLUMN)
d_start = given("d̃_i", Shape.COLUMN)
alpha = given("α")


class Iteration:
    def __init__(self, model: Model) -> None:
        known = model.structure
        design = Design(model, chebyshev.normalized(x, less=d_start))
        b = column("a′_r", chebyshev.derivative(a_start, model.degree))
        value, slope = chebyshev.series(a_start, design.T), chebyshev.slope(b, design.T)
        if model.reference:
            value += chebyshev.reference(model.reference, x - d_start)
            slope += chebyshev.reference(model.reference, x - d_start, derivative=True)
        self.p = p = column("p_i", value)
        self.q = q = column("q_i", slope)
        z = column("z_i", y - p - q * d_start)

        self.weighting = weighting = Weighting(model, design.free, q)
        self.fit = fit = LeastSquares(design.free, z, weighting, "δc_j" if model.constrained else "δa_r")

        # The residuals of least χ² that close the gap z are U (−q λ, λ).
        products: list[Step] = []
        if known.size:
            self.lam = column("λ_i", algebra.transposed_substitution(weighting.factor, fit.r, known.size))
            self.q_lam = q_lam = term(q * self.lam)
            products = [q_lam, column("g_i", times(U_x, q_lam))]
            products += [term(times(U_xy, self.lam))] if known.xy else []
            d_full = products[2] - products[1] if known.xy else -products[1]
        else:
            self.lam = column("λ_i", weighting.factor * fit.r)
            self.q_lam = q_lam = term(q * self.lam)
            d_full = cov_xy * self.lam - u_x**2 * q_lam if known.xy else -(u_x**2 * q_lam)
        self.d_full = term(d_full)
        self.delta_d = delta_d = column("δd_i", self.d_full - d_start)
        self.d = column("d_i", d_start + alpha * delta_d)
        gap = z - combination(fit.solution, design.free) if known.size else fit.r / weighting.factor
        self.e = column("e_i", gap + q * self.d_full)

        delta_a = column("δa_r", times(Z, fit.solution)) if model.constrained else fit.solution
        self.a = column("a_r", a_start + alpha * delta_a)
        # The correction to the polynomial in standard uncertainties, or that to the points over the interval.
        last = fit.R[:, model.free]
        moved = written("‖δd‖", sqrt(dot(delta_d[:], delta_d[:]))) / (chebyshev.x_max - chebyshev.x_min)
        self.size = cell("Δ", larger(written("‖Qᵀh‖", sqrt(dot(last, last))), moved))

        clause = "9.5" if known.size else "9.4"
        self.linearization = Layout(
            "gdr-linearization",
            Text("the polynomial and its slope at the approximate points"),
            clause,
            columns=(d_start, *design.columns, p, q, z, *weighting.columns),
            matrices=weighting.matrices,
            cells=weighting.cells,
        )
        self.solving = fit.layout(
            "gdr-least-squares",
            Text("least squares by $Q\u2009R$"),
            clause,
            self.lam,
            *products,
            delta_d,
            self.d,
        )
        self.free = None
        if model.constrained:
            self.free = Layout("gdr-free", Text("the free corrections"), "10.2", columns=(fit.solution,))
        self.corrections = Layout(
            "gdr-corrections",
            Text("corrections to the coefficients"),
            clause,
            columns=(a_start, b, delta_a, self.a),
            cells=(alpha, self.size),
        )


iteration_of = lru_cache(maxsize=128)(Iteration)
