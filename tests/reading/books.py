"""Small books for the reader's tests, and what is read from them."""

import io
import zipfile

import pytest
import xlsxwriter

from calsheet.commands.compute import open_job
from calsheet.errors import InputError
from calsheet.methods.fitting.blocks import read_points
from calsheet.reading.cells import Book, Sheet
from calsheet.reading.files import read_book
from calsheet.reading.vocabulary import EVALUATE

# ISO/TS 28037, Table 4
X = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]
Y = [3.3, 5.6, 7.1, 9.3, 10.7, 12.1]
U = [0.5] * 6
ROWS = [*map(list, zip(X, Y, U, strict=True))]
HEAD = ["x", "y", "u(y)"]
TABLE = [HEAD, *ROWS]
CLEAN = (X, Y, U)


def book(rows=None, **sheets):
    sheets = {"Sheet1": rows, **sheets} if rows else sheets
    return Book("a.xlsx", tuple(Sheet.of("a.xlsx", name, rows) for name, rows in sheets.items()))


def csv(text, encoding="utf-8"):
    return read_book("a.csv", text.encode(encoding))


def lines(rows, delimiter=",", decimal=".", end="\n"):
    def shown(value):
        return "" if value is None else value if isinstance(value, str) else str(value).replace(".", decimal)

    return "".join(delimiter.join(map(shown, row)) + end for row in rows)


def xlsx_bytes(rows=TABLE, edit=None):
    """``edit(workbook, sheet)`` adds what rows cannot say."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
        if edit:
            edit(workbook, sheet)
    return stream.getvalue()


def xlsx(rows=TABLE, edit=None):
    return read_book("a.xlsx", xlsx_bytes(rows, edit))


def zipped(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()


def repacked(content, change):
    """An archive with ``change(name, part)`` in place of each part."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return zipped({name: change(name, archive.read(name)) for name in archive.namelist()})


def read(source, **settings):
    """x, y and u(y) as lists, and the reader's warnings as one text."""
    job = open_job(source, {key.replace("_", " "): value for key, value in settings.items()})
    points = read_points(job).points
    job.block(EVALUATE)
    u = None if points.u_y is None else pytest.approx(points.u_y.tolist(), rel=1e-13)
    return (points.x.tolist(), pytest.approx(points.y.tolist(), rel=1e-13), u), "\n".join(
        map(str, job.warnings())
    )


def refusal(action, *arguments, **options):
    with pytest.raises(InputError) as raised:
        action(*arguments, **options)
    return str(raised.value)


def shifted(rows, right=1):
    return [[None] * right + list(row) for row in rows]


def beside(left, right, gap=1):
    width = max(map(len, left)) + gap
    count = max(len(left), len(right))
    left, right = ([*rows, *[[]] * (count - len(rows))] for rows in (left, right))
    return [[*one, *[None] * (width - len(one)), *other] for one, other in zip(left, right, strict=True)]


def across(rows):
    return [*map(list, zip(*rows, strict=True))]
