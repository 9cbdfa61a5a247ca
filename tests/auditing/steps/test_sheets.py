"""Correct sheets in many layouts, and sheets with one fault each."""

import random

import pytest

from tests.auditing.steps import faults
from tests.auditing.steps.laboratory import Style, laboratory
from tests.auditing.steps.spreadsheet import name, roots

TABLE_4 = {"x": [1.0, 2.0, 3.0, 4.0, 5.0, 6.0], "y": [3.3, 5.6, 7.1, 9.3, 10.7, 12.1], "uy": [0.5] * 6}
TABLE_10 = {
    "x": [1.2, 1.9, 2.9, 4.0, 4.7, 5.9],
    "ux": [0.2] * 6,
    "y": [3.4, 4.4, 7.2, 8.5, 10.8, 13.5],
    "uy": [0.2, 0.2, 0.2, 0.4, 0.4, 0.4],
}


@pytest.mark.parametrize("seed", range(32))
def test_every_step_of_a_correct_sheet_is_checked_without_a_finding(seed):
    style = Style.drawn(random.Random(seed), live=seed // 4 % 3 == 0)
    lab = laboratory(6 + seed % 4, style, seed, iterations=4)
    checks = lab.sheet.checks()
    assert checks.findings == ()
    worked = {cell for key, cells in lab.steps for cell in cells if key not in ("at", "bt")}
    assert worked - lab.sheet.omitted <= checks.checked


@pytest.mark.parametrize("number", [*range(27), *range(29, 108, 7)])
def test_a_planted_fault_is_the_only_root(number, tmp_path):
    outcome = faults.outcome(number, tmp_path)
    assert (outcome.found, outcome.alone, outcome.in_words) == (True, True, True), outcome


def test_the_effect_is_the_change_of_the_result_in_its_uncertainty():
    lab = laboratory(6, Style(), data=TABLE_4)
    lab.sheet.contents[lab.cells["Sgh"][0]] = 130.0
    (root,) = (finding for finding in lab.sheet.checks().findings if finding.root)
    # Table 5: Σgh is 123 and G² is 70, so b moves by 7/70 and u(b) is 1/√70.
    assert root.effect == pytest.approx(0.1 * 70**0.5)
    assert "moves b by 0.84 standard uncertainties" in root.message


def test_only_cells_that_an_error_reaches_inherit_it():
    lab = laboratory(6, Style(), data=TABLE_4)
    lab.sheet.contents[lab.cells["r"][2]] = 0.5
    heirs = {finding.cell for finding in lab.sheet.checks().findings if not finding.root}
    assert heirs == {name(lab.cells["r2"][2]), name(lab.cells["chi2"][0])}


def test_two_slips_are_two_roots_though_only_one_is_carried_on():
    lab = laboratory(6, Style(decimals=4), data=TABLE_4)
    carried, copied = lab.cells["h"][1], lab.cells["gh"][4]
    lab.sheet.contents[carried], lab.sheet.stored[copied] = -4.3833, 61.1
    assert roots(lab.sheet.checks()).keys() == {name(carried), name(copied)}


def test_two_units_of_the_last_digit_show_in_a_sheet_at_full_precision():
    lab = laboratory(6, Style(decimals=3), data=TABLE_4)
    cell = lab.cells["gh"][0]
    lab.sheet.stored[cell] = 47.165 + 0.004  # Table 5 has 47.167, and rounded operands give 47.165
    assert [finding.cell for finding in lab.sheet.checks().findings if finding.root] == [name(cell)]


def test_an_iteration_is_followed_from_the_sheets_own_start():
    lab = laboratory(7, Style(), data=TABLE_10, iterations=6)
    for key, start in (("at", 0.0), ("bt", 2.0)):
        lab.sheet.contents[next(cells[0] for each, cells in lab.steps if each == key)] = start
    checks = lab.sheet.checks()
    assert checks.findings == ()
    assert "Iterations: 6" in str(checks.notes[0])


def test_a_start_that_is_not_shown_is_no_error():
    lab = laboratory(7, Style(singles="below"), data=TABLE_10)
    for key, start in (("at", 0.0), ("bt", 2.0)):
        cell = next(cells[0] for each, cells in lab.steps if each == key)
        lab.sheet.contents[cell] = start
        lab.sheet.contents[cell._replace(column=cell.column - 1)] = "first guess"
    assert [(each.kind, each.severity) for each in lab.sheet.checks().findings] == [
        ("start-not-shown", "warning")
    ]


def test_data_far_from_the_origin_are_checked_as_the_sheet_has_them():
    lab = laboratory(6, Style(), data=TABLE_4 | {"x": [10_000 + x for x in TABLE_4["x"]]})
    checks = lab.sheet.checks()
    assert checks.findings == ()
    assert set(lab.cells["r"]) <= checks.checked


def test_each_of_two_calibrations_is_held_against_its_own_data():
    first, second = (laboratory(6, Style(decimals=4), seed) for seed in (1, 2))
    slip = second.cells["g"][1]
    second.sheet.stored[slip] = 77.7
    first.sheet.contents |= {
        cell._replace(sheet="Second"): value for cell, value in second.sheet.shown().items()
    }
    found = [(each.sheet, each.cell) for each in first.sheet.checks().findings]
    assert found == [("Second", name(slip))]


def test_a_table_from_more_digits_than_the_data_show_is_a_warning():
    u_y = [0.3333, 0.4167, 0.2857, 0.5454, 0.4444, 0.6667]
    lab = laboratory(6, Style(decimals=4), data=TABLE_4 | {"uy": u_y})
    lab.sheet.stored = {cell: round(u, 2) for cell, u in zip(lab.cells["uy"], u_y, strict=True)}
    assert [(each.kind, each.severity) for each in lab.sheet.checks().findings] == [
        ("rounded-data", "warning")
    ]


def test_a_table_without_its_data_is_checked_as_far_as_it_goes():
    lab = laboratory(6, Style(data="apart", decimals=3), data=TABLE_4)
    lab.sheet.omitted = {cell for cell in lab.sheet.contents if cell.sheet == "Readings"}
    lab.sheet.stored[lab.cells["G2"][0]] = 76.0
    checks = lab.sheet.checks()
    assert roots(checks).keys() == {name(lab.cells["G2"][0])}
    assert list(roots(checks, "warning").values()) == ["method"]
