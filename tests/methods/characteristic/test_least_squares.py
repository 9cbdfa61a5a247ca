"""Clauses 5 and 9 and Appendix 4, against NumPy, SciPy and the clauses' formulas written out."""

import itertools

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from pytest import approx  # noqa: PT013
from scipy import stats

from calsheet.methods.characteristic.fit import fit_characteristic as fit

rng = np.random.default_rng(5)
X = np.array([1.0, 2.0, 3.5, 5.0, 7.0, 8.0, 10.0])
READINGS = (2 + 3 * X)[:, None] + rng.normal(0, 0.1, (7, 4))
READINGS[1, 3] = READINGS[4, 2:] = np.nan
Y, N, S2 = np.nanmean(READINGS, 1), np.sum(~np.isnan(READINGS), 1), np.nanvar(READINGS, 1, ddof=1)
EACH_X, EACH_Y = np.repeat(X, N), READINGS[~np.isnan(READINGS)]
CURVED = 1 + X + 0.2 * X**2 + rng.normal(0, 0.05, 7)
AT = np.array([1.0, 4.2, 10.0])
Z = stats.norm.ppf(0.975)


def weighted(A, y, w):
    """Coefficients, their derivatives by y, and the inverse of the normal matrix."""
    influence = np.linalg.pinv(A * np.sqrt(w)[:, None]) * np.sqrt(w)
    return influence @ y, influence, influence / w @ influence.T


def powers(x, degree=1):
    return np.vander(x, degree + 1, increasing=True)


@pytest.mark.parametrize(
    ("x", "y", "columns"),
    [(X, READINGS, {}), (X, Y, {"n": N, "S2": S2}), (EACH_X[::-1], EACH_Y[::-1], {})],
    ids=["across", "summary", "rows"],
)
def test_every_form_of_repeated_readings_gives_the_regression_on_all_of_them(x, y, columns):
    result, expected = fit(x, y, **columns), stats.linregress(EACH_X, EACH_Y)
    assert result.parameters.names == ("a", "b")
    assert result.parameters.values == approx([expected.intercept, expected.slope], rel=1e-12)
    assert result.parameters.uncertainties == approx([expected.intercept_stderr, expected.stderr], rel=1e-9)
    found = result.findings()
    assert (found["x_mean"], found["a0"]) == approx((EACH_X.mean(), EACH_Y.mean()))
    assert found["bounds"]["epsilon"][1] == approx(stats.t.ppf(0.975, N.sum() - 2) * expected.stderr)


def test_the_scatter_within_groups_has_n_less_m_degrees_of_freedom():
    scatter = fit(X, READINGS, scatter="within").findings()["scatter"]
    assert scatter == {"source": "within", "S": approx(np.sqrt((N - 1) @ S2 / (N - 1).sum())), "dof": 18}


@pytest.mark.parametrize(
    ("given", "w"),
    [
        ({"h": X**2}, N / X**2),
        ({"w": X}, X),
        ({"weights": "relative"}, N / Y**2),
        ({"weights": "variances"}, N / S2),
    ],
    ids=["h", "w", "relative", "variances"],
)
def test_weights_known_up_to_a_factor_take_it_from_the_residuals(given, w):
    (b, a), covariance = np.polyfit(X, Y, 1, w=np.sqrt(w), cov=True)
    parameters = fit(X, READINGS, **given).parameters
    assert parameters.values == approx([a, b])
    assert parameters.covariance == approx(covariance[::-1, ::-1])
    assert parameters.dof == 5


def test_table_4_is_had_with_the_scatter_within_the_points():
    S_a0 = fit(X, READINGS, weights="variances", scatter="within").findings()["bounds"]["S"][2]
    assert S_a0 == approx(1 / np.sqrt(np.sum(N / S2)))


def test_few_readings_of_like_variance_get_equal_weights_and_unlike_ones_their_own():
    assert stats.bartlett(*(row[~np.isnan(row)] for row in READINGS)).pvalue > 0.05
    assert fit(X, Y, n=N, S2=S2).findings()["weights"] == "equal"
    unlike = fit(X, Y, n=N, S2=S2 * X**4)
    assert unlike.findings()["weights"] == "variances"
    assert "as few as 2 readings" in str(unlike.warnings[0])


