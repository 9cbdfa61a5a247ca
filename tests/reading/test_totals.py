"""Rows of statistics under a table."""

import math
from statistics import mean, stdev

import pytest

from tests.reading.books import CLEAN, HEAD, ROWS, TABLE, U, X, Y, book, read, shifted, xlsx

SUMS, MEANS, SPREADS = ([of(column) for column in (X, Y, U)] for of in (sum, mean, stdev))
NUMBERED = [["No.", *HEAD], *([number, *row] for number, row in enumerate(ROWS, start=1))]


@pytest.mark.parametrize(
    "rows",
    [
        [*TABLE, [sum(X), sum(Y), math.hypot(*U)]],
        [*TABLE, SUMS, MEANS],
        [*TABLE, MEANS, SPREADS],
        [*TABLE, [], [3.5, 8.02, 0.5]],
        [*NUMBERED, [None, 3.5, 8.02, 0.5]],
        [*NUMBERED, ["Среднее значение", 3.5, 8, 0.5]],
        [*NUMBERED, ["Minimum", *ROWS[0]], ["Maximum", *ROWS[-1]]],
        [*NUMBERED, ["x̄", *MEANS], ["s", *SPREADS]],
        [*shifted(TABLE), ["mean", *MEANS], ["s", *SPREADS]],
    ],
)
def test_closing_statistics_are_left_out_with_a_warning(rows):
    points, warnings = read(book(rows))
    assert points == CLEAN
    assert "left out" in warnings


def test_formulas_under_a_row_of_means_are_left_out_with_it():
    def edit(_, sheet):
        for at, letter in enumerate("ABC"):
            sheet.write_formula(7, at, f"=AVERAGE({letter}2:{letter}7)", None, MEANS[at])
            sheet.write_formula(8, at, f"=COUNT({letter}2:{letter}7)", None, 6)

    assert read(xlsx(TABLE, edit))[0] == CLEAN


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ([*TABLE, [3.5, 8.02, 0.5]], "are taken as a point"),
        ([*NUMBERED, ["check", 2, 5.5, 0.5]], "marked “check” are taken as a point"),
        ([*NUMBERED, ["6a", 6, 12.2, 0.5]], ""),
        ([*TABLE, [3.5, 8.1, 0.5]], ""),
        ([HEAD, *([x, x, 0.5] for x in (2, 3, 4, 3, 1))], ""),
        ([HEAD, *([x, 2 * x, 0.5] for x in (-2, -1, 1, 2, 0))], "are taken as a point"),
        ([*TABLE, [3.5, 8.0, 0.5], ROWS[0]], ""),
    ],
)
def test_a_row_that_may_be_a_point_is_kept(rows, warning):
    (x, _, _), warnings = read(book(rows))
    assert len(x) == len(rows) - 1
    assert warning in warnings if warning else not warnings
