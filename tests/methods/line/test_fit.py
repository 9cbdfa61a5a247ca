import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from scipy import stats

from calsheet import ConvergenceError, Effect, InputError, RejectedError, fit_line, to_json

X, Y = np.arange(1.0, 7.0), np.array([3.3, 5.6, 7.1, 9.3, 10.7, 12.1])
# Pearson's points with York's weights, and the line of York, Evensen, Martínez and Delgado (2004)
PEARSON = {
    "x": [0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4],
    "y": [5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5],
    "u_x": np.array([1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1]) ** -0.5,
    "u_y": np.array([1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500]) ** -0.5,
}


def test_pearsons_points_give_yorks_line():
    line = fit_line(**PEARSON)
    assert (line.a, line.b, line.u_a, line.u_b) == pytest.approx((5.4799, -0.4805, 0.2950, 0.0580), abs=5e-5)


def test_without_uncertainties_the_fit_is_the_textbook_regression_and_has_no_verdict():
    line, expected = fit_line(X, Y), stats.linregress(X, Y)
    assert (line.a, line.b) == pytest.approx((expected.intercept, expected.slope))
    assert (line.u_a, line.u_b) == pytest.approx((expected.intercept_stderr, expected.stderr))
    assert line.validation is None
    assert "validation" not in to_json(line)


def test_annex_e_applies_students_t_or_the_inflation_but_never_both():
    line = fit_line(X, Y, u_y=7, scale="unknown")
    value = line.direct(0.0)
    assert value.u_y == pytest.approx(stats.linregress(X, Y).intercept_stderr)
    assert value.k == pytest.approx(stats.t.ppf(0.975, 4))
    assert line.inflated.covariance == pytest.approx(2 * line.parameters.covariance)
    assert line.inflated.dof is None


def test_values_from_many_readings_share_the_covariance_of_the_line():
    line, readings, u = fit_line(X, Y, u_y=0.5), np.array([4.0, 10.5, 20.0]), np.array([0.1, 0.5, 0.0])
    found = line.inverse(readings, u)
    J = np.column_stack([np.full(3, -1 / line.b), -(readings - line.a) / line.b**2])
    assert found.covariance == pytest.approx(
        J @ line.parameters.covariance @ J.T + np.diag((u / line.b) ** 2)
    )
    assert found.extrapolated.tolist() == [False, False, True]


def test_a_rejected_line_gives_no_values():
    line = fit_line(X, Y, u_y=0.05)
    assert line.rejected
    with pytest.raises(RejectedError):
        line.inverse(10.5)


def test_failure_to_converge_is_an_error():
    with pytest.raises(ConvergenceError, match="not converged after 2 steps"):
        fit_line(**PEARSON, max_iterations=2)


def test_a_poor_start_still_leads_to_the_line_of_clause_10():
    x = np.array([0.23, 1.676, 3.321, 6.194, 6.663, 2.705, 10.888])
    y = [2.01, 51.988, 101.752, 152.299, 202.159, 252.009, 308.644]
    u = {
        "u_x": [0.259, 0.015, 0.072, 2.078, 0.017, 4.576, 0.488],
        "u_y": [0.025, 0.012, 0.135, 0.316, 0.747, 0.013, 3.908],
    }
    expected = fit_line(x, y, **u, method="ggmr").b
    assert [fit_line(x + shift, y, **u).b for shift in (0, 0.5, 1, 3)] == pytest.approx([expected] * 4)


@pytest.mark.parametrize("method", ["gdr", "ggmr", "ggmr-qr"])
def test_of_two_minima_the_lower_is_found(method):
    x, y = np.array([11.4, 7.3, 6.9, 8.4]), np.array([5.0, 7.5, 7.8, 10.5])
    u_x, u_y = np.array([4.6, 1.5, 0.2, 0.8]), np.array([1.1, 0.2, 0.2, 1.9])
    slopes = np.tan(np.linspace(-1.57, 1.57, 20001))[:, None]
    t, z = 1 / (u_y**2 + slopes**2 * u_x**2), y - slopes * x
    least = (t * (z - np.average(z, 1, t, keepdims=True)) ** 2).sum(axis=1).min()
    line = fit_line(x, y, u_x=u_x, u_y=u_y, method=method)
    assert line.chi2 == pytest.approx(least, rel=1e-5)  # the grid of slopes allows no better
    assert "more than one minimum" in str(line.warnings[0])


def test_a_method_that_ignores_stated_uncertainties_warns():
    assert "ignores" in str(fit_line(**PEARSON, method="wls").warnings[0])


def test_effects_build_the_covariances_of_annex_d():
    group = np.array([1.0, 1, 1, 0, 0, 0])
    effects = [
        Effect("repeatability", "y", 0.4, systematic=False),
        Effect("gain", "y", 0.01, relative=True),
        Effect("first range", "y", 0.3, sensitivity=group),
        Effect("temperature", "x+y", 0.1, systematic=False),
    ]
    U_y = 0.16 * np.eye(6) + 1e-4 * np.outer(Y, Y) + 0.09 * np.outer(group, group)
    U = np.block([[0 * U_y, 0 * U_y], [0 * U_y, U_y]]) + 0.01 * np.tile(np.eye(6), (2, 2))
    assert pytest.approx(U) == fit_line(X, Y, effects=effects).points.U


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": [1, 2]}, "y: one number is needed for each point"),
        ({"u_y": [1, 1, -1, 1, 1, 1]}, r"u_y\[2\]: an uncertainty cannot be negative"),
        ({"x": [1, 2, np.nan, 4, 5, 6]}, r"x\[2\]: a value is missing"),
        ({"u_x": 1, "u_y": 1, "cov_xy": 2}, "beyond ±1"),
        ({"U_y": np.eye(6), "U": np.eye(12)}, "keep one"),
        ({"u_y": 2, "U_y": np.eye(6)}, "the matrix gives 1"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        fit_line(**{"x": X, "y": Y} | arguments)


def test_a_result_is_frozen_pickles_and_shows_as_tables():
    line = fit_line(**PEARSON)
    with pytest.raises(FrozenInstanceError):
        line.method = "other"
    with pytest.raises(ValueError, match="read-only"):
        line.parameters.values[0] = 0
    copy = pickle.loads(pickle.dumps(line))
    assert to_json(copy) == to_json(line)
    assert copy.direct(3.0).u_y == line.direct(3.0).u_y
    assert "<table>" in line._repr_html_()