@pytest.mark.parametrize(("dof", "t"), [(None, stats.norm.ppf(0.995)), (9, stats.t.ppf(0.995, 9))])
def test_stated_deviations_of_a_planned_experiment_are_carried_over_to_y(dof, t):
    result = fit(X, Y, S_y=0.05 * X, S_x=0.02, experiment="planned", dof=dof, confidence_probability=0.99)
    values, _, covariance = weighted(
        powers(X), Y, 1 / ((0.05 * X) ** 2 + (np.polyfit(X, Y, 1)[0] * 0.02) ** 2)
    )
    assert result.parameters.values == approx(values)
    assert result.direct(AT).epsilon == approx(t * np.sqrt(np.diag(powers(AT) @ covariance @ powers(AT).T)))


def test_the_weights_of_5_12_give_the_total_bound_of_5_15():
    result = fit(X, READINGS, theta_y=0.02 * X, theta_x=0.01, weights="systematic")
    b = np.polyfit(X, Y, 1)[0]
    values, _, covariance = weighted(powers(X), Y, 1 / (S2 / N + ((0.02 * X) ** 2 + (0.01 * b) ** 2) / 3))
    assert result.parameters.values == approx(values)
    # The weights have the first slope and the bounds the final one, which differ in the fourth digit.
    expected = Z * np.sqrt(np.diag(powers(AT) @ covariance @ powers(AT).T))
    assert result.direct(AT).Delta == approx(expected, rel=1e-3)


def test_worst_case_bounds_follow_5_3_with_the_errors_of_x_carried_over():
    result = fit(X, READINGS, Delta_y=0.3, Delta_x=0.01)
    d = X - EACH_X.mean()
    R_b, bound = N @ np.abs(d) / (N @ d**2), 0.3 + 0.01 * result.parameters.values[1]
    assert result.direct(AT).Delta == approx(bound * (1 + np.abs(AT - EACH_X.mean()) * R_b))
    assert result.findings()["bounds"]["Delta"][1:] == approx([bound * R_b, bound])


def test_irregular_errors_follow_5_5_and_5_6():
    d = X - EACH_X.mean()
    whole = fit(X, READINGS, Delta_y=0.3, errors="irregular").findings()["bounds"]["Delta"]
    assert whole[1:] == approx(Z * 0.3 / np.sqrt(3 * np.array([N @ d**2, N.sum()])))
    theta = fit(X, READINGS, theta_y=0.3, errors="irregular").findings()["bounds"]["theta"]
    V = np.sqrt(N**2 @ d**2) / (N @ d**2), np.sqrt(N @ N) / N.sum()
    assert theta[1:] == approx(Z * 0.3 * np.array(V) / np.sqrt(3))


def test_a_constant_error_shifts_the_line_and_leaves_its_slope():
    result = fit(X, Y, theta_y=0.1, theta_x=0.01, errors="constant")
    assert result.direct(AT).theta == approx(0.1 + 0.01 * result.parameters.values[1])
    assert result.findings()["bounds"]["theta"][1] == approx(0, abs=1e-15)


@pytest.mark.parametrize(("probability", "K"), [(0.95, 0.8), (0.99, 0.85)])
def test_the_total_bound_takes_each_branch_of_1_7(probability, K):
    S = fit(X, Y).direct(4.0).S[0]
    small, middle, large = (
        fit(X, Y, theta_y=ratio * S, errors="constant", confidence_probability=probability).direct(4.0)
        for ratio in (0.79, 3, 8.01)
    )
    assert small.Delta == approx(small.epsilon)
    assert middle.Delta == approx(K * (middle.epsilon + 3 * S))
    assert large.Delta == approx(8.01 * S)


def test_a_line_through_the_origin_has_one_more_degree_of_freedom():
    parameters = fit(X, Y, method="origin").parameters
    (b,), (Q,), *_ = np.linalg.lstsq(X[:, None], Y)
    assert parameters.values == approx([0, b])
    assert parameters.uncertainties == approx([0, np.sqrt(Q / 6 / (X @ X))])


