"""The standards' examples, worked again."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from calsheet.commands import AnyPath, checked_formats, language_of
from calsheet.commands.compute import work
from calsheet.errors import CalsheetError
from calsheet.language import Text
from calsheet.methods.estimates import Json
from calsheet.published import evidence
from calsheet.published.comparison import Status, compare
from calsheet.published.evidence import Reworked
from calsheet.published.examples import Example, examples
from calsheet.version import __version__
from calsheet.writing.html import report_page
from calsheet.writing.outputs import check_free, store
from calsheet.writing.pdf import pdf
from calsheet.writing.result_json import result_json


@dataclass(frozen=True)
class Reproduction:
    """How many printed entries agree, differ for a known reason, cannot be had, or fail."""

    agreeing: int
    known: int
    unreproducible: int
    failures: int
    paths: tuple[Path, ...]
    _examples: tuple[Reworked, ...] = field(repr=False)

    @property
    def passed(self) -> bool:
        return not self.failures


def reproduce(
    standard: str | None = None,
    output: AnyPath | None = None,
    *,
    formats: str = "pdf,html",
    language: str = "en",
    force: bool = False,
) -> Reproduction:
    """Work the examples of one standard or of all. With ``output``, write the report into that folder."""
    words = language_of(language)
    targets = _targets(Path(output), formats) if output is not None else {}
    check_free(targets.values(), force=force)
    reworked = tuple(map(rework, examples(standard)))
    contents = {}
    if targets:
        lead = [*evidence.circumstances(), *evidence.summary(reworked)]
        parts = [evidence.part(each, everything=True) for each in reworked]
        page = report_page(
            Text("The standards' examples, reproduced"), f"calsheet {__version__}", lead, parts, words
        )
        contents = {
            target: pdf(page) if name == "pdf" else page.html().encode() for name, target in targets.items()
        }
    counts = sum((each.counts for each in reworked), Counter[Status]())
    paths = store(contents, force=force)
    return Reproduction(
        counts["agrees"], counts["known"], counts["unreproducible"], counts["fails"], paths, reworked
    )


def _targets(folder: Path, formats: str) -> dict[str, Path]:
    return {name: folder / f"reproduce.{name}" for name in checked_formats(formats, ("pdf", "html"))}


def rework(example: Example) -> Reworked:
    @cache
    def result(*settings: tuple[str, object]) -> Json:
        return result_json(work(example.book(), dict(settings)).result)

    try:
        found = [compare(printed, result(*printed.get("set", {}).items())) for printed in example.printed]
        return Reworked(example, tuple(found))
    except CalsheetError as error:
        return Reworked(example, (), error.text)
