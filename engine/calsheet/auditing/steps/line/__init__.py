"""What the audit knows of ISO/TS 28037: sheets that are no valid job, predictions, classic mistakes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from calsheet.auditing.findings import Checks, Finding
from calsheet.auditing.steps.examination import Examination
from calsheet.auditing.steps.line.calibrations import Calibration, data_sets, owner
from calsheet.auditing.steps.line.clauses import SHIFTED, Clauses
from calsheet.auditing.steps.line.pairs import Pair, column_pairs, labelled_pairs
from calsheet.auditing.steps.names import key, keys_of
from calsheet.auditing.steps.shown import Cells
from calsheet.auditing.steps.survey import Survey
from calsheet.errors import CalsheetError
from calsheet.methods.fitting.blocks import read_points
from calsheet.methods.fitting.form import SCALE
from calsheet.methods.line import conclusion, distance, weighted
from calsheet.methods.line.fit import Options
from calsheet.methods.line.workbook import METHOD, START
from calsheet.reading import Job

# With more sets of data than this, a sheet that has none is not matched to one by trial.
_MOST_TRIED = 12
_LAYOUTS = (weighted.TABLE_3, distance.CLAUSE_7.table_8, distance.CLAUSE_7.table_9, conclusion.RESULT)
# Without one of these, a workbook has only data.
_WORKED = {
    *(name for layout in _LAYOUTS for step in layout.steps for name in keys_of(step)),
    *map(key, ("x0", "y0", "σ̂", "χ²_lim", "L_y")),
} - {"x", "y"}


def check_lines(survey: Survey, cells: Cells, job: Job | None) -> Iterator[Checks]:
    """The checks of each straight-line calibration in a workbook."""
    if not any(mark.reading(_WORKED) for mark in (*survey.headers, *survey.labels)):
        return
    workbook = _Workbook(survey, cells, job)
    strays = workbook.strays()
    for index in range(max(len(workbook.sets), 1)):
        clauses = workbook.clauses(index, strays)
        if examination := clauses.best():
            yield _concluded(clauses, examination)


class _Workbook:
    def __init__(self, survey: Survey, cells: Cells, job: Job | None) -> None:
        self.survey, self.cells = survey, cells
        self.options, self.stated, own_names = Options(), None, {}
        with suppress(CalsheetError):
            if job:
                self.options = Options(job.settings[METHOD], job.settings[SCALE], job.settings[START])
                own_names = {job.x.name: "x", job.y.name: "y"}
                self.stated = read_points(job).points
        pairs = list(column_pairs(survey, cells, own_names))
        candidates = [pair for pair in pairs if not pair.is_prediction]
        data = candidates or sorted((p for p in pairs if not p.indexed), key=lambda pair: -pair.rows)[:1]
        self.sets = data_sets(data)
        if any(header.reading((SHIFTED,)) for header in survey.headers):
            del self.sets[1:]  # the others are the same data about a nearer origin
        data += [p for p in pairs if p not in data and any(p.repeats(copies[0]) for copies in self.sets)]
        self.sets = data_sets(data)[: len(self.sets)]
        taken = {address for pair in pairs for shown in pair.shown.values() for address in shown.addresses}
        self.predictions = [
            *(pair for pair in pairs if pair not in data),
            *labelled_pairs(survey.without(taken), cells),
        ]

    def strays(self) -> dict[str, int]:
        """For each sheet that has no data, the set that it fits best."""
        homes = {pair.corner.sheet for copies in self.sets for pair in copies}
        names = [sheet.name for sheet in self.survey.sheets if sheet.name not in homes]
        if len(self.sets) < 2:
            return dict.fromkeys(names, 0)
        found: dict[str, int] = {}
        marked = {mark.sheet.name for mark in (*self.survey.headers, *self.survey.labels)}
        if len(self.sets) > _MOST_TRIED or not (names := [name for name in names if name in marked]):
            return found
        fits = [self._fit(index, found) for index in range(len(self.sets))]
        for name in names:
            gains = [self._fit(index, found | {name: index}) - fit for index, fit in enumerate(fits)]
            if (gain := max(gains)) > 0:
                found[name] = gains.index(gain)
                fits[found[name]] += gain
        return found

    def _fit(self, index: int, strays: Mapping[str, int]) -> int:
        examination = self.clauses(index, strays).best()
        return examination.fit if examination else 0

    def clauses(self, index: int, strays: Mapping[str, int]) -> Clauses:
        survey, of = self.survey, owner(self.sets, strays)
        copies: Sequence[Pair] = self.sets[index] if self.sets else ()
        if len(self.sets) < 2:
            return Clauses(
                Calibration(copies, self.predictions, survey, self.cells, self.stated), self.options
            )
        others = {pair.corner.sheet for k, each in enumerate(self.sets) if k != index for pair in each}
        own = {pair.corner.sheet for pair in copies}
        part = Survey(
            tuple(sheet for sheet in survey.sheets if sheet.name in own or sheet.name not in others),
            tuple(mark for mark in survey.headers if of(mark.address) == index),
            tuple(mark for mark in survey.labels if of(mark.address) == index),
        )
        predictions = [pair for pair in self.predictions if of(pair.corner) == index]
        shared = frozenset((own & others) | strays.keys())
        return Clauses(Calibration(copies, predictions, part, self.cells, self.stated, shared), self.options)


def _concluded(clauses: Clauses, examination: Examination) -> Checks:
    checks, work = examination.checks(), examination.work
    if not checks.checked:
        return checks
    findings = checks.findings
    if examination.reference.result.method == "ols" and not work.checked.agreeing:
        # Beside bare columns x and y, “a” and “b” may be those of any curve.
        findings = tuple(replace(each, severity="warning") for each in findings if each.root)
    tables = [each.grid.first.address for each in work.placed if each.grid]
    place = work.cells.place(tables[0] if tables else min(checks.checked))
    warnings = (Finding(place, "method", "warning", text) for text in clauses.ignored(examination))
    return replace(checks, findings=(*findings, *warnings))
