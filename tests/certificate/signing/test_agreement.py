import copy
import json

import numpy as np
import pytest

import calsheet
from calsheet.certificate.signing.agreement import compared
from calsheet.commands.compute import work
from calsheet.language import LANGUAGES
from calsheet.published.examples import examples
from calsheet.reading.cells import Book, Sheet
from calsheet.reading.files import open_book
from tests.certificate.signing.documents import few_trials, square
from tests.places import TRANSDUCER


def both_languages(worked):
    return [json.loads(json.dumps(worked.json(language))) for language in LANGUAGES.values()]


@pytest.fixture(scope="module")
def fresh():
    return both_languages(work(open_book(TRANSDUCER)))


def agrees(fresh, change, later=False):
    stored = copy.deepcopy(fresh[0])
    change(stored)
    return compared(stored, *fresh, later=later).value


def shift(path, by):
    def change(result):
        *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
        for key in parents:
            result = result[key]
        result[last] = by(result[last])

    return change


@pytest.mark.parametrize("example", examples(), ids=lambda example: f"{example.standard}-{example.name}")
def test_result_survives_other_rounding(example):
    """Another machine's arithmetic is imitated by moving each fractional input in its last place."""

    def nudged(cell):
        return float(np.nextafter(cell, np.inf)) if isinstance(cell, float) and cell % 1 else cell

    name, settings = example.book().name, few_trials(example.book())
    sheets = [
        Sheet.of(name, block, [[*map(nudged, row)] for row in rows] if block != "Settings" else rows)
        for block, rows in example.blocks.items()
    ]
    there = work(Book(name, tuple(sheets)), settings).json(LANGUAGES["ru"])
    answer = compared(there, *both_languages(work(example.book(), settings)), later=False)
    assert answer.value, answer.failures


@pytest.mark.parametrize(
    ("path", "by"),
    [
        ("parameters.values.0", lambda a: a + 0.01 * 0.00039),
        ("parameters.uncertainties.1", lambda u: u * 0.999),
        ("parameters.covariance.0.1", lambda cov: cov * 1.01),
        ("parameters.values", lambda values: values[:1]),
        ("parameters", lambda _: {}),
        ("validation.chi2", lambda chi2: chi2 * 0.999),
        ("validation.passed", lambda _: False),
        ("evaluations.1.x", lambda x: x + 0.01 * 0.053),
        ("evaluations.1.U", lambda U: U * 0.999),
        ("evaluations.1.kind", lambda _: "direct"),
        ("evaluations.1.x", lambda _: 10**400),
        ("function.range.1", lambda end: end + 1),
        ("function.y.unit", lambda _: "A"),
        ("conformity.points.2.outcome", lambda _: "conditional fail"),
        ("conformity.points.2.error", lambda error: error + 1e-5),
        ("tables.0.columns.2.values.3", lambda y: y + 1e-4),
    ],
)
def test_one_changed_value_is_found(path, by, fresh):
    assert agrees(fresh, shift(path, by)) is False


def test_other_words_and_another_count_of_iterations_do_not_matter(fresh):
    assert agrees(fresh, lambda result: result.update(reason="Reworded.", warnings=["New."], iterations=9))


def test_key_that_an_earlier_release_did_not_write_is_no_difference(fresh):
    assert agrees(fresh, lambda result: result.pop("evaluation_covariance"))


def test_unknown_key_is_a_difference_unless_a_later_release_wrote_it(fresh):
    assert agrees(fresh, lambda result: result.update(drift=1.0)) is False
    assert agrees(fresh, lambda result: result.update(drift=1.0), later=True)


def test_allowance_follows_the_uncertainty_and_not_the_size():
    x = np.arange(6.0)
    result = calsheet.to_json(calsheet.fit_line(x, 1e7 + x + 1e-3 * (-1) ** x, u_y=1e-3))
    assert agrees([result, result], shift("parameters.values.0", lambda a: a + 1e-4)) is False  # 1e-11 of it


def test_other_random_numbers_agree_within_the_error_of_sampling_and_no_further(tmp_path):
    book = open_book(square(tmp_path / "square.xlsx", 0.5))
    fresh, other = both_languages(work(book)), work(book, {"seed": 2}).json(LANGUAGES["en"])
    other["seed"] = other["monte_carlo"]["seed"] = fresh[0]["seed"]
    answer = compared(other, *fresh, later=False)
    assert (answer.value, "error of sampling" in str(answer.unchecked)) == (True, True)
    for path, by in (
        ("monte_carlo.uncertainties.0", lambda u: 0.8 * u),
        ("first_order_check.passed", lambda _: True),
    ):
        changed = copy.deepcopy(other)
        shift(path, by)(changed)
        assert compared(changed, *fresh, later=False).value is False


def test_curve_through_every_point_survives_other_rounding():
    x, y = np.array([0.1, 1.3, 2.9, 4.2]), np.array([0.7, 2.1, 5.3, 9.9])
    here, there = (
        calsheet.to_json(calsheet.fit_polynomial(x, y, degree=3, u_y=0.1)) for y in (y, y * (1 + 4e-16))
    )
    assert here != there
    assert compared(there, here, here, later=False).failures == ()
