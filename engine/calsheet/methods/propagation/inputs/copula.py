"""The Gaussian copula that gives two inputs of any distributions the correlation coefficient asked for."""

from functools import cache

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.methods.propagation.inputs.distributions import Distribution

_TERMS = 120


@cache
def _hermite(distribution: Distribution) -> Array:
    """The coefficients of the distribution's values in orthonormal Hermite polynomials of a normal z."""
    z = np.linspace(-20, 20, 8001)
    root = np.exp(-(z**2) / 4)
    values = distribution.from_normal(z) * root
    before, polynomial, coefficients = np.zeros_like(z), root, []
    for k in range(1, _TERMS + 1):
        before, polynomial = polynomial, (z * polynomial - np.sqrt(k - 1) * before) / np.sqrt(k)
        coefficients.append(np.sum(values * polynomial))
    return np.asarray(np.divide(coefficients, np.linalg.norm(values) * np.linalg.norm(root)))


def normal_correlation(first: Distribution, second: Distribution, r: float, place: Place) -> float:
    """The correlation of two normal quantities that, made into these distributions, have the correlation r.

    By Mehler's formula r is a rising power series in it.
    """
    if first.kind == second.kind == "normal":
        return r
    if min(first.dof, second.dof) <= 2:
        message = Text("a $t$-distribution with 2 degrees of freedom or fewer has no correlation coefficient")
        raise InputError(message, place)
    products, powers = _hermite(first) * _hermite(second), np.arange(1, _TERMS + 1)
    least, most = float(products @ (-1.0) ** powers), 1.0 if first == second else float(products.sum())
    if not least - 1e-5 <= r <= most + 1e-5:
        message = Text(
            "quantities with these two distributions can have a correlation only from {least:.4f} to "
            "{most:.4f}",
            least=least,
            most=most,
        )
        raise InputError(message, place)
    if abs(r) == 1:
        return r
    low, high = -1.0, 1.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if products @ middle**powers < r else (low, middle)
    return low
