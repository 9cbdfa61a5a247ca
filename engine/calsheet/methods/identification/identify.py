"""From joint measurements to the most compact model, its three hypotheses and its error function."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.coverage import DEFAULT_PROBABILITY
from calsheet.methods.estimates import Estimates
from calsheet.methods.identification import hypotheses
from calsheet.methods.identification.cross import LEAST_ABSOLUTE, LEAST_SQUARES, MEDIAN
from calsheet.methods.identification.function import ModelFunction
from calsheet.methods.identification.hypotheses import Group
from calsheet.methods.identification.model import Model, jackknife
from calsheet.methods.identification.protocol import Labels, Protocol
from calsheet.methods.identification.result import IdentificationResult
from calsheet.methods.identification.scatter import with_errors
from calsheet.methods.identification.search import Search, lower
from calsheet.methods.identification.steps import Steps
from calsheet.methods.report import Variable
from calsheet.methods.result import Observations

# In units of Search.effort: a few minutes for what was asked for, and a few seconds for what was not.
_MOST_EFFORT, _UNASKED_EFFORT = 5e6, 1e5
_METHODS = {
    LEAST_SQUARES: Text("least squares (ММКМНК)"),
    LEAST_ABSOLUTE: Text("least absolute deviations (ММКМНМ)"),
    MEDIAN: Text("interpolation of medians (ММКМЕДС)"),
}


@dataclass(frozen=True, eq=False)
class Options:
    """``variables`` describes each factor and y. ``series`` has each row's place in ``series_names``."""

    variables: Mapping[str, Variable]
    continuity: str = "auto"
    series: Labels | None = None
    series_names: tuple[str, ...] = ()
    measured: float = 0.0
    probability: float = DEFAULT_PROBABILITY


def identify(protocol: Protocol, search: Search, options: Options) -> IdentificationResult:
    slides = _check_effort(protocol, search, options)
    candidates = search.candidates(protocol)
    if not (chosen := search.best(candidates, protocol)):
        message = Text(
            "too few points for the blocks: a model of $M$ parameters needs $M + 1$ blocks of distinct "
            "points, and any $M$ of them must determine it; add points, or use fewer terms"
        )
        raise ArgumentError(message, "y", (0,))
    split = hypotheses.best_break(search, protocol) if slides else None
    broken = split is not None and lower(split.score, search.score(chosen), protocol)
    stages = [] if options.series is None else hypotheses.clusterings(search, protocol, options.series)

    adopted = split if broken and options.continuity == "adopt" else None
    groups = adopted.sides if adopted else [Group(protocol, chosen)]
    model, kappas = with_errors(
        search, groups, (adopted.factor, adopted.boundary) if adopted else None, options.measured
    )
    units = {name: variable.unit for name, variable in options.variables.items()}
    whole = Steps(protocol, chosen, units)
    steps = [whole, *(Steps(*group, units, side) for side, group in enumerate(groups, 1) if adopted)]
    x, zeros = protocol.factors.get("x"), np.zeros(len(protocol))
    result = IdentificationResult(
        standard="r50.2.004",
        method=search.method,
        designation=Text(
            "R 50.2.004-2000, maximum compactness with {method}", method=_METHODS[search.method]
        ),
        reason=_reason(search, len(candidates)),
        parameters=_parameters(model),
        function=None if x is None else _function(model, x, options),
        observations=None if x is None else Observations(x, protocol.y, zeros, zeros),
        steps=tuple(table for each in steps for table in each.tables),
        answers={name: answer for each in steps for name, answer in each.answers.items()},
        protocol=protocol,
        variables=options.variables,
        probability=options.probability,
        search=search,
        candidates=candidates,
        chosen=chosen,
        dependence=hypotheses.dependence(search, candidates, protocol),
        boundary_sought=slides,
        split=split,
        broken=broken,
        stages=stages,
        series_names=options.series_names,
        model=model,
        kappas=kappas,
    )
    return result.warned(*result.doubts())


def _reason(search: Search, count: int) -> Text:
    if search.only:
        return Text("The structure was set by the laboratory.")
    return Text("Of {count} structures, this one has the least cross-observed error.", count=count)


def _function(model: Model, x: Array, options: Options) -> ModelFunction:
    return ModelFunction(
        model=model,
        range=(float(x.min()), float(x.max())),
        x=options.variables["x"],
        y=options.variables["y"],
        coverage_probability=options.probability,
    )


def _check_effort(protocol: Protocol, search: Search, options: Options) -> bool:
    """Refuse a job that would take too long, and say whether the boundary is to slide."""
    sliding = hypotheses.boundary_effort(search, protocol)
    slides = options.continuity != "assume" and (options.continuity != "auto" or sliding <= _UNASKED_EFFORT)
    effort = search.effort(len(protocol)) * (1 + len(options.series_names) ** 2) + slides * sliding
    if effort > _MOST_EFFORT:
        message = Text(
            "this search would take too long; "
            "lower “max terms”, search stepwise, use least squares, or set “continuity” to “assume”"
        )
        raise ArgumentError(message, "terms")
    return slides


def _parameters(model: Model) -> Estimates:
    """The recommendation gives them no covariance; this is the jackknife's, over the blocks."""
    from scipy.linalg import block_diag

    sides = (" (1)", " (2)") if model.boundary else ("",)
    names = tuple(
        term.name + side for piece, side in zip(model.pieces, sides, strict=True) for term in piece.terms
    )
    B = block_diag(*(jackknife(folds.coefficients.T) for folds in model.folds))
    dof = min(len(folds.coefficients) for folds in model.folds) - 1
    return Estimates(names, np.concatenate([piece.coefficients for piece in model.pieces]), B @ B.T, dof)
