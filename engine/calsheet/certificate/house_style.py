"""A laboratory's own look: its logo, and a folder with template blocks and a style sheet."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading.files import read_bytes
from calsheet.writing.markup import data_url

_SIGNATURES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg"}
_LOGOS = ("logo.svg", "logo.png", "logo.jpg")


@dataclass(frozen=True)
class HouseStyle:
    """``logo`` is a data URL."""

    folder: Path | None = None
    logo: str = ""
    css: str = ""

    @classmethod
    def read(cls, template: str | PathLike[str] | None, logo: str | PathLike[str] | None) -> HouseStyle:
        if template is None:
            return cls(logo=_logo(Path(logo)) if logo else "")
        folder = Path(template)
        if not any((folder / name).is_file() for name in ("certificate.html", "style.css", *_LOGOS)):
            message = Text("a folder with certificate.html, style.css or logo.png in it is needed here")
            raise InputError(message, Place(str(folder)))
        logo = logo or next((folder / name for name in _LOGOS if (folder / name).is_file()), None)
        css = read_bytes(folder / "style.css") if (folder / "style.css").is_file() else b""
        return cls(folder, _logo(Path(logo)) if logo else "", css.decode("utf-8-sig", errors="replace"))


def _logo(path: Path) -> str:
    content = read_bytes(path)
    for signature, media_type in _SIGNATURES.items():
        if content.startswith(signature):
            return data_url(media_type, content)
    if b"<svg" in content[:4096]:
        return data_url("image/svg+xml", content)
    raise InputError(Text("the logo must be a PNG, JPEG or SVG picture"), Place(str(path)))
