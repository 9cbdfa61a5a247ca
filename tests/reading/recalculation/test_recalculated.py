"""A workbook worked again from its constants, as programs write it."""

import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calsheet.reading.cells import ErrorValue
from calsheet.reading.recalculation import recalculated
from calsheet.reading.recalculation.loading import read_stored
from calsheet.reading.recalculation.references import Pattern
from tests.auditing.sheets import STRICT, altered, budget, rewritten, save
from tests.driving import workbook


def test_stored_values_of_formulas_are_ignored(tmp_path):
    cells = budget()
    fresh = recalculated(save(tmp_path / "book.xlsx", altered(cells, "B4", 99)).read_bytes())
    assert len(fresh) == 18
    assert fresh["Calc", 3, 6] == pytest.approx(cells["F3"][1], rel=1e-15)


def test_what_depends_on_a_macro_link_clock_or_circle_is_left_out(tmp_path):
    rows = [
        (2, "=Density(A1)", "=IFERROR(B1,0)", "=A1*3"),
        ("=[1]Other!A1", "=SUM(A1:A2)", "=TODAY()", "=C2+1"),
        ("=B3", "=A3", "=A3+1", "=1/0"),
    ]
    fresh = recalculated(workbook(tmp_path / "book.xlsx", Calc=rows).read_bytes())
    assert fresh == {("Calc", 1, 4): 6, ("Calc", 3, 4): "#DIV/0!"}
    assert isinstance(fresh["Calc", 3, 4], ErrorValue)


def test_formula_may_read_an_array_that_comes_after_it(tmp_path):
    cells = {"A1": ("=D3*10+SUM(D2:D3)", 1), "B2": 2, "B3": 3, "D2:D3": ("{=B2:B3^2}", 1), "D3": 1}
    assert recalculated(save(tmp_path / "book.xlsx", cells).read_bytes())["Calc", 1, 1] == 103


def test_strict_open_xml_is_read_alike(tmp_path):
    path = save(tmp_path / "book.xlsx", budget())
    expected = recalculated(path.read_bytes())
    strict = rewritten(path, STRICT)
    assert b"purl.oclc.org" in zipfile.ZipFile(strict).read("xl/workbook.xml")
    assert recalculated(strict.read_bytes()) == expected


def test_shared_formulas_are_spelt_out(tmp_path):
    cells = {"A1": 1, "A2": 2, "B1": ("=7", 1), "B2": ("=8", 1), "C2": ("=8", 1)}
    shared = {
        "<f>7</f>": '<f t="shared" si="0" ref="B1:C2">A1*$A$2+LOG10(A$1)&amp;"A1"</f>',
        "<f>8</f>": '<f t="shared" si="0"/>',
    }
    book = read_stored(rewritten(save(tmp_path / "book.xlsx", cells), shared).read_bytes())
    assert book.sheets["Calc"].formulas["Calc", 2, 3] == '=B2*$A$2+LOG10(B$1)&"A1"'


def test_stray_cell_in_the_far_corner_is_reached(tmp_path):
    cells = {"XFD1048576": 5, "A1": 1, "B1": ("=SUM(A:A,XFD:XFD)", 1), "B2": ("=SUM(1048576:1048576)", 1)}
    assert [*recalculated(save(tmp_path / "book.xlsx", cells).read_bytes()).values()] == [6, 5]


PIECES = [
    "A1",
    "$B$2",
    "C$3:$D4",
    "E:F",
    "$5:6",
    "'A1 ''B2'!",
    "Q1!",
    '"A1"',
    "LOG10(",
    "1E5",
    "T[A1]",
    "%",
    "+",
    ")",
]


@given(st.lists(st.sampled_from(PIECES), max_size=8), st.integers(1, 99), st.integers(1, 99))
def test_a_pattern_spells_the_formula_that_it_was_made_from(pieces, row, column):
    text = " ".join(pieces)
    pattern = Pattern.of(text, row, column)
    assert pattern.text(row, column) == text
    assert len(pattern.references) == sum(piece in PIECES[:5] for piece in pieces)
