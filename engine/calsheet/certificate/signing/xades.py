"""An enveloped XAdES signature on the DCC."""

from __future__ import annotations

import hashlib
from base64 import b64encode
from dataclasses import dataclass
from typing import Any

from asn1crypto import x509
from cryptography.exceptions import InvalidSignature
from cryptography.x509 import load_der_x509_certificate
from lxml import etree
from pyhanko.sign.signers import Signer
from pyhanko_certvalidator.sig_validate import DefaultSignatureValidator
from signxml.algorithms import CanonicalizationMethod, SignatureMethod
from signxml.xades.xades import XAdESDataObjectFormat, XAdESSigner

from calsheet.certificate.signing.keys import Key
from calsheet.certificate.signing.signers import DIGEST, unlocked
from calsheet.certificate.signing.time_stamps import TimeStampServer
from calsheet.certificate.signing.waiting import finished
from calsheet.errors import InputError
from calsheet.language import Text

_CANONICAL = CanonicalizationMethod.CANONICAL_XML_1_0
_DS, _XADES = "{http://www.w3.org/2000/09/xmldsig#}", "{http://uri.etsi.org/01903/v1.3.2#}"


def signed_xml(content: bytes, key: Key, time_stamp: str | None = None) -> bytes:
    """Our own XML with a signature as the last child of its root."""
    with unlocked(key) as (signer, own):
        chain = _chain(signer)
        is_rsa = own.public_key.algorithm == "rsa"
        xades = XAdESSigner(
            signature_algorithm=SignatureMethod.RSA_SHA256 if is_rsa else SignatureMethod.ECDSA_SHA256,
            c14n_algorithm=_CANONICAL,
            data_object_format=XAdESDataObjectFormat("Digital Calibration Certificate", "text/xml"),
        )
        root = xades.sign(
            etree.fromstring(content),
            key=_PrivateKey(signer, own),  # type: ignore[arg-type]
            cert=[load_der_x509_certificate(certificate.dump()) for certificate in chain],
            always_add_key_value=False,
        )
    if time_stamp:
        _add_time_stamp(root[-1], TimeStampServer(time_stamp))
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8") + b"\n"


@dataclass(frozen=True)
class _PrivateKey:
    """What signxml asks of a key, answered by a file's signer or a token's alike."""

    signer: Signer
    certificate: x509.Certificate

    @property
    def key_size(self) -> int:
        return int(self.certificate.public_key.bit_size)

    def sign(self, data: bytes, **_: Any) -> bytes:
        signature = finished(self.signer.async_sign_raw(data, DIGEST))
        mechanism = self.signer.get_signature_mechanism_for_digest(DIGEST)
        try:
            DefaultSignatureValidator().validate_signature(
                signature, data, self.certificate.public_key, mechanism
            )
        except InvalidSignature:
            raise InputError(Text("the certificate on the token is not that of its key")) from None
        return signature


def _chain(signer: Signer) -> list[x509.Certificate]:
    """The signer's certificate and, as far as the key came with them, those of its issuers."""
    issuers = {certificate.subject.hashable: certificate for certificate in signer.cert_registry}
    chain: list[Any] = [signer.signing_cert]
    while chain[-1].issuer != chain[-1].subject and chain[-1].issuer.hashable in issuers:
        chain.append(issuers.pop(chain[-1].issuer.hashable))
    return chain


def _add_time_stamp(signature: etree._Element, server: TimeStampServer) -> None:
    """ETSI EN 319 132-1, 5.3: the stamp is of the canonical SignatureValue."""
    value, qualifying = (
        next(signature.iter(tag)) for tag in (f"{_DS}SignatureValue", f"{_XADES}QualifyingProperties")
    )
    digest = hashlib.new(DIGEST, etree.tostring(value, method="c14n")).digest()
    token = finished(server.async_timestamp(digest, DIGEST))
    parent = qualifying
    for tag in ("UnsignedProperties", "UnsignedSignatureProperties", "SignatureTimeStamp"):
        parent = etree.SubElement(parent, _XADES + tag)
    etree.SubElement(parent, f"{_DS}CanonicalizationMethod", Algorithm=_CANONICAL.value)
    etree.SubElement(parent, f"{_XADES}EncapsulatedTimeStamp").text = b64encode(token.dump()).decode()
