import asyncio
import base64
import hashlib
import logging
import pickle
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pypdf
import pytest
from cryptography import x509
from lxml import etree

import calsheet as library
from tests.certificate.dcc.judging import schema_errors
from tests.certificate.signing.authorities import PASSWORD, Holder, rsa_key, time_stamp_server
from tests.certificate.signing.documents import (
    CURVED,
    PARTICULARS,
    complete_workbook,
    pdfsig,
    rewritten,
    verified,
    xmlsec,
)
from tests.driving import calsheet, pdf_pages
from tests.places import EXAMPLES, judge

VALID = "Signature Validation: Signature is Valid."


@pytest.fixture
def copy(unsigned, tmp_path):
    return tmp_path / shutil.copy(unsigned, tmp_path)


def rectangles(path):
    fields = pypdf.PdfReader(path).root_object["/AcroForm"]["/Fields"]
    return [[float(side) for side in field["/Rect"]] for field in fields]


def test_pdfsig_accepts_one_signature_over_the_whole_file(signed):
    said = pdfsig(signed)
    assert said.count(VALID) == 1
    assert "ETSI.CAdES.detached" in said
    assert "- Total document signed" in said


def test_pdfsig_accepts_both_of_two_signatures(signed_twice):
    assert pdfsig(signed_twice).count(VALID) == 2


def test_signatures_only_add_bytes(unsigned, signed, signed_twice):
    assert signed.read_bytes().startswith(unsigned.read_bytes())
    assert signed_twice.read_bytes().startswith(signed.read_bytes())


def test_stamps_name_their_signers(signed_twice):
    page = pdf_pages(signed_twice)[0]
    assert re.search(r"Head of the Laboratory +Инженер-метролог <1>", page)
    assert "Issued by Test branch" in page


def test_stamps_cover_no_text(unsigned):
    command = [judge("pdftotext"), "-bbox", "-l", "1", unsigned, "-"]
    boxes = subprocess.run(command, capture_output=True, text=True).stdout
    height = float(re.search(r'height="([\d.]+)"', boxes)[1])
    words = [
        [*map(float, box)]
        for box in re.findall(r'xMin="(.+?)" yMin="(.+?)" xMax="(.+?)" yMax="(.+?)"', boxes)
    ]
    assert len(words) > 50
    for left, low, right, high in rectangles(unsigned):
        assert not [
            w for w in words if w[0] < right and w[2] > left and w[1] < height - low and w[3] > height - high
        ]


def test_template_without_places_for_stamps_gets_them_in_the_top_margin(book, head, tmp_path):
    (tmp_path / "style.css").write_text(".signatures { display: none }")
    path = library.certify(book, tmp_path, formats="pdf", template=tmp_path, sign=head).paths[0]
    first, second = rectangles(path)
    assert first[1] == second[1] > (297 - 20) * 72 / 25.4
    assert first[2] < second[0]
    assert "Signed on" in pdf_pages(path)[0]


def test_sign_extends_the_file_in_place_and_says_where(copy, unsigned, engineer, root):
    run = calsheet("sign", copy, "--key", engineer)
    assert f"number 1 in {copy}" in run.stdout
    assert copy.read_bytes().startswith(unsigned.read_bytes())
    assert verified(copy, root)[:2] == (0, (True, True, True))
    assert [path.name for path in copy.parent.iterdir()] == [copy.name]


def test_signed_copy_replaces_no_file_without_force(signed, copy, unsigned, engineer):
    assert "--force" in calsheet("sign", signed, "--key", engineer, "-o", copy).stderr
    assert copy.read_bytes() == unsigned.read_bytes()


def test_third_signature_has_no_stamp_and_leaves_the_others_valid(signed_twice, issuer, root, tmp_path):
    key = Holder.new("Quality Manager", issuer).p12(tmp_path / "third.p12")
    run = calsheet("sign", signed_twice, "--key", key, "-o", tmp_path / "three.pdf")
    assert "this signature has none" in run.stderr
    assert pdfsig(tmp_path / "three.pdf").count(VALID) == 3
    assert verified(tmp_path / "three.pdf", root)[:2] == (0, (True, True, True))


def test_one_key_does_not_sign_twice(signed, head, tmp_path):
    assert "already signed" in calsheet("sign", signed, "--key", head, "-o", tmp_path).stderr


