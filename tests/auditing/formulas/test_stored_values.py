"""Stale and altered values are errors with one root; what honest programs differ by is not."""

import math

import pytest

import calsheet
from tests.auditing.sheets import READINGS, altered, budget, followers, roots
from tests.driving import workbook


def test_clean_workbook_has_every_formula_checked_and_no_finding(audited):
    found = audited(budget())
    assert (found.passed, found.checked, found.unverified, found.findings) == (True, 18, 0, ())


def test_altered_value_is_the_only_finding_when_its_dependents_are_right(audited):
    found = audited(altered(budget(), "B4", 10.5))
    assert [(each.cell, each.kind, each.root) for each in found.findings] == [("B4", "stale", True)]
    assert "The stored value is 10.5, but the formula =A4*$F$1 gives 10.03102." in found.findings[0].message
    assert not found.passed


def test_cells_computed_from_an_altered_value_inherit(audited):
    cells = budget((*READINGS[:2], 10.5, *READINGS[3:])) | {"A4": READINGS[2], "G1": ("=COUNT(B2:B9)", 8)}
    found = audited(cells)
    assert roots(found) == [("B4", "stale", "error")]
    assert followers(found) == {"C4", "F2", "F3"}


def test_input_changed_without_recalculation_gives_one_root_that_names_it(audited):
    found = audited(budget() | {"F1": 1.003})
    assert roots(found) == [("B2", "stale", "error")]
    assert "It seems that F1 was changed" in found.findings[0].message
    assert followers(found) == {
        "F2",
        "F3",
        *(f"{column}{row}" for column in "BC" for row in range(2, 10)),
    } - {"B2"}


def test_two_faults_that_share_an_input_are_two_roots(audited):
    found = audited(altered(altered(budget(), "B3", 1), "B7", 2))
    assert [cell for cell, *_ in roots(found)] == ["B3", "B7"]


def test_a_change_in_the_tenth_digit_is_found_and_shown(audited):
    found = audited({"A1": 1000.000012, "A2": 0.000003, "A3": ("=A1+A2", 1000.000014)})
    assert "is 1000.000014, but the formula =A1+A2 gives 1000.000015" in found.errors[0].message


@pytest.mark.parametrize(
    ("formula", "wrong"),
    [
        ('=IF(A1>A2,"pass","fail")', "pass"),
        ("=A1<A2", False),
        ("=COUNTIF(A1:A3,0.1)", 0),
        ("=VLOOKUP(0.2,A1:B3,2,FALSE)", 5),
        ("=A1/(A2-A2)", 7),
        ("=A1*2", "#N/A"),
        ("=B1*B2*1E-20", 0),
        ("=A3-A2", 0),
        ("=ROUND(A1/A3,2)", 0.34),
        ("=TINV(0.05,B3)", 2.45),
    ],
)
def test_wrong_results_of_every_type_are_errors(audited, formula, wrong):
    cells = {"A1": 0.1, "A2": 0.2, "A3": 0.3, "B1": 4, "B2": 6, "B3": 5, "D1": (formula, wrong)}
    assert roots(audited(cells))[0] == ("D1", "stale", "error")


@pytest.mark.parametrize(
    ("formula", "excel"),
    [
        ("=A1+A2-A3", 0),
        ("=IF(A1+A2=A3,1,2)", 1),
        ("=INT(A3/A1)", 3),
        ('="u = "&A1/A3', "u = 0,333333333333333"),
        ("=B1-B2", 1e-7),  # before they were stored to 15 digits
        ("=A4*(B3-3)", 0.001 * 4.4e-16),
        ("=SUM(A1:A3*10)", 1),  # the cell in line
        ("=SUM(A1:A3*10)", 6),  # the whole array
        ("=_xlfn.T.INV.2T(0.05,5.9)", 2.570581835636),  # Student's t for 5 degrees of freedom
    ],
)
def test_what_programs_honestly_differ_by_is_no_finding(audited, formula, excel):
    cells = {"A1": 0.1, "A2": 0.2, "A3": 0.3, "A4": 0.001, "B1": 1000.0000002, "B2": 1000.0000001, "B3": 3}
    found = audited(cells | {"D1": (formula, excel)})
    assert (found.checked, found.errors) == (1, ())


