"""The published examples through the mirror: a few of each standard, or with CALSHEET_ALL_MIRRORS=1 all."""

import os

import numpy as np
import pytest
from openpyxl.utils import get_column_letter

from calsheet.commands.compute import work
from calsheet.commands.mirror import mirrored
from calsheet.language import ENGLISH
from calsheet.methods import registry
from calsheet.published.examples import examples
from tests.writing.mirror.books import Shown, by_libreoffice, differences, edited

EXAMPLES = {
    f"{key}-{example.name}": example
    for key in registry.KEYS
    for own in [examples(key)]
    for example in (own if os.environ.get("CALSHEET_ALL_MIRRORS") else own[2::6] or own)
}


@pytest.fixture(scope="module")
def worked():
    # Trials take long, and are no part of a mirror.
    return {
        name: work(example.book(), {"trials": 0} if example.standard == "jcgm102" else {})
        for name, example in EXAMPLES.items()
    }


@pytest.fixture(scope="module")
def mirrors(worked):
    return {name: Shown(mirrored(job, ENGLISH)) for name, job in worked.items()}


@pytest.fixture(scope="module")
def recalculated(mirrors, tmp_path_factory):
    stripped = {name: edited(mirror.content) for name, mirror in mirrors.items()}
    return by_libreoffice(stripped, tmp_path_factory.mktemp("examples"))


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_mirror_is_valid_input_with_the_same_result_and_warnings(name, worked, mirrors):
    first, second = worked[name].result, work(mirrors[name].book).result
    assert second.findings() == first.findings()
    assert [found.records() for found in second.evaluations] == [
        found.records() for found in first.evaluations
    ]
    assert len(second.warnings) == len(first.warnings)


@pytest.mark.parametrize("name", EXAMPLES)
def test_libreoffice_finds_every_stored_value_from_the_formulas_alone(name, worked, mirrors, recalculated):
    assert sum(len(sheet.formulas) for sheet in mirrors[name].book.sheets) > 20
    assert list(differences(mirrors[name], recalculated[name]))[:5] == []
    assert recalculated[name].named("current") is True
    assert bool(recalculated[name].alarm) == worked[name].result.rejected


def nudged(mirror):
    """The mirror with a small change to the last reading, or failing that to the last input's value."""
    sheet = next(name for name in ("Data", "Inputs", "Observations") if name in mirror.sheets)
    row, cells = max(mirror.sheets[sheet].items())
    columns = [column for column, value in cells.items() if isinstance(value, float)]
    column = next((column for column in columns if mirror.at(sheet, 1, column).startswith("y")), columns[0])
    return edited(
        mirror.content, {f"{sheet}!{get_column_letter(column)}{row}": cells[column] * 1.0001 + 1e-6}
    )


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_changed_reading_is_followed_or_else_announced(name, mirrors):
    shown = Shown(nudged(mirrors[name]))
    if shown.named("current"):
        for key, quantity in work(shown.book).result.answers.items():
            assert np.ravel(shown.named(key)) == pytest.approx(np.ravel(quantity.value), rel=1e-7), key
    else:
        assert any("not formulas" in str(shown.at(sheet, 2, 1)) for sheet in shown.sheets)
