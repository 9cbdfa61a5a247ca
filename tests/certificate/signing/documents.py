"""A small complete workbook, and what other programs do to its certificate."""

import io
import json
import subprocess

import pypdf

from tests.driving import TABLE_4, calsheet, workbook
from tests.places import judge

DATA = [("x, kPa", "y, mA", "u(y), mA"), *TABLE_4[1:]]
CURVED = [DATA[0], *((x, x * x, 0.01) for x in range(1, 7))]
PARTICULARS = {
    "number": "EX-1",
    "laboratory": "Example Laboratory",
    "laboratory address": "1 Example Street",
    "country": "DE",
    "customer": "Example Plant",
    "customer address": "2 Sample Road",
    "item": "Pressure transducer",
    "serial number": "A 1",
    "item condition": "Undamaged",
    "date of receipt": "2026-11-30",
    "date of calibration": "2026-12-02",
    "place": "Example Laboratory, room 1",
    "conditions": "20 °C",
    "traceability": "Made up, as are all the data",
    "authorized by": "Head of the Laboratory",
    "date of issue": "2026-12-04",
}


def complete_workbook(path, data=DATA, settings=(), particulars=PARTICULARS, **sheets):
    return workbook(
        path, Data=data, Settings=[("annex", "no"), *settings], Certificate=particulars.items(), **sheets
    )


def square(path, x):
    """A measurement model: the area of a square whose side is (x ± 1) m."""
    return workbook(
        path,
        Inputs=[("name", "value", "u", "unit"), ("X", x, 1, "m")],
        Model=[("Y = X^2",)],
        Outputs=[("name", "unit"), ("Y", "m²")],
        Settings=[("trials", 50_000)],
    )


def few_trials(book):
    """Overrides that keep a measurement model's example quick."""
    return {"trials": 3000} if any(sheet.name == "Model" for sheet in book.sheets) else {}


def attachments(path):
    return {name: contents[0] for name, contents in pypdf.PdfReader(path).attachments.items()}


def rewritten(source, target, *, incremental=False, files=None, page=False):
    """A copy by pypdf, with other contents for some attachments or with one page more."""
    writer = pypdf.PdfWriter(source, incremental=True) if incremental else pypdf.PdfWriter(clone_from=source)
    names = writer.root_object["/Names"]["/EmbeddedFiles"]["/Names"]
    for name, file in zip(names[::2], names[1::2], strict=True):
        if name in (files or {}):
            file.get_object()["/EF"]["/F"].set_data(files[name])
    if page:
        writer.add_blank_page()
    writer.write(target)
    return target


def signed_by_pyhanko(source, target, holder, *, at=None, authority=None):
    """A signature that calsheet had no part in, made as if ``at`` that time."""
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import signers, timestamps
    from pyhanko_certvalidator.registry import SimpleCertificateStore

    class Backdating(signers.PdfSigner):
        def init_signing_session(self, *arguments, **options):
            session = super().init_signing_session(*arguments, **options)
            session.system_time = at or session.system_time
            return session

    signing = Backdating(
        signers.PdfSignatureMetadata("other"),
        signers.SimpleSigner(*holder.asn1(), SimpleCertificateStore()),
        timestamper=authority and timestamps.DummyTimeStamper(*authority.asn1(), fixed_dt=at),
    )
    target.write_bytes(signing.sign_pdf(IncrementalPdfFileWriter(io.BytesIO(source.read_bytes()))).getvalue())
    return target


def verified(path, *trusted):
    """The exit status, the three answers, and the whole JSON."""
    run = calsheet("verify", path, "--json", *(word for one in trusted for word in ("--trust", one)))
    found = json.loads(run.stdout)
    return run.exit_code, (found["intact"], found["trusted"], found["recomputed"]), found


def pdfsig(path):
    """poppler's text; its exit status is 0 even for a broken signature."""
    return subprocess.run([judge("pdfsig"), "-nocert", path], capture_output=True, text=True).stdout


def xmlsec(path, root):
    command = [judge("xmlsec1"), "--verify", "--trusted-pem", root, "--id-attr:Id", "SignedProperties", path]
    return subprocess.run(command, capture_output=True).returncode == 0
