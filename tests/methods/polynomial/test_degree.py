"""8.2: the degrees tried, monotonicity, the choice and the test."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import chebyshev, polynomial

import calsheet
from calsheet import RejectedError, fit_polynomial
from calsheet.methods.polynomial.curve import Curve
from tests.methods.polynomial.peers import cubic

X = np.arange(11.0)
WOBBLE = 0.01 * (-1) ** X


def said(result):
    return " ".join(map(str, result.warnings))


@pytest.mark.parametrize("criterion", ["aic", "aicc", "bic", "rmsr"])
def test_each_criterion_finds_the_degree_that_made_the_data(criterion):
    result = fit_polynomial(
        X, polynomial.polyval(X, (1, 2, 0.1, 0.01)) + WOBBLE, u_y=0.02, criterion=criterion
    )
    assert (result.degree, result.rejected) == (3, False)
    assert criterion in str(result.reason).lower()


def test_by_default_the_degrees_go_as_high_as_can_be_tested():
    for m, highest in ((5, 3), (30, 8)):
        listed = calsheet.to_json(fit_polynomial(*cubic(m), u_y=0.05))["degrees"]
        assert [each["degree"] for each in listed] == list(range(1, highest + 1))


def test_an_exact_fit_takes_the_least_degree_that_is_exact_and_warns():
    result = fit_polynomial(X, polynomial.polyval(X, np.ones(6)))
    assert result.degree == 5
    assert "exactly on the polynomial" in said(result)


def test_a_polynomial_that_turns_is_passed_over_with_a_warning():
    y = X**2 + WOBBLE  # it turns at 0, inside the widened interval
    result = fit_polynomial(X, y, u_y=0.02, max_degree=3)
    assert (result.degree, result.rejected) == (1, True)
    assert "Degree 2 would be preferred, but it is not monotonic" in said(result)
    assert "No suitable degree passes" in said(result)
    with pytest.raises(RejectedError):
        result.direct(5)
    assert fit_polynomial(X, y, u_y=0.02, max_degree=3, monotonic=False).degree == 2


def test_without_a_monotonic_polynomial_there_is_no_solution():
    result = fit_polynomial(X, (X - 5) ** 2 + WOBBLE, u_y=0.02, min_degree=2)
    assert result.validation.passed
    assert result.rejected
    assert "there is no solution (8.2 e)" in said(result)


def test_monotonicity_is_that_of_the_correction_and_the_reference_together():
    result = fit_polynomial(X, 3 * X + 0.02 * (X - 5) ** 2 + WOBBLE, u_y=0.02, reference=(0, 3))
    assert (result.degree, result.monotonic) == (2, True)
    assert result.monomial.values == pytest.approx(polynomial.polyfit(X, 0.02 * (X - 5) ** 2 + WOBBLE, 2))


@given(st.lists(st.integers(-20, 20), min_size=2, max_size=9))
def test_annex_a_agrees_with_a_fine_grid(whole):
    a = np.array(whole) / np.arange(1, len(whole) + 1) ** 3
    rises = np.diff(chebyshev.chebval(np.linspace(-1, 1, 20_001), a))
    assert Curve(a, (-1, 1)).pieces((-1, 1)).monotonic == ((rises > 0).all() or (rises < 0).all())


def test_a_slope_that_only_touches_zero_leaves_a_polynomial_monotonic():
    for powers, monotonic in (((0, 0, 0, 1), True), ((1, 2, 1), True), ((0, -1e-4, 0, 1), False)):
        assert Curve(chebyshev.poly2cheb(powers), (-1, 1)).pieces((-1, 1)).monotonic == monotonic


@pytest.mark.parametrize("u_y", [0.02, None])
def test_a_max_degree_beyond_the_points_is_lowered_with_a_note(u_y):
    result = fit_polynomial(X[:6], (X + 0.5 * X**2 + WOBBLE)[:6], u_y=u_y, max_degree=8, monotonic=False)
    assert result.degree == 2
    assert "the highest degree tried was 4" in str(result.warnings[0])
