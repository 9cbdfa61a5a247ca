"""Inputs are changed in the mirror; its formulas must then agree with calsheet, or the workbook must
object.
"""

from typing import NamedTuple

import numpy as np
import pytest

from calsheet.commands.compute import work
from tests.writing.mirror.books import Shown, book, by_libreoffice, edited, mirror_of

X = (1.2, 1.9, 2.9, 4.0, 4.7, 5.9)
Y = (3.4, 4.4, 7.2, 8.5, 10.8, 13.5)
U = (0.2, 0.2, 0.2, 0.4, 0.4, 0.4)
COVARIANCE = (0.1 * np.eye(6) + 0.05).tolist()
EFFECTS = [
    ("name", "on", "kind", "u", "scale", "points"),
    ("noise", "y", "random", 0.4, None, None),
    ("offset", "y", "systematic", 0.2, None, "1-3"),
    ("gain", "y", "systematic", 0.01, "relative", None),
]


def table(**columns):
    """Underscores in a header stand for brackets: u_y is u(y)."""
    headers = [name.replace("_", "(") + ")" * ("_" in name) for name in columns]
    return [headers, *zip(*(np.broadcast_to(np.array(c, object), 6) for c in columns.values()), strict=True)]


def triangle(matrix):
    return [row[: at + 1] for at, row in enumerate(matrix)]


class Case(NamedTuple):
    sheets: dict
    changes: dict
    settings: dict | None = None


WLS = {"Data": table(x=X, y=Y, u_y=0.5)}
GDR = {"Data": table(x=X, u_x=0.2, y=Y, u_y=U)}
GMR = {"Data": table(x=X, y=Y), "U_y": COVARIANCE}
GGMR = GMR | {"U_x": COVARIANCE}
READINGS = {"Evaluate": [("y", "u(y)", "x", "u(x)"), (5.0, 0.1), (None, None, 2.5, 0.1), (9.0, 0.2)]}
PAIRED = [("x", "u(x)", "y", "u(y)", "r(x,y)"), *zip(X, U, Y, U, [0.3] * 6, strict=True)]

FEW_TRIALS = [("trials", 0)]
MODEL = {
    "Model": [("R = -V^2/I*cos(phi)",), ("r = V/I",)],
    "Inputs": [("имя", "значение", "u"), ("V", 4.0, 0.1), ("I", 2.0, 0.1), ("phi", 1.0, 0.1)],
    "Correlations": [("first", "second", "r"), ("phi", "V", 0.5)],
    "Settings": FEW_TRIALS,
}

