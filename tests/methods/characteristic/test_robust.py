"""Clause 6, against the conditions that define its estimates."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.optimize import least_squares

from calsheet import InputError
from calsheet.methods.characteristic.fit import fit_characteristic as fit

X = np.arange(1.0, 21)
Y = 2 + 3 * X + np.random.default_rng(6).normal(0, 0.1, 20) + 5 * (X == 17)


def minimum_of_hubers_loss(x, y, w, values):
    """SciPy's minimum, at the scale that the residuals of ``values`` give."""
    A = np.vander(x, len(values), increasing=True)
    s = 1.48 * np.median(np.abs(np.sqrt(w) * (y - A @ values)))
    tight = dict.fromkeys(("xtol", "ftol", "gtol"), 1e-15)
    start, J = np.linalg.lstsq(A, y)[0], -A * np.sqrt(w)[:, None]
    return least_squares(
        lambda p: np.sqrt(w) * (y - A @ p), start, lambda _: J, loss="huber", f_scale=1.5 * s, **tight
    ).x


@pytest.mark.parametrize(
    "settings", [{}, {"start": "wald"}, {"start": "bartlett"}, {"start": (0, 1)}, {"w": 1 / X}, {"degree": 2}]
)
def test_hubers_estimate_minimizes_his_loss_at_its_own_scale(settings):
    result = fit(X, Y, method="huber", **settings)
    values = result.parameters.values
    assert values == approx(minimum_of_hubers_loss(X, Y, settings.get("w", np.ones(20)), values), abs=1e-7)
    assert {"x": 17, "y": Y[16]} in result.findings()["outliers"]


def test_small_samples_reach_hubers_estimate_even_where_the_steps_of_6_3_cycle():
    rng, restarted = np.random.default_rng(63), 0
    for _ in range(60):
        x, y = X[:7], X[:7] + rng.standard_t(2, 7)
        result = fit(x, y, method="huber")
        z = y - np.polyval(result.parameters.values[::-1], x)
        u = np.clip(z / (1.48 * np.median(np.abs(z))), -1.5, 1.5)
        assert [u.sum(), x @ u] == approx([0, 0], abs=1e-5)
        restarted += any(table.solved for table in result.tables)
    assert restarted


def test_one_step_from_bartletts_medians_is_that_of_6_3():
    b = (np.median(Y[-6:]) - np.median(Y[:6])) / (np.median(X[-6:]) - np.median(X[:6]))
    start, A = np.array([Y.mean() - b * X.mean(), b]), np.vander(X, 2, increasing=True)
    z = Y - A @ start
    s = 1.48 * np.median(np.abs(z))
    inside = A[np.abs(z) < 1.5 * s]
    expected = start + s * np.linalg.solve(inside.T @ inside, A.T @ np.clip(z / s, -1.5, 1.5))
    result = fit(X, Y, method="huber", start="bartlett", iterations=1)
    assert result.parameters.values == approx(expected)
    assert result.findings()["iterations"] == 1


def test_a_stop_threshold_ends_the_iteration_sooner_and_spare_iterations_change_nothing():
    full, short = fit(X, Y, method="huber"), fit(X, Y, method="huber", stop_threshold=0.1)
    assert short.findings()["iterations"] < full.findings()["iterations"]
    assert np.all(
        np.abs(short.parameters.values - full.parameters.values) < 0.1 * full.parameters.uncertainties
    )
    longer = full.with_spare_iterations(3)
    assert len(longer.steps) == len(full.steps) + 3
    assert longer.answers["b"].value == approx(full.parameters.values[1], rel=1e-10)


def test_a_gross_error_among_repeated_readings_is_clipped_alone():
    readings = Y[:6, None] + np.array([-0.1, 0.0, 0.1])
    readings[2, 1] = 99
    result = fit(X[:6], readings, distribution="near-gaussian")
    assert result.method == "huber"
    assert {"x": 3, "y": 99} in result.findings()["outliers"]
    assert result.parameters.values[1] == approx(3, abs=0.05)


@pytest.mark.parametrize(("trim", "dropped", "degree"), [(0.05, 1, 1), (0.1, 2, 1), (0.1, 2, 2)])
def test_trimming_drops_the_whole_part_of_mc_at_each_end(trim, dropped, degree):
    kept = np.argsort(Y - np.polyval(np.polyfit(X, Y, degree), X))[dropped:-dropped]
    values, covariance = np.polyfit(X[kept], Y[kept], degree, cov=True)
    result = fit(X, Y, method="trimmed", trim=trim, degree=degree if degree > 1 else None)
    assert result.parameters.values == approx(values[::-1])
    assert result.parameters.covariance == approx(covariance[::-1, ::-1])
    assert "cover less often" in str(result.warnings[0])


def test_points_mostly_on_an_exact_line_give_hubers_estimate_no_scale():
    with pytest.raises(InputError, match="no scale"):
        fit(X, 2 * X + (X == 4), method="huber")
