import pickle

import numpy as np
import pytest

from calsheet.language import ENGLISH
from calsheet.methods.fitting import data_tables
from calsheet.methods.line import weighted
from calsheet.tables import Shape, Working, cell, column, given, matrix, term, total
from calsheet.tables.functions import sum_of
from calsheet.tables.matrices import cholesky, forward_substitution, product
from calsheet.tables.typeset import formula_of, symbol_of

u = given("u(y_i)", Shape.COLUMN)
w = column("w_i", 1 / u)
w2 = term(w**2)
F2 = total(w2, "F²")


def test_steps_are_worked_from_what_is_given():
    assert Working({u: np.array([0.5, 0.25])})[F2] == 4 + 16


def test_a_binding_stands_in_for_a_formula():
    assert Working({w: np.ones(3)})[F2] == 3


def test_a_link_hands_a_quantity_to_another_working():
    first, known = Working({u: np.array([0.5])}), given("k")
    assert Working({known: first.at(F2)})[cell("", known + 1)] == 5


def test_a_step_that_was_not_given_is_named():
    with pytest.raises(KeyError, match=r"u\(y_i\)"):
        Working({})[F2]


def test_a_step_without_a_symbol_is_headed_by_its_formula():
    assert [ENGLISH.plain(text) for text in (symbol_of(w2), formula_of(w))] == ["wᵢ²", "1/u(yᵢ)"]


U, right = given("U", Shape.MATRIX), given("v", Shape.COLUMN)
L = matrix("L", cholesky(U))


@pytest.mark.parametrize(
    "step",
    [
        L,
        column("", forward_substitution(L, right)),
        column("", forward_substitution(L, 1)),
        matrix("", product(L, U)),
        matrix("", product(L, L, transposed=True)),
    ],
)
def test_a_matrix_step_found_entry_by_entry_is_the_one_that_lapack_finds(step):
    working = Working({U: np.array([[4.0, 2, 1], [2, 5, 3], [1, 3, 6]]), right: np.array([1.0, -2, 3])})
    for index, value in np.ndenumerate(working[step]):
        assert working[cell("", step.formula.entry(step, *index))] == pytest.approx(value, abs=1e-14)


def test_a_modules_steps_come_back_from_a_pickle_as_themselves():
    working = pickle.loads(pickle.dumps(Working({data_tables.u_y: np.array([0.5, 0.25])})))
    assert working[weighted.F2] == 20


def test_other_steps_are_pickled_by_value_with_their_functions_intact():
    working, step = pickle.loads(pickle.dumps((Working({u: np.array([0.5])}), F2)))
    assert (working[step], step.formula.function) == (4, sum_of)
