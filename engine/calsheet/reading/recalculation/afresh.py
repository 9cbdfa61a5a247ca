"""Working a whole workbook again from its constants."""

from collections.abc import Sequence

from calsheet.reading.cells import ErrorValue
from calsheet.reading.recalculation.dependencies import circles, downstream
from calsheet.reading.recalculation.engine import evaluate
from calsheet.reading.recalculation.references import Position
from calsheet.reading.recalculation.runs import Run, among, translated
from calsheet.reading.recalculation.stored import Stored, StoredBook

EXCEL_DIGITS = 15


def afresh(book: StoredBook, runs: Sequence[Run]) -> dict[Position, Stored]:
    """The results of these formulas, each reading the others', as far as they can be relied on."""
    doubtful = {cell for circle in circles(runs) for cell in circle}
    doubtful.update(
        cell for run in runs if run.meaning.obstacle or not run.meaning.trusted for cell in run.area.cells()
    )
    if doubtful:
        lost = downstream(runs, doubtful)
        runs = among(runs, {cell for run in runs for cell in run.area.cells() if cell not in lost})
    results = evaluate(book, translated(book, runs, EXCEL_DIGITS), chained=True)

    def failed(cell: Position) -> bool:
        # Excel may have made a number of a text, by the conventions of the author's country.
        result, stored = results.get(cell), book.value(cell)
        return result is None or (result == "#VALUE!" and not isinstance(stored, ErrorValue | None))

    for cell in downstream(runs, {cell for run in runs for cell in run.area.cells() if failed(cell)}):
        results.pop(cell, None)
    return results
