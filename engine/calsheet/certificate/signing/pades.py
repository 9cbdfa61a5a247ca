"""Adding a PAdES signature to a PDF. The bytes that it had stay as they are, in front."""

from __future__ import annotations

import io
from itertools import count
from typing import NamedTuple

from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign.fields import SigSeedSubFilter, enumerate_sig_fields
from pyhanko.sign.signers import PdfSignatureMetadata, PdfSigner

from calsheet.certificate.signing.identity import name_of
from calsheet.certificate.signing.keys import Key
from calsheet.certificate.signing.received import ReceivedPdf
from calsheet.certificate.signing.signatures import examine
from calsheet.certificate.signing.signers import DIGEST, unlocked
from calsheet.certificate.signing.stamp import stamp
from calsheet.certificate.signing.time_stamps import TimeStampServer
from calsheet.certificate.signing.waiting import finished
from calsheet.errors import InputError, OutputError
from calsheet.language import Text


class SignedPdf(NamedTuple):
    content: bytes
    signer: str
    signatures: int
    visible: bool


def signed_pdf(pdf: ReceivedPdf, key: Key, time_stamp: str | None = None) -> SignedPdf:
    """The PDF signed in its first free field or, when all are taken, without a stamp."""
    if (before := examine(pdf)).intact is False:
        message = Text("it cannot be signed, because it was changed after signing; see “calsheet verify”")
        raise InputError(message, pdf.place)
    field, size = _free_field(pdf)
    with unlocked(key) as (signer, certificate):
        name = name_of(certificate.subject)
        if any(earlier.fingerprint == certificate.sha256.hex() for earlier in before.signers):
            raise InputError(Text("“{name}” has already signed it with this key", name=name), pdf.place)
        signing = PdfSigner(
            PdfSignatureMetadata(field, md_algorithm=DIGEST, subfilter=SigSeedSubFilter.PADES),
            signer,
            timestamper=TimeStampServer(time_stamp) if time_stamp else None,
            stamp_style=stamp(certificate, size, pdf.language) if all(size) else None,
        )
        output = io.BytesIO()
        finished(signing.async_sign_pdf(IncrementalPdfFileWriter(io.BytesIO(pdf.content)), output=output))
    # A token may hold a certificate that is not its key's, and a server may send a bad time stamp.
    if not (after := examine(ReceivedPdf(output.getvalue(), pdf.place))).intact:
        message = Text(
            "the new signature fails its check, so nothing was written: {reasons}", reasons=after.failures
        )
        raise OutputError(message, pdf.place)
    return SignedPdf(output.getvalue(), name, len(after.signers), all(size))


def _free_field(pdf: ReceivedPdf) -> tuple[str, tuple[float, float]]:
    with pdf.parsing():
        fields = {
            name: (value, field.get_object()) for name, value, field in enumerate_sig_fields(pdf.reader)
        }
        for name, (value, field) in fields.items():
            if value is None and "/Rect" in field:
                x1, y1, x2, y2 = map(float, field["/Rect"])
                return name, (abs(x2 - x1), abs(y2 - y1))
    return next(name for number in count(1) if (name := f"signature-{number}") not in fields), (0, 0)
