"""The model at the estimates, and the sensitivities of its outputs: 6.2.1 and 6.3.1 up to formula (10)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.methods.propagation.first_order.elimination import Elimination
from calsheet.methods.propagation.first_order.input_tables import InputSteps
from calsheet.methods.propagation.first_order.newton import Newton, iterations, worked
from calsheet.methods.propagation.inputs.joint import Inputs
from calsheet.methods.propagation.models.algebra import ZERO, equals, summed, times
from calsheet.methods.propagation.models.model import Model, approximation
from calsheet.methods.propagation.names import symbol
from calsheet.tables import Expression, Layout, Quantity, Step, Table, Working, column, matrix
from calsheet.tables.matrices import stack

_WIDEST = 6


class Linearized(NamedTuple):
    """``C`` has a column of sensitivities for each output, and ``K`` for each unknown, in ``working``."""

    tables: list[Table]
    working: Working
    C: list[Step]
    K: list[Step]
    iterations: int = 0
    convergence: Quantity | None = None


def linearized(model: Model, inputs: Inputs, data: InputSteps, spare_iterations: int) -> Linearized:
    steps = list(model.places)
    fixed = [step for step in steps if not model.follows_unknowns(step)]
    working = known = worked(Working(data.working.links(*model.inputs)), fixed)
    values = model.needed([*model.residuals, *(output.step for output in model.outputs)])
    _check_defined(model, known, [step for step in values if not model.follows_unknowns(step)], _UNDEFINED)
    newton = path = None
    if model.unknowns:
        path = Newton(model, inputs).path()
        newton = iterations(model, path, known.links(*model.inputs, *fixed), spare_iterations)
        working = worked(
            Working({**known.links(*model.inputs, *fixed), approximation: newton.solution}), steps
        )
        _check_defined(model, working, values, _UNDEFINED)

    columns = _Columns(model, inputs, working)
    K, solving = columns.of_unknowns(path.moves[-1].order) if path else ([], [])
    C = [columns.of_output(output.step, K) for output in model.outputs]
    derivatives = [step for step in model.needed(columns.entries) if step not in values]
    _check_defined(model, working, derivatives, _NO_DERIVATIVE)

    units = {output.step: output.unit for output in model.outputs}
    tables = []

    def listed(key: str, title: Text, clause: str, cells: Sequence[Step], shown: Working) -> None:
        if cells := model.shown(cells):
            tables.append(Table(Layout(key, title, clause, cells=cells), shown, units=units))

    if newton:
        first = [step for step in (*values, *derivatives) if not model.follows_unknowns(step)]
        listed("known", Text("What does not depend on the unknowns"), "6.3.1", first, known)
        tables += newton.tables
        values = [*(unknown.step for unknown in model.unknowns), *filter(model.follows_unknowns, values)]
        derivatives = list(filter(model.follows_unknowns, derivatives))
    listed("model", Text("The model at the estimates"), "6.3.1.2" if newton else "6.2.1.2", values, working)
    listed(
        "derivatives", Text("Partial derivatives"), "6.3.1.3" if newton else "6.2.1.3", derivatives, working
    )
    tables += solving
    tables += columns.tables(
        "sensitivities", Text("Sensitivity coefficients"), "6.3.1.4" if newton else "6.2.1.3", C
    )
    return Linearized(
        tables, working, C, K, len(path.moves) if path else 0, newton.convergence if newton else None
    )


_UNDEFINED = Text(
    "the model is undefined at the estimates of the inputs; check this equation for a division by 0, or a "
    "root or logarithm of a negative number"
)
_NO_DERIVATIVE = Text(
    "this equation has no finite derivative at the estimates of the inputs, so uncertainty cannot be "
    "propagated through it"
)


def _check_defined(model: Model, working: Working, steps: list[Step], message: Text) -> None:
    for step in model.shown(steps):
        if not np.isfinite(working[step]):
            raise InputError(message, model.places[step])


class _Columns:
    """Makes columns with a row for each input. ``entries`` are all the derivatives that they hold."""

    def __init__(self, model: Model, inputs: Inputs, working: Working) -> None:
        self.model, self.inputs, self.working = model, inputs, working
        self.entries: list[Expression] = [entry for row in model.C_y for entry in row]

    def _value(self, entry: Expression) -> float:
        return float(entry.evaluate({step: self.working[step] for step in entry.steps()}))

    def _by_inputs(self, step: Step) -> list[Expression]:
        entries = [self.model.slope(step, by) for by in self.model.inputs]
        for i, entry in enumerate(entries):
            if not np.isfinite(self._value(entry)):
                if self.inputs.u[i]:
                    raise InputError(_NO_DERIVATIVE, self.model.places.get(step))
                entries[i] = ZERO  # by a constant, such as the n of (−2)^n
        self.entries += entries
        return entries

    def of_unknowns(self, order: tuple[int, ...]) -> tuple[list[Step], list[Table]]:
        """Formula (10) by triangular factors, with the sign that makes these the derivatives of y."""
        model = self.model
        C_x = [column(rf"\frac{{∂{h.symbol}}}{{∂X_i}}", stack(*self._by_inputs(h))) for h in model.residuals]
        C_y = matrix("C_y", stack(*(entry for row in model.C_y for entry in row), width=len(order)))
        elimination = Elimination(model.C_y, order)
        on_the_way, K = elimination.solve(
            C_x,
            lambda j, v: column(f"v_{{{j + 1},i}}", v),
            lambda j, z: column(f"c_i({model.unknowns[j].step.symbol})", z),
        )
        worked(self.working, [*elimination.steps, *on_the_way, *reversed(K)])
        factors = Layout(
            "C_y",
            Text("Derivatives of the equations by the unknowns"),
            "6.3.1.3, B.1",
            matrices=(C_y,),
            cells=tuple(elimination.steps),
        )
        reported = {output.step for output in model.outputs}
        unreported = [k for k, unknown in zip(K, model.unknowns, strict=True) if unknown.step not in reported]
        return K, [
            *self.tables("C_x", Text("Derivatives of the equations by the inputs"), "6.3.1.3", C_x),
            Table(factors, self.working),
            *self.tables(
                "substitution", Text("Solving with the triangular factors"), "B.1", [*on_the_way, *unreported]
            ),
        ]

    def of_output(self, step: Step, K: list[Step]) -> Step:
        unknowns = [unknown.step for unknown in self.model.unknowns]
        if step in unknowns:
            return K[unknowns.index(step)]
        through = [(self.model.slope(step, unknown), k) for unknown, k in zip(unknowns, K, strict=True)]
        through = [(slope, k) for slope, k in through if not equals(slope, 0)]
        self.entries += [slope for slope, _ in through]
        entries = (
            summed([direct, *(times(slope, k[i]) for slope, k in through)])
            for i, direct in enumerate(self._by_inputs(step))
        )
        return column(f"c_i({step.symbol})", stack(*entries))

    def tables(self, key: str, title: Text, clause: str, columns: list[Step]) -> Iterator[Table]:
        labels = tuple(map(symbol, self.inputs.names))
        for start in range(0, len(columns), _WIDEST):
            layout = Layout(key, title, clause, columns=tuple(columns[start : start + _WIDEST]))
            yield Table(layout, self.working, labels=labels)
