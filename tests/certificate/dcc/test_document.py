import json
import math
import re

import pytest
from lxml import etree

from calsheet.certificate.dcc.document import dcc
from calsheet.certificate.signing.dcc_agreement import dcc_difference
from calsheet.commands.compute import work
from calsheet.language import ENGLISH
from calsheet.published.examples import examples
from calsheet.reading.files import open_book
from tests.certificate.dcc.judging import schema_errors
from tests.certificate.signing.documents import (
    CURVED,
    DATA,
    PARTICULARS,
    complete_workbook,
    few_trials,
    square,
)
from tests.driving import calsheet
from tests.places import EXAMPLES

SPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
BOOKS = {f"{example.standard}-{example.name}": example.book for example in examples()} | {
    path.stem: lambda path=path: open_book(path) for path in sorted(EXAMPLES.glob("*.xlsx"))
}


def texts(tree, path):
    return tree.xpath(f"{path}/text()", namespaces=SPACES)


def figures(tree, path):
    return [float(word) for text in texts(tree, path) for word in text.split()]


@pytest.fixture
def written(tmp_path):
    def write(**contents):
        book = complete_workbook(tmp_path / "a.xlsx", **contents)
        run = calsheet("certify", book, "-o", tmp_path, "--format", "dcc,json")
        assert run.exit_code < 2, run.stderr
        result = json.loads((tmp_path / "a.json").read_bytes())
        assert dcc_difference((tmp_path / "a.xml").read_bytes(), result) is None
        tree = etree.parse(tmp_path / "a.xml")
        assert schema_errors([tmp_path / "a.xml"]) == []
        return tree, run.stderr

    return write


@pytest.mark.parametrize("name", BOOKS)
def test_dcc_of_every_example_fits_the_schema_and_holds_the_estimates(name, tmp_path):
    book = BOOKS[name]()
    worked = work(book, few_trials(book))
    for language in ("ru", "en") if (EXAMPLES / book.name).exists() else ("en",):
        (tmp_path / f"{language}.xml").write_bytes(dcc(worked.certificate(language)).xml)
    tree, parameters = etree.parse(tmp_path / "en.xml"), worked.result.parameters
    if worked.result.standard not in ("mi2175", "r50.2.004"):
        assert {*parameters.values} <= {*figures(tree, "(//si:value | //si:valueXMLList)")}
        covariances = {*figures(tree, "//si:covarianceXMLList/si:valueXMLList")}
        assert len(parameters.values) == 1 or {*parameters.covariance.ravel()} <= covariances
    else:  # error bounds must not pass for uncertainties
        listed = {*figures(tree, "(//si:value | //si:valueXMLList | //dcc:charsXMLList)")}
        assert {*parameters.values, *parameters.covariance.ravel()} <= listed
        assert not tree.xpath("//*[contains(local-name(), 'measurementUncertainty')]")
    assert dcc_difference((tmp_path / "en.xml").read_bytes(), worked.json(ENGLISH)) is None
    # The schema would accept any unit, and a ragged matrix.
    for unit in " ".join(texts(tree, "(//si:unit | //si:unitXMLList)")).split():
        assert re.fullmatch(r"(\\[a-zA-Z]+(\{-?\d+\})?)+|\|.+", unit)
    for matrix in tree.iterfind(".//si:covarianceMatrixXMLList", SPACES):
        assert {len(column) for column in matrix} == {len(matrix)}
    assert all(formula.isascii() or re.search("[А-я]", formula) for formula in texts(tree, "//dcc:latex"))
    assert schema_errors(sorted(tmp_path.iterdir())) == []


def test_line_and_its_covariance_are_those_of_clause_6_with_their_units(written):
    tree, warnings = written()
    parameters = "//dcc:quantity[@refType='basic_formulaParameter']/si:real"
    assert texts(tree, "//dcc:latex") == [r"y = a + b\,x"]
    assert figures(tree, f"{parameters}/si:value") == pytest.approx([1.867, 1.757], abs=5e-4)
    assert figures(tree, f"{parameters}//si:valueStandardMU") == pytest.approx([0.465, 0.120], abs=5e-4)
    assert texts(tree, f"{parameters}/si:unit") == [r"\milli\ampere", r"\milli\ampere\kilo\pascal\tothe{-1}"]
    assert figures(tree, "//si:covarianceXMLList/si:valueXMLList") == pytest.approx(
        [13 / 60, -0.05, -0.05, 1 / 70]
    )
    assert texts(tree, "//si:covarianceXMLList/si:unitXMLList") == [
        rf"\milli\ampere\tothe{{2}}{per}"
        for per in ("", *(rf"\kilo\pascal\tothe{{{n}}}" for n in (-1, -1, -2)))
    ]
    ellipse = figures(tree, "//si:ellipsoidalRegionMUXMLList/si:coverageFactorXMLList")
    assert ellipse == pytest.approx([math.sqrt(-2 * math.log(0.05))])
    assert figures(tree, "//dcc:result[@refType='basic_validityRange']//si:value") == [1, 6]
    assert warnings == ""


