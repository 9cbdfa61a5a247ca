"""Units, scales and coverage factors that stand elsewhere than after a header's name."""

import numpy as np
import pytest

from calsheet.commands.compute import open_job
from calsheet.reading.vocabulary import MATRICES, U_X, U_Y
from tests.reading.books import CLEAN, HEAD, ROWS, TABLE, book, csv, lines, read, refusal, xlsx

MILLI = [[x, y, 1000 * u] for x, y, u in ROWS]
DOUBLE = [[x, y, 2 * u] for x, y, u in MILLI]
SPELLED = [[x, "kPa", y, "V", u, "mV"] for x, y, u in MILLI]


@pytest.mark.parametrize(
    "source",
    [
        book([HEAD, ["in kPa", "in V", "in mV"], *MILLI]),
        book([HEAD, ["/ kPa", "/ V", "/ mV"], *MILLI]),
        book([HEAD, ["kPa", "V", "mV (k = 2)"], *DOUBLE]),
        book([HEAD, ["kPa", "V", "mV"], [None, None, "k=2"], *DOUBLE]),
        book([["x", "y, V", "U(y), mV"], [None, None, "(k = 2)"], *DOUBLE]),
        book([["x", "y, V", "10³·u(y), V"], *MILLI]),
        book([["x", "y", "u(y)/y, %"], *([x, y, 100 * u / y] for x, y, u in ROWS)]),
        book([["x", "y", "u_rel(y)"], *([x, y, u / y] for x, y, u in ROWS)]),
        book([["x", "unit", "y", "unit", "u(y)", "unit"], *SPELLED]),
        book([["x", None, "y", None, "u(y)"], *SPELLED]),
        csv("x, kPa,y, V,u(y), mV\n" + lines(MILLI)),
        book([*TABLE, ["Checked by", "the head of the laboratory"]]),
    ],
)
def test_the_table_is_the_clean_one(source):
    assert read(source) == (CLEAN, "")


def test_a_unit_in_the_number_format_counts():
    def edit(workbook, sheet):
        for at, code in ((1, '0.0" V"'), (2, r"0\ \m\V")):
            sheet.write_column(1, at, [row[at] for row in MILLI], workbook.add_format({"num_format": code}))

    assert read(xlsx([HEAD, *MILLI], edit)) == (CLEAN, "")


def test_units_that_differ_down_a_column_are_refused():
    rows = [["x", None, "y", None, "u(y)"], *SPELLED, [7, "kPa", 14, "V", 0.5, "V"]]
    assert "cell E1: the units of this column differ" in refusal(read, book(rows))


def test_an_uncertainty_follows_its_column_when_x_and_y_are_exchanged():
    rows = [["y", "x", "u(x)"], *ROWS]
    job = open_job(book(rows), {"x column": "y", "y column": "x"})
    assert (job.data.get(U_X), job.data.get(U_Y).header) == (None, "u(x)")


@pytest.mark.parametrize(
    "rows",
    [
        [["U_y", "10⁻⁸"], [4, 1, 1], [1, 4, 1], [1, 1, 4]],
        [["U_y", None, "10⁻⁸"], [4, 1, 1], [1, 4, 1], [1, 1, 4]],
        [["U_y"], [4, 1, 1], [1, 4, 1, None, "×10⁻⁸"], [1, 1, 4]],
    ],
)
def test_a_scale_near_a_titled_matrix_applies(rows):
    matrix = open_job(book([*TABLE, [], *rows]), {}).matrix(MATRICES["U_y"])
    assert matrix.entries * 1e8 == pytest.approx(3 * np.eye(3) + 1)


def test_a_bare_table_may_follow_the_readings_to_evaluate():
    assert read(book([["Evaluate"], ["y", "u(y)"], [10.5, 0.5], [], *TABLE]))[0] == CLEAN
