"""6.5: coverage regions from a covariance matrix."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calsheet.arrays import Array
from calsheet.methods.estimates import Estimates, Json, correlation_of

# The part of an output's variance that the others must leave unexplained, for it to count as free of them.
_FREE = 1e-11


def spanning(covariance: Array, least: Mapping[int, float] | None = None) -> tuple[int, ...]:
    """The outputs that are uncertain and are no linear function of those before them.

    ``least`` gives the order to try them in, and the part of each one's variance that must be its own.
    """
    rest, found, noise = correlation_of(covariance), [], _FREE
    for j, part in (least or dict.fromkeys(range(len(rest)), 0.0)).items():
        if covariance[j, j] > 0 and rest[j, j] > max(part, noise):
            found.append(j)
            # What is left after a small pivot is known only roughly, so later ones must be larger to count.
            noise = max(noise, 1e-14 / rest[j, j])
            rest = rest - np.outer(rest[:, j], rest[j]) / rest[j, j]
    return tuple(sorted(found))


def ellipsoid_factor(probability: float, m: int) -> float:
    """k_p of 6.5.3 a)."""
    from scipy.special import chdtri

    return math.sqrt(chdtri(m, 1 - probability))


def box_factor(probability: float, m: int) -> float:
    """k_q of 6.5.3 b)."""
    return ellipsoid_factor(1 - (1 - probability) / m, 1)


def mean_factor(probability: float, m: int, n: int) -> float:
    """k_p of 6.5.4, for the covariance of a mean of n observations, which is its V over n − 1."""
    from scipy.special import fdtri

    return math.sqrt((n - 1) * m / (n - m) * fdtri(m, n - m, probability))


def ellipsoid_volume(estimates: Estimates, spanned: tuple[int, ...], k_p: float) -> float:
    m, (_, logarithm) = len(spanned), np.linalg.slogdet(estimates.covariance[np.ix_(spanned, spanned)])
    return float(np.exp(m / 2 * math.log(math.pi * k_p**2) - math.lgamma(m / 2 + 1) + logarithm / 2))


def box_volume(estimates: Estimates, spanned: tuple[int, ...], k_q: float) -> float:
    return float(np.prod(2 * k_q * estimates.uncertainties[list(spanned)]))


@dataclass(frozen=True)
class Regions:
    """The ellipsoid is for the ``spanned`` outputs, which determine the rest; the box is for all.

    ``k_mean`` is the ellipsoid's factor by 6.5.4, if simultaneous observations are the only uncertainty.
    """

    probability: float
    spanned: tuple[int, ...]
    k_p: float
    k_q: float
    k_mean: float | None = None

    @classmethod
    def of(cls, outputs: Estimates, probability: float, observations: int | None = None) -> Regions | None:
        if not (spanned := spanning(outputs.covariance)):
            return None
        m, n = len(spanned), observations or 0
        return cls(
            probability,
            spanned,
            ellipsoid_factor(probability, m),
            box_factor(probability, int(np.count_nonzero(outputs.uncertainties))),
            mean_factor(probability, m, n) if n > m else None,
        )

    def to_json(self, outputs: Estimates) -> Json:
        volumes = {
            "ellipsoid_volume": ellipsoid_volume(outputs, self.spanned, self.k_p),
            "box_volume": box_volume(outputs, self.spanned, self.k_q),
        }
        return {
            "spanned_by": [outputs.names[j] for j in self.spanned],
            "k_p": self.k_p,
            "k_q": self.k_q,
            **({"k_mean": self.k_mean} if self.k_mean else {}),
            **{name: volume for name, volume in volumes.items() if 0 < volume < math.inf},
            "fewer_outputs": [
                {
                    "count": m,
                    "k_p": ellipsoid_factor(self.probability, m),
                    "k_q": box_factor(self.probability, m),
                }
                for m in range(1, len(self.spanned))
            ],
        }
