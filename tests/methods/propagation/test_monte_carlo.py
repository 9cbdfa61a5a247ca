"""Clauses 7 and 8."""

import math
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import special, stats

from calsheet import InputError, fit_line, fit_polynomial, propagate, to_json
from calsheet.methods import progress
from calsheet.methods.propagation.fitted import checked_by_monte_carlo
from calsheet.methods.propagation.monte_carlo import blocks
from calsheet.methods.propagation.monte_carlo.stability import tolerance

ADDITIVE = ["Y1 = X1 + X3", "Y2 = X2 + X3"], {"X1": (0, 1), "X2": (0, 1), "X3": (0, 1)}


@pytest.mark.parametrize("trials", [50_000, "adaptive"])
def test_the_result_depends_on_the_seed_but_not_on_the_threads(trials):
    runs = [to_json(propagate(*ADDITIVE, trials=trials, digits=1, threads=threads)) for threads in (1, 2, 5)]
    assert runs[0] == runs[1] == runs[2]
    assert runs[0]["seed"] == runs[0]["monte_carlo"]["seed"] == 1
    other = to_json(propagate(*ADDITIVE, trials=trials, digits=1, seed=2))
    assert other["monte_carlo"]["values"] != runs[0]["monte_carlo"]["values"]


def test_trials_that_are_not_kept_are_drawn_again_and_memory_stays_bounded(monkeypatch):
    trials = 3 * 10**6
    kept = to_json(propagate(*ADDITIVE, trials=trials))
    monkeypatch.setattr(blocks, "_KEPT_NUMBERS", 0)
    tracemalloc.start()
    try:
        assert to_json(propagate(*ADDITIVE, trials=trials, threads=2)) == kept
        assert tracemalloc.get_traced_memory()[1] < 2 * 8 * trials / 2
    finally:
        tracemalloc.stop()


def test_the_figures_are_those_of_7_6_and_7_7_for_the_trials_made():
    seen = []

    def model(a, b):
        y = np.array([np.exp(a), a * b])
        if np.size(a) > 100:
            seen.append(y)
        return y

    found = propagate(model, {"a": (0, 0.5), "b": (3, 1, "rectangular")}, trials=200_001).monte_carlo
    y = np.hstack(seen)
    deviations, U = y - y.mean(axis=1, keepdims=True), np.cov(y)
    d_p = np.linalg.norm(np.linalg.solve(np.linalg.cholesky(U), deviations), axis=0)
    d_q = np.abs(deviations / np.sqrt(np.diag(U))[:, None]).max(axis=0)
    assert y.shape == (2, found.trials) == (2, 200_001)
    assert found.values == pytest.approx(y.mean(axis=1), abs=1e-13)
    assert found.covariance == pytest.approx(U, rel=1e-12)
    # Interpolation between counts may cost a fifth of the sampling error, which is 5e-4 here.
    assert [np.mean(d_p <= found.k_p), np.mean(d_q <= found.k_q)] == pytest.approx([0.95] * 2, abs=1e-4)
    assert np.mean(y[:, None] <= found.symmetric[:, :, None], axis=2) == pytest.approx(
        np.array([[0.025, 0.975]] * 2), abs=1e-4
    )
    assert found.smallest.contains(y.T).mean() == pytest.approx(found.smallest.probability, abs=1e-5)
    assert 0.95 <= found.smallest.probability < 0.951


@pytest.mark.parametrize("names", ["ab", "abc"])
def test_the_smallest_region_of_a_normal_distribution_is_its_ellipsoid(names):
    correlations = {("a", "b"): 0.9999}
    result = to_json(propagate([], dict.fromkeys(names, (0, 1)), correlations=correlations, trials=500_000))
    # Whole cells cannot follow the curve, which costs more in three dimensions.
    volume = pytest.approx(result["regions"]["ellipsoid_volume"], rel=0.015 * (len(names) - 1))
    assert result["monte_carlo"]["smallest"]["volume"] == volume


def test_the_intervals_of_a_square_are_those_of_chi_squared():
    found = propagate("y = x^2", {"x": (0, 1)}, trials=400_000).monte_carlo
    # Four standard deviations of a probability found from so many trials.
    assert stats.chi2.cdf(found.symmetric[0], 1) == pytest.approx([0.025, 0.975], abs=1e-3)
    assert stats.chi2.cdf(found.shortest[0], 1) == pytest.approx([0, 0.95], abs=1.4e-3)


def test_an_interval_may_end_on_a_value_that_many_trials_share():
    found = propagate("y = max(x, 0)", {"x": (0.1, 1)}, trials=10**5).monte_carlo
    assert (found.symmetric[0, 0], found.shortest[0, 0]) == pytest.approx((0, 0), abs=1e-16)


