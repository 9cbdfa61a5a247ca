"""The line of many Monte Carlo trials at once.

Every clause minimizes zᵀ V(b)⁻¹ z, where z = y − a − b x and V(b) is the covariance of y − b x. The
Gauss–Newton step of clause 7 carries over to that form, and needs no table, so all trials take it together.
"""

import numpy as np

from calsheet.arrays import Array
from calsheet.methods.fitting.points import Points

_MOST_STEPS = 60
_MOST_NUMBERS = 4_000_000


def refitted(points: Points, x: Array, y: Array, slope: float) -> Array:
    """(a, b) for each row of x and y, starting from ``slope``. A trial that does not converge gives NaN."""
    rows_x, rows_y = np.broadcast_arrays(np.atleast_2d(x), np.atleast_2d(y))
    size = max(1, _MOST_NUMBERS // points.m ** (2 if points.U is not None and points.x_uncertain else 1))
    with np.errstate(all="ignore"):
        lines = [
            _lines(points, rows_x[start : start + size], rows_y[start : start + size], slope)
            for start in range(0, len(rows_x), size)
        ]
    return np.concatenate(lines) if max(np.ndim(x), np.ndim(y)) > 1 else lines[0][0]


def _lines(points: Points, x: Array, y: Array, slope: float) -> Array:
    x_c, y_c = points.x.mean(), points.y.mean()
    x, y = x - x_c, y - y_c
    a, b = (y - slope * x).mean(axis=1, keepdims=True), np.full((len(x), 1), slope)
    for _ in range(_MOST_STEPS):
        z = y - a - b * x
        weighted_z = _weighted(points, b, z)
        x_star = x - _cov_x_z(points, b, weighted_z)
        weighted_1, weighted_x = _weighted(points, b, np.ones_like(x)), _weighted(points, b, x_star)
        F2 = _sum(weighted_1)
        g0, h0 = _sum(weighted_x) / F2, _sum(weighted_z) / F2
        G2 = _sum((x_star - g0) * (weighted_x - g0 * weighted_1))
        delta_b = _sum((x_star - g0) * weighted_z) / G2
        a, b = a + h0 - delta_b * g0, b + delta_b
        settled = (delta_b**2 * G2 + h0**2 * F2 < 1e-10) | (not points.x_uncertain)
        if settled.all():
            break
    return np.where(settled, np.hstack([y_c + a - b * x_c, b]), np.nan)


def _sum(terms: Array) -> Array:
    return np.asarray(terms.sum(axis=1, keepdims=True))


def _weighted(points: Points, b: Array, rows: Array) -> Array:
    """V(b)⁻¹ times each row."""
    m, U = points.m, points.U
    if U is None:
        known = points.x_uncertain or points.y_uncertain
        return rows / (points.u_y**2 - 2 * b * points.cov_xy + b**2 * points.u_x**2) if known else rows
    if not points.x_uncertain:
        return np.linalg.solve(U[m:, m:], rows.T).T
    slopes = b[:, :, None]
    V = U[m:, m:] - slopes * (U[:m, m:] + U[m:, :m]) + slopes**2 * U[:m, :m]
    return np.linalg.solve(V, rows[:, :, None])[:, :, 0]


def _cov_x_z(points: Points, b: Array, rows: Array) -> Array:
    """cov(x, z) times each row."""
    m, U = points.m, points.U
    if U is None:
        return rows * (points.cov_xy - b * points.u_x**2)
    return rows @ U[m:, :m] - b * (rows @ U[:m, :m])
