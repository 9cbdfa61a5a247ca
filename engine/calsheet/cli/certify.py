"""``calsheet certify``."""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calsheet.cli.options import Force, Jobs, LanguageOption, Set, overrides
from calsheet.cli.sign import KEY_HELP, Timestamp, asked_for
from calsheet.cli.terminal import SAID_NO, Terminal, terminal_for
from calsheet.errors import Place
from calsheet.language import Text

if TYPE_CHECKING:
    from calsheet.commands.batch import Outcome
    from calsheet.commands.certify import Issued


def certify(
    books: Annotated[list[Path], typer.Argument(help="Workbooks, or folders of them.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write into.")],
    formats: Annotated[
        str, typer.Option("--format", help="Any of pdf, html, xlsx, json, dcc, with commas.")
    ] = "pdf,html",
    template: Annotated[
        Path | None, typer.Option(help="A folder with your template blocks, style sheet and logo.")
    ] = None,
    logo: Annotated[Path | None, typer.Option(help="Your logo: PNG, JPEG or SVG.")] = None,
    withhold_source: Annotated[
        bool, typer.Option("--withhold-source", help="Leave the workbook out of the PDF.")
    ] = False,
    sign: Annotated[
        str | None, typer.Option("--sign", metavar="KEY", help=f"Sign the PDF and the DCC. {KEY_HELP}")
    ] = None,
    timestamp: Timestamp = None,
    settings: Set = None,
    language: LanguageOption = None,
    jobs: Jobs = None,
    force: Force = False,
) -> None:
    """Make the calibration certificate of each workbook."""
    with terminal_for(language) as terminal:
        from calsheet.commands.batch import books_in
        from calsheet.commands.certify import certify_all

        found = books_in(books)
        key = None if sign is None else asked_for(sign, terminal)
        with (
            terminal.progress(Text("Certifying"), len(found)) as advance,
            terminal.long_run() if len(found) == 1 else nullcontext(),
        ):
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
                withhold_source=withhold_source,
                sign=key,
                timestamp=timestamp,
                force=force,
            )
        for outcome in outcomes:
            _tell(terminal, outcome, alone=len(outcomes) == 1)
        if len(outcomes) > 1:
            terminal.summary([(outcome.book, _state(outcome)) for outcome in outcomes])
        _tell_of_contents(terminal, [outcome.value for outcome in outcomes if outcome.value], withhold_source)


def _tell(terminal: Terminal, outcome: Outcome[Issued], *, alone: bool) -> None:
    from calsheet.methods.result import REJECTED

    if outcome.error:
        terminal.error(outcome.error)
    if not (issued := outcome.value):
        return
    warnings = [*issued.warnings]
    if issued.draft:
        warnings.append(Text("This is a draft. Still missing: {names}.", names=issued.missing))
    if issued.rejected:
        warnings.append(REJECTED)
        terminal.end_with(SAID_NO)
    for warning in warnings:
        terminal.warn(warning if alone else Place(outcome.book.name).says(warning))
    for path in issued.paths if alone else ():
        terminal.say(Text("Wrote {path}", path=str(path)))


def _tell_of_contents(terminal: Terminal, issued: list[Issued], withheld: bool) -> None:
    if not issued:
        return
    if names := issued[0].embedded:
        if len(issued) == 1:
            terminal.say(Text("The PDF carries {names}.", names=names))
        else:
            terminal.say(Text("Each PDF carries its result as JSON and as DCC."))
        left_out = Text("The workbook is withheld, so “calsheet verify” cannot compute the result again.")
        whole = Text(
            "The whole workbook is embedded, with all its sheets; “--withhold-source” leaves it out."
        )
        terminal.say(left_out if withheld else whole)
    if issued[0].signer:
        terminal.say(Text("Signed by {name}.", name=issued[0].signer))


def _state(outcome: Outcome[Issued]) -> Text:
    if outcome.value is None:
        return Text("not written")
    if outcome.value.rejected:
        return Text("model rejected")
    if outcome.value.signer:
        return Text("signed")
    return Text("draft") if outcome.value.draft else Text("done")
