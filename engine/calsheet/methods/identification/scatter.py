"""6.13 to 6.15: from the cross-observed errors to their scale and distribution."""

from dataclasses import replace

import numpy as np

from calsheet.arrays import Array
from calsheet.methods.identification.cross import LEAST_ABSOLUTE, LEAST_SQUARES
from calsheet.methods.identification.distributions import FAMILIES, kappa
from calsheet.methods.identification.hypotheses import Group
from calsheet.methods.identification.model import Combination, Model, Scale
from calsheet.methods.identification.protocol import Protocol
from calsheet.methods.identification.search import ACCURACY, STEPWISE, Search
from calsheet.methods.identification.terms import CONSTANT, design

# A scale gets a term besides the constant only if each of its blocks then has this many errors.
_PER_BLOCK = 5
_MOST_SCALE_TERMS = 3


def with_errors(
    search: Search, groups: list[Group], boundary: tuple[str, float] | None, measured: float
) -> tuple[Model, dict[str, float]]:
    """The model of these pieces with its error function, and the kappa of each family."""
    factors = {
        name: np.concatenate([part.factors[name] for part, _ in groups])
        for name in groups[0].protocol.factors
    }
    errors = np.concatenate(
        [model.errors(design(model.terms, part.factors), part.y) for part, model in groups]
    )
    blocks = np.concatenate([model.blocks for _, model in groups])
    found = Protocol(factors, errors)
    below, above = _scale(search, found, -1), _scale(search, found, 1)
    scales = np.where(errors < 0, below.at(factors), above.at(factors))
    sizes: Array = np.divide(np.abs(errors), scales, out=np.zeros(len(errors)), where=scales > 0)
    kappas = {key: kappa(family, sizes, blocks) for key, family in FAMILIES.items()}
    family = max(kappas, key=lambda key: round(kappas[key], 9))
    model = Model(
        tuple(Combination(model.terms, model.theta) for _, model in groups),
        tuple(Combination(model.terms, model.folds) for _, model in groups),
        boundary,
        (below, above),
        family,
        FAMILIES[family].scale(sizes),
        float(np.sqrt(np.mean(errors**2))),
        measured,
    )
    return model, kappas


def _scale(search: Search, errors: Protocol, sign: int) -> Scale:
    """6.14: the mean size of one sign's errors, or their median, which is a quartile of all the errors.

    It is itself the most compact model that is positive at every point. If no error has this sign,
    that is chance, and the other sign's errors serve.
    """
    rows = sign * errors.y > 0
    sizes = errors.part(rows if rows.any() else ~rows, np.abs(errors.y))
    by_mean = search.method == LEAST_SQUARES
    function = Combination((CONSTANT,), np.array([sizes.y.mean() if by_mean else np.median(sizes.y)]))
    if (largest := min(len(sizes) // _PER_BLOCK - 1, _MOST_SCALE_TERMS)) > 1:
        terms = tuple(dict.fromkeys((CONSTANT, *search.terms)))
        method = LEAST_SQUARES if by_mean else LEAST_ABSOLUTE
        own = replace(
            search, terms=terms, method=method, largest=largest, order=STEPWISE, criterion=ACCURACY, only=""
        )
        positive = (
            each
            for each in own.candidates(sizes)
            if Combination(each.terms, each.theta).at(errors.factors).min() > 0
        )
        if best := own.best(positive, sizes):
            function = Combination(best.terms, best.theta)
    return Scale(function, float(function.at(errors.factors).min()))
