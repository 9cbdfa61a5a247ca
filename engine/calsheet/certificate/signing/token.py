"""A key on a PKCS#11 token, named by a URI of RFC 7512."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

import pkcs11
from asn1crypto import x509
from pkcs11 import Attribute, ObjectClass, TokenFlag
from pyhanko.sign.pkcs11 import PKCS11Signer

from calsheet.certificate.signing.keys import Key, PasswordNeededError
from calsheet.errors import InputError
from calsheet.language import Text

# The last three come with a URI copied from p11tool, and are not needed to find the key.
_ATTRIBUTES = ("module-path", "token", "serial", "object", "id", "model", "manufacturer", "type")


@contextmanager
def token_signer(key: Key) -> Iterator[PKCS11Signer]:
    wanted = _attributes(key)
    with token_errors(key):
        token = _token(key, wanted)
        has_pin_pad = token.flags & TokenFlag.PROTECTED_AUTHENTICATION_PATH
        if not (key.password or has_pin_pad):
            raise PasswordNeededError(place=key.place)
        session = token.open(user_pin=key.password or pkcs11.PROTECTED_AUTH)
    try:
        with token_errors(key):
            signer = _signer(key, session, wanted)
        yield signer
    finally:
        with suppress(pkcs11.PKCS11Error):
            session.close()


@contextmanager
def token_errors(key: Key) -> Iterator[None]:
    try:
        yield
    except (pkcs11.PinIncorrect, pkcs11.PinInvalid, pkcs11.PinLenRange):
        raise InputError(Text("the PIN is wrong; a token locks after a few wrong ones"), key.place) from None
    except pkcs11.PKCS11Error as error:
        message = Text("the token cannot be used ({reason})", reason=str(error) or type(error).__name__)
        raise InputError(message, key.place) from None


def _attributes(key: Key) -> dict[str, str]:
    """The attributes of the URI, still percent-encoded."""
    pairs = [part.partition("=") for part in re.split("[;?&]", key.name.partition(":")[2]) if part]
    found = {name: value for name, _, value in pairs}
    if not found.get("module-path") or not found.keys() <= {*_ATTRIBUTES}:
        message = Text(
            "name a key on a token in this form, with the maker's library: {form}",
            form="pkcs11:token=LABEL;object=LABEL?module-path=LIBRARY",
        )
        raise InputError(message, key.place)
    return found


def _token(key: Key, wanted: dict[str, str]) -> Any:
    slots = pkcs11.lib(unquote(wanted["module-path"])).get_slots(token_present=True)
    present = [token for slot in slots if (token := slot.get_token()).flags & TokenFlag.TOKEN_INITIALIZED]
    tokens = [
        token
        for token in present
        if ("token" not in wanted or token.label == unquote(wanted["token"]))
        and ("serial" not in wanted or token.serial.strip() == unquote_to_bytes(wanted["serial"]))
    ]
    if len(tokens) != 1:
        message = Text(
            "“token=” must pick one of the tokens that are plugged in: {names}",
            names=[token.label for token in present] or Text("there are none"),
        )
        raise InputError(message, key.place)
    return tokens[0]


def _signer(key: Key, session: Any, wanted: dict[str, str]) -> PKCS11Signer:
    present = list(session.get_objects({Attribute.CLASS: ObjectClass.PRIVATE_KEY, Attribute.SIGN: True}))
    keys = [
        private
        for private in present
        if ("object" not in wanted or private.label == unquote(wanted["object"]))
        and ("id" not in wanted or private.id == unquote_to_bytes(wanted["id"]))
    ]
    if len(keys) != 1:
        message = Text(
            "“object=” or “id=” must pick one of the token's signing keys: {names}",
            names=sorted(private.label or private.id.hex() for private in present) or Text("there are none"),
        )
        raise InputError(message, key.place)
    private, stored = keys[0], list(session.get_objects({Attribute.CLASS: ObjectClass.CERTIFICATE}))
    own = [one for one in stored if private.id and one[Attribute.ID] == private.id] or [
        one for one in stored if one[Attribute.LABEL] == private.label
    ]
    if not own:
        raise InputError(Text("the token holds no certificate with this key's id or label"), key.place)
    certificate = max(map(_certificate, own), key=lambda renewed: renewed.not_valid_after)
    return PKCS11Signer(
        session,
        signing_cert=certificate,
        ca_chain=[other for other in map(_certificate, stored) if other.ca],
        key_id=private.id or None,
        key_label=private.label or None,
        # Many tokens have ECDSA only without the hash.
        use_raw_mechanism=certificate.public_key.algorithm == "ec",
    )


def _certificate(stored: Any) -> x509.Certificate:
    return x509.Certificate.load(stored[Attribute.VALUE])
