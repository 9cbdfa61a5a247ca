"""What users stored with a released version opens in this one. The samples are never written again."""

import json
from importlib.resources import files

import pytest
from jsonschema import Draft202012Validator

import calsheet
from tests.places import SAMPLES

FIRST = SAMPLES / "format-1"


@pytest.mark.parametrize("path", sorted(FIRST.glob("*.json")), ids=lambda path: path.stem)
def test_a_stored_result_follows_the_schema(path):
    schema = json.loads((files("calsheet") / "schemas/result.schema.json").read_text(encoding="utf-8"))
    assert list(Draft202012Validator(schema).iter_errors(json.loads(path.read_text(encoding="utf-8")))) == []


def test_a_stored_line_gives_the_example_of_clause_11():
    found = calsheet.evaluate(FIRST / "line.json", y=10.5, u=0.5)
    assert (*found.x, *found.u_x) == pytest.approx((4.913, 0.322), abs=5e-4)


def test_a_stored_identification_gives_the_slope_of_table_v2():
    assert calsheet.evaluate(FIRST / "identification.json", x=1).y == pytest.approx(1.000052, abs=5e-7)


def test_a_stored_mirror_and_form_are_still_inputs():
    assert calsheet.compute(FIRST / "line-mirror.xlsx").parameters.values == pytest.approx(
        [1.867, 1.757], abs=5e-4
    )
    # Σ(x − 3) y / Σ(x − 3)² of the form's five rows
    assert calsheet.compute(FIRST / "line-form-ru.xlsx").b == pytest.approx(19.9 / 10)


def test_a_stored_workbook_still_gives_a_complete_certificate(tmp_path):
    issued = calsheet.certify(FIRST / "pressure-transducer.xlsx", tmp_path, formats="json")
    assert (issued.missing, issued.warnings) == ((), ())
    assert json.loads(issued.paths[0].read_text(encoding="utf-8"))["conformity"]["outcome"] == "pass"


def test_a_stored_model_result_supplies_inputs_with_their_covariance():
    stored = json.loads((FIRST / "jcgm-102-impedance.json").read_text(encoding="utf-8"))
    found = calsheet.propagate("Z = hypot(R, X)", {"R": stored, "X": stored}, trials=0).outputs
    # JCGM 102, Table 11
    assert (*found.values, *found.uncertainties) == pytest.approx((254.260, 0.193), abs=5e-4)
