import pytest

from calsheet.commands.reproduce import rework
from calsheet.published.examples import examples


@pytest.mark.parametrize("example", examples(), ids=lambda example: f"{example.standard}-{example.name}")
def test_every_printed_entry_is_reproduced(example):
    reworked = rework(example)
    assert reworked.problem is None
    entries = [
        (str(comparison.source), entry) for comparison in reworked.comparisons for entry in comparison.entries
    ]
    assert entries
    assert [(source, entry) for source, entry in entries if entry.status == "fails"] == []
