"""Clause 12 as steps: Clenshaw's evaluation of the polynomial, and the uncertainty of the value found."""

from functools import lru_cache

from calsheet.language import Text
from calsheet.methods.polynomial import chebyshev
from calsheet.methods.polynomial.algebra import added, combination, written
from calsheet.methods.polynomial.variables import Variables
from calsheet.tables import Layout, Shape, Step, column, given
from calsheet.tables.functions import absolute, sqrt

a = given("a_r", Shape.COLUMN)
b = given("a′_r", Shape.COLUMN)
# The covariance matrix of a is F Fᵀ.
F = given("F", Shape.MATRIX)


class Use:
    """``forward`` is from the polynomial's argument to its value; the other way, a ``root`` is given.

    ``of_reading`` and ``of_found`` are the derivatives of the fitted relation by the two; None stands for 1.
    """

    def __init__(
        self, kind: str, shape: tuple[int, int], reference: tuple[float, ...], variables: Variables
    ) -> None:
        degree, free = shape[0] - 1, shape[1]
        known, sought = ("y", "x") if kind == "inverse" else ("x", "y")
        self.forward = known == variables.names[0]
        self.reading, self.u_reading = given(known, Shape.COLUMN), given(f"u({known})", Shape.COLUMN)
        phi, psi = variables.argument, variables.value
        X_name, Y_name = ({"x": "x̃", "y": "ỹ"}[name] for name in variables.names)

        if self.forward:
            X = column(X_name, phi.of(self.reading)) if phi else self.reading
        else:
            X = given(X_name if phi else sought, Shape.COLUMN)
        self.root = X
        t = column("t", chebyshev.normalized(X), step=1)
        recurrence, value = chebyshev.clenshaw(a, t, degree)
        if reference:
            value += chebyshev.reference(reference, X)
        plain = self.forward and not (psi or variables.product)
        Y = column(sought if plain else Y_name if self.forward else "p", value, step=4)

        if self.forward:
            undone = Y / X if variables.product else psi and psi.undone(Y)
            self.found = column(sought, undone) if undone else Y
            v, w = self.reading, self.found
        else:
            self.found = column(sought, phi.undone(X)) if phi else X
            v, w = self.found, self.reading
        self.value = Y

        self.T = T = chebyshev.basis(t, degree)  # (46)
        slope = chebyshev.slope(b, T)
        if reference:
            slope += chebyshev.reference(reference, X, derivative=True)
        q = column("q", slope)
        self.s = s = [
            column(f"s_{j}", written(f"Σ\u2009F_{{r,{j}}}\u2009T_r", combination(F, T, j - 1)))
            for j in range(1, free + 1)
        ]
        # The polynomial's own uncertainty, √(gᵀ V_a g), as a sum of squares in which nothing cancels.
        u_p = column("u(p)", written("\\sqrt{Σ\u2009s²_j}", sqrt(added(each**2 for each in s))))

        # The relation ψ(w) = p(φ(v)), differentiated by v and by w.
        c_v, c_w = (f"c({name})" for name in variables.names)
        by_w: Step | None
        if variables.product:
            by_v, by_w = column(c_v, q - w), v
        else:
            by_v = column(c_v, q * phi.derivative(v)) if phi else q
            by_w = column(c_w, psi.derivative(w)) if psi else None
        slopes = [step for step in (by_v, by_w) if step and step not in (q, v)]
        of_reading, of_found = (by_v, by_w) if self.forward else (by_w, by_v)
        spread = sqrt(u_p**2 + (of_reading**2 * self.u_reading**2 if of_reading else self.u_reading**2))
        u_found = spread / absolute(of_found) if of_found else spread  # (43), (48)
        self.u_found = column(f"u({sought})", u_found)
        self.of_reading, self.of_found = of_reading, of_found

        inverse, clause = kind == "inverse", "12.3" if self.forward else "12.2"
        self.clenshaw = Layout(
            f"{kind}-clenshaw",
            Text("Inverse evaluation: Clenshaw's recurrence")
            if inverse
            else Text("Direct evaluation: Clenshaw's recurrence"),
            "7.4.2",
            "1",
            tuple(dict.fromkeys((self.reading, X, t, *recurrence, Y, self.found))),
        )
        self.uncertainty = Layout(
            kind,
            Text("Inverse evaluation") if inverse else Text("Direct evaluation"),
            clause,
            columns=(self.u_reading, T[0], *T[2:], q, *slopes, *s, u_p, self.u_found),
        )


use = lru_cache(maxsize=128)(Use)
