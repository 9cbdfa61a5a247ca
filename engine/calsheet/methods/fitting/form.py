"""The settings and the blank blocks that the workbooks of both kinds of fit have."""

from collections.abc import Sequence

from calsheet.language import Text
from calsheet.methods.fitting import effects_block as effects
from calsheet.methods.fitting.effects import SIGNS
from calsheet.methods.fitting.iteration import MOST_ITERATIONS
from calsheet.methods.standard import Rows
from calsheet.reading import Setting, Term
from calsheet.reading.settings import choice, whole_number
from calsheet.reading.vocabulary import COV_XY, DATA, EFFECTS, EVALUATE, MATRICES, U_X, U_Y, X, Y

SCALE = choice(
    Term("scale", "масштаб", "uncertainty scale"),
    [Term("known", "известен"), Term("unknown", "неизвестен")],
    "known",
    Text(
        "“unknown” if the uncertainties are known only up to a common factor, "
        "to be estimated from the scatter."
    ),
)
MAX_ITERATIONS = Setting(
    Term("max iterations", "наибольшее число итераций", "максимум итераций"),
    whole_number,
    MOST_ITERATIONS,
    Text("An iteration that has not converged after this many steps is an error. The default is 200."),
)


FIT_CHOICES = {
    effects.ON: tuple(map(Term, SIGNS)),
    effects.KIND: (effects.RANDOM, effects.SYSTEMATIC),
    effects.SCALE: (effects.ABSOLUTE, effects.RELATIVE),
}


def fit_blocks(sample: Sequence[tuple[float, float, float]]) -> dict[Term, Rows]:
    """Blank blocks, with made-up rows of x, y and u(y) under Data."""
    return {
        DATA: [(X, Y, U_Y, U_X, COV_XY), *sample],
        EVALUATE: [(Y, U_Y, X, U_X)],
        EFFECTS: [
            (effects.NAME, effects.ON, effects.KIND, effects.UNCERTAINTY, effects.SCALE, effects.POINTS)
        ],
    }


def fit_guide() -> tuple[tuple[Term, Text], ...]:
    return (
        (
            DATA,
            Text(
                "One point in each row: the stimulus x, the response y and their standard uncertainties. "
                "Replace the made-up rows. Leave a column empty if it does not apply. "
                "A unit goes in the header, as in “x, kPa”."
            ),
        ),
        (EVALUATE, Text("Optional. A row with y and u(y) gives x; a row with x and u(x) gives y.")),
        (
            EFFECTS,
            Text(
                "Optional. One source of uncertainty in each row, added to those under Data. "
                "It acts on x, y, x+y or x-y; its kind is random or systematic; "
                "its scale is absolute or relative; points such as “1-3; 5” limit where it acts."
            ),
        ),
        (
            MATRICES["U_y"],
            Text(
                "Optional. For a covariance matrix of your own add a sheet named U_y, U_x or U "
                "(x first, then y), and fill in the whole matrix or one triangle."
            ),
        ),
    )
