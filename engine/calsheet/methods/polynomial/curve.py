"""A Chebyshev series on its interval, on top of a reference function if there is one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from calsheet.arrays import Array
from calsheet.methods.polynomial.chebyshev import derived
from calsheet.methods.polynomial.monotonicity import Pieces, pieces


def normalized(x: Array, interval: tuple[float, float]) -> Array:
    """(5)"""
    low, high = interval
    return (x - low) / ((high - low) / 2) - 1


def normalized_powers(powers: tuple[float, ...], interval: tuple[float, float]) -> Array:
    """The coefficients (6) of the polynomial whose coefficients (4) these are."""
    low, high = interval
    x = polynomial.Polynomial([(low + high) / 2, (high - low) / 2])
    found = polynomial.Polynomial(powers)(x).coef
    return np.pad(found, (0, len(powers) - len(found)))


@dataclass(frozen=True, eq=False)
class Curve:
    a: Array
    interval: tuple[float, float]
    reference: tuple[float, ...] = ()

    @cached_property
    def total(self) -> Array:
        """The Chebyshev coefficients of the reference function and the series together."""
        if not self.reference:
            return self.a
        own = chebyshev.poly2cheb(normalized_powers(self.reference, self.interval))
        return np.asarray(chebyshev.chebadd(self.a, own), dtype=np.float64)

    def x(self, t: Array) -> Array:
        low, high = self.interval
        return low + (t + 1) * ((high - low) / 2)

    def value(self, t: Array) -> Array:
        return np.asarray(chebyshev.chebval(t, self.total))

    def quotient(self, t: Array) -> Array:
        """The value over x, which is y where the product x y was fitted."""
        return self.value(t) / self.x(t)

    def pieces(self, reach: tuple[float, float], *, quotient: bool = False) -> Pieces:
        """The monotonic runs of the value, or of the quotient, between two values of x."""
        low, high = normalized(np.array(reach), self.interval)
        slope = derived(self.total)
        if not quotient:
            return pieces(self.value, slope, low, high)
        half = (self.interval[1] - self.interval[0]) / 2
        x = [self.interval[0] + half, half]
        slope = np.asarray(
            chebyshev.chebsub(chebyshev.chebmul(x, slope), half * self.total), dtype=np.float64
        )
        return pieces(self.quotient, slope, low, high)
