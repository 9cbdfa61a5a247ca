"""A workbook to fill in."""

from pathlib import Path

from calsheet.certificate import settings as certificate
from calsheet.certificate.details import DETAILS
from calsheet.commands import AnyPath, language_of
from calsheet.commands.compute import settings_of
from calsheet.errors import InputError, Place
from calsheet.language import Language, Text
from calsheet.methods import registry
from calsheet.methods.standard import Form, Rows
from calsheet.reading import Term
from calsheet.reading.vocabulary import CERTIFICATE, GUIDE, SETTINGS
from calsheet.writing.input_workbook import Entry, InputSheet, input_workbook
from calsheet.writing.outputs import store


def new(kind: str, output: AnyPath, *, language: str = "en", force: bool = False) -> Path:
    """Write a workbook that explains itself. ``kind`` is ``line``, another kind, or a standard's key."""
    key, form = _form(kind)
    target, words = Path(output), language_of(language)
    if target.suffix.lower() != ".xlsx":
        raise InputError(Text("the name must end in .xlsx"), Place(str(target)))
    blocks = [_block(term, rows, form, words) for term, rows in form.blocks.items()]
    sheets = [_guide(form, words), *blocks, _settings(key, form, words), _certificate(words)]
    return store({target: input_workbook(words.plain(form.title), sheets)}, force=force)[0]


def _form(kind: str) -> tuple[str, Form]:
    forms = [(key, form) for key in registry.KEYS for form in registry.standard(key).forms]
    for key, form in forms:
        if kind.lower() == form.kind or Term(key).matches(kind):
            return key, form
    names = [form.kind for _, form in forms]
    raise InputError(Text("“{name}” is not a kind of workbook; use one of: {names}", name=kind, names=names))


def _guide(form: Form, language: Language) -> InputSheet:
    entries = (
        *form.guide,
        (
            SETTINGS,
            Text("Optional. An empty value leaves the default. The third column explains each setting."),
        ),
        (
            CERTIFICATE,
            Text(
                "What the certificate says besides the results. "
                "It is a draft until every mandatory field is filled."
            ),
        ),
    )
    then = Text("Save the workbook and run “calsheet certify BOOK.xlsx -o out”. This sheet is never read.")
    rows = [
        (language.plain(form.title),),
        *((term.spelled(language), language.plain(text)) for term, text in entries),
        (language.plain(Text("Then")), language.plain(then)),
    ]
    return InputSheet(GUIDE.spelled(language), rows, "guide")


def _block(term: Term, rows: Rows, form: Form, language: Language) -> InputSheet:
    def entry(value: str | float | Term | Text | None) -> Entry:
        if isinstance(value, Term):
            return value.spelled(language)
        return language.plain(value) if isinstance(value, Text) else value

    choices = {
        at: [option.spelled(language) for option in form.choices[header]]
        for at, header in enumerate(rows[0])
        if isinstance(header, Term) and header in form.choices
    }
    return InputSheet(term.spelled(language), [[*map(entry, row)] for row in rows], choices=choices)


def _settings(key: str, form: Form, language: Language) -> InputSheet:
    settings = settings_of(key)
    values = {registry.STANDARD: key, certificate.LANGUAGE: language.code, **form.settings}
    rows = [
        (setting.term.spelled(language), values.get(setting), language.plain(setting.help))
        for setting in settings
    ]
    choices = {
        row: [option.spelled(language) for option in setting.choices]
        for row, setting in enumerate(settings, start=1)
        if setting.choices
    }
    head = [language.plain(text) for text in (Text("Setting"), Text("Value"), Text("Meaning"))]
    return InputSheet(SETTINGS.spelled(language), [head, *rows], "pairs", choices)


def _certificate(language: Language) -> InputSheet:
    rows = []
    for detail in DETAILS:
        meaning = Text("{label} (mandatory)", label=detail.label) if detail.mandatory else detail.label
        rows.append((detail.term.spelled(language), None if detail.is_date else "", language.plain(meaning)))
    head = [language.plain(text) for text in (Text("Field"), Text("Value"), Text("Meaning"))]
    return InputSheet(CERTIFICATE.spelled(language), [head, *rows], "pairs")
