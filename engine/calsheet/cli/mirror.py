"""``calsheet mirror``."""

from pathlib import Path
from typing import Annotated

import typer

from calsheet.cli.options import Force, LanguageOption, Set, overrides
from calsheet.cli.terminal import SAID_NO, terminal_for
from calsheet.language import Text


def mirror(
    book: Annotated[Path, typer.Argument(help="The workbook to work.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The workbook to write.")],
    settings: Set = None,
    language: LanguageOption = None,
    force: Force = False,
) -> None:
    """Write the calculation as a workbook of live formulas."""
    with terminal_for(language) as terminal:
        from calsheet.commands.mirror import write_mirror
        from calsheet.methods.result import REJECTED

        result = write_mirror(book, output, overrides(settings), language and language.value, force).result
        for warning in result.warnings:
            terminal.warn(warning)
        if result.rejected:
            terminal.warn(REJECTED)
            terminal.end_with(SAID_NO)
        terminal.say(Text("Wrote {path}", path=str(output)))