@pytest.mark.parametrize("x_1", [0.001, 0.01, 0.1])
def test_polar_coordinates_have_the_densities_of_annex_c(x_1):
    u, trials = 0.01, 200_000
    model = ["R = sqrt(X1^2 + X2^2)", "Θ = atan2(X2, X1)"]
    result = propagate(model, {"X1": (x_1, u), "X2": (0, u)}, trials=trials)

    def C_2(eta):
        return eta / u**2 * np.exp(-((eta - x_1) ** 2) / (2 * u**2)) * special.i0e(eta * x_1 / u**2)

    def C_3(eta):
        tau = x_1 * np.cos(eta) / (math.sqrt(2) * u)
        return (
            np.exp(-(x_1**2) / (2 * u**2)) * (1 + math.sqrt(np.pi) * tau * special.erfcx(-tau)) / (2 * np.pi)
        )

    for marginal, density, least in zip(result.monte_carlo.marginals, (C_2, C_3), (0, -np.pi), strict=True):
        for probability in (0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99):
            eta = np.linspace(least, marginal.quantile(probability), 4001)
            # Kolmogorov's limit for a significance of 0.001
            assert np.trapezoid(density(eta), eta) == pytest.approx(probability, abs=1.95 / math.sqrt(trials))
    assert x_1 == 0.1 or result.check.passed is False


@pytest.mark.parametrize(
    ("implicit", "explicit", "start"),
    [
        (["exp(p) = x"], ["p = ln(x)"], {"p": 0}),
        (["p*q = x", "p = q*y"], ["p = sqrt(x*y)", "q = sqrt(x/y)"], {"p": 1, "q": 1}),
    ],
)
def test_implicit_trials_are_solved_however_far_they_stray(implicit, explicit, start):
    inputs = {"x": (1, 0.4), "y": (2, 0.2)}
    found = propagate(implicit, inputs, start=start, trials=20_000).monte_carlo
    expected = propagate(explicit, inputs, trials=20_000).monte_carlo
    assert found.failed == expected.failed > 0
    assert found.covariance == pytest.approx(expected.covariance, rel=1e-6)


def test_failed_trials_are_counted_and_reported():
    result = propagate("y = sqrt(x)", {"x": (2, 1)}, trials=10**5)
    assert result.monte_carlo.failed == pytest.approx(2275, abs=4 * 47)
    assert f"In {result.monte_carlo.failed} of the 100000" in str(result.warnings[0])
    with pytest.raises(InputError, match="undefined or has no solution"):
        propagate("y = asin(x)", {"x": (0, 100)}, trials=10**9)


@pytest.mark.parametrize(
    ("z", "digits", "delta"), [(0.00035, 2, 5e-6), (0.00035, 1, 5e-5), (2, 1, 0.5), (0.0996, 2, 0.005)]
)
def test_tolerances_are_those_of_jcgm_101_7_9_2(z, digits, delta):
    assert tolerance(z, digits) == delta


def test_the_adaptive_procedure_stops_about_where_the_standard_did():
    found = propagate(*ADDITIVE, trials="adaptive").monte_carlo
    # 2 u/√M = 0.005 at 320 000 trials; the standard's two runs took 350 000 and 450 000.
    assert 200_000 <= found.trials <= 700_000
    assert [stage.stable for stage in found.stages] == [False] * (len(found.stages) - 1) + [True]
    assert (found.stages[0].blocks, found.stages[0].trials) == (11, 110_000)


def test_the_adaptive_procedure_says_when_its_cap_stopped_it():
    result = propagate(*ADDITIVE, trials="adaptive", digits=4, max_trials=150_000)
    assert to_json(result)["monte_carlo"]["adaptive"]["stable"] is False
    assert "stopped at 150000 trials" in str(result.warnings[0])


def test_a_few_trials_give_no_verdict_on_a_sound_result():
    assert propagate(*ADDITIVE, trials=1000).check.passed is None


def test_students_interval_is_confirmed_by_its_ends():
    result = propagate("y = x", {"x": {"value": 0, "u": 1, "dof": 4}}, trials=200_000)
    assert result.check.passed
    assert result.check.comparisons[1].first_order == pytest.approx(2.776, abs=5e-4)


def test_a_constant_output_disturbs_nothing():
    result = propagate(["y = x", "c = 3*k"], {"x": (1, 1), "k": 0.1}, trials=10**5)
    assert result.check.passed
    assert result.monte_carlo.uncertainties[1] == 0
    assert "<svg" in result._repr_html_() or "<img" in result._repr_html_()


