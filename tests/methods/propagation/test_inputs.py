"""Stating inputs, and drawing from their distributions."""

import json
import math

import numpy as np
import pytest
from scipy import stats

from calsheet import InputError, fit_line, fit_polynomial, propagate, to_json

M = 100_000
SHAPES = {
    "normal": ({"U": 4, "k": 2}, stats.norm(10, 2)),
    "rectangular": ({"half_width": 3}, stats.uniform(7, 6)),
    "triangular": ({"half_width": 3}, stats.triang(0.5, 7, 6)),
    "trapezoidal": ({"half_width": 3, "beta": 0.5}, stats.trapezoid(0.25, 0.75, 7, 6)),
    "arcsine": ({"half_width": 3}, stats.arcsine(7, 6)),
    "t": ({"u": 2, "dof": 6}, stats.t(6, 10, 2)),
    "exponential": ({}, stats.expon(0, 10)),
}


def shaped(kind):
    return {"value": 10, "distribution": kind, **SHAPES[kind][0]}


def assert_distributed(marginal, law):
    """Kolmogorov's limit for a significance of 0.001."""
    probabilities = np.linspace(0.001, 0.999, 200)
    assert np.abs(law.cdf(marginal.quantile(probabilities)) - probabilities).max() < 1.95 / math.sqrt(M)


@pytest.mark.parametrize("kind", SHAPES)
def test_each_distribution_is_scipys(kind):
    result, law = propagate("y = x", {"x": shaped(kind)}, trials=M), SHAPES[kind][1]
    assert result.outputs.uncertainties[0] == pytest.approx(2 if kind == "t" else law.std())
    assert_distributed(result.monte_carlo.marginals[0], law)


@pytest.mark.parametrize(
    ("first", "second", "r"),
    [("rectangular", "arcsine", 0.6), ("exponential", "triangular", -0.8), ("t", "trapezoidal", 0.7)],
)
def test_the_copula_keeps_both_distributions_and_gives_the_correlation(first, second, r):
    inputs = {"a": shaped(first), "b": shaped(second)}
    found = propagate([], inputs, correlations={("a", "b"): r}, copula="gaussian", trials=M).monte_carlo
    # Four times the (1 − r²)/√M of normal quantities; an unadjusted copula misses by 0.02 or more.
    assert found.correlation[0, 1] == pytest.approx(r, abs=4 * (1 - r**2) / math.sqrt(M))
    for marginal, kind in zip(found.marginals, (first, second), strict=True):
        assert_distributed(marginal, SHAPES[kind][1])


def test_the_copula_of_two_rectangles_is_pearsons():
    from calsheet.methods.propagation.inputs.copula import normal_correlation
    from calsheet.methods.propagation.inputs.distributions import Distribution

    flat = Distribution("rectangular")
    assert normal_correlation(flat, flat, 0.8, None) == pytest.approx(
        2 * math.sin(0.8 * math.pi / 6), abs=1e-9
    )


@pytest.mark.parametrize(
    ("kind", "r", "copula", "message"),
    [
        ("rectangular", 0.5, None, "set “copula”"),
        ("rectangular", 0.99, "gaussian", "from -0.9772 to 0.9772"),  # √(3/π)
    ],
)
def test_a_correlation_that_cannot_be_sampled_is_refused(kind, r, copula, message):
    arguments = ("y = a + b", {"a": shaped(kind), "b": (0, 1)})
    with pytest.raises(InputError, match=message):
        propagate(*arguments, correlations={("a", "b"): r}, copula=copula)
    first_order = propagate(*arguments, correlations={("a", "b"): r}, trials=0)
    assert first_order.outputs.covariance[0, 0] == pytest.approx(4 + 2 * r * math.sqrt(3))


def test_singular_normal_inputs_stay_on_their_plane():
    R = np.full((3, 3), -0.5) + 1.5 * np.eye(3)
    found = propagate(["s = a + b + c", "t = a"], dict.fromkeys("abc", (1, 1)), correlations=R, trials=M)
    assert found.monte_carlo.uncertainties == pytest.approx([0, 1], abs=0.01)
    assert found.monte_carlo.uncertainties[0] < 1e-14
    assert found.check.passed


def test_observations_have_the_multivariate_t_of_5_3_2():
    a, b = np.random.default_rng(5).normal(size=(2, 7))
    result = propagate("y = a - 2*b", observations={"a": a, "b": a + b}, trials=M)
    y = -a - 2 * b
    assert result.outputs.uncertainties[0] == pytest.approx(stats.sem(y))
    assert_distributed(
        result.monte_carlo.marginals[0], stats.t(5, y.mean(), np.std(y, ddof=2) / math.sqrt(7))
    )


