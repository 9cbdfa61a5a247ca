"""A cubic with uncertainties in x and y: against ODRPACK, and against itself on ten times the points."""

from functools import partial

import numpy as np
from numpy.polynomial import polynomial

import calsheet
from tests.benchmarks.measure import Figure, best_times, peak_megabytes

CUBIC = (1.0, 2.0, 0.05, 0.003)


def points(m):
    rng = np.random.default_rng(28038)
    true_x = np.linspace(0, 10, m)
    u_x, u_y = rng.uniform(0.01, 0.02, m), rng.uniform(0.02, 0.04, m)
    return rng.normal(true_x, u_x), rng.normal(polynomial.polyval(true_x, CUBIC), u_y), u_x, u_y


def ours(x, y, u_x, u_y):
    return calsheet.fit_polynomial(x, y, degree=3, u_x=u_x, u_y=u_y).monomial


def theirs(x, y, u_x, u_y):
    """From the same start as ours, and with exact derivatives, which is ODRPACK's quickest way."""
    from odrpack import odr_fit

    return odr_fit(
        polynomial.polyval,
        x,
        y,
        polynomial.polyfit(x, y, 3),
        weight_x=u_x**-2,
        weight_y=u_y**-2,
        jac_beta=lambda x, _: polynomial.polyvander(x, 3).T,
        jac_x=lambda x, beta: polynomial.polyval(x, polynomial.polyder(beta)),
    )


def figures():
    few, many = points(10_000), points(100_000)
    found, peer = ours(*few), theirs(*few)
    assert np.all(np.abs(found.values - peer.beta) < 1e-2 * found.uncertainties)

    small, large = partial(ours, *few), partial(ours, *many)
    own, other, tenfold = best_times(small, partial(theirs, *few), large, rounds=9)
    yield Figure("cubic with u(x) and u(y), 10 000 points", "odrpack", own, other, 1 / 2)
    yield Figure("the cubic on 100 000 points", "on 10 000", tenfold, own, 12)
    yield Figure("its memory on 100 000 points", "on 10 000", *map(peak_megabytes, (large, small)), 12, "MB")