def test_changed_certificate_gets_no_further_signature(signed, engineer, tmp_path):
    changed = rewritten(signed, tmp_path / "changed.pdf", incremental=True, page=True)
    assert "changed after signing" in calsheet("sign", changed, "--key", engineer).stderr


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [({"particulars": PARTICULARS | {"customer": None}}, 2, "draft"), ({"data": CURVED}, 1, "rejected")],
)
def test_draft_or_rejected_model_is_signed_by_neither_command(fault, status, words, engineer, tmp_path):
    book, out = complete_workbook(tmp_path / "faulty.xlsx", **fault), tmp_path / "out"
    run = calsheet("certify", book, "-o", out, "--sign", engineer)
    assert (run.exit_code, words in run.stderr, out.exists()) == (status, True, False)
    path = library.certify(book, out, formats="pdf").paths[0]
    before, run = path.read_bytes(), calsheet("sign", path, "--key", engineer)
    assert (run.exit_code, words in run.stderr, path.read_bytes()) == (status, True, before)
    assert words in verified(path)[2]["warnings"][0]


ONLY_TO_ENCIPHER = x509.KeyUsage(*(use == 2 for use in range(9)))


@pytest.mark.parametrize(
    ("traits", "words"),
    [
        ({"valid": (-9, -1)}, "expired on"),
        ({"valid": (1, 9)}, "not valid before"),
        ({"extensions": [ONLY_TO_ENCIPHER]}, "not issued for signing"),
        ({"key": rsa_key(1024)}, "at least 2048 bits"),
    ],
)
def test_unfit_key_is_refused(traits, words, issuer, book, tmp_path):
    key = Holder.new("Unfit", issuer, **traits).p12(tmp_path / "unfit.p12")
    run = calsheet("certify", book, "-o", tmp_path / "out", "--sign", key)
    assert (run.exit_code, words in run.stderr, (tmp_path / "out").exists()) == (2, True, False)


def test_wrong_password_is_reported_once_for_a_batch_and_never_shown(book, head, monkeypatch, tmp_path):
    monkeypatch.setenv("CALSHEET_KEY_PASSWORD", "not-this-one")
    run = calsheet(
        "certify", book, shutil.copy(book, tmp_path / "b.xlsx"), "-o", tmp_path / "out", "--sign", head
    )
    assert (run.exit_code, run.stderr.count("the password is wrong")) == (2, 1)
    assert "not-this-one" not in run.output


def test_missing_password_with_nobody_to_ask_names_the_variable(copy, head, monkeypatch):
    monkeypatch.delenv("CALSHEET_KEY_PASSWORD")
    assert "set CALSHEET_KEY_PASSWORD" in calsheet("sign", copy, "--key", head).stderr


def test_key_without_a_password_needs_none(book, issuer, root, monkeypatch, tmp_path):
    monkeypatch.delenv("CALSHEET_KEY_PASSWORD")
    key = Holder.new("Open", issuer).p12(tmp_path / "open.p12", password=None)
    assert calsheet("certify", book, "-o", tmp_path, "--format", "dcc", "--sign", key).exit_code == 0
    assert xmlsec(tmp_path / "gauge.xml", root)


def test_password_is_asked_once_for_a_batch_on_two_processes(book, engineer, root, monkeypatch, tmp_path):
    asked = []
    monkeypatch.delenv("CALSHEET_KEY_PASSWORD")
    monkeypatch.setattr("calsheet.cli.sign._someone_to_ask", lambda: True)
    monkeypatch.setattr("getpass.getpass", lambda prompt: asked.append(prompt) or PASSWORD)
    books = [shutil.copy(book, tmp_path / f"{name}.xlsx") for name in "ab"]
    run = calsheet("certify", *books, "-o", tmp_path, "--format", "dcc", "--sign", engineer, "--jobs", 2)
    assert (run.exit_code, len(asked)) == (0, 1)
    assert all(xmlsec(tmp_path / f"{name}.xml", root) for name in "ab")


