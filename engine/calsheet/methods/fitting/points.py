"""The points of a calibration and what is known of their uncertainty, checked once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from calsheet.arrays import Array, extremes
from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.fitting.covariance import checked_covariance, factor_of
from calsheet.methods.fitting.effects import Effect, contributions
from calsheet.methods.result import Observations

# A full covariance matrix costs time as the cube of the number of points.
MOST_CORRELATED_POINTS = 2000
# Squares and reciprocal squares of numbers between these stay within double precision.
_SMALLEST, _LARGEST = 1e-70, 1e70


@dataclass(frozen=True, eq=False)
class Points:
    """``u_x``, ``u_y`` and ``cov_xy`` are always there, as zeros if need be.

    ``U`` is the covariance of (x, y), x first, and is there only if the points are not independent.
    ``B`` is its factor, if the user gave one.
    """

    x: Array
    y: Array
    u_x: Array
    u_y: Array
    cov_xy: Array
    U: Array | None = None
    B: Array | None = None
    effects: tuple[Effect, ...] = ()

    @property
    def m(self) -> int:
        return len(self.x)

    @cached_property
    def x_uncertain(self) -> bool:
        return bool(np.count_nonzero(self.u_x))

    @cached_property
    def y_uncertain(self) -> bool:
        return bool(np.count_nonzero(self.u_y))

    @cached_property
    def pairs_correlated(self) -> bool:
        return bool(np.count_nonzero(self.cov_xy))

    @cached_property
    def range(self) -> tuple[float, float]:
        return extremes(self.x)

    def covariance(self) -> Array:
        """U, built if the points are independent."""
        return _paired(self.u_x**2, self.u_y**2, self.cov_xy) if self.U is None else self.U

    def factor(self) -> Array:
        """B with B Bᵀ = U."""
        return factor_of(self.covariance()) if self.B is None else self.B

    def observations(self) -> Observations:
        return Observations(self.x, self.y, self.u_x, self.u_y)


def checked_points(
    x: ArrayLike,
    y: ArrayLike,
    *,
    u_x: ArrayLike | None = None,
    u_y: ArrayLike | None = None,
    cov_xy: ArrayLike | None = None,
    effects: Sequence[Effect] = (),
    **matrices: ArrayLike | None,
) -> Points:
    """Points from any consistent mixture of uncertainties, matrices and effects. Effects add to the rest.

    The ``matrices`` are covariances ``U_x``, ``U_y``, ``U``, correlations ``R_*`` and factors ``B_*``.
    """
    x = _column("x", x, None)
    m = len(x)
    y = _column("y", y, m, single=False)
    stated = {"u_x": u_x, "u_y": u_y, "cov_xy": cov_xy}
    columns = {name: _column(name, values, m) for name, values in stated.items() if values is not None}
    u_x, u_y, cov_xy = (columns[name] if name in columns else np.zeros(m) for name in stated)
    for name, u in (("u_x", u_x), ("u_y", u_y)):
        if name in columns and extremes(u)[0] < _SMALLEST:
            _refuse(u < 0, name, Text("an uncertainty cannot be negative"))
            _refuse(
                (u > 0) & (u < _SMALLEST),
                name,
                Text("the number is too small to compute with; change the unit"),
            )

    if given := {name: _numbers(name, matrix) for name, matrix in matrices.items() if matrix is not None}:
        U, B = _joint(given, columns, _paired(u_x**2, u_y**2, cov_xy))
        points = _from_covariance(x, y, U, B)
    else:
        if "cov_xy" in columns:
            _refuse(np.abs(cov_xy) > (1 + 1e-12) * u_x * u_y, "cov_xy", _BEYOND_ONE)
        points = Points(x, y, u_x, u_y, cov_xy)
    return _with_effects(points, tuple(effects)) if effects else points


_BEYOND_ONE = Text("this means a correlation beyond ±1: $cov(x, y)$ cannot exceed $u(x)\u2009u(y)$ in size")


def _numbers(name: str, values: ArrayLike) -> Array:
    try:
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise ArgumentError(Text("numbers are needed, in rows of one length"), name) from None


def _column(name: str, values: ArrayLike, m: int | None, *, single: bool = True) -> Array:
    column = _numbers(name, values)
    if column.ndim == 0 and m is not None and single:
        column = np.full(m, column)
    if column.ndim != 1 or not column.size or len(column) != (m or len(column)):
        raise ArgumentError(Text("one number is needed for each point"), name)
    low, high = extremes(column)
    if not -_LARGEST <= low <= high <= _LARGEST:
        _refuse(~np.isfinite(column), name, Text("a value is missing or not finite"))
        _refuse(np.abs(column) > _LARGEST, name, Text("the number is too large to compute with"))
    column.flags.writeable = False
    return column


def _refuse(wrong: ArrayLike, name: str, message: Text) -> None:
    for index in np.flatnonzero(wrong)[:1].tolist():
        raise ArgumentError(message, name, (index,))


def _paired(var_x: Array, var_y: Array, cov_xy: Array) -> Array:
    if len(var_x) > MOST_CORRELATED_POINTS:
        raise ArgumentError(
            Text(
                "a full covariance matrix is limited to {most} points, and there are {count}; average "
                "repeated points",
                most=MOST_CORRELATED_POINTS,
                count=len(var_x),
            )
        )
    return np.block([[np.diag(var_x), np.diag(cov_xy)], [np.diag(cov_xy), np.diag(var_y)]])


def _joint(given: dict[str, Array], columns: dict[str, Array], U: Array) -> tuple[Array, Array | None]:
    """U with the given matrices in their places, and its factor if they were all factors."""
    m = len(U) // 2
    parts = {"_x": slice(0, m), "_y": slice(m, 2 * m), "": slice(0, 2 * m)}
    stated, covered, factors = U.copy(), np.zeros(2 * m, dtype=bool), []
    has_u = np.repeat(["u_x" in columns, "u_y" in columns], m)
    for name, matrix in given.items():
        part = parts[name[1:]]
        size = part.stop - part.start
        if covered[part].any():
            raise ArgumentError(Text("another matrix describes the same uncertainties; keep one"), name)
        covered[part] = True
        if name[0] == "B":
            if matrix.ndim != 2 or len(matrix) != size or not np.isfinite(matrix).all():
                raise ArgumentError(Text("the factor must be {size} rows of numbers", size=size), name)
            factors.append(np.zeros((2 * m, matrix.shape[1])))
            factors[-1][part], matrix = matrix, matrix @ matrix.T
        matrix = checked_covariance(matrix, size, name)
        if name[0] == "R":
            if not has_u[part].all():
                raise ArgumentError(Text("correlations need the columns of standard uncertainties too"), name)
            for i in np.flatnonzero(np.abs(np.diag(matrix) - 1) > 1e-9)[:1].tolist():
                raise ArgumentError(Text("a correlation matrix has 1 on its diagonal"), name, (i, i))
            matrix = matrix * np.outer(u := np.sqrt(np.diag(stated)[part]), u)
        U[part, part] = matrix
    _check_agreement(U, columns)
    if "cov_xy" in columns:
        _refuse(np.diag(U, m) ** 2 > (1 + 1e-12) * np.diag(U)[:m] * np.diag(U)[m:], "cov_xy", _BEYOND_ONE)
        checked_covariance(U, 2 * m, "cov_xy")
    all_factors = len(factors) == len(given) and not np.diag(U)[~covered].any()
    return U, np.hstack(factors) if all_factors else None


def _check_agreement(U: Array, columns: dict[str, Array]) -> None:
    """A column beside a matrix must say the same, to the two digits that uncertainties often have."""
    m = len(U) // 2
    u = np.sqrt(np.diag(U))
    for name, implied, scale in (
        ("u_x", u[:m], u[:m]),
        ("u_y", u[m:], u[m:]),
        ("cov_xy", np.diag(U, m), u[:m] * u[m:]),
    ):
        if name in columns:
            for i in np.flatnonzero(np.abs(columns[name] - implied) > 0.05 * scale)[:1].tolist():
                message = Text(
                    "the matrix gives {value:.4g} for this; correct one of the two, or remove the column",
                    value=implied[i],
                )
                raise ArgumentError(message, name, (i,))


def _from_covariance(
    x: Array, y: Array, U: Array, B: Array | None, effects: tuple[Effect, ...] = ()
) -> Points:
    m, u = len(x), np.sqrt(np.diag(U))
    return Points(x, y, u[:m], u[m:], np.diag(U, m).copy(), U, B, effects)


def _with_effects(points: Points, effects: tuple[Effect, ...]) -> Points:
    x, y = points.x, points.y
    var_x, var_y, cov_xy = np.zeros((3, points.m))
    shared = []
    for effect, (on_x, on_y) in zip(effects, contributions(effects, x, y), strict=True):
        if effect.systematic:
            shared.append(np.concatenate([on_x, on_y]))
        else:
            var_x, var_y, cov_xy = var_x + on_x**2, var_y + on_y**2, cov_xy + on_x * on_y
    if not shared and points.U is None:
        u_x, u_y = np.sqrt(points.u_x**2 + var_x), np.sqrt(points.u_y**2 + var_y)
        return Points(x, y, u_x, u_y, points.cov_xy + cov_xy, effects=effects)
    U = points.covariance() + _paired(var_x, var_y, cov_xy)
    if shared:
        U += np.transpose(shared) @ np.array(shared)  # D.4.4
    return _from_covariance(x, y, U, None, effects)
