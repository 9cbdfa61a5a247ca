import re
from decimal import Decimal

import pytest
from babel.messages.pofile import read_po

from calsheet.language import ENGLISH, LANGUAGES, Symbol, Text
from calsheet.language.locale import catalogue
from tests.language.messages import messages
from tests.places import ROOT

RUSSIAN = LANGUAGES["ru"]


def fields(template):
    return sorted(re.findall(r"\{[^}]*\}", re.sub(r"\$[^$]*\$", "", template)))


def test_every_sentence_has_a_russian_form_with_the_same_fields_and_none_is_left_over():
    russian = catalogue("ru")
    assert set(messages()) == set(russian)
    assert [key for key, text in russian.items() if fields(key) != fields(text) or text.count("$") % 2] == []


def test_a_sentence_is_translated_in_one_catalogue_only():
    keys = []
    for path in (ROOT / "templates/locale/ru").iterdir():
        with path.open("rb") as stream:
            keys += [message.id for message in read_po(stream) if message.id]
    assert len(keys) == len(set(keys))


def test_russian_numbers_have_commas_and_lists_of_them_semicolons():
    assert RUSSIAN.plain([1.5, Decimal("2.50"), "v1.2"]) == "1,5; 2,50; v1.2"


@pytest.mark.parametrize(
    ("notation", "plain"),
    [
        (r"\frac{1}{u(y_i)}", "1/u(yᵢ)"),
        (r"\frac{a + b}{c\u2009d}".replace(r"\u2009", "\u2009"), "(a + b)/(c d)"),
        ("10^{−3}", "10⁻³"),
    ],
)
def test_mathematics_reads_as_one_line_of_unicode(notation, plain):
    assert ENGLISH.plain(Symbol(notation)) == plain


def test_a_value_is_never_taken_for_markup_or_mathematics():
    assert ENGLISH.html(Text("{name} $x$", name="<b>$y$ {name}")).startswith("&lt;b&gt;$y$ {name} <span")
