"""How the parts of an xlsx or xlsb archive find one another."""

import posixpath
from typing import NamedTuple

from calsheet.reading.archive import Archive


class Link(NamedTuple):
    """``kind`` is the last word of a relationship's type, such as ``worksheet``."""

    kind: str
    part: str


def links(archive: Archive, part: str = "") -> dict[str, Link]:
    """What a part refers to, by the reference's id; without a part, what the archive starts from."""
    folder, name = posixpath.split(part)
    listing = posixpath.join(folder, "_rels", f"{name}.rels")
    return {
        link.attrib["Id"]: Link(
            link.attrib["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/").lower(),
        )
        for link in (archive.elements(listing, ("Relationship",)) if listing in archive.parts else ())
    }


def linked(archive: Archive, found: dict[str, Link], kind: str) -> str:
    """The part of a kind that there is at most one of, or nothing."""
    return next(
        (link.part for link in found.values() if link.kind == kind and link.part in archive.parts), ""
    )