def test_result_that_hangs_on_the_last_digit_is_no_error(audited):
    found = audited({"A1": 0.4, "B1": ("=MOD(2,A1)", 0), "C1": ("=A1", 0.4)})
    assert (found.errors, found.unverified) == ((), 1)


@pytest.mark.parametrize(("formula", "libreoffice"), [("=SUM(A1:A2)", -7), ("=A1^(1/3)", -2)])
def test_what_only_libreoffice_gives_is_unverified_and_no_error(audited, formula, libreoffice):
    found = audited({"A1": -8, "A2": True, "C1": (formula, libreoffice), "E1": ("=A1*2", -16)})
    assert (found.passed, found.unverified) == (True, 1)


def test_array_formula_is_checked_in_each_of_its_cells(audited):
    matrix = {"A1": 2, "B1": 1, "A2": 1, "B2": 1, "D1:E2": ("{=MINVERSE(A1:B2)}", 1), "E1": -1, "D2": -1}
    assert audited(matrix | {"E2": 2}).checked == 4
    assert audited(matrix | {"E2": 2}).findings == ()
    assert roots(audited(matrix | {"E2": 3})) == [("E2", "stale", "error")]


def test_names_tables_and_other_sheets_are_followed(audited):
    def prepare(book, sheet):
        book.define_name("gain", "='Bob''s data'!$A$1")
        book.define_name("Calc!gain", "='Bob''s data'!$A$2")
        sheet.add_table("A1:B3", {"name": "Points", "columns": [{"header": "x"}, {"header": "u [%]"}]})

    cells = {"A2": 1, "A3": 2, "B2": 5, "B3": 7, "D2": ("=gain*Points[[#This Row],[x]]", 20)}
    cells |= {"E5": ("=SUM(Points[u '[%']])", 12)}
    found = audited(cells, prepare, **{"Bob's data": {"A1": 10, "A2": 20, "C1": ("=gain+Calc!A3", 13)}})
    assert (found.checked, [(each.sheet, each.cell) for each in found.findings]) == (
        3,
        [("Bob's data", "C1")],
    )


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("=IFERROR(AirDensity(A1),0)", "AirDensity is a macro"),
        ("=[1]Weights!A1*2", "another workbook"),
        ("=A1*RAND()", "RAND is volatile"),
        ('=INDIRECT("A1")', "INDIRECT is volatile"),
        ("=A1*missing", "“missing” is not defined"),
        ("=A1+*", "cannot recompute"),
        ("=A1:A2 A1:B1", "cannot recompute"),
        ('=VALUE(TEXT(A1,"0,0E+00"))', "regional settings"),
        ("=A2*2", "regional settings"),
    ],
)
def test_what_cannot_be_recomputed_is_unverified_and_stops_nothing(audited, formula, reason):
    found = audited({"A1": 2, "A2": "1,5", "C1": (formula, 3), "E1": ("=C1*2", 6), "G1": ("=C1+1", 5)})
    assert (found.checked, found.unverified) == (2, 1)
    assert reason in str(found.gaps[0].reason)
    assert [each.cell for each in found.errors] == ["G1"]


def test_untried_function_confirms_a_value_but_only_warns_of_a_difference(audited):
    cells = {"A1": 0.5, "C1": ("=FISHER(A1)", math.atanh(0.5)), "E1": ("=FISHER(A1)*2", 1)}
    found = audited(cells)
    assert (found.checked, found.unverified, roots(found)) == (1, 1, [("E1", "unconfirmed", "warning")])


def test_formulas_without_stored_values_are_not_a_pass(tmp_path, audited):
    unstored = calsheet.audit(workbook(tmp_path / "bare.xlsx", Calc=[(2, "=A1*2", "=B1+1")]))
    zeros = audited({"A1": 2, "B1": ("=A1*2", 0), "C1": ("=B1+1", 0)})
    for found in (unstored, zeros):
        assert (found.passed, found.checked, found.unverified) == (False, 0, 2)
        assert roots(found) == [("", "nothing-checked", "warning")]


def test_a_thousand_stale_cells_are_one_finding(audited):
    cells = {f"A{row}": row for row in range(1, 1001)} | {
        f"B{row}": (f"=A{row}*2", 1) for row in range(1, 1001)
    }
    (finding,) = audited(cells).findings
    assert (finding.cell, len(finding.repeats)) == ("B1", 999)
