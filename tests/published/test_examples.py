import json
from importlib.resources import files

import pytest
from jsonschema import Draft202012Validator

import calsheet
from calsheet.commands.reproduce import rework
from calsheet.published.examples import FOLDERS, examples
from calsheet.reading.files import open_book
from tests.places import EXAMPLES

SCHEMA = json.loads((files("calsheet") / "schemas/result.schema.json").read_text(encoding="utf-8"))
each_example = pytest.mark.parametrize(
    "example", examples(), ids=lambda example: f"{example.standard}-{example.name}"
)


@each_example
def test_every_printed_entry_is_reproduced(example):
    reworked = rework(example)
    assert reworked.problem is None
    entries = [(str(each.source), entry) for each in reworked.comparisons for entry in each.entries]
    assert entries
    assert [(source, entry) for source, entry in entries if entry.status == "fails"] == []


@each_example
def test_the_workbook_of_an_example_holds_its_published_data(example):
    saved = open_book(EXAMPLES / FOLDERS[example.standard] / f"{example.name}.xlsx")
    assert {sheet.name: sheet.rows for sheet in saved.sheets[:-1]} == {
        sheet.name: sheet.rows for sheet in example.book().sheets
    }


@pytest.mark.parametrize("book", sorted(EXAMPLES.rglob("*.xlsx")), ids=lambda book: book.stem)
def test_the_json_of_an_example_follows_the_schema_and_has_no_key_that_it_lacks(book):
    few_trials = {"trials": 20_000} if book.parent.name == FOLDERS["jcgm102"] else {}
    result = calsheet.to_json(calsheet.compute(book, settings=few_trials))
    result["tables"] = result["tables"][:3] + result["tables"][-3:]
    Draft202012Validator(SCHEMA).validate(json.loads(json.dumps(result, allow_nan=False)))
    assert set(result) <= set(SCHEMA["properties"])
