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
from calsheet.certificate.dcc.document import Dcc, dcc
from calsheet.certificate.house_style import HouseStyle
from calsheet.certificate.signing import enclosures
from calsheet.certificate.signing.keys import Key, check_time_stamp_address
from calsheet.commands import AnyPath, Overrides, checked_formats
from calsheet.commands.batch import Outcome, books_in, run_all
from calsheet.commands.compute import Worked, work
from calsheet.errors import InputError, Place, RejectedError
from calsheet.language import Text
from calsheet.reading.files import open_book
from calsheet.writing.html import Page
from calsheet.writing.outputs import check_free, store
from calsheet.writing.pdf import pdf
from calsheet.writing.pdf_dossier import Dossier
from calsheet.writing.result_json import json_text

SUFFIXES = {"pdf": ".pdf", "html": ".html", "xlsx": ".xlsx", "json": ".json", "dcc": ".xml"}
DEFAULT_FORMATS = ("pdf", "html")


@dataclass(frozen=True)
class Issued:
    """The files of one certificate. It is a ``draft`` while mandatory fields are ``missing``.

    ``embedded`` names the files inside its PDF, and ``signer`` who signed it.
    """

    paths: tuple[Path, ...]
    rejected: bool
    missing: tuple[Text, ...]
    warnings: tuple[Text, ...]
    embedded: tuple[str, ...] = ()
    signer: str | None = None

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
    withhold_source: bool = False,
    sign: AnyPath | Key | None = None,
    password: str | None = None,
    timestamp: str | None = None,
    force: bool = False,
) -> Issued:
    """Write a workbook's certificate into the folder ``output``, as ``<stem>.pdf`` and so on.

    ``template`` is a folder with the laboratory's own blocks, style sheet and logo. ``sign`` is a PKCS#12
    file or a PKCS#11 URI, whose ``password`` is by default CALSHEET_KEY_PASSWORD; ``timestamp`` is the
    address of a time-stamp server.
    """
    targets = _targets(Path(book), Path(output), formats)
    key = _checked_key(sign, password, timestamp, targets)
    house = HouseStyle.read(template, logo)
    worked = work(open_book(book), settings)
    inputs = [Path(book), *(Path(book).parent / name for name in worked.job.book.companions)]
    check_free(targets.values(), force=force, inputs=inputs)
    documents = _Documents(worked, worked.certificate(language), house, withhold_source, key, timestamp)
    if key:
        _check_signable(documents.certificate)
    contents = {target: getattr(documents, name) for name, target in targets.items()}
    return Issued(
        store(contents, force=force, inputs=inputs),
        worked.result.rejected,
        documents.certificate.details.missing,
        (*worked.result.warnings, *(documents.unsigned_dcc.gaps if "dcc" in targets else ())),
        tuple(attached.name for attached in documents.dossier.attachments) if "pdf" in targets else (),
        key.holder() if key else None,
    )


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
    """``certify`` with its ``options`` for many files or folders, on ``jobs`` cores or an ``executor``."""
    formats = checked_formats(formats, SUFFIXES)
    signature(certify).bind("", output, **options)  # a misspelt option fails once, not for every file
    # The key is tried once, so that a wrong PIN does not lock a token, and it hides its password from reprs.
    password = options.pop("password", None)
    options["sign"] = _checked_key(options.get("sign"), password, options.get("timestamp"), formats)
    return run_all(
        partial(certify, output=output, formats=formats, **options),
        books_in(books),
        targets=lambda book: _targets(book, Path(output), formats).values(),
        jobs=jobs,
        executor=executor,
        progress=progress,
    )


def _targets(book: Path, output: Path, formats: str | Sequence[str]) -> dict[str, Path]:
    return {name: output / (book.stem + SUFFIXES[name]) for name in checked_formats(formats, SUFFIXES)}


def _checked_key(
    sign: AnyPath | Key | None, password: str | None, timestamp: str | None, formats: Iterable[str]
) -> Key | None:
    if sign is None:
        if timestamp is not None:
            raise InputError(Text("a time stamp goes on a signature; give a key with “--sign”"))
        return None
    if not {"pdf", "dcc"} & set(formats):
        raise InputError(Text("only the formats pdf and dcc can be signed; add one to “--format”"))
    check_time_stamp_address(timestamp)
    key = Key.named(sign, password)
    key.holder()
    return key


def _check_signable(certificate: Certificate) -> None:
    place = Place(certificate.source.name)
    if certificate.result.rejected:
        message = Text("the model was rejected, so nothing is signed; leave out “--sign” to see the results")
        raise RejectedError(message, place)
    if certificate.draft:
        message = Text(
            "a draft is not signed; fill in the Certificate block: {names}", names=certificate.details.missing
        )
        raise InputError(message, place)


@dataclass
class _Documents:
    """Each format of one certificate, made when it is first asked for."""

    worked: Worked
    certificate: Certificate
    house: HouseStyle
    withhold_source: bool
    key: Key | None
    timestamp: str | None

    @cached_property
    def page(self) -> Page:
        return self.certificate.page(self.house)

    @cached_property
    def html(self) -> bytes:
        return self.page.html().encode()

    @cached_property
    def pdf(self) -> bytes:
        unsigned = pdf(self.page, self.dossier)
        if self.key is None:
            return unsigned
        from calsheet.certificate.signing.pades import signed_pdf
        from calsheet.certificate.signing.received import ReceivedPdf

        return signed_pdf(ReceivedPdf(unsigned, self.worked.job.place), self.key, self.timestamp).content

    @cached_property
    def dossier(self) -> Dossier:
        return enclosures.dossier(
            self.certificate, self.json, self.unsigned_dcc.xml, with_source=not self.withhold_source
        )

    @cached_property
    def unsigned_dcc(self) -> Dcc:
        return dcc(self.certificate)

    @cached_property
    def dcc(self) -> bytes:
        if self.key is None:
            return self.unsigned_dcc.xml
        from calsheet.certificate.signing.xades import signed_xml

        return signed_xml(self.unsigned_dcc.xml, self.key, self.timestamp)

    @cached_property
    def xlsx(self) -> bytes:
        from calsheet.commands.mirror import mirrored

        return mirrored(self.worked, self.certificate.language)

    @cached_property
    def json(self) -> bytes:
        return json_text(self.worked.json(self.certificate.language)).encode(errors="replace")
