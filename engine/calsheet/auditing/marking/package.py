"""An xlsx file open for editing. Parts that are not touched are copied byte for byte."""

from __future__ import annotations

import io
import posixpath
import zipfile
from collections.abc import Iterator
from itertools import count

from lxml import etree

from calsheet.errors import InputError
from calsheet.reading.archive import DAMAGED, Archive
from calsheet.reading.formats.package import links
from calsheet.reading.recalculation.loading import main_part
from calsheet.reading.recalculation.references import column_number

Element = etree._Element

_SCHEMAS = "http://schemas.openxmlformats.org"
_TYPES = "[content_types].xml"


def sibling_tag(element: Element, name: str) -> str:
    """A tag in the element's own namespace, which differs in Strict files."""
    return etree.QName(etree.QName(element).namespace, name).text


def add_child(parent: Element, name: str, /, **attributes: str) -> Element:
    return etree.SubElement(parent, sibling_tag(parent, name), attributes)


def cells_in(sheet: Element, rows: set[int]) -> Iterator[tuple[tuple[int, int], Element]]:
    """The cells of some rows of a sheet, each with its row and column."""
    row = 0
    for line in sheet.iterfind("{*}sheetData/{*}row"):
        row, column = int(line.get("r") or row + 1), 0
        for cell in line.iterfind("{*}c") if row in rows else ():
            name = cell.get("r")
            column = column_number(name.rstrip("0123456789")) if name else column + 1
            yield (row, column), cell


class Package:
    """Parts are named in lower case, as in an ``Archive``, and keep their own spelling in the copy."""

    def __init__(self, content: bytes) -> None:
        self._archive = Archive("", content)
        self._changed: dict[str, Element | bytes] = {}
        self.main = main_part(self._archive)
        is_strict = str(self.tree(self.main).tag).startswith("{http://purl.oclc.org")
        self.links = ("http://purl.oclc.org/ooxml" if is_strict else _SCHEMAS) + (
            "/officeDocument/relationships" if is_strict else "/officeDocument/2006/relationships"
        )

    @property
    def parts(self) -> list[str]:
        return list(dict.fromkeys([*self._archive.parts, *self._changed]))

    def linked(self, part: str, kind: str, identifier: str | None = None) -> str:
        """The part of some kind to which one of the file's own parts refers, or nothing."""
        every = links(self._archive, part).items()
        found = (link.part for key, link in every if link.kind == kind and identifier in (None, key))
        return next((each for each in found if each in self.parts), "")

    def read(self, part: str) -> bytes:
        content = self._changed[part] if part in self._changed else b"".join(self._archive.chunks(part))
        if isinstance(content, bytes):
            return content
        return etree.tostring(content, xml_declaration=True, encoding="UTF-8", standalone=True)

    def write(self, part: str, content: bytes) -> None:
        self._changed[part] = content

    def tree(self, part: str) -> Element:
        """A part's XML. Changes to it are kept."""
        if not isinstance(root := self._changed.get(part), Element):
            parser = etree.XMLParser(resolve_entities=False, no_network=True)
            try:
                root = self._changed[part] = etree.fromstring(self.read(part), parser)
            except etree.XMLSyntaxError as error:
                raise InputError(DAMAGED) from error
        return root

    def add(self, owner: str, kind: str, name: str, media_type: str, content: str) -> tuple[str, str]:
        """Add a part, numbered in place of #; give its name and the owner's identifier for it."""
        taken = set(self.parts)
        names = (posixpath.join(posixpath.dirname(self.main), name.replace("#", str(at))) for at in count(1))
        part = next(each for each in names if each not in taken)
        self.write(part, content.encode())
        add_child(self.tree(_TYPES), "Override", PartName=f"/{part}", ContentType=media_type)
        folder, file = posixpath.split(owner)
        if (listing := posixpath.join(folder, "_rels", f"{file}.rels")) not in taken:
            self.write(listing, f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships"/>'.encode())
        used = {link.get("Id") for link in self.tree(listing)}
        identifier = next(f"rId{at}" for at in count(1) if f"rId{at}" not in used)
        target = posixpath.relpath(f"/{part}", f"/{folder}")
        add_child(
            self.tree(listing), "Relationship", Id=identifier, Type=f"{self.links}/{kind}", Target=target
        )
        return part, identifier

    def _spelt(self, part: str) -> str:
        if part in self._archive.parts:
            return self._archive.parts[part].filename
        folder, rels, file = part.rpartition("_rels/")
        if rels:  # a sheet's list of links is found by the sheet's own name
            owner = posixpath.split(self._spelt(folder + file.removesuffix(".rels")))
            return posixpath.join(owner[0], "_rels", f"{owner[1]}.rels")
        return part

    def content(self) -> bytes:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for part in self.parts:
                archive.writestr(zipfile.ZipInfo(self._spelt(part)), self.read(part), zipfile.ZIP_DEFLATED)
        return buffer.getvalue()
