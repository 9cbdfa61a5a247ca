"""Make a throw-away key for trying out signatures. It proves nothing: never sign a real certificate with it.

    CALSHEET_KEY_PASSWORD=... python examples/throwaway_key.py OUT_DIR

This writes demo-key.p12, to sign with, and demo-ca.pem, for “calsheet verify --trust”.
"""

import os
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import NameOID

DAYS = 30


def named(name: str) -> x509.Name:
    return x509.Name(
        [
            x509.NameAttribute(NameOID.ORGANIZATION_NAME, "Example Laboratory (not for real certificates)"),
            x509.NameAttribute(NameOID.COMMON_NAME, name),
        ]
    )


def certified(
    name: x509.Name,
    key: ec.EllipticCurvePrivateKey,
    issuer: x509.Name,
    issuer_key: ec.EllipticCurvePrivateKey,
) -> x509.Certificate:
    now, is_issuer = datetime.now(UTC), name == issuer
    uses = x509.KeyUsage(
        digital_signature=not is_issuer,
        content_commitment=not is_issuer,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=is_issuer,
        crl_sign=is_issuer,
        encipher_only=False,
        decipher_only=False,
    )
    return (
        x509.CertificateBuilder(issuer, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(minutes=5))
        .not_valid_after(now + timedelta(days=DAYS))
        .add_extension(x509.BasicConstraints(ca=is_issuer, path_length=None), critical=True)
        .add_extension(uses, critical=True)
        .sign(issuer_key, hashes.SHA256())
    )


def write(folder: Path, password: str) -> None:
    """The issuer's own key is not kept, so it can vouch for no other."""
    issuer, issuer_key = named("THROW-AWAY demo issuer"), ec.generate_private_key(ec.SECP256R1())
    key = ec.generate_private_key(ec.SECP256R1())
    root = certified(issuer, issuer_key, issuer, issuer_key)
    own = certified(named("THROW-AWAY demo key"), key, issuer, issuer_key)
    lock = serialization.BestAvailableEncryption(password.encode())
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "demo-key.p12").write_bytes(
        pkcs12.serialize_key_and_certificates(b"demo", key, own, [root], lock)
    )
    (folder / "demo-ca.pem").write_bytes(root.public_bytes(serialization.Encoding.PEM))


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1].startswith("-") or not os.environ.get("CALSHEET_KEY_PASSWORD"):
        sys.exit(__doc__)
    write(Path(sys.argv[1]), os.environ["CALSHEET_KEY_PASSWORD"])
    print(f"Wrote demo-key.p12 and demo-ca.pem in {sys.argv[1]}: a THROW-AWAY key, valid for {DAYS} days.")
