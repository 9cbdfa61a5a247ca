"""MI 2175 as its users meet it: workbooks, messages, certificates and stored results."""

import json
import re

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from calsheet import InputError, compute, evaluate
from calsheet.commands.compute import work
from calsheet.reading.cells import Book, Sheet
from tests.driving import calsheet, html_text
from tests.places import EXAMPLES, SAMPLES

VOLTMETER = EXAMPLES / "mi-2175" / "appendix-5-voltmeter.xlsx"
LOAD_CELL = EXAMPLES / "mi-2175-load-cell.xlsx"
LINE = [("x", "y"), (1, 3.1), (2, 4.9), (3, 7.2), (4, 8.8), (5, 11.1), (6, 12.9)]


def worked(rows, settings=None, **others):
    sheets = {"Data": rows, **others}
    book = Book("made.xlsx", tuple(Sheet.of("made.xlsx", name, each) for name, each in sheets.items()))
    return work(book, {"standard": "mi2175", **(settings or {})}).result


def beside(header, *values):
    return [(*row, value) for row, value in zip(LINE, (header, *values * (6 // len(values))), strict=True)]


def test_appendix_5_fails_the_variance_ratio_test_but_keeps_its_certificate():
    run = calsheet("compute", VOLTMETER, "--json")
    found = json.loads(run.stdout)
    ratio = found["adequacy"]["variance_ratio"]
    assert (round(ratio["ratio"]), round(ratio["limit"], 2), ratio["passed"]) == (122, 2.67, False)
    assert (run.exit_code, found["rejected"]) == (0, False)
    assert "does not agree with the data" in found["warnings"][0]
    assert calsheet("compute", VOLTMETER, "--set", "adequacy=strict").exit_code == 1


def test_the_probability_answers_to_both_its_names():
    for key in ("coverage probability", "доверительная вероятность"):
        assert compute(VOLTMETER, settings={key: "99 %"}).findings()["confidence_probability"] == 0.99


@pytest.fixture(scope="module")
def certified(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certified")
    assert calsheet("certify", LOAD_CELL, "-o", folder, "--format", "html,json").exit_code == 0
    return folder / LOAD_CELL.stem


def test_the_certificate_speaks_of_bounds_and_never_of_uncertainty(certified):
    text = html_text(certified.with_suffix(".html"))
    assert all(heading in text for heading in ("S(y) / mV", "ε(y) / mV", "θ(y) / mV", "Δ(y) / mV", "Fieller"))
    assert not re.search("uncertaint|coverage", text, re.IGNORECASE)


def test_evaluate_gives_from_the_stored_json_what_the_workbook_gives(certified):
    run = calsheet("evaluate", certified.with_suffix(".json"), "--y", "6", "--u", "0.003", "--json")
    assert json.loads(run.stdout)["evaluations"] == compute(LOAD_CELL).inverse(6, 0.003).records()
    assert "uncertaint" not in calsheet("evaluate", certified.with_suffix(".json"), "--y", "6").stdout


@pytest.mark.parametrize(
    "path", sorted((SAMPLES / "format-1").glob("mi-2175-*.json")), ids=lambda path: path.stem
)
def test_a_result_of_format_1_still_gives_its_values(path):
    values = json.loads(path.read_text(encoding="utf-8"))["values"]
    found = evaluate(path, x=[row["x"] for row in values])
    assert found.y == approx([row["y"] for row in values], rel=1e-12)
    assert found.Delta == approx([row["Delta"] for row in values], rel=1e-9)


@pytest.mark.parametrize("language", ["en", "ru"])
def test_the_new_form_works_as_it_stands(tmp_path, language):
    assert calsheet("new", "characteristic", "-o", tmp_path / "a.xlsx", "--language", language).exit_code == 0
    result = compute(tmp_path / "a.xlsx")
    assert (result.standard, result.warnings) == ("mi2175", ())
    assert result.parameters.values == approx([1, 2], abs=0.02)


@pytest.mark.parametrize(
    ("name", "method", "function"),
    [
        ("gross-error", "huber", "line"),
        ("measured-x", "orthogonal", "line"),
        ("tank", "table", None),
        ("thermocouple", "least-squares", "polynomial"),
        ("weir", "least-squares", "power"),
    ],
)
def test_each_example_shows_its_method_without_a_warning(name, method, function):
    run = calsheet("compute", EXAMPLES / f"mi-2175-{name}.xlsx")
    result = compute(EXAMPLES / f"mi-2175-{name}.xlsx")
    assert (run.exit_code, run.stderr) == (0, "")
    assert (result.method, result.findings().get("characteristic")) == (method, function)


def test_a_bound_is_the_same_as_a_column_a_setting_or_a_sum_of_parts():
    y = np.array([row[1] for row in LINE[1:]])
    parts = [
        (*row, *more)
        for row, more in zip(LINE, [("θ1", "θ2"), *zip(0.004 * y, 0.006 * y, strict=True)], strict=True)
    ]
    results = worked(beside("θ(y), %", 1)), worked(LINE, {"theta(y)": "1 %"}), worked(parts)
    for result in results:
        assert result.findings()["bounds"]["theta"][2] == approx(0.01 * y.mean())


def test_u_is_the_standard_deviation_of_the_value_in_its_row():
    def results(*headers, values):
        return worked([(*LINE[0], *headers), *((*row, *values) for row in LINE[1:])])

    of_means = results("u(x)", "u(y)", "n", values=(0.05, 0.1, 4))
    of_readings = results("S(x)", "S(y)", "n", values=(0.05, 0.2, 4))
    assert of_means.method == "orthogonal"
    assert of_means.findings()["bounds"] == of_readings.findings()["bounds"]


def test_readings_to_evaluate_are_converted_to_the_calibrations_unit():
    result = worked(
        [("x", "y, V"), *LINE[1:]], Evaluate=[("y, mV", "S(y), mV", "x"), (7000, 100), (None, None, 2)]
    )
    assert result.evaluations[0].records() == result.inverse(7.0, 0.1).records()
    assert result.evaluations[1].kind == "direct"


@pytest.mark.parametrize(
    ("rows", "settings", "words"),
    [
        (beside("u(y)", 0.1), {}, "random errors alone"),
        (beside("u(y)", 0.1), {"S(y)": 0.2}, "was not used"),
        (LINE, {"function": "line", "degree": 2}, "“degree” has no effect"),
        (LINE, {"trim": 0.2}, "“trim” has no effect"),
        (LINE, {"variance ratio": 2, "method": "origin"}, "“variance ratio” has no effect"),
        (beside("и(y)", 0.1), {}, "was not used"),
        (beside("S(y)", 0.1), {"weights": "equal"}, "does not use it"),
        (beside("h(x)", 2), {"method": "wald"}, "does not use it"),
        (beside("S(x)", 0.1), {"experiment": "planned"}, "part of the scatter"),
        (beside("Δ(y)", 0.01), {}, "more than the bounds"),
        ([("x", "y"), (1, 2), (2, 4), (3, 6)], {}, "no scatter"),
    ],
)
def test_what_went_unused_or_contradicts_the_data_is_said(rows, settings, words):
    assert any(words in str(warning) for warning in worked(rows, settings).warnings)


@pytest.mark.parametrize(
    ("rows", "settings", "place", "words"),
    [
        ([*LINE, (7, 0)], {"function": "power"}, "B8", "logarithm"),
        ([*LINE, (0, 1)], {"function": "hyperbolic"}, "A8", "reciprocal"),
        (LINE, {"function": "logarithmic-2"}, "A2", "one side of 1"),
        (beside("S(x)", 2), {}, "C1", "no less than that of the values"),
        (beside("θ(y)", 1, 1, -1), {}, "C4", "negative"),
        (beside("θ(y)", 1, None), {}, "C3", "missing"),
        (beside("n", 2, 1.5), {}, "C3", "whole number"),
        (beside("S2", 0.1), {}, "C1", "number of readings"),
        (beside("w", 1, 0), {}, "C3", "weight"),
        (beside("θ(y)", 0.1), {"Δ(y)": 1}, "Δ(y)", "not both"),
        (beside("θ(y)", 0.1), {"P": 0.9}, "P", "0.95 or 0.99"),
        (LINE[:3], {}, "A1", "too few points"),
        (LINE, {"degree": 6}, "A1", "at least 7 different"),
        (LINE, {"method": "trimmed"}, "A1", "trims nothing"),
        (LINE, {"method": "orthogonal"}, "method", "variance ratio"),
        (LINE, {"method": "wald", "degree": 2}, "method", "cannot build"),
        (LINE, {"method": "table"}, "method", "errors of its points"),
        (LINE, {"experiment": "unplanned"}, "experiment", "further knowledge"),
        (LINE, {"weights": "variances"}, "weights", "repeated readings"),
        (LINE, {"pieces": 9}, "pieces", "must rise"),
        (LINE, {"pieces": 5}, "A1", "Piece 2: too few points"),
        (LINE, {"terms": "1; x; 2*x + 1"}, "terms", "adds nothing"),
        (LINE, {"terms": "1; ln(x - 1)"}, "terms", "no value at x = 1"),
        (LINE, {"terms": "1; open(x)"}, "terms", "cannot be read"),
        (LINE, {"period": 2}, "A1", "adds nothing"),
        (LINE, {"nominal coefficients": "1; 2; 3"}, "nominal coefficients", "2 numbers"),
    ],
)
def test_unmet_conditions_are_named_with_their_cell(rows, settings, place, words):
    with pytest.raises(InputError, match=words) as caught:
        worked(rows, settings)
    assert (caught.value.place.cell or caught.value.place.file.removeprefix("--set ")) == place
