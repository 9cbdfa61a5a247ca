"""The points as seen by a method that takes less of their uncertainty into account than was stated."""

from dataclasses import replace

import numpy as np

from calsheet.methods.fitting.points import Points


def as_seen_by(key: str, points: Points) -> Points:
    """The points without what ``ols``, ``wls``, ``gdr`` or ``gmr`` ignores. Other methods see everything."""
    zeros = np.zeros(points.m)
    if key in ("ols", "wls"):
        return Points(points.x, points.y, zeros, points.u_y if key == "wls" else zeros, zeros)
    if key == "gdr":
        return replace(points, U=None, B=None)
    if key == "gmr":
        of_y = np.repeat([0, 1], points.m)
        return replace(points, u_x=zeros, cov_xy=zeros, U=points.covariance() * np.outer(of_y, of_y), B=None)
    return points


def entries(points: Points) -> int:
    """How many entries of the covariance matrix are not zero."""
    parts = (points.u_x, points.u_y, points.cov_xy, points.cov_xy) if points.U is None else (points.U,)
    return int(sum(map(np.count_nonzero, parts)))
