"""Using a stored calibration."""

from numpy.typing import ArrayLike

from calsheet.commands import AnyPath
from calsheet.commands.stored import stored_function
from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.methods.fitting.blocks import X_READ, Y_READ, evaluations_of
from calsheet.methods.function import Evaluation
from calsheet.reading import Job
from calsheet.reading.files import open_book
from calsheet.reading.vocabulary import EVALUATE


def evaluate(
    result: AnyPath, *, x: ArrayLike | None = None, y: ArrayLike | None = None, u: ArrayLike = 0.0
) -> Evaluation:
    """Use a calibration's JSON or PDF: x for each ``y``, or y for each ``x``.

    ``u`` is the standard uncertainty of the readings.
    """
    if x is not None and y is None:
        return stored_function(result).direct(x, u)
    if y is not None and x is None:
        return stored_function(result).inverse(y, u)
    raise InputError(Text("give either x or y"))


def evaluate_file(result: AnyPath, readings: AnyPath) -> tuple[tuple[Evaluation, ...], list[Text]]:
    """The evaluations of a file's Evaluate block or bare table, and the warnings about that file."""
    function, job, warnings = stored_function(result), Job(open_book(readings)), list[Text]()
    tables = job.tables(EVALUATE, X_READ, Y_READ) or job.bare_tables(X_READ, Y_READ)
    # A function may read further columns, such as the bounds of a reading's errors.
    own = getattr(function, "evaluations_in", None)
    if not (evaluations := own(tables) if own else tuple(evaluations_of(function, tables, warnings))):
        raise InputError(Text("no readings were found; head their column “y” or “x”"), job.place)
    return evaluations, warnings + job.warnings()
