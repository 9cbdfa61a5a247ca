"""``calsheet verify``."""

from __future__ import annotations

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calsheet.cli.options import AsJson, LanguageOption
from calsheet.cli.terminal import SAID_NO, Terminal, terminal_for
from calsheet.language import Text

if TYPE_CHECKING:
    from calsheet.certificate.signing.verdicts import Signatory, Verification

_ANSWERS = {
    True: (Text("yes"), "green"),
    False: (Text("NO"), "bold red"),
    None: (Text("not checked"), "yellow"),
}


def verify(
    certificate: Annotated[Path, typer.Argument(help="A certificate's PDF.")],
    trust: Annotated[
        list[Path] | None,
        typer.Option("--trust", metavar="CA.pem", help="An issuer of keys that you trust. May be repeated."),
    ] = None,
    as_json: AsJson = False,
    language: LanguageOption = None,
) -> None:
    """Check that a certificate is unchanged, who signed it, and that its result follows from its data."""
    with terminal_for(language) as terminal:
        from calsheet.commands import verify as command

        found = command.verify(certificate, trust=trust or ())
        if as_json:
            terminal.json(found.to_json(terminal.language))
        else:
            _tell(terminal, found)
        for warning in found.warnings:
            terminal.warn(warning)
        if not found.passed:
            terminal.end_with(SAID_NO)


def _tell(terminal: Terminal, found: Verification) -> None:
    for question, answer in (
        (Text("Intact (unchanged since it was signed)"), found.intact),
        (Text("Trusted (signed with keys from an issuer that you trust)"), found.trusted),
        (Text("Recomputed (the embedded workbook gives the embedded result)"), found.recomputed),
    ):
        word, style = _ANSWERS[answer]
        terminal.say(Text("{question}: {answer}", question=question, answer=word), style)
    for title, lines in (
        (Text("Signatures"), [*map(_signature, found.signers)]),
        (Text("Failed"), found.failures),
        (Text("Not checked"), found.unchecked),
    ):
        if lines:
            terminal.say("")
            terminal.say(title, "bold")
        for line in lines:
            # A stranger's text must not begin a line of its own, where it could pass for an answer.
            terminal.say("  - " + " ".join(terminal.language.plain(line).split()))


def _signature(signer: Signatory) -> Text:
    if signer.time_stamp:
        when = Text("time-stamped {time}", time=_time(signer.time_stamp))
    elif signer.signed_at:
        when = Text("{time} by the signer's clock", time=_time(signer.signed_at))
    else:
        when = Text("no time is stated")
    return Text(
        "{name}; key {serial} issued by “{issuer}”; {when}",
        name=signer.name,
        serial=signer.serial,
        issuer=signer.issuer,
        when=when,
    )


def _time(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
