import json
import os
import subprocess
import sys

import pytest

from tests.driving import TABLE_4, calsheet, workbook
from tests.places import EXAMPLES

HEAD, *ROWS = TABLE_4
XY = [("x", "y"), (1, 2.0), (2, 4.1), (3, 5.9)]


def changed(row, column, value):
    rows = [list(cells) for cells in TABLE_4]
    rows[row - 1][column - 1] = value
    return {"Data": rows}


@pytest.mark.parametrize(
    ("sheets", "place", "words"),
    [
        (changed(3, 2, "five"), "sheet “Data”, cell B3", "not a number"),
        (changed(4, 2, None), "sheet “Data”, cell B4", "missing"),
        (changed(5, 3, -0.5), "sheet “Data”, cell C5", "cannot be negative"),
        (changed(5, 3, 0), "sheet “Data”, cell C5", "no uncertainty"),
        ({"Data": TABLE_4, "Settings": [("margin", 0.1)]}, "sheet “Settings”, cell A1", "but of 28038"),
        ({"Data": TABLE_4[:2]}, "sheet “Data”, cell A2", "too few points"),
        ({"Data": [HEAD, *((1, y, u) for _, y, u in ROWS)]}, "sheet “Data”, cell A2", "equal"),
        ({"Data": XY, "U_y": [(1, 0), (0, 1)]}, "sheet “U_y”, cell A1", "3 × 3, not 2 × 2"),
        ({"Data": XY, "U_y": [(1, 0.2, 0), (0.3, 1, 0), (0, 0, 1)]}, "sheet “U_y”, cell B1", "not symmetric"),
        ({"Data": XY, "U_y": [(1,), (0.9, 1), (-0.9, 0.9, 1)]}, "sheet “U_y”, cell A1", "semi-definite"),
        (
            {"Data": TABLE_4, "Settings": [("metod", "wls")]},
            "sheet “Settings”, cell A1",
            "did you mean “method”",
        ),
    ],
)
def test_bad_input_exits_2_names_the_cell_and_writes_nothing(tmp_path, sheets, place, words):
    run = calsheet("certify", workbook(tmp_path / "bad.xlsx", **sheets), "-o", tmp_path / "out")
    assert run.exit_code == 2
    assert f"bad.xlsx, {place}: " in run.stderr
    assert words in run.stderr
    assert not (tmp_path / "out").exists()


def test_a_bare_csv_table_is_a_complete_input(tmp_path):
    (tmp_path / "bare.csv").write_text("\n".join(",".join(map(str, row)) for row in TABLE_4))
    result = json.loads(calsheet("compute", tmp_path / "bare.csv", "--json").stdout)
    assert (result["format"], result["standard"], result["method"]) == (1, "28037", "wls")
    assert result["parameters"]["values"] == pytest.approx([1.867, 1.757], abs=5e-4)


def test_a_rejected_model_exits_1_with_its_result_and_no_evaluations(tmp_path):
    book = workbook(
        tmp_path / "b.xlsx", Data=[HEAD, *((x, y, 0.05) for x, y, _ in ROWS)], Evaluate=[("y",), (5,)]
    )
    run = calsheet("compute", book, "--json")
    result = json.loads(run.stdout)
    assert (run.exit_code, result["validation"]["passed"], result["evaluations"]) == (1, False, [])


def test_an_unused_uncertainty_is_reported(tmp_path):
    book = workbook(tmp_path / "b.xlsx", Data=[(*HEAD, "u(drift)"), *((*row, 0.1) for row in ROWS)])
    assert "cell D1: the column “u(drift)” looks like an uncertainty" in calsheet("compute", book).stderr


def test_totals_above_the_data_are_not_passed_over_in_silence(tmp_path):
    unlabelled = workbook(tmp_path / "a.xlsx", Data=[HEAD, (21, 48.1, 3), *ROWS])
    assert "equal the totals of the numbers below" in calsheet("compute", unlabelled).stderr
    rows = [("", *HEAD), ("Total", 21, 48.1, 3), *(("", *row) for row in ROWS)]
    assert (
        "cell A2: the numbers marked “Total”"
        in calsheet("compute", workbook(tmp_path / "b.xlsx", Data=rows)).stderr
    )


def test_the_terminal_shows_step_tables_and_keeps_text_as_text(tmp_path):
    book = workbook(tmp_path / "b.xlsx", Data=TABLE_4)
    shown = calsheet("compute", book, "--set", "x name=[bold]load\x1b[2J").stdout
    assert "47.167" in shown  # Table 5, g₁h₁
    assert "[bold]load" in shown
    assert "\x1b" not in shown


def test_messages_follow_the_language(tmp_path):
    run = calsheet("compute", workbook(tmp_path / "b.xlsx", **changed(5, 3, -0.5)), "--language", "ru")
    assert "ячейка C5: неопределённость не может быть отрицательной" in run.stderr


def test_a_console_without_greek_gets_it_spelled():
    command = [
        sys.executable,
        "-m",
        "calsheet",
        "compute",
        EXAMPLES / "iso-28037/clause-06-equal-weights.xlsx",
    ]
    run = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}, check=True
    )
    assert b"chi^2_obs = 1.665" in run.stdout
    assert b"?" not in run.stdout


def test_an_unforeseen_failure_shows_no_traceback(tmp_path, monkeypatch):
    monkeypatch.delenv("CALSHEET_DEBUG", raising=False)
    monkeypatch.setattr("calsheet.commands.compute.work", lambda *_: 1 / 0)
    run = calsheet("compute", workbook(tmp_path / "b.xlsx", Data=TABLE_4))
    assert run.exit_code == 2
    assert "failed unexpectedly (ZeroDivisionError" in run.stderr
