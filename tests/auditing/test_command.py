"""``calsheet audit``: its exit status, its outputs and its batches."""

import hashlib
import json
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files

import jsonschema
import pytest

import calsheet as api
from tests.auditing.sheets import altered, budget, save
from tests.driving import TABLE_4, calsheet, html_text, pdf_pages, workbook
from tests.places import EXAMPLES, shared

SCHEMA = json.loads((files("calsheet") / "schemas" / "audit.schema.json").read_text(encoding="utf-8"))
FAULTY = altered(budget(), "F3", 28) | {"H1": ("=Density(A2)", 1.2), "H3": ("=1/G3", "#DIV/0!")}


@pytest.fixture
def faulty(tmp_path):
    return save(tmp_path / "faulty.xlsx", FAULTY)


def test_error_exits_1_and_is_told_with_what_went_unverified(faulty):
    run = calsheet("audit", faulty)
    assert run.exit_code == 1
    for words in ("Calc!F3", "=SQRT(F2) gives 28.38", "Density is a macro", "checked: 19", "unverified: 1"):
        assert words in run.stdout


def test_warning_alone_exits_0(tmp_path):
    run = calsheet("audit", save(tmp_path / "book.xlsx", budget() | {"H3": ("=1/G3", "#DIV/0!")}))
    assert (run.exit_code, "Warnings: 1" in run.stdout) == (0, True)


def test_nothing_checked_exits_1(tmp_path):
    (tmp_path / "list.csv").write_text("name,mass\nA,1\nB,2\n")
    run = calsheet("audit", tmp_path / "list.csv", "-o", tmp_path, "--format", "xlsx,html")
    assert run.exit_code == 1
    assert "not a pass" in run.stdout
    assert "not a pass" in html_text(tmp_path / "list.audit.html")


def test_unreadable_file_exits_2_and_writes_nothing(tmp_path, faulty):
    faulty.write_bytes(faulty.read_bytes()[:2000])
    run = calsheet("audit", faulty, "-o", tmp_path / "out")
    assert (run.exit_code, "faulty.xlsx" in run.stderr, (tmp_path / "out").exists()) == (2, True, False)


def test_json_follows_its_schema(faulty):
    document = json.loads(calsheet("audit", faulty, "--json").stdout)
    jsonschema.validate(document, SCHEMA)
    assert (document["format"], document["checked"], document["unverified"]) == (1, 19, 1)
    expected = {"sheet": "Calc", "cell": "F3", "kind": "stale", "severity": "error", "root": True}
    assert expected.items() < document["findings"][0].items()
    assert document["gaps"][0]["ranges"] == [{"sheet": "Calc", "range": "H1"}]


def test_reports_name_the_file_by_its_hash_and_leave_it_alone(tmp_path, faulty):
    content = faulty.read_bytes()
    found = api.audit(faulty, tmp_path)
    assert [path.name for path in found.paths] == [
        f"faulty.audit.{kind}" for kind in ("pdf", "html", "json", "xlsx")
    ]
    for text in (pdf_pages(found.paths[0])[0], html_text(found.paths[1])):
        assert hashlib.sha256(content).hexdigest() in text
        assert "Calc!F3" in text
    assert faulty.read_bytes() == content
    with pytest.raises(api.OutputError, match="--force"):
        api.audit(faulty, tmp_path)


def test_report_is_in_russian_on_request_and_keeps_users_text_as_text(tmp_path):
    book = save(tmp_path / "book.xlsx", {"A1": "ok", "B1": ("=A1", "<script>$x${y}")})
    html = api.audit(book, tmp_path, formats="html", language="ru").paths[0].read_text(encoding="utf-8")
    assert "Сохранённое значение" in html
    assert "&lt;script&gt;$x${y}" in html


def test_batch_goes_on_past_a_bad_file_and_ends_with_the_highest_status(tmp_path, faulty):
    save(tmp_path / "clean.xlsx", budget())
    arguments = ("audit", tmp_path, "-o", tmp_path, "--format", "xlsx", "--force")
    assert calsheet(*arguments, "--jobs", 2).exit_code == 1
    (tmp_path / "broken.xlsx").write_bytes(b"PK\3\4")
    run = calsheet(*arguments, "--jobs", 1)
    assert run.exit_code == 2
    assert ".audit." not in run.stdout
    for words in ("not audited", "no error found", "HAS ERRORS", "cell F3"):
        assert words in run.stdout
    document = json.loads(calsheet(*arguments, "--jobs", 1, "--json").stdout)
    jsonschema.validate(document, SCHEMA)
    assert [each.get("passed") for each in document["audits"]] == [None, True, False]


def test_two_inputs_never_write_one_report(tmp_path, faulty):
    (tmp_path / "other").mkdir()
    books = [
        faulty,
        save(tmp_path / "other" / faulty.name, budget()),
        save(tmp_path / "clean.xlsx", budget()),
    ]
    with ThreadPoolExecutor(2) as executor:
        outcomes = api.audit_all(books, tmp_path / "out", formats="json", executor=executor)
    assert [bool(outcome.error) for outcome in outcomes] == [True, True, False]
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["clean.audit.json"]


@pytest.mark.parametrize(
    "example", ["clause-07-distance-regression", "clause-09-gauss-markov", "annex-c-singular"]
)
def test_mirrored_workbook_gives_no_finding(tmp_path, example):
    api.mirror(EXAMPLES / "iso-28037" / f"{example}.xlsx", tmp_path / "mirror.xlsx")
    found = api.audit(tmp_path / "mirror.xlsx")
    assert (found.passed, found.unverified, found.findings) == (True, 0, ())


@pytest.mark.parametrize(
    ("name", "formulas"),
    [
        ("msl_lsq_all", 0),
        ("msl_massref", 7),
        ("y511_turbidity", 62),
        ("y520_conductivity", 136),
        ("y532_ph", 89),
    ],
)
def test_other_laboratories_workbooks_have_no_error_and_few_warnings(name, formulas):
    found = api.audit(shared(f"data/workbooks/{name}.xlsx"))
    assert (found.checked, found.unverified, found.errors) == (formulas, 0, ())
    assert len(found.warnings) <= 3


def test_a_workbook_of_inputs_alone_is_not_a_pass(tmp_path):
    sheets = {
        "Data": TABLE_4,
        "Settings": [("standard", "mi2175"), ("method", "table")],
        "Evaluate": [("y", "u(y)", "x"), (6, 0.2), (9, 0.1), (None, None, 4)],
    }
    found = api.audit(workbook(tmp_path / "inputs.xlsx", **sheets))
    assert (found.passed, found.checked) == (False, 0)
