"""The tables of ISO/TS 28037, typed in as our copy prints them."""

import tomllib

import pytest

from tests.auditing.steps.spreadsheet import roots, typed
from tests.places import ROOT

HEADERS = {
    "wls": "w_i | w_i^2 | w_i^2 x_i | w_i^2 y_i | g_i | h_i | g_i^2 | g_i h_i | r_i | r_i^2",
    "gdr-distances": "x_i | u(x_i) | y_i | u(y_i) | t_i | x_i^* | z_i | f_i | g_i | h_i",
    "gmr-transformed": "f_i | g_i | h_i",
    "gmr": "f_i^2 | f_i g_i | f_i h_i | g~ | h~ | g~^2 | g~ h~ | r_i | r_i^2",
    "cholesky-y": "L_y",
}
HEADERS |= {"start": HEADERS["wls"], "gdr-corrections": HEADERS["gmr"]}
SCANNED_TABLE_12 = """\
5.0000 | 25.0000 | 30.0000 |  85.0000 |  2.5733 |   6.1867 |         |          | a = 0,6583 |
5.0000 | 25.0000 | 47.5000 | 110.0000 | -6.8667 | -13.9333 | 47.1511 |  95.6756 |  0.8186 | 0.6701
5.0000 | 25.0000 | 72.5000 | 180.0000 |  1.6333 |   5.0667 |  2.6678 |   8.2756 | -1.7006 | 2.8920
2.5000 |  6.2500 | 25.0000 |  53.1250 |  3.5667 |   5.7833 | 12.7211 |  20.6272 | -1.8791 | 3.5310
2.5000 |  6.2500 | 29.3750 |  67.5000 |  5.3167 |  11.5333 | 28.2669 |  61.3189 |  0.1113 | 0.0124
2.5000 |  6.2500 | 36.8750 |  84.3750 |  8.3167 |  18.2833 | 69.1669 | 152.0564 |  0.4163 | 0.1733
       | 93.7500 | 241.2500 | 580.0000 |        |          | 171.3083 | 368.0292 | b = 2,1483 | 9.7052"""


def printed(stem):
    """An example's data, tables and first list of results as blocks of text, with the slips still marked."""
    example = tomllib.loads((ROOT / f"engine/calsheet/published/iso-28037/{stem}.toml").read_text("utf-8"))
    blocks = [example["blocks"]["Data"]]
    blocks += ["U_y\n" + example["blocks"]["U_y"]] if "U_y" in example["blocks"] else []
    for section in (each for each in example["printed"] if each.get("steps") in HEADERS):
        parts = (
            HEADERS[section["steps"]],
            section.get("head"),
            section["rows"].rstrip(),
            section.get("foot"),
            "",
        )
        blocks.append("\n".join(part for part in parts if part is not None))
    results = next(section["values"] for section in example["printed"] if "values" in section)
    return [*blocks, "\n".join("|".join(row.split("|")[::2]) for row in results.splitlines())]


@pytest.mark.parametrize(
    ("stem", "count"),
    [("clause-06-equal-weights", 78), ("clause-06-unequal-weights", 78), ("clause-09-gauss-markov", 238)],
)
def test_the_printed_tables_pass(stem, count):
    checks = typed(*printed(stem)).checks()
    assert (checks.findings, len(checks.checked)) == ((), count)


def clause_7(slip="5.9000"):
    return [block.replace("59000→5.9000", slip) for block in printed("clause-07-distance-regression")]


def test_the_three_printed_iterations_pass_from_their_rounded_start():
    checks = typed(*clause_7()).checks()
    assert checks.findings == ()
    assert "Iterations: 3" in str(checks.notes[0])


def test_the_lost_decimal_mark_of_table_15_is_the_only_finding():
    sheet = typed(*clause_7("59000"))
    (finding,) = sheet.checks().findings
    assert sheet.contents[finding.sheet, finding.place.row, finding.place.column] == 59000
    assert (finding.kind, finding.severity) == ("wrong-copy", "error")


def test_the_second_header_of_table_14_is_found_to_mean_f_g():
    blocks = clause_7()
    blocks[3] = blocks[3].replace("f_i g_i", "f_i")
    (finding,) = typed(*blocks).checks().findings
    assert finding.kind == "wrong-header"
    assert "holds fᵢ gᵢ" in finding.message


def test_the_shifted_rows_of_table_12_are_the_roots():
    blocks = clause_7()
    blocks[1] = f"{HEADERS['wls']}\n{SCANNED_TABLE_12}\n"
    # The table's rows are 10 to 15. The squares and products are shifted along with their operands.
    assert roots(typed(*blocks).checks()).keys() == {"E10", "F10", "E11", "F11", "I10", "I11", "I12"}


def test_the_sign_of_the_covariance_as_9_2_2_prints_it_is_said_in_words():
    blocks = printed("clause-09-gauss-markov")
    blocks[-1] = blocks[-1].replace("-0.1669", "0.1669")
    assert list(roots(typed(*blocks).checks()).values()) == ["covariance-sign"]


def test_one_iteration_is_too_few_unless_the_stated_results_have_converged():
    blocks = clause_7()
    assert list(roots(typed(*blocks[:4]).checks()).values()) == ["stopped-early"]
    assert typed(*blocks[:4], blocks[-1]).checks().findings == ()


def test_a_sheet_may_leave_out_an_iteration():
    blocks = clause_7()
    assert typed(*blocks[:4], *blocks[6:]).checks().findings == ()


def test_a_table_that_lacks_a_point_is_said_not_to_match_the_data():
    data, table, _ = printed("clause-06-equal-weights")
    short = "\n".join(row for row in table.split("\n") if "48.400" not in row)
    messages = [finding.message for finding in typed(data, short).checks().findings]
    assert any("does not match the 6 points" in message for message in messages)
