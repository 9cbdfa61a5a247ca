"""Whether a PDF is as its signers left it, and whether they are trusted. Nothing here uses a network."""

from __future__ import annotations

from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from os import PathLike

from asn1crypto import cms, pem, x509
from pyhanko.sign.diff_analysis import ModificationLevel
from pyhanko.sign.validation import async_validate_pdf_signature
from pyhanko.sign.validation.pdf_embedded import EmbeddedPdfSignature
from pyhanko.sign.validation.settings import KeyUsageConstraints
from pyhanko.sign.validation.status import PdfSignatureStatus
from pyhanko_certvalidator import ValidationContext

from calsheet.certificate.signing.identity import may_sign, name_of, serial_of
from calsheet.certificate.signing.received import DamagedError, ReceivedPdf
from calsheet.certificate.signing.verdicts import Answer, Signatory, all_of
from calsheet.certificate.signing.waiting import finished
from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading.files import read_bytes

Roots = Sequence[x509.Certificate]


@dataclass
class Examined:
    """The answers that signatures can give, each None where it could not be found."""

    intact: bool | None
    trusted: bool | None
    signers: list[Signatory] = field(default_factory=list)
    failures: list[Text] = field(default_factory=list)
    unchecked: list[Text] = field(default_factory=list)


def trust_roots(paths: Iterable[str | PathLike[str]]) -> list[x509.Certificate]:
    """The certificates in PEM or DER files."""
    roots = []
    for path in paths:
        content = read_bytes(path)
        try:
            if content.startswith((BOM_UTF16_LE, BOM_UTF16_BE)):  # as PowerShell redirects text
                content = content.decode("utf-16").encode()
            blocks = pem.unarmor(content.removeprefix(BOM_UTF8), multiple=True)
            encoded = [der for kind, _, der in blocks if kind == "CERTIFICATE"] if pem.detect(content) else []
            found = [x509.Certificate.load(der) for der in encoded or [content]]
            roots += [root for root in found if root.native]  # parses it whole
        except (ValueError, TypeError, LookupError):
            message = Text("this is not an X.509 certificate; give the issuer's .pem, .crt or .cer file")
            raise InputError(message, Place(str(path))) from None
    return roots


def examine(pdf: ReceivedPdf, roots: Roots = ()) -> Examined:
    try:
        with pdf.parsing():
            if signatures := pdf.reader.embedded_regular_signatures:
                return _examine(pdf, signatures, roots)
    except DamagedError as error:
        return damaged(error.text, roots)
    if pdf.claims_signature:
        return damaged(Text("it holds a signature that cannot be read"), roots)
    unsigned = Text("The PDF is not signed, so nothing shows who issued it or whether it was changed.")
    return Examined(None, False, failures=[unsigned]) if roots else Examined(None, None, unchecked=[unsigned])


def damaged(reason: Text, roots: Roots) -> Examined:
    failure = Text("The file is not as it was issued: {reason}.", reason=reason)
    return Examined(False, False if roots else None, failures=[failure])


def _examine(pdf: ReceivedPdf, signatures: list[EmbeddedPdfSignature], roots: Roots) -> Examined:
    found = Examined(None, None)
    for signature in signatures:
        certificate, status = signature.signer_cert, _status(signature, roots)
        changes = list(_changes(pdf, signature, status, last=signature is signatures[-1]))
        stamp = status.timestamp_validity
        stamped = stamp.timestamp if stamp and stamp.intact and stamp.valid else None
        trust = _trust(signature, status, roots) if roots else Answer(None)
        found.failures += [*changes, *trust.failures]
        found.unchecked += trust.unchecked
        found.signers.append(
            Signatory(
                name=name_of(certificate.subject),
                subject=certificate.subject.human_friendly,
                issuer=name_of(certificate.issuer),
                serial=serial_of(certificate),
                fingerprint=certificate.sha256.hex(),
                signed_at=_claimed_time(status),
                time_stamp=stamped,
                intact=not changes,
                trusted=trust.value,
            )
        )
    found.intact = all_of(signer.intact for signer in found.signers)
    found.trusted = all_of(signer.trusted for signer in found.signers)
    if not roots:
        found.unchecked.append(
            Text(
                "Whether the signers are who they say: anyone can make a key in any name. "
                "Give the certificate of an issuer that you trust with “--trust”."
            )
        )
    elif found.trusted is not False:
        found.unchecked.append(Text("Whether a key was revoked: the check is made offline."))
    return found


