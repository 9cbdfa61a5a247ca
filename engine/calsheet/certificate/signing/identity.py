"""What a key's X.509 certificate says of its holder."""

from asn1crypto import x509


def name_of(name: x509.Name) -> str:
    return part_of(name, "common_name") or part_of(name, "organization_name") or str(name.human_friendly)


def part_of(name: x509.Name, attribute: str) -> str:
    value = name.native.get(attribute, "")
    return ", ".join(value) if isinstance(value, list) else str(value)


def serial_of(certificate: x509.Certificate) -> str:
    return f"{certificate.serial_number:X}"


def may_sign(certificate: x509.Certificate) -> bool:
    """A certificate that names no uses allows all (RFC 5280, 4.2.1.3)."""
    uses = certificate.key_usage_value
    return uses is None or bool(uses.native & {"digital_signature", "non_repudiation"})
