"""Settings that several standards share."""

from calsheet.language import Text
from calsheet.methods.coverage import DEFAULT_PROBABILITY
from calsheet.methods.report import Variable
from calsheet.reading import Column, Job, Setting, Term, vocabulary
from calsheet.reading.cells import Cell
from calsheet.reading.settings import X_COLUMN, Y_COLUMN, probability
from calsheet.reading.units import factor

COVERAGE_PROBABILITY = Setting(
    Term("coverage probability", "вероятность охвата"),
    probability,
    DEFAULT_PROBABILITY,
    Text("For expanded uncertainties. The default is 0.95; 0.9545 gives $k$ = 2."),
    (Term("0.95"), Term("0.9545"), Term("0.99")),
)
X_NAME = Setting(Term("x name", "название x"), Cell.text, "", Text("What $x$ is, in words."))
Y_NAME = Setting(Term("y name", "название y"), Cell.text, "", Text("What $y$ is, in words."))
X_UNIT = Setting(vocabulary.X_UNIT, Cell.text, "", Text("The unit of $x$, if its header has none."))
Y_UNIT = Setting(vocabulary.Y_UNIT, Cell.text, "", Text("The unit of $y$, if its header has none."))
VARIABLES = (X_NAME, X_UNIT, Y_NAME, Y_UNIT, X_COLUMN, Y_COLUMN)


def read_variable(job: Job, symbol: str, column: Column) -> Variable:
    """The name and unit of ``x`` or ``y``, from the settings and the column's header."""
    name, unit, header = (X_NAME, X_UNIT, X_COLUMN) if symbol == "x" else (Y_NAME, Y_UNIT, Y_COLUMN)
    stated = job.settings[unit]
    if stated and column.unit and factor(stated, column.unit) != 1:
        raise column.head.error(
            Text(
                "the header says {unit} but the settings say {other}; keep one",
                unit=column.unit,
                other=stated,
            )
        )
    return Variable(symbol, column.unit or stated, job.settings[name] or job.settings[header])


def not_negative(cell: Cell) -> float:
    if (number := cell.number()) < 0:
        raise cell.error(Text("this cannot be negative"))
    return number
