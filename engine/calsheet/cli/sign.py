"""``calsheet sign``, and the asking for a key's password."""

from __future__ import annotations

import getpass
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calsheet.cli.options import Force, LanguageOption
from calsheet.cli.terminal import Terminal, terminal_for
from calsheet.language import Text

if TYPE_CHECKING:
    from calsheet.certificate.signing.keys import Key

KEY_HELP = (
    "KEY is a PKCS#12 file, or pkcs11:token=LABEL;object=LABEL?module-path=LIBRARY. "
    "Its password is asked for, or taken from CALSHEET_KEY_PASSWORD."
)
Timestamp = Annotated[
    str | None,
    typer.Option("--timestamp", metavar="URL", help="An RFC 3161 server, to prove the time of signing."),
]


def sign(
    certificate: Annotated[Path, typer.Argument(help="A PDF that “certify” wrote.")],
    key: Annotated[str, typer.Option("--key", metavar="KEY", help=KEY_HELP)],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write a signed copy here, and leave the PDF alone.")
    ] = None,
    timestamp: Timestamp = None,
    language: LanguageOption = None,
    force: Force = False,
) -> None:
    """Add a signature to a certificate. It is appended to the file, and earlier ones stay valid."""
    with terminal_for(language) as terminal:
        from calsheet.commands import sign as command

        signed = command.sign(
            certificate, asked_for(key, terminal), output=output, timestamp=timestamp, force=force
        )
        terminal.say(
            Text(
                "Signed by {name}. The signature is number {number} in {path}",
                name=signed.signer,
                number=signed.signatures,
                path=str(signed.path),
            )
        )
        if not signed.visible:
            terminal.warn(Text("No place for a stamp is left on the page, so this signature has none."))


def asked_for(name: str, terminal: Terminal) -> Key:
    """The key with its password, which is asked for if it is needed and there is someone to ask."""
    from calsheet.certificate.signing.keys import Key, PasswordNeededError

    key = Key.named(name)
    try:
        key.holder()
    except PasswordNeededError:
        if not _someone_to_ask():
            raise
        prompt = terminal.language.plain(Text("Password or PIN for {name}:", name=key.name))
        try:
            return replace(key, password=getpass.getpass(f"{prompt} "))
        except EOFError:
            raise PasswordNeededError(place=key.place) from None
    return key


def _someone_to_ask() -> bool:
    return bool(sys.stdin) and sys.stdin.isatty()
