"""Putting content into English or Russian, as plain text or as HTML."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from html import escape
from importlib.resources import files
from numbers import Integral
from string import Formatter

from calsheet.language import notation
from calsheet.language.text import Content, Symbol, Text

# Control characters could drive a terminal or reorder what is shown; XML forbids most of them.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class _Number(str):
    """A number as Python spells it."""

    __slots__ = ()


@dataclass(frozen=True)
class Language:
    code: str
    decimal: str
    date_locale: str

    def translate(self, template: str) -> str:
        return template if self.code == "en" else catalogue(self.code).get(template, template)

    def plain(self, content: Content) -> str:
        """Text for a terminal, a spreadsheet cell or JSON. Numbers can be pasted into other programs."""
        parts = []
        for span in self._spans(content):
            if isinstance(span, Symbol):
                parts.append(notation.plain(span, self.decimal))
            else:
                parts.append(span.replace(".", self.decimal) if isinstance(span, _Number) else span)
        return _CONTROL.sub("\ufffd", "".join(parts))

    def html(self, content: Content) -> str:
        """HTML in which a user's text stays text."""
        parts = []
        for span in self._spans(content):
            if isinstance(span, Symbol):
                parts.append(notation.html(span, self.decimal))
            elif isinstance(span, _Number):
                parts.append(self._number_html(span))
            else:
                parts.append(escape(span).replace("\n", "<br>"))
        return _CONTROL.sub("\ufffd", "".join(parts))

    def _number_html(self, number: str) -> str:
        digits, _, exponent = number.replace(".", self.decimal).replace("inf", "∞").partition("e")
        power = f"\u202f×\u202f10<sup>{int(exponent)}</sup>" if exponent else ""
        return (digits + power).replace("-", "−")

    def _spans(self, content: Content, spec: str = "") -> Iterator[str]:
        if isinstance(content, str):
            yield content
        elif isinstance(content, Decimal):
            yield _Number(_decimal_digits(content))
        elif isinstance(content, Text):
            yield from self._sentence(content)
        elif isinstance(content, date):
            from babel.dates import format_date

            yield format_date(content, "long", locale=self.date_locale).replace("\u202f", "\u00a0")
        elif isinstance(content, Sequence):
            commas_taken = self.decimal == "," and any(isinstance(item, float | Decimal) for item in content)
            for position, item in enumerate(content):
                if position:
                    yield "; " if commas_taken else ", "
                yield from self._spans(item, spec)
        else:
            yield _Number(format(content, spec or ("d" if isinstance(content, Integral) else ".12g")))

    def _sentence(self, text: Text) -> Iterator[str]:
        values = dict(text.values)
        for position, piece in enumerate(self.translate(text.template).split("$")):
            if position % 2:
                yield Symbol(piece)
                continue
            for literal, field, spec, _ in Formatter().parse(piece):
                yield literal
                if field:
                    yield from self._spans(values[field], spec or "")


def _decimal_digits(number: Decimal) -> str:
    """All the digits that the number carries: with a power of ten only where zeros would crowd them."""
    exponent = int(number.as_tuple().exponent)
    if not number:
        return format(abs(number), "f" if -12 <= exponent <= 0 else ".0f")
    return format(number, "e" if number.adjusted() < -5 or exponent > 3 else "f")


@cache
def catalogue(code: str) -> dict[str, str]:
    """The translations into one language, gathered from all its catalogues."""
    from babel.messages.pofile import read_po

    translations = {}
    for path in sorted((files("calsheet.templates") / "locale" / code).iterdir(), key=str):
        with path.open("rb") as stream:
            for message in read_po(stream):
                if message.id and message.string:
                    translations[str(message.id)] = str(message.string)
    return translations


ENGLISH = Language("en", ".", "en_GB")
LANGUAGES = {"en": ENGLISH, "ru": Language("ru", ",", "ru")}
