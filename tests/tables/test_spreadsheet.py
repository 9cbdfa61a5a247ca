"""The text of formulas. The expected texts are written by hand from Excel's rules of precedence."""

import numpy as np
import pytest

from calsheet.tables import Function, Shape, Working, cell, column, given, matrix
from calsheet.tables.areas import Area
from calsheet.tables.functions import larger, sqrt, sum_of
from calsheet.tables.matrices import cholesky, product, stack
from calsheet.tables.spreadsheet import Formulas, NoFormulaError

a, b, x, U = given("a"), given("b"), given("x", Shape.COLUMN), given("U", Shape.MATRIX)
VALUES = {a: 2.0, b: 3.0, x: np.array([1.0, 2.0, 3.0]), U: np.array([[4.0, 1.0], [1.0, 3.0]])}
HOMES = {
    a: Area("Here", 0, 0),
    b: Area("Here", 1, 0),
    x: Area("Here", 0, 1, (3,)),
    U: Area("Here", 0, 2, (2, 2)),
}


def texts(step, aside=None):
    """The formulas of a step that stands at F1."""
    working = Working(VALUES)

    def set_aside(quantity):
        aside.append(quantity)
        return Area("Aside", 0, 0, np.shape(quantity.value))

    formulas = Formulas({}, set_aside)
    for known, home in HOMES.items():
        formulas.place(working.at(known), home)
    area = Area("Here", 0, 5, np.shape(working[step]))
    return formulas.texts(formulas.definition(working.at(step), area), area)


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        (-(a**2), "-(a^2)"),
        ((-a) ** 2, "(-a)^2"),
        ((-2) ** a, "(-2)^a"),
        (a**-b, "a^(-b)"),
        (a ** (b**2), "a^(b^2)"),
        (a - (b - 1), "a-(b-1)"),
        (a / (b * 2), "a/(b*2)"),
        (a * b + 1e-20, "a*b+1E-20"),
        (a * (0.1 + 0.2), "a*0.30000000000000004"),
        (sqrt(a + b) ** 3, "SQRT(a+b)^3"),
        (Function(np.multiply, "", "#0*#1")(a + 1, b) ** 2, "((a+1)*b)^2"),
        (Function(np.sqrt, "", "T.INV.2T(0.05,#0)")(a - 1), "_xlfn.T.INV.2T(0.05,a-1)"),
        (cell("c", a + b) * 2, "(a+b)*2"),
        (x[-1] + U[0, 1], "$B$3+$D$1"),
        (sum_of(x[1:]), "SUMPRODUCT($B$2:$B$3)"),
        (sum_of((x - a) ** 2), "SUMPRODUCT(($B$1:$B$3-a)^2)"),
    ],
)
def test_a_formula_means_in_excel_what_it_means_in_python(formula, text):
    (found,) = texts(cell("", formula))
    assert found.replace("$A$1", "a").replace("$A$2", "b") == text


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (a * x, ["$A$1*B1", "$A$1*B2", "$A$1*B3"]),
        (x[1:] - x[:-1], ["B2-B1", "B3-B2"]),
        (x[::-1], ["$B$3", "$B$2", "$B$1"]),
        (U[:, 1], ["D1", "D2"]),
        (U[1, :], ["$C$2", "$D$2"]),
        (stack(a, b + 1), ["$A$1", "$A$2+1"]),
    ],
)
def test_each_row_of_a_column_refers_to_its_own_operands(formula, expected):
    assert texts(column("", formula)) == expected


def test_a_cholesky_factor_refers_to_its_own_earlier_entries():
    assert texts(matrix("L", cholesky(U))) == [
        "SQRT($C$1)",
        "0",
        "$C$2/$F$1",
        "SQRT($D$2-SUMPRODUCT($F$2,$F$2))",
    ]


def test_a_row_times_a_column_is_a_matrix_product():
    assert texts(matrix("P", product(U, U)))[1] == "SUMPRODUCT(MMULT($C$1:$D$1,$D$1:$D$2))"


def test_a_row_wise_function_under_a_sum_gets_a_column_of_its_own():
    # MAX of a range would be one number, not one for each row.
    aside = []
    assert texts(cell("", sum_of(larger(x, a))), aside) == ["SUMPRODUCT(Aside!$A$1:$A$3)"]
    assert [quantity.value.tolist() for quantity in aside] == [[2, 2, 3]]


def test_steps_too_long_to_inline_are_set_aside():
    step, aside = cell("", a + b), []
    for _ in range(12):
        step = cell("", step + step)
    assert len(texts(step, aside)[0]) < 500
    assert aside


def test_a_formula_beyond_excels_length_is_refused():
    formula = a + b
    for _ in range(10):
        formula += formula
    with pytest.raises(NoFormulaError):
        texts(cell("", formula))


@pytest.mark.parametrize(("sheet", "prefix"), [("Data", "Data!"), ("R", "'R'!"), ("1 It's", "'1 It''s'!")])
def test_a_sheet_is_quoted_where_excel_could_misread_its_name(sheet, prefix):
    assert Area(sheet, 1, 26, (2, 2)).reference() == f"{prefix}$AA$2:$AB$3"
