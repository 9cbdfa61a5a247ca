"""The marked-up copy gains colours and comments, and loses nothing."""

import zipfile

import openpyxl
import pytest
from lxml import etree

import calsheet
from tests.auditing.sheets import STRICT, altered, budget, rewritten, save

CELLS = altered(budget(), "F3", 28) | {"H1": ("=Density(A2)", 1.2), "C7": (10.013 * 1.002) ** 2}


def furnish(book, sheet):
    sheet.write_comment("F3", "Seen by the head of the laboratory")
    sheet.write_comment("A1", "From the balance")
    sheet.write_formula("F3", "=SQRT(F2)", book.add_format({"num_format": "0.000", "bold": True}), 28)
    chart = book.add_chart({"type": "line"})
    chart.add_series({"values": "=Calc!$A$2:$A$9"})
    sheet.insert_chart("A12", chart)


def marked(path):
    return calsheet.audit(path, path.parent, formats="xlsx").paths[0]


def contents(path, **options):
    book = openpyxl.load_workbook(path, **options)
    return [
        (cell.coordinate, cell.value, cell.number_format) for sheet in book for row in sheet for cell in row
    ]


@pytest.fixture
def original(tmp_path):
    return save(tmp_path / "book.xlsx", CELLS, furnish, Other={"B2": ("=Calc!A2", 1)})


def test_formulas_stored_values_and_charts_are_kept(original):
    copy = marked(original)
    assert contents(copy) == contents(original)
    assert contents(copy, data_only=True) == contents(original, data_only=True)
    chart = "xl/charts/chart1.xml"
    assert zipfile.ZipFile(copy).read(chart) == zipfile.ZipFile(original).read(chart)


def test_each_finding_has_a_comment_and_a_colour_beside_the_user_s_own(original):
    book = openpyxl.load_workbook(marked(original))
    sheet = book["Calc"]
    assert sheet["F3"].comment.text.startswith(
        "Seen by the head of the laboratory\n\ncalsheet: Error: The stored"
    )
    assert sheet["A1"].comment.text == "From the balance"
    assert "Warning: The constant" in sheet["C7"].comment.text
    assert "Unverified" in sheet["H1"].comment.text
    assert "Error" in book["Other"]["B2"].comment.text
    assert len({sheet[cell].fill.fgColor.rgb for cell in ("F3", "C7", "H1", "A2")}) == 4
    assert sheet["F3"].font.bold


def test_every_comment_has_a_shape_of_its_own_number(original):
    archive = zipfile.ZipFile(marked(original))
    drawings = [etree.fromstring(archive.read(name)) for name in archive.namelist() if name.endswith(".vml")]
    numbers = [shape.get("id") for drawing in drawings for shape in drawing.iterfind("{*}shape")]
    assert len(numbers) == len(set(numbers)) == 5


def test_drawing_stands_before_the_tables_as_the_schema_demands(tmp_path):
    path = save(tmp_path / "book.xlsx", CELLS, lambda _, sheet: sheet.add_table("K1:L3"))
    sheet = etree.fromstring(zipfile.ZipFile(marked(path)).read("xl/worksheets/sheet1.xml"))
    assert [etree.QName(child).localname for child in sheet][-2:] == ["legacyDrawing", "tableParts"]


def test_strict_file_stays_strict(original):
    copy = marked(rewritten(original, STRICT))
    assert b"/2006/main" not in zipfile.ZipFile(copy).read("xl/comments2.xml")
    book = openpyxl.load_workbook(rewritten(copy, {new: old for old, new in STRICT.items()}))
    assert "Error" in book["Other"]["B2"].comment.text
