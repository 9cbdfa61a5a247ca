"""Clause 10, tables and pieces, and the characteristic after it has been stored."""

import json
import pickle

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

from calsheet import InputError, to_json
from calsheet.methods.characteristic.fit import fit_characteristic as fit
from calsheet.methods.characteristic.function import Characteristic

X = np.arange(1.0, 13)
READINGS = (5 - 0.5 * X)[:, None] + np.random.default_rng(12).normal(0, 0.4, (12, 3))
CURVED = 1 + X + 0.2 * X**2 + np.random.default_rng(11).normal(0, 0.02, 12)


def pivot(result, x, y, S_y):
    """How many standard deviations a reading lies from the line at x."""
    (a, b), g = result.parameters.values, np.array([1, x])
    return abs(y - a - b * x) / np.sqrt(S_y**2 + g @ result.parameters.covariance @ g)


@pytest.mark.parametrize(
    "settings", [{}, {"method": "origin", "adequacy": "report"}, {"weights": "systematic", "theta_y": X / 10}]
)
def test_fiellers_ends_are_where_the_reading_is_t_deviations_from_the_line(settings):
    result = fit(X, READINGS - 5 * ("method" in settings), **settings)
    found, dof = result.inverse([1.0, 2.0, 4.0], 0.3), result.parameters.dof
    factors = stats.t.ppf(0.975, dof), np.sqrt(3 * stats.f.ppf(0.95, 3, dof))
    for intervals, factor in zip((found.interval, found.simultaneous_interval), factors, strict=True):
        assert [
            pivot(result, x, y, 0.3) for ends, y in zip(intervals, found.y, strict=True) for x in ends
        ] == approx([factor] * 6)


def test_a_mean_of_n_readings_has_the_calibrations_own_scatter():
    result = fit(X, READINGS)
    S = result.findings()["scatter"]["S"]
    assert result.inverse(2.0, n=4).interval == approx(result.inverse(2.0, S / 2).interval)


def test_an_unbounded_fieller_interval_is_refused_or_left_out_in_words():
    with pytest.raises(InputError, match="Fieller's interval is unbounded"):
        fit(X, READINGS[:, 0] + 0.5 * X).inverse(5.0)
    many = fit(X, READINGS[:, 0] + 0.3 * X).inverse(np.full(40, 3.7))
    assert many.simultaneous_interval is None
    assert "unbounded" in str(many.warnings()[0])


def test_the_bound_of_x_is_that_of_10_3_1():
    result = fit(X, READINGS, Delta_y=1.0)
    found, kept = result.inverse(1.0, Delta=0.2), result.findings()
    (_, of_b, of_a0), b = kept["bounds"]["Delta"], abs(result.parameters.values[1])
    assert found.Delta == approx((0.2 + of_a0) / b + of_b * np.abs(found.x - kept["x_mean"]) / b)


def test_the_inverse_of_a_polynomial_follows_10_2():
    result = fit(X, CURVED, degree=2, theta_y=0.01)
    found, (a0, a1, a2) = result.inverse([3.0, 30.0, 50.0], 0.02, theta=0.03), result.parameters.values
    assert found.x == approx((np.sqrt(a1**2 - 4 * a2 * (a0 - found.y)) - a1) / (2 * a2), rel=1e-13)
    own, slope = result.direct(found.x), a1 + 2 * a2 * found.x
    assert approx(np.hypot(0.02, own.S) / slope) == found.S
    assert found.theta == approx((0.03 + own.theta) / slope)
    assert found.extrapolated.tolist() == [False, False, True]


def test_a_value_that_is_taken_twice_or_never_has_no_x():
    result = fit(X, (X - 4) ** 2 + CURVED / 1000, degree=2)
    assert result.inverse(36.0).x == approx(10, abs=0.01)
    for y, words in ((4.0, "more than once"), (-5.0, "does not take this value")):
        with pytest.raises(InputError, match=words):
            result.inverse(y)


def test_values_share_the_random_errors_of_the_coefficients():
    result, g = fit(X, CURVED, degree=2), np.vander([2.0, 9.0], 3, increasing=True)
    assert result.direct([2.0, 9.0]).covariance == approx(g @ result.parameters.covariance @ g.T)


def test_a_table_interpolates_and_has_the_bounds_of_4_3():
    readings = CURVED[:, None] + np.array([-0.1, 0.0, 0.1])
    result = fit(X[::-1], readings[::-1], method="table", theta_y=0.05, theta_x=0.01, S_x=0.02)
    at = np.array([1.0, 3.25, 12.0])
    assert result.direct(at).y == approx(np.interp(at, X, CURVED))
    assert result.inverse(np.interp(at, X, CURVED)).x == approx(at)
    node, c = result.direct(5.0), CURVED[5] - CURVED[4]
    assert node.theta == approx(0.05 + 0.01 * c)
    assert node.epsilon == approx(stats.t.ppf(0.975, 2) * np.sqrt(0.01 / 3 + (0.02 * c) ** 2))


def test_a_table_with_bounds_alone_states_no_scatter_and_warns_of_its_chords():
    result = fit(X, X**2, method="table", Delta_y=0.1)
    assert result.direct(2.5).bounds == {"Delta": approx(0.1)}
    assert result.findings()["interpolation_error"] == approx(0.25)
    assert "straight lines may miss" in str(result.warnings[0])


def test_each_piece_is_the_fit_of_its_own_points():
    result = fit(X, CURVED, pieces=5, function="line; polynomial", degree=2)
    lower, upper = fit(X[:5], CURVED[:5]), fit(X[4:], CURVED[4:], degree=2)
    found = result.direct([9.0, 5.0, 2.0])
    assert found.y == approx([*upper.direct(9.0).y, *lower.direct([5.0, 2.0]).y])
    assert found.epsilon == approx([*upper.direct(9.0).epsilon, *lower.direct([5.0, 2.0]).epsilon])
    assert result.inverse(found.y).x == approx([9, 5, 2])
    assert result.findings()["joints"][0]["step"] == approx(upper.direct(5.0).y[0] - lower.direct(5.0).y[0])


def test_a_step_between_pieces_beyond_their_bounds_is_warned_of():
    result = fit(X, CURVED + 3 * (X > 6), pieces=6.5, degree=2)
    assert "the pieces differ by" in str(result.warnings[-1])


@pytest.mark.parametrize(
    "settings",
    [
        {"theta_y": 0.1},
        {"theta_y": 0.1, "S_y": 3.0, "errors": "irregular"},
        {"function": "power", "Delta_x": 0.1, "Delta_y": 1.0, "errors": "constant"},
        {"degree": 3, "theta_x": 0.01},
        {"terms": "1; x; x^1.5"},
        {"method": "table", "Delta_y": 0.1},
        {"pieces": 6, "degree": "auto"},
    ],
    ids=str,
)
def test_a_stored_characteristic_gives_the_same_values_and_bounds(settings):
    result = fit(X, CURVED, **settings)
    stored = Characteristic.from_json(json.loads(json.dumps(to_json(result), allow_nan=False)))
    for function in (stored, pickle.loads(pickle.dumps(result)).function):
        assert function.inverse([9.0, 30.0], 0.1).records() == result.inverse([9.0, 30.0], 0.1).records()
        assert function.direct([2.5, 11.0], 0.1).records() == result.direct([2.5, 11.0], 0.1).records()
