"""Whole pages from Jinja templates, ours or a laboratory's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from calsheet.errors import InputError, Place
from calsheet.language import Content, Language, Text
from calsheet.version import __version__
from calsheet.writing.document import Block, Part
from calsheet.writing.markup import Typesetter, for_print

if TYPE_CHECKING:
    from jinja2 import Environment

_PAGINATION = Text("Page {page} of {pages}")


@cache
def shipped(name: str) -> str:
    return (files("calsheet.templates") / name).read_text(encoding="utf-8")


@dataclass(frozen=True)
class Page:
    """A document's HTML inside the frame that no template can change.

    ``reference`` and the ``marks`` stand on every printed page, and ``end`` closes the last.
    """

    language: Language
    title: Content
    reference: Content
    body: str
    end: Text
    marks: tuple[Text, ...] = ()
    style: str = ""

    def html(self, *, styled: bool = True) -> str:
        """One self-contained file. For a PDF our style sheet is left out, to be parsed only once."""
        from markupsafe import Markup

        def marked(content: Content) -> Markup:
            return Markup(self.language.html(content))

        counters = {name: Markup(f'<span class="{name}"></span>') for name in ("page", "pages")}
        return (
            _environment()
            .get_template("calsheet/page.html")
            .render(
                language=self.language.code,
                title=self.language.plain(self.title),
                version=__version__,
                # “</” would end the style element; in CSS the escaped form means the same.
                style=Markup(((shipped("style.css") if styled else "") + self.style).replace("</", r"<\/")),
                reference=marked(self.reference),
                pagination=Markup(self.language.translate(_PAGINATION.template)).format(**counters),
                marks=[marked(mark) for mark in self.marks],
                body=Markup(self.body if styled else for_print(self.body)),
                end=marked(self.end),
            )
        )


def report_page(
    title: Text, reference: Content, lead: Sequence[Block], parts: Sequence[Part], language: Language
) -> Page:
    """A report: its title, what it is about, and numbered sections."""
    setter = Typesetter(language)
    body = f"<h1>{language.html(title)}</h1>\n{setter.blocks(lead)}\n{setter.parts(parts)}"
    return Page(language, title, reference, body, Text("End of the report"))


def render(name: str, context: Mapping[str, object], folder: Path | None = None) -> str:
    """One of our templates, with the blocks that a file of the same name in ``folder`` overrides."""
    if folder is None or not (folder / name).is_file():
        return _environment().get_template(f"calsheet/{name}").render(context)
    try:
        source = (folder / name).read_text(encoding="utf-8-sig")
        parent = "" if "extends" in source.partition("%}")[0] else f'{{% extends "calsheet/{name}" %}}'
        return _environment(folder).from_string(parent + source).render(context)
    except Exception as error:  # a template can fail in any way that an expression can
        line = getattr(error, "lineno", None)
        reason = Text("line {line}: {reason}", line=line, reason=str(error)) if line else str(error)
        raise InputError(
            Text("the template cannot be used: {reason}", reason=reason), Place(str(folder / name))
        ) from None


@cache
def _environment(folder: Path | None = None) -> Environment:
    from jinja2 import ChoiceLoader, FileSystemLoader, FunctionLoader, PrefixLoader, StrictUndefined
    from jinja2.sandbox import ImmutableSandboxedEnvironment

    ours = FunctionLoader(lambda name: shipped(name) if name in ("page.html", "certificate.html") else None)
    loaders = [PrefixLoader({"calsheet": ours}), *([FileSystemLoader(folder)] if folder else [])]
    return ImmutableSandboxedEnvironment(
        loader=ChoiceLoader(loaders),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
