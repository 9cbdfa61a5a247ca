"""Four points exactly on y = 0.1 + 1.01 x with u = 0.01, so that E = 0.1 + 0.01 x against the nominal y
= x.
"""

import numpy as np
import pytest
from scipy.stats import norm

import calsheet
from tests.driving import html_rows, html_text, workbook

X = np.array([0.0, 10, 20, 30])
ERRORS = 0.1 + 0.01 * X
U_LINE = 0.01 * np.sqrt(1 / 4 + (X - 15) ** 2 / 500)  # U = 1.96 u: 0.0164, 0.0107, 0.0107, 0.0164
DATA = [("x, V", "y, V", "u(y), V"), *zip(X, X + ERRORS, [0.01] * 4, strict=True)]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return workbook(tmp_path_factory.mktemp("book") / "b.xlsx", Data=DATA, Evaluate=[("y",), (10.2,)])


def result(book, **settings):
    return calsheet.to_json(
        calsheet.compute(book, settings={key.replace("_", " "): value for key, value in settings.items()})
    )


def points(book, key, **settings):
    return [
        point.get(key)
        for point in result(book, **{"nominal_function": "x"} | settings)["conformity"]["points"]
    ]


@pytest.mark.parametrize(
    ("tolerance", "rule", "outcomes"),
    [
        (0.305, "simple", ["pass", "pass", "pass", "fail"]),
        (0.305, "guard band", ["pass", "pass", "fail", "fail"]),
        (0.305, "four outcomes", ["pass", "pass", "conditional pass", "fail"]),
        (0.295, "ILAC G8", ["pass", "pass", "conditional fail", "fail"]),
    ],
)
def test_each_rule_decides_as_ilac_g8_describes(book, tolerance, rule, outcomes):
    assert points(book, "outcome", tolerance=tolerance, decision_rule=rule) == outcomes


def test_the_probability_of_conformity_is_the_normal_mass_within_the_limits(book):
    expected = norm.cdf(0.305, ERRORS, U_LINE) - norm.cdf(-0.305, ERRORS, U_LINE)
    assert points(book, "probability", tolerance=0.305) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("tolerance", "upper"),
    [
        ("±0,2 V", [0.2] * 4),
        ("200 mV", [0.2] * 4),
        ("1 % of reading", 0.01 * X),
        ("1 % of span", [0.3] * 4),
        ("±(1 % от показания + 5e-2)", 0.01 * X + 0.05),
    ],
)
def test_tolerances_are_absolute_or_of_the_reading_or_the_span(book, tolerance, upper):
    assert points(book, "upper", tolerance=tolerance) == pytest.approx(upper)


def test_a_one_sided_tolerance_sets_no_limit_on_the_other_side(book):
    assert points(book, "upper", lower_tolerance="-0.01") == [None] * 4
    assert points(book, "outcome", lower_tolerance="-0.01") == ["pass"] * 4


@pytest.mark.parametrize("nominal", ["y = 0.1 + x/2 - 1e-2*x^2", "0,1; 0,5; -0,01", "−0,01·х² + 0.5x + .1"])
def test_a_nominal_function_is_an_equation_or_a_list(book, nominal):
    assert points(book, "nominal", nominal_function=nominal, tolerance=1) == pytest.approx(
        0.1 + X / 2 - X**2 / 100
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tolerance": "1 %"}, "of reading"),
        ({"tolerance": "200 mA"}, "not the unit"),
        ({"upper_tolerance": "-1"}, "the sign"),
        ({"tolerance": 1, "upper_tolerance": 1}, "not both"),
        ({"tolerance": 1, "nominal_function": "exp(x)"}, "sum of powers"),
        ({"tolerance": 1, "nominal_function": "x x"}, "sum of powers"),
        ({}, "needs the settings"),
    ],
)
def test_an_unclear_specification_is_refused(book, settings, message):
    with pytest.raises(calsheet.InputError, match=message):
        points(book, "outcome", **settings)


def test_a_reading_outside_a_tolerance_that_the_function_keeps_is_reported(tmp_path):
    book = workbook(tmp_path / "b.xlsx", Data=[("x", "y"), (0, 0), (1, 1), (2, 2.5), (3, 3), (4, 4)])
    assert "1 of the readings" in result(book, nominal_function="x", tolerance=0.3)["warnings"][0]


def test_u_is_never_reported_below_the_cmc_not_even_by_rounding(book, tmp_path):
    paths = calsheet.certify(book, tmp_path, formats="html,json", settings={"cmc": "0.0123"}).paths
    assert [row[-2:] for row in html_rows(paths[0]) if len(row) == 7 and row[4] == "1.96"] == [
        ["0.016", ""],
        ["0.013", "CMC"],
        ["0.013", "CMC"],
        ["0.016", ""],
        ["0.013", "CMC"],  # the inverse evaluation
    ]
    assert pytest.approx(0.0123 / 1.01) == calsheet.evaluate(paths[1], y=10.2).U


def test_the_cmc_enters_evaluations_and_the_decision(book):
    assert result(book, cmc="x: 1 % of reading")["evaluations"][0]["U"] == pytest.approx(0.1)
    assert points(book, "outcome", tolerance=0.45, decision_rule="guard band", cmc=0.1)[-1] == "fail"


def test_a_cmc_for_one_output_of_a_model_raises_that_output_alone(tmp_path):
    sheets = {"Model": [("P = 2*a",), ("Q = 3*a",)], "Inputs": [("name", "value", "u"), ("a", 1, 0.01)]}
    book = workbook(tmp_path / "b.xlsx", **sheets, Settings=[("trials", 0)])
    rows = html_rows(calsheet.certify(book, tmp_path, formats="html", settings={"cmc": "Q: 0.5"}).paths[0])
    assert [(row[0], *row[-2:]) for row in rows if row[-3:-2] == ["1.96"]] == [
        ("P", "0.039", ""),
        ("Q", "0.50", "CMC"),
    ]
    with pytest.raises(calsheet.InputError, match="there are: P, Q"):
        result(book, cmc=0.5)


def test_results_before_and_after_adjustment_share_a_certificate(tmp_path):
    sheets = {"Before adjustment": DATA, "Data": [DATA[0], *zip(X, X, [0.01] * 4, strict=True)]}
    book, settings = workbook(tmp_path / "b.xlsx", **sheets), {"nominal function": "x", "tolerance": 0.25}
    found = result(book, **settings)
    assert found["before_adjustment"]["parameters"]["values"] == pytest.approx([0.1, 1.01])
    assert (found["before_adjustment"]["conformity"]["outcome"], found["conformity"]["outcome"]) == (
        "fail",
        "pass",
    )
    text = html_text(calsheet.certify(book, tmp_path, formats="html", settings=settings).paths[0])
    assert "Before adjustment: Statement of conformity" in text
