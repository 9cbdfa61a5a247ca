"""Units and coverage factors in the headers of a fit's blocks."""

import pytest

from calsheet import InputError, compute
from tests.driving import workbook

POINTS = [(1, 2.0), (2, 4.1), (3, 5.9), (4, 8.0)]
DATA = [("x, kPa", "y, V", "u(y), V"), *((*point, 0.1) for point in POINTS)]


def worked(tmp_path, **sheets):
    return compute(workbook(tmp_path / "book.xlsx", **{"Data": DATA, **sheets}))


def test_readings_in_another_prefix_are_converted(tmp_path):
    (found,) = worked(tmp_path, Evaluate=[("y, mV", "u(y), mV"), (5000, 20)]).evaluations
    assert (found.y[0], found.u_y[0]) == (5, 0.02)


def test_readings_may_stand_under_the_users_own_header(tmp_path):
    data = [("x", "Reading", "u(y)"), *DATA[1:]]
    result = worked(tmp_path, Data=data, Settings=[("y column", "Reading")], Evaluate=[("Reading",), (5,)])
    assert result.evaluations[0].y[0] == 5


def test_a_coverage_factor_in_the_header_is_divided_out(tmp_path):
    result = worked(tmp_path, Data=[("x", "y", "U(y) (k = 2)"), *DATA[1:]])
    assert (result.observations.u_y.tolist(), result.warnings) == ([0.05] * 4, ())


@pytest.mark.parametrize(
    ("header", "size", "u", "relative"),
    [
        ("u, mV", 5, 0.005, False),
        ("u, ppm", 5, 5e-6, True),
        ("u, %", 5, 0.05, True),
        ("u, mV", "5 %", 0.05, True),
    ],
)
def test_the_size_of_an_effect_follows_its_unit(tmp_path, header, size, u, relative):
    result = worked(tmp_path, Effects=[("name", "on", "kind", header), ("drift", "y", "random", size)])
    assert [(effect.u, effect.relative) for effect in result.points.effects] == [(u, relative)]


def test_an_effect_in_a_unit_of_something_else_is_refused(tmp_path):
    with pytest.raises(InputError, match="cell D2: the unit mV cannot be converted to kPa"):
        worked(tmp_path, Effects=[("name", "on", "kind", "u, mV"), ("drift", "x", "random", 5)])


@pytest.mark.parametrize("headers", [("y0", "u(y0), mV"), ("y₀, V", "u(y₀), mV"), ("y", "u, mV")])
def test_readings_may_be_headed_as_in_the_standard_or_by_a_bare_u(headers, tmp_path):
    result = worked(tmp_path, Evaluate=[headers, (5, 20)])
    assert (result.evaluations[0].y[0], result.evaluations[0].u_y[0], result.warnings) == (5, 0.02, ())


@pytest.mark.parametrize("rows", [[("y", "u(x)"), (5, 1)], [("x", "y", "u"), (2, 5, 1)]])
def test_an_uncertainty_that_may_belong_to_the_other_variable_is_not_guessed_at(rows, tmp_path):
    result = worked(tmp_path, Evaluate=rows)
    assert result.evaluations[0].u_y[0] == 0
    assert "was not used" in str(result.warnings)
