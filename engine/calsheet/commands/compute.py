"""From a workbook to its result."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from calsheet.certificate import settings as certificate
from calsheet.certificate.adjustment import JobBeforeAdjustment, with_earlier
from calsheet.certificate.conformity import with_conformity
from calsheet.certificate.details import detail_named, read_details
from calsheet.certificate.floors import with_floors
from calsheet.commands import AnyPath, Overrides, language_of
from calsheet.errors import CalsheetError, InputError
from calsheet.language import Language, Text
from calsheet.methods import registry
from calsheet.methods.estimates import Json
from calsheet.methods.result import Result
from calsheet.reading import Job, Setting
from calsheet.reading.blocks import find_block
from calsheet.reading.cells import Book
from calsheet.reading.files import open_book
from calsheet.reading.job import override
from calsheet.reading.pairs import Pair
from calsheet.reading.vocabulary import BEFORE_ADJUSTMENT, SETTINGS
from calsheet.writing.result_json import result_json

if TYPE_CHECKING:
    from calsheet.certificate.contents import Certificate


def compute(book: AnyPath, *, settings: Overrides | None = None) -> Result:
    """Work a workbook by the standard that it calls for. ``settings`` override those in it."""
    return work(open_book(book), settings).result


def to_json(result: Result, *, language: str = "en") -> Json:
    """A result as the dictionary that ``calsheet compute --json`` prints."""
    return result_json(result, language_of(language))


@dataclass(frozen=True, eq=False)
class Worked:
    """A result with the job that it came from, and the overrides that were meant for its certificate."""

    job: Job
    result: Result
    detail_overrides: tuple[Pair, ...]

    def certificate(self, language: str | None = None) -> Certificate:
        from calsheet.certificate.contents import Certificate

        details, annex = read_details(self.job, self.detail_overrides), self.job.settings[certificate.ANNEX]
        return Certificate(self.result, details, self.job.book, self.language(language), annex == "yes")

    def language(self, code: str | None) -> Language:
        """The language asked for or, failing that, the workbook's."""
        return language_of(code or self.job.settings[certificate.LANGUAGE])

    def json(self, language: Language) -> Json:
        """The result, and what is needed to compute it again."""
        source: Json = {"name": self.job.book.name, "sha256": self.job.book.sha256}
        if self.job.overrides:
            source["settings"] = {key.text(): value.text() for key, value in self.job.overrides}
        return result_json(self.result, language) | {"source": source}


def work(book: Book, settings: Overrides | None = None) -> Worked:
    given = dict(settings or {})
    # “method” is a setting first, and only in the Certificate block a name for the procedure.
    for_certificate = {
        key: given.pop(key) for key in [*given] if detail_named(key) and not registry.METHOD.matches(key)
    }
    try:
        job = open_job(book, given)
        key = registry.called_for(job)
        _check_settings(job, key)
        result = _result(key, job)
        if job.block(BEFORE_ADJUSTMENT):
            if result.observations is None:
                raise InputError(Text("results before adjustment need a calibration with points"), job.place)
            result = with_earlier(result, _result(key, open_job(book, given, JobBeforeAdjustment)))
    except CalsheetError as error:
        raise error.within(book.name) from None
    overrides = tuple(override(key, value) for key, value in for_certificate.items())
    return Worked(job, result, overrides)


def _check_settings(job: Job, standard: str) -> None:
    """Refuse an unknown key, saying so if it is another standard's."""
    known = settings_of(standard)
    for key, _ in job.settings.pairs:
        if _names_one_of(key.value, known):
            continue
        if others := [each for each in registry.KEYS if _names_one_of(key.value, settings_of(each))]:
            message = Text(
                "“{key}” is not a setting of the standard {standard} but of {others}; "
                "set “standard”, or remove it",
                key=key.text(),
                standard=standard,
                others=others,
            )
            raise key.error(message)
    job.settings.check(known)


def _names_one_of(key: object, settings: list[Setting[Any]]) -> bool:
    return any(setting.term.matches(key) for setting in settings)


def _result(standard: str, job: Job) -> Result:
    result = registry.standard(standard).run(job)
    # So that oddities of the Certificate block are among the warnings. Its errors stop only a certificate.
    with suppress(InputError):
        read_details(job)
    return with_conformity(with_floors(result, job.settings), job.settings).warned(*job.warnings())


def open_job(book: Book, settings: Overrides | None = None, kind: type[Job] = Job) -> Job:
    # Only a titled list needs the keys to tell where it ends, and to know them all costs imports.
    block = find_block(book, SETTINGS)
    known = settings_of(*registry.KEYS) if block and block.titled else []
    return kind(book, settings, [setting.term for setting in known])


def settings_of(*standards: str) -> list[Setting[Any]]:
    """All the settings that a workbook may have under these standards."""
    own = (setting for key in standards for setting in registry.standard(key).settings)
    return [registry.STANDARD, *own, *certificate.SETTINGS]
