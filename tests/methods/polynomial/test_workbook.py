"""Polynomials through the commands, from workbook to certificate."""

import json
import re
from decimal import Decimal

import numpy as np
import pytest
from numpy.polynomial import polynomial

from calsheet import compute, fit_polynomial, to_json
from tests.driving import calsheet, html_text, workbook
from tests.methods.polynomial.peers import cubic
from tests.places import EXAMPLES
from tests.writing.mirror import books

X, Y = (np.round(values, 3).tolist() for values in cubic(u_x=0.02))
DATA = [("x, kPa", "y, mA", "u(y), mA"), *zip(X, Y, [0.1] * 10, strict=True)]
WITH_U_X = [("x", "y", "u(y)", "u(x)"), *((*row, 0.02) for row in DATA[1:])]


def test_the_form_is_a_complete_input_in_either_language(tmp_path):
    for language in ("en", "ru"):
        path = tmp_path / f"{language}.xlsx"
        assert calsheet("new", "polynomial", "-o", path, "--language", language).exit_code == 0
        result = compute(path)
        assert (result.standard, result.degree, result.rejected, result.warnings) == ("28038", 2, False, ())


def test_settings_reach_the_fit_as_people_type_them(tmp_path):
    settings = [
        ("степень", 3),
        ("margin", "15 %"),
        ("constraints", "y(0) = 1,0; y'(0) = 2"),
        ("reference function", "1 + 2x + 0.1x²"),
        ("swap", False),
    ]
    found = compute(workbook(tmp_path / "book.xlsx", Data=DATA, Settings=settings))
    options = {"margin": 0.15, "constraints": [(0, 1), (0, 2, 1)], "reference": (1, 2, 0.1)}
    assert (
        found.parameters.to_json() == fit_polynomial(X, Y, degree=3, u_y=0.1, **options).parameters.to_json()
    )


@pytest.mark.parametrize(
    ("settings", "readings", "message"),
    [
        ([("degree", 10)], [], "sheet “Settings”, cell B1: a polynomial of degree 10 needs at least 11"),
        ([("degree", 3), ("constraints", "y(1)=2; y(1)=3")], [], "sheet “Settings”, cell B2: the conditions"),
        ([("degree", 3), ("x transform", "ln(9.5 - x)")], [], "sheet “Data”, cell A11: "),
        ([("degree", 3)], [(20,), (90,)], "sheet “Evaluate”, cell A3: 90 is outside the range"),
    ],
)
def test_bad_input_names_its_cell(tmp_path, settings, readings, message):
    book = workbook(tmp_path / "book.xlsx", Data=DATA, Settings=settings, Evaluate=[("y",), *readings])
    run = calsheet("compute", book)
    assert run.exit_code == 2
    assert message in " ".join(run.stderr.split())


def test_a_rejected_polynomial_ends_with_status_1_and_cannot_be_evaluated(tmp_path):
    run = calsheet("compute", workbook(tmp_path / "book.xlsx", Data=DATA), "--set", "max degree=1", "--json")
    assert (run.exit_code, json.loads(run.stdout)["validation"]["passed"]) == (1, False)
    (stored := tmp_path / "result.json").write_text(run.stdout, encoding="utf-8")
    assert "rejected" in calsheet("evaluate", stored, "--y", 20).stderr


def test_the_flowmeter_is_certified_and_evaluated_in_its_own_variables(tmp_path):
    book = EXAMPLES / "iso-28038" / "clause-09-3-flowmeter.xlsx"
    assert calsheet("certify", book, "-o", tmp_path, "--format", "html,json").exit_code == 0
    text = html_text(tmp_path / f"{book.stem}.html")
    assert "x\u2009y = a0" in text
    assert "|1.00419|0.00016|" in text
    run = calsheet("evaluate", tmp_path / f"{book.stem}.json", "--x", 85, "--json")
    assert json.loads(run.stdout)["evaluations"][0]["y"] == pytest.approx(1.004194, abs=5e-7)


@pytest.mark.parametrize(("degree", "shift"), [(3, 0), (3, 300), (8, 20)])
def test_the_printed_powers_of_x_give_the_function_within_a_hundredth_of_its_uncertainty(degree, shift):
    x, y = cubic(20)
    result = fit_polynomial(x + shift, y, degree=degree, u_y=0.05)
    rows = re.findall(r"<i>h</i><sub>\d</sub></span></t[dh]>\s*<td[^>]*>(.*?)</td>", result._repr_html_())
    typed = [re.sub(r"\s×\s10<sup>(.*)</sup>", r"e\1", row).replace("−", "-") for row in rows[: degree + 1]]
    printed = polynomial.polyval(np.array([*map(Decimal, x + shift)]), np.array([*map(Decimal, typed)]))
    exact = result.function.direct(x + shift)
    assert np.abs((printed.astype(float) - exact.y) / exact.u_y).max() < 0.01


@pytest.mark.parametrize(
    ("data", "more"),
    [
        (WITH_U_X, {}),
        ([row[:2] for row in DATA], {"y transform": "sqrt(y)"}),
        (DATA, {"constraints": "y(0) = 1", "scale": "unknown"}),
    ],
)
def test_the_monte_carlo_check_finds_the_uncertainties_of_the_coefficients(tmp_path, data, more):
    result = compute(
        workbook(tmp_path / "book.xlsx", Data=data), settings={"degree": 3, "trials": 10_000, **more}
    )
    # Four standard errors of a standard deviation from so many trials
    assert to_json(result)["monte_carlo"]["uncertainties"] == pytest.approx(
        result.parameters.uncertainties, rel=0.03
    )


@pytest.mark.parametrize("more", [{}, {"swap": "yes", "degree": 4}, {"y transform": "sqrt(y)"}])
def test_conformity_and_a_cmc_apply_in_the_users_variables(tmp_path, more):
    book = workbook(tmp_path / "book.xlsx", Data=DATA, Evaluate=[("y",), (20,)])
    settings = {"degree": 3, "nominal function": "1 + 2x + 0.15x² + 0.01x³", "cmc": "0.5 mA", **more}
    for tolerance, verdict in ((2, "pass"), (0.001, "fail")):
        found = to_json(compute(book, settings=settings | {"tolerance": tolerance}))
        assert found["conformity"]["outcome"] == verdict
    (reading,) = found["evaluations"]
    assert reading["U"] == pytest.approx(0.5 / polynomial.polyval(reading["x"], (2, 0.3, 0.03)), rel=0.03)


def test_the_formulas_of_a_mirrored_iteration_follow_a_change_of_the_data():
    data = [("x", "y", "u(y)", "u(x)"), *((*row, 0.002) for row in DATA[1:6])]
    settings = [("degree", 2), ("constraints", "y(0) = 1"), ("y transform", "sqrt(y)")]
    changed = books.edited(books.mirror_of(books.book(Data=data, Settings=settings)), {"Data!A4": 3.05})
    sheets, expected = books.Shown(changed), books.computed(changed)
    assert expected.observations.x[2] == 3.05
    for key, quantity in expected.answers.items():
        assert sheets.named(key) == pytest.approx(quantity.value, rel=1e-7), key


def test_settings_are_understood_as_people_spell_them(tmp_path):
    settings = [("degree", "Auto"), ("maximum degree", 3), ("method", 9.2), ("start", "auto")]
    result = compute(workbook(tmp_path / "book.xlsx", Data=DATA, Settings=settings))
    assert (result.method, result.survey.degrees) == ("wls", [1, 2, 3])
