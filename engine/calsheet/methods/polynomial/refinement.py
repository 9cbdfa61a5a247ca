"""One step of iterative refinement, which gives a weighted fit the last digits of double precision.

Where the residuals are large, the rounding of the basis alone costs the coefficients a digit or two, and the
powers of x magnify the loss. The gradient of χ² is therefore found once more, in longer arithmetic.
"""

from dataclasses import replace
from decimal import Context, Decimal, localcontext
from functools import partial
from typing import Any

import numpy as np

from calsheet.arrays import Array
from calsheet.methods.fitting.data_tables import x
from calsheet.methods.polynomial.chebyshev import x_max, x_min
from calsheet.tables import Entrywise, Step

# Long arithmetic is slow, and the digits that it wins lie far below any uncertainty.
_MOST_POINTS = 1000


def refined(solution: Entrywise, y: Step, w: Step) -> Entrywise:
    """The same solution of a triangular system, polished against the data. A spreadsheet does without."""
    arguments = (*solution.arguments, x, y, w, x_min, x_max)
    return replace(solution, numeric=partial(_refined, solution), arguments=arguments)


def _refined(solution: Entrywise, R: Array, x: Array, y: Array, w: Array, low: float, high: float) -> Array:
    a: Array = solution.numeric(R)
    if len(x) > _MOST_POINTS or not np.isfinite(a).all():
        return a
    with localcontext(Context(prec=40, traps=[])):
        t = (2 * _long(x) - Decimal(low) - Decimal(high)) / (Decimal(high) - Decimal(low))
        T = [_long(np.ones(len(x))), t]
        while len(T) < len(a):
            T.append(2 * t * T[-1] - T[-2])
        H = np.array(T[: len(a)])
        gradient = (H @ (_long(w * w) * (_long(y) - _long(a) @ H))).astype(np.float64)
    square = R[:, :-1]
    correction = np.linalg.solve(square, np.linalg.solve(square.T, gradient))
    # The correction comes from normal equations, which weights of very different sizes can spoil.
    return a + correction if np.linalg.cond(square) < 1e6 else a


def _long(values: Array) -> Any:
    return np.array([Decimal(value) for value in values.tolist()], dtype=object)
