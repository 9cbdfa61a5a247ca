"""Clause 11, against data that are transformed by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import polynomial

from calsheet import InputError, fit_polynomial
from calsheet.methods.polynomial.transformations import parse
from tests.methods.polynomial.peers import assert_same, correlated, cubic, joint

X, Y = cubic(u_x=0.02)
M = len(X)
ZERO, ONE = np.zeros(M), np.ones(M)

# The new variables, and the four diagonal blocks of their derivatives by x and y
CHANGES = [
    ({"x_transform": "ln(x + 2)"}, np.log(X + 2), Y, (1 / (X + 2), ZERO, ZERO, ONE)),
    ({"y_transform": "1/y"}, X, 1 / Y, (ONE, ZERO, ZERO, -1 / Y**2)),
    ({"y_transform": "x*y"}, X, X * Y, (ONE, ZERO, Y, X)),
    ({"swap": True}, Y, X, (ZERO, ONE, ONE, ZERO)),
    ({"swap": True, "y_transform": "sqrt(y)"}, Y**0.5, X, (ZERO, 0.5 / Y**0.5, ONE, ZERO)),
]
UNCERTAINTIES = [
    {"u_y": 0.05},
    {"u_x": 0.02, "u_y": 0.05, "cov_xy": 0.0004},
    {"U_y": correlated(0.05, M, 0.5)},
    {"U_x": correlated(0.02, M, 0.5), "u_y": 0.05},
    {"U": joint(M)},
]


@pytest.mark.parametrize(("options", "x", "y", "slopes"), CHANGES)
@pytest.mark.parametrize("stated", UNCERTAINTIES)
def test_covariances_are_transformed_by_formula_41(options, x, y, slopes, stated):
    a, b, c, d = map(np.diag, slopes)
    D, U = np.block([[a, b], [c, d]]), fit_polynomial(X, Y, degree=1, **stated).points.covariance()
    by_hand = fit_polynomial(x, y, degree=4, U=D @ U @ D.T).parameters
    result = fit_polynomial(X, Y, degree=4, **stated, **options)
    assert_same(result.parameters, by_hand.values, by_hand.covariance)
    assert (result.observations.x == X).all()
    assert (result.observations.y == Y).all()


def test_without_uncertainties_the_weights_follow_the_slope_of_the_transformation():
    result = fit_polynomial(X, Y, degree=3, y_transform="ln(y)")  # 11.6
    assert result.method == "ols"
    assert result.monomial.values == pytest.approx(polynomial.polyfit(X, np.log(Y), 3, w=Y), rel=1e-9)


def test_without_uncertainties_swapped_roles_put_the_scatter_in_x():
    result = fit_polynomial(X, Y, degree=3, swap=True)
    assert result.monomial.values == pytest.approx(polynomial.polyfit(Y, X, 3), rel=1e-9)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ln(x+0,5)", np.log(2.5)),
        ("LG(х)", np.log10(2)),
        ("log10(5 − x)", np.log10(3)),
        ("exp(-x)", np.exp(-2)),
        ("√x", 2**0.5),
        ("1/(x + 273.15)", 1 / 275.15),
        ("x²", 4),
        ("(x-1e-1)**1.5", 1.9**1.5),
        ("x^(-1/3)", 2 ** (-1 / 3)),
    ],
)
def test_a_transformation_is_read_as_people_write_it(text, expected):
    found, two = parse(text, "x"), np.array([2.0])
    assert found.values(two) == pytest.approx(expected)
    assert found.originals(found.values(two)) == pytest.approx(2)
    assert found.slopes(two) == pytest.approx((found.values(two + 1e-6) - found.values(two - 1e-6)) / 2e-6)
    assert parse(found.text, "x") == found


@given(st.lists(st.sampled_from(["x", "ln", "(", ")", "^", "1", "0", "/", "-", "+", "e999", ".", "sqrt"])))
def test_any_text_is_either_a_transformation_or_refused(parts):
    try:
        found = parse("".join(parts), "x")
    except InputError:
        return
    assert found is None or parse(found.text, "x") == found


def test_an_exact_zero_may_stand_under_a_root():
    x = np.arange(6.0) ** 2
    result = fit_polynomial(x, 1 + 2 * x**0.5, degree=1, u_y=0.1, x_transform="sqrt(x)")
    assert result.direct([0, 4]).y == pytest.approx([1, 5])
    with pytest.raises(InputError, match="outside the range"):
        result.inverse(0.9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"x_transform": "ln(x - 2)"},
            r"^x\[0\]: .* outside the domain of .* ln\(x − 2\), which needs x − 2 > 0",
        ),
        ({"y_transform": "sqrt(40 - y)"}, r"^y\[9\]: .*outside the domain"),
        ({"x_transform": "log(x)"}, "^x_transform: “log.x.” is not a transformation"),
        ({"y_transform": "x*y", "swap": True}, "^y_transform: the product"),
    ],
)
def test_a_transformation_that_cannot_be_made_is_refused_at_its_point(options, message):
    with pytest.raises(InputError, match=message):
        fit_polynomial(X, Y, u_y=0.05, **options)
