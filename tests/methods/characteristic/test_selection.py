"""Clause 8 and Appendices 2 and 3: the functions that can be made linear, and the choices from the data."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.optimize import curve_fit

from calsheet.methods.characteristic.fit import fit_characteristic as fit

X = np.linspace(2, 9, 15)
NOISE = np.random.default_rng(8).normal(size=15)
FUNCTIONS = {
    "exponential-1": lambda x, a, b: a * np.exp(b * x),
    "exponential-2": lambda x, a, b: a * np.exp(b / x),
    "fractional-1": lambda x, a, b: 1 / (a + b * x),
    "hyperbolic": lambda x, a, b: a + b / x,
    "fractional-2": lambda x, a, b: x / (a + b * x),
    "logarithmic-1": lambda x, a, b: a + b * np.log(x),
    "logarithmic-2": lambda x, a, b: a + b / np.log(x),
    "logarithmic-3": lambda x, a, b: 1 / (a + b * np.log(x)),
    "power": lambda x, a, b: a * x**b,
}


def data(name):
    return FUNCTIONS[name](X, 1.5, 0.6) + 1e-6 * NOISE


@pytest.mark.parametrize("name", FUNCTIONS)
def test_transformed_weights_give_the_nonlinear_fit_and_its_bounds(name):
    f, y = FUNCTIONS[name], data(name)
    values, covariance = curve_fit(f, X, y, (1.5, 0.6), xtol=1e-14, ftol=1e-14)
    result = fit(X, y, function=name, theta_y=1e-3, theta_x=1e-3, errors="constant")
    found, at = result.findings(), result.direct(X)
    assert [found["alpha"], found["beta"]] == approx(values, rel=1e-8)
    J = np.column_stack([f(X, *(values + 1e-20j * step)).imag / 1e-20 for step in np.eye(2)])
    assert approx(np.sqrt(np.diag(J @ covariance @ J.T)), rel=1e-3) == at.S
    hat, slope = J @ np.linalg.pinv(J), f(X + 1e-20j, *values).imag / 1e-20
    assert at.theta == approx(1e-3 * (np.abs(hat.sum(axis=1)) + np.abs(hat @ slope)), rel=1e-3)
    back = result.inverse(at.y)
    assert back.x == approx(X)
    assert np.diff(back.interval).ravel() / 2 == approx(at.epsilon / np.abs(slope), rel=1e-3)


@pytest.mark.parametrize(
    ("criterion", "names"),
    [
        ("straightness", [*FUNCTIONS]),
        ("means", [name for name in FUNCTIONS if name != "logarithmic-2"]),
        ("ratios", ["exponential-1", "power"]),
    ],
)
def test_each_rule_of_appendix_2_finds_the_function_that_made_the_data(criterion, names):
    found = [fit(X, data(name), function="linearizable", criterion=criterion).findings() for name in names]
    assert [each["characteristic"] for each in found] == names


def test_functions_that_the_data_do_not_admit_are_not_tried():
    found = fit(X - 2, X - 5 + 0.01 * NOISE, function="linearizable").findings()
    assert [row["function"] for row in found["function_selection"]["functions"]] == ["line"]


def test_the_degree_follows_each_rule_of_appendix_3():
    y = X**3 - 12 * X**2 + 0.3 * NOISE
    found = fit(X, y, degree="auto").findings()
    S2 = np.array([np.polyfit(X, y, k, full=True)[1][0] / (14 - k) for k in range(1, 6)])

    def d(k):
        x_med, y_med = (np.array([np.median(part) for part in np.array_split(v, k + 2)]) for v in (X, y))
        others = (np.polyfit(np.delete(x_med, n), np.delete(y_med, n), k) for n in range(k + 2))
        return sum(abs(np.polyval(p, x_med[n]) - y_med[n]) for n, p in enumerate(others))

    rows = found["degree_selection"]["degrees"]
    assert [row["S2"] for row in rows] == approx(S2)
    assert [row["d"] for row in rows] == approx([d(k) for k in range(1, 6)])
    assert found["degree"] == 3
    assert found["degree_selection"]["by_criterion"]["cross-selection"] == 1 + np.argmin(
        [d(k) for k in range(1, 6)]
    )


def test_a_slight_decrease_raises_the_degree_under_the_first_rule_only():
    z = np.arange(15.0) - 7
    rest = NOISE - np.polyval(np.polyfit(z, NOISE, 5), z)
    bend = z**2 - np.mean(z**2)
    y = z + rest + bend * np.sqrt(0.2 * (rest @ rest) / (bend @ bend))  # S₂²/S₁² = 13/(12 · 1.2) = 0.90
    degrees = [
        fit(z, y, degree="auto", criterion=rule).findings()["degree"] for rule in ("decrease", "minimum")
    ]
    assert degrees == [1, 2]


def test_exact_data_do_not_raise_the_degree_on_rounding_errors():
    chosen = fit(X, 1 + X / 3 + X**2 / 7, degree="auto").findings()["degree_selection"]["by_criterion"]
    assert (chosen["decrease"], chosen["minimum"]) == (2, 2)


def test_a_rule_that_passes_over_a_far_better_candidate_is_warned_of():
    bent = fit(X, X + 0.01 * (X - 5.5) ** 3 + 0.001 * NOISE, degree="auto")
    assert bent.findings()["degree"] == 1
    assert "fits far better" in str(bent.warnings[0])
    hyperbola = fit(X, data("hyperbolic"), function="linearizable", criterion="ratios")
    assert "fits far better" in str(hyperbola.warnings[0])
    assert not fit(X, X + 0.001 * NOISE, degree="auto").warnings
