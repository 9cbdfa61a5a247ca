"""Options that several commands share."""

from enum import StrEnum
from typing import Annotated

import typer

from calsheet.errors import InputError
from calsheet.language import Text


class Code(StrEnum):
    en = "en"
    ru = "ru"


LanguageOption = Annotated[
    Code | None, typer.Option("--language", help="The language of documents and messages.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace outputs that exist.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", min=1, help="Files to work on at once. The default is one for each core."),
]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a setting. May be repeated.")
]


def overrides(pairs: list[str] | None) -> dict[str, str]:
    found = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not (equals and key.strip()):
            raise InputError(Text("“--set {text}” needs the form key=value", text=pair))
        found[key.strip()] = value
    return found
