"""One calculation held against a workbook, from finding its cells to the findings."""

from __future__ import annotations

from collections.abc import Iterator

from calsheet.auditing.findings import Checks, Finding
from calsheet.auditing.steps.checking import Sheetwork
from calsheet.auditing.steps.mistakes import Mistakes
from calsheet.auditing.steps.placing import Placed, Reference, place
from calsheet.auditing.steps.settling import settle
from calsheet.auditing.steps.shown import Cells
from calsheet.auditing.steps.survey import Survey
from calsheet.auditing.steps.telling import findings_of
from calsheet.language import Text
from calsheet.methods.result import Result


class Examination:
    """``converged`` is the true result, where the reference only lends its steps."""

    def __init__(
        self,
        reference: Reference,
        survey: Survey,
        cells: Cells,
        mistakes: Mistakes | None = None,
        converged: Result | None = None,
    ) -> None:
        self.reference, self.mistakes = reference, mistakes or Mistakes()
        placing = place(reference, survey, cells)
        graph, self.misfits = placing.graph, placing.misfits
        settled = {
            node: converged.answers[name].value
            for name, node in graph.answers.items()
            if converged and graph.last_iteration and name in converged.answers
        }
        work = Sheetwork(graph, placing.placed, cells, settled=settled)
        self.work, self._warnings = settle(work, self.mistakes.explain)

    @property
    def fit(self) -> int:
        """How well the calculation accounts for the sheet, to choose among several."""
        return self.work.checked.agreeing - self.work.checked.roots

    @property
    def untroubled(self) -> bool:
        return self.fit > 0 and not (self.work.checked.roots or self._warnings or self.misfits)

    def checks(self) -> Checks:
        if not any(self._is_step(each.placed) and each.verified.any() for each in self.work.checked.verdicts):
            return Checks(findings=tuple(self._misfits()))
        # Data are not checked by being read, but their copies are.
        checked = frozenset(
            address
            for each in self.work.checked.verdicts
            if self._is_step(each.placed)
            or each.placed.grid
            or each.placed is not self.work.copies[each.placed.node][0]
            for address in each.placed.shown.where(each.verified)
        )
        findings = (*findings_of(self.work, self.mistakes), *self._warnings, *self._misfits())
        return Checks(checked, findings, (self._scope(len(checked)),))

    def _is_step(self, placed: Placed) -> bool:
        return not placed.node.given or self.work.graph.is_solved(placed.node)

    def _scope(self, count: int) -> Text:
        designation, last = self.reference.result.designation, self.work.graph.last_iteration
        if last and last.iteration:
            return Text(
                "Checked against {method}, from the sheet's own start. Iterations: {iterations}; cells: "
                "{count}.",
                method=designation,
                iterations=last.iteration,
                count=count,
            )
        return Text("Checked against {method}. Cells: {count}.", method=designation, count=count)

    def _misfits(self) -> Iterator[Finding]:
        for grid in self.misfits:
            text = Text(
                "This table was not checked: the data call for {length} rows, and {count} were found.",
                length=grid.length,
                count=len(grid.rows.body),
            )
            yield Finding(
                self.work.cells.place(grid.first.address), "table-not-checked", "warning", text, series=0
            )
