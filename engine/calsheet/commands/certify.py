"""From a workbook to its certificate."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property, partial
from inspect import signature
from pathlib import Path
from typing import Any

from calsheet.certificate.contents import Certificate
from calsheet.certificate.house_style import HouseStyle
from calsheet.commands import AnyPath, Overrides
from calsheet.commands.batch import Outcome, books_in, run_all
from calsheet.commands.compute import Worked, work
from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.reading.files import open_book
from calsheet.writing.html import Page
from calsheet.writing.outputs import check_free, store
from calsheet.writing.pdf import pdf
from calsheet.writing.result_json import json_text

SUFFIXES = {"pdf": ".pdf", "html": ".html", "json": ".json"}
DEFAULT_FORMATS = ("pdf", "html")


@dataclass(frozen=True)
class Issued:
    """The files of one certificate. It is a ``draft`` while mandatory fields are ``missing``."""

    paths: tuple[Path, ...]
    rejected: bool
    missing: tuple[Text, ...]
    warnings: tuple[Text, ...]

    @property
    def draft(self) -> bool:
        return bool(self.missing)


def certify(
    book: AnyPath,
    output: AnyPath,
    *,
    formats: str | Sequence[str] = DEFAULT_FORMATS,
    settings: Overrides | None = None,
    language: str | None = None,
    template: AnyPath | None = None,
    logo: AnyPath | None = None,
    force: bool = False,
) -> Issued:
    """Write a workbook's certificate into the folder ``output``, as ``<stem>.pdf`` and so on.

    ``template`` is a folder with the laboratory's own blocks, style sheet and logo.
    """
    targets = targets_of(Path(book), Path(output), formats)
    house = HouseStyle.read(template, logo)
    worked = work(open_book(book), settings)
    check_free(targets.values(), force=force, inputs=[Path(book)])
    certificate = worked.certificate(language)
    documents = _Documents(worked, certificate, house)
    contents = {target: getattr(documents, name) for name, target in targets.items()}
    paths = store(contents, force=force, inputs=[Path(book)])
    return Issued(paths, worked.result.rejected, certificate.details.missing, worked.result.warnings)


def certify_all(
    books: AnyPath | Iterable[AnyPath],
    output: AnyPath,
    *,
    formats: str | Sequence[str] = DEFAULT_FORMATS,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[Outcome[Issued]], None] | None = None,
    **options: Any,
) -> list[Outcome[Issued]]:
    """``certify`` for many files or folders, with its ``options``, on ``jobs`` processes or any
    ``executor``.
    """
    formats = checked_formats(formats)
    signature(certify).bind("", output, **options)  # a misspelt option fails once, not for every file
    return run_all(
        partial(certify, output=output, formats=formats, **options),
        books_in(books),
        targets=lambda book: targets_of(book, Path(output), formats).values(),
        jobs=jobs,
        executor=executor,
        progress=progress,
    )


def checked_formats(formats: str | Sequence[str]) -> tuple[str, ...]:
    names = [name.strip().lower() for name in (formats.split(",") if isinstance(formats, str) else formats)]
    for name in names or [""]:
        if name not in SUFFIXES:
            raise InputError(
                Text("“{name}” is not a format; use any of: {names}", name=name, names=[*SUFFIXES])
            )
    return tuple(dict.fromkeys(names))


def targets_of(book: Path, output: Path, formats: str | Sequence[str]) -> dict[str, Path]:
    return {name: output / (book.stem + SUFFIXES[name]) for name in checked_formats(formats)}


@dataclass
class _Documents:
    """Each format of one certificate, made when it is first asked for."""

    worked: Worked
    certificate: Certificate
    house: HouseStyle

    @cached_property
    def page(self) -> Page:
        return self.certificate.page(self.house)

    @cached_property
    def html(self) -> bytes:
        return self.page.html().encode()

    @cached_property
    def pdf(self) -> bytes:
        return pdf(self.page)

    @cached_property
    def json(self) -> bytes:
        return json_text(self.worked.json(self.certificate.language)).encode()
