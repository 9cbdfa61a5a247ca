"""``calsheet reproduce``."""

from pathlib import Path
from typing import Annotated

import typer

from calsheet.cli.options import Force, LanguageOption
from calsheet.cli.terminal import SAID_NO, terminal_for
from calsheet.language import Text


def reproduce(
    standard: Annotated[
        str | None, typer.Argument(help="28037, 28038, jcgm102, mi2175 or r50.2.004. The default is all.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A folder for the full report.")
    ] = None,
    formats: Annotated[
        str, typer.Option("--format", help="Of the report: pdf, html or both, with a comma.")
    ] = "pdf,html",
    language: LanguageOption = None,
    force: Force = False,
) -> None:
    """Work the standards' examples, and compare them with the printed numbers."""
    with terminal_for(language) as terminal:
        from calsheet.commands import reproduce as command
        from calsheet.published import evidence

        found = command.reproduce(
            standard, output, formats=formats, language=terminal.language.code, force=force
        )
        terminal.parts(evidence.part(each, everything=False) for each in found._examples)
        terminal.blocks(reversed(evidence.summary(found._examples)))
        for path in found.paths:
            terminal.say(Text("Wrote {path}", path=str(path)))
        if not found.passed:
            terminal.end_with(SAID_NO)
