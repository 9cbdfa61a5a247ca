"""``calsheet mirror`` as a user meets it."""

import zipfile

import numpy as np
import openpyxl
import pytest

import calsheet as api
from calsheet.commands.compute import work
from calsheet.commands.mirror import mirrored
from calsheet.errors import OutputError
from calsheet.language import ENGLISH
from calsheet.reading.files import open_book
from calsheet.writing.mirror import workbook as mirroring
from tests.driving import TABLE_4, calsheet, workbook
from tests.places import EXAMPLES, TRANSDUCER
from tests.writing.mirror.books import Shown, book, computed, loaded, mirror_of


@pytest.fixture(scope="module")
def transducer(tmp_path_factory):
    return api.mirror(TRANSDUCER, tmp_path_factory.mktemp("mirror") / "live.xlsx")


def test_the_named_results_are_those_of_table_5(tmp_path):
    run = calsheet("mirror", workbook(tmp_path / "in.xlsx", Sheet=TABLE_4), "-o", tmp_path / "out.xlsx")
    assert run.exit_code == 0
    stored = loaded((tmp_path / "out.xlsx").read_bytes())
    printed = {"a": 1.867, "b": 1.757, "u_a": 0.465, "u_b": 0.120, "cov_ab": -0.050, "chi2": 1.665}
    places = {key: next(stored.defined_names[f"result_{key}"].destinations) for key in printed}
    found = {key: stored[sheet][cell].value for key, (sheet, cell) in places.items()}
    assert found == pytest.approx(printed, abs=5e-4)
    assert list(stored["Data"].values) == TABLE_4


def test_a_rejected_model_is_written_and_exits_1(tmp_path):
    source = workbook(tmp_path / "in.xlsx", Data=[*TABLE_4, (7, 30, 0.5)], Evaluate=[("y",), (5,)])
    assert calsheet("mirror", source, "-o", tmp_path / "out.xlsx").exit_code == 1
    stored = Shown((tmp_path / "out.xlsx").read_bytes())
    assert "rejected" in stored.alarm
    assert stored.at("Evaluate", 2, 1) == 5


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [("in.xlsx", ["--force"], "replace an input"), ("old.xlsx", [], "--force"), ("out.ods", [], ".xlsx")],
)
def test_nothing_is_overwritten_or_misnamed(tmp_path, name, options, said):
    source = workbook(tmp_path / "in.xlsx", Data=TABLE_4)
    (tmp_path / "old.xlsx").write_text("kept")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    run = calsheet("mirror", source, "-o", tmp_path / name, *options)
    assert (run.exit_code, said in run.stderr) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_too_many_cells_are_refused_with_the_limit(monkeypatch):
    monkeypatch.setattr(mirroring, "MOST_CELLS", 50)
    with pytest.raises(OutputError, match=r"made\.xlsx.*78 cells, and the limit is 50"):
        mirror_of(book(Data=TABLE_4))


def test_overrides_are_carried_over_in_place_of_what_they_override(tmp_path):
    source = workbook(
        tmp_path / "in.xlsx", Data=TABLE_4, Settings=[("метод", "wls")], Certificate=[("serial", "1")]
    )
    settings = {"method": "ols", "coverage probability": "0,990", "serial number": "007"}
    worked = work(open_book(api.mirror(source, tmp_path / "out.xlsx", settings=settings)))
    assert (worked.result.method, worked.result.function.coverage_probability) == ("ols", 0.99)
    assert [*worked.certificate().details.values.values()] == ["007"]


def test_inputs_keep_all_seventeen_digits():
    rows = [TABLE_4[0], *((x, y + 1e-3 * np.sqrt(x + 0.1), u) for x, y, u in TABLE_4[1:])]
    assert any(float(f"{y:.16g}") != y for _, y, _ in rows[1:])
    assert list(loaded(mirror_of(book(Data=rows)))["Data"].values) == rows


def test_a_csv_with_decimal_commas_becomes_numbers(tmp_path):
    (tmp_path / "in.csv").write_text("x;y;u(y)\n1,000;3,3;0,5\n2,000;5,6;0,5\n3,000;7,1;0,5\n")
    stored = openpyxl.load_workbook(api.mirror(tmp_path / "in.csv", tmp_path / "out.xlsx"))
    assert [cell.value for cell in stored["Data"][2]] == [1, 3.3, 0.5]


