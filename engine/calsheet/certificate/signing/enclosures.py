"""The files that travel inside a certificate's PDF, and their names, which every later release must know."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING
from urllib.parse import unquote

from calsheet.certificate import details
from calsheet.language import Text
from calsheet.writing.pdf_dossier import Attachment, Dossier

if TYPE_CHECKING:
    from calsheet.certificate.contents import Certificate

RESULT, DCC = "result.json", "dcc.xml"
STATUS, DRAFT = "CertificateStatus", "draft"
_COMPANION = "companion-"


def dossier(certificate: Certificate, result: bytes, dcc: bytes, *, with_source: bool) -> Dossier:
    book, say = certificate.source, certificate.language.plain
    attachments = [
        Attachment(RESULT, result, say(Text("The result at full precision")), "Data"),
        Attachment(DCC, dcc, say(Text("The Digital Calibration Certificate")), "Alternative"),
    ]
    if with_source:
        workbook, companion = say(Text("The source workbook")), say(Text("A file that the workbook names"))
        attachments.insert(0, Attachment(source_name(book.name), book.content, workbook, "Source"))
        attachments += [
            Attachment(_companion_name(name), content, companion, "Source")
            for name, content in book.companions.items()
        ]
    status = DRAFT if certificate.draft else "rejected" if certificate.result.rejected else "final"
    issued = certificate.details[details.ISSUED]
    return Dossier(
        tuple(attachments),
        {STATUS: status},
        dated=issued if isinstance(issued, date) else None,
        signable=status == "final",
    )


def source_name(name: str) -> str:
    """A workbook is attached under its own name, unless that could pass for another attachment's."""
    return f"source-{name}" if name in (RESULT, DCC) or name.startswith(_COMPANION) else name


def _companion_name(name: str) -> str:
    return _COMPANION + name.replace("%", "%25").replace("/", "%2F").replace("\\", "%5C")


def companions_in(attachments: Mapping[str, bytes]) -> dict[str, bytes]:
    return {
        unquote(name.removeprefix(_COMPANION)): content
        for name, content in attachments.items()
        if name.startswith(_COMPANION)
    }
