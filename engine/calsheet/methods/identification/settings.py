"""The settings of R 50.2.004."""

import re

from calsheet.language import Text
from calsheet.methods.identification.terms import MOST_TERMS
from calsheet.methods.settings import not_negative
from calsheet.reading import Setting, Term
from calsheet.reading.cells import Cell
from calsheet.reading.settings import choice, whole_number
from calsheet.reading.vocabulary import AUTO

NO_CODE = Text(
    "a code is a 1 or a 0 for each term, such as 011; format the cell as text, so that it keeps its zeros"
)


def _code(cell: Cell) -> str:
    if not re.fullmatch("[01]*1[01]*", code := cell.text().replace(" ", "")):
        raise cell.error(NO_CODE)
    return code


TERMS = Setting(
    Term("terms", "члены", "члены модели", "слагаемые"),
    Cell.text,
    "",
    Text(
        "The most complex model, such as “1, x1, x2, x1*x2, x1^2, x2^2”. "
        "If empty, a cubic in one factor or a quadratic in several."
    ),
)
METHOD = choice(
    Term("method", "метод"),
    [
        Term("least-squares", "ММКМНК", "МНК", "ls", "ols", "mmkmnk", "auto", "авто"),
        Term("least-absolute", "ММКМНМ", "МНМ", "lad", "least absolute deviations", "mmkmnm"),
        Term("median", "ММКМЕДС", "medians", "медианы", "mmkmeds"),
    ],
    "least-squares",
    Text("How a structure's parameters are found. The default is least squares."),
)
SEARCH = choice(
    Term("search", "перебор"),
    [Term("stepwise", "последовательный"), Term("full", "полный", "exhaustive")],
    "stepwise",
    Text("“stepwise” grows the model in the order of its terms; “full” tries every structure."),
)
MAX_TERMS = Setting(
    Term("max terms", "наибольшее число членов"),
    whole_number,
    MOST_TERMS,
    Text("The most terms that a structure may have."),
)
STRUCTURE = Setting(
    Term("structure", "структура", "code", "код"),
    _code,
    "",
    Text("To fix the structure: a 1 or a 0 for each term, typed as text."),
)
CRITERION = choice(
    Term("criterion", "критерий"),
    [Term("accuracy", "точность", "СМПН", "auto", "авто"), Term("trueness", "правильность")],
    "accuracy",
    Text("What the structure minimizes: accuracy is formula (4), trueness formula (5)."),
)
CONTINUITY = choice(
    Term("continuity", "непрерывность"),
    [
        AUTO,
        Term("test", "проверить"),
        Term("adopt", "принять разрыв"),
        Term("assume", "предположить"),
    ],
    "auto",
    Text(
        "“test” looks for a break and reports it; “adopt” also makes it part of the model; "
        "“assume” does not look. “auto” tests if that is quick."
    ),
)
MEASUREMENT_ERROR = Setting(
    Term("measurement error", "погрешность измерений"),
    not_negative,
    0.0,
    Text("A bound on the error of the measurements that their scatter does not show, in the unit of $y$."),
)

SETTINGS = (TERMS, METHOD, SEARCH, MAX_TERMS, STRUCTURE, CRITERION, CONTINUITY, MEASUREMENT_ERROR)
