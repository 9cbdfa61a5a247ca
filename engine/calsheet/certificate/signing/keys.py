"""A signing key as the user names it: small, fit to be sent to a worker, and silent about its secret."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from os import PathLike
from urllib.parse import urlsplit

from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading.files import read_bytes

PASSWORD_VARIABLE = "CALSHEET_KEY_PASSWORD"
_TOKEN_SCHEME = "pkcs11:"


class PasswordNeededError(InputError):
    """The key is locked, and no password was given."""

    def __init__(self, text: Text | None = None, place: Place | None = None) -> None:
        advice = Text(
            "the key needs its password or PIN; run in a terminal to be asked, or set {variable}",
            variable=PASSWORD_VARIABLE,
        )
        super().__init__(text or advice, place)


@dataclass(frozen=True)
class Key:
    """A PKCS#12 file's name and ``content``, or without content the PKCS#11 URI of a key on a token."""

    name: str
    content: bytes | None = field(repr=False)
    password: str | None = field(repr=False)

    @classmethod
    def named(cls, key: str | PathLike[str] | Key, password: str | None = None) -> Key:
        if isinstance(key, Key):
            return key
        name, password = os.fspath(key), os.environ.get(PASSWORD_VARIABLE) if password is None else password
        if not name.lower().startswith(_TOKEN_SCHEME):
            return cls(name, read_bytes(name), password)
        if "pin-value" in name.lower() or "pin-source" in name.lower():
            message = Text(
                "a PIN does not belong in the key's address, where others can see it; "
                "type it when asked, or set {variable}",
                variable=PASSWORD_VARIABLE,
            )
            raise InputError(message)
        return cls(name, None, password)

    @property
    def place(self) -> Place:
        return Place(self.name)

    def holder(self) -> str:
        """The name in the key's certificate. A key that cannot sign now raises an error instead."""
        from calsheet.certificate.signing.identity import name_of
        from calsheet.certificate.signing.signers import unlocked

        with unlocked(self) as (_, certificate):
            return name_of(certificate.subject)


def check_time_stamp_address(address: str | None) -> None:
    if address is None:
        return
    try:
        parts = urlsplit(address)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or "@" in parts.netloc:
        raise InputError(
            Text("a time-stamp server's address begins with http:// or https:// and holds no password")
        )
