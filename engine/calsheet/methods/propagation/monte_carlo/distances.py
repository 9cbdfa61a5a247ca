"""7.7.2 and 7.7.3, steps a) and b): how far each trial lies from the estimate."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from calsheet.arrays import Array
from calsheet.methods.estimates import correlation_of
from calsheet.methods.propagation.first_order.regions import spanning
from calsheet.methods.propagation.monte_carlo.baseline import Baseline

# An output that follows from others to first order stays out of the ellipsoid, as it does in the first-order
# one, unless the curvature of the model gives it this part of its variance.
_CURVATURE = 1e-3


class Metric:
    """For deviations from the first-order estimates, of which ``mean`` and ``covariance`` are the moments."""

    def __init__(self, first: Baseline, mean: Array, covariance: Array) -> None:
        varies, spanned = np.sqrt(np.diag(covariance)) > 8 * first.resolution, first.spanned
        self.mean, self.covariance = mean, covariance * np.outer(varies, varies)
        self.u = np.sqrt(np.diag(self.covariance))
        self._least = dict.fromkeys(spanned, 0.0) | {
            j: _CURVATURE for j in range(len(mean)) if j not in spanned
        }

    @cached_property
    def spanned(self) -> tuple[int, ...]:
        return spanning(self.covariance, self._least)

    @cached_property
    def L(self) -> Array:
        """The Cholesky factor of the spanned outputs' covariance."""
        return np.linalg.cholesky(self.covariance[np.ix_(self.spanned, self.spanned)])

    @cached_property
    def _inverse(self) -> Array:
        u = self.u[list(self.spanned)]
        return np.asarray(np.linalg.inv(self.L / u[:, None]) / u)

    @property
    def largest_eigenvalue(self) -> float:
        return float(np.linalg.eigvalsh(correlation_of(self.covariance))[-1])

    def transformed(self, y: Array) -> Array:
        """Formula (21)."""
        rows = list(self.spanned)
        deviations = y[rows]
        deviations -= self.mean[rows, None]
        return self._inverse @ deviations

    @staticmethod
    def ellipsoid(transformed: Array) -> Array:
        squares: Array = np.einsum("jr,jr->r", transformed, transformed)
        return np.sqrt(squares)

    def box(self, y: Array) -> Array:
        d = np.zeros(y.shape[1])
        for j in np.flatnonzero(self.u):
            np.maximum(d, np.abs(y[j] - self.mean[j]) / self.u[j], out=d)
        return d
