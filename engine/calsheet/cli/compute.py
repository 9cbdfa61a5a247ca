"""``calsheet compute``."""

from pathlib import Path
from typing import Annotated

import typer

from calsheet.cli.options import AsJson, LanguageOption, Set, overrides
from calsheet.cli.terminal import SAID_NO, terminal_for
from calsheet.language import Text


def compute(
    book: Annotated[Path, typer.Argument(help="A workbook or CSV file.")],
    as_json: AsJson = False,
    settings: Set = None,
    language: LanguageOption = None,
) -> None:
    """Show a workbook's step tables and result."""
    with terminal_for(language) as terminal:
        from calsheet.certificate.presentation import parts_of
        from calsheet.commands.compute import work
        from calsheet.reading.files import open_book
        from calsheet.writing.step_grids import step_blocks

        with terminal.long_run():
            worked = work(open_book(book), overrides(settings))
        result, terminal.language = worked.result, worked.language(language)
        if result.rejected:
            terminal.end_with(SAID_NO)
        if as_json:
            terminal.json(worked.json(terminal.language))
        else:
            terminal.say(Text("{method}. {reason}", method=result.designation, reason=result.reason), "bold")
            terminal.blocks(step_blocks(result.tables))
            terminal.parts(parts_of(result.sections()))
        for warning in result.warnings:
            terminal.warn(warning)
