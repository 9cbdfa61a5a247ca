"""Results claimed beside the data, and sheets that only look like a standard's."""

import pytest

import calsheet
from calsheet.auditing.steps.names import key, names
from tests.auditing.steps.spreadsheet import roots, typed
from tests.places import EXAMPLES

# ISO/TS 28037, Tables 6 and 10
TABLE_6 = "x|y|u(y)\n1|3.2|0.5\n2|4.3|0.5\n3|7.6|0.5\n4|8.6|1\n5|11.7|1\n6|12.8|1\n"
TABLE_10 = (
    "x|u(x)|y|u(y)\n1.2|0.2|3.4|0.2\n1.9|0.2|4.4|0.2\n2.9|0.2|7.2|0.2\n4.0|0.2|8.5|0.4\n4.7|0.2|10.8|0.4\n"
    "5.9|0.2|13.5|0.4\n"
)


@pytest.mark.parametrize(
    "claims",
    [
        "a|0.885\nb|2.057\nu(a)|0.530\nu(b)|0.178\ncov(a,b)|-0.082",
        "a = 0,885\nb = 2,057\nu(a) = 0,53\nu(b) = 0,18\nχ² = 4,13",
        "a|b|u(a)|u(b)|ν\n0.9|2.06|0.53|0.18|4",
        "|value|u\nIntercept|0.885|0.530\nSlope|2.057|0.178\nchi2|4.131",
        "a|0.885\nb|2.057\nu(a)|0.53\nu(b)|0.178\nchi2|4.131\n\n|a|b\na|0.281|-0.082\nb|-0.082|0.032",
    ],
)
def test_right_claims_pass_however_they_are_set_out(claims):
    checks = typed(TABLE_6, claims).checks()
    assert (checks.findings, len(checks.checked)) == ((), 5)


@pytest.mark.parametrize(
    ("data", "claims", "expected"),
    [
        (TABLE_6, "a|0.885\nb|2.075", {"B10": "wrong-claim"}),
        (TABLE_6, "a|0.913\nb|2.034", {"B10": "weights-ignored"}),  # b = 35.6/17.5 without weights
        (TABLE_6, "a|0.885\nu(a)|0.281", {"B10": "variance-for-uncertainty"}),
        (TABLE_6, "b|2.057\nχ²lim|11.07", {"B10": "degrees-of-freedom"}),
        (TABLE_10, "a|0.6583\nb|2.1483", {"B9": "x-uncertainty-ignored", "B10": "x-uncertainty-ignored"}),
    ],
)
def test_wrong_claims_are_named_with_their_cause(data, claims, expected):
    assert expected.items() <= roots(typed(data, claims).checks()).items()


def test_a_for_the_slope_is_a_warning():
    checks = typed(TABLE_6, "a|2.057\nb|0.885").checks()
    assert (roots(checks), set(roots(checks, "warning").values())) == ({}, {"names-swapped"})


def test_a_row_of_sums_is_no_point():
    assert typed(TABLE_6 + "21|48.2\n", "a|0.885\nb|2.057").checks().findings == ()


def test_the_textbooks_weights_are_no_error_where_the_result_is_right():
    rows = [("x", "y", "u(y)", "w", "r", "r^2")]
    for x, y, u in (map(float, row.split("|")) for row in TABLE_6.split()[1:]):
        rows.append((x, y, u, 1 / u**2, r := round(y - 0.885 - 2.057 * x, 3), round(r**2, 3)))
    assert roots(typed(rows, "\na|0.885\nb|2.057").checks()) == {}


@pytest.mark.parametrize(
    "text",
    ["t|h|f\n20|45|50\n21|47|50\n22|44|50", TABLE_6, "x|y\n1|2", "a|1\nb|2", "x|y\n1|1\n1|2\n1|3\n\na|2"],
)
def test_a_sheet_without_a_calculation_yields_nothing(text):
    checks = typed(text).checks()
    assert (checks.findings, checks.checked) == ((), frozenset())


@pytest.mark.parametrize(
    "header", ["w_i^2 x_i", "wᵢ²xᵢ", "w2x", "w^2*x", "$w_i^2 x_i$", "w²·х", "w2x, 1/kPa"]
)
def test_a_product_is_read_however_it_is_typed(header):
    assert "w2x" in [name.key for name in names(header)]


@pytest.mark.parametrize("header", ["x/u(y)", "Mean x", "wᵢ² xᵢ", "x*", "Σx"])
def test_another_quantity_is_not_read_as_x(header):
    assert key("x") not in [name.key for name in names(header)]


@pytest.mark.parametrize(
    "example",
    [
        "iso-28037/annex-e-unknown-scale",
        "iso-28037/clause-10-generalized",
        "iso-28038/clause-09-4-gas",
        "jcgm-102/clause-9-3-polar-4",
        "mi-2175-load-cell",
    ],
)
def test_a_mirror_of_any_standard_is_checked_step_by_step(example, tmp_path):
    calsheet.mirror(EXAMPLES / f"{example}.xlsx", tmp_path / "mirror.xlsx")
    audit = calsheet.audit(tmp_path / "mirror.xlsx")
    assert audit.passed
    assert any("Checked against" in str(note) for note in audit.notes)


def test_a_claim_of_another_standard_is_checked():
    # R = V/I = 5 with u(R) = 5·√(0.03² + 0.04²) = 0.25
    sheet = typed("name|value|u\nV|10|0.3\nI|2|0.08", sheet="Inputs")
    sheet.contents |= typed("R = V/I", sheet="Model").contents
    sheet.contents |= typed("R|5.00\nu(R)|0.35", sheet="Report").contents
    assert roots(sheet.checks({"trials": 10_000})) == {"B2": "wrong-claim"}


def test_the_example_workbook_has_its_one_mistake():
    audit = calsheet.audit(EXAMPLES / "audit" / "planted-mistake.xlsx")
    assert [finding.kind for finding in audit.findings if finding.root] == ["weights-squared"]


@pytest.mark.parametrize(
    "prediction", ["y|10.5\nu(y)|1\nx|4.674\nu(x)|0.533", "x|u(x)|y|u(y)\n4.674|0.533|10.5|1"]
)
def test_a_prediction_is_checked_whichever_quantity_comes_first(prediction):
    checks = typed(TABLE_6, "a|0.885\nb|2.057\n", prediction).checks()
    assert (checks.findings, len(checks.checked)) == ((), 4)


def test_the_covariance_left_out_of_a_claimed_prediction_is_said_in_words():
    # 11.1 without its last term: √(1 + 0.530² + 4.674² · 0.178²)/2.057
    checks = typed(TABLE_6, "y|u(y)|x|u(x)\n10.5|1|4.674|0.683").checks()
    assert roots(checks) == {"D10": "covariance-omitted"}
