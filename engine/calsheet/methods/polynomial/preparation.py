"""11.5 to 11.7: the points in the polynomial's variables, as the steps that every fit starts from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from calsheet.language import Text
from calsheet.methods.fitting import data_tables as data
from calsheet.methods.fitting.points import Points
from calsheet.methods.polynomial.algebra import added, by_rule
from calsheet.methods.polynomial.transformations import Transformation
from calsheet.methods.polynomial.variables import Variables
from calsheet.tables import Expression, Layout, Quantity, Shape, Step, Table, Working, column, given, matrix
from calsheet.tables.functions import absolute, sqrt
from calsheet.tables.matrices import product, stack

U_xy = given("U_xy", Shape.MATRIX)

# Beyond this many points a correlation matrix is more than anyone reads.
_MOST_CORRELATIONS = 32
_U_FROM_B = matrix("U", product(data.B, data.B, transposed=True))
_FROM_FACTOR = Layout("covariance", Text("Covariance matrix of $x$ and $y$"), matrices=(_U_FROM_B,))

# The derivatives of a new variable by the user's x (0) and y (1). None stands for 1, and zeros are left out.
Gradient: TypeAlias = dict[int, Step | None]
# A term of the law of propagation: a derivative, the two variables whose covariance it takes, a derivative.
Term: TypeAlias = tuple[Step | None, int, int, Step | None]


class Structure(NamedTuple):
    """6.6: which uncertainties there are. ``size`` is that of the matrices, or 0 for independent points."""

    x: bool = False
    y: bool = False
    xy: bool = False
    size: int = 0

    @classmethod
    def of(cls, points: Points) -> Structure:
        if points.U is None or not points.U.any():
            return cls(points.x_uncertain, points.y_uncertain, points.pairs_correlated)
        m = points.m
        return cls(points.x_uncertain, points.y_uncertain, bool(points.U[:m, m:].any()), m)

    def has(self, first: int, second: int) -> bool:
        return (self.x, self.y)[first] if first == second else self.xy

    @property
    def steps(self) -> tuple[Step, Step, Step]:
        """What holds the uncertainty of x, that of y, and their covariance."""
        return (data.U_x, data.U_y, U_xy) if self.size else (data.u_x, data.u_y, data.cov_xy)


@dataclass(frozen=True, eq=False)
class Prepared:
    """``points`` are in the polynomial's variables, and ``links`` bind the steps of the data to them."""

    tables: tuple[Table, ...]
    links: dict[Step, Quantity]
    structure: Structure
    points: Points


def prepare(stated: Points, variables: Variables, x_unit: str, y_unit: str) -> Prepared:
    tables, old = data.data_tables(stated, x_unit, y_unit), Structure.of(stated)
    inputs = tables[0].working
    known = inputs.links(*inputs.given)
    if stated.B is not None:
        tables.append(Table(_FROM_FACTOR, Working(inputs.links(data.B))))
        known[data.U] = tables[-1].working.at(_U_FROM_B)
    joint = bool(old.size) and (old.xy or stated.B is not None)
    if not (variables.changed or joint):
        return Prepared(tuple(tables), known, old, stated)

    variables.check("x", stated.x, stated.u_x > 0 if old.x or old.y else variables.swapped)
    variables.check("y", stated.y, stated.u_y > 0 if old.x or old.y else not variables.swapped)
    values, gradients = _new_variables(variables)
    sources = {data.x: values[0], data.y: values[1]}
    terms = [_terms(gradients[a], gradients[b], old) for a, b in ((0, 0), (1, 1), (0, 1))]
    new = Structure(bool(terms[0]), bool(terms[1]), bool(terms[2]), old.size)
    names = [value.symbol.removesuffix("_i") for value in values]
    for target, pair, parts in zip(new.steps, (names[:1], names[1:], names), terms, strict=True):
        if parts:
            sources[target] = _matrix(pair, parts, old.size, joint) if old.size else _column(pair, parts)
    if not (old.x or old.y) and (slope := gradients[1][0 if variables.swapped else 1]):
        new, sources[data.u_y] = Structure(y=True), column(f"u({names[1]}_i)", absolute(slope))  # 11.6

    working = Working(known)
    links = {target: working.at(step) if step.formula else known[step] for target, step in sources.items()}
    points = _points(Working(links), new)
    slopes = [slope for gradient in gradients for slope in gradient.values() if slope]
    steps = [step for step in (*values, *slopes, *sources.values()) if step.formula]
    if variables.transformed and 0 < new.size <= _MOST_CORRELATIONS and points.u_y.all():
        steps += _correlations(names[1], sources[data.U_y], new.size)
    if steps:
        tables.append(Table(_layout(list(dict.fromkeys(steps)), variables), working))
    if variables.changed:
        note = Text(
            "In the tables of the fit, $x$ stands for {argument} and $y$ for {value}.",
            argument=variables.argument_notation,
            value=variables.value_notation,
        )
        tables[-1] = replace(tables[-1], note=note)
    return Prepared(tuple(tables), links, new, points)