def test_line_far_from_the_origin_is_given_about_a_nearer_one_too(written):
    tree, _ = written(data=[DATA[0], *((x + 1e9, y, u) for x, y, u in DATA[1:])])
    assert len(texts(tree, "//si:real/si:label")) == 4


def test_particulars_stand_in_their_elements_and_stay_text(written):
    odd = {"customer": "A & B <i>\ufffd</i>", "replaces": "EX-0", "changes": "A wrong serial number"}
    tree, _ = written(particulars=PARTICULARS | odd)
    core = {
        etree.QName(child).localname: child.text.strip() for child in tree.find(".//dcc:coreData", SPACES)
    }
    assert (
        core.items()
        >= {
            "countryCodeISO3166_1": "DE",
            "uniqueIdentifier": "EX-1",
            "beginPerformanceDate": "2026-12-02",
            "performanceLocation": "laboratory",
            "issueDate": "2026-12-04",
        }.items()
    )
    assert texts(tree, "//dcc:customer/dcc:name/dcc:content") == [odd["customer"]]
    assert texts(tree, "//dcc:reportAmendedSubstituted/*") == ["substituted", "EX-0"]
    assert texts(tree, "//dcc:valid") == []


@pytest.mark.parametrize("fault", [{"particulars": {"number": "EX-1"}}, {"data": CURVED}])
def test_draft_or_rejected_model_is_marked_not_valid(fault, written):
    assert texts(written(**fault)[0], "//dcc:statement/dcc:valid") == ["false"]


def test_unit_outside_d_si_is_reported_and_kept_as_typed(written):
    tree, warnings = written(data=[("x, psi", "y, mA", "u(y), mA"), *DATA[1:]])
    assert "“psi” cannot be put into D-SI" in warnings
    assert texts(tree, "//si:real/si:unit") == [r"\milli\ampere", "|mA/psi", "|psi", "|psi"]
    assert "psi" in texts(tree, "//dcc:nonSIUnit")


def test_missing_units_are_reported(written):
    assert "No unit is given for a, b, y, x" in written(data=[("x", "y", "u(y)"), *DATA[1:]])[1]


def test_expanded_uncertainty_keeps_the_floor_and_conformity_is_stated(written):
    settings = [
        ("cmc", 0.6),
        ("nominal function", "1.9; 1.75"),
        ("tolerance", 0.5),
        ("decision rule", "four outcomes"),
    ]
    tree, _ = written(settings=settings)
    ends = 1.959964 * math.sqrt(0.25 / 6 + 2.5**2 / 70)
    assert figures(tree, "//si:valueExpandedMUXMLList") == pytest.approx([ends, 0.6, 0.6, 0.6, 0.6, ends])
    assert texts(tree, "//dcc:conformity") == ["conditionalPass"]


def test_coverage_factor_below_one_becomes_an_interval(written):
    tree, _ = written(settings=[("coverage probability", 0.5)])
    low, high = (figures(tree, f"//si:interval{end}XMLList")[0] for end in ("Min", "Max"))
    assert (high - low) / 2 == pytest.approx(0.6744898 * math.sqrt(0.25 / 6 + 2.5**2 / 70))


def test_results_before_adjustment_stand_apart(written):
    tree, _ = written(**{"Before adjustment": [DATA[0], *((x, y + 1, u) for x, y, u in DATA[1:])]})
    intercepts = {
        texts(part, ".//dcc:status")[0]: figures(part, ".//si:real/si:value")[0]
        for part in tree.iterfind(".//dcc:measurementResult", SPACES)
    }
    assert intercepts == pytest.approx({"afterAdjustment": 1.867, "beforeAdjustment": 2.867}, abs=5e-4)


@pytest.mark.parametrize(("x", "refuted", "expected"), [(100, False, 1e4), (0.5, True, 1.25)])
def test_model_states_the_result_that_stands_in_its_own_unit(x, refuted, expected, tmp_path):
    """For X of N(x, 1), X² has the first-order estimate x² and the expectation x² + 1."""
    tree = etree.fromstring(xml := dcc(work(open_book(square(tmp_path / "a.xlsx", x))).certificate()).xml)
    measured = "//dcc:quantity[@refType='basic_measuredValue']/si:realListXMLList"
    assert figures(tree, f"{measured}/si:valueXMLList") == pytest.approx([expected], rel=0.02)
    assert texts(tree, f"{measured}/si:unitXMLList") == [r"\metre\tothe{2}"]
    assert texts(tree, "//dcc:metaData/dcc:valid") == ["false"] * refuted
    (tmp_path / "a.xml").write_bytes(xml)
    assert schema_errors([tmp_path / "a.xml"]) == []


def test_characteristic_with_error_bounds_has_its_coefficients_in_d_si():
    (example,) = (example for example in examples("mi2175") if example.name == "appendix-5-voltmeter")
    tree = etree.fromstring(dcc(work(example.book()).certificate()).xml)
    parameters = "//dcc:quantity[@refType='basic_formulaParameter']/si:real"
    assert texts(tree, f"{parameters}/si:label") == ["a", "b", "a_{0}"]
    assert texts(tree, f"{parameters}/si:unit") == [r"\volt", r"\volt\volt\tothe{-1}", r"\volt"]
