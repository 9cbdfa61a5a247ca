"""``calsheet certify``."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calsheet.cli.options import Force, Jobs, LanguageOption, Set, overrides
from calsheet.cli.terminal import SAID_NO, Terminal, session
from calsheet.errors import Place
from calsheet.language import Text

if TYPE_CHECKING:
    from calsheet.commands.batch import Outcome
    from calsheet.commands.certify import Issued


def certify(
    books: Annotated[list[Path], typer.Argument(help="Workbooks, or folders of them.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write into.")],
    formats: Annotated[
        str, typer.Option("--format", help="Any of pdf, html, xlsx, json, with commas.")
    ] = "pdf,html",
    template: Annotated[
        Path | None, typer.Option(help="A folder with your template blocks, style sheet and logo.")
    ] = None,
    logo: Annotated[Path | None, typer.Option(help="Your logo: PNG, JPEG or SVG.")] = None,
    settings: Set = None,
    language: LanguageOption = None,
    jobs: Jobs = None,
    force: Force = False,
) -> None:
    """Make the calibration certificate of each workbook."""
    with session(language) as terminal:
        from calsheet.commands.batch import books_in
        from calsheet.commands.certify import certify_all

        found = books_in(books)
        with terminal.progress(Text("Certifying"), len(found)) as advance:
            outcomes = certify_all(
                found,
                output,
                formats=formats,
                jobs=jobs,
                progress=advance,
                settings=overrides(settings),
                language=language and language.value,
                template=template,
                logo=logo,
                force=force,
            )
        for outcome in outcomes:
            _tell(terminal, outcome, alone=len(outcomes) == 1)
        if len(outcomes) > 1:
            terminal.summary([(outcome.book, _state(outcome)) for outcome in outcomes])


def _tell(terminal: Terminal, outcome: Outcome[Issued], *, alone: bool) -> None:
    from calsheet.methods.result import REJECTED

    if outcome.error:
        terminal.error(outcome.error)
    if not (issued := outcome.value):
        return
    draft = Text("This is a draft. Still missing: {names}.", names=issued.missing)
    for warning in (
        *issued.warnings,
        *([draft] if issued.draft else []),
        *([REJECTED] if issued.rejected else []),
    ):
        terminal.warn(warning if alone else Place(outcome.book.name).says(warning))
    if issued.rejected:
        terminal.end_with(SAID_NO)
    for path in issued.paths if alone else ():
        terminal.say(Text("Wrote {path}", path=str(path)))


def _state(outcome: Outcome[Issued]) -> Text:
    if outcome.value is None:
        return Text("not written")
    if outcome.value.rejected:
        return Text("model rejected")
    return Text("draft") if outcome.value.draft else Text("done")