def _new_variables(variables: Variables) -> tuple[list[Step], list[Gradient]]:
    """(39): the polynomial's argument and value, and their derivatives."""

    def changed(index: int, v: Step, function: Transformation | None) -> tuple[Step, Gradient]:
        if function is None:
            return v, {index: None}
        slope = column(f"{'φψ'[index]}′({v.symbol})", function.derivative(v))
        return column(("x̃_i", "ỹ_i")[index], function.of(v)), {index: slope}

    both = [changed(0, data.x, variables.x), changed(1, data.y, variables.y)]
    if variables.product:
        both[1] = column("ỹ_i", data.x * data.y), {0: data.y, 1: data.x}
    if variables.swapped:
        both.reverse()
    return [value for value, _ in both], [gradient for _, gradient in both]


def _terms(left: Gradient, right: Gradient, old: Structure) -> list[Term]:
    return [(left[c], c, d, right[d]) for c in left for d in right if old.has(c, d)]


def _column(names: list[str], terms: list[Term]) -> Step:
    """(40): the standard uncertainty of one new variable, or the covariance of the two."""
    u, arguments = (data.u_x, data.u_y), ", ".join(f"{name}_i" for name in names)
    left, c, _, right = terms[0]
    if len(names) == len(terms) == 1:
        return column(f"u({arguments})", absolute(left) * u[c]) if left else u[c]
    if len(terms) == 1 and not (left or right):
        return data.cov_xy
    total = added(_between(left, u[c] ** 2 if c == d else data.cov_xy, right) for left, c, d, right in terms)
    return column(f"u({arguments})", sqrt(total)) if len(names) == 1 else column(f"cov({arguments})", total)


def _matrix(names: list[str], terms: list[Term], size: int, joint: bool) -> Step:
    """(41): the covariance matrix of one new variable, or that of one with the other."""
    left, c, _, right = terms[0]
    if len(terms) == 1 and not (left or right or joint):
        return (data.U_x, data.U_y)[c]

    def diagonal(slope: Step | None) -> str:
        return f"\\text{{diag}}({slope.symbol})" if slope else ""

    notation = " + ".join(
        f"{diagonal(left)} U_{'xy'[c]}{'xy'[d] * (c != d)} {diagonal(right)}".strip()
        for left, c, d, right in terms
    )
    return matrix(f"V_{{{''.join(names)}}}", by_rule(notation, partial(_entry, terms, size * joint), size))


def _entry(terms: list[Term], offset: int, i: Any, j: Any) -> Expression:
    """With an ``offset`` the covariances are blocks of U, and without one they are U_x and U_y."""
    return added(
        _between(
            left and left[i],
            data.U[i + c * offset, j + d * offset] if offset else (data.U_x, data.U_y)[c][i, j],
            right and right[j],
        )
        for left, c, d, right in terms
    )


def _between(left: Expression | None, middle: Expression, right: Expression | None) -> Expression:
    inner = left * middle if left else middle
    return inner * right if right else inner


def _correlations(name: str, V: Step, size: int) -> list[Step]:
    """The covariances in the form of Table 9."""
    u = column(f"u({name}_i)", stack(*(sqrt(V[i, i]) for i in range(size))))
    return [u, matrix(f"R_{{{name}}}", by_rule("", partial(_correlation, V, u), size))]


def _correlation(V: Step, u: Step, i: Any, j: Any) -> Expression:
    return V[i, j] / (u[i] * u[j])


def _layout(steps: list[Step], variables: Variables) -> Layout:
    title = (
        Text("The transformed data") if variables.transformed else Text("The blocks of the covariance matrix")
    )
    return Layout(
        "transformed",
        title,
        "11.5" if variables.transformed else "4.5",
        columns=tuple(step for step in steps if step.shape is Shape.COLUMN),
        matrices=tuple(step for step in steps if step.shape is Shape.MATRIX),
    )


def _points(working: Working, structure: Structure) -> Points:
    x, y, m = working.array(data.x), working.array(data.y), structure.size
    absent = np.zeros((m, m) if m else len(x))
    of_x, of_y, of_both = (
        working.array(step) if step in working.given else absent for step in structure.steps
    )
    if not m:
        return Points(x, y, of_x, of_y, of_both)
    U = np.block([[of_x, of_both], [of_both.T, of_y]])
    u = np.sqrt(np.maximum(np.diag(U), 0))
    return Points(x, y, u[:m], u[m:], np.diag(of_both), U)
