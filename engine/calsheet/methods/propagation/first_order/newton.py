"""6.3.1.2: the estimates of an implicit model by Newton's method, with a table for each iteration."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ConvergenceError, InputError
from calsheet.language import Text
from calsheet.methods.propagation.first_order.elimination import (
    Elimination,
    is_singular,
    largest_coupling,
    pivots,
)
from calsheet.methods.propagation.inputs.joint import Inputs
from calsheet.methods.propagation.limits import MOST_COUPLED
from calsheet.methods.propagation.models.model import Model, Program, approximation
from calsheet.methods.propagation.names import symbol
from calsheet.tables import Layout, Quantity, Step, Table, Working, cell, column, term
from calsheet.tables.expression import Value
from calsheet.tables.functions import sqrt, sum_of
from calsheet.tables.matrices import stack

MOST_ITERATIONS = 100
_MOST_HALVINGS = 40


class Move(NamedTuple):
    """How an iteration went: the order of its pivots, and the fraction of the correction that it took."""

    order: tuple[int, ...]
    fraction: float = 1.0


class Path(NamedTuple):
    """``scale`` is the size against which corrections are judged: u(y), or what rounding allows."""

    moves: list[Move]
    scale: Array


class Newton:
    """Finds the way to the solution by plain arithmetic; ``iterations`` then works it as tables."""

    def __init__(self, model: Model, inputs: Inputs) -> None:
        self.model, self.inputs = model, inputs
        self.place = model.places[model.residuals[0]]
        if largest_coupling(model.C_y) > MOST_COUPLED:
            message = Text("at most {most} unknowns may be tied together by equations", most=MOST_COUPLED)
            raise InputError(message, self.place)
        self.h = Program(model, model.residuals)
        variables = (*(unknown.step for unknown in model.unknowns), *model.inputs)
        self.slopes = Program(model, [model.slope(h, by) for h in model.residuals for by in variables])
        self.variables = variables

    def _at(self, y: Array) -> dict[Step, Value]:
        return dict(zip(self.variables, (*y, *self.inputs.x), strict=True))

    def path(self) -> Path:
        y = np.array([unknown.start for unknown in self.model.unknowns])
        moves: list[Move] = []
        for _ in range(MOST_ITERATIONS):
            h, (C_y, C_x) = (
                self.h(self._at(y)),
                np.hsplit(self.slopes(self._at(y)).reshape(len(y), -1), [len(y)]),
            )
            self._check(h, C_y, started=bool(moves))
            inverse = np.linalg.inv(C_y)
            C, correction = np.abs(inverse @ np.nan_to_num(C_x, posinf=0, neginf=0)), -inverse @ h
            scale = C @ (self.inputs.u + 1e-5 * np.abs(self.inputs.x)) + 1e-5 * np.abs(y)
            settled = bool((np.abs(correction) <= 1e-9 * scale).all())
            fraction = 1.0 if settled else self._fraction(y, correction, inverse)
            # A small correction that no longer helps is rounding noise.
            if settled or (fraction < 1 and (np.abs(correction) <= 1e-4 * scale).all()):
                # Near a simple root C_y settles; near a multiple one it keeps shrinking.
                if self._keeps_changing(y + correction, inverse):
                    raise InputError(_SINGULAR_SOLUTION, self.place)
                return Path([*moves, Move(pivots(C_y))], np.where(scale > 0, scale, 1.0))
            if not fraction:
                break
            moves.append(Move(pivots(C_y), fraction))
            y = y + fraction * correction
        message = Text(
            "Newton's method finds no solution of the implicit equations from these start values (it stopped "
            "at {values:.6g}); check the equations, and start nearer to the solution",
            values=y.tolist(),
        )
        raise ConvergenceError(message, self.place)

    def _keeps_changing(self, y: Array, inverse: Array) -> bool:
        C_y = self.slopes(self._at(y)).reshape(len(y), -1)[:, : len(y)]
        return not np.isfinite(C_y).all() or bool(np.abs(np.linalg.eigvals(inverse @ C_y) - 1).max() > 0.1)

    def _check(self, h: Array, C_y: Array, *, started: bool) -> None:
        for row in np.flatnonzero(~np.isfinite(h + C_y.sum(axis=1)))[:1]:
            message = Text(
                "this equation or its derivative is undefined at the estimates and the start values; check "
                "them"
            )
            raise InputError(message, self.model.places[self.model.residuals[row]])
        if is_singular(C_y):
            raise InputError(_SINGULAR_SOLUTION if started else _SINGULAR_START, self.place)

    def _fraction(self, y: Array, correction: Array, inverse: Array) -> float:
        """The largest of 1, ½, ¼, ... of the correction after which the next one would be smaller; or 0."""
        weights = 1 / np.maximum(np.abs(y) + np.abs(correction), 1e-300)
        size = np.linalg.norm(correction * weights)
        for fraction in 0.5 ** np.arange(_MOST_HALVINGS):
            after = inverse @ self.h(self._at(y + fraction * correction))
            if np.linalg.norm(after * weights) < (1 - fraction / 4) * size:
                return float(fraction)
        return 0.0


_SINGULAR_START = Text(
    "the implicit system is singular at the start values; choose others, and check that the equations are "
    "independent and determine every unknown"
)
_SINGULAR_SOLUTION = Text(
    "the implicit system is singular: the equations do not determine the unknowns near the solution, so "
    "their uncertainty is undefined (6.3.1.3)"
)


class _Steps(NamedTuple):
    layout: Layout
    correction: Step
    improved: Step


class Iterations(NamedTuple):
    tables: list[Table]
    solution: Quantity
    convergence: Quantity


def iterations(model: Model, path: Path, known: dict[Step, Quantity], spare: int) -> Iterations:
    """``known`` links all the steps that do not depend on the unknowns."""
    own = [
        step
        for step in model.needed([*model.residuals, *(c for row in model.C_y for c in row)])
        if step not in known
    ]
    h = column("h_i", stack(*model.residuals))
    names = [unknown.step.symbol for unknown in model.unknowns]

    @cache
    def steps(move: Move) -> _Steps:
        elimination = Elimination(model.C_y, move.order)
        on_the_way, solved = elimination.solve(
            model.residuals, lambda i, v: cell(f"v_{{{i + 1}}}", v), lambda i, z: cell(f"δ{names[i]}", z)
        )
        correction = column("δy_i", stack(*solved))
        taken = correction if move.fraction == 1 else move.fraction * correction
        improved = column("ỹ_i′", approximation + taken)
        cells = (*model.shown(own), *elimination.steps, *on_the_way, *reversed(solved))
        columns = (approximation, h, correction, improved)
        return _Steps(
            Layout("newton", Text("Newton's method"), "6.3.1.2", "", columns, cells=cells),
            correction,
            improved,
        )

    tables = []
    y: Quantity | Array = np.array([unknown.start for unknown in model.unknowns])
    labels = tuple(symbol(unknown.name) for unknown in model.unknowns)
    for number, move in enumerate([*path.moves, *[path.moves[-1]] * spare], start=1):
        working = worked(Working({**known, approximation: y}), own)
        tables.append(Table(steps(move).layout, working, number, labels))
        y = solution = working.at(steps(move).improved)
        worked(working, [*steps(move).layout.cells, steps(move).improved])
    relative = term(steps(move).correction / column("s_i", stack(*path.scale.tolist())))
    size = cell("ε", sqrt(sum_of(relative**2)))
    layout = Layout("convergence", Text("The last correction, relative to the uncertainty"), cells=(size,))
    return Iterations([*tables, Table(layout, working)], solution, working.at(size))


def worked(working: Working, steps: list[Step]) -> Working:
    """With the steps worked in their order, so that a long chain of them needs no deep recursion."""
    for step in steps:
        working[step]
    return working
