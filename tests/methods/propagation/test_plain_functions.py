"""A Python function as the model."""

import math
from typing import NamedTuple

import numpy as np
import pytest

from calsheet import InputError, propagate, to_json

INPUTS = {"V": (4.999, 0.0026), "I": (0.019661, 7.7e-6), "phi": (1.04446, 0.00061)}
TYPED = ["R = V/I*cos(phi)", "X = V/I*sin(phi)"]


class Impedance(NamedTuple):
    R: float
    X: float


@pytest.mark.parametrize(
    ("function", "outputs"),
    [
        (lambda phi, I, V: {"R": V / I * np.cos(phi), "X": V / I * np.sin(phi)}, None),
        (lambda V, I, phi: Impedance(V / I * math.cos(phi), V / I * math.sin(phi)), None),
        (lambda V, I, phi, /: V / I * np.array([np.cos(phi), np.sin(phi)]), ["R", "X"]),
        (lambda *x: [x[0] / x[1] * f(x[2]) for f in (np.cos, np.sin)], ["R", "X"]),
        (
            lambda **x: [np.mean([x["V"], x["V"]]) / x["I"] * f(x["phi"]) for f in (np.cos, np.sin)],
            ["R", "X"],
        ),
    ],
)
def test_a_function_gives_what_its_equations_give(function, outputs):
    result, typed = (
        propagate(function, INPUTS, outputs=outputs, trials=500),
        propagate(TYPED, INPUTS, trials=500),
    )
    assert result.outputs.names == ("R", "X")
    assert result.sensitivities == pytest.approx(typed.sensitivities, rel=1e-9)
    assert result.monte_carlo.covariance == pytest.approx(typed.monte_carlo.covariance, rel=1e-9)
    assert to_json(result)["tables"]


@pytest.mark.parametrize(
    ("function", "x", "u", "slope"),
    [
        (lambda x: 1e6 + x, 0, 1e-6, 1),
        (lambda x: np.sin(1e3 * (x - 1e6)), 1e6, 1e-5, 1e3),
        (lambda x: math.sqrt(x), 1e-3, 1e-3, 0.5 / 1e-3**0.5),
        (lambda x: max(x, 0), 0.5, 1, 1),
        (lambda x: math.exp(x), 1, 1e-14, math.e),
        (lambda x: x**3, 0, 1, 0),
    ],
)
def test_differences_find_a_step_that_suits_the_function(function, x, u, slope):
    found = propagate(function, {"x": (x, u)}, trials=0).sensitivities[0, 0]
    assert found == pytest.approx(slope, rel=1e-4, abs=1e-12)


def test_a_function_may_be_implicit():
    result = propagate(lambda y, x: y**3 - x, {"x": (8, 2)}, start={"y": 1}, trials=2000)
    typed = propagate("y^3 = x", {"x": (8, 2)}, start={"y": 1}, trials=2000)
    assert result.sensitivities[0, 0] == pytest.approx(1 / 12, rel=1e-9)
    assert result.monte_carlo.values == pytest.approx(typed.monte_carlo.values, rel=1e-6)


def test_a_function_that_changes_its_arguments_or_raises_does_no_harm():
    def model(x, lambda_):
        x *= lambda_
        return math.sqrt(x)

    found = propagate(model, {"x": (1, 1), "lambda": 4}, trials=2000).monte_carlo
    assert found.failed == pytest.approx(0.1587 * 2000, abs=4 * 16.3)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (lambda v: v, {}, "did you mean “V”"),
        (lambda V: math.log(-V), {}, "undefined at the estimates"),
        (lambda V: np.log(-V), {}, "undefined at the estimates"),
        (lambda V: None, {}, "must return a number"),
        (lambda V: (V, V), {"outputs": ["a"]}, "one name is needed"),
        (lambda V: (V, V), {"outputs": ["a", "a"]}, "one name is needed"),
        (lambda V, y: (y, V), {"start": {"y": 1}}, "one value for each unknown"),
    ],
)
def test_an_unfit_function_is_refused(function, options, message):
    with pytest.raises(InputError, match=message):
        propagate(function, INPUTS, trials=0, **options)
