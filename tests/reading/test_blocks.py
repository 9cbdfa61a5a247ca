"""Blocks as sheets and titled ranges: matrices, lists of settings, and blocks that go unused."""

import numpy as np
import pytest

from calsheet.commands.compute import open_job, work
from calsheet.reading.cells import ErrorValue
from calsheet.reading.vocabulary import CORRELATIONS, MATRICES
from tests.reading.books import CLEAN, HEAD, ROWS, TABLE, beside, book, read, refusal, shifted, xlsx

DATA = [["x, kPa", "y, V"], [1, 3.3], [2, 5.6], [3, 7.1]]
WHOLE = [[4, 1, 2], [1, 5, 3], [2, 3, 6]]
UPPER = [[4, 1, 2], [None, 5, 3], ["sym.", None, 6]]
LOWER = [[4], [1, 5], [2, 3, 6]]


def matrix(source):
    return open_job(source).matrix(MATRICES["U_y"]).symmetric()


LAYOUTS = {
    "whole": WHOLE,
    "upper": UPPER,
    "lower": LOWER,
    "dashes": [[4, "—", "сим."], [1, 5, "—"], [2, 3, 6]],
    "named": [[None, "y1", "y2", "y3"], *([f"y{i}", *row] for i, row in enumerate(UPPER, start=1))],
    "numbered": [["i", 1, 2, 3], *([i, *row] for i, row in enumerate(LOWER, start=1))],
    "labelled by x": [[None, 10, 20, 35], *([x, *row] for x, row in zip((10, 20, 35), WHOLE, strict=True))],
    "numbered columns": [[1, 2, 3], *WHOLE],
    "numbered rows": [[i, *row] for i, row in enumerate(WHOLE, start=1)],
    "notes": [["From the budget"], *WHOLE, [], ["Checked in 2026"]],
    "text": [[str(entry) for entry in row] for row in WHOLE],
}


@pytest.mark.parametrize("rows", LAYOUTS.values(), ids=LAYOUTS)
def test_matrix_reads_alike_as_a_sheet_and_under_a_title(rows):
    titled = [["V_y"], *rows]
    for source in (book(DATA, U_y=rows), book(beside(DATA, titled)), book([*titled, [], *DATA])):
        assert matrix(source).tolist() == WHOLE


@pytest.mark.parametrize(
    "caption",
    [
        "U_y / 10⁻⁶",
        "V_y·10⁶",
        "U_y, mV²",
        "U_y (10^-6 V²)",
        "Covariance matrix /10⁻⁶",
        "×10⁻⁶",
        "10⁻⁶",
        "mV²",
    ],
)
def test_scale_or_unit_over_a_matrix_is_applied(caption):
    titled = [[caption], *UPPER] if caption[1] == "_" else [["U_y"], [caption], *UPPER]
    for source in (book(DATA, U_y=[[caption], *UPPER]), book([*DATA, [], *titled])):
        np.testing.assert_allclose(matrix(source), 1e-6 * np.array(WHOLE), rtol=1e-15)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[4, 1, 2], [1, "five", 3], [2, 3, 6]], "cell B2: “five” is not a number"),
        ([["four", 2, 1], [2, 5, 3], [1, 3, 7]], "cell A1: “four” is not a number"),
        ([[4, 1, None], [1, 5, 3], [None, 3, 6]], "cell C1: an entry of the matrix is missing"),
        ([*WHOLE[:2], [ErrorValue("#N/A")] * 3], "cell A3: the cell shows the error #N/A"),
        ([[4, 1, 2], [1, "5 %", 3], [2, 3, 6]], "cell B2: “5 %” is in per cent"),
        ([*WHOLE, ["All entries are 10⁻⁸ of these"]], "cell A4: it is not clear how the power of ten"),
        ([["U_y ×10⁻⁸"], *WHOLE], "cell A1: the power of ten in “U_y ×10⁻⁸” can be meant either way"),
        ([["U_y, mA²"], *WHOLE], "the unit mA² cannot be converted to V²"),
    ],
)
def test_bad_matrix_is_refused_at_its_cell(rows, message):
    assert message in refusal(matrix, book(DATA, U_y=rows))


def test_number_far_from_a_matrix_is_reported_and_left_out():
    job = open_job(book(DATA, U_y=[*WHOLE, *[[]] * 20, [None] * 20 + [7]]))
    assert job.matrix(MATRICES["U_y"]).whole().tolist() == WHOLE
    assert "cell U24: this number stands apart" in str(job.warnings())


