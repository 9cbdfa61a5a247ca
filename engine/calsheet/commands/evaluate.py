"""Using a stored calibration."""

import json
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from calsheet.commands import AnyPath
from calsheet.errors import InputError, Place, RejectedError
from calsheet.language import Text
from calsheet.methods import registry
from calsheet.methods.estimates import Json
from calsheet.methods.fitting.blocks import X_READ, Y_READ, evaluations_of
from calsheet.methods.function import CalibrationFunction, Evaluation
from calsheet.methods.result import REJECTED
from calsheet.reading import Job
from calsheet.reading.files import open_book, read_bytes
from calsheet.reading.vocabulary import EVALUATE
from calsheet.writing.result_json import FORMAT


def evaluate(
    result: AnyPath, *, x: ArrayLike | None = None, y: ArrayLike | None = None, u: ArrayLike = 0.0
) -> Evaluation:
    """Use a calibration's JSON or PDF: x for each ``y``, or y for each ``x``, whose standard
    uncertainty is ``u``.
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


def stored_function(path: AnyPath) -> CalibrationFunction:
    place = Place(Path(path).name)
    try:
        stored = stored_result(_result_in(read_bytes(path), place), place)
        if is_rejected(stored):
            raise RejectedError(REJECTED, place)
        restore = registry.standard(stored["standard"]).restore
        if restore is None or "function" not in stored:
            raise InputError(Text("this result has no calibration function to evaluate"), place)
        with np.errstate(all="ignore"):
            return restore(stored)
    except InputError as error:
        raise error.within(place.file) from None
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        raise InputError(_NO_RESULT, place) from None


_NO_RESULT = Text(
    "this is not a result of calsheet, or it is damaged; give the JSON or PDF that “certify” wrote"
)


def _result_in(content: bytes, place: Place) -> bytes:
    """The JSON itself, or that which a PDF carries."""
    if not content.startswith(b"%PDF-"):
        return content
    from calsheet.certificate.signing.enclosures import RESULT
    from calsheet.certificate.signing.received import ReceivedPdf

    pdf = ReceivedPdf(content, place)
    if pdf.claims_signature:
        from calsheet.certificate.signing.signatures import examine

        if not examine(pdf).intact:
            message = Text(
                "it was changed after signing, so its numbers cannot be relied on; "
                "use the certificate as it was issued"
            )
            raise InputError(message, place)
    return pdf.attachments[RESULT]


class LaterFormatError(InputError):
    """A result is in a format that this release does not know."""


def stored_result(content: bytes, place: Place) -> Json:
    def refuse(constant: str) -> None:
        raise ValueError(constant)

    try:
        stored: Json = json.loads(content, parse_constant=refuse)
        later = stored["format"] > FORMAT
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(_NO_RESULT, place) from None
    if later:
        message = Text("a later release of calsheet wrote this result; upgrade calsheet to read it")
        raise LaterFormatError(message, place)
    return stored


def is_rejected(stored: Json) -> bool:
    test = stored.get("validation")
    return bool(stored.get("rejected") or (isinstance(test, dict) and not test.get("passed", True)))
