"""7.7.2 and 7.7.3, steps a) and b): how far each trial lies from the estimate."""

from __future__ import annotations

import numpy as np

from calsheet.arrays import Array
from calsheet.methods.estimates import Estimates, correlation_of
from calsheet.methods.propagation.first_order.regions import spanning


class Metric:
    """For deviations from the first-order estimates, of which ``mean`` and ``covariance`` are the moments.

    An output that is a linear function of others to first order is left out of the ellipsoid, as it is in
    the first-order one: its scatter about that function is mere curvature.
    """

    def __init__(self, first: Estimates, mean: Array, covariance: Array, spanned: tuple[int, ...]) -> None:
        varies = np.sqrt(np.diag(covariance)) > 8 * np.spacing(np.abs(first.values))
        self.mean, self.covariance = mean, covariance * np.outer(varies, varies)
        self.u = np.sqrt(np.diag(self.covariance))
        candidates = [*spanned, *np.flatnonzero(first.uncertainties == 0).tolist()]
        self.spanned = spanning(self.covariance, sorted(candidates))
        rows = list(self.spanned)
        L = np.linalg.cholesky(correlation_of(self.covariance)[np.ix_(rows, rows)])
        self.L = self.u[rows, None] * L
        self._inverse = np.linalg.inv(L) / self.u[rows]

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
