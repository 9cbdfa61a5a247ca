import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calsheet import certify, fit_line
from calsheet.certificate.rounding import for_reuse, matching
from calsheet.methods.estimates import Estimates
from calsheet.writing.digits import significant
from tests.driving import html_rows, workbook


@pytest.mark.parametrize(
    ("value", "U", "stated"),
    [
        (1.23456, 0.0234, ("1.235", "0.023")),
        (2.675, 0.125, ("2.68", "0.13")),  # both ties, and as a double 2.675 is below its own
        (1.23456, 0.0996, ("1.23", "0.10")),
        (10.0, 0.001, ("10.0000", "0.0010")),
        (123456.0, 1234.0, ("123500", "1200")),
    ],
)
def test_u_has_two_digits_and_the_value_matches_it(value, U, stated):
    assert (f"{matching(value, U):f}", f"{significant(U, 2):f}") == stated


@given(st.integers(0, 2**32), st.integers(2, 6), st.integers(0, 10))
def test_any_combination_of_stated_coefficients_keeps_one_per_cent(seed, size, conditioning):
    random = np.random.default_rng(seed)
    axes, scales = np.linalg.qr(random.normal(size=(size, size)))[0], 10.0 ** random.integers(-6, 6, size)
    covariance = (axes * np.logspace(0, -conditioning, size)) @ axes.T * np.outer(scales, scales)
    exact = Estimates(("",) * size, 1000 * scales * random.normal(size=size), covariance)
    stated = for_reuse(exact)
    for c in (*(axes.T / scales), *(random.normal(size=(5, size)) / scales)):
        u = np.sqrt(c @ covariance @ c)
        assert abs(c @ (np.array(stated.values, float) - exact.values)) < 0.01 * u
        assert np.sqrt(c @ np.array(stated.covariance, float) @ c) == pytest.approx(u, rel=0.01)


def test_a_customer_who_types_in_the_certificate_gets_the_table_back(tmp_path):
    x = np.arange(1000.0, 1011.0)
    y = np.round(3 + 0.7 * x + 0.01 * np.sin(x), 4)
    book = workbook(tmp_path / "far.xlsx", Data=[("x", "y", "u(y)"), *zip(x, y, [0.01] * 11, strict=True)])
    rows = html_rows(certify(book, tmp_path, formats="html").paths[0])
    (a, _), (u2_a, cov) = ([*map(float, row[1:])] for row in rows if row[0] == "a")
    (b, _), (_, u2_b) = ([*map(float, row[1:])] for row in rows if row[0] == "b")
    assert cov / np.sqrt(u2_a * u2_b) < -0.9999
    table = fit_line(x, y, u_y=0.01).direct(x)
    assert np.abs((a + b * x - table.y) / table.u_y).max() < 0.01
    assert np.sqrt(u2_a + 2 * x * cov + x**2 * u2_b) == pytest.approx(table.u_y, rel=0.01)
