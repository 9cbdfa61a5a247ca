import json

import pytest

from tests.driving import TABLE_4, calsheet, workbook
from tests.places import EXAMPLES


def stored(folder, book):
    (folder / "result.json").write_text(calsheet("compute", book, "--json").stdout)
    return folder / "result.json"


@pytest.fixture
def result(tmp_path):
    return stored(tmp_path, workbook(tmp_path / "b.xlsx", Data=TABLE_4))


def test_a_stored_result_gives_the_examples_of_clause_11(result):
    (inverse,) = json.loads(calsheet("evaluate", result, "--y", "10.5", "--u", "0,5", "--json").stdout)[
        "evaluations"
    ]
    (direct,) = json.loads(calsheet("evaluate", result, "--x", 3.5, "--u", 0.2, "--json").stdout)[
        "evaluations"
    ]
    assert (inverse["x"], inverse["u_x"]) == pytest.approx((4.913, 0.322), abs=5e-4)
    assert (direct["y"], direct["u_y"]) == pytest.approx((8.017, 0.406), abs=5e-4)


def test_a_file_of_readings_is_evaluated_and_extrapolation_flagged(result, tmp_path):
    (tmp_path / "readings.csv").write_text("y,u(y)\n10.5,0.5\n30,0.5\n")
    run = calsheet("evaluate", result, tmp_path / "readings.csv", "--json")
    found = json.loads(run.stdout)
    assert [each["extrapolated"] for each in found["evaluations"]] == [False, True]
    assert found["evaluation_covariance"][0][0] == pytest.approx(0.104, abs=5e-4)
    assert "Extrapolation" in run.stderr


def test_a_rejected_calibration_is_not_used(tmp_path):
    run = calsheet("evaluate", stored(tmp_path, EXAMPLES / "iso-28037/annex-c-singular.xlsx"), "--y", 100)
    assert (run.exit_code, run.stdout) == (1, "")


@pytest.mark.parametrize(
    "arguments", [(), ("--x", 1, "--y", 2), ("--y", "abc"), ("--y", "nan"), ("--y", 1, "--u", -1)]
)
def test_bad_arguments_exit_2(result, arguments):
    run = calsheet("evaluate", result, *arguments)
    assert run.exit_code == 2
    assert "unexpectedly" not in run.stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [("[1]", "not a result"), ('{"format": 1', "not a result"), ('{"format": 2}', "upgrade calsheet")],
)
def test_a_file_that_is_no_result_is_refused(tmp_path, text, words):
    (tmp_path / "other.json").write_text(text)
    run = calsheet("evaluate", tmp_path / "other.json", "--y", 1)
    assert run.exit_code == 2
    assert words in run.stderr
