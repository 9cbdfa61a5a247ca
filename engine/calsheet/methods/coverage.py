"""From a standard uncertainty to an expanded one (JCGM 100, Annex G)."""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Text

DEFAULT_PROBABILITY = 0.95


def check_probability(probability: float) -> float:
    if not 0.5 <= probability < 1:
        message = Text("a probability from 0.5 to just under 1 is needed, such as 0.95 or 95 %")
        raise ArgumentError(message, "coverage_probability")
    return probability


def coverage_factor(probability: float, dof: ArrayLike) -> Array:
    """Student's two-sided factor, which for infinite degrees of freedom is the normal one."""
    if np.all(np.isinf(dof)):  # the usual case, which need not wait for SciPy's import
        return np.full(np.shape(dof), NormalDist().inv_cdf((1 + probability) / 2))
    from scipy.special import stdtrit

    return np.asarray(stdtrit(np.asarray(dof, dtype=np.float64), (1 + probability) / 2))


def effective_dof(variance: Array, estimated_part: Array, dof: float | None) -> Array:
    """Welch-Satterthwaite (G.2b) for a variance of which one part has ``dof`` and the rest is known."""
    if dof is None:
        return np.full(np.shape(variance), np.inf)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(variance > 0, dof * (variance / estimated_part) ** 2, dof)


def probability_below(t: Array, dof: Array) -> Array:
    """The distribution function that goes with ``coverage_factor``."""
    if np.all(np.isinf(dof)):
        return np.array([*map(NormalDist().cdf, t.tolist())])
    from scipy.special import stdtr

    return np.asarray(stdtr(dof, t))
