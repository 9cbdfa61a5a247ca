"""Checking a workbook's arithmetic."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from inspect import signature
from pathlib import Path
from typing import Any

from calsheet.auditing.audit import Audit, audit_json, examine
from calsheet.auditing.subject import Subject, subject_of
from calsheet.commands import AnyPath, Overrides, checked_formats, language_of
from calsheet.commands.batch import Outcome, books_in, run_all
from calsheet.language import Language
from calsheet.reading.files import open_book
from calsheet.writing.outputs import check_free, store

FORMATS = ("pdf", "html", "json", "xlsx")


def audit(
    book: AnyPath,
    output: AnyPath | None = None,
    *,
    formats: str | Sequence[str] = FORMATS,
    settings: Overrides | None = None,
    language: str | None = None,
    force: bool = False,
) -> Audit:
    """Check a workbook's formulas, and the standards' tables in it.

    With ``output``, write the report and a marked-up copy into that folder, as ``<stem>.audit.*``.
    """
    words, targets = language_of(language or "en"), _targets(Path(book), output, formats)
    with _collector_paused():
        opened = open_book(book)
        check_free(targets.values(), force=force, inputs=[Path(book)])
        subject = subject_of(opened)
        found = examine(subject, settings)
    if not targets:
        return found
    makers = _makers(subject, found, words)
    contents = {target: makers[name]() for name, target in targets.items()}
    return replace(found, paths=store(contents, force=force, inputs=[Path(book)]))


def audit_all(
    books: AnyPath | Iterable[AnyPath],
    output: AnyPath | None = None,
    *,
    formats: str | Sequence[str] = FORMATS,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[Outcome[Audit]], None] | None = None,
    **options: Any,
) -> list[Outcome[Audit]]:
    """``audit`` for many files or folders, with its ``options``, on ``jobs`` processes or an ``executor``."""
    formats = checked_formats(formats, FORMATS)
    signature(audit).bind("", output, **options)  # a misspelt option fails once, not for every file
    return run_all(
        partial(audit, output=output, formats=formats, **options),
        books_to_audit(books),
        targets=lambda book: _targets(book, output, formats).values(),
        jobs=jobs,
        executor=executor,
        progress=progress,
    )


def books_to_audit(books: AnyPath | Iterable[AnyPath]) -> list[Path]:
    """The workbooks named, without the marked-up copies that an earlier audit left beside them."""
    found = books_in(books)
    copies = {_targets(book, book.parent, "xlsx")["xlsx"] for book in found}
    return [book for book in found if book not in copies]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Python's search for cycles would walk all the cells again and again, and find none."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _targets(book: Path, output: AnyPath | None, formats: str | Sequence[str]) -> dict[str, Path]:
    # Excel refuses a workbook with macros under the other suffix.
    suffixes = {
        name: "xlsm" if name == "xlsx" and book.suffix.lower() == ".xlsm" else name
        for name in checked_formats(formats, FORMATS)
    }
    if output is None:
        return {}
    return {name: Path(output, f"{book.stem}.audit.{suffix}") for name, suffix in suffixes.items()}


def _makers(subject: Subject, found: Audit, language: Language) -> dict[str, Callable[[], bytes]]:
    from calsheet.auditing.marking import marked_copy
    from calsheet.auditing.report import page
    from calsheet.writing.pdf import pdf
    from calsheet.writing.result_json import json_text

    report = cache(partial(page, found, language))
    return {
        "pdf": lambda: pdf(report()),
        "html": lambda: report().html().encode(),
        "json": lambda: json_text(audit_json(found, language)).encode(),
        "xlsx": lambda: marked_copy(subject, found, language),
    }
