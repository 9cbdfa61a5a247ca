"""Every kind of workbook gives the same cells, and the same as other libraries find."""

import io
import random
import re
from datetime import date, datetime

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from calsheet.errors import InputError
from calsheet.reading.cells import ErrorValue, Percent, Span
from calsheet.reading.files import open_book, read_book
from tests.driving import calsheet, libreoffice, workbook
from tests.places import shared
from tests.reading.binary_books import DATE, PER_CENT, xlsb_bytes
from tests.reading.books import (
    CLEAN,
    HEAD,
    ROWS,
    TABLE,
    lines,
    read,
    refusal,
    repacked,
    xlsx,
    xlsx_bytes,
    zipped,
)

# Enough to run over several records of an xls file, in both of its encodings.
LONG_TEXTS = [f"{index} " + "абв"[index % 3] * (index % 2) + "text " * 40 + "end" for index in range(120)]


def oddities(workbook, data):
    data.name = "Data"
    data.set_row(3, None, None, {"hidden": True})
    data.write("IV65536", "stray")
    sheet = workbook.add_worksheet("Прочее")
    sheet.write("A1", 0.005, workbook.add_format({"num_format": "0.0%"}))
    sheet.write("B1", date(2026, 3, 14), workbook.add_format({"num_format": "dd.mm.yyyy"}))
    sheet.write_formula("C1", "=1/0", None, "#DIV/0!")
    sheet.write("D1", True)
    sheet.write_formula("E1", '="a"&"b"', None, "")
    sheet.write_formula("F1", "=Data!B2*2", None, 6.6)
    sheet.write_rich_string("A2", "u(y)·10", workbook.add_format({"font_script": 1}), "3", ", V")
    sheet.write("B2", -1.25, workbook.add_format({"num_format": '0.00 "days"'}))
    sheet.merge_range("A3:B4", "merged")
    sheet.set_column("E:F", None, None, {"hidden": True})
    sheet.write_column("A6", LONG_TEXTS)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    original = folder / "a.xlsx"
    original.write_bytes(xlsx_bytes(TABLE, oddities))
    return {"xlsx": original} | {kind: libreoffice([original], kind, folder)[0] for kind in ("xls", "ods")}


KINDS = pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])


@KINDS
def test_data_are_read_and_hidden_rows_reported(saved, kind):
    points, warnings = read(open_book(saved[kind]))
    assert points == CLEAN
    assert (
        warnings == f"a.{kind}, sheet “Data”: hidden rows were used like the others: 4; "
        "delete them if they should not count"
    )


@KINDS
def test_every_kind_of_cell_keeps_its_meaning(saved, kind):
    data, sheet = open_book(saved[kind]).sheets
    first = [*sheet.rows[1].values()]
    assert first == [0.005, datetime(2026, 3, 14), "#DIV/0!", True, "ab", 6.6]
    assert (type(first[0]), type(first[2])) == (Percent, ErrorValue)
    assert sheet.rows[2] == {1: "u(y)·10³, V", 2: -1.25}
    assert (sheet.name, sheet.merged, sheet.hidden_columns) == ("Прочее", [Span(3, 1, 4, 2)], {5, 6})
    assert sheet.formulas >= {(1, 3), (1, 5), (1, 6)}
    assert [sheet.value(row, 1) for row in range(6, 126)] == LONG_TEXTS
    assert data.rows[65536] == {256: "stray"}


@KINDS
def test_content_counts_and_not_the_name(saved, kind):
    assert read(read_book("a.csv", saved[kind].read_bytes()))[0] == CLEAN


