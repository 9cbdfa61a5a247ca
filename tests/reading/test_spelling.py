"""Numbers and dates as people spell them."""

from datetime import date, datetime

import pytest

from calsheet.errors import Place
from calsheet.reading.cells import Cell
from calsheet.reading.dates import read_date
from calsheet.reading.numbers import COMMA, COMMA_ONLY, POINT, parse_number
from tests.reading.books import refusal


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *[(" 1.5 ", 1.5), ("1,5", 1.5), ("−1,5", -1.5), ("– 2", -2), ("+.5", 0.5), ("0,123", 0.123)],
        *[
            ("1 234,5", 1234.5),
            ("1\u00a0234\u202f567", 1234567),
            ("1'234.5", 1234.5),
            ("0,975 602", 0.975602),
        ],
        *[("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1,234,567", 1234567), ("1.234", 1.234)],
        *[("1234,567", 1234.567), ("1 234,567", 1234.567), ("2,5×10⁻³", 0.0025), ("2.5·10^3", 2500)],
        *[("2.5 x 10-3", 0.0025), ("2.5*10^(-3)", 0.0025), ("2,5Е−03", 0.0025), ("10⁻³", 0.001)],
        *[("1,234e3", 1234), ("'7", 7), ('="7.5"', 7.5), ("\u200e７", 7)],
    ],
)
def test_number_is_read_as_it_is_meant(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize(
    "text",
    [
        *[
            "",
            "-",
            "1 2",
            "1,2,3",
            "1.2.3",
            "12,34.5",
            "1,234,5",
            "(1.5)",
            "1.5(2)",
            "1.5 ± 0.2",
            "<0.1",
            "3.3¹",
        ],
        *["2²", "½", "10-3", "2×103", "1_000", "0x10", "nan", "inf", "1e999", "1.5 V", "1/2", "٣"],
    ],
)
def test_anything_else_is_no_number(text):
    assert "number" in refusal(parse_number, text)


def test_three_digits_after_a_mark_need_the_file_to_settle_it():
    assert [parse_number("1,234", marks) for marks in (POINT, COMMA, COMMA_ONLY)] == [1234, 1.234, 1.234]
    assert "may be a decimal mark or may group thousands" in refusal(parse_number, "−1,234")
    assert "may group thousands" in refusal(parse_number, "1.234", COMMA_ONLY)


@pytest.mark.parametrize(
    "value",
    [
        *["2026-03-14", "2026/3/14", "20260314", 20260314.0, "14.03.2026", "14.3.26", "14.03.2026 г."],
        *[
            "14/03/2026",
            "3/14/2026",
            "14-Mar-26",
            "14 March 2026",
            "March 14th, 2026",
            "Saturday, 14 Mar. 2026",
        ],
        *["14 марта 2026 года", "«14» марта 2026 г.", "2026-03-14T09:30:00+03:00", "14.03.2026 9:30"],
        *["3/14/26 9:30 AM", datetime(2026, 3, 14, 9, 30)],
    ],
)
def test_date_is_read_as_it_is_meant(value):
    assert read_date(Cell(value, Place())) == date(2026, 3, 14)


def test_date_that_can_be_read_two_ways_is_refused():
    assert "may mean 2026-01-02 or 2026-02-01" in refusal(read_date, Cell("01/02/2026", Place()))


@pytest.mark.parametrize(
    "value", ["31.02.2026", "March 2026", "14 Ma 2026", "soon", 46095.0, "1-3 March 2026"]
)
def test_anything_else_is_no_date(value):
    assert "is not a date" in refusal(read_date, Cell(value, Place()))
