"""A function for each command: paths in, files and results out."""

from collections.abc import Collection, Mapping, Sequence
from os import PathLike
from typing import TypeAlias

from calsheet.errors import InputError
from calsheet.language import LANGUAGES, Language, Text

AnyPath: TypeAlias = str | PathLike[str]
Overrides: TypeAlias = Mapping[str, object]


def language_of(code: str) -> Language:
    if code not in LANGUAGES:
        raise InputError(
            Text("“{name}” is not a known language; use one of: {names}", name=code, names=[*LANGUAGES])
        )
    return LANGUAGES[code]


def checked_formats(formats: str | Sequence[str], known: Collection[str]) -> tuple[str, ...]:
    """The formats in a list, or in a text with commas, each once."""
    names = [name.strip().lower() for name in (formats.split(",") if isinstance(formats, str) else formats)]
    for name in names or [""]:
        if name not in known:
            raise InputError(Text("“{name}” is not a format; use any of: {names}", name=name, names=[*known]))
    return tuple(dict.fromkeys(names))
