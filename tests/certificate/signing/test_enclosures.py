import hashlib
import json
import os
import shutil
import subprocess
import sys

import pypdf
import pytest

from tests.certificate.signing.documents import attachments, complete_workbook, rewritten, verified
from tests.driving import calsheet, pdf_pages, workbook
from tests.places import judge


def test_poppler_extracts_the_workbook_the_result_and_the_dcc(unsigned, book, tmp_path):
    subprocess.run([judge("pdfdetach"), "-saveall", "-o", tmp_path, unsigned], check=True)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "gauge.xlsx": book.read_bytes(),
        "result.json": unsigned.with_suffix(".json").read_bytes(),
        "dcc.xml": unsigned.with_suffix(".xml").read_bytes(),
    }


def test_pdf_states_the_hash_of_its_source(unsigned, book):
    assert hashlib.sha256(book.read_bytes()).hexdigest() in pdf_pages(unsigned)[0]


@pytest.mark.parametrize("which", ["unsigned", "signed_twice"])
def test_pdf_has_the_marks_of_pdf_a_3(which, request):
    path = request.getfixturevalue(which)
    reader = pypdf.PdfReader(path)
    catalogue = reader.root_object
    assert (reader.xmp_metadata.pdfaid_part, reader.xmp_metadata.pdfaid_conformance) == ("3", "B")
    assert catalogue["/OutputIntents"][0]["/S"] == "/GTS_PDFA1"
    assert [file["/AFRelationship"] for file in catalogue["/AF"]] == ["/Source", "/Data", "/Alternative"]
    fonts = subprocess.run([judge("pdffonts"), path], capture_output=True, text=True).stdout.splitlines()[2:]
    assert {line.split()[-5] for line in fonts} == {"yes"}  # the column “emb”


def test_another_process_writes_the_same_bytes_without_loading_what_signs(unsigned, book, tmp_path):
    script = (
        "import calsheet, sys; calsheet.certify(*sys.argv[1:], formats='pdf');"
        "print(sorted({'pyhanko', 'signxml', 'cryptography'} & {*sys.modules}))"
    )
    elsewhere = os.environ | {"TZ": "Asia/Vladivostok", "PYTHONHASHSEED": "7"}
    run = subprocess.run([sys.executable, "-c", script, book, tmp_path], env=elsewhere, capture_output=True)
    assert (run.stdout.strip(), run.stderr) == (b"[]", b"")
    assert (tmp_path / "gauge.pdf").read_bytes() == unsigned.read_bytes()


def test_withheld_workbook_is_absent_and_both_commands_say_so(book, tmp_path):
    run = calsheet("certify", book, "-o", tmp_path, "--format", "pdf", "--withhold-source")
    assert "The PDF carries result.json, dcc.xml." in run.stdout
    assert attachments(tmp_path / "gauge.pdf").keys() == {"result.json", "dcc.xml"}
    status, answers, found = verified(tmp_path / "gauge.pdf")
    assert (status, answers) == (0, (None, None, None))
    assert "withheld the workbook “gauge.xlsx”" in found["unchecked"][1]


def test_russian_certificate_with_overrides_and_a_russian_name_is_recomputed(tmp_path, engineer):
    book = complete_workbook(tmp_path / "датчик (1).xlsx", Evaluate=[("y", "u(y)"), (10.5, 0.5)])
    settings = ("coverage probability=0.99", "nominal function=1.9; 1.75", "tolerance=1", "cmc=0.6")
    options = [word for setting in settings for word in ("--set", setting)]
    run = calsheet("certify", book, "-o", tmp_path, "--language", "ru", "--sign", engineer, *options)
    assert "датчик (1).xlsx" in run.stdout
    path = book.with_suffix(".pdf")
    assert attachments(path)["датчик (1).xlsx"] == book.read_bytes()
    assert verified(path)[:2] == (0, (True, None, True))
    assert "Издатель: Test issuer" in pdf_pages(path)[0]


def test_evaluate_reads_a_pdf(signed):
    found = json.loads(calsheet("evaluate", signed, "--y", 10.5, "--u", 0.5, "--json").stdout)["evaluations"][
        0
    ]
    assert (found["x"], found["u_x"]) == pytest.approx((4.913, 0.322), abs=5e-4)  # ISO/TS 28037, 11.1


def test_evaluate_refuses_a_pdf_that_was_changed_after_signing(signed, tmp_path):
    other = attachments(signed)["result.json"].replace(b"1.757", b"1.857")
    changed = rewritten(signed, tmp_path / "changed.pdf", incremental=True, files={"result.json": other})
    run = calsheet("evaluate", changed, "--y", 10.5)
    assert (run.exit_code, run.stdout) == (2, "")
    assert "changed after signing" in run.stderr


def test_mirror_among_the_formats_never_replaces_its_source(tmp_path):
    book = complete_workbook(tmp_path / "gauge.xlsx")
    assert (
        "replace an input" in calsheet("certify", book, "-o", tmp_path, "--format", "xlsx", "--force").stderr
    )
    assert calsheet("certify", book, "-o", tmp_path / "out", "--format", "xlsx").exit_code == 0
    again = json.loads(calsheet("compute", tmp_path / "out" / "gauge.xlsx", "--json").stdout)
    assert again["parameters"]["values"] == pytest.approx([1.867, 1.757], abs=5e-4)  # Table 5


def test_model_is_recomputed_from_its_embedded_companion_and_not_from_the_disk(
    unsigned, tmp_path, monkeypatch
):
    (tmp_path / "earlier").mkdir()
    companion = shutil.copy(unsigned.with_suffix(".json"), tmp_path / "earlier" / "result.json")
    book = workbook(
        tmp_path / "model.xlsx",
        Inputs=[("name", "source"), ("b", "earlier/result.json")],
        Model=[("Y = 2*b",)],
        Settings=[("trials", 2000), ("annex", "no")],
    )
    assert calsheet("certify", book, "-o", tmp_path, "--format", "pdf").exit_code == 0
    path, name = book.with_suffix(".pdf"), "companion-earlier%2Fresult.json"
    assert verified(path)[1] == (None, None, True)
    other = companion.read_bytes().replace(b"1.757", b"1.857")
    assert verified(rewritten(path, tmp_path / "swapped.pdf", files={name: other}))[1] == (None, None, False)
    monkeypatch.setattr("calsheet.commands.verify._PATIENCE", -1)
    assert "too much time" in verified(path)[2]["unchecked"][1]
