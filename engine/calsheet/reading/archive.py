"""The zip archives of XML that most workbooks are, opened within the reader's limits."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from struct import error as struct_error
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading import limits

DAMAGED = Text(
    "the file is damaged or incomplete; copy or download it again, or open it in a spreadsheet program and "
    "save it anew"
)
PROTECTED = Text("the file is protected by a password; save a copy without one")

_CHUNK = 1 << 16
# No row or text of a real sheet comes near this, and each is held in memory whole.
LONGEST_ELEMENT = 8 * limits.MEGABYTE
_DOCTYPES = tuple("<!DOCTYPE".encode(encoding) for encoding in ("ascii", "utf-16-le", "utf-16-be"))


def check_archive(name: str, content: bytes) -> None:
    """Refuse an archive that is damaged, too large or too deeply nested, before another library opens it.

    Content that is no zip archive passes.
    """
    if content.startswith(b"PK"):
        with refusing_damage(name):
            archive = Archive(name, content)
            for part in archive.parts:
                if part.endswith((".xml", ".rels")):
                    list(archive.elements(part, ()))


@contextmanager
def refusing_damage(name: str) -> Iterator[None]:
    """Within this, whatever broken bytes raise becomes one plain message."""
    try:
        yield
    except InputError as error:
        raise error.within(name) from None
    except (
        *(zipfile.BadZipFile, zlib.error, ParseError, struct_error),
        *(ValueError, LookupError, ArithmeticError, EOFError, OSError, NotImplementedError),
    ) as error:
        raise InputError(DAMAGED, Place(name)) from error


def local(element: Element) -> str:
    """A tag without its namespace, which is all that differs in Strict Open XML."""
    return element.tag.rpartition("}")[2]


class Archive:
    """The parts of an archive by their names in lower case. Use it within ``refusing_damage``."""

    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        entries = self._zip.infolist()
        self.parts = {entry.filename.replace("\\", "/").lstrip("/").lower(): entry for entry in entries}
        if any(entry.flag_bits & 1 for entry in entries):
            raise InputError(PROTECTED)
        if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
            raise InputError(DAMAGED)
        # zipfile unpacks no more than an entry declares, so the declared sizes can be trusted.
        size = sum(entry.file_size for entry in entries)
        allowed = min(limits.UNPACKED_SIZE, max(limits.SMALL_PART, limits.PACKING_RATIO * len(content)))
        if size > allowed:
            message = Text(
                "the file unpacks to {size} MB, and the limit for a file of its size is {limit} MB; copy "
                "the data to a new workbook",
                size=-(-size // limits.MEGABYTE),
                limit=allowed // limits.MEGABYTE,
            )
            raise InputError(message)
        if len(entries) > limits.PARTS:
            message = Text(
                "the file has more than {limit} parts; copy the data to a new workbook", limit=limits.PARTS
            )
            raise InputError(message)

    def chunks(self, part: str) -> Iterator[bytes]:
        with self._zip.open(self.parts[part]) as stream:
            while chunk := stream.read(_CHUNK):
                yield chunk

    def elements(self, part: str, wanted: Container[str], opening: Container[str] = ()) -> Iterator[Element]:
        return elements(self.chunks(part), wanted, opening)


def elements(
    chunks: Iterable[bytes], wanted: Container[str], opening: Container[str] = ()
) -> Iterator[Element]:
    """The wanted elements of a document, each whole; and those named in ``opening`` as soon as they open,
    for their attributes. Nothing else is kept.
    """
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
    path: list[Element] = []
    held, pending, tail = None, 0, b""
    for chunk in chunks:
        pending += len(chunk)
        if pending > LONGEST_ELEMENT or any(doctype in tail + chunk for doctype in _DOCTYPES):
            raise InputError(DAMAGED)
        tail = chunk[-20:]
        parser.feed(chunk)
        events: Iterator[tuple[str, Element]] = parser.read_events()  # type: ignore[assignment]
        for event, element in events:
            if event == "start":
                path.append(element)
                if len(path) > limits.XML_DEPTH:
                    raise InputError(_TOO_DEEP)
                if held is None:
                    if (tag := local(element)) in wanted:
                        held = element
                    elif tag in opening:
                        yield element
                continue
            path.pop()
            if element is held:
                held = None
                yield element
            if held is None and path:
                pending = 0
                del path[-1][0]
    if tail:
        parser.close()


_TOO_DEEP = Text(
    "the XML in the file is nested more than {limit} levels deep, which no spreadsheet program writes; copy "
    "the data to a new workbook",
    limit=limits.XML_DEPTH,
)
