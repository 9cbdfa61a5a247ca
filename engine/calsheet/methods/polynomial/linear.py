"""9.2, 9.3 and 9.6: exact x, where the coefficients depend linearly on y and one solution is enough."""

from functools import lru_cache

import numpy as np

from calsheet.language import Text
from calsheet.methods.fitting.data_tables import U_y, x, y
from calsheet.methods.polynomial import algebra, chebyshev
from calsheet.methods.polynomial.constraints import Family
from calsheet.methods.polynomial.least_squares import (
    CONSTRAINTS,
    Design,
    LeastSquares,
    Model,
    Weighting,
    Z,
    kappa,
    mu,
)
from calsheet.methods.polynomial.preparation import Structure
from calsheet.methods.polynomial.problem import (
    Problem,
    Solution,
    check_freedom,
    check_rank,
    kappa_for,
    rounding_of,
)
from calsheet.tables import Layout, Step, Table, Working, column
from calsheet.tables.expression import Value

_UNIT_WEIGHTS = Text("Every weight is 1.")


class Steps:
    """8.2 d) for one degree. As a ``start`` the tables have keys and titles of their own."""

    def __init__(self, model: Model, start: bool) -> None:
        design = Design(model, chebyshev.normalized(x))
        fixed = [chebyshev.series(mu, design.T)] if model.constrained else []
        fixed += [chebyshev.reference(model.reference, x)] if model.reference else []
        z = column("z_i", y - algebra.added(fixed)) if fixed else y  # (35)
        self.weighting = weighting = Weighting(model, design.free)
        plain = not (start or model.constrained or model.structure.size)
        self.fit = fit = LeastSquares(
            design.free, z, weighting, "c_j" if model.constrained else "a_r", refine=plain
        )
        self.e = column("e_i", z - algebra.combination(fit.solution, design.free))

        prefix = "start-" if start else ""
        clause = "9.3" if model.structure.size else "9.2" if model.structure.y else "9.6"
        self.design = Layout(
            prefix + "design",
            Text("Start values: the basis at the points") if start else Text("The basis at the points"),
            "8.2",
            columns=(x, *design.columns, z, *weighting.columns),
            matrices=weighting.matrices,
            cells=weighting.cells,
        )
        title = (
            Text("Start values by ordinary least squares") if start else Text("Least squares by $Q\u2009R$")
        )
        self.solving = fit.layout(prefix + "least-squares", title, clause)
        self.a, self.free, moved = fit.solution, None, list[Step]()
        if model.constrained:
            self.free = Layout(
                prefix + "free", Text("The free coefficients"), "10.2", columns=(fit.solution,)
            )
            change = column("", algebra.times(Z, fit.solution))
            self.a, moved = column("a_r", mu + change), [change]
        title = Text("Start values: the coefficients") if start else Text("Chebyshev coefficients")
        self.coefficients = Layout(prefix + "coefficients", title, clause, columns=(*moved, self.a))


_steps = lru_cache(maxsize=128)(Steps)


def solve(problem: Problem, family: Family, *, start: bool = False) -> Solution:
    """As a ``start`` for an iteration, all weights are 1."""
    model, m = problem.model(family), problem.points.m
    if start:
        model = model._replace(structure=Structure())
    bound: dict[Step, Value] = dict(problem.links)
    labels, tables = chebyshev.degree_labels(model.degree), []
    if model.constrained:
        conditions = Working({mu: family.particular, Z: family.directions})
        tables.append(Table(CONSTRAINTS, conditions, labels=labels))
        bound |= conditions.links(mu, Z)
    if model.structure.size and (added := kappa_for(problem.links[U_y].value)):
        model, bound[kappa] = model._replace(singular=True), added
    steps = _steps(model, start)
    if not model.structure.y:
        bound[steps.weighting.factor] = np.ones(m)
    working = Working(bound)
    if model.singular:
        check_freedom(working[steps.weighting.V])
    check_rank(R := working.array(steps.fit.R), model.degree)

    tables += [
        Table(steps.design, working, note=None if model.structure.y else _UNIT_WEIGHTS),
        Table(steps.solving, working),
        *([Table(steps.free, working)] if steps.free else []),
        Table(steps.coefficients, working, labels=labels),
    ]
    working.keep(steps.a, steps.fit.R, steps.fit.solution, *([] if start else [steps.fit.chi2]))
    return Solution(
        family,
        tuple(tables),
        a=working.at(steps.a),
        R=working.at(steps.fit.R),
        chi2=working.at(steps.fit.chi2),
        e=working.at(steps.e),
        rounding=rounding_of(R, np.abs(problem.points.y).max()),
        kappa=bound.get(kappa, 0.0),
        Z=bound.get(Z),
    )
