"""Appendix 1, and when a failed test rejects."""

from collections import Counter
from itertools import combinations, groupby

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

from calsheet import RejectedError
from calsheet.methods.characteristic.adequacy import runs_limits, sign_limit
from calsheet.methods.characteristic.fit import fit_characteristic as fit

X = np.arange(1.0, 15)
BENT = (X + 0.01 * X**2)[:, None] + np.random.default_rng(3).normal(0, 0.01, (14, 3))


@pytest.mark.parametrize("m", [6, 17, 51, 400])
def test_the_sign_limit_is_the_last_count_that_the_binomial_test_rejects(m):
    limit = sign_limit(m)
    assert stats.binomtest(limit, m).pvalue <= 0.05 < stats.binomtest(limit + 1, m).pvalue


@pytest.mark.parametrize(("positive", "negative"), [(3, 7), (4, 9), (8, 6), (2, 14), (1, 5)])
def test_the_runs_limits_are_those_of_all_the_orders_counted(positive, negative):
    m = positive + negative
    runs = Counter(
        len(list(groupby(i in places for i in range(m)))) for places in combinations(range(m), positive)
    )
    below = {R: sum(count for other, count in runs.items() if other <= R) for R in range(1, m + 1)}
    total = runs.total()
    expected = (
        max(R for R in below if 40 * below[R] <= total),
        min(R for R in below if 40 * (total - below[R]) <= total),
    )
    assert runs_limits(positive, negative) == expected


def test_many_signs_give_the_normal_limits_of_item_3_2():
    product = 2 * 900 * 1100
    half = 1.96 * np.sqrt(product * (product - 2000) / 1999) / 2000
    assert runs_limits(900, 1100) == approx([1 + product / 2000 - half, 1 + product / 2000 + half], abs=1)


def test_the_variance_ratio_is_the_lack_of_fit_statistic():
    x, y = np.repeat(X, 3), BENT.ravel()
    whole, pure = np.polyfit(x, y, 1, full=True)[1][0], 2 * BENT.var(axis=1, ddof=1).sum()
    tests = fit(X, BENT).findings()["adequacy"]
    assert tests["variance_ratio"]["ratio"] == approx((whole - pure) / 12 / (pure / 28))
    assert tests["variance_ratio"]["limit"] == approx(stats.f.ppf(0.95, 12, 28))
    assert (tests["runs"]["runs"], tests["runs"]["passed"], tests["signs"]["passed"]) == (3, False, True)


@pytest.mark.parametrize(
    ("settings", "rejected"),
    [
        ({}, True),
        ({"S_y": 0.01}, True),
        ({"theta_y": 0.001}, True),
        ({"theta_y": 0.3}, False),
        ({"scatter": "means"}, False),
        ({"scatter": "means", "adequacy": "strict"}, True),
        ({"adequacy": "report"}, False),
    ],
    ids=str,
)
def test_a_misfit_always_warns_and_rejects_where_the_bounds_leave_it_out(settings, rejected):
    result = fit(X, BENT, **settings)
    assert result.rejected is rejected
    assert "does not agree with the data" in str(result.warnings[-1])


def test_a_true_line_is_rejected_once_in_twenty():
    rng = np.random.default_rng(4)
    rejections = sum(fit(X[:5], X[:5, None] + rng.normal(0, 0.1, (5, 3))).rejected for _ in range(200))
    assert stats.binomtest(rejections, 200, 0.05).pvalue > 0.01


def test_a_rejected_characteristic_gives_no_values_and_the_right_one_passes():
    with pytest.raises(RejectedError):
        fit(X, BENT).inverse(3.0)
    assert fit(X, BENT, degree=2, adequacy="strict").findings()["adequacy"]["passed"]


def test_a_coefficient_differs_from_the_nominal_one_just_beyond_its_bound():
    plain = fit(X, BENT, degree=2).findings()["bounds"]
    values, epsilon = np.array(plain["values"]), np.array(plain["epsilon"])
    outcomes = [
        fit(X, BENT, degree=2, nominal_coefficients=values + share * epsilon * [0, 1, 0]).findings()[
            "nominal"
        ]["passed"]
        for share in (0.99, 1.01)
    ]
    assert outcomes == [True, False]
