import json
import random
import re
from importlib.resources import files

import jsonschema
import pypdf
import pytest
from cryptography.hazmat.primitives.serialization import Encoding

import calsheet as library
from calsheet.certificate.signing.received import DamagedError, ReceivedPdf
from calsheet.certificate.signing.signatures import examine
from calsheet.errors import Place
from tests.certificate.signing.authorities import Holder, days, stamping_authority
from tests.certificate.signing.documents import (
    DATA,
    attachments,
    complete_workbook,
    pdfsig,
    rewritten,
    signed_by_pyhanko,
    verified,
)
from tests.driving import calsheet
from tests.places import SAMPLES

SCHEMA = json.loads((files("calsheet") / "schemas" / "verify.schema.json").read_text(encoding="utf-8"))


def with_result(unsigned, target, change):
    result = json.loads(attachments(unsigned)["result.json"])
    change(result)
    return rewritten(unsigned, target, files={"result.json": json.dumps(result).encode()})


def test_two_trusted_signatures_pass_and_the_json_fits_its_schema(signed_twice, root):
    status, answers, found = verified(signed_twice, root)
    assert (status, answers, found["failures"]) == (0, (True, True, True), [])
    assert [signer["name"] for signer in found["signers"]] == [
        "Head of the Laboratory",
        "Инженер-метролог <1>",
    ]
    jsonschema.validate(found, SCHEMA)


def test_nobody_is_trusted_by_default(signed, root, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(root))
    run = calsheet("verify", signed)
    assert run.exit_code == 0
    assert re.findall(r"^(\w+) \(.*\): (.*)", run.stdout, re.MULTILINE) == [
        ("Intact", "yes"),
        ("Trusted", "not checked"),
        ("Recomputed", "yes"),
    ]
    assert "anyone can make a key in any name" in run.stdout


def test_unsigned_pdf_is_only_recomputed_and_fails_if_trust_is_asked(unsigned, root):
    status, answers, found = verified(unsigned)
    assert (status, answers) == (0, (None, None, True))
    assert "not signed" in found["unchecked"][0]
    jsonschema.validate(found, SCHEMA)
    assert verified(unsigned, root)[:2] == (1, (None, False, True))


def test_changed_byte_fails_here_as_in_pdfsig(signed, root, tmp_path):
    content = bytearray(signed.read_bytes())
    content[content.index(b"stream") + 40] ^= 1
    (tmp_path / "changed.pdf").write_bytes(content)
    assert verified(tmp_path / "changed.pdf", root)[:2] == (1, (False, False, True))
    assert "Digest Mismatch" in pdfsig(tmp_path / "changed.pdf")


def test_no_changed_byte_leaves_a_pdf_intact(signed, unsigned):
    """Bytes at random, most in the structure that signing adds, and one in the signature's padding."""
    content, chance = signed.read_bytes(), random.Random(5)
    start, end = re.search(rb"/Contents <(\w{1000,})>", content).span(1)
    places = [*chance.sample(range(start), 10), *chance.sample(range(end, len(content)), 20), end - 1]
    places += [unsigned.stat().st_size + 5 * step for step in range(10)] + [content.index(b"/ByteRange") + 2]
    for place in places:
        changed = content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]
        try:
            intact = examine(ReceivedPdf(changed, Place())).intact
        except DamagedError:
            intact = False
        assert intact is False, place


@pytest.mark.parametrize("which", ["signed", "signed_twice"])
def test_appended_page_fails(which, request, root, tmp_path):
    longer = rewritten(request.getfixturevalue(which), tmp_path / "longer.pdf", incremental=True, page=True)
    status, answers, found = verified(longer, root)
    assert (status, answers) == (1, (False, True, True))
    assert "was added after" in found["failures"][0]


def test_page_appended_between_two_signatures_fails(signed, issuer, root, tmp_path):
    longer = rewritten(signed, tmp_path / "longer.pdf", incremental=True, page=True)
    status, _, found = verified(signed_by_pyhanko(longer, longer, Holder.new("Second", issuer)), root)
    assert (status, [signer["intact"] for signer in found["signers"]]) == (1, [False, True])


@pytest.mark.parametrize("change", [lambda content: content + b"% more\n", lambda content: content[:-700]])
def test_appended_or_lost_bytes_fail(change, signed, tmp_path):
    (tmp_path / "changed.pdf").write_bytes(change(signed.read_bytes()))
    status, (intact, _, _), _ = verified(tmp_path / "changed.pdf")
    assert (status, intact) == (1, False)


@pytest.mark.parametrize("incremental", [True, False])
def test_swapped_workbook_fails_twice(incremental, signed, tmp_path):
    other = complete_workbook(tmp_path / "other.xlsx", DATA[:-1]).read_bytes()
    swapped = rewritten(
        signed, tmp_path / "swapped.pdf", incremental=incremental, files={"gauge.xlsx": other}
    )
    assert verified(swapped)[:2] == (1, (False, None, False))


def test_unknown_signer_fails_even_under_the_trusted_issuers_name(unsigned, root, tmp_path):
    key = Holder.new("Head of the Laboratory", Holder.new("Test issuer")).p12(tmp_path / "unknown.p12")
    status, answers, found = verified(library.sign(unsigned, key, output=tmp_path).path, root)
    assert (status, answers) == (1, (True, False, True))
    assert "is not trusted" in found["failures"][0]


