"""Issuers of keys and a time-stamp server, made for one run of the tests."""

import threading
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from asn1crypto import keys, tsp
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

PASSWORD = "пароль-Zq7"


def days(count):
    return datetime.now(UTC) + timedelta(days=count)


def rsa_key(bits=2048):
    return rsa.generate_private_key(65537, bits)


@dataclass
class Holder:
    key: object
    certificate: x509.Certificate
    chain: tuple = ()

    @classmethod
    def new(cls, name, issuer=None, *, key=None, valid=(-400, 400), extensions=(), ca=False):
        key, subject = key or ec.generate_private_key(ec.SECP256R1()), _named(name)
        above = issuer.certificate.subject if issuer else subject
        builder = x509.CertificateBuilder(above, subject, key.public_key(), x509.random_serial_number())
        builder = builder.not_valid_before(days(valid[0])).not_valid_after(days(valid[1]))
        for extension in (x509.BasicConstraints(ca or not issuer, None), *extensions):
            builder = builder.add_extension(extension, critical=True)
        certificate = builder.sign(issuer.key if issuer else key, hashes.SHA256())
        return cls(key, certificate, (issuer.certificate, *issuer.chain) if issuer else ())

    def p12(self, path: Path, password=PASSWORD):
        lock = serialization.NoEncryption()
        if password:
            builder = serialization.PrivateFormat.PKCS12.encryption_builder()
            lock = builder.kdf_rounds(10).build(password.encode())
        path.write_bytes(
            pkcs12.serialize_key_and_certificates(None, self.key, self.certificate, self.chain, lock)
        )
        return path

    def pem(self, path: Path):
        path.write_bytes(self.certificate.public_bytes(Encoding.PEM))
        return path

    def private(self, encoding=Encoding.DER):
        return self.key.private_bytes(
            encoding, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )

    def asn1(self):
        """The certificate and the key as pyHanko takes them."""
        certificate = asn1_x509.Certificate.load(self.certificate.public_bytes(Encoding.DER))
        return certificate, keys.PrivateKeyInfo.load(self.private())


def _named(name):
    parts = ((NameOID.ORGANIZATION_NAME, "Example Laboratory"), (NameOID.COMMON_NAME, name))
    return x509.Name([x509.NameAttribute(*part) for part in parts])


def stamping_authority(issuer, valid=(-400, 400)):
    use = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.TIME_STAMPING])
    return Holder.new("Test time", issuer, key=rsa_key(), valid=valid, extensions=[use])


@contextmanager
def time_stamp_server(authority):
    """The address of an RFC 3161 server on loopback. Under /nonsense it answers with a web page."""
    from pyhanko.sign.timestamps import DummyTimeStamper

    stamper = DummyTimeStamper(*authority.asn1())

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            request = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
            answer = b"<html>" if self.path == "/nonsense" else stamper.request_tsa_response(request).dump()
            self.send_response(200)
            self.send_header("Content-Type", "application/timestamp-reply")
            self.send_header("Content-Length", str(len(answer)))
            self.end_headers()
            self.wfile.write(answer)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