@KINDS
def test_truncated_file_is_called_damaged(saved, kind):
    content = saved[kind].read_bytes()
    for size in (9, 600, len(content) // 2, len(content) - 600):
        assert "damaged or incomplete" in refusal(read_book, f"a.{kind}", content[:size])


def xlsb(rows=TABLE, **options):
    return xlsb_bytes({row: dict(enumerate(values)) for row, values in enumerate(rows)}, **options)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods", "xlsb"])
def test_garbled_file_lets_only_our_errors_out(saved, kind):
    content, chance = xlsb() if kind == "xlsb" else saved[kind].read_bytes(), random.Random(8)

    def garbled(_, part):
        changed = bytearray(part)
        for _ in range(min(len(part), chance.choice((0, 0, 1, 30 if kind == "xls" else 4)))):
            at = chance.randrange(len(part))
            changed[at] = chance.choice((0, 255, ord("9"), chance.randrange(256)))
        return bytes(changed)

    messages = []
    for _ in range(60):
        try:
            read(read_book("book", garbled("", content) if kind == "xls" else repacked(content, garbled)))
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert all(message.startswith("book") for message in messages)


def test_xlsb_is_read_as_calamine_reads_it():
    content = xlsb(hidden=[2])
    assert CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python() == TABLE
    points, warnings = read(read_book("a.xlsb", content))
    assert points == CLEAN
    assert "hidden rows were used like the others: 3" in warnings


def test_xlsb_cells_keep_their_meaning():
    (sheet,) = read_book("a.xlsb", xlsb([[(0.005, PER_CENT), (46095, DATE), "#DIV/0!", -3]])).sheets
    assert [*sheet.rows[1].values()] == [0.005, datetime(2026, 3, 14), "#DIV/0!", -3]
    assert [*map(type, sheet.rows[1].values())] == [Percent, datetime, ErrorValue, float]


@pytest.mark.parametrize("name", ["msl_circweigh.xls", "msl_lsq_all.xlsx", "y520_conductivity.xlsx"])
def test_workbooks_from_excel_give_calamines_numbers_and_texts(name):
    path = shared(f"data/workbooks/{name}")
    judge, compared = CalamineWorkbook.from_path(path), 0
    for sheet in open_book(path).sheets:
        for row, values in enumerate(judge.get_sheet_by_name(sheet.name).to_python(False), start=1):
            for column, value in enumerate(values, start=1):
                if isinstance(value, int | float):
                    assert sheet.value(row, column) == value
                    compared += 1
                elif isinstance(value, str) and value.strip():
                    assert len(sheet.value(row, column).split()) == len(value.split())
    assert compared > 100


def in_sheet(change):
    return repacked(xlsx_bytes(), lambda name, part: change(part) if "sheet1" in name else part)


def strict(_, part):
    part = part.replace(
        b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    )
    return part.replace(
        b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"
    )


DIALECTS = {
    "strict": repacked(xlsx_bytes(), strict),
    "macro-enabled": repacked(
        xlsx_bytes(), lambda _, part: part.replace(b"sheet.main", b"sheet.macroEnabled.main")
    ),
    "too small a dimension": in_sheet(lambda part: part.replace(b'ref="A1:C7"', b'ref="A1:B2"')),
    "no references": in_sheet(lambda part: re.sub(rb' r="\w+"', b"", part)),
    "one row without its number": in_sheet(lambda part: re.sub(rb' r="[A-C]?5"', b"", part)),
    "prefixes": in_sheet(
        lambda part: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", part).replace(b"xmlns=", b"xmlns:x=")
    ),
    "indented": in_sheet(lambda part: re.sub(rb"><(?!/v)", b">\n  <", part)),
    "a row in a comment": in_sheet(
        lambda part: part.replace(
            b"</sheetData>", b'<!--</row><row r="8"><c r="A8"><v>7</v></c></row>--></sheetData>'
        )
    ),
}


@pytest.mark.parametrize("content", DIALECTS.values(), ids=DIALECTS)
def test_dialects_of_xlsx_are_read_alike(content):
    assert read(read_book("a.xlsx", content)) == (CLEAN, "")


def test_dates_may_count_from_1904(tmp_path):
    saved = openpyxl.Workbook()
    saved.epoch = openpyxl.utils.datetime.MAC_EPOCH
    saved.active["A1"] = datetime(2026, 3, 14)
    saved.save(tmp_path / "a.xlsx")
    assert open_book(tmp_path / "a.xlsx").sheets[0].value(1, 1) == datetime(2026, 3, 14)


FORMULAS = [HEAD, *([f"={x}", y, "=1/2"] for x, y, _ in ROWS)]


def test_formulas_with_no_stored_value_are_computed(tmp_path):
    assert read(open_book(workbook(tmp_path / "a.xlsx", Data=FORMULAS))) == (CLEAN, "")


def test_zeros_that_a_program_stored_for_its_formulas_are_computed():
    assert read(xlsx(FORMULAS)) == (CLEAN, "")


def test_formula_that_cannot_be_computed_fails_only_where_it_is_used(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Data=TABLE, Other=[["=MYMACRO(1)"]])
    assert read(open_book(path)) == (CLEAN, "")
    path = workbook(tmp_path / "a.xlsx", Data=[*TABLE, ["=MYMACRO(1)", "=MYMACRO(2)"]])
    assert "cell A8: the formula has no stored value" in refusal(read, open_book(path))


def test_stale_value_is_reported_only_where_it_is_used():
    def edit(_, sheet):
        sheet.write_formula("B3", "=B2+2.5", None, 5.6)
        sheet.write_formula("B4", "=B2+3.8", None, 7.1)
        sheet.write_formula("F3", "=B2", None, 99)
        sheet.set_row(20, None, None, {"hidden": True})

    points, warnings = read(xlsx(TABLE, edit))
    assert points == CLEAN
    assert warnings == (
        "a.xlsx, sheet “Sheet1”, cell B3: the stored value 5.6 was used, but its formula now gives 5.8; "
        "recalculate the workbook and save it"
    )


def test_hidden_point_of_a_table_laid_across_is_a_hidden_column():
    source = xlsx(
        [*zip(*TABLE, strict=True)], lambda _, sheet: sheet.set_column("D:D", None, None, {"hidden": True})
    )
    assert "hidden columns were used like the others: D" in read(source)[1]


COMPOUND = bytes.fromhex("d0cf11e0a1b11ae1")
ODS = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "a.xlsx",
            COMPOUND + bytes(1016) + "EncryptedPackage".encode("utf-16-le"),
            "protected by a password",
        ),
        (
            "a.ods",
            zipped(ODS | {"META-INF/manifest.xml": "<a><encryption-data/></a>"}),
            "protected by a password",
        ),
        ("~$book.xlsx", b"\x08engineer" + b" " * 156, "lock file that a spreadsheet program keeps"),
        ("a.xlsx", b"", "the file is empty"),
        ("a.xlsx", b"not a workbook", "neither a workbook nor a table"),
        ("a.csv", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither a workbook nor a table"),
        ("a.xlsx", b"%PDF-1.7\n", "a PDF, not a workbook"),
        ("a.xls", b"<html><table></table></html>", "a web page or XML"),
        ("a.xlsx", zipped({"word/document.xml": "<a/>"}), "a document of another kind"),
        ("a.csv", lines(TABLE).encode("utf-16")[:-1], "damaged or incomplete"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_file_that_cannot_be_used_is_explained(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    answer = calsheet("compute", tmp_path / name)
    assert answer.exit_code == 2
    assert name in answer.stderr
    assert message in " ".join(answer.stderr.split())


def test_xls_with_a_password_is_explained(saved):
    # The record that names the code page becomes the one that announces encryption.
    content = saved["xls"].read_bytes().replace(b"\x42\0\2\0\xb0\4", b"\x2f\0\2\0\1\0")
    assert "protected by a password" in refusal(read_book, "a.xls", content)
