"""Made-up data whose true structure and error distribution are known."""

import numpy as np
import pytest

import calsheet
from calsheet.commands.compute import work
from calsheet.reading.cells import Book, Sheet
from tests.driving import html_text, workbook

X = np.linspace(0, 10, 41)


def noise(size, seed=1):
    return np.random.default_rng(seed).normal(size=size)


def rows(**columns):
    return [tuple(columns), *zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)]


def identified(data, **settings):
    book = Book("b.xlsx", (Sheet.of("b.xlsx", "Data", data),))
    return work(book, {"standard": "r50.2.004", "continuity": "assume"} | settings).result


@pytest.mark.parametrize("method", ["least-squares", "least-absolute", "median"])
def test_a_full_search_finds_the_terms_that_made_exact_data(method):
    x1, x2 = np.random.default_rng(2).uniform(1, 5, (2, 40))
    result = identified(
        rows(x1=x1, x2=x2, y=3 * x1 * x2), terms="1, x1, x2, x1*x2", search="full", method=method
    )
    assert result.parameters.names == ("x1*x2",)
    assert result.parameters.values == pytest.approx([3])


def test_a_constant_shows_no_dependence():
    result = identified(rows(x=X, y=5 + (-1) ** np.arange(41)), terms="1, x")
    assert result.findings()["hypotheses"]["dependence"]["found"] is False
    assert "no dependence" in str(result.warnings[0])


@pytest.mark.parametrize("points", [41, 400])
def test_the_sliding_boundary_finds_a_jump_and_the_model_can_adopt_it(points):
    x = np.linspace(0, 10, points)
    result = identified(
        rows(x=x, y=x + 3 * (x > 6.1) + 0.01 * noise(points)), terms="1, x", continuity="adopt"
    )
    assert result.findings()["hypotheses"]["break"]["boundary"] == pytest.approx(6.1, abs=x[1])
    assert result.direct([2, 8]).y == pytest.approx([2, 11], abs=0.01)
    with pytest.raises(calsheet.InputError, match="at no x"):
        result.inverse(7.5)


def test_an_exact_line_has_no_break():
    result = identified(rows(x=X, y=1 + X / 3), continuity="test")
    assert result.parameters.names == ("1", "x")
    assert result.findings()["hypotheses"]["break"]["found"] is False


def test_series_that_share_a_model_are_clustered():
    x, names = np.tile(X, 3), np.repeat(["A", "B", "C"], 41)
    found = identified(rows(x=x, y=1 + x * np.where(names == "B", 3, 2), series=names)).findings()[
        "hypotheses"
    ]["series"]
    assert [(each["series"], each["coefficients"]) for each in found["clusters"]] == [
        (["A", "C"], pytest.approx([1, 2])),
        (["B"], pytest.approx([1, 3])),
    ]
    assert identified(rows(x=x, y=1 + 2 * x, series=names)).findings()["hypotheses"]["series"]["common"]


DRAWS = {
    "normal": lambda random, size: random.normal(size=size),
    "laplace": lambda random, size: random.laplace(size=size),
    "uniform": lambda random, size: random.uniform(-1, 1, size),
}


@pytest.mark.parametrize("family", DRAWS)
def test_kappa_names_the_distribution_and_the_bounds_cover_new_errors_of_growing_scale(family):
    random, x = np.random.default_rng(3), np.linspace(0, 10, 2000)
    y, later = (1 + 2 * x + (0.1 + 0.05 * x) * DRAWS[family](random, 2000) for _ in range(2))
    result = identified(rows(x=x, y=y), terms="1, x")
    bounds = result.model.error_function({"x": x}, 0.95)
    errors = later - bounds.y
    assert result.model.family == family
    for half in np.split((-bounds.below <= errors) & (errors <= bounds.above), 2):
        # A share of 1000 has a standard error of 0.007, and the estimated scale adds as much again.
        assert half.mean() == pytest.approx(0.95, abs=3 * 0.01)
    assert np.mean((bounds.lower <= errors) & (errors <= bounds.upper)) > 0.95 - 0.02


