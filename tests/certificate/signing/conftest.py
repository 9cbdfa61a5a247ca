import pytest

import calsheet
from tests.certificate.signing.authorities import PASSWORD, Holder, rsa_key, stamping_authority
from tests.certificate.signing.documents import complete_workbook


@pytest.fixture(autouse=True)
def _password(monkeypatch):
    monkeypatch.setenv("CALSHEET_KEY_PASSWORD", PASSWORD)


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("signing")


@pytest.fixture(scope="session")
def issuer():
    return Holder.new("Test issuer")


@pytest.fixture(scope="session")
def root(issuer, folder):
    return issuer.pem(folder / "root.pem")


@pytest.fixture(scope="session")
def authority(issuer):
    return stamping_authority(issuer)


@pytest.fixture(scope="session")
def head(issuer, folder):
    """An RSA key, one step below an intermediate issuer."""
    between = Holder.new("Test branch", issuer, ca=True)
    return Holder.new("Head of the Laboratory", between, key=rsa_key()).p12(folder / "head.p12")


@pytest.fixture(scope="session")
def engineer(issuer, folder):
    """An elliptic-curve key."""
    return Holder.new("Инженер-метролог <1>", issuer).p12(folder / "engineer.p12")


@pytest.fixture(scope="session")
def book(folder):
    return complete_workbook(folder / "gauge.xlsx")


@pytest.fixture(scope="session")
def unsigned(book, folder):
    return calsheet.certify(book, folder / "unsigned", formats="pdf,json,dcc").paths[0]


@pytest.fixture(scope="session")
def signed(book, head, folder):
    return calsheet.certify(book, folder / "signed", formats="pdf,dcc", sign=head, password=PASSWORD).paths[0]


@pytest.fixture(scope="session")
def signed_twice(signed, engineer, folder):
    return calsheet.sign(signed, engineer, password=PASSWORD, output=folder / "twice.pdf").path