def _status(
    signature: EmbeddedPdfSignature, roots: Roots, moment: datetime | None = None
) -> PdfSignatureStatus:
    # An empty list of roots keeps the system's own out; None would let them in.
    context = ValidationContext(trust_roots=list(roots), moment=moment, allow_fetching=False)
    any_use = KeyUsageConstraints(key_usage=set())  # may_sign decides
    return finished(async_validate_pdf_signature(signature, context, key_usage_settings=any_use))


def _claimed_time(status: PdfSignatureStatus) -> datetime | None:
    moment = status.signer_reported_dt
    return moment and (moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC))


def _changes(
    pdf: ReceivedPdf, signature: EmbeddedPdfSignature, status: PdfSignatureStatus, *, last: bool
) -> Iterator[Text]:
    name, stamp = name_of(signature.signer_cert.subject), status.timestamp_validity
    start, gap, rest, length = signature.byte_range
    # The gap that a signature leaves for itself may hold nothing else, not even in its padding.
    own = cms.ContentInfo.load(signature.pkcs7_content).dump().hex().encode()
    only_itself = start == 0 and pdf.content[gap:rest].lower() == b"<%s>" % own.ljust(rest - gap - 2, b"0")
    if not (status.intact and status.valid and only_itself):
        yield Text("The signature of “{name}” does not match the file: one of them was changed.", name=name)
    elif _followed_by_more(pdf, status, rest + length, last=last):
        yield Text("Something other than a signature was added after “{name}” signed.", name=name)
    if stamp and not (stamp.intact and stamp.valid):
        yield Text("The time stamp on the signature of “{name}” is not genuine.", name=name)


def _followed_by_more(pdf: ReceivedPdf, status: PdfSignatureStatus, end: int, *, last: bool) -> bool:
    """Only signatures may follow a signature, and nothing may follow the last."""
    if last:
        return end != len(pdf.content)
    return not status.docmdp_ok or status.modification_level is ModificationLevel.OTHER


def _trust(signature: EmbeddedPdfSignature, status: PdfSignatureStatus, roots: Roots) -> Answer:
    """A key counts if it is valid now, or was at a time that a trusted time stamp proves."""
    certificate, stamp = signature.signer_cert, status.timestamp_validity
    name = name_of(certificate.subject)
    proven = stamp.timestamp if stamp and stamp.trusted else None

    def held_at(moment: datetime | None) -> bool:
        return (
            moment is not None
            and certificate.not_valid_before <= moment <= certificate.not_valid_after
            and _status(signature, roots, moment).trusted
        )

    if not (status.intact and status.valid):
        return Answer(False)
    if not may_sign(certificate):
        return Answer.no(Text("The key of “{name}” was not issued for signing documents.", name=name))
    if held_at(proven or datetime.now(UTC)):
        if stamp and not proven:
            doubt = Text(
                "The time stamp on the signature of “{name}”: its server, “{server}”, is not trusted.",
                name=name,
                server=name_of(stamp.signing_cert.subject),
            )
            return Answer(True, unchecked=(doubt,))
        return Answer(True)
    if not proven and held_at(_claimed_time(status)):
        doubt = Text(
            "Whether “{name}” signed while the key was valid. "
            "It was valid at the time that the signature states, but is not now, "
            "and no trusted time stamp proves that time.",
            name=name,
        )
        return Answer(None, unchecked=(doubt,))
    if held_at(certificate.not_valid_before) or held_at(certificate.not_valid_after):
        return Answer.no(Text("The key of “{name}” was not valid at the time of signing.", name=name))
    return Answer.no(
        Text(
            "“{name}” is not trusted: "
            "no valid chain leads from its issuer, “{issuer}”, to a certificate given with “--trust”.",
            name=name,
            issuer=name_of(certificate.issuer),
        )
    )
