"""The grammar, the meaning of what is typed, and its derivatives."""

import cmath
import math
import random

import numpy as np
import pytest

from calsheet import CalsheetError, InputError, propagate, to_json
from calsheet.language import LANGUAGES
from calsheet.methods.propagation import limits
from calsheet.methods.propagation.models.functions import FUNCTIONS

X, Y = 0.7, 1.9
INPUTS = {"x": (X, 0.01), "y": (Y, 0.02)}


def worked(model, inputs=INPUTS, **options):
    return propagate(model, inputs, trials=0, **options)


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("-x^2", -(X**2)),
        ("x**y^2", X ** (Y**2)),
        ("2^-x*y", 2**-X * Y),
        ("x/y*x", X / Y * X),
        ("x - y - x", -Y),
        ("x - -y", X + Y),
        ("x² · y⁻¹", X**2 / Y),
        ("[x − y] × 2 ÷ y", (X - Y) * 2 / Y),
        ("√x*y", math.sqrt(X) * Y),
        ("SIN(x) + Cos(y) + tg(x) + КОРЕНЬ(y)", math.sin(X) + math.cos(Y) + math.tan(X) + math.sqrt(Y)),
        ("0,5*x + 1e-1*y + .5", X / 2 + Y / 10 + 0.5),
        ("max(0,8; x)", 0.8),
        ("max(0, 8, x)", 8),
        ("x*5% + sin(30°)", X * 0.05 + 0.5),
        ("pi*x + PI()*y + π", math.pi * (X + Y + 1)),
        ("e^(-x)", math.exp(-X)),
        ("log(x; 2) + lg(y)", math.log2(X) + math.log10(Y)),
        ("atan2(y, x)  # the angle", math.atan2(Y, X)),
    ],
)
def test_an_expression_means_what_mathematics_says(typed, value):
    assert worked(f"z = {typed}").outputs.values[0] == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize("name", ["I", "E", "lambda", "e", "i", "pi", "sin", "Δθ", "Длина", "R_0", "x′"])
def test_any_word_is_an_ordinary_name(name):
    assert worked(f"z = 2*{name}", {name: (3, 1)}).outputs.values[0] == 6


def test_an_index_may_be_typed_in_three_ways():
    assert worked("z = R0 + R_0 + R₀", {"R_0": (1, 1)}).outputs.uncertainties[0] == 3


REAL = {
    **{name: getattr(cmath, name) for name in ("sqrt", "exp", "log10", "sin", "cos", "tan", "asin", "acos")},
    **{name: getattr(cmath, name) for name in ("atan", "sinh", "cosh", "tanh", "asinh", "atanh")},
    "ln": cmath.log,
    "log2": lambda z: cmath.log(z, 2),
    "cot": lambda z: 1 / cmath.tan(z),
    "coth": lambda z: 1 / cmath.tanh(z),
    "radians": lambda z: z * math.pi / 180,
    "degrees": lambda z: z * 180 / math.pi,
}


