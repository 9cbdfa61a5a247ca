"""The inputs as the first step tables, which are also the input blocks of a mirrored workbook."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Text
from calsheet.methods.propagation.inputs.joint import Inputs
from calsheet.methods.propagation.inputs.stated import Input
from calsheet.methods.propagation.names import symbol
from calsheet.tables import (
    Expression,
    Function,
    Layout,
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
from calsheet.tables.functions import sqrt
from calsheet.tables.matrices import stack

value, u, half_width, U, k, dof, beta = (
    given(header, Shape.COLUMN) for header in ("value", "u", "half-width", "U", "k", "dof", "beta")
)
typed_R = given("R_x", Shape.MATRIX)
CORRELATIONS = Layout(
    "correlations", Text("Correlations of the inputs"), matrices=(typed_R,), block="Correlations"
)


def _present(readings: Array) -> Array:
    return readings[~np.isnan(readings)]


def _count(readings: Array) -> float:
    return np.float64(len(_present(readings)))


def _deviation(readings: Array) -> float:
    return np.float64(np.std(_present(readings) - _present(readings)[0], ddof=1))


def _correlation(first: Array, second: Array) -> float:
    return np.float64(np.corrcoef(_present(first), _present(second))[0, 1])


mean = Function(np.nanmean, r"\text{mean}(#0)", "AVERAGE(#0)", reduces=True)
count = Function(_count, r"\text{count}(#0)", "COUNT(#0)", reduces=True)
deviation = Function(_deviation, "s(#0)", "STDEV(#0)", reduces=True)
correlation = Function(_correlation, r"\text{corr}(#0, #1)", "CORREL(#0,#1)", reduces=True)


@dataclass(frozen=True, eq=False)
class InputSteps:
    """``estimates`` has a step for each input by its name; ``R`` is None if the inputs are independent."""

    tables: list[Table]
    working: Working
    estimates: dict[str, Step]
    u: Step
    dofs: list[Expression]
    R: Step | None


def input_steps(inputs: Inputs) -> InputSteps:
    stated = inputs.quantities[: len(inputs.quantities) - len(inputs.observed)]
    readings = [given(symbol(each.name), Shape.COLUMN) for each in inputs.observed]
    bound: dict[Step, Value] = {
        step: each.readings for step, each in zip(readings, inputs.observed, strict=True)
    }
    working = Working(bound)
    tables = _stated_tables(inputs, len(stated), working, bound)

    x = [cell(symbol(each.name), value[i]) for i, each in enumerate(stated)]
    x += [cell(step.symbol, mean(step)) for step in readings]
    uncertainties: list[Expression] = [_uncertainty(each, i) for i, each in enumerate(stated)]
    dofs: list[Expression] = [dof[i] for i in range(len(stated))]
    type_a = []
    for i, step in enumerate(readings, start=len(stated)):
        n, variance = count(step), deviation(step) ** 2 / count(step)
        if inputs.treatment.inflated:  # 9.4.2.6
            together = next((len(group.members) for group in inputs.groups if i in group.members), 0)
            variance = variance * (n - 1) / (n - (together + 2))
        type_a.append(cell(f"u({step.symbol})", sqrt(variance)))
        dofs.append(n - 1)
    if readings:
        layout = Layout("observations", Text("Observations"), columns=tuple(readings), block="Observations")
        units = {step: each.unit for step, each in zip(readings, inputs.observed, strict=True)}
        tables.append(Table(layout, working, units=units))

    units = {step: each.unit for step, each in zip(x, inputs.quantities, strict=True)}
    units |= {step: each.unit for step, each in zip(type_a, inputs.observed, strict=True)}
    layout = Layout("estimates", Text("Estimates of the inputs"), "6.1.2", cells=(*x, *type_a))
    tables.append(Table(layout, working, units=units))
    R = _whole_correlations(inputs, readings) if inputs.correlated else None
    if R and R is not typed_R:
        layout = Layout("input_correlation", Text("Correlations of all the inputs"), "9.4.2.2", matrices=(R,))
        tables.append(Table(layout, working, labels=tuple(map(symbol, inputs.names))))
    all_u = column("u(x_i)", stack(*uncertainties, *type_a))
    return InputSteps(tables, working, dict(zip(inputs.names, x, strict=True)), all_u, dofs, R)


def _typed(inputs: Inputs) -> list[int]:
    """The inputs of the Correlations block: all, or with observations only those that need to be there."""
    count = len(inputs.quantities) - len(inputs.observed)
    if not inputs.observed:
        return list(range(count)) if inputs.correlated else []
    linked = {i for i in inputs.correlated if i < count} | {i for pair in inputs.stated_at for i in pair}
    return sorted(linked)


def _uncertainty(each: Input, i: int) -> Expression:
    if each.U is not None:
        return U[i] / k[i]
    if each.half_width is None or each.distribution is None:
        return u[i]
    if each.distribution.kind == "trapezoidal":
        return half_width[i] * sqrt((1 + beta[i] ** 2) / 6)
    return half_width[i] / sqrt({"rectangular": 3, "triangular": 6, "arcsine": 2}[each.distribution.kind])


def _row(each: Input) -> dict[Step, float | None]:
    """As it was typed."""
    shape = each.distribution
    return {
        value: each.value,
        u: each.u if each.U is None and each.half_width is None else None,
        half_width: each.half_width,
        U: each.U,
        k: each.k,
        dof: each.dof if math.isfinite(each.dof) else None,
        beta: shape.beta if shape and shape.kind == "trapezoidal" else None,
    }


def _stated_tables(inputs: Inputs, count: int, working: Working, bound: dict[Step, Value]) -> list[Table]:
    tables = []
    if rows := [_row(each) for each in inputs.quantities[:count]]:
        shown = tuple(step for step in rows[0] if any(row[step] is not None for row in rows))
        bound |= {step: np.array([row[step] for row in rows], dtype=np.float64) for step in shown}
        layout = Layout("inputs", Text("Inputs"), columns=shown, block="Inputs")
        tables.append(Table(layout, working, labels=tuple(map(symbol, inputs.names[:count]))))
    if typed := _typed(inputs):
        bound[typed_R] = inputs.R[np.ix_(typed, typed)]
        tables.append(Table(CORRELATIONS, working, labels=tuple(symbol(inputs.names[i]) for i in typed)))
    return tables


def _whole_correlations(inputs: Inputs, readings: list[Step]) -> Step:
    if not readings:
        return typed_R
    size, typed = len(inputs.quantities), _typed(inputs)
    first = size - len(readings)

    def entry(i: int, j: int) -> Expression:
        if i != j and min(i, j) >= first and inputs.treatment.simultaneous and inputs.u[i] and inputs.u[j]:
            return correlation(readings[i - first], readings[j - first])
        if i != j and i in typed and j in typed:
            return typed_R[typed.index(i), typed.index(j)]
        return Constant(float(i == j))

    return matrix("R_x", stack(*(entry(i, j) for i in range(size) for j in range(size)), width=size))
