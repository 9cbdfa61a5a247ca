"""A measurement model from a workbook."""

import json
import math

import pytest

from calsheet import InputError, compute, fit_line, new, to_json
from tests.driving import calsheet, html_text, workbook
from tests.places import EXAMPLES

MODEL = [("equation",), ("s = a + b + c",)]
INPUTS = [("name", "value", "u"), ("a", 1, 1), ("b", 2, 2), ("c", 3, 3)]


@pytest.fixture
def worked(tmp_path):
    def work(**sheets):
        sheets = {name: rows for name, rows in ({"Model": MODEL, "Inputs": INPUTS} | sheets).items() if rows}
        return compute(workbook(tmp_path / "book.xlsx", **sheets), settings={"trials": 0})

    return work


@pytest.mark.parametrize(
    "rows",
    [
        [(None, "a", "b", "c"), ("a", 1, 0, 0.5), ("b", 0, 1, 0), ("c", 0.5, 0, 1)],
        [("r", "c", "a"), ("c", 1, "0,5"), ("a", "sym.", 1)],
        [("Coefficients",), (None, "a", "b", "c"), ("a",), ("b", 0), ("c", 0.5)],
        [(None, "c"), ("a", 0.5)],
        [("a", "c"), (1, 0.5), (0.5, 1)],
        [("first", "second", "r"), ("c", "a", 0.5), ("a note",)],
        [("a", "c", 0.5)],
    ],
)
def test_correlations_are_read_in_any_layout(worked, rows):
    assert worked(Correlations=rows).outputs.covariance[0, 0] == pytest.approx(14 + 3)


@pytest.mark.parametrize(
    "rows",
    [
        [("s = a + b + c",)],
        [("The sum",), (), (1, "t = a + b", "where a = 1"), (2, "# a comment"), (3, "s = t + c")],
        [("name", "expression", "unit"), ("s", "a + b + c", "mm")],
    ],
)
def test_equations_are_found_among_titles_and_remarks(worked, rows):
    assert worked(Model=rows).budgets[-1].u == pytest.approx(math.sqrt(14))


def test_every_way_to_state_an_uncertainty_is_read(worked):
    rows = [
        ("Name", "Value", "u", "U", "k", "Half-width", "Distribution", "ν", "Source"),
        ("a", 200, "0.5 %", None, None, None, None, "∞", "certificate 17"),
        ("b", 2, None, 5, 2.5, None, "Gaussian", 8),
        ("c", 3, None, None, None, 3, "U-shaped"),
        ("w", "1-2i", 4),
    ]
    result = worked(Inputs=rows)
    assert result.inputs.values == pytest.approx([200, 2, 3, 1, -2])
    assert result.inputs.uncertainties == pytest.approx([1, 2, 3 / math.sqrt(2), 4, 4])
    assert result.budgets[0].dof == pytest.approx(9.5**2 / (16 / 8))


def test_the_headers_may_give_units_and_a_coverage_factor(worked):
    rows = [
        ("name", "value", "U, mV (k = 2)", "unit"),
        ("a", 1, 40, "V"),
        ("b", 2, 40, "mV"),
        ("c", 3, 0, "V"),
    ]
    assert worked(Inputs=rows).inputs.uncertainties == pytest.approx([0.02, 20, 0])


def test_names_that_are_also_titles_or_units_stay_names(worked):
    result = worked(
        Model=[("R = V/I",), ("U = R*r",), ("B = 2*U",)],
        Inputs=[("name", "value", "u"), ("r", 1, 1), ("k", 1, 1)],
        Observations=[("V", "I"), ("V", "A"), (4, 1), (7, 3), (7, 2)],
        Outputs=[("name",), ("R",), ("B",), ("U",)],
        Correlations=[("first", "second", "r"), ("r", "k", 0.5)],
    )
    assert dict(zip(result.outputs.names, result.outputs.values, strict=True)) == {"R": 3, "B": 6, "U": 3}


def test_a_russian_workbook_on_one_sheet_is_read(tmp_path):
    rows = [
        *(("Модель",), ("Длина = Х*(1 + 0,5*Т)",), ()),
        *(("Входные величины",), ("имя", "значение", "полуширина", "распределение")),
        *(("Т", 2, 3, "равномерное"), ()),
        *(("Наблюдения",), ("№", "Х, мм"), (1, 9), (2, 10), (3, 11)),
    ]
    result = compute(workbook(tmp_path / "book.xlsx", Лист1=rows), settings={"испытания": "нет"})
    assert result.outputs.covariance[0, 0] == pytest.approx(4 / 3 + 25 * 3)
    assert result.warnings == ()


def test_an_unused_column_of_observations_is_named_and_takes_no_degree_of_freedom(worked):
    rows = [("time", "d", "d2"), *((f"9:0{i}", i**2, i) for i in range(5))]
    result = worked(Model=[("s = 2*d",)], Inputs=[("name", "unit"), ("d", "mm")], Observations=rows)
    assert [warning.values for warning in result.warnings if "“d2”" in str(warning)]
    assert (result.inputs.names, result.budgets[0].dof) == (("d",), pytest.approx(4))


