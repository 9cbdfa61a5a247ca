"""Made-up calibrations, and the same problems solved in other ways than the product's."""

import numpy as np
from numpy.polynomial import polynomial
from scipy.optimize import least_squares

CUBIC = (1.0, 2.0, 0.15, 0.01)


def cubic(m=10, u_x=0.0, u_y=0.05, seed=1):
    rng, true_x = np.random.default_rng(seed), np.linspace(1, 10, m)
    return rng.normal(true_x, u_x), rng.normal(polynomial.polyval(true_x, CUBIC), u_y)


def correlated(u, m, r):
    return u**2 * (r + (1 - r) * np.eye(m))


def joint(m, seed=2):
    """A covariance of (x, y) in which everything is correlated with everything."""
    B = np.random.default_rng(seed).normal(size=(2 * m, 4 * m)) * np.repeat([0.005, 0.01], m)[:, None]
    return B @ B.T


def minimized(x, y, U, start, model=polynomial.polyval):
    """(29) by a general optimizer over the coefficients and the true x: estimates, covariance and χ²."""
    k, whitening = len(start), np.linalg.inv(np.linalg.cholesky(U))

    def residuals(p):
        return whitening @ np.concatenate([x - p[k:], y - model(p[k:], p[:k])])

    found = least_squares(
        residuals, [*start, *x], jac="cs", x_scale="jac", xtol=1e-15, ftol=1e-15, gtol=1e-15
    )
    inverse = np.linalg.inv(np.linalg.qr(found.jac, mode="r"))
    return found.x[:k], (inverse @ inverse.T)[:k, :k], 2 * found.cost


def assert_same(estimates, values, covariance, within=1e-6):
    """Agreement to a small fraction of the uncertainties, which is how far the optimizer converges."""
    u = np.sqrt(np.diag(covariance))
    assert np.abs((estimates.values - values) / u).max() < within
    assert np.abs((estimates.covariance - covariance) / np.outer(u, u)).max() < within