def test_titled_ranges_on_one_sheet_get_a_sheet_each():
    source = book(All=[("Data",), *TABLE_4, (), ("Evaluate",), ("y", "u(y)"), (10.5, 0.5)])
    content = mirror_of(source)
    assert loaded(content).sheetnames[1:3] == ["Data", "Evaluate"]
    assert computed(content).evaluations[0].x == pytest.approx([4.913], abs=5e-4)  # 11.1, example 1


def test_a_users_text_never_becomes_a_formula():
    content = mirror_of(book(Data=TABLE_4, Certificate=[("remarks", "=1+1")]), {"x name": "=2+2"})
    stored = loaded(content, values=False)
    cells = stored["Certificate"]["B2"], stored["Settings"]["B2"]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s"), ("=2+2", "s")]


def test_a_mirror_of_a_mirror_has_the_same_sheets_and_particulars(transducer):
    first = Shown(transducer.read_bytes())
    again = work(first.book)
    assert again.certificate().details == work(open_book(TRANSDUCER)).certificate().details
    assert [*Shown(mirrored(again, ENGLISH)).sheets.items()][1:] == [*first.sheets.items()][1:]


def test_a_russian_mirror_is_valid_input_and_keeps_the_promised_names(transducer, tmp_path):
    russian = Shown(api.mirror(TRANSDUCER, tmp_path / "ru.xlsx", language="ru").read_bytes())
    assert [*russian.sheets][:2] == ["Результат", "Data"]
    assert russian.named("b") == Shown(transducer.read_bytes()).named("b")
    assert work(russian.book).result.warnings == ()


def test_inputs_look_different_from_formulas_under_frozen_headers(transducer):
    stored = openpyxl.load_workbook(transducer)
    data, steps = stored["Data"], stored.worksheets[5]
    assert data["A2"].fill.fgColor.rgb != steps["B8"].fill.fgColor.rgb
    assert (steps["B8"].data_type, data.freeze_panes, steps.freeze_panes) == ("f", "A2", "B6")
    assert max(map(len, stored.sheetnames)) <= 31


def test_there_are_native_charts_and_no_macros(transducer):
    parts = zipfile.ZipFile(transducer).namelist()
    assert "xl/charts/chart1.xml" in parts
    assert not any(part.endswith(".bin") for part in parts)


def test_a_sheet_says_when_its_numbers_came_from_a_solver():
    stored = loaded(mirror_of(open_book(EXAMPLES / "iso-28037" / "clause-10-generalized.xlsx")))
    marked = [sheet.title for sheet in stored if "not formulas" in str(sheet["A2"].value)]
    assert any("Gauss–Newton" in title for title in marked)
    assert not any("Cholesky" in title or "test" in title for title in marked)


def test_the_audit_checks_every_formula_of_a_mirror_and_finds_nothing(transducer):
    found = api.audit(transducer)
    assert (list(found.findings), found.unverified) == ([], 0)


def test_a_mirror_says_that_trials_are_not_in_it_and_keeps_their_seed():
    inputs = [("name", "value", "u"), ("V", 4, 0.1), ("I", 2, 0.1)]
    source = book(Model=[("R = V/I",), ("r = V*I",)], Inputs=inputs)
    settings = {"trials": 10000, "seed": 7}
    content = mirror_of(source, settings)
    assert computed(content).findings() == work(source, settings).result.findings()
    stored = loaded(content)
    assert any("Monte Carlo trials cannot" in str(row[0]) for row in stored["Result"].values)
    assert len({name.casefold() for name in stored.defined_names}) == len(stored.defined_names)


def test_a_russian_mirror_shows_the_test_and_the_margin_as_symbols(tmp_path):
    film = EXAMPLES / "iso-28038" / "clause-09-2-film.xlsx"
    path = api.mirror(film, tmp_path / "ru.xlsx", language="ru")
    shown = {cell.value for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row}
    assert {"χ²_obs ≤ χ²_lim", "η"} <= shown
    assert "passed" not in shown
    assert Shown(path.read_bytes()).named("passed") is True