def test_a_calibration_beside_the_workbook_supplies_inputs(worked, tmp_path):
    line = fit_line(range(1, 7), (3.3, 5.6, 7.1, 9.3, 10.7, 12.1), u_y=0.5)
    (tmp_path / "line.json").write_text(json.dumps(to_json(line)))
    rows = [
        ("name", "value", "u", "source", "parameter"),
        *(("a", None, None, "line.json"), ("gain", None, None, "./line.json", "b"), ("y", 10.5, 0.5)),
    ]
    (budget,) = worked(Model=[("x = (y - a)/gain",)], Inputs=rows).budgets
    assert (budget.value, budget.u) == pytest.approx((4.913, 0.322), abs=5e-4)  # ISO/TS 28037, 11.1


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Model": [*MODEL, ("t = s*(a",)]}, "“Model”, cell A3: at character 9"),
        ({"Model": [("a*b",), ("s = a",)]}, "“Model”, cell A1.*“=” is expected"),
        ({"Model": [*MODEL, (None, "t = a")]}, "cell B3: put this equation"),
        ({"Model": [("nothing here",)]}, "no equation"),
        ({"Inputs": [*INPUTS[:3], ("c", 3)]}, "“Inputs”, cell C4: “c” has no uncertainty"),
        ({"Inputs": [*INPUTS[:3], ("c", "three", 1)]}, "cell B4"),
        ({"Inputs": [*INPUTS, ("a", 1, 1)]}, "cell A5: “a” is defined twice"),
        ({"Inputs": [*INPUTS, ("a b", 1, 1)]}, "cell A5.*cannot be a name"),
        ({"Inputs": [("name", "value", "U"), *INPUTS[1:]]}, "cell C1: a capital U"),
        ({"Inputs": [("name", "value, V", "u, s"), *INPUTS[1:]]}, "cell C1: the unit s cannot be"),
        (
            {"Inputs": [(*INPUTS[0], "source"), *INPUTS[1:], ("d", None, None, "no.json")]},
            "cell D5.*cannot be read",
        ),
        ({"Inputs": None}, "no inputs"),
        ({"Observations": [("a",), (1,), (2,)]}, "“Observations”, cell A1.*twice"),
        ({"Correlations": [(None, "a", "b"), ("a", 1, 0.5), ("b", 0.4, 1)]}, "cell B3.*also given"),
        ({"Correlations": [(None, "a", "b"), ("a", 1, "O.5"), ("b", None, 1)]}, "cell C2"),
        ({"Correlations": [(None, "a", "b"), ("a", "one", 0.5)]}, "cell B2"),
        ({"Correlations": [("a", "b", 0.5), ("a", "c", "O.5")]}, "cell C2"),
        ({"Correlations": [("a", "c", "O.5"), ("a", "b", 0.5)]}, "cell C1"),
        ({"Correlations": [(None, "b"), ("a", "O.5")]}, "cell B2"),
        ({"Correlations": [(1, 0.5), (0.5, 1)]}, "names of the inputs"),
        ({"Outputs": [("name", "unit"), ("t", "m")]}, "“Outputs”, cell A2: “t” is not defined"),
        ({"Settings": [("seed", "x")]}, "“Settings”, cell B1"),
    ],
)
def test_bad_input_is_refused_at_its_cell(worked, sheets, message):
    with pytest.raises(InputError, match=message):
        worked(**sheets)


@pytest.mark.parametrize("language", ["en", "ru"])
def test_the_blank_form_works_as_it_is(tmp_path, language):
    result = compute(new("model", tmp_path / "form.xlsx", language=language), settings={"trials": 10**5})
    assert result.outputs.values == pytest.approx([5.002 / 0.04998 - 0.05, 5.002 * 0.04998])
    assert result.warnings == ()


def test_the_certificate_states_the_verdict_and_is_the_same_each_time(tmp_path):
    book = EXAMPLES / "jcgm-102" / "clause-9-3-polar-1.xlsx"
    for folder in "ab":
        assert calsheet("certify", book, "-o", tmp_path / folder, "--format", "html").exit_code == 0
    first, second = (tmp_path / folder / f"{book.stem}.html" for folder in "ab")
    text = html_text(first)
    assert first.read_bytes() == second.read_bytes()
    assert (
        text.index("is not confirmed") < text.index("Results by the Monte") < text.index("Results to first")
    )
    assert "The seed of the random numbers was 1." in text


@pytest.mark.parametrize(
    "rows",
    [
        [*zip(*INPUTS, strict=True)],
        [("name", "value", "U(y) (k = 2)"), ("a", 1, 2), ("b", 2, 4), ("c", 3, 6)],
        [("name", "value", "U", "k", "u"), ("a", 1, 2, 2, 1), ("b", 2, 6, 3, 2), ("c", 3, None, None, 3)],
        [
            ("name", "value", "unit", "u", "unit"),
            ("a", 1, "V", 1000, "mV"),
            ("b", 2, "V", 2, "V"),
            ("c", 3, "V", 3, "V"),
        ],
        [("name", "value", "u, %", "unit"), ("a", 1, 100, "V"), ("b", 2, 100, "V"), ("c", 3, 100, "V")],
    ],
)
def test_inputs_may_be_laid_out_as_budgets_are(worked, rows):
    result = worked(Inputs=rows)
    assert (result.inputs.uncertainties.tolist(), result.warnings) == ([1, 2, 3], ())


def test_a_divisor_is_not_passed_over_in_silence(worked):
    (warning,) = worked(Inputs=[(*INPUTS[0], "divisor"), *((*row, 2) for row in INPUTS[1:])]).warnings
    assert "“divisor” looks like an uncertainty" in str(warning)


def test_a_lone_column_of_observations_may_be_called_like_a_matrix(worked):
    result = worked(Model=[("s = 2*B",)], Inputs=[], Observations=[("B, mT",), (1,), (3,), (5,), (7,)])
    assert result.outputs.values == pytest.approx([8])


def test_titled_blocks_need_no_gaps_and_may_have_notes(worked):
    model = [("Model",), MODEL[1], (), ("All are in volts",)]
    rows = [("A sum",), *model, ("Inputs",), *INPUTS, ("Correlations",), ("a", "c", "50 %")]
    assert worked(Model=[], Inputs=[], Sheet1=rows).outputs.covariance[0, 0] == pytest.approx(17)
