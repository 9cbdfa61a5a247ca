"""A table among titles, notes and totals gives the clean table's points, or says why not."""

from datetime import datetime

import pytest

from calsheet.commands.compute import open_job
from calsheet.reading import Term
from calsheet.reading.cells import ErrorValue
from calsheet.reading.vocabulary import EVALUATE, MODEL, OBSERVATIONS
from tests.reading.books import (
    CLEAN,
    HEAD,
    ROWS,
    TABLE,
    X,
    Y,
    across,
    beside,
    book,
    read,
    refusal,
    shifted,
    xlsx,
)

NUMBERED = [["No.", *HEAD], *([number, *row] for number, row in enumerate(ROWS, start=1))]
SUMS = [21.0, 48.1, 3.0]

TOLERATED = {
    "titles": [["Calibration of a gauge"], ["Date:", datetime(2026, 1, 5)], [], *shifted(TABLE, 2)],
    "a title right above": [["Uncertainty"], *TABLE],
    "notes below": [*TABLE, ["Measured at 20 °C"], [], ["1) after two preloads"], ["Operator:", "Engineer"]],
    "a signed date below": [*TABLE, [], ["Date", datetime(2026, 1, 5)]],
    "row numbers": NUMBERED,
    "row numbers beyond the data": [*NUMBERED, [7], [8]],
    "row numbers without a header": [[None, *HEAD], *NUMBERED[1:]],
    "numbered columns": [NUMBERED[0], [1, 2, 3, 4], *NUMBERED[1:]],
    "blank rows": [HEAD, [], *ROWS[:2], [], [], *ROWS[2:]],
    "a blank column": [[x, y, None, u] for x, y, u in TABLE],
    "a blank column between x and y": [[x, None, y, u] for x, y, u in TABLE],
    "a blank column under a title": [["Data"], *([x, y, None, u] for x, y, u in TABLE)],
    "a note between title and table": [["Data"], ["as measured"], [], *TABLE],
    "a column of remarks": [
        [*HEAD, "Remark"],
        [*ROWS[0], "mean"],
        *ROWS[1:5],
        [*ROWS[5], "max"],
        [None] * 3 + ["ok"],
    ],
    "points called min and max": [
        ["Level", *HEAD],
        ["Min", *ROWS[0]],
        *shifted(ROWS[1:5]),
        ["Max", *ROWS[5]],
    ],
    "a list beside it": beside(TABLE, [["Room"], *[["reading", 20.5]] * 9]),
    "a total in the column of x": [*TABLE, ["Total", 48.1, 3.0]],
    "totals labelled on the left": [*NUMBERED, ["Σ", *SUMS], ["Mean", 3.5, 48.1 / 6, 0.5]],
    "totals labelled outside": [*shifted(TABLE), ["Итого:", *SUMS]],
    "totals labelled on the right": [*TABLE, [*SUMS, "Sum"]],
    "a total of another column": [[*HEAD, "w"], *([*row, 2] for row in ROWS), [None, None, None, 12]],
    "units below": [HEAD, ["kPa", "mV", "mV"], *ROWS],
    "bracketed units, one left out": [HEAD, ["[-]", "[digits]", None], *ROWS],
    "descriptions below": [HEAD, ["Reference", "Reading", "Standard uncertainty"], *ROWS],
    "descriptions and units": [HEAD, ["Applied load", "Output", "Uncertainty"], ["kN", "mV", "mV"], *ROWS],
    "groups above": [["Reference", "Instrument"], *TABLE],
    "letters above": [["A", "B", "C"], *TABLE],
    "value and u under y": [["x", "y"], [None, "value", "u"], *ROWS],
    "x and y under value and uncertainty": [["Value", None, "Uncertainty"], ["x", "y", "y"], *ROWS],
    "x a row above y": [["x", "Response"], [None, "y", "u(y)"], *ROWS],
    "Cyrillic letters": [["х", "У", "u(у)"], *ROWS],
    "indices": [["x_i", "yᵢ", "u(y_{i})"], *ROWS],
    "a mean's bar": [["x", "ȳ", "u(ȳ)"], *ROWS],
    "a line break before the unit": [["x\nkPa", "y\n(mV)", "u(y)\nmV"], *ROWS],
    "working columns": [[*HEAD, "x/u(y)", "y (a + b x)"], *([*row, 1, 2] for row in ROWS)],
    "numbers as text": [HEAD, *([f" {x:.0f}", str(y).replace(".", ","), "5×10⁻¹"] for x, y, _ in ROWS)],
    "across": across(TABLE),
    "across as in Table 7": [["Table 7"], [], *shifted(across([["xᵀ ≡ (Q_N)ᵀ", "y^T", "u(y)"], *ROWS]))],
    "across with units and a total": across([HEAD, ["kPa", "V", "V"], *ROWS, ["Total", 48.1, 3.0]]),
    "across under a title": [["Data"], *across(NUMBERED)],
    "single values elsewhere": [*TABLE, [], *shifted([["x", 5], ["y", 7]], 5)],
    "under titled settings": [["Settings"], ["method", "wls"], [], *TABLE],
    "across under titled settings": [["Settings"], ["method", "wls"], [], *across(TABLE)],
    "reaching under titled settings": [*shifted([["Settings"], ["method", "wls"]], 2), [], *TABLE],
    "under a title that names a block": [["Certificate"], [], *TABLE],
    "an empty form beside it": beside(TABLE, [HEAD]),
}


