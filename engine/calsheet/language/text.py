"""A sentence and its values, kept apart until a language is chosen."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TypeAlias


class Symbol(str):
    """Mathematics in the notation of ``calsheet.language.notation``, such as ``u²(y_i)``."""

    __slots__ = ()


@dataclass(frozen=True, init=False)
class Text:
    """An English template, which is also its key in the catalogues, and the values for its fields.

    ``$...$`` encloses mathematics. A ``str`` value is a user's text and is never interpreted; a float
    follows its field's format (``{x:.4g}``); a tuple or list is shown as an enumeration.
    """

    template: str
    values: tuple[tuple[str, Content], ...]

    def __init__(self, template: str, /, **values: Content) -> None:
        object.__setattr__(self, "template", template)
        object.__setattr__(self, "values", tuple(values.items()))

    def __str__(self) -> str:
        from calsheet.language.locale import ENGLISH

        return ENGLISH.plain(self)

    def __repr__(self) -> str:
        return f"Text({str(self)!r})"


Content: TypeAlias = "str | Text | float | Decimal | date | Sequence[Content]"
