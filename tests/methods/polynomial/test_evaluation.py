"""Clause 12, in memory and from the stored JSON."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial import polynomial

import calsheet
from calsheet import InputError, fit_polynomial
from tests.methods.polynomial.peers import cubic
from tests.places import SAMPLES

X, Y = cubic(u_x=0.02)
CASES = {
    "plain": {},
    "conditions": {"constraints": "y(0) = 1; y'(0) = 2"},
    "reference": {"reference": (1, 2, 0.15, 0.01, 1e-6)},
    "constant correction": {"reference": (0.5, 2, 0.15, 0.01), "degree": 0},
    "transformed": {"x_transform": "ln(x + 9)", "y_transform": "sqrt(y)"},
    "falling": {"x_transform": "1/(x + 30)"},
    "product": {"y_transform": "x*y", "degree": 4, "margin": 0.02},
    "swapped": {"swap": True},
    "everything": {"swap": True, "y_transform": "y^0.5", "x_transform": "lg(x + 20)", "reference": (1, 0.03)},
}


@pytest.fixture(scope="module", params=CASES)
def result(request):
    return fit_polynomial(
        X, Y, **{"degree": 3, "u_x": 0.02, "u_y": 0.05, "scale": "unknown"} | CASES[request.param]
    )


def test_the_function_is_in_the_users_variables_and_its_inverse_undoes_it(result):
    x = np.linspace(2, 9, 8)
    y = result.direct(x).y
    assert y == pytest.approx(polynomial.polyval(x, (1, 2, 0.15, 0.01)), rel=0.03)
    assert result.inverse(y).x == pytest.approx(x, rel=1e-12)


@pytest.mark.parametrize(("kind", "readings"), [("direct", [2.5, 8.0]), ("inverse", [7.0, 33.0])])
def test_uncertainties_are_those_that_numerical_derivatives_give(result, kind, readings):
    function, V = result.function, result.parameters.covariance

    def value(inputs):
        moved = replace(function, curve=replace(function.curve, a=function.curve.a + inputs[:-1]), sources=())
        return getattr(moved, kind)(readings + inputs[-1]).values

    c = np.transpose([(value(step) - value(-step)) / 2e-6 for step in 1e-6 * np.eye(len(V) + 1)])
    found = getattr(result, kind)(readings, 0.03)
    assert found.sensitivities == pytest.approx(c, rel=1e-6, abs=1e-8)
    assert found.covariance == pytest.approx(
        c[:, :-1] @ V @ c[:, :-1].T + np.diag((0.03 * c[:, -1]) ** 2), rel=1e-5
    )


def test_the_stored_json_gives_the_same_values(result, tmp_path):
    (path := tmp_path / "result.json").write_text(json.dumps(calsheet.to_json(result), allow_nan=False))
    assert calsheet.evaluate(path, y=[7, 33], u=0.1).records() == result.inverse([7, 33], 0.1).records()
    assert calsheet.evaluate(path, x=4, u=0.1).records() == result.direct(4, 0.1).records()


@pytest.mark.parametrize("name", ["polynomial-product", "polynomial-swapped"])
def test_a_result_of_format_1_still_gives_the_values_that_it_holds(name):
    path = SAMPLES / "format-1" / f"{name}.json"
    stored = json.loads(path.read_text(encoding="utf-8"))["evaluations"][0]
    given = "y" if stored["kind"] == "inverse" else "x"
    (found,) = calsheet.evaluate(path, **{given: stored[given]}, u=stored[f"u_{given}"]).records()
    for key in ("x", "u_x", "y", "u_y", "U"):
        assert found[key] == pytest.approx(stored[key], rel=1e-12)


def test_a_stored_covariance_that_was_edited_is_refused(tmp_path):
    stored = calsheet.to_json(fit_polynomial(X, Y, degree=3))
    stored["parameters"]["covariance"][0][0] *= 2
    (path := tmp_path / "result.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match="damaged"):
        calsheet.evaluate(path, x=4)


def test_the_margin_is_extrapolation_and_beyond_it_readings_are_refused():
    result = fit_polynomial(np.arange(11), 2.0 * np.arange(11), degree=2, u_y=0.1)
    assert result.inverse([-2, 10, 21]).extrapolated.tolist() == [True, False, True]
    with pytest.raises(InputError, match=r"^y\[1\]: 23 is outside the range .* y from -2 to 22"):
        result.inverse([5, 23])
    with pytest.raises(InputError, match=r"^x\[0\]: -1.5 is outside the range .* x from -1 to 11"):
        result.direct(-1.5)


def test_a_fixed_degree_that_turns_is_inverted_only_where_that_is_unambiguous():
    x = np.arange(11.0)
    result = fit_polynomial(x, (x - 2) ** 2, degree=2, u_y=0.1)
    assert "not monotonic" in str(result.warnings[0])
    assert result.inverse(36).x == pytest.approx([8])
    with pytest.raises(InputError, match=r"^y\[1\]: the reading 1 is ambiguous.* x = 1, 3"):
        result.inverse([36, 1])
