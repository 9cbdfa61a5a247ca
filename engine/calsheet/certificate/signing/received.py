"""A PDF from a stranger, read in memory. pyHanko bounds what its streams may expand to."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from pyhanko.pdf_utils.reader import PdfFileReader

from calsheet.certificate.signing.enclosures import DRAFT, STATUS
from calsheet.errors import CalsheetError, InputError, Place
from calsheet.language import LANGUAGES, Language, Text

_MOST_NODES = 1000


class DamagedError(InputError):
    """The file is a PDF, but not a sound one."""


class ReceivedPdf:
    def __init__(self, content: bytes, place: Place) -> None:
        self.content, self.place = content, place
        if b"%PDF-" not in content[:1024] and not self.claims_signature:
            raise InputError(Text("this is not a PDF; give the PDF that “certify” wrote"), place)
        with self.parsing():
            self.reader = PdfFileReader(io.BytesIO(content))
            if self.reader.encrypted:
                raise InputError(
                    Text("the PDF is encrypted; ask for the certificate as it was issued"), place
                )

    @contextmanager
    def parsing(self) -> Iterator[None]:
        """Objects are parsed when first used, and a damaged one can fail in any way."""
        try:
            yield
        except CalsheetError:
            raise
        except Exception as error:
            message = Text("the PDF is damaged ({reason})", reason=str(error)[:200] or type(error).__name__)
            raise DamagedError(message, self.place) from None

    @property
    def claims_signature(self) -> bool:
        """Whether the bytes show a signature, even one that damage has cut off from the document."""
        return b"/ByteRange" in self.content

    @property
    def draft(self) -> bool:
        with self.parsing():
            about = self.reader.trailer_view
            return "/Info" in about and about["/Info"].get(f"/{STATUS}") == DRAFT

    @property
    def language(self) -> Language:
        with self.parsing():
            return LANGUAGES.get(str(self.reader.root.get("/Lang")), LANGUAGES["en"])

    @cached_property
    def attachments(self) -> dict[str, bytes]:
        """The files by the names that a viewer shows. The names are never used as paths."""
        found = {}
        with self.parsing():
            for key, file in self._files():
                name = str(file.get("/UF", key).get_object())
                streams = {file["/EF"][form].data for form in file["/EF"]}
                if name in found or len(streams) != 1:
                    raise DamagedError(Text("two attachments are named “{name}”", name=name), self.place)
                found[name] = streams.pop()
        return found

    def _files(self) -> Iterator[tuple[Any, Any]]:
        root = self.reader.root
        has_files = "/Names" in root and "/EmbeddedFiles" in root["/Names"]
        nodes = [root["/Names"]["/EmbeddedFiles"]] if has_files else []
        for node in nodes:
            if len(nodes) > _MOST_NODES:
                raise RecursionError("/EmbeddedFiles")
            if "/Kids" in node:
                nodes += [kid.get_object() for kid in node["/Kids"]]
            if "/Names" in node:
                entries = [entry.get_object() for entry in node["/Names"]]
                yield from zip(entries[::2], entries[1::2], strict=True)
