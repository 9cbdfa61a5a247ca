"""PKCS#11, against a SoftHSM2 token in a temporary folder."""

import subprocess
from pathlib import Path

import pkcs11
import pytest
from cryptography.hazmat.primitives.serialization import Encoding
from pkcs11.util.x509 import decode_x509_certificate

from calsheet.certificate.signing.signers import lock_again
from tests.certificate.signing.authorities import Holder, rsa_key
from tests.certificate.signing.documents import pdfsig, verified, xmlsec
from tests.driving import calsheet
from tests.places import judge

PIN = "246813"


@pytest.fixture(scope="module")
def module(tmp_path_factory, issuer):
    """The library of a token with an RSA key, an elliptic-curve key, and one under another's certificate."""
    tool, folder = judge("softhsm2-util"), tmp_path_factory.mktemp("token")
    library = str(Path(tool).resolve().parent.parent / "lib" / "softhsm" / "libsofthsm2.so")
    (folder / "tokens").mkdir()
    (folder / "softhsm2.conf").write_text(f"directories.tokendir = {folder / 'tokens'}\nlog.level = ERROR\n")
    holders = {"rsa": Holder.new("On a token", issuer, key=rsa_key()), "ec": Holder.new("On a token", issuer)}
    holders["mixed"] = Holder(Holder.new("Other").key, holders["ec"].certificate)

    def run(*words):
        subprocess.run([tool, *words, "--pin", PIN], check=True, capture_output=True)

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOFTHSM2_CONF", str(folder / "softhsm2.conf"))
        run("--init-token", "--free", "--label", "Example Lab", "--so-pin", PIN)
        for label, holder in holders.items():
            (folder / "key.pem").write_bytes(holder.private(Encoding.PEM))
            run(
                "--import",
                folder / "key.pem",
                "--token",
                "Example Lab",
                "--label",
                label,
                "--id",
                label.encode().hex(),
            )
        with pkcs11.lib(library).get_token(token_label="Example Lab").open(rw=True, user_pin=PIN) as session:
            for label, holder in holders.items():
                attributes = decode_x509_certificate(holder.certificate.public_bytes(Encoding.DER))
                session.create_object(
                    attributes | {pkcs11.Attribute.TOKEN: True, pkcs11.Attribute.ID: label.encode()}
                )
        yield library
        lock_again()


@pytest.mark.parametrize("key", ["object=rsa", "id=%65%63"])
def test_key_on_a_token_signs_the_pdf_and_the_dcc(key, module, unsigned, book, root, monkeypatch, tmp_path):
    monkeypatch.setenv("CALSHEET_KEY_PASSWORD", PIN)
    uri = f"pkcs11:token=Example%20Lab;{key}?module-path={module}"
    assert calsheet("sign", unsigned, "--key", uri, "-o", tmp_path).exit_code == 0
    assert calsheet("certify", book, "-o", tmp_path, "--format", "dcc", "--sign", uri).exit_code == 0
    assert "Signature is Valid" in pdfsig(tmp_path / "gauge.pdf")
    assert verified(tmp_path / "gauge.pdf", root)[:2] == (0, (True, True, True))
    assert xmlsec(tmp_path / "gauge.xml", root)


@pytest.mark.parametrize(
    ("path", "pin", "words"),
    [
        ("object=rsa", "000000", "the PIN is wrong"),
        ("object=rsa", "", "needs its password or PIN"),
        ("token=Other", PIN, "plugged in: Example Lab"),
        ("token=Example Lab", PIN, "signing keys: ec, mixed, rsa"),
        ("object=mixed", PIN, "is not that of its key"),
    ],
)
def test_trouble_with_a_token_is_explained(path, pin, words, module, book, monkeypatch, tmp_path):
    monkeypatch.setenv("CALSHEET_KEY_PASSWORD", pin)
    uri = f"pkcs11:{path}?module-path={module}"
    run = calsheet("certify", book, "-o", tmp_path, "--format", "dcc", "--sign", uri)
    assert (run.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert words in run.stderr