@pytest.mark.parametrize("method", ["least-squares", "huber", "bartlett"])
def test_data_far_from_the_origin_keep_their_digits(method):
    y = np.round(Y * 1024) / 1024
    near, far = fit(X, y, method=method), fit(X + 2**30, y + 2**30, method=method)
    assert far.parameters.values[1] == approx(near.parameters.values[1], rel=1e-9)
    # A double at 2³⁰ resolves 2e-7, and S is about 0.03.
    assert approx(near.direct(AT).S, rel=1e-4) == far.direct(AT + 2**30).S


@pytest.mark.parametrize("degree", [1, 2, 3, 5])
def test_a_polynomial_has_numpys_coefficients_and_covariance(degree):
    values, covariance = np.polyfit(X, CURVED, degree, w=1 / np.sqrt(X), cov=True)
    parameters = fit(X, CURVED, h=X, degree=degree).parameters
    assert parameters.values == approx(values[::-1], rel=1e-8)
    assert parameters.covariance == approx(covariance[::-1, ::-1], rel=1e-7)


def test_equal_steps_give_the_polynomials_of_9_7():
    z = np.arange(9.0) - 4
    basis = fit(z, np.cos(z), degree=4).function.to_json()["pieces"][0]["basis"]
    assert basis["r"] == approx([0] * 4, abs=1e-14)
    assert basis["q"] == approx([j**2 * (81 - j**2) / (4 * (4 * j**2 - 1)) for j in (1, 2, 3)])


def test_the_worst_case_for_a_polynomial_is_the_worst_corner_of_the_errors():
    result = fit(X, CURVED, degree=2, theta_y=0.1, theta_x=0.02)
    bound = 0.1 + 0.02 * np.abs(Polynomial(result.parameters.values).deriv()(X))
    corners = np.array(list(itertools.product([-1, 1], repeat=7))) * bound
    assert result.direct(AT).theta == approx(
        (powers(AT, 2) @ np.linalg.pinv(powers(X, 2)) @ corners.T).max(axis=1)
    )


def test_irregular_errors_of_a_polynomial_follow_9_5_2():
    result = fit(X, CURVED, degree=2, theta_y=0.1, errors="irregular")
    c = np.sqrt(np.diag(powers(AT, 2) @ weighted(powers(X, 2), CURVED, np.ones(7))[2] @ powers(AT, 2).T))
    found, S = result.direct(AT), result.findings()["scatter"]["S"]
    assert found.theta == approx(Z * c * 0.1 / np.sqrt(3))
    assert found.Delta == approx(Z * c * np.sqrt(S**2 + 0.1**2 / 3))
    slight = fit(X, CURVED, degree=2, theta_y=1e-6, errors="irregular").direct(AT)
    assert slight.Delta == approx(slight.epsilon)


@pytest.mark.parametrize(
    ("settings", "design"),
    [
        ({"terms": "x; 1; sqrt(x); exp(-x/2)"}, lambda x: [x, x**0, np.sqrt(x), np.exp(-x / 2)]),
        (
            {"terms": "lg(x); x^2/(1 + x); 2^x; x*ln(x)"},
            lambda x: [np.log10(x), x**2 / (1 + x), 2**x, x * np.log(x)],
        ),
        ({"function": "trigonometric"}, lambda x: [x**0, np.sin(x), np.cos(x)]),
        (
            {"period": 12, "degree": 2},
            lambda x: [x**0, *(f(q * np.pi * x / 6) for q in (1, 2) for f in (np.sin, np.cos))],
        ),
    ],
)
def test_known_functions_solve_the_equations_of_9_2(settings, design):
    A = np.transpose(design(X))
    values, _, inverse = weighted(A, CURVED, X)
    result = fit(X, CURVED, w=X, **settings)
    assert result.parameters.values == approx(values)
    assert result.parameters.covariance == approx(
        inverse * (X @ (CURVED - A @ values) ** 2) / (7 - len(values))
    )
    slope = (values @ design(AT + 1e-20j)).imag / 1e-20
    assert result.direct(AT).sensitivities[:, -1] == approx(slope)
