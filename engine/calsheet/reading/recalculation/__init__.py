"""Recomputing a workbook's formulas: the one adapter around formualizer."""

from calsheet.reading.cells import Value
from calsheet.reading.recalculation.afresh import afresh
from calsheet.reading.recalculation.loading import read_stored
from calsheet.reading.recalculation.runs import runs_of

__all__ = ["recalculated"]


def recalculated(content: bytes) -> dict[tuple[str, int, int], Value]:
    """The value of each formula of an xlsx file, by sheet, row and column, computed from its constants.

    Dates are serial numbers. Formulas that cannot be recomputed, and all that depend on them, are left out.
    The caller checks the archive's size and nesting first.
    """
    book = read_stored(content)
    return dict(afresh(book, runs_of(book)))
