"""The second depth of the audit: a standard's tables, found by their headers and checked step by step."""

from collections.abc import Mapping

from calsheet.auditing.findings import Address, Checks
from calsheet.reading.cells import Book


def check_tables(
    book: Book,
    formulas: Mapping[Address, str],
    formats: Mapping[Address, str],
    settings: Mapping[str, object] | None,
) -> Checks:
    """No table is recognized yet, so no cell counts as checked."""
    return Checks()
