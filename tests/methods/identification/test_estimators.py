from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calsheet import InputError
from calsheet.methods.identification.cross import cross_observed
from calsheet.methods.identification.estimators import least_absolute
from calsheet.methods.identification.protocol import Protocol
from calsheet.methods.identification.steps import Steps
from calsheet.methods.identification.terms import design, parse_terms

seeds = st.integers(0, 2**32)


@given(seeds, st.integers(-9, 9))
def test_least_absolute_deviations_equal_the_best_of_all_interpolations(seed, power):
    random = np.random.default_rng(seed)
    A, y = np.vander(random.uniform(100, 101, 8), 3), 10.0**power * random.standard_cauchy(8)
    least = min(
        np.abs(y - A @ np.linalg.solve(A[rows, :], y[list(rows)])).sum() for rows in combinations(range(8), 3)
    )
    assert np.abs(y - A @ least_absolute(A, y)).sum() == pytest.approx(least, rel=1e-6)


@given(seeds)
def test_the_three_measures_follow_their_definitions_in_the_search_and_in_the_tables(seed):
    random = np.random.default_rng(seed)
    x, y = np.sort(random.uniform(0, 1, 9)), random.normal(size=9)
    fits = np.array(
        [
            np.polyval(np.polyfit(np.delete(x, rows), np.delete(y, rows), 1), x)
            for rows in np.arange(9).reshape(3, 3)
        ]
    )
    expected = {
        "accuracy": np.abs(y - fits[np.arange(9) // 3, np.arange(9)]).mean(),
        "trueness": (fits.max(axis=0) - fits.min(axis=0)).mean() / 2,
        "precision": np.abs(y - np.polyval(np.polyfit(x, y, 1), x)).mean(),
    }
    terms, protocol = parse_terms("1, x", ["x"]), Protocol({"x": x}, y)
    found = cross_observed(terms, design(terms, protocol.factors), protocol, "least-squares")
    answers = Steps(protocol, found, {"x": "", "y": ""}).answers
    assert {name: getattr(found, name) for name in expected} == pytest.approx(expected)
    assert {name: answers[name].value for name in expected} == pytest.approx(expected)


@given(seeds, st.integers(1, 3), st.integers(1, 6))
def test_default_blocks_are_even_and_ignore_row_order_and_units(seed, factors, parameters):
    random = np.random.default_rng(seed)
    points, order = random.uniform(size=(factors, 17)), random.permutation(17)
    blocks = Protocol(dict(enumerate(points)), np.zeros(17)).blocks(parameters)
    other = Protocol({at: x[order] * 1000.0**at + 5 for at, x in enumerate(points)}, np.zeros(17)).blocks(
        parameters
    )
    assert other.tolist() == blocks[order].tolist()
    assert len(np.bincount(blocks)) == parameters + 1
    assert np.ptp(np.bincount(blocks)) <= 1
    assert factors > 1 or np.all(np.diff(blocks[np.argsort(points[0])]) >= 0)


def test_terms_are_read_as_people_type_them():
    terms = parse_terms("1; Х1·x_2², 1/x1 + ln(x2)**2, x1/x2", ["x1", "x2"])
    values = design(terms, {"x1": np.array([2.0]), "x2": np.array([3.0])})
    assert values[0] == pytest.approx([1, 18, 0.5, np.log(3) ** 2, 2 / 3])
    assert parse_terms(",".join(term.name for term in terms), ["x1", "x2"]) == terms


@given(st.text("x12*/^(),+- lne", max_size=14))
def test_any_text_gives_terms_that_can_be_stored_or_our_own_error(text):
    try:
        terms = parse_terms(text, ["x1", "x2"])
    except InputError:
        return
    assert parse_terms(",".join(term.name for term in terms), ["x1", "x2"]) == terms
