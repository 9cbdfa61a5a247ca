"""Whatever is typed, only our own errors come out. The draws are seeded."""

import math
import random
from contextlib import suppress
from datetime import date, datetime

from hypothesis import given
from hypothesis import strategies as st

from calsheet.commands.compute import open_job
from calsheet.errors import InputError, Place
from calsheet.reading.cells import Cell, ErrorValue, Percent
from calsheet.reading.dates import read_date
from calsheet.reading.files import read_book
from calsheet.reading.headers import headings
from calsheet.reading.numbers import COMMA, COMMA_ONLY, POINT, looks_numeric, parse_number
from calsheet.reading.units import factor
from calsheet.reading.vocabulary import CERTIFICATE, EVALUATE, MATRICES, X, Y
from tests.reading.books import TABLE, book

ROUNDS = 1500
PIECES = [
    *"0123456789.,;-+−eE×·*^()[]{}/ '\"%⁻³²¹_\n\t\0=≡٣",
    *(
        "10",
        "000",
        "999999999999",
        "x",
        "y",
        "u",
        "u(y)",
        "k=2",
        "mV",
        "V",
        "March",
        "мая",
        "г.",
        "2026",
        "10⁻³",
    ),
]
ENTRIES = [
    *[None] * 14,
    *[
        1,
        2,
        3,
        0.5,
        0,
        -1,
        1e308,
        math.inf,
        math.nan,
        True,
        Percent(0.5),
        datetime(2026, 3, 14),
        ErrorValue("#N/A"),
    ],
    *[
        "x",
        "y",
        "u(y)",
        "y1",
        "y2",
        "u",
        "value",
        "k",
        "i",
        "mV",
        "V",
        "%",
        "2 %",
        "1,234",
        "×10⁻³",
        "10⁻³",
        "sym.",
    ],
    *[
        "Data",
        "Settings",
        "Evaluate",
        "Certificate",
        "U_y",
        "U_y/10⁻⁸",
        "U, V²",
        "Total",
        "max",
        "a = 1",
        "y, V",
    ],
]


def texts(seed):
    chance = random.Random(seed)
    return ("".join(chance.choices(PIECES, k=chance.randint(1, 7))) for _ in range(ROUNDS))


def test_number_is_finite_or_refused():
    read = 0
    for text in texts(1):
        for marks in ("", POINT, COMMA, COMMA_ONLY):
            with suppress(InputError):
                assert math.isfinite(parse_number(text, marks))
                assert looks_numeric(text)
                read += 1
    assert read > 100


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_number_survives_russian_typography(number):
    digits, exponent = f"{number:.17e}".split("e")
    raised = str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    assert parse_number(f"{digits.replace('.', ',').replace('-', '−')}·10{raised}") == number


def test_any_header_is_a_name_and_any_unit_equals_itself():
    for text in texts(2):
        assert headings(text)[0].name == text
        assert all(factor(way.unit, way.unit) == 1 for way in headings(text))
        assert (factor(text, "V") is None) == (factor("V", text) is None)


def test_date_is_read_or_refused():
    for text in texts(3):
        with suppress(InputError):
            assert isinstance(read_date(Cell(text, Place())), date)


def use(source):
    """Ask for everything that a method might, and count what could be read."""
    job, read = open_job(source), 0
    for action in (
        lambda: [column.uncertainties(of=job.data.require(Y)) for column in job.data.every()],
        lambda: [column.numbers() for column in job.data.numbered("y")],
        lambda: [column.numbers() for table in job.tables(EVALUATE, X, Y) for column in table.every()],
        lambda: [matrix.symmetric() for name in ("U_y", "U") if (matrix := job.matrix(MATRICES[name]))],
        lambda: job.pairs(CERTIFICATE, [X]),
        job.warnings,
    ):
        with suppress(InputError):
            read += bool(action())
    return read


def test_any_sheet_is_read_or_refused():
    chance, read = random.Random(4), 0
    for _ in range(ROUNDS // 3):
        rows = [[*row, None, None] for row in [[None] * 3] * 2 + TABLE + [[None] * 3] * 3]
        for _ in range(chance.choice((2, 6, 20, 90))):
            chance.choice(rows)[chance.randrange(5)] = chance.choice(ENTRIES)
        name = chance.choice(["Sheet1", "Sheet1", "Data", "U_y", "Evaluate", "Certificate"])
        with suppress(InputError):
            read += use(book(**{name: rows if chance.random() < 0.8 else zip(*rows, strict=True)}))
    assert read > 100


def test_any_text_file_is_read_or_refused():
    opened = 0
    for index, text in enumerate(list(texts(5))[:400]):
        content = f"x;y\n1;2\n{text}\n{text};{text}".encode(
            ("utf-8", "cp1251", "utf-16")[index % 3], "replace"
        )
        with suppress(InputError):
            use(read_book("a.csv", content))
            opened += 1
    assert opened > 100
