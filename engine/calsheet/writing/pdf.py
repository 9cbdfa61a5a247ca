"""A page as PDF, through WeasyPrint, with pinned fonts and no access to files or the network."""

import atexit
import contextlib
import io
import logging
import sys
import threading
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from calsheet.errors import InputError, OutputError
from calsheet.language import Text
from calsheet.writing.html import Page, shipped
from calsheet.writing.pdf_dossier import Dossier

# Family, weight and style of the fonts that come with Matplotlib, so every machine sets the same page.
_FONTS = {
    "STIXGeneral.ttf": ("Calsheet Serif", "normal", "normal"),
    "STIXGeneralItalic.ttf": ("Calsheet Serif", "normal", "italic"),
    "STIXGeneralBol.ttf": ("Calsheet Serif", "bold", "normal"),
    "STIXGeneralBolIta.ttf": ("Calsheet Serif", "bold", "italic"),
    "DejaVuSans.ttf": ("Calsheet Fallback", "normal", "normal"),
}
_INSTALL = {
    "linux": "sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
    "darwin": "brew install pango",
    "win32": "pacman -S mingw-w64-x86_64-pango (MSYS2)",
}
# The fonts are shared between documents, and Pango may not use them from two threads at once.
_RENDERING = threading.Lock()


def pdf(page: Page, dossier: Dossier | None = None) -> bytes:
    """The page as PDF/A-3. The same page and dossier always give the same bytes."""
    with _laid_out(page.html(styled=False), pdf_variant="pdf/a-3b", output_intent="srgb") as document:
        document.metadata.attachments = []  # a template's own could pass for ours
        if dossier and dossier.dated:
            document.metadata.created = document.metadata.modified = f"{dossier.dated}T00:00:00Z"
        content: bytes = document.write_pdf(
            pdf_variant="pdf/a-3b", finisher=dossier.add_to if dossier else None
        )
    return content


def drawing(html: str) -> bytes:
    """A piece of HTML in our fonts, as a bare PDF to be placed in another."""
    with _laid_out(html) as document:
        content: bytes = document.write_pdf()
    return content


@contextlib.contextmanager
def _laid_out(html: str, **options: str) -> Iterator[Any]:
    weasyprint = _weasyprint()
    with _RENDERING:
        fonts, style = _style()
        fetcher = weasyprint.URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)
        try:
            source = weasyprint.HTML(string=html, url_fetcher=fetcher)
            yield source.render(stylesheets=[style], font_config=fonts, **options)
        except weasyprint.urls.FatalURLFetchingError as error:
            message = Text(
                "the template or logo refers to an outside file or address, which is never fetched; "
                "embed it as a data URL ({reason})",
                reason=str(error)[:200],
            )
            raise InputError(message) from None


def _weasyprint() -> ModuleType:
    logging.getLogger("weasyprint").setLevel(logging.CRITICAL)
    try:
        # Without Pango, WeasyPrint prints advice of its own before it raises.
        with contextlib.redirect_stdout(io.StringIO()):
            import weasyprint
    except OSError:
        message = Text(
            "a PDF needs the Pango library, which is not installed. Install it with “{command}”, "
            "or ask for HTML with “--format html”",
            command=_INSTALL.get(sys.platform, _INSTALL["linux"]),
        )
        raise OutputError(message) from None
    module: ModuleType = weasyprint
    return module


@cache
def _style() -> tuple[Any, Any]:
    """The fonts and the parsed style sheet, which every document of a batch shares."""
    from weasyprint import CSS, URLFetcher
    from weasyprint.text.fonts import FontConfiguration

    package = find_spec("matplotlib")
    folder = Path(str(package and package.origin)).parent / "mpl-data" / "fonts" / "ttf"
    faces = "".join(
        f'@font-face {{ font-family: "{family}"; font-weight: {weight}; font-style: {slant}; '
        f'src: url("{(folder / name).as_uri()}") }}\n'
        for name, (family, weight, slant) in _FONTS.items()
    )
    fonts = FontConfiguration()
    atexit.register(_release, fonts)
    fetcher = URLFetcher(allowed_protocols={"file"})
    return fonts, CSS(string=faces + shipped("style.css"), font_config=fonts, url_fetcher=fetcher)


def _release(fonts: Any) -> None:
    """WeasyPrint removes the fonts' temporary folder in a finalizer, which can fail during shutdown."""
    fonts.__del__()
    fonts._folder = None
