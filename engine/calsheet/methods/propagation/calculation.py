"""A measurement model from start to finish: clause 6, then clause 7, then clause 8."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from calsheet.language import Symbol, Text
from calsheet.methods.propagation.first_order.input_tables import InputSteps, input_steps
from calsheet.methods.propagation.first_order.law import FirstOrder, first_order
from calsheet.methods.propagation.first_order.regions import Regions
from calsheet.methods.propagation.inputs.joint import Inputs, unused
from calsheet.methods.propagation.inputs.sampling import Sampler
from calsheet.methods.propagation.models.model import Model, Source
from calsheet.methods.propagation.monte_carlo.baseline import Baseline
from calsheet.methods.propagation.monte_carlo.check import Check, check
from calsheet.methods.propagation.monte_carlo.evaluation import experiment
from calsheet.methods.propagation.monte_carlo.outcome import MonteCarlo
from calsheet.methods.propagation.monte_carlo.plan import Plan
from calsheet.methods.propagation.monte_carlo.sections import FAILED, unresolved
from calsheet.methods.propagation.monte_carlo.simulation import simulate
from calsheet.methods.propagation.names import symbol
from calsheet.methods.propagation.result import ModelResult


def calculate(source: Source, inputs: Inputs, plan: Plan, *, copula: bool) -> ModelResult:
    data = input_steps(inputs)
    with np.errstate(all="ignore"):
        model = source.model(data.estimates, inputs.x, inputs.u)
        first = first_order(model, inputs, data, plan.probability)
        run = _Run(model, inputs, first, plan, copula)
    method, name, reason = _method(model)
    warnings = (*inputs.warnings, *model.warnings, *_doubts(model, inputs, first), *run.warnings)
    return ModelResult(
        standard="jcgm102",
        method=method,
        designation=Text("JCGM 102:2011, {method}", method=[name, *([_MONTE_CARLO] if run.found else [])]),
        reason=reason,
        parameters=first.outputs,
        steps=first.tables,
        answers=first.answers,
        convergence=first.convergence,
        warnings=warnings,
        seed=plan.seed if run.found else None,
        budgets=first.budgets,
        regions=Regions.of(first.outputs, plan.probability, _observations(inputs, first)),
        monte_carlo=run.found,
        check=run.check,
        coverage_probability=plan.probability,
        iterations=first.iterations,
        known=inputs,
        equations=model.equations,
        remarks=tuple(run.remarks),
        again=partial(_again, model, inputs, data, plan.probability),
    )


def _again(model: Model, inputs: Inputs, data: InputSteps, probability: float, spare: int) -> FirstOrder:
    with np.errstate(all="ignore"):
        return first_order(model, inputs, data, probability, spare)


_MONTE_CARLO = Text("Monte Carlo method (clause 7)")


def _method(model: Model) -> tuple[str, Text, Text]:
    if model.unknowns:
        method, name = "implicit", Text("implicit model (6.3)")
        reason = Text("The unknowns are found from implicit equations by Newton's method.")
    else:
        method, name = "explicit", Text("explicit model (6.2)")
        reason = Text("Every output is given as a function of the inputs.")
    if model.is_complex:
        reason = Text(
            "{reason} Complex quantities are worked as their real and imaginary parts (6.4).", reason=reason
        )
    return method, name, reason


def _observations(inputs: Inputs, first: FirstOrder) -> int | None:
    """The n of 6.5.4, if one set of simultaneous observations is all that the uncertainty comes from."""
    felt = set(np.flatnonzero(np.any([budget.contributions for budget in first.budgets], axis=0)).tolist())
    for group in inputs.groups:
        if group.observed and not inputs.treatment.inflated and felt <= set(group.members):
            return int(group.dof) + len(group.members)
    return None


def _doubts(model: Model, inputs: Inputs, first: FirstOrder) -> Iterator[Text]:
    for step, each in zip(model.inputs, inputs.quantities, strict=True):
        if each.u and not model.feels(step):
            yield unused(each.name, each.place)
    uncertain = {step for step, u in zip(model.inputs, inputs.u, strict=True) if u}
    for output, budget in zip(model.outputs, first.budgets, strict=True):
        if not budget.contributions.any() and not uncertain.isdisjoint(model.reach[output.step]):
            yield Text(
                "All the sensitivities of {name} are zero at the estimates, so to first order it has no "
                "uncertainty. Only the Monte Carlo method can give one.",
                name=symbol(output.name),
            )


class _Run:
    """Clauses 7 and 8, as far as the distributions of the inputs allow them."""

    def __init__(self, model: Model, inputs: Inputs, first: FirstOrder, plan: Plan, copula: bool) -> None:
        self.found: MonteCarlo | None = None
        self.check: Check | None = None
        self.warnings: list[Text] = []
        self.remarks: list[Text] = []
        if not plan.trials:
            return
        single = first.budgets[0] if len(first.budgets) == 1 else None
        student_U = single.U if single and single.dof and math.isfinite(single.dof) and plan.regions else None
        felt = [i for i, step in enumerate(model.inputs) if inputs.u[i] and model.feels(step)]
        dofs = {inputs.names[i]: inputs.distribution(i).dof for i in felt}
        least = min(dofs.values(), default=math.inf)
        heavy = [symbol(name) for name, dof in dofs.items() if dof <= 2]
        if any(group.dof < 1 for group in inputs.groups) or (heavy and plan.trials == "adaptive"):
            self.warnings.append(_too_few(heavy))
            return
        rounding = np.spacing(np.abs(inputs.x) + 3 * inputs.u) * (inputs.u > 0)
        baseline = Baseline.of(
            first.outputs, np.abs([each.sensitivities for each in first.budgets]) @ rounding
        )
        sampler = Sampler(inputs, copula=copula)
        found = simulate(experiment(model, sampler, first), baseline, plan)
        if drowned := baseline.unresolved(found):
            self.warnings.append(unresolved(drowned))
            return
        self.found = found
        self.warnings += found.doubts()
        if sampler.uses_copula:
            self.remarks.append(_COPULA)
        if heavy:
            self.warnings.append(_no_variance(heavy))
            if student_U is None:
                return
        self.check = check(baseline, found, student_U)
        if self.check.passed is False:
            self.warnings.append(FAILED)
            if math.isfinite(least) and not inputs.treatment.inflated:
                self.remarks.append(_WIDER)


def _too_few(names: list[Symbol]) -> Text:
    return Text(
        "The Monte Carlo method was not run: the $t$-distribution of {names} has too few degrees of freedom "
        "for it (5.3.2). Make more observations.",
        names=names,
    )


def _no_variance(names: list[Symbol]) -> Text:
    return Text(
        "The $t$-distribution of {names} has at most 2 degrees of freedom, and so no variance (5.3.2.3). Of "
        "the Monte Carlo results use only the coverage intervals: the means and covariances do not settle.",
        names=names,
    )


_COPULA = Text(
    "For the Monte Carlo method the correlated inputs are joined by a Gaussian copula, adjusted so that it "
    "gives the correlation coefficients above."
)
_WIDER = Text(
    "An input with a $t$-distribution has a standard deviation greater than its $u$ (9.4.2.6), so the two "
    "methods can differ even where the model is linear."
)
