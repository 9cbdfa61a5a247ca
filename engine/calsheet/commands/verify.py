"""The customer's check of a certificate: intact, trusted, recomputed."""

import hashlib
import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from calsheet.certificate.signing import enclosures
from calsheet.certificate.signing.agreement import compared
from calsheet.certificate.signing.dcc_agreement import dcc_difference
from calsheet.certificate.signing.received import DamagedError, ReceivedPdf
from calsheet.certificate.signing.signatures import damaged, examine, trust_roots
from calsheet.certificate.signing.verdicts import Answer, Verification
from calsheet.commands import AnyPath
from calsheet.commands.compute import work
from calsheet.commands.stored import LaterFormatError, is_rejected, stored_result
from calsheet.errors import CalsheetError, InputError, Place
from calsheet.language import LANGUAGES, Text
from calsheet.methods.estimates import Json
from calsheet.methods.progress import watched
from calsheet.methods.result import REJECTED
from calsheet.reading.files import read_book, read_bytes
from calsheet.version import __version__

# A stranger's workbook may ask for any number of trials.
_PATIENCE = 600  # seconds
_LATER = Text("The numbers: a later release of calsheet wrote them; upgrade calsheet to check them.")


def verify(certificate: AnyPath, *, trust: AnyPath | Iterable[AnyPath] = ()) -> Verification:
    """Check a certificate's PDF, offline. ``trust`` names files with the certificates of trusted issuers."""
    roots = trust_roots([trust] if isinstance(trust, str | PathLike) else trust)
    place, signatures, warnings = Place(Path(certificate).name), None, list[Text]()
    try:
        pdf = ReceivedPdf(read_bytes(certificate), place)
        signatures = examine(pdf, roots)
        if signatures.intact is None and enclosures.RESULT not in pdf.attachments:
            message = Text(
                "this PDF holds neither a signature nor a result of calsheet, so nothing can be checked"
            )
            raise InputError(message, place)
        if pdf.draft:
            warnings.append(Text("This is a draft, not an issued certificate."))
        numbers = _numbers(pdf.attachments, place, warnings)
    except DamagedError as error:
        if signatures is None or signatures.intact is None:
            signatures = damaged(error.text, roots)
        unreadable = Text("The attachments cannot be read: {reason}.", reason=error.text)
        numbers = Answer.no(unreadable) if signatures.intact else Answer.unknown(unreadable)
    return Verification(
        signatures.intact,
        signatures.trusted,
        numbers.value,
        tuple(signatures.signers),
        (*signatures.failures, *numbers.failures),
        (*signatures.unchecked, *numbers.unchecked),
        tuple(warnings),
    )


def _numbers(attachments: Mapping[str, bytes], place: Place, warnings: list[Text]) -> Answer:
    if enclosures.RESULT not in attachments:
        return Answer.unknown(Text("The numbers: the PDF carries no result of calsheet."))
    try:
        stored = stored_result(attachments[enclosures.RESULT], place)
        name, digest = str(stored["source"]["name"]), stored["source"]["sha256"]
        settings = dict(stored["source"].get("settings", {}))
        later = _release(stored["software"]["version"]) > _release(__version__)
    except LaterFormatError:
        return Answer.unknown(_LATER)
    except (ValueError, LookupError, TypeError, AttributeError):
        return Answer.no(Text("The embedded result is damaged."))
    warnings += [REJECTED] if is_rejected(stored) else []
    answer = _recomputed(attachments, stored, name, digest, settings, later=later)
    if answer.value is not False and not later and enclosures.DCC in attachments:
        difference = dcc_difference(attachments[enclosures.DCC], stored)
        return Answer.no(difference) if difference else answer
    return answer


def _recomputed(
    attachments: Mapping[str, bytes], stored: Json, name: str, digest: object, settings: Json, *, later: bool
) -> Answer:
    source = attachments.get(enclosures.source_name(name))
    if source is None and attachments.keys() <= {enclosures.RESULT, enclosures.DCC}:
        withheld = Text(
            "The numbers: the laboratory withheld the workbook “{name}”, whose SHA-256 is {digest}.",
            name=name,
            digest=str(digest),
        )
        return Answer.unknown(withheld)
    if source is None or hashlib.sha256(source).hexdigest() != digest:
        return Answer.no(Text("The embedded workbook is not the one that the result names."))
    try:
        own, translated = _again(name, source, enclosures.companions_in(attachments), settings)
    except (TimeoutError, MemoryError):
        return Answer.unknown(Text("The numbers: computing them again takes too much time or memory."))
    except CalsheetError as error:
        reason = error.place.says(error.text) if error.place else error.text
        failure = Text("The embedded workbook gives no result: {reason}.", reason=reason)
        return Answer.unknown(_LATER) if later else Answer.no(failure)
    return compared(stored, own, translated, later=later)


def _release(version: str) -> list[int]:
    return [int(part) for part in version.split(".") if part.isdecimal()]


def _again(name: str, source: bytes, companions: dict[str, bytes], settings: Json) -> tuple[Json, Json]:
    """The workbook's result in two languages, from the attachments alone."""
    deadline = time.monotonic() + _PATIENCE

    def in_time(done: int, total: int) -> None:
        if time.monotonic() > deadline:
            raise TimeoutError

    with watched(in_time):
        worked = work(replace(read_book(name, source), companions=companions), settings)
    return worked.json(LANGUAGES["en"]), worked.json(LANGUAGES["ru"])