def test_every_signer_must_be_trusted_and_issuers_may_come_in_der(signed, root, tmp_path):
    other = Holder.new("Other issuer")
    (tmp_path / "other.cer").write_bytes(other.certificate.public_bytes(Encoding.DER))
    path = signed_by_pyhanko(signed, tmp_path / "two.pdf", Holder.new("Guest", other))
    assert verified(path, root)[:2] == (1, (True, False, True))
    assert verified(path, root, tmp_path / "other.cer")[:2] == (0, (True, True, True))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_issuers_may_come_in_one_file_as_windows_saves_it(encoding, signed, root, tmp_path):
    both = root.read_text() + Holder.new("Other").pem(tmp_path / "other.pem").read_text()
    (tmp_path / "both.pem").write_text(both, encoding=encoding, newline="\r\n")
    assert library.verify(signed, trust=tmp_path / "both.pem").trusted


def test_validly_signed_result_that_does_not_follow_from_its_workbook_fails(unsigned, head, root, tmp_path):
    def flatter(result):
        result["parameters"]["uncertainties"][1] *= 0.9

    path = library.sign(with_result(unsigned, tmp_path / "flattering.pdf", flatter), head).path
    status, answers, found = verified(path, root)
    assert (status, answers) == (1, (True, True, False))
    assert "parameters.uncertainties[1]" in found["failures"][0]
    assert "Signature is Valid" in pdfsig(path)


@pytest.mark.parametrize(
    ("signed_days_ago", "stamp", "trusted"),
    [(20, "trusted", True), (20, "unknown", None), (20, None, None), (2, "trusted", False), (2, None, False)],
)
def test_key_that_has_expired_counts_only_by_a_trusted_time_stamp(
    signed_days_ago, stamp, trusted, unsigned, issuer, authority, root, tmp_path
):
    holder = Holder.new("Retired", issuer, valid=(-30, -10))
    server = stamping_authority(Holder.new("Unknown")) if stamp == "unknown" else stamp and authority
    path = signed_by_pyhanko(
        unsigned, tmp_path / "old.pdf", holder, at=days(-signed_days_ago), authority=server
    )
    assert verified(path, root)[:2] == (int(trusted is False), (True, trusted, True))


@pytest.mark.parametrize(
    ("change", "recomputed"),
    [
        (lambda result: result.pop("source"), False),
        (lambda result: result.update(source=[]), False),
        (lambda result: result.update(parameters="none"), False),
        (lambda result: result["source"].update(name="../gauge.xlsx"), False),
        (lambda result: result["source"].update(settings={"no such setting": "1"}), False),
        (lambda result: result["source"].update(settings={"coverage probability": "0.99"}), False),
        (lambda result: result.update(format=2), None),
    ],
)
def test_odd_result_gets_an_answer_and_no_crash(change, recomputed, unsigned, tmp_path):
    assert library.verify(with_result(unsigned, tmp_path / "odd.pdf", change)).recomputed is recomputed


@pytest.mark.parametrize(
    ("pattern", "other", "words"),
    [
        (rb"<si:value>1.757", b"<si:value>1.857", "differs from the result"),
        (rb"<si:valueStandardMU>0.46", b"<si:valueStandardMU>0.36", "differs from the result"),
        (rb"<si:valueXMLList>-0.0", b"<si:valueXMLList>0.0", "differs from the result"),
        (rb"<si:valueXMLList>(1.86\d*) (1.75\d*)", rb"<si:valueXMLList>\2 \1", "in this order"),
        (rb"</dcc:items>", b"", "damaged"),
    ],
)
def test_dcc_whose_coefficients_are_not_those_of_the_result_fails(pattern, other, words, unsigned, tmp_path):
    dcc = re.sub(pattern, other, attachments(unsigned)["dcc.xml"])
    status, answers, found = verified(rewritten(unsigned, tmp_path / "odd.pdf", files={"dcc.xml": dcc}))
    assert (status, answers) == (1, (None, None, False))
    assert words in found["failures"][0]


def test_two_attachments_of_one_name_fail(unsigned, tmp_path):
    writer = pypdf.PdfWriter(clone_from=unsigned)
    writer.add_attachment("result.json", b"{}")
    writer.write(tmp_path / "two.pdf")
    status, _, found = verified(tmp_path / "two.pdf")
    assert status == 1
    assert "two attachments are named “result.json”" in found["failures"][0]


def test_signers_name_cannot_pass_for_an_answer(unsigned, tmp_path):
    path = signed_by_pyhanko(unsigned, tmp_path / "odd.pdf", Holder.new("\x1b[2J\nTrusted: yes"))
    shown = calsheet("verify", path).stdout
    assert "\x1b" not in shown
    assert "\nTrusted: yes" not in shown


def test_files_that_are_no_certificate_are_bad_input(signed, book, tmp_path):
    writer = pypdf.PdfWriter()
    writer.add_blank_page(100, 100)
    writer.write(tmp_path / "blank.pdf")
    for arguments, words in (
        ([book], "not a PDF"),
        ([tmp_path / "blank.pdf"], "nothing can be checked"),
        ([signed, "--trust", book], "not an X.509 certificate"),
    ):
        run = calsheet("verify", *arguments)
        assert (run.exit_code, words in run.stderr) == (2, True)


def test_certificate_of_format_1_still_verifies_and_evaluates():
    """Its key was valid for one day. Its time stamp, whose server is valid for a century, vouches for it."""
    sample = SAMPLES / "format-1" / "signed.pdf"
    assert verified(sample, sample.with_name("signed-issuer.pem"))[:2] == (0, (True, True, True))
    assert library.evaluate(sample, y=10.5, u=0.5).x == pytest.approx([4.913], abs=5e-4)  # ISO/TS 28037, 11.1
