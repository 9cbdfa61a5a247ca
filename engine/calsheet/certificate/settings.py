"""Settings that concern the certificate, whatever the standard."""

from typing import Any

from calsheet.language import Text
from calsheet.reading import Setting, Term
from calsheet.reading.settings import choice

LANGUAGE = choice(
    Term("language", "язык"),
    [Term("en", "", "English", "английский"), Term("ru", "", "Russian", "русский")],
    "en",
    Text("The language of the certificate. “--language” overrides it."),
)
ANNEX = choice(
    Term("annex", "приложение"),
    [Term("yes", "да", "true"), Term("no", "нет", "false")],
    "yes",
    Text("Whether the certificate has an annex with the step tables."),
)

SETTINGS: tuple[Setting[Any], ...] = (LANGUAGE, ANNEX)
