"""Clause 7's estimates for measured x, against their definitions and a simulation of their moments."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

from calsheet import fit_line
from calsheet.methods.characteristic.fit import fit_characteristic as fit

rng = np.random.default_rng(7)
TRUE = np.arange(1.0, 15)
X, Y = TRUE + rng.normal(0, 0.3, 14), 1 - 2 * TRUE + rng.normal(0, 0.4, 14)
(XX, XY), (_, YY) = np.cov(X, Y)
RANKS = np.arange(14.0)


@pytest.mark.parametrize(
    ("known", "method", "b"),
    [
        ({"S_x": 0.3}, "modified", XY / (XX - 0.09)),
        ({"S_y": 0.4, "experiment": "unplanned"}, "modified", (YY - 0.16) / XY),
        ({"groups": 2}, "wald", (Y[7:].sum() - Y[:7].sum()) / (X[7:].sum() - X[:7].sum())),
        ({"groups": 3}, "bartlett", (Y[10:].sum() - Y[:4].sum()) / (X[10:].sum() - X[:4].sum())),
        ({"x_order": "measured"}, "housner-brennan", np.polyfit(RANKS, Y, 1)[0] / np.polyfit(RANKS, X, 1)[0]),
        (
            {"experiment": "unplanned", "w": TRUE**2},
            "fractional",
            np.cov(TRUE**2, Y)[0, 1] / np.cov(TRUE**2, X)[0, 1],
        ),
    ],
)
def test_table_1_gives_each_kind_of_knowledge_its_estimate(known, method, b):
    result = fit(X, Y, **known)
    assert result.method == method
    assert "Table 1" in str(result.reason)
    assert result.parameters.values == approx([Y.mean() - b * X.mean(), b])


@pytest.mark.parametrize(("S_x", "S_y"), [(0.3, 0.4), (0.3, 1e-3), (1e-7, 0.4)])
def test_orthogonal_regression_is_the_distance_regression_of_iso_28037(S_x, S_y):
    expected = fit_line(X, Y, u_x=S_x, u_y=S_y).parameters.values
    for result in (fit(X, Y, S_x=S_x, S_y=S_y), fit(X, Y, variance_ratio=(S_y / S_x) ** 2)):
        assert result.method == "orthogonal"
        assert result.parameters.values == approx(expected, rel=1e-8)


def test_repeated_readings_of_both_give_the_variances_of_7_8_and_the_bound_of_7_7():
    x, y = TRUE[:, None] + rng.normal(0, 0.3, (14, 2)), -2 * TRUE[:, None] + rng.normal(0, 0.4, (14, 3))
    var_x, var_y = x.var(axis=1, ddof=1).mean() / 2, y.var(axis=1, ddof=1).mean() / 3
    result, means = fit(x, y), x.mean(axis=1)
    a, b = fit_line(means, y.mean(axis=1), u_x=var_x**0.5, u_y=var_y**0.5).parameters.values
    assert result.parameters.values == approx([a, b])
    spread = 1 / 14 + (3 - means.mean()) ** 2 / (14 * means.var())
    assert result.direct(3).epsilon == approx(
        stats.t.ppf(0.975, 14) * np.sqrt((var_y + b**2 * var_x) * spread)
    )


def test_the_order_of_the_rows_counts_only_when_it_is_said_to_be_the_true_one():
    x = X.copy()
    x[[6, 7]] = x[[7, 6]]
    by_rows = (Y[7:].sum() - Y[:7].sum()) / (x[7:].sum() - x[:7].sum())
    assert fit(x, Y, method="wald", x_order="rows").parameters.values[1] == approx(by_rows)
    assert fit(X[::-1], Y[::-1], method="wald").parameters.values == approx(
        fit(X, Y, method="wald").parameters.values
    )


@pytest.mark.parametrize("case", ["b1", "b2", "orthogonal", "housner-brennan", "least squares"])
def test_bias_and_second_moment_are_those_of_a_simulation(case):
    S_x, S_y, b = 0.3, 0.9, 2.0
    e = np.random.default_rng(75).normal(size=(2, 40_000, 14)) * np.array([S_x, S_y])[:, None, None]
    e = np.concatenate([e, -e], axis=1)  # opposite errors cancel the first order, which would hide the bias
    x, y = (values - values.mean(axis=1, keepdims=True) for values in (TRUE + e[0], b * TRUE + e[1]))
    xx, xy, yy = (np.sum(p * q, axis=1) / 13 for p, q in ((x, x), (x, y), (y, y)))
    v = (yy - 9 * xx) / (2 * xy)
    # Data with the expected scatter, so that the variances that a method estimates are the true ones
    misfit = np.polyval(np.polyfit(TRUE, TRUE**2, 1), TRUE) - TRUE**2
    data = TRUE, b * TRUE + misfit * np.sqrt(12 * (S_y**2 + b**2 * S_x**2) / (misfit @ misfit))
    slopes, known, prefix = {
        "b1": (xy / (xx - S_x**2), {"S_x": S_x}, ""),
        "b2": ((yy - S_y**2) / xy, {"S_y": S_y, "S_x": None, "method": "modified"}, ""),
        "orthogonal": (v + np.sqrt(v**2 + 9), {"S_x": S_x, "S_y": S_y}, ""),
        "housner-brennan": (y @ RANKS / (x @ RANKS), {"S_x": S_x, "method": case}, ""),
        "least squares": (xy / xx, {"S_x": S_x}, "least_squares_"),
    }[case]
    found = fit(*data, **known).findings()["slope"]
    # The tables are right to the first order in 1/m; the simulated bias is good to about 1e-4.
    assert found[prefix + "bias"] == approx(slopes.mean() - b, rel=0.1, abs=2e-4)
    assert found[prefix + "second_moment"] == approx(np.mean((slopes - b) ** 2), rel=0.05)
