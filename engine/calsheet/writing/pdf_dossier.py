"""What a certificate's PDF holds besides its pages: attached files, and fields for signatures."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import PurePosixPath
from typing import Any, Literal

from pydyf import Array, Dictionary, Stream, String  # type: ignore[import-untyped]

SIGNATURE_FIELDS = ("signature-1", "signature-2")

_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".json": "application/json",
    ".ods": "application/vnd.oasis.opendocument.spreadsheet",
    ".xls": "application/vnd.ms-excel",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".xml": "application/xml",
}
_PIXEL, _MILLIMETRE = 72 / 96, 72 / 25.4  # in points
_LEAST_WIDTH, _LEAST_HEIGHT = 40 * _MILLIMETRE, 12 * _MILLIMETRE
_PRINTED = 4


@dataclass(frozen=True)
class Attachment:
    """``relationship`` says what the file is to the pages, in the words of PDF/A-3."""

    name: str
    content: bytes = field(repr=False)
    description: str
    relationship: Literal["Source", "Data", "Alternative"]


@dataclass(frozen=True)
class Dossier:
    """A viewer shows the ``properties``. ``dated`` replaces the clock, which would change the bytes."""

    attachments: tuple[Attachment, ...]
    properties: Mapping[str, str]
    dated: date | None
    signable: bool

    def add_to(self, document: Any, pdf: Any) -> None:
        """Finish WeasyPrint's ``pdf`` of its ``document``.

        Its own attachments would have names in ASCII only, and media types that depend on the machine.
        """
        pdf.info.update({key: String(value) for key, value in self.properties.items()})
        files = {_text(attachment.name): _embedded(pdf, attachment) for attachment in self.attachments}
        names = Array(entry for name in sorted(files) for entry in (_literal(name), files[name]))
        pdf.catalog.setdefault("Names", Dictionary())["EmbeddedFiles"] = Dictionary({"Names": names})
        pdf.catalog["AF"] = Array([*pdf.catalog.get("AF", ()), *files.values()])
        if self.signable:
            # All fields exist before the first signature, so that a second changes nothing on the page.
            fields = Array(_field(pdf, name, *place) for name, place in _places(document.pages))
            pdf.catalog["AcroForm"] = _added(pdf, Dictionary({"Fields": fields, "SigFlags": 1}))


def _text(text: str) -> bytes:
    return text.encode() if text.isascii() else ("\ufeff" + text).encode("utf-16-be", "replace")


def _literal(content: bytes) -> str:
    return f"<{content.hex()}>"


def _added(pdf: Any, item: Any) -> Any:
    pdf.add_object(item)
    return item.reference


def _embedded(pdf: Any, attachment: Attachment) -> Any:
    media_type = _MEDIA_TYPES.get(PurePosixPath(attachment.name).suffix.lower(), "application/octet-stream")
    modified = pdf.info.get("ModDate", String("D:19700101000000Z"))
    about = {
        "Type": "/EmbeddedFile",
        "Subtype": "/" + media_type.replace("/", "#2f"),
        "Params": Dictionary({"Size": len(attachment.content), "ModDate": modified}),
    }
    stream = _added(pdf, Stream([attachment.content], about, compress=True))
    specification = {
        "Type": "/Filespec",
        "F": String(re.sub(r"[^ -~]", "_", attachment.name)),
        "UF": _literal(_text(attachment.name)),
        "Desc": _literal(_text(attachment.description)),
        "AFRelationship": f"/{attachment.relationship}",
        "EF": Dictionary({"F": stream, "UF": stream}),
    }
    return _added(pdf, Dictionary(specification))


def _places(pages: list[Any]) -> Iterator[tuple[str, tuple[int, list[float]]]]:
    """Each field's page and rectangle: the element with its name or, without one, the first top margin."""
    for position, name in enumerate(SIGNATURE_FIELDS):
        half, top = pages[0].width * _PIXEL / 2, pages[0].height * _PIXEL - 3 * _MILLIMETRE
        left = half * (0.18, 1.04)[position]
        place = 0, [left, top - 15 * _MILLIMETRE, left + 0.8 * half, top]
        for number, page in enumerate(pages):
            x1, y1, x2, y2 = (side * _PIXEL for side in page.anchors.get(name, (0, 0, 0, 0)))
            if x2 - x1 >= _LEAST_WIDTH and y2 - y1 >= _LEAST_HEIGHT:
                place = number, [x1, page.height * _PIXEL - y2, x2, page.height * _PIXEL - y1]
                break
        yield name, place


def _field(pdf: Any, name: str, page_number: int, rectangle: list[float]) -> Any:
    page = pdf.objects[int(pdf.page_references[page_number].split()[0])]
    x1, y1, x2, y2 = rectangle
    form = {"Type": "/XObject", "Subtype": "/Form", "BBox": Array([0, 0, x2 - x1, y2 - y1])}
    widget = {
        "Type": "/Annot",
        "Subtype": "/Widget",
        "FT": "/Sig",
        "T": String(name),
        "F": _PRINTED,
        "P": page.reference,
        "Rect": Array(rectangle),
        "AP": Dictionary({"N": _added(pdf, Stream([b""], form))}),  # PDF/A wants one even when blank
    }
    reference = _added(pdf, Dictionary(widget))
    page.setdefault("Annots", Array()).append(reference)
    return reference