@pytest.mark.parametrize("rows", TOLERATED.values(), ids=TOLERATED)
def test_oddity_gives_the_clean_points_and_no_warning(rows):
    assert read(book(rows)) == (CLEAN, "")


REPORTED = {
    "totals without a label": ([*TABLE, SUMS], "cell A8: these are the totals"),
    "totals of x and y alone": ([*TABLE, SUMS[:2]], "cell A8: these are the totals"),
    "rounded means": ([*shifted(TABLE), ["Mean", 3.5, 8.02, 0.5]], "cell A8: “Mean” is taken to mark totals"),
    "a heading among the rows": (
        [*TABLE[:4], ["Descending"], *TABLE[4:]],
        "cell A5: “Descending” is taken as a note",
    ),
    "a heading before the rows": ([HEAD, ["Ascending"], *ROWS], "cell A2: “Ascending” is taken as a note"),
    "a heading that names a block": (
        [*TABLE[:4], ["Observations"], *TABLE[4:]],
        "cell A5: “Observations” is",
    ),
    "results below": ([*TABLE, [], ["a", 1.87], ["b", 1.76]], "cell A9: the table is taken to end"),
    "another table below": (
        [*TABLE, [], ["i", "residual"], [1, -0.6], [2, 0.4]],
        "cell A9: the table is taken to end",
    ),
    "an uncertainty alone": ([*TABLE, [None, None, 0.5]], "cell A8: the table is taken to end"),
    "a wide gap": ([*TABLE[:4], [], [], [], *TABLE[4:]], "cell A8: these numbers follow a wide gap"),
    "numbers under no header": (
        [HEAD, *([*row, 0.1] for row in ROWS)],
        "cell D2: these numbers have no header",
    ),
    "an unused uncertainty": (
        [[*HEAD, "x error"], *([*row, 0.1] for row in ROWS)],
        "“x error” looks like an uncertainty",
    ),
}


@pytest.mark.parametrize(("rows", "warning"), REPORTED.values(), ids=REPORTED)
def test_doubtful_oddity_gives_the_clean_points_and_a_warning(rows, warning):
    points, warnings = read(book(rows))
    assert points == CLEAN
    assert warning in warnings


REFUSED = {
    "text among the numbers": ([*TABLE[:3], [3, "oops", 0.5], *TABLE[4:]], "cell B4: “oops” is not a number"),
    "a word for the last x": ([*TABLE, ["seven", 14.0, 0.5]], "cell A8: “seven” is not a number"),
    "units in the last row": ([*TABLE, ["7 kPa", "14 mV"]], "cell A8: “7 kPa” is not a number"),
    "units in the first row": ([HEAD, ["0 kPa", "1.5 mV"], *ROWS], "cell A2: “0 kPa” is not a number"),
    "n/a in the first row": ([HEAD, ["n/a", "n/a", "n/a"], *ROWS], "cell A2: “n/a” is not a number"),
    "a saturated reading": ([*TABLE, [7, "max", 0.5]], "cell B8: “max” is not a number"),
    "a last x alone": ([*TABLE, [7]], "cell B8: a value is missing"),
    "a last y alone": ([*TABLE, [None, 14.0]], "cell A8: a value is missing"),
    "an uncertainty alone among the rows": (
        [*TABLE[:3], [None, None, 0.5], *TABLE[3:]],
        "cell A4: a value is missing",
    ),
    "a labelled value among the rows": (
        [*TABLE[:3], [], ["zero", 1.5], *TABLE[3:]],
        "cell A5: “zero” is not",
    ),
    "a last row of errors": ([*TABLE, [ErrorValue("#REF!")] * 3], "cell A8: the cell shows the error #REF!"),
    "a number turned into a date": (
        [*TABLE, [7, datetime(2026, 3, 14), 0.5]],
        "cell B8: a number is needed but",
    ),
    "a truth value": ([*TABLE, [7, True, 0.5]], "cell B8: “True” is not a number"),
    "1,234": ([*TABLE, [7, "1,234", 0.5]], "cell B8: the comma in “1,234” may be"),
    "two tables, one under the other": (
        [*TABLE, [], *TABLE],
        "cell A9: this is a second table like the one at Sheet1!A1",
    ),
    "two tables side by side": (beside(TABLE, TABLE), "cell E1: this is a second table"),
    "two tables that touch": (beside(TABLE, TABLE, gap=0), "cell D1: this is a second “x” column"),
    "a second table across": ([*TABLE, [], *shifted(across(TABLE), 5)], "cell F9: this is a second table"),
    "text in a table across": (
        across([*TABLE[:3], [3, "oops", 0.5], *TABLE[4:]]),
        "cell D2: “oops” is not a number",
    ),
    "a negative uncertainty across": (across([*TABLE[:5], [5, 10.7, -0.5]]), "cell F3: "),
    "no rows": ([HEAD], "cell A1: the table has no rows"),
}


