"""Unlocking a key, once for each process."""

from __future__ import annotations

import atexit
import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from datetime import UTC, datetime

from asn1crypto import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from pyhanko.sign.signers import Signer
from pyhanko_certvalidator.registry import SimpleCertificateStore

from calsheet.certificate.signing.identity import may_sign, name_of
from calsheet.certificate.signing.keys import Key, PasswordNeededError
from calsheet.errors import InputError
from calsheet.language import Text

DIGEST = "sha256"
_LEAST_BITS = {"rsa": 2048, "ec": 256}
_OTHER_KIND = Text(
    "a key must be RSA of at least 2048 bits or elliptic-curve of at least 256; "
    "GOST keys need an outside tool"
)

# A token serves one caller at a time and knows one login, so one key is open at a time.
_LOCK = threading.RLock()
_open: dict[tuple[int, Key], Signer] = {}
_sessions = ExitStack()


@contextmanager
def unlocked(key: Key) -> Iterator[tuple[Signer, x509.Certificate]]:
    """The key's signer and certificate, if the key may sign now. It stays unlocked for the next document."""
    with _LOCK:
        try:
            if (os.getpid(), key) not in _open:
                lock_again()
                _open[os.getpid(), key] = _opened(key)
            signer = _open[os.getpid(), key]
            _check(signer.signing_cert, key)
            with _token_errors(key):
                yield signer, signer.signing_cert
        except BaseException:
            lock_again()  # a token that was pulled out needs a new session
            raise


@atexit.register
def lock_again() -> None:
    with _LOCK:
        _open.clear()
        _sessions.close()


def _token_errors(key: Key) -> AbstractContextManager[None]:
    if key.content is not None:
        return nullcontext()
    from calsheet.certificate.signing.token import token_errors

    return token_errors(key)


def _opened(key: Key) -> Signer:
    if key.content is None:
        from calsheet.certificate.signing.token import token_signer

        return _sessions.enter_context(token_signer(key))
    try:
        private, own, others = pkcs12.load_key_and_certificates(
            key.content, key.password.encode(errors="surrogateescape") if key.password else None
        )
    except UnsupportedAlgorithm:
        raise InputError(_OTHER_KIND, key.place) from None
    except ValueError as error:
        if "password" not in str(error):
            message = Text("this is not a PKCS#12 file (.p12 or .pfx) that calsheet can read")
        elif key.password is None:
            raise PasswordNeededError(place=key.place) from None
        else:
            message = Text("the password is wrong, or the file is damaged or holds a GOST key")
        raise InputError(message, key.place) from None
    if private is None or own is None:
        message = Text("the file must hold a private key and its certificate; export them together")
        raise InputError(message, key.place)
    if not isinstance(private, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
        raise InputError(_OTHER_KIND, key.place)
    return _FileSigner(
        private, [x509.Certificate.load(one.public_bytes(Encoding.DER)) for one in (own, *others)]
    )


class _FileSigner(Signer):
    """pyHanko's own would parse and test the private key again for every signature."""

    def __init__(
        self, private: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey, chain: list[x509.Certificate]
    ) -> None:
        super().__init__(signing_cert=chain[0], cert_registry=SimpleCertificateStore())  # type: ignore[no-untyped-call]
        self.cert_registry.register_multiple(chain)
        self._private = private

    async def async_sign_raw(self, data: bytes, digest_algorithm: str, dry_run: bool = False) -> bytes:
        assert digest_algorithm == DIGEST
        digest = hashes.SHA256()
        if isinstance(self._private, rsa.RSAPrivateKey):
            return self._private.sign(data, padding.PKCS1v15(), digest)
        return self._private.sign(data, ec.ECDSA(digest))


def _check(certificate: x509.Certificate, key: Key) -> None:
    now, name = datetime.now(UTC), name_of(certificate.subject)
    kind = certificate.public_key["algorithm"]["algorithm"].native
    if kind not in _LEAST_BITS or certificate.public_key.bit_size < _LEAST_BITS[kind]:
        message = _OTHER_KIND
    elif now > certificate.not_valid_after:
        message = Text(
            "the key of “{name}” expired on {date}; sign with a renewed one",
            name=name,
            date=certificate.not_valid_after.date(),
        )
    elif now < certificate.not_valid_before:
        message = Text(
            "the key of “{name}” is not valid before {date}; check this computer's clock",
            name=name,
            date=certificate.not_valid_before.date(),
        )
    elif not may_sign(certificate):
        message = Text("the key of “{name}” was not issued for signing documents", name=name)
    else:
        return
    raise InputError(message, key.place)
