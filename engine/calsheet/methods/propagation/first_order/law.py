"""From the sensitivities to the covariance of the outputs: formulas (3) and (9), and Annex B."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import InputError
from calsheet.language import Symbol, Text
from calsheet.methods.estimates import Estimates
from calsheet.methods.fitting.covariance import is_definite
from calsheet.methods.propagation.first_order import budget
from calsheet.methods.propagation.first_order.budget import Budget, Form, steps_of, welch_satterthwaite
from calsheet.methods.propagation.first_order.input_tables import InputSteps
from calsheet.methods.propagation.first_order.sensitivities import Linearized, linearized
from calsheet.methods.propagation.inputs.joint import Inputs
from calsheet.methods.propagation.models.algebra import equals
from calsheet.methods.propagation.models.model import Model, Output
from calsheet.methods.propagation.names import symbol
from calsheet.tables import Function, Layout, Quantity, Step, Table, Working, cell, given, matrix
from calsheet.tables.expression import Constant
from calsheet.tables.functions import dot
from calsheet.tables.matrices import cholesky, stack


def _divided(above: float, below: float) -> float:
    return above / below if below else 0.0


_ratio = Function(_divided, r"\frac{#0}{#1}", "IF(#1=0,0,#0/#1)")
factor = matrix("L", cholesky(budget.R))
FACTOR = Layout("factor", Text("The Cholesky factor of the correlations"), "B.1", matrices=(factor,))


@dataclass(frozen=True, eq=False)
class FirstOrder:
    """``unknowns`` are the estimates of an implicit model's unknowns, and ``K`` their sensitivities."""

    outputs: Estimates
    budgets: tuple[Budget, ...]
    tables: tuple[Table, ...]
    answers: dict[str, Quantity]
    convergence: Quantity | None
    iterations: int
    unknowns: Array
    K: Array


def first_order(
    model: Model, inputs: Inputs, data: InputSteps, probability: float, spare_iterations: int = 0
) -> FirstOrder:
    linear = linearized(model, inputs, data, spare_iterations)
    law = _Law(inputs, data, linear, probability)
    budgets = tuple(law.budget(output, c) for output, c in zip(model.outputs, linear.C, strict=True))
    covariance = law.covariance(model.outputs)
    if not (np.isfinite(covariance).all() and all(math.isfinite(each.U) for each in budgets)):
        raise InputError(
            Text("the uncertainties of the outputs are too large to compute with; change the units")
        )
    names = tuple(output.name for output in model.outputs)
    return FirstOrder(
        Estimates(names, np.array([each.value for each in budgets]), covariance),
        budgets,
        (*data.tables, *linear.tables, *law.tables),
        law.answers,
        linear.convergence,
        linear.iterations,
        np.array([linear.working[unknown.step] for unknown in model.unknowns]),
        np.array([linear.working[k] for k in linear.K]),
    )


class _Law:
    def __init__(self, inputs: Inputs, data: InputSteps, linear: Linearized, probability: float) -> None:
        self.inputs, self.data, self.linear, self.probability = inputs, data, linear, probability
        self.tables: list[Table] = []
        self.answers: dict[str, Quantity] = {}
        self.workings: list[Working] = []
        self.labels = tuple(map(symbol, inputs.names))
        self.shared = {budget.u_x: data.working.at(data.u)} | data.working.links(*data.working.given)
        form: Form = "independent"
        if data.R:
            self.shared[budget.R] = data.working.at(data.R)
            form = "factored" if is_definite(inputs.R) else "whole"
        if form == "factored":
            working = Working({budget.R: self.shared[budget.R]})
            self.tables.append(Table(FACTOR, working, labels=self.labels))
            self.shared[budget.L] = working.at(factor)
        self.steps = steps_of(form)

    def budget(self, output: Output, c: Step) -> Budget:
        steps = self.steps
        working = Working({**self.shared, budget.c: self.linear.working.at(c)})
        self.workings.append(working)
        contributions, u = working.array(budget.g), abs(working.number(steps.u))
        denominator = welch_satterthwaite(self.inputs, contributions, self.data.dofs)
        cells, nu = list(steps.cells), None if denominator is None else math.inf
        k = cell("k", budget.normal_factor(Constant(self.probability)))
        if denominator and not equals(denominator, 0):
            effective = cell("ν_eff", steps.u**4 / denominator)
            if 0 < working[effective] < 1e7:
                cells.append(effective)
                nu, k = (
                    working.number(effective),
                    cell("k", budget.student_factor(self.probability, effective)),
                )
        U = cell("U", k * steps.u)
        layout = Layout(
            f"budget_{output.name}",
            Text("Uncertainty budget of {name}", name=symbol(output.name)),
            "6.3.1.4" if self.linear.iterations else "6.2.1.3",
            columns=steps.columns,
            foot=steps.foot,
            cells=(*cells, k, U),
        )
        units = dict.fromkeys((budget.g, steps.u, U), output.unit)
        self.tables.append(Table(layout, working, labels=self.labels, units=units))
        self._name(output.name, self.linear.working.at(output.step))
        self._name(f"u_{output.name}", working.at(steps.u))
        self._name(f"expanded_{output.name}", working.at(U))
        value = self.linear.working.number(output.step)
        return Budget(
            output.name, value, u, nu, working.number(k), working.array(budget.c), contributions, output.unit
        )

    def covariance(self, outputs: tuple[Output, ...]) -> Array:
        steps, m = self.steps, len(outputs)
        if m == 1:
            return np.array([[self.workings[0][steps.u] ** 2]])
        bound: dict[Step, Quantity] = {}

        def each(step: Step) -> list[Step]:
            own = [given(f"{step.symbol}({symbol(output.name)})", step.shape) for output in outputs]
            bound.update(zip(own, (working.at(step) for working in self.workings), strict=True))
            return own

        left, right, u = each(steps.left), each(steps.right), each(steps.u)
        pairs = [(j, k) for j in range(m) for k in range(m)]
        entries = (u[j] ** 2 if j == k else dot(left[min(j, k)], right[max(j, k)]) for j, k in pairs)
        U_y = matrix("U_y", stack(*entries, width=m))
        working = Working(bound)
        ratios = (1.0 if j == k else _ratio(U_y[j, k], u[j] * u[k]) for j, k in pairs)
        R_y = matrix("R_y", stack(*ratios, width=m))
        layout = Layout(
            "covariance",
            Text("Covariances and correlations of the outputs"),
            "6.2.1.3, 6.3.1.4",
            matrices=(U_y, R_y),
        )
        note = Text(
            "An entry of $U_y$ is the sum of {left} from one output's budget times {right} from the other's.",
            left=Symbol(steps.left.symbol),
            right=Symbol(steps.right.symbol),
        )
        self.tables.append(
            Table(layout, working, labels=tuple(symbol(output.name) for output in outputs), note=note)
        )
        self._name("covariance", working.at(U_y))
        self._name("correlation", working.at(R_y))
        uncertain = np.array([working[step] > 0 for step in u])
        return np.where(np.outer(uncertain, uncertain), working.array(U_y), 0.0)

    def _name(self, name: str, quantity: Quantity) -> None:
        """A spreadsheet's names hold only letters, digits and “_”, and do not tell R from r."""
        name = re.sub(r"\W", "_", unicodedata.normalize("NFKC", name))
        while name.casefold() in map(str.casefold, self.answers):
            name += "_"
        self.answers[name] = quantity