@pytest.mark.parametrize(
    ("typed", "function"),
    [
        *((f"{name}(x/y)", lambda x, y, f=f: f(x / y)) for name, f in REAL.items()),
        ("acosh(y/x)", lambda x, y: cmath.acosh(y / x)),
        ("atan2(y, x)", lambda x, y: cmath.atan(y / x)),
        ("hypot(x, y, 2)", lambda x, y: cmath.sqrt(x**2 + y**2 + 4)),
        ("x^y + power(y, 3) + 2^x", lambda x, y: x**y + y**3 + 2**x),
        ("log(x, y)", lambda x, y: cmath.log(x) / cmath.log(y)),
        ("abs(x - y)*sign(x - y)", lambda x, y: x - y),
        ("max(x, y)^2 - min(x, y)/3", lambda x, y: y**2 - x / 3),
        ("-(x*y)/(-x - 1)", lambda x, y: x * y / (x + 1)),
    ],
)
def test_derivatives_agree_with_the_complex_step_to_rounding(typed, function):
    step = 1e-30j
    expected = [complex(function(X + step, Y)).imag / 1e-30, complex(function(X, Y + step)).imag / 1e-30]
    result = worked(f"z = {typed}")
    assert result.outputs.values[0] == pytest.approx(complex(function(X, Y)).real, rel=1e-14)
    assert result.sensitivities[0] == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("typed", "function"),
    [
        *((f"{name}(w)", REAL[name]) for name in REAL if not FUNCTIONS[name].real_only),
        ("w^3/(1 + 2i)", lambda w: w**3 / (1 + 2j)),
        ("w^-2 + w^0.5 + 2^w", lambda w: w**-2 + w**0.5 + 2**w),
        ("polar(abs(w), arg(w)) + conj(conj(w)) + complex(re(w), im(w))", lambda w: 3 * w),
    ],
)
def test_complex_derivatives_are_the_blocks_of_annex_a(typed, function):
    w, h = complex(X, -Y), 1e-5
    Q = (function(w + h) - function(w - h)) / (2 * h)
    result = worked(f"z = {typed}", {"w": (w, 0.01)})
    assert result.outputs.names == ("z_R", "z_I")
    assert complex(*result.outputs.values) == pytest.approx(function(w), rel=1e-13)
    # The central difference is wrong by about h².
    assert result.sensitivities == pytest.approx(np.array([[Q.real, -Q.imag], [Q.imag, Q.real]]), abs=1e-8)


def test_equations_may_use_each_other_in_any_order():
    result = worked(["P = I^2*R", "R = V/I", "g = 9.81"], {"V": (6, 0.3), "I": (2, 0)})
    assert result.outputs.names == ("P", "R")
    assert result.outputs.covariance == pytest.approx(0.09 * np.outer([2, 0.5], [2, 0.5]))


def test_a_constant_exponent_may_go_with_a_negative_base():
    assert worked("z = x^n", {"x": (-2, 0.1), "n": 3}).sensitivities[0, 0] == 12


@pytest.mark.parametrize(
    ("typed", "remark"), [("log(x*y)", "natural"), ("ATAN2(x; y)", "Excel"), ("1,000*x*y", "decimal mark")]
)
def test_a_spelling_that_excel_reads_otherwise_is_remarked_on(typed, remark):
    (warning,) = worked(f"z = {typed}").warnings
    assert remark in str(warning)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("z = x +* y", r"character 8 of “z = x \+▸\* y”"),
        ("z = (x + y", "character 11.*“\\)” is expected"),
        ("z = 2x", "character 6.*operator is missing"),
        ("x*y", "“=” is expected"),
        ("z = x = y", "“=” cannot stand here"),
        ("z = x*w", "character 7.*“w” is not defined"),
        ("z = X", "did you mean “x”"),
        ("z = х", "another alphabet"),
        ("z = x*i", "write 1i"),
        ("z = sinn(x)", "did you mean “sin"),
        ("z = sin(x, y)", "number of arguments"),
        ("z = max(0,5*x, y)", "decimal mark"),
        ("z = asin(x*1i)", "real arguments only"),
        ("z = __import__('os')", "character 5"),
        ("z = x.real", "cannot stand here"),
        ("z = 1e999*x", "too large"),
        ("z = x*(1/0)", "division by 0"),
        ("a = b + x\nb = c*y\nc = a", "circle.*a → .* → a"),
        ("z = z + x", "circle"),
        ("z = x\nz = y", r"model\[1\].*defined twice"),
        ("x = y", "is an input"),
        ("z^2 = x", "implicit"),
        ("a = x\nz = ln(a - y)", r"model\[1\].*undefined at the estimates"),
        ("z = y/(x - x)", "undefined at the estimates"),
        ("z = sqrt(x - 0.7)", "no finite derivative"),
        ("z = 5", "depends on an input"),
    ],
)
def test_a_faulty_model_is_refused_with_its_cause(model, message):
    with pytest.raises(InputError, match=message):
        worked(model)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("z = " + "(" * 1000 + "x" + ")" * 1000, "nested"),
        ("z = " + "-" * 1000 + "x", "nested"),
        ("z = x" + "^x" * 1000, "nested"),
        ("z = x" + "+x" * 1000, "build on one another"),
        ("z = x" + " " * 10**6 + "+y", "characters"),
        ([f"z{i} = x" for i in range(limits.MOST_EQUATIONS + 1)], "equations"),
        ([f"z{i} = x" for i in range(limits.MOST_OUTPUTS + 1)], "outputs"),
    ],
    ids=range(7),
)
def test_a_model_beyond_a_limit_is_refused(model, message):
    with pytest.raises(InputError, match=message):
        worked(model)