def test_a_stored_model_evaluates_both_ways_and_its_certificate_speaks_of_errors(tmp_path):
    settings = [("standard", "r50.2.004"), ("terms", "1, x, x^2"), ("measurement error", 0.5)]
    book = workbook(
        tmp_path / "b.xlsx", Data=rows(x=X, y=1 + X + X**2), Settings=settings, Evaluate=[("y",), (21,)]
    )
    html, stored = calsheet.certify(book, tmp_path, formats="html,json").paths
    inverse = calsheet.evaluate(stored, y=21)
    assert (*inverse.x, *inverse.upper) == pytest.approx((4, 0.5 / 9))
    assert calsheet.evaluate(stored, x=4).y == pytest.approx(21)
    assert "uncertaint" not in html_text(html)


def test_a_model_of_several_factors_is_evaluated_at_the_points_asked_for(tmp_path):
    x1, x2 = np.random.default_rng(2).uniform(1, 5, (2, 20))
    sheets = {"Data": rows(x1=x1, x2=x2, y=x1 - x2), "Evaluate": [("x1", "x2"), (3, 2), (9, 2)]}
    result = calsheet.compute(workbook(tmp_path / "b.xlsx", **sheets), settings={"terms": "x1, x2"})
    assert result.findings()["predictions"]["y"] == pytest.approx([1, 7])
    assert "Extrapolation: 1 of" in str(result.warnings[-1])


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (rows(x=X, y=X), {"terms": "1, ln(x)"}, "cell A2: the term “ln.x.” has no finite value"),
        (rows(x=X, y=X), {"terms": "1, x2"}, "no factor “x2”"),
        (rows(x=X, y=X), {"terms": "x, x"}, "given twice"),
        (rows(x=[1, 2, 2], y=[1, 2, 3]), {"structure": "11"}, "too few points for the blocks"),
        (rows(x=[1, 2, 3], y=[1, 2, 3], block1=[1, 2, 3]), {}, "cell C1: this column names 3 blocks"),
        (rows(x=[1, 2, 3], y=[1, 2, 3], series=["a", "a", "b"]), {}, "cell C4: this series has too few"),
        (
            rows(x=X, y=X),
            {"terms": ",".join(f"x^{n}" for n in range(16)), "search": "full", "method": "lad"},
            "too long",
        ),
    ],
)
def test_data_that_do_not_suit_the_method_are_refused(data, settings, message):
    with pytest.raises(calsheet.InputError, match=message):
        identified(data, **settings)


def test_a_reading_just_beyond_the_data_is_extrapolated_and_one_far_beyond_is_refused():
    result = identified(rows(x=X, y=1 + 2 * X), terms="1, x")
    found = result.inverse([0.5, 11, 22])
    assert found.x == pytest.approx([-0.25, 5, 10.5])
    assert found.extrapolated.tolist() == [True, False, True]
    with pytest.raises(calsheet.InputError, match="at no x"):
        result.inverse(24)


@pytest.mark.parametrize(("term", "function"), [("ln(x)", np.log), ("1/x", np.reciprocal)])
def test_the_search_beyond_the_data_stops_where_a_term_has_no_value(term, function):
    result = identified(rows(x=X + 0.5, y=function(X + 0.5)), terms=term)
    assert result.inverse(function(0.4)).x == pytest.approx([0.4])
    with pytest.raises(calsheet.InputError, match="at no x"):
        result.inverse(-50)


def test_a_code_may_be_a_number_only_if_it_has_lost_no_zeros(tmp_path):
    def fixed(code):
        settings = [("terms", "1, x, x^2"), ("structure", code), ("continuity", "assume")]
        return calsheet.compute(workbook(tmp_path / "b.xlsx", Data=rows(x=X, y=X**2), Settings=settings))

    assert fixed(101).parameters.names == ("1", "x^2")
    with pytest.raises(calsheet.InputError, match="keeps its zeros"):
        fixed(11)
