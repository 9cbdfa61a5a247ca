"""Clause 10, against fits in which the conditions are built into the model by hand."""

import numpy as np
import pytest
from numpy.polynomial import polynomial

from calsheet import InputError, fit_polynomial
from tests.methods.polynomial.peers import cubic, minimized

X, Y = cubic(u_x=0.02)


def weighted_fit(H, z, u):
    covariance = u**2 * np.linalg.inv(H.T @ H)
    return np.linalg.lstsq(H, z)[0], covariance


def test_example_2_is_the_fit_of_formula_34():
    result = fit_polynomial(X, Y, degree=4, u_y=0.05, constraints="y(0) = 0; y′(0) = 0; y(10) = 3")
    nu = X**2 * (X - 10)
    c, covariance = weighted_fit(np.column_stack([nu, nu * X]), Y - 0.03 * X**2, 0.05)
    N = np.array([[0, 0, -10, 1, 0], [0, 0, 0, -10, 1]]).T
    assert result.monomial.values == pytest.approx([0, 0, 0.03, 0, 0] + N @ c, rel=1e-9, abs=0)
    assert result.monomial.covariance == pytest.approx(N @ covariance @ N.T, rel=1e-8, abs=0)
    assert result.validation.dof == len(X) - 2


def test_a_derivative_may_be_fixed_without_the_value():
    result = fit_polynomial(X, Y, degree=3, u_y=0.05, constraints=[(0, 0.3, 2)])
    c, _ = weighted_fit(np.column_stack([X**0, X, X**3]), Y - 0.15 * X**2, 0.05)
    assert result.monomial.values == pytest.approx([c[0], c[1], 0.15, c[2]], rel=1e-9)


def test_a_condition_holds_with_uncertain_x_too():
    result = fit_polynomial(X, Y - 1, degree=3, u_x=0.02, u_y=0.05, through_origin=True)
    U = np.diag([0.02**2] * 10 + [0.05**2] * 10)
    values, covariance, chi2 = minimized(X, Y - 1, U, (2, 0, 0), lambda x, c: x * polynomial.polyval(x, c))
    assert result.monomial.values == pytest.approx([0, *values], rel=1e-7)
    assert result.monomial.covariance[1:, 1:] == pytest.approx(covariance, rel=1e-6)
    assert result.chi2 == pytest.approx(chi2, rel=1e-9)


def test_where_a_condition_fixes_the_function_it_has_no_uncertainty():
    found = fit_polynomial(X, Y - 1, degree=3, u_y=0.1, through_origin=True, interval=(-1, 11)).direct(0)
    assert (found.y[0], found.u_y[0]) == (0, 0)


@pytest.mark.parametrize(
    "options",
    [
        {"x_transform": "ln(x)", "y_transform": "sqrt(y)"},
        {"swap": True, "y_transform": "ln(y)"},
        {"y_transform": "x*y"},
        {"reference": (0.5, 2, 0.1)},
    ],
)
def test_conditions_are_on_the_function_in_the_users_own_variables(options):
    result = fit_polynomial(X, Y, degree=4, constraints="y(5) = 16; y'(5) = 4.25", **options)
    found = result.direct(5)
    assert found.y == pytest.approx([16], rel=1e-12)
    assert found.sensitivities[0, -1] == pytest.approx(4.25, rel=1e-11)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"constraints": "y(0) = 1", "through_origin": True},
            r"y\(0\) = 0 and y\(0\) = 1 contradict each other",
        ),
        ({"constraints": "y'(1) = 2; y'(3) = 4", "degree": 1}, "^degree: no polynomial of degree 1 meets"),
        ({"constraints": "y(1) = 2; y(3) = 4", "degree": 1}, "raise the degree to 2 or more"),
        ({"constraints": "y(1) is 2"}, "^constraints: “y.1. is 2” is not a condition"),
        ({"constraints": [(1,)]}, "^constraints: a condition is"),
        ({"through_origin": True, "x_transform": "ln(x)"}, "^constraints.*outside the domain"),
        ({"constraints": "y'(1) = 2", "swap": True}, "a first derivative where the value is given too"),
    ],
)
def test_conditions_that_cannot_be_met_are_named(options, message):
    with pytest.raises(InputError, match=message):
        fit_polynomial(X, Y, u_y=0.05, **options)