def test_correlations_keep_their_labels_and_may_be_in_per_cent():
    rows = [[None, "V", "I"], ["V", "100 %", "-36 %"], ["I", None, 1]]
    found = open_job(book(Correlations=rows)).matrix(CORRELATIONS)
    assert (found.row_labels, found.column_labels) == (("V", "I"), ("V", "I"))
    assert found.symmetric().tolist() == [[1, -0.36], [-0.36, 1]]


def test_unit_alone_under_a_header_is_no_title_of_a_matrix():
    assert read(book([HEAD, [None, "V"], *ROWS])) == (CLEAN, "")


def test_all_blocks_may_share_one_sheet():
    left = [["Settings"], ["x name", "the load"], [], ["method", "wls"], [], ["Data"], *TABLE]
    right = [["Evaluate"], ["y", "u(y)"], [10.5, 0.5]]
    result = work(book(beside(left, right, gap=2))).result
    # ISO/TS 28037, 11.1, Example 1
    assert result.evaluations[0].x == pytest.approx([4.913], abs=5e-4)
    assert result.warnings == ()


def test_second_block_of_a_name_is_refused():
    message = refusal(read, book([["Data"], *TABLE], Data=TABLE))
    assert "sheet “Data”: this is a second “Data” block" in message


def test_bare_table_is_found_on_a_sheet_with_an_everyday_name():
    assert read(book(Inputs=TABLE)) == (CLEAN, "")


@pytest.mark.parametrize(
    ("source", "warning"),
    [
        (book(TABLE, Covariance=WHOLE), "sheet “Covariance”: this block looks like uncertainty"),
        (book(TABLE, U_yy=WHOLE), "sheet “U_yy”: this block looks like uncertainty"),
        (book(TABLE, Correlations=WHOLE), "sheet “Correlations”: this block looks like uncertainty"),
        (book(beside(TABLE, [["Covariance of y"], *WHOLE])), "cell E1: this block looks like uncertainty"),
        (
            book(beside(TABLE, [[], ["U_y", "as found"], *WHOLE])),
            "cell E2: this block looks like uncertainty",
        ),
        (book(TABLE, Sheet2=[["Covariance"], *WHOLE]), "sheet “Sheet2”, cell A1: this block looks like"),
        (
            book([*TABLE, [], ["Covariance matrix of y"], *WHOLE]),
            "cell A9: this block looks like uncertainty",
        ),
        (book(TABLE, Setings=[["degree", 2]]), "“Setings” was not read; if it is meant, call it “Settings”"),
        (book(TABLE, Evaluation=[["y"], [10.5]]), "“Evaluation” was not read"),
        (book(TABLE, Effect=[["name", "u"], ["drift", 1]]), "“Effect” was not read"),
        (
            book([["Settings"], ["method", "wls"], [], ["curvature", 2], [], *TABLE]),
            "cell A4: “curvature” follows a gap",
        ),
    ],
)
def test_mistitled_block_is_reported(source, warning):
    points, warnings = read(source)
    assert points == CLEAN
    assert warning in warnings


@pytest.mark.parametrize(
    "rows",
    [
        [["Setting", "Value", "Meaning"], ["method", "wls", "The clause"], ["start", None, "Start values"]],
        shifted([["Fill in the yellow cells: all are optional"], [], ["method", "wls"]], 2),
        [[1, "method", "wls"], [2, "start"]],
        [["method", None, "wls"]],
        [["method = wls"]],
        [["method:", "wls"]],
    ],
)
def test_settings_are_read_however_they_are_laid_out(rows):
    (pair,) = open_job(book(TABLE, Settings=rows)).settings.pairs
    assert (pair.key.text().strip(":"), pair.value.text()) == ("method", "wls")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["method", "wls"], ["Method", "ols"]], "cell A2: “Method” is given twice"),
        ([["method", "wls"], [None, 2]], "cell B2: this value has no key"),
        ([["degree"], [2]], "cell A2: this value has no key"),
        ([["start", 1, 2]], "cell C1: this is a second value for “start”"),
        ([["metod", "wls"]], "cell A1: “metod” is not a setting here; did you mean “method”?"),
    ],
)
def test_bad_setting_is_refused_at_its_cell(rows, message):
    assert message in refusal(work, book(TABLE, Settings=rows))


def test_setting_formatted_as_per_cent_is_a_probability():
    def edit(workbook, _):
        sheet = workbook.add_worksheet("Settings")
        sheet.write("A1", "coverage probability")
        sheet.write("B1", 0.9545, workbook.add_format({"num_format": "0.00%"}))

    assert open_job(xlsx(TABLE, edit)).settings.pairs[0].value.text() == "95.45 %"
