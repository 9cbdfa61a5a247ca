import pytest

from calsheet.published.comparison import compare
from tests.driving import calsheet, html_text


@pytest.mark.parametrize(
    ("entry", "status"),
    [
        ("1.23", "agrees"),
        ("1.24", "fails"),
        ("1.230", "fails"),
        ("12.3e-1", "agrees"),
        ("1.32→1.23", "known"),
        ("1.32→1.24", "fails"),
        ("1.25±0.02", "agrees"),
        ("1.26±0.02", "fails"),
        ("9→?", "unreproducible"),
    ],
)
def test_an_entry_is_held_to_its_last_digit(entry, status):
    printed = {"clause": "1", "values": f"a | a | {entry}", "reason": "stated"}
    assert compare(printed, {"a": 1.2345}).entries[0].status == status


def test_a_value_that_the_result_lacks_fails():
    assert compare({"clause": "1", "values": "a | b.0 | 1"}, {}).entries[0].status == "fails"


def test_the_report_shows_printed_beside_computed_with_versions(tmp_path):
    run = calsheet("reproduce", "28037", "-o", tmp_path, "--format", "html")
    text = html_text(tmp_path / "reproduce.html")
    assert run.exit_code == 0
    assert "Failures: 0" in run.stdout
    assert "47.16747.1667|" in text
    assert "NumPy" in text


def test_a_wrong_method_makes_reproduce_exit_1(monkeypatch):
    monkeypatch.setattr("calsheet.methods.estimates.Validation.to_json", lambda _: {"chi2": 0.0})
    assert calsheet("reproduce", "28037").exit_code == 1
