import openpyxl
import pytest

import calsheet
from calsheet.methods import registry

KINDS = {form.kind: key for key in registry.KEYS for form in registry.standard(key).forms}


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_workbook_computes_as_it_is_and_alike_in_both_languages(tmp_path, kind):
    english, russian = (
        calsheet.compute(calsheet.new(kind, tmp_path / f"{code}.xlsx", language=code))
        for code in ("en", "ru")
    )
    assert english.standard == KINDS[kind]
    assert not english.rejected
    assert russian.parameters.values.tolist() == english.parameters.values.tolist()


def test_settings_have_drop_downs_and_explanations(tmp_path):
    sheet = openpyxl.load_workbook(calsheet.new("line", tmp_path / "line.xlsx"))["Settings"]
    row = next(row for row in sheet.iter_rows() if row[0].value == "method")
    (choices,) = (
        rule.formula1 for rule in sheet.data_validations.dataValidation if row[1].coordinate in rule.sqref
    )
    assert "gdr" in choices
    assert "clause" in row[2].value


def test_an_existing_workbook_is_kept(tmp_path):
    (tmp_path / "mine.xlsx").write_text("precious")
    with pytest.raises(calsheet.OutputError, match="--force"):
        calsheet.new("line", tmp_path / "mine.xlsx")
    assert (tmp_path / "mine.xlsx").read_text() == "precious"
