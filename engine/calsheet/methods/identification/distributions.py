"""6.15 and Annex A: the distribution of the normalized errors, by the kappa criterion."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Text
from calsheet.methods.identification.protocol import Labels


@dataclass(frozen=True)
class Family:
    """A symmetric distribution, by the size |z| of its values: the estimate of its scale, and with a
    scale of 1 the probability of a smaller size and its inverse.
    """

    name: Text
    scale: Callable[[Array], float]
    probability: Callable[[Array], Array]
    quantile: Callable[[float], float]


def _normal(sizes: Array) -> Array:
    from scipy.special import erf

    return np.asarray(erf(sizes / np.sqrt(2)))


FAMILIES = {
    "normal": Family(
        Text("normal (Gauss)"),
        lambda z: float(np.sqrt(np.mean(z**2))),
        _normal,
        lambda p: NormalDist().inv_cdf((1 + p) / 2),
    ),
    "laplace": Family(
        Text("Laplace"), lambda z: float(z.mean()), lambda z: -np.expm1(-z), lambda p: -float(np.log1p(-p))
    ),
    "uniform": Family(Text("uniform"), lambda z: 2 * float(z.mean()), lambda z: np.minimum(z, 1), float),
    "cauchy": Family(
        Text("Cauchy"),
        lambda z: float(np.median(z)),
        lambda z: np.arctan(z) * 2 / np.pi,
        lambda p: float(np.tan(p * np.pi / 2)),
    ),
}


def kappa(family: Family, sizes: Array, blocks: Labels) -> float:
    """The corollary of (A.3) with two extremes, 1 − max D + min D.

    D is the distribution function fitted to the other blocks less the empirical one, pooled over the blocks.
    """
    probabilities = np.empty(len(sizes))
    for block in np.unique(blocks):
        control = blocks == block
        probabilities[control] = family.probability(
            sizes[control] / (family.scale(sizes[~control]) or 1e-150)
        )
    D = np.sort(probabilities) - np.arange(len(sizes)) / len(sizes)
    return float(1 - D.max() + (D.min() - 1 / len(sizes)))