def test_a_cancellation_leaves_no_uncertainty_in_either_method():
    inputs = {"a": (0.1, 0.1), "b": (0.2, 0.7), "c": (0.3, 0.8)}
    result = propagate("y = a + b - c", inputs, correlations=np.ones((3, 3)), trials=1000)
    assert (result.outputs.uncertainties[0], result.monte_carlo.uncertainties[0]) == (0, 0)
    assert result.check.passed


def test_an_uncertainty_that_rounding_would_drown_is_not_simulated():
    result = propagate("f = f_0*(1 + d)", {"f_0": 1e7, "d": (0, 1e-16)})
    assert (result.outputs.uncertainties[0], result.monte_carlo) == (pytest.approx(1e-9), None)
    assert "too small against the values" in str(result.warnings[0])


def test_a_sensitivity_that_is_zero_but_for_rounding_fails_the_check():
    result = propagate("y = cos(x)", {"x": (math.pi, 0.01)}, trials=10**5)
    assert result.check.passed is False
    # u²/√2, within four standard deviations
    assert result.monte_carlo.uncertainties[0] == pytest.approx(1e-4 / math.sqrt(2), rel=0.024)


def test_without_regions_only_the_moments_are_found():
    found, whole = (
        propagate(*ADDITIVE, trials=10**4, regions=regions).monte_carlo for regions in (False, True)
    )
    assert found.k_p is None
    assert np.array_equal(found.covariance, whole.covariance)


def test_progress_rises_to_its_total():
    seen = []
    with progress.watched(lambda done, total: seen.append(done / total)):
        propagate(*ADDITIVE, trials=10**4)
    assert seen == sorted(seen)
    assert (len(seen) > 20, seen[-1]) == (True, 1)


@pytest.mark.parametrize(
    "options",
    [{"trials": 10**9 + 1}, {"trials": 5}, {"trials": "many"}, {"seed": -1}, {"seed": 0.5}, {"digits": 9}],
)
def test_a_plan_beyond_the_limits_is_refused(options):
    with pytest.raises(InputError, match=f"{next(iter(options))}: a whole number"):
        propagate(*ADDITIVE, **options)


X, Y = np.arange(1.0, 7), np.array([3.3, 5.6, 7.1, 9.3, 10.7, 12.1])


@pytest.mark.parametrize(
    "uncertainties",
    [{"u_y": 0.5}, {}, {"U_y": 0.2 * np.eye(6) + 0.1}, {"u_x": 0.03, "u_y": 0.3, "cov_xy": -0.006}],
    ids=["wls", "ols", "gmr", "gdr"],
)
def test_a_nearly_linear_fit_is_confirmed(uncertainties):
    line = fit_line(X, Y, **uncertainties)
    checked = to_json(checked_by_monte_carlo(line, 40_000, 7))
    assert checked["seed"] == 7
    assert checked["first_order_check"].get("passed") is not False
    # Four standard deviations of a variance from so many trials
    assert np.array(checked["monte_carlo"]["covariance"]) == pytest.approx(
        line.parameters.covariance, rel=0.03
    )


@pytest.mark.parametrize("uncertainties", [{}, {"u_x": 0.02, "u_y": 0.3}], ids=["ols", "gdr"])
def test_a_polynomial_is_checked_likewise(uncertainties):
    curve = fit_polynomial(X, Y, degree=2, **uncertainties)
    found = to_json(checked_by_monte_carlo(curve, 20_000))["monte_carlo"]
    # Four standard deviations of an uncertainty from so many trials
    assert found["uncertainties"] == pytest.approx(curve.parameters.uncertainties, rel=0.02)


def test_a_fit_with_large_uncertainties_in_x_is_not_confirmed():
    checked = checked_by_monte_carlo(fit_line(X, Y, u_x=0.7, u_y=0.1), 20_000)
    assert to_json(checked)["first_order_check"]["passed"] is False
    assert "not confirmed" in checked._repr_html_()


def test_regions_found_on_first_use_are_those_found_at_once():
    inputs = {"a": (1, 0.1), "b": (2, 0.3, "rectangular")}
    later = propagate(["p = a*b", "q = a - b"], inputs, trials=20_000).monte_carlo
    at_once = propagate(lambda a, b: {"p": a * b, "q": a - b}, inputs, trials=20_000).monte_carlo
    copied = pickle.loads(pickle.dumps(later))
    assert (copied.k_p, copied.k_q, copied.smallest.volume) == pytest.approx(
        (at_once.k_p, at_once.k_q, at_once.smallest.volume), rel=1e-9
    )