def test_models_at_the_limits_are_worked_and_shown():
    nested = worked("z = " + "sin(" * limits.MOST_NESTING + "x" + ")" * limits.MOST_NESTING)
    long = worked("z = x" + "*x" * limits.MOST_DEPTH)
    chain = ["z0 = x", *(f"z{i} = z{i - 1}*1.001" for i in range(1, limits.MOST_EQUATIONS))]
    assert 0 < nested.sensitivities[0, 0] < 1
    assert long.sensitivities[0, 0] == pytest.approx(201 * X**200)
    assert worked(chain, outputs=["z499"]).sensitivities[0, 0] == pytest.approx(1.001**499)
    assert all("<table" in result._repr_html_() and to_json(result) for result in (nested, long))


PIECES = [
    *[
        "x",
        "y",
        "z",
        "w",
        "x",
        "y",
        "0",
        "1",
        "2",
        "0.5",
        "1,5",
        "1e308",
        "1e-320",
        "2i",
        "+",
        "-",
        "*",
        "/",
        "^",
        "**",
        "(",
        ")",
        "(",
        ")",
        "[",
        "]",
        ",",
        ";",
        "=",
        "%",
        "°",
        "√",
        "²",
        "⁻¹",
        "#",
        ".",
        "_",
        "pi",
        "e",
    ],
    *(" ", "\0", "\u202e", "'", "$", "{", "\\", "½", "٣", "x̂", "\ud800", "w_R"),
    *(f"{name}(" for name in FUNCTIONS),
]


def well_formed(chance, depth):
    if not depth or chance.random() < 0.2:
        return chance.choice(["x", "y", "w", "z", "0", "1", "2", "0.5", "1e300", "1i", "pi", "c"])
    if chance.random() < 0.6:
        return f"({well_formed(chance, depth - 1)}{chance.choice('+-*/^')}{well_formed(chance, depth - 1)})"
    name = chance.choice([*FUNCTIONS])
    return f"{name}({'; '.join(well_formed(chance, depth - 1) for _ in range(FUNCTIONS[name].counts[0]))})"


def test_whatever_is_typed_gives_a_result_or_an_error_of_ours():
    chance, outcomes = random.Random(102), []
    for _ in range(1000):
        text = well_formed(chance, 3)
        if chance.random() < 0.5:
            at = chance.randrange(len(text))
            text = text[:at] + "".join(chance.choices(PIECES, k=chance.randint(1, 4))) + text[at + 1 :]
        try:
            result = propagate(
                f"z = {text}",
                INPUTS | {"w": (1 + 2j, 0.1), "c": 0},
                start={"z": 1} if "z" in text else None,
                trials=100 if chance.random() < 0.1 else 0,
            )
            outcomes.append(bool(np.isfinite(result.outputs.covariance).all() and result.report()))
        except CalsheetError as error:
            outcomes.append(None if error.message(LANGUAGES["ru"]) else False)
    assert set(outcomes) == {True, None}
    assert outcomes.count(True) > 100
