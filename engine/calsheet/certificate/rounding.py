"""How many digits a certificate states."""

import math
from decimal import ROUND_UP, Context, Decimal
from typing import NamedTuple

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Content
from calsheet.methods.estimates import Estimates
from calsheet.writing.digits import significant, to_place, trimmed

# The share of an uncertainty that rounding the coefficients may cost a value found from them, and again
# that rounding their covariance may cost its uncertainty. The promise to customers is 1 %.
_ALLOWANCE = 0.004


def reportable(U: Array, floor: Array | float) -> Array:
    """U, rounded up to two digits wherever ordinary rounding would take it below the CMC."""
    stated = np.array(U)
    for row, least in enumerate(np.broadcast_to(floor, stated.shape).tolist() if np.any(floor) else ()):
        if math.isfinite(stated[row]) and significant(stated[row], 2) < significant(least, 12):
            stated[row] = float(Context(prec=2, rounding=ROUND_UP).plus(significant(least, 12)))
    return stated


def matching(value: float, U: float) -> Content:
    """The value to the last decimal place of its rounded uncertainty."""
    if not (math.isfinite(value) and 0 < U < math.inf):
        return trimmed(value, 12)
    return _no_finer_than_a_double(value, int(significant(U, 2).as_tuple().exponent))


class Stated(NamedTuple):
    values: list[Decimal]
    uncertainties: list[Decimal]
    covariance: list[list[Decimal]]
    correlation: list[list[Decimal]]


def for_reuse(estimates: Estimates) -> Stated:
    """Estimates with enough digits that any linear combination of them keeps its value and its uncertainty.

    With λ the least eigenvalue of the n × n correlation matrix, a combination Σ cᵢ aᵢ has a variance of at
    least λ Σ cᵢ² uᵢ². Errors of ε uᵢ in the values therefore move it by at most ε √(n/λ) of its uncertainty,
    and errors of η uᵢ uⱼ in the covariances move that uncertainty by at most η n/(2λ) of itself.
    """
    u, correlation = estimates.uncertainties, estimates.correlation
    room = max(float(np.linalg.eigvalsh(correlation)[0]), 1e-15) / len(u)
    epsilon, eta = _ALLOWANCE * math.sqrt(room), 2 * _ALLOWANCE * room
    # A customer may rebuild a covariance from u and r, which takes three roundings instead of one.
    digits = min(17, max(4, math.ceil(math.log10(15 / eta))))
    values = [
        _no_finer_than_a_double(value, math.floor(math.log10(2 * epsilon * size)))
        if size
        else significant(value, 15).normalize()
        for value, size in zip(estimates.values.tolist(), u.tolist(), strict=True)
    ]
    return Stated(
        values,
        [significant(size, digits) for size in u.tolist()],
        [[significant(entry, digits) for entry in row] for row in estimates.covariance.tolist()],
        [[to_place(entry, -min(digits, 16)) for entry in row] for row in correlation.tolist()],
    )


def _no_finer_than_a_double(value: float, place: int) -> Decimal:
    return to_place(value, max(place, significant(value, 17).adjusted() - 16) if value else place)
