import re
import subprocess

import numpy as np
import pytest

from calsheet import InputError, certify
from tests.driving import TABLE_4, calsheet, html_rows, html_text, pdf_pages, workbook
from tests.places import TRANSDUCER, judge


def html(folder, book=TRANSDUCER, **options):
    return certify(book, folder, formats="html", force=True, **options).paths[0]


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    return pdf_pages(certify(TRANSDUCER, tmp_path_factory.mktemp("pdf"), formats="pdf").paths[0])


def test_every_page_has_the_number_and_its_count_and_the_last_marks_the_end(pages):
    for number, page in enumerate(pages, start=1):
        assert re.search(rf"No\. EX-2026-0417 +Page {number} of {len(pages)}", page)
        assert "DRAFT" not in page
    assert "End of the certificate" in re.sub(" +", " ", pages[-1])


def test_the_first_page_has_what_iso_17025_asks(pages):
    for words in (
        *(
            "Calibration certificate",
            "Example Laboratory",
            "1 Example Street",
            "pressure room",
            "Example Process Plant",
        ),
        *(
            "ISO/TS 28037:2010, clause 7",
            "A 20417",
            "Undamaged",
            "30 November 2026",
            "2 December 2026",
            "4 December 2026",
        ),
        *(
            "relative humidity",
            "To the SI",
            "only to the item",
            "Deviations",
            "Head of the Pressure Laboratory",
        ),
    ):
        assert words in pages[0]


@pytest.fixture(scope="module")
def long_rejected_draft(tmp_path_factory):
    folder, x = tmp_path_factory.mktemp("long"), np.arange(1, 71) * 1.234567e-9
    rows = zip(x, -3.1e12 * x + 1e20 * x**2, np.full(70, 1.234567e-5), strict=True)
    run = calsheet("certify", workbook(folder / "long.xlsx", Data=[("x", "y", "u(y)"), *rows]), "-o", folder)
    assert run.exit_code == 1
    return folder / "long.pdf"


def test_a_draft_and_a_rejected_model_are_marked_on_every_page(long_rejected_draft):
    pages = pdf_pages(long_rejected_draft)
    assert all("DRAFT · MODEL REJECTED" in re.sub(" +", " ", page) for page in pages)
    assert "Still missing: Certificate number, Laboratory" in pages[0]
    assert not any("Table of values" in page for page in pages)


def test_long_tables_repeat_their_headers_and_nothing_runs_off_the_page(long_rejected_draft):
    with_rows = [
        page for page in pdf_pages(long_rejected_draft) if re.search(r"^ *70 +\S", page, re.MULTILINE)
    ]
    assert len(with_rows) >= 2
    assert all(re.search(r"^ *i +[xw]", page, re.MULTILINE) for page in with_rows)
    boxes = subprocess.run(
        [judge("pdftotext"), "-bbox", long_rejected_draft, "-"], capture_output=True, check=True
    )
    right_margin = (210 - 17) / 25.4 * 72
    assert max(map(float, re.findall(rb'xMax="([0-9.]+)"', boxes.stdout))) < right_margin + 1


def test_the_table_of_values_states_k_from_the_degrees_of_freedom(tmp_path):
    book = workbook(tmp_path / "b.xlsx", Data=[row[:2] for row in TABLE_4])
    # s = 0.3226 and u = s √(1/6 + 2.5²/17.5) = 0.2335 at x = 1; t(4) = 2.776
    assert ["1", "3.3", "3.62", "0.23", "4.0", "2.78", "0.65"] in html_rows(html(tmp_path, book))


def test_a_russian_certificate_has_decimal_commas_and_no_english(tmp_path):
    text = html_text(html(tmp_path, workbook(tmp_path / "b.xlsx", Data=TABLE_4), language="ru"))
    assert "Сертификат калибровки" in text
    assert "1,665" in text
    assert not re.search(r"\|-?[0-9]+\.[0-9]+\|", text)
    assert not re.search(r"\b(the|and|of|step|Table)\b", text)


def test_users_text_stays_text_and_the_file_refers_to_nothing_outside(tmp_path):
    hostile = '<img src="x" onerror=1>{{ 7*7 }}$a_b$'
    path = html(tmp_path, settings={"customer": hostile, "x name": hostile, "number": "</title><script>"})
    source = path.read_text(encoding="utf-8")
    assert html_text(path).count(hostile) == 2
    assert "<script" not in source
    assert all(address.startswith("data:") for address in re.findall(r'(?:src|href)="([^"]*)', source))


def test_ten_thousand_points_stay_readable_and_say_where_the_rest_is(tmp_path):
    x = np.linspace(0, 100, 10_000)
    rows = np.column_stack([x, x * 0 + 0.01, 2 * x + 0.02 * np.sin(x * 999), x * 0 + 0.02])
    np.savetxt(tmp_path / "many.csv", rows, "%.5f", ",", header="x,u(x),y,u(y)", comments="")
    path = html(tmp_path, tmp_path / "many.csv")
    assert len(html_rows(path)) < 400
    assert path.stat().st_size < 1_000_000
    assert "Only the first and last of 10000 rows are shown" in html_text(path)


def test_an_existing_certificate_needs_force(tmp_path):
    (tmp_path / "pressure-transducer.html").write_text("issued")
    run = calsheet("certify", TRANSDUCER, "-o", tmp_path, "--format", "json,html")
    assert run.exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["issued"]


def test_a_replacement_cites_the_original_and_says_what_changed(tmp_path):
    text = html_text(html(tmp_path, settings={"replaces": "EX-2026-0400", "changes": "the serial number"}))
    assert "This certificate replaces No. EX-2026-0400. Changed: the serial number" in text
    assert certify(TRANSDUCER, tmp_path, formats="json", settings={"amends": "EX-2026-0400"}).draft


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"replaces": "EX-2026-0417", "changes": "all"}, "a number of its own"),
        ({"changes": "all"}, "name the earlier certificate"),
        ({"date of issue": "2026-01-01"}, "before “date of calibration”"),
    ],
)
def test_contradictory_particulars_are_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        html(tmp_path, settings=settings)


def test_a_misspelt_field_is_refused_and_a_field_of_ones_own_is_printed(tmp_path):
    with pytest.raises(InputError, match=r"cell A1.*did you mean “customer”"):
        html(tmp_path, workbook(tmp_path / "a.xlsx", Data=TABLE_4, Certificate=[("custommer", "Example")]))
    own = workbook(tmp_path / "b.xlsx", Data=TABLE_4, Certificate=[("Mounting", "upright")])
    assert ["Mounting", "upright"] in html_rows(html(tmp_path, own))
