"""From a workbook to the same calculation as live formulas."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from calsheet.certificate.details import DETAILS
from calsheet.commands import AnyPath, Overrides
from calsheet.commands.compute import Worked, settings_of, work
from calsheet.errors import InputError, OutputError, Place
from calsheet.language import Language, Text
from calsheet.methods import registry
from calsheet.reading import Term
from calsheet.reading.files import open_book
from calsheet.reading.job import override
from calsheet.reading.pairs import Pair
from calsheet.reading.terms import normal
from calsheet.reading.vocabulary import CERTIFICATE
from calsheet.writing.mirror.inputs import Inputs, carried
from calsheet.writing.outputs import check_free, store


def mirror(
    book: AnyPath,
    output: AnyPath,
    *,
    settings: Overrides | None = None,
    language: str | None = None,
    force: bool = False,
) -> Path:
    """Write a workbook's calculation to ``output`` as live formulas, even if its model is rejected."""
    write_mirror(Path(book), Path(output), settings, language, force)
    return Path(output)


def write_mirror(
    book: Path, target: Path, settings: Overrides | None, language: str | None, force: bool
) -> Worked:
    """``mirror``, for a caller that also wants to know the result."""
    if target.suffix.lower() != ".xlsx":
        raise InputError(Text("the name must end in .xlsx"), Place(str(target)))
    check_free([target], force=force, inputs=[book])
    worked = work(open_book(book), settings)
    store({target: mirrored(worked, worked.language(language))}, force=force, inputs=[book])
    return worked


def mirrored(worked: Worked, language: Language) -> bytes:
    """The mirrored workbook as the bytes of an xlsx file."""
    from calsheet.writing.mirror.workbook import mirror_workbook

    inputs = carried(worked.job, _settings(worked), _particulars(worked), language)
    try:
        _check_meaning(worked, inputs)
        return mirror_workbook(worked.result, inputs, language)
    except OutputError as error:
        raise error.within(inputs.file) from None


def _settings(worked: Worked) -> list[Pair]:
    """The settings in force, with the seed that was drawn if none was set."""
    job, seed = worked.job, worked.result.seed
    terms = [setting.term for setting in settings_of(registry.called_for(job))]
    pairs = _in_force(job.settings.pairs, terms)
    if seed is not None and any(term.matches("seed") for term in terms):
        pairs.append(override("seed", seed))
    return _in_force(pairs, terms)


def _particulars(worked: Worked) -> list[Pair]:
    terms = [detail.term for detail in DETAILS]
    return _in_force([*worked.job.pairs(CERTIFICATE, terms), *worked.detail_overrides], terms)


def _in_force(pairs: Sequence[Pair], terms: Sequence[Term]) -> list[Pair]:
    """The last pair of each key, however it is spelled, unless that one has no value."""
    last = {
        next((term.name for term in terms if term.matches(pair.key.value)), normal(pair.key.text())): pair
        for pair in pairs
    }
    return [pair for pair in last.values() if pair.value.value is not None]


def _check_meaning(worked: Worked, inputs: Inputs) -> None:
    """Work the inputs as they will be written, so that no mirror can differ from its source in silence."""
    first = worked.result.parameters
    message = Text(
        "the inputs could not be carried over with their meaning intact; "
        "put each block on a sheet of its own, with its headers in the first row"
    )
    try:
        second = work(inputs.book(worked.job.book)).result.parameters
    except InputError as error:
        raise OutputError(message) from error
    if first.names != second.names or not (
        np.allclose(first.values, second.values, rtol=1e-12, atol=0, equal_nan=True)
        and np.allclose(first.uncertainties, second.uncertainties, rtol=1e-12, atol=0, equal_nan=True)
    ):
        raise OutputError(message)
