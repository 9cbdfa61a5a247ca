"""Reading a result back from the JSON or the PDF that ``certify`` wrote."""

import json
from pathlib import Path

import numpy as np

from calsheet.commands import AnyPath
from calsheet.errors import InputError, Place, RejectedError
from calsheet.language import Text
from calsheet.methods import registry
from calsheet.methods.estimates import Json
from calsheet.methods.function import CalibrationFunction
from calsheet.methods.result import REJECTED
from calsheet.reading.files import read_bytes
from calsheet.writing.result_json import FORMAT

_NO_RESULT = Text(
    "this is not a result of calsheet, or it is damaged; give the JSON or PDF that “certify” wrote"
)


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