def test_password_shows_in_no_task_and_no_log(book, engineer, tmp_path, caplog):
    shown = []

    class Watching(ThreadPoolExecutor):
        def submit(self, *task):
            shown.append(repr(task))
            return super().submit(*pickle.loads(pickle.dumps(task)))

    with Watching() as executor, caplog.at_level(logging.DEBUG):
        (outcome,) = library.certify_all(
            book, tmp_path, formats="dcc", sign=engineer, password=PASSWORD, executor=executor
        )
    assert outcome.value.signer == "Инженер-метролог <1>"
    assert "engineer.p12" in shown[0]
    assert PASSWORD not in shown[0] + caplog.text + repr(outcome)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--sign", "pkcs11:token=a?module-path=b&pin-value=SECRET"], "a PIN does not belong"),
        (["--sign", "pkcs11:token=a"], "module-path=LIBRARY"),
        (["--sign", "pkcs11:token=a?module-path=no-such-library"], "the token cannot be used"),
        (["--sign", "no-such.p12"], "no such file"),
        (["--sign", "{root}"], "not a PKCS#12 file"),
        (["--sign", "{key}", "--format", "html"], "only the formats pdf and dcc"),
        (["--sign", "{key}", "--timestamp", "nowhere"], "begins with http"),
        (["--timestamp", "{server}"], "give a key"),
        (["--sign", "{key}", "--format", "dcc", "--timestamp", "{server}/nonsense"], "gave no time stamp"),
        (["--sign", "{key}", "--timestamp", "{with_password}"], "holds no password"),
    ],
)
def test_bad_options_are_explained_and_write_nothing(
    options, words, book, engineer, root, authority, tmp_path
):
    with time_stamp_server(authority) as server:
        values = {
            "key": engineer,
            "root": root,
            "server": server,
            "with_password": server.replace("//", "//me:SECRET@"),
        }
        run = calsheet("certify", book, "-o", tmp_path / "out", *(word.format(**values) for word in options))
    assert (run.exit_code, (tmp_path / "out").exists()) == (2, False)
    assert words in run.stderr
    assert "SECRET" not in run.output


def test_time_stamp_on_a_pdf_is_reported_and_trusted(copy, engineer, authority, root):
    with time_stamp_server(authority) as server:
        assert calsheet("sign", copy, "--key", engineer, "--timestamp", server).exit_code == 0
    status, answers, found = verified(copy, root)
    assert (status, answers) == (0, (True, True, True))
    assert "time_stamp" in found["signers"][0]
    assert "time stamp" not in " ".join(found["unchecked"])
    assert VALID in pdfsig(copy)


def test_xmlsec_accepts_the_signed_dcc_and_no_changed_one(signed, root, tmp_path):
    xml = signed.with_suffix(".xml")
    (tmp_path / "changed.xml").write_bytes(xml.read_bytes().replace(b"1.757", b"1.758"))
    assert xmlsec(xml, root)
    assert not xmlsec(tmp_path / "changed.xml", root)


def test_signed_dcc_still_fits_the_schema(signed):
    assert schema_errors([signed.with_suffix(".xml")]) == []


def test_openssl_accepts_the_time_stamp_on_a_dcc(book, engineer, authority, root, tmp_path):
    with time_stamp_server(authority) as server:
        (xml,) = library.certify(book, tmp_path, formats="dcc", sign=engineer, timestamp=server).paths
    tree = etree.parse(xml)
    (tmp_path / "token").write_bytes(base64.b64decode(tree.findtext(".//{*}EncapsulatedTimeStamp")))
    digest = hashlib.sha256(etree.tostring(tree.find(".//{*}SignatureValue"), method="c14n")).hexdigest()
    check = ["ts", "-verify", "-token_in", "-in", tmp_path / "token", "-digest", digest, "-CAfile", root]
    assert b"Verification: OK" in subprocess.run([judge("openssl"), *check], capture_output=True).stdout
    assert xmlsec(xml, root)


def test_signing_and_verifying_work_inside_an_event_loop_as_in_a_notebook(copy, engineer, root):
    async def cell():
        return library.verify(library.sign(copy, engineer).path, trust=root)

    assert asyncio.run(cell()).trusted


def test_throwaway_key_signs_and_says_what_it_is(copy, tmp_path):
    subprocess.run([sys.executable, EXAMPLES / "throwaway_key.py", tmp_path], check=True, capture_output=True)
    library.sign(copy, tmp_path / "demo-key.p12")
    assert library.verify(copy, trust=tmp_path / "demo-ca.pem").trusted
    assert "THROW-AWAY" in pdf_pages(copy)[0]
