"""CSV and its kin, as programs and people save them."""

import pytest

from calsheet.commands.compute import open_job
from calsheet.reading.files import read_book
from calsheet.reading.vocabulary import CERTIFICATE
from tests.reading.books import CLEAN, HEAD, ROWS, TABLE, csv, lines, read, refusal


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("delimiter", "decimal"), [",.", ";,", ";.", "\t.", "\t,", "|.", (", ", "."), ("   ", ".")]
)
def test_any_delimiter_decimal_mark_and_line_end(delimiter, decimal, end):
    rows = [["Gauge 7; rising, then falling"], [], *TABLE]
    assert read(csv(lines(rows, delimiter, decimal, end))) == (CLEAN, "")


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\n" + lines(TABLE, ";", ","),
        lines([[f'"{value}"'.replace(".", ",") for value in row] for row in TABLE]),
        lines([[*row, None, None] for row in TABLE]) + ",,,,\n\x1a",
        lines([[*HEAD, "note"], *([*row, '"ok; fine,\nreally"'] for row in ROWS)]),
        lines(TABLE).rstrip(),
        "# " + lines(TABLE),
        "# " + lines(TABLE, " "),
        lines([["x, kPa", "y, mV", "u(y), mV"], *ROWS], ";", ","),
    ],
)
def test_quotes_hints_and_padding_change_nothing(text):
    assert read(csv(text)) == (CLEAN, "")


@pytest.mark.parametrize(
    ("encoding", "unit"),
    [
        *(
            (encoding, "мкВ")
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(("cp1251", unit) for unit in ("мкВ", "В", "°С", "м", "%")),
        *(("cp1252", unit) for unit in ("µV", "°C", "m²", "Å", "degrés")),
        ("cp866", "кПа"),
    ],
)
def test_encoding_is_told_from_the_bytes(encoding, unit):
    source = csv(lines([["x", f"y, {unit}", "u(y)"], *ROWS], ";", ","), encoding)
    assert read(source) == (CLEAN, "")
    assert open_job(source).data.units["y"] == unit


def test_cyrillic_x_and_y_alone_mean_cp1251():
    assert read(csv(lines([["х", "у", "u(у)"], *ROWS], ";", ","), "cp1251")) == (CLEAN, "")


def test_stray_byte_does_not_garble_the_rest_of_utf_8():
    source = read_book("a.csv", b"caf\xe9\n" + lines([["x", "y [µV]", "u(y)"], *ROWS]).encode())
    assert open_job(source).data.units["y"] == "µV"
    assert "was read as UTF-8" in read(source)[1]


def test_code_page_that_is_a_guess_is_reported():
    assert "was read as cp1252" in read(csv("Ä\nÖl\n" + lines(TABLE), "cp1252"))[1]


@pytest.mark.parametrize(
    ("text", "y"),
    [
        ("x;y\n1;1,234\n2;2,468\n3;3,702\n", 1.234),
        ("x\ty\n1\t1,234\n2\t2,47\n3\t3,7\n", 1.234),
        ('x,y\n1.5,"1,234"\n2.5,"2,468"\n3.5,"3,702"\n', 1234),
        ('x,y\n1,"1,234"\n2,"2,468.5"\n3,"3,702"\n', 1234),
        ("x;y\n1;1.234\n2;2.468\n3;3.702\n", 1.234),
        ("x;y\n1;1.234,0\n2;2.468,5\n3;3 702\n", 1234),
    ],
)
def test_other_numbers_of_the_file_settle_three_digits_after_a_mark(text, y):
    assert read(csv(text))[0][1].expected[0] == y


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x\ty\n1\t1,234\n2\t2,468\n3\t3,702\n", "cell B2: the comma in “1,234”"),
        ("x;y\n1.5;1,234\n2.5;2,468\n3.5;3,702\n", "cell B2: the comma in “1,234”"),
        ("x;y\n1,5;1.234\n2,5;2.468\n3,5;3.702\n", "cell B2: the point in “1.234”"),
        ("x,y\n1,3.3\n2,5\0.6\n", "line 3 holds a zero byte"),
        ("x kPa y\n1 3.3\n2 5.6\n3 7.1\n", "cell A2: this row has 2 values and the one above has 3"),
        ("x y T\n1 3.3 20\n2 20\n3 7.1 20\n", "cell A3: this row has 2 values and the one above has 3"),
        ("x,y\n1,3,3\n2,5,6\n3,7,1\n", "cell C2: this row has more values than there are headers"),
        ('x,y,note\n1,3.3,\n2,5.6,"about\n3,7.1,\n4,9.3,\n', "cell C3: a quotation mark here is not closed"),
        ('x,y,note\n1,3.3,"a\n2,5.6,\n3,7.1,5"\n4,9.3,\n', "cell C2: a quotation mark here is not closed"),
        ("x,y\n1,3.3\n2,5.6\n3,7.1\n#N/A,#N/A\n", "cell A5: the cell shows the error #N/A"),
    ],
)
def test_ambiguous_text_is_refused_at_its_cell(text, message):
    assert message in refusal(lambda: read(csv(text)))


def test_digits_beside_a_key_stay_as_typed():
    source = csv("Certificate\nserial number,007\ntype,1.10\n\n" + lines(TABLE))
    assert [value.text() for _, value in open_job(source).pairs(CERTIFICATE, [])] == ["007", "1.10"]


def test_text_under_a_workbooks_name_is_read_as_text():
    assert read(read_book("a.xls", lines(TABLE, "\t").encode())) == (CLEAN, "")
