"""The names of blocks, columns and settings, and the many ways to spell one."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from calsheet.language import Language, Text

_INDEX = re.compile(r"(?<![a-z]{2})([xy])[_ ]?\{?i\}?(?![a-z])|(?<=[(,])\s*([xy])i")
_PUNCTUATION = re.compile(r"[\s_\-–(){}\[\],;:.$^]+")
# Cyrillic letters that are typed for the Latin x and y because they look the same.
_LOOKALIKE = re.compile(r"(?<![а-яё])[ху](?![а-яё])")
# The bar of a mean, the sign of transposition, and characters that cannot be seen.
_ORNAMENT = re.compile(r"[\u0304\u0305ᵀ\u200b-\u200f\ufeff\xad]|\^T\b")
_PLAIN_LETTERS = str.maketrans("ёȳӯ", "еyу")


@lru_cache(maxsize=4096)
def normal(name: str) -> str:
    """What is left of a name without case, punctuation and the index i: ``u(yᵢ)`` gives ``uy``."""
    text = unicodedata.normalize("NFKC", _ORNAMENT.sub("", name)).casefold().translate(_PLAIN_LETTERS)
    text = _LOOKALIKE.sub(lambda match: "x" if match[0] == "х" else "y", text)
    return _PUNCTUATION.sub("", _INDEX.sub(r"\1\2", text))


class Term:
    """A name as the docs give it, its Russian form, and further spellings that are understood."""

    def __init__(self, name: str, russian: str = "", *others: str) -> None:
        self.name = name
        self.russian = russian or name
        self.spellings = (name, self.russian, *others)
        self.keys = frozenset(map(normal, self.spellings))

    def matches(self, value: object) -> bool:
        return isinstance(value, str) and normal(value) in self.keys

    def begins(self, text: str) -> bool:
        """A quick first test, for sheets with a great many texts."""
        return normal(text).startswith(tuple(self.keys))

    def spelled(self, language: Language) -> str:
        return self.russian if language.code == "ru" else self.name

    def __repr__(self) -> str:
        return f"Term({self.name!r})"


def nearest(name: str, terms: Iterable[Term], cutoff: float = 0.6) -> str | None:
    """The known spelling most like a name, if any is like it."""
    spellings = {normal(spelling): spelling for term in terms for spelling in term.spellings}
    found = difflib.get_close_matches(normal(name), spellings, n=1, cutoff=cutoff)
    return spellings[found[0]] if found else None


def suggestion(name: str, terms: Iterable[Term]) -> Text:
    """What to try in place of an unknown name."""
    terms = list(terms)
    if close := nearest(name, terms):
        return Text("did you mean “{name}”?", name=close)
    return Text("use one of: {names}", names=[term.name for term in terms])
