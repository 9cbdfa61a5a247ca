"""``calsheet new``."""

from pathlib import Path
from typing import Annotated

import typer

from calsheet.cli.options import Force, LanguageOption
from calsheet.cli.terminal import terminal_for
from calsheet.language import Text


def new(
    kind: Annotated[str, typer.Argument(help="line, polynomial, model, characteristic or identification.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The workbook to write.")],
    language: LanguageOption = None,
    force: Force = False,
) -> None:
    """Write a workbook to fill in."""
    with terminal_for(language) as terminal:
        from calsheet.commands import new as command

        path = command.new(kind, output, language=terminal.language.code, force=force)
        terminal.say(Text("Wrote {path}", path=str(path)))
