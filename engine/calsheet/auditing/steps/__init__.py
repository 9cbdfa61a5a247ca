"""The second depth of the audit: a standard's tables, found by their headers and checked step by step.

``survey`` lists the texts that may be headers or labels, ``grids`` and ``placing`` match them to the steps
of a result, and ``checking`` works each step again. ``settling`` tries kinder readings before ``telling``
blames a cell. All of that serves any standard; ``line`` adds what is known of ISO/TS 28037.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from calsheet.auditing.findings import Address, Checks
from calsheet.auditing.steps.names import key
from calsheet.auditing.steps.shown import Cells
from calsheet.auditing.steps.survey import Mark, Survey, headers_on, labels_on, sheets_of
from calsheet.errors import CalsheetError, unexpected
from calsheet.language import Text
from calsheet.methods import registry
from calsheet.reading import Job
from calsheet.reading.blocks import find_block
from calsheet.reading.cells import Book
from calsheet.reading.vocabulary import BLOCKS, DATA, EVALUATE, SETTINGS

_LINE = "28037"
_SPARE_ITERATIONS = 10


def check_tables(
    book: Book,
    formulas: Mapping[Address, str],
    formats: Mapping[Address, str],
    settings: Mapping[str, object] | None,
) -> Checks:
    """Check the standards' tables and the claimed results in a workbook, which need not be a valid job."""
    try:
        with np.errstate(all="ignore"):
            found = list(_checks(Cells(book, formulas, formats), settings))
    except Exception as error:  # the first depth's findings must not be lost with the second's
        reason = error.text if isinstance(error, CalsheetError) else unexpected(error).text
        return Checks(notes=(Text("The standard's tables could not be checked: {reason}.", reason=reason),))
    return Checks(
        frozenset().union(*(each.checked for each in found)),
        tuple(finding for each in found for finding in each.findings),
        tuple(note for each in found for note in each.notes),
    )


def _checks(cells: Cells, settings: Mapping[str, object] | None) -> Iterator[Checks]:
    job, standard = _job(cells.book, settings)
    sheets = sheets_of(cells.book)
    headers = tuple(header for sheet in sheets for header in headers_on(sheet))
    if standard == _LINE and not (job and job.settings.pairs) and not _may_hold_a_line(headers):
        return
    survey = Survey(sheets, headers, tuple(label for sheet in sheets for label in labels_on(sheet)))
    if job and standard != _LINE:
        from calsheet.auditing.steps.examination import Examination
        from calsheet.auditing.steps.placing import Reference

        result = registry.standard(standard).run(job)
        inputs = {
            sheet for sheet in sheets for term in BLOCKS if term is not DATA and term.matches(sheet.name)
        }
        survey = replace(
            survey,
            # Readings that wait to be evaluated are headed like a step table, but hold no arithmetic.
            headers=tuple(mark for mark in headers if not EVALUATE.matches(mark.sheet.name)),
            labels=tuple(mark for mark in survey.labels if mark.sheet not in inputs),
        )
        longer = result.with_spare_iterations(_SPARE_ITERATIONS)
        yield Examination(Reference(longer, longer.tables), survey, cells, converged=result).checks()
    else:
        from calsheet.auditing.steps.line import check_lines

        yield from check_lines(survey, cells, job)


def _job(book: Book, settings: Mapping[str, object] | None) -> tuple[Job | None, str]:
    """The workbook as a job, and its standard. A laboratory's sheet named “Settings” need not be ours."""
    try:
        block = find_block(book, SETTINGS)
        standards = registry.KEYS if block and block.titled else ()
        job = Job(
            book, settings, [each.term for name in standards for each in registry.standard(name).settings]
        )
        return job, registry.called_for(job)
    except CalsheetError:
        if settings:
            raise
        return None, _LINE


def _may_hold_a_line(headers: tuple[Mark, ...]) -> bool:
    signs = ("x", "X", "g2", key("g̃²"), "fg", "gh")
    return any(header.reading(signs) for header in headers if re.search("[xXхХg]", header.text))
