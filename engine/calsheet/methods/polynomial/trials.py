"""The polynomial of many Monte Carlo trials at once.

The Gauss-Newton step of 9.4 and 9.5 needs no table here, so all trials take it together. They find only their
change from the fitted polynomial, in a basis that is orthonormal there, so no digits are lost.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from calsheet.arrays import Array
from calsheet.methods.fitting.points import Points
from calsheet.methods.polynomial.curve import Curve, normalized

_MOST_STEPS = 100
_MOST_NUMBERS = 1_000_000
# The square of a correction, in standard uncertainties, that ends a trial's iteration.
_SETTLED = 1e-12


@dataclass(frozen=True, eq=False)
class Refit:
    """The columns of ``directions`` span the coefficients that are free, each by about one uncertainty."""

    points: Points
    curve: Curve
    directions: Array
    singular: bool
    rounding: float

    def __call__(self, x: Array, y: Array) -> Array:
        """The Chebyshev coefficients for each row of x and y. A trial that does not converge gives NaN."""
        rows_x, rows_y = np.broadcast_arrays(np.atleast_2d(x), np.atleast_2d(y))
        m, dense = self.points.m, self.points.U is not None and self.points.x_uncertain
        size = max(1, _MOST_NUMBERS // (m * (m if dense else len(self.curve.a))))
        with np.errstate(all="ignore"):
            found = [
                self._fitted(rows_x[at : at + size], rows_y[at : at + size])
                for at in range(0, len(rows_x), size)
            ]
        return np.concatenate(found) if max(np.ndim(x), np.ndim(y)) > 1 else found[0][0]

    def _fitted(self, x: Array, y: Array) -> Array:
        curve, iterated = self.curve, self.points.x_uncertain
        half = (curve.interval[1] - curve.interval[0]) / 2
        t = normalized(x, curve.interval)
        if not iterated and (x == x[0]).all():
            t = t[:1]  # one design serves all trials
        change, d = np.zeros((len(x), len(curve.a))), np.zeros(x.shape)
        rows = np.arange(len(x))
        for _ in range(_MOST_STEPS):
            at = t[rows] - d[rows] / half if iterated else t
            T = chebyshev.chebvander(at, len(curve.a) - 1)
            z = y[rows] - curve.value(at) - (T @ change[rows, :, None])[..., 0]
            q = np.zeros((1, self.points.m))
            if iterated:
                own = T[..., : max(T.shape[-1] - 1, 1)] @ chebyshev.chebder(change[rows], axis=1)[..., None]
                q = (chebyshev.chebval(at, chebyshev.chebder(curve.total)) + own[..., 0]) / half
                z -= q * d[rows]
            H = T @ self.directions
            weighted_H, weighted_z = self._weighted(q, H, z[..., None])
            normal = weighted_H.mT @ H
            step = np.linalg.solve(normal, H.mT @ weighted_z)
            change[rows] += step[..., 0] @ self.directions.T
            if not iterated:
                return curve.a + change
            moved = self._residuals_in_x(q, (weighted_z - weighted_H @ step)[..., 0]) - d[rows]
            d[rows] += moved
            size = (step.mT @ normal @ step)[:, 0, 0] + ((moved / half) ** 2).sum(axis=1)
            change[rows[~np.isfinite(size)]] = np.nan
            rows = rows[np.isfinite(size) & (size > max(_SETTLED, self.rounding**2))]
            if not rows.size:
                break
        change[rows] = np.nan
        return curve.a + change

    def _weighted(self, q: Array, H: Array, z: Array) -> tuple[Array, Array]:
        """H and z, times the inverse of the covariance of y − q x."""
        points, m, U = self.points, self.points.m, self.points.U
        if U is None:
            variance = (points.u_y**2 - 2 * q * points.cov_xy + q**2 * points.u_x**2)[..., None]
            return H / variance, z / variance
        rows, columns = q[:, :, None], q[:, None, :]
        V = U[m:, m:] - rows * U[:m, m:] - U[m:, :m] * columns + rows * U[:m, :m] * columns
        if self.singular:
            V = V + H @ H.mT
        if len(V) == 1:
            inverse = np.linalg.inv(V[0])
            return inverse @ H, (z[..., 0] @ inverse)[..., None]
        both = np.linalg.solve(V, np.concatenate([H, z], axis=2))
        return both[..., :-1], both[..., -1:]

    def _residuals_in_x(self, q: Array, lam: Array) -> Array:
        points, m, U = self.points, self.points.m, self.points.U
        if U is None:
            return (points.cov_xy - q * points.u_x**2) * lam
        return lam @ U[m:, :m] - (q * lam) @ U[:m, :m]
