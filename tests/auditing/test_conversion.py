"""xls and ods files: with LibreOffice, without it, and when it hangs."""

import sys

import openpyxl
import pytest

import calsheet
from calsheet.auditing import conversion
from tests.auditing.sheets import budget, rewritten, roots, save
from tests.driving import libreoffice
from tests.places import judge, shared


@pytest.fixture(scope="module")
def ods(tmp_path_factory):
    """A stale value, in a file that LibreOffice takes for another program's and may want to recalculate."""
    folder = tmp_path_factory.mktemp("formats")
    (path,) = libreoffice(
        [save(folder / "book.xlsx", budget() | {"H1": ("=F1+122", 123.002)})], "ods", folder
    )
    return rewritten(
        path,
        {
            'office:value="123.002"': 'office:value="123.5"',
            "<meta:generator>LibreOffice": "<meta:generator>Other",
        },
    )


def test_stale_value_in_an_ods_file_is_found_and_marked(ods, tmp_path):
    found = calsheet.audit(ods, tmp_path, formats="xlsx")
    assert (found.checked, roots(found)) == (19, [("H1", "stale", "error")])
    cell = openpyxl.load_workbook(found.paths[0])["Calc"]["H1"]
    assert (cell.value, "is 123.5" in cell.comment.text) == ("=F1+122", True)
    assert openpyxl.load_workbook(found.paths[0], data_only=True)["Calc"]["H1"].value == 123.5


def test_without_libreoffice_only_values_are_checked_and_it_is_said(ods, tmp_path, monkeypatch):
    monkeypatch.setattr(conversion, "libreoffice", lambda: None)
    found = calsheet.audit(ods, tmp_path, formats="xlsx")
    assert (found.passed, found.checked, found.unverified) == (False, 0, 19)
    assert "Only values were checked" in str(found.notes[0])
    assert openpyxl.load_workbook(found.paths[0])["Calc"]["H1"].value == 123.5


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
def test_conversion_that_hangs_is_ended(ods, tmp_path, monkeypatch):
    program = tmp_path / "soffice"
    program.write_text("#!/bin/sh\nsleep 600\n")
    program.chmod(0o755)
    monkeypatch.setattr(conversion, "libreoffice", lambda: str(program))
    monkeypatch.setattr(conversion, "TIME_LIMIT", 0.2)
    assert "did not convert the file within 0.2 s" in str(calsheet.audit(ods).notes[0])


def test_another_laboratory_s_xls_file_has_no_error():
    judge("soffice")
    found = calsheet.audit(shared("data/workbooks/msl_circweigh.xls"))
    assert found.errors == ()
    assert len(found.warnings) <= 10