@pytest.mark.parametrize(("rows", "message"), REFUSED.values(), ids=REFUSED)
def test_bad_or_ambiguous_table_is_refused_at_its_cell(rows, message):
    assert message in refusal(read, book(rows))


def test_point_that_equals_the_totals_by_chance_is_kept():
    (x, _, _), warnings = read(book([HEAD, [1, 2, 0.1], [2, 4, 0.1], [3, 6, 0.1], [6, 12, 0.1]]))
    assert x == [1, 2, 3, 6]
    assert "are taken as a point" in warnings


def test_first_point_that_could_number_the_columns_is_kept_with_a_warning():
    (x, _, _), warnings = read(book([HEAD, [1, 2, 3], *ROWS[1:]]))
    assert x == X
    assert "cell A2: 1, 2, 3, … are taken as a point" in warnings


def test_formula_of_means_without_a_label_is_left_out():
    def edit(_, sheet):
        for letter, mean in zip("ABC", (3.5, 48.1 / 6, 0.5), strict=True):
            sheet.write_formula(f"{letter}8", f"=AVERAGE({letter}2:{letter}7)", None, mean)

    points, warnings = read(xlsx(TABLE, edit))
    assert points == CLEAN
    assert "cell A8: these are the totals or means" in warnings


def test_merged_headers_give_their_units_to_the_columns_below():
    def edit(_, sheet):
        sheet.merge_range("A1:A2", "x, kPa")
        sheet.merge_range("B1:C1", "Output, mV")

    source = xlsx([[], [None, "y", "u(y)"], *ROWS], edit)
    assert read(source) == (CLEAN, "")
    assert [column.unit for column in open_job(source).data.every()] == ["kPa", "mV", "mV"]


@pytest.mark.parametrize("lower", [[None, 1, 2, 3], [None, "y1", "y2", "y3"]])
def test_y_over_numbers_heads_repeated_readings(lower):
    rows = [["x", "y, V"], lower, *([x, y - 0.1, y, y + 0.1] for x, y, _ in ROWS)]
    points, _ = read(xlsx(rows, lambda _, sheet: sheet.merge_range("B1:D1", "y, V")))
    assert points == (X, Y, [0.1 / 3**0.5] * 6)


def test_own_headers_work_through_the_settings():
    source = book([["Reference, kPa", "Reading", "u(Reading)"], *ROWS])
    assert read(source, x_column="Reference", y_column="Reading") == (CLEAN, "")
    job = open_job(source, {"x column": "Reference, kPa", "y column": "Reading"})
    assert job.data.require(job.x).unit == "kPa"


def test_error_lists_the_headers_found():
    message = refusal(read, book([["A title"], [], ["Reference", "Reading", "u"], *ROWS]))
    assert message.endswith("“y column”. The headers found are: Reference, Reading, u")


@pytest.mark.parametrize(
    "rows",
    [
        [["y", "u(y)"], [10.5, 0.5], [11.0, 0.5]],
        [["y", 10.5, 11.0], ["u(y)", 0.5, 0.5]],
        [["y", "u(y)"], ["mV", "mV"], [10.5, 0.5], [11.0, 0.5], [], ["Taken on Monday"]],
    ],
)
def test_readings_to_evaluate_may_lie_either_way(rows):
    table = open_job(book(TABLE, Evaluate=rows)).table(EVALUATE, Term("x"), Term("y"))
    assert [column.numbers().tolist() for column in table.every()] == [[10.5, 11.0], [0.5, 0.5]]


def test_last_equation_without_a_unit_is_no_note():
    rows = [["equation", "unit"], ["R = V / I", "Ω"], ["q = 2 * R"], [], ["Checked by the engineer"]]
    table = open_job(book(Model=rows)).table(MODEL, Term("equation"))
    assert table.require(Term("equation")).texts() == ["R = V / I", "q = 2 * R"]


def test_observations_leave_out_row_numbers_and_means():
    rows = [["No.", "V, V", "I, mA"], [1, 5.0, 19.6], [2, 5.2, 19.8], ["Mean", 5.1, 19.7]]
    table = open_job(book(Observations=rows)).table(OBSERVATIONS, Term("V"), Term("I"))
    read = [(column.unit, column.numbers().tolist()) for column in table.every()]
    assert read == [("V", [5.0, 5.2]), ("mA", [19.6, 19.8])]
