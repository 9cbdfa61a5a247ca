"""A function for each command: paths in, files and results out."""

from collections.abc import Mapping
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
