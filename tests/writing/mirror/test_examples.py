"""The published examples through the mirror: a few of each standard, or with CALSHEET_ALL_MIRRORS=1 all."""

import os

import numpy as np
import pytest

from calsheet.commands.compute import work
from calsheet.commands.mirror import mirrored
from calsheet.language import ENGLISH
from calsheet.methods import registry
from calsheet.published.examples import examples
from tests.writing.mirror.books import (
    alarm,
    by_formualizer,
    by_libreoffice,
    computed,
    differences,
    edited,
    loaded,
    named,
)

EXAMPLES = {
    f"{key}-{example.name}": example
    for key in registry.KEYS
    for own in [examples(key)]
    for example in (own if os.environ.get("CALSHEET_ALL_MIRRORS") else own[2::6] or own)
}
each_example = pytest.mark.parametrize("name", EXAMPLES)


@pytest.fixture(scope="module")
def worked():
    # Trials take long, and are no part of a mirror.
    return {
        name: work(example.book(), {"trials": 0} if example.standard == "jcgm102" else {})
        for name, example in EXAMPLES.items()
    }


@pytest.fixture(scope="module")
def mirrors(worked):
    return {name: mirrored(job, ENGLISH) for name, job in worked.items()}


@pytest.fixture(scope="module")
def recalculated(mirrors, tmp_path_factory):
    stripped = {name: edited(content) for name, content in mirrors.items()}
    return by_libreoffice(stripped, tmp_path_factory.mktemp("examples"))


@each_example
def test_a_mirror_is_valid_input_with_the_same_result_and_warnings(name, worked, mirrors):
    first, second = worked[name].result, computed(mirrors[name])
    assert second.findings() == first.findings()
    assert [found.records() for found in second.evaluations] == [
        found.records() for found in first.evaluations
    ]
    assert len(second.warnings) == len(first.warnings)


@each_example
def test_libreoffice_finds_every_stored_value_from_the_formulas_alone(name, worked, mirrors, recalculated):
    assert list(differences(loaded(mirrors[name]), recalculated[name]))[:5] == []
    assert named(recalculated[name], "current") is True
    assert bool(alarm(recalculated[name])) == worked[name].result.rejected


def nudged(content):
    """The mirror with a small change to the last reading, or failing that to the first input's value."""
    workbook = loaded(content)
    sheet = next(workbook[name] for name in ("Data", "Inputs", "Observations") if name in workbook)
    columns = [column for column in sheet.columns if isinstance(column[-1].value, int | float)]
    column = next((column for column in columns if column[0].value.startswith("y")), columns[0])
    value = column[-1].value
    return edited(content, {f"{sheet.title}!{column[-1].coordinate}": value * 1.0001 + 1e-6})


@each_example
def test_a_changed_reading_is_followed_or_else_announced(name, mirrors):
    content = nudged(mirrors[name])
    workbook = by_formualizer(content)
    if named(workbook, "current"):
        for key, quantity in computed(content).answers.items():
            assert np.ravel(named(workbook, key)) == pytest.approx(np.ravel(quantity.value), rel=1e-7), key
    else:
        assert any("not formulas" in str(sheet["A2"].value) for sheet in workbook)
