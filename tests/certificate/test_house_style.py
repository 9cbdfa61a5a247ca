import pytest

from calsheet import InputError, certify
from tests.driving import TABLE_4, workbook


@pytest.fixture
def issue(tmp_path):
    def with_files(formats="html", **files):
        (folder := tmp_path / "house").mkdir()
        for name, text in files.items():
            (folder / name.replace("_", ".")).write_text(text)
        book = workbook(tmp_path / "b.xlsx", Data=TABLE_4, Certificate=[("laboratory", "A & B")])
        return (
            certify(book, tmp_path / "out", formats=formats, template=folder)
            .paths[0]
            .read_text(encoding="utf-8")
        )

    return with_files


def test_a_laboratory_overrides_a_block_and_adds_its_style_and_logo(issue):
    html = issue(
        certificate_html='{% block remarks %}<p>Thank you from {{ details["laboratory"] }}</p>{% endblock %}',
        style_css="h1 { color: teal }",
        logo_svg='<svg xmlns="http://www.w3.org/2000/svg"/>',
    )
    assert "Thank you from A &amp; B" in html
    assert "h1 { color: teal }" in html
    assert '<img class="logo" alt="" src="data:image/svg+xml' in html
    assert "Table of values" in html


@pytest.mark.parametrize(
    "expression", ["{{ title.__class__.__mro__ }}", '{% include "../b.xlsx" %}', "{{ nothing }}", "{% if %}"]
)
def test_a_template_cannot_leave_the_sandbox_and_its_faults_are_reported(issue, expression):
    with pytest.raises(InputError, match=r"certificate\.html: the template cannot be used"):
        issue(certificate_html=f"{{% block remarks %}}{expression}{{% endblock %}}")


def test_rendering_reads_no_file_that_a_template_names(issue, tmp_path):
    (tmp_path / "private.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    image = f'<img src="{(tmp_path / "private.svg").as_uri()}">'
    with pytest.raises(InputError, match="never fetched"):
        issue("pdf", certificate_html=f"{{% block remarks %}}{image}{{% endblock %}}")
    assert not (tmp_path / "out").exists()
