"""The clauses agree with each other and with a general minimizer, whatever the units and the order of
the rows.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

from calsheet import fit_line

STRUCTURES = {"wls": "wls", "gdr": "gdr", "paired": "gdr", "gmr": "gmr", "ggmr": "ggmr"}
seeds, structures = st.integers(0, 2**32), st.sampled_from(list(STRUCTURES))


def problem(seed, structure):
    """Points near a line and their 2m × 2m covariance, with the zeros that the structure has."""
    random = np.random.default_rng(seed)
    m = random.integers(4, 10)
    u_x, u_y = random.uniform(0.02, 0.2, (2, m))
    U = np.diag(np.concatenate([u_x**2 * (structure not in ("wls", "gmr")), u_y**2]))
    if structure == "paired":
        U += np.diag(cov := random.uniform(-0.9, 0.9, m) * u_x * u_y, m) + np.diag(cov, -m)
    if structure in ("gmr", "ggmr"):
        shared = 0.1 * random.normal(size=(2 * m, 2)) * (np.diag(U) > 0)[:, None]
        U += shared @ shared.T
    x = np.arange(m) + random.uniform(0, 0.5, m)
    errors = random.multivariate_normal(np.zeros(2 * m), U)
    return (
        x + errors[:m],
        random.uniform(-3, 3) + random.choice([-1, 1]) * random.uniform(0.5, 3) * x + errors[m:],
        U,
    )


def fitted(x, y, U, structure):
    m, u = len(x), np.sqrt(np.diag(U))
    if structure in ("gmr", "ggmr"):
        return fit_line(x, y, U=U)
    return fit_line(x, y, u_x=u[:m], u_y=u[m:], cov_xy=np.diag(U, m))


def assert_same(result, values, covariance, chi2):
    """To a millionth of an uncertainty: a hundred times the stopping rule."""
    u = np.sqrt(np.diag(covariance))
    assert np.abs((result.parameters.values - values) / u).max() < 1e-6
    assert np.abs((result.parameters.covariance - covariance) / np.outer(u, u)).max() < 1e-6
    assert result.chi2 == pytest.approx(chi2, rel=1e-6)


@given(seeds, structures)
def test_each_clause_equals_clause_10_and_annex_c(seed, structure):
    x, y, U = problem(seed, structure)
    own = fitted(x, y, U, structure)
    assert own.method == STRUCTURES[structure]
    # Clause 10 needs a definite matrix, so an exact x gets a variance that is too small to matter.
    definite = U + np.diag(1e-14 * (np.diag(U) == 0))
    for general in (fit_line(x, y, U=definite, method="ggmr"), fit_line(x, y, U=U, method="ggmr-qr")):
        assert_same(general, own.parameters.values, own.parameters.covariance, own.chi2)


@given(seeds, st.sampled_from(["gdr", "paired", "ggmr"]))
def test_the_line_is_the_minimum_that_scipy_finds(seed, structure):
    x, y, U = problem(seed, structure)
    whiten = np.linalg.inv(np.linalg.cholesky(U))
    found = least_squares(
        lambda t: whiten @ np.concatenate([x - t[2:], y - t[0] - t[1] * t[2:]]),
        [*np.polyfit(x, y, 1)[::-1], *x],
        jac="cs",
        **dict.fromkeys(("ftol", "xtol", "gtol"), 1e-15),
    )
    assert_same(
        fitted(x, y, U, structure),
        found.x[:2],
        np.linalg.inv(found.jac.T @ found.jac)[:2, :2],
        2 * found.cost,
    )


@given(seeds, structures, st.integers(-12, 12), st.integers(-12, 12))
def test_results_follow_a_change_of_units(seed, structure, x_power, y_power):
    x, y, U = problem(seed, structure)
    p, q = 10.0**x_power, -(10.0**y_power)
    scale, factors = np.repeat([p, q], len(x)), np.array([q, q / p])
    before, after = fitted(x, y, U, structure), fitted(p * x, q * y, U * np.outer(scale, scale), structure)
    expected = before.parameters
    assert_same(
        after, expected.values * factors, expected.covariance * np.outer(factors, factors), before.chi2
    )


@given(seeds, structures)
def test_results_do_not_depend_on_the_order_of_rows(seed, structure):
    x, y, U = problem(seed, structure)
    order = np.random.default_rng(seed).permutation(len(x))
    both, before = np.concatenate([order, order + len(x)]), fitted(x, y, U, structure)
    after = fitted(x[order], y[order], U[np.ix_(both, both)], structure)
    assert_same(after, before.parameters.values, before.parameters.covariance, before.chi2)


@given(seeds, structures)
def test_data_far_from_the_origin_keep_their_digits(seed, structure):
    x, y, U = problem(seed, structure)
    x, far = np.round(x * 1024) / 1024, 2.0**30  # so that adding it rounds nothing
    near, moved = fitted(x, y, U, structure), fitted(x + far, y, U, structure)
    assert moved.b == pytest.approx(near.b, abs=1e-6 * near.u_b)
    assert moved.u_b == pytest.approx(near.u_b, rel=1e-6)
    assert moved.function.direct(x + far).u_y == pytest.approx(near.function.direct(x).u_y, rel=1e-6)


@given(seeds, structures)
def test_the_fit_of_many_trials_at_once_equals_the_fit_of_each(seed, structure):
    x, y, U = problem(seed, structure)
    shifts = 0.05 * np.random.default_rng(seed).normal(size=(3, len(x)))
    result = fitted(x, y, U, structure)
    each = [fitted(x, y + shift, U, structure).parameters.values for shift in shifts]
    assert np.abs((result.refit(x, y + shifts) - each) / result.parameters.uncertainties).max() < 1e-4