FOLLOWED = {
    "clause 6": Case(WLS, {"Data!A2": 1.1, "Data!B4": 6.9, "Data!C3": 0.3}),
    "clause 7": Case(GDR, {"Data!B3": 0.35, "Data!C4": 6.8, "Data!A7": 6.1}),
    "clause 8 with correlations": Case({"Data": PAIRED}, {"Data!E3": -0.5, "Data!B2": 0.3}),
    "clause 9": Case(GMR, {"Data!B4": 6.9, "U_y!A1": 0.3, "U_y!B3": 0.02, "U_y!C2": 0.02}),
    "a triangle": Case(GMR | {"U_y": triangle(COVARIANCE)}, {"U_y!B3": 0.02}),
    "correlations of y": Case(
        WLS | {"R_y": triangle((0.5 * np.eye(6) + 0.5).tolist())}, {"R_y!A2": 0.3, "Data!C4": 0.7}
    ),
    "Annex E": Case({"Data": table(x=X, y=Y)}, {"Data!B4": 6.9}),
    "Annex E with weights": Case(GDR, {"Data!C4": 6.9}, {"scale": "unknown"}),
    "equal columns": Case({"Data": table(x=X, u_x=0.3, y=Y, u_y=0.3)}, {"Data!B2": 0.5}),
    "expanded": Case({"Data": table(x=X, y=Y, U_y=0.5, k=1.0)}, {"Data!C2": 0.7, "Data!D3": 2}),
    "per cent": Case(
        {"Data": [("x", "y", "u(y), %"), *zip(X, Y, [6.0] * 6, strict=True)]}, {"Data!B4": 6.9, "Data!C2": 9}
    ),
    "cells in per cent": Case({"Data": table(x=X, y=Y, u_y="6 %")}, {"Data!B4": 6.9, "Data!C2": 0.09}),
    "prefixes and powers of ten": Case(
        {"Data": [("x / 10³", "y, V", "u(y), mV"), *zip(X, Y, [450.0] * 6, strict=True)]},
        {"Data!A2": 1.1, "Data!C2": 700},
    ),
    "a matrix in another unit": Case(
        {"Data": [("x", "y, V"), *zip(X, Y, strict=True)], "U_y, mV²": np.multiply(COVARIANCE, 1e6).tolist()},
        {"U_y!A1": 0.3},
    ),
    "a table laid across": Case({"Data": list(zip(*WLS["Data"], strict=True))}, {"Data!B4": 6.9}),
    "a model with a list of correlations": Case(
        MODEL, {"Inputs!B2": 5, "Inputs!C4": 0.2, "Correlations!C2": -0.3}
    ),
    "a model with observations": Case(
        {"Model": [("P = V*I",)], "Observations": table(V=Y, I=X), "Settings": FEW_TRIALS},
        {"Observations!A3": 4.6},
    ),
    "repeats": Case(
        {"Data": table(x=X, y1=Y, y2=np.add(Y, U), y3=(None, *np.subtract(Y, U)[1:]), u_y=0.4)},
        {"Data!C4": 6.5, "Data!E2": 0.6},
    ),
    "n and S2": Case({"Data": table(x=X, y=Y, n=4.0, S2=1.0)}, {"Data!C2": 9, "Data!D3": 2}),
    "own headers": Case(
        {"Sheet1": [("A note",), (), *table(load=X, signal=Y, u_y=0.5)]},
        {"Data!B4": 6.9},
        {"x column": "load", "y column": "signal"},
    ),
    "systematic effects": Case(
        {"Data": table(x=X, y=Y, u_y=0.1), "Effects": EFFECTS},
        {"Data!B4": 6.9, "Data!C2": 0.3, "Effects!D3": 0.5},
    ),
    "random effects": Case(
        GDR | {"Effects": [EFFECTS[0], ("drift", "x-y", "random", 0.02, "relative")]},
        {"Data!C4": 6.9, "Effects!D2": 0.03},
    ),
    "far from the origin": Case({"Data": table(x=np.add(X, 1e6), y=Y, u_y=0.5)}, {"Data!B4": 6.9}),
    "clause 11": Case(WLS | READINGS, {"Data!B4": 6.9, "Evaluate!A4": 8, "Evaluate!D3": 0.3}),
    "clause 11 after a solver": Case(GGMR | READINGS, {"Evaluate!A2": 6}),
    "a certificate": Case(WLS | {"Certificate": [("number", "1")]}, {"Certificate!B2": "2"}),
}
NOT_FOLLOWED = {
    "a solver's reading": Case(GGMR, {"Data!B4": 7.2000001}),
    "a solver's matrix": Case(GGMR, {"U_x!A1": 0.2}),
    "a new row": Case(WLS, {"Data!A8": 7, "Data!B8": 15, "Data!C8": 0.5}),
    "a new column": Case(WLS, {"Data!D1": "u(x)"}),
    "a new reading": Case(WLS | READINGS, {"Evaluate!A5": 7}),
    "an emptied cell": Case(WLS, {"Data!B3": None}),
    "a number as text": Case(FOLLOWED["repeats"].sheets, {"Data!C4": "6.5"}),
    "a setting": Case(WLS, {"Settings!B2": "unknown"}, {"scale": "known"}),
    "an equation": Case(MODEL, {"Model!A2": "r = V*I"}),
    "a header": Case(WLS, {"Data!C1": "u(y), %"}),
    "a column of zeros": Case({"Data": table(x=X, u_x=0.0, y=Y, u_y=0.5)}, {"Data!B2": 0.1}),
    "one triangle of two": Case(GMR, {"U_y!C2": 0.02}),
    "an effect's points": Case(FOLLOWED["systematic effects"].sheets, {"Effects!F3": "1-4"}),
}
OTHERS = {
    "rejected": Case(WLS, {"Data!B4": 17}),
    "unsettled": Case(GDR, {"Data!B2": 3, "Data!B7": 3, "Data!C2": 14, "Data!C7": 2, "Data!C5": 30}),
}


# Each workbook costs LibreOffice half a second, so it gets one for each kind of formula.
FOR_LIBREOFFICE = (
    "clause 7",
    "clause 9",
    "repeats",
    "clause 11",
    "a solver's reading",
    "one triangle of two",
)


def changed(name):
    case = (FOLLOWED | NOT_FOLLOWED | OTHERS)[name]
    return edited(mirror_of(book(**case.sheets), case.settings), case.changes)


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    return by_libreoffice(
        {name: changed(name) for name in FOR_LIBREOFFICE}, tmp_path_factory.mktemp("changes")
    )


@pytest.fixture
def shown(name, request):
    return request.getfixturevalue("judged")[name] if name in FOR_LIBREOFFICE else Shown(changed(name))


@pytest.mark.parametrize("name", FOLLOWED)
def test_the_formulas_follow_a_change_to_where_calsheet_does(shown):
    result = work(shown.book).result
    assert shown.alarm == ""
    assert result.convergence is None or shown.named("converged") is True
    for key, quantity in result.answers.items():
        # calsheet stops iterating within 1e-8 of a standard uncertainty.
        assert shown.named(key) == pytest.approx(quantity.value, rel=1e-7), key
    for evaluation in result.evaluations:  # their readings have empty rows between them
        (sheet,) = (rows for title, rows in shown.sheets.items() if evaluation.kind in title.lower())
        rows = [row for row in sheet.values() if isinstance(row.get(1), float)]
        assert [row[4] for row in rows] == pytest.approx(evaluation.values, rel=1e-10)
        assert [row[7] for row in rows] == pytest.approx(evaluation.uncertainties, rel=1e-10)


@pytest.mark.parametrize("name", NOT_FOLLOWED)
def test_a_change_that_formulas_cannot_follow_raises_the_alarm_on_every_working_sheet(shown):
    assert shown.named("current") is False
    assert shown.alarm.startswith("Out of date")
    assert {shown.at(sheet, 1, 1) for sheet in shown.sheets if sheet[0].isdigit()} == {shown.alarm}


@pytest.mark.parametrize(
    ("name", "check", "said"),
    [("rejected", "passed", "rejected"), ("unsettled", "converged", "not converged")],
)
def test_a_change_that_fails_the_test_or_outruns_the_spare_iterations_is_announced(shown, check, said):
    assert shown.named(check) is False
    assert said in shown.alarm
