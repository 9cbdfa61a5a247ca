"""A signature on a finished certificate."""

import contextlib
import os
from dataclasses import dataclass
from pathlib import Path

from calsheet.certificate.signing.enclosures import RESULT
from calsheet.certificate.signing.keys import Key, check_time_stamp_address
from calsheet.certificate.signing.pades import signed_pdf
from calsheet.certificate.signing.received import ReceivedPdf
from calsheet.commands import AnyPath
from calsheet.commands.stored import is_rejected, stored_result
from calsheet.errors import InputError, OutputError, Place, RejectedError
from calsheet.language import Text
from calsheet.reading.files import read_bytes
from calsheet.writing.outputs import check_free, store


@dataclass(frozen=True)
class Signed:
    """The file at ``path`` now holds so many ``signatures``. The new one has a stamp if ``visible``."""

    path: Path
    signer: str
    signatures: int
    visible: bool


def sign(
    certificate: AnyPath,
    key: AnyPath | Key,
    *,
    password: str | None = None,
    output: AnyPath | None = None,
    timestamp: str | None = None,
    force: bool = False,
) -> Signed:
    """Append a signature to a certificate's PDF, or to a copy of it at ``output``.

    ``key`` is a PKCS#12 file or a PKCS#11 URI, whose ``password`` is by default CALSHEET_KEY_PASSWORD;
    ``timestamp`` is the address of a time-stamp server.
    """
    check_time_stamp_address(timestamp)
    source, key = Path(certificate), Key.named(key, password)
    pdf = ReceivedPdf(read_bytes(source), Place(source.name))
    _check_signable(pdf)
    target = source if output is None else Path(output)
    target = target / source.name if target.is_dir() else target
    in_place = target.exists() and target.samefile(source)
    inputs = [] if key.content is None else [Path(key.name)]
    check_free([target], force=force or in_place, inputs=inputs)
    signed = signed_pdf(pdf, key, timestamp)
    if in_place:
        _extend(source, pdf, signed.content)
    else:
        store({target: signed.content}, force=force, inputs=inputs)
    return Signed(target, signed.signer, signed.signatures, signed.visible)


def _check_signable(pdf: ReceivedPdf) -> None:
    if RESULT not in pdf.attachments:
        raise InputError(
            Text("this PDF carries no result of calsheet; give one that “certify” wrote"), pdf.place
        )
    if is_rejected(stored_result(pdf.attachments[RESULT], pdf.place)):
        raise RejectedError(Text("the model was rejected, so the certificate is not signed"), pdf.place)
    if pdf.draft:
        message = Text("a draft is not signed; fill in the fields that it lists, and run “certify” again")
        raise InputError(message, pdf.place)


def _extend(path: Path, pdf: ReceivedPdf, longer: bytes) -> None:
    """Put the longer file in the place of the one that it begins with, through any link."""
    real = Path(os.path.realpath(path))
    if read_bytes(real) != pdf.content:
        raise OutputError(Text("the file changed while it was being signed; sign it again"), pdf.place)
    mode = real.stat().st_mode
    store({real: longer}, force=True)
    with contextlib.suppress(OSError):  # some network drives keep no modes
        real.chmod(mode)
