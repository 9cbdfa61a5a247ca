"""The visible mark of a signature. pyHanko's own embeds no font and has no Cyrillic."""

from __future__ import annotations

import io
from datetime import UTC, datetime

from asn1crypto import x509
from pyhanko.pdf_utils.content import PdfContent
from pyhanko.pdf_utils.layout import AxisAlignment, BoxConstraints, SimpleBoxLayoutRule
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.stamp import StaticStampStyle

from calsheet.certificate.signing.identity import name_of, part_of, serial_of
from calsheet.language import Language, Text
from calsheet.writing.html import shipped
from calsheet.writing.pdf import drawing

# The size, in points, for which the template's type was chosen, and the letters that then fit in a line.
_WIDTH, _HEIGHT, _LETTERS = 238, 68, 42
_LOW = 40


def stamp(certificate: x509.Certificate, size: tuple[float, float], language: Language) -> StaticStampStyle:
    from jinja2 import Template
    from markupsafe import Markup

    name, organization = name_of(certificate.subject), part_of(certificate.subject, "organization_name")
    now = datetime.now(UTC)
    lines: tuple[Text, ...] = (
        Text("Signed on {date} at {time} UTC", date=now.date(), time=f"{now:%H:%M}"),
        Text("Key certificate {serial}", serial=serial_of(certificate)),
        Text("Issued by {name}", name=name_of(certificate.issuer)),
        Text(
            "Valid from {start} to {end}",
            start=certificate.not_valid_before.date(),
            end=certificate.not_valid_after.date(),
        ),
    )
    (width, height), needed = size, _HEIGHT
    if height < 0.8 * _HEIGHT:  # fewer lines, rather than type too small to read
        organization, lines, needed = "", lines[:1], _LOW
    html = Template(shipped("stamp.html"), autoescape=True).render(
        width=width,
        height=height,
        scale=min(width / _WIDTH, height / needed),
        squeeze=max(0.6, min(1, _LETTERS / max(len(name), 1))),
        title=language.plain(Text("Signed electronically")),
        name=language.plain(name),
        organization=language.plain("" if organization == name else organization),
        lines=[Markup(language.html(line)) for line in lines],
    )
    centred = SimpleBoxLayoutRule(AxisAlignment.ALIGN_MID, AxisAlignment.ALIGN_MID)
    return StaticStampStyle(
        border_width=0, background=_Drawing(drawing(html), size), background_layout=centred
    )


class _Drawing(PdfContent):
    """The first page of a PDF in memory."""

    def __init__(self, content: bytes, size: tuple[float, float]) -> None:
        super().__init__(box=BoxConstraints(*size))
        self._content = content

    def render(self) -> bytes:
        page = self._ensure_writer.import_page_as_xobject(PdfFileReader(io.BytesIO(self._content)))
        self.resources.xobject["/Stamp"] = page
        return b"/Stamp Do"