def test_independent_observations_may_differ_in_number():
    a, b = [1, 2, 4, 8], [3, 5, 6, 6, 9, 11]
    (budget,) = propagate("y = a - b", observations={"a": a, "b": b}, simultaneous=False, trials=0).budgets
    welch = stats.ttest_ind(a, b, equal_var=False)
    assert (budget.value / budget.u, budget.dof) == pytest.approx((welch.statistic, welch.df))
    with pytest.raises(InputError, match="not observed in the same rows"):
        propagate("y = a - b", observations={"a": a, "b": b})


def test_too_few_observations_for_a_variance_give_no_verdict():
    observations = {"a": [1, 2, 4, 8], "b": [3, 5, 7, 6]}
    result = propagate(["p = a", "q = a*b"], observations=observations, trials=10**4)
    assert result.check is None
    assert "no variance" in str(result.warnings[0])
    result = propagate("p = a*b", observations={name: row[:2] for name, row in observations.items()})
    assert result.monte_carlo is None
    assert "was not run" in str(result.warnings[0])


@pytest.mark.parametrize("u_y", [0.5, None])
def test_a_calibration_as_input_gives_its_own_inverse_evaluation(u_y):
    line = fit_line(range(1, 7), (3.3, 5.6, 7.1, 9.3, 10.7, 12.1), u_y=u_y)
    stored, expected = json.loads(json.dumps(to_json(line))), line.inverse(10.5, 0.5)
    inputs = {"a": line, "slope": (stored, "b"), "y": (10.5, 0.5)}
    (budget,) = propagate("x = (y - a)/slope", inputs, trials=1000).budgets
    assert (budget.value, budget.u, budget.k) == pytest.approx(
        (expected.x[0], expected.u_x[0], expected.k[0])
    )


def test_a_polynomial_supplies_its_coefficients_of_powers_and_warns_of_chebyshevs():
    curve = fit_polynomial(range(1, 7), (3.3, 5.6, 7.1, 9.3, 10.7, 12.1), degree=2, u_y=0.5)
    result = propagate("y = h0 + 4*h1 + 4^2*h2", dict.fromkeys(["h0", "h1", "h2"], curve), trials=0)
    assert result.outputs.uncertainties == pytest.approx(curve.direct(4).u_y)
    assert result.warnings == ()
    assert "Chebyshev" in str(propagate("y = a0", {"a0": curve}, trials=0).warnings[0])
    with pytest.raises(InputError, match="no parameter “h1” to go with the others"):
        propagate("y = a0 + h1", {"a0": curve, "h1": curve})


def test_a_model_may_go_on_from_another():
    first = propagate(["s = a + b", "d = a - b"], {"a": (3, 2), "b": (1, 1)}, trials=0)
    second = propagate("twice_b = s - d", {"s": first, "d": first}, trials=0)
    assert second.outputs.uncertainties == pytest.approx([2])


def test_a_rejected_calibration_is_no_input():
    with pytest.raises(InputError, match="rejected"):
        propagate("y = a", {"a": fit_line([1, 2, 3, 4], [1, 9, 2, 7], u_y=0.01)})


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ((1, -1), "negative"),
        ((math.nan, 1), "not finite"),
        ((1e300, 1), "too large"),
        (("1", 1), "not a number"),
        ((1, 1, "gausian"), "did you mean “gaussian”"),
        ((1, 1, "t"), "needs its degrees of freedom"),
        ((1, 1, "trapezoidal"), "beta"),
        ({"value": 1}, "no uncertainty"),
        ({"u": 1}, "no value"),
        ({"value": 1, "u": 1, "half_width": 2}, "once"),
        ({"value": 1, "U": 1}, "coverage factor"),
        ({"value": 1, "u": 1, "k": 2}, "coverage factor goes with"),
        ({"value": 1, "half_width": 1, "distribution": "normal"}, "no half-width"),
        ({"value": 1, "u": 1, "dof": 0}, "at least 1"),
        ({"value": 1, "sigma": 1}, "“sigma” cannot be used"),
        ({"parameters": {"names": ["x"]}}, "not a result's JSON"),
    ],
)
def test_a_faulty_input_is_refused_by_name(entry, message):
    with pytest.raises(InputError, match=rf"inputs\['x'\].*{message}"):
        propagate("y = x", {"x": entry})


@pytest.mark.parametrize(
    ("correlations", "message"),
    [
        ({("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9}, "not positive semi-definite"),
        ({("a", "b"): 1.1}, "between −1 and 1"),
        ({("a", "b"): 0.1, ("b", "a"): 0.2}, "also given as 0.1"),
        ({("a", "d"): 0.1}, "“d” is not an input"),
        (2 * np.eye(3), "1 on its diagonal"),
        (np.eye(2), "3 × 3"),
    ],
)
def test_faulty_correlations_are_refused(correlations, message):
    with pytest.raises(InputError, match=message):
        propagate("y = a + b + c", dict.fromkeys("abc", (1, 1)), correlations=correlations)
