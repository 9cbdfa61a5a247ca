"""Which clause a sheet follows. Its headers suggest some, the data another, and the best fit decides."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from calsheet.auditing.steps.examination import Examination
from calsheet.auditing.steps.graph import stages_of
from calsheet.auditing.steps.grids import find_grids
from calsheet.auditing.steps.line.calibrations import STEPS, Calibration, unknown_data
from calsheet.auditing.steps.line.mistakes import mistakes
from calsheet.auditing.steps.line.pairs import common_uncertainty
from calsheet.auditing.steps.line.predictions import prediction
from calsheet.auditing.steps.mistakes import Mistakes
from calsheet.auditing.steps.names import key, keys_of
from calsheet.auditing.steps.placing import Reference
from calsheet.errors import CalsheetError
from calsheet.language import Text
from calsheet.methods.fitting import data_tables as data
from calsheet.methods.fitting.points import MOST_CORRELATED_POINTS, Points, checked_points
from calsheet.methods.line import conclusion, distance, gauss_markov, solution, weighted
from calsheet.methods.line.choice import called_for
from calsheet.methods.line.fit import Options, fit
from calsheet.methods.line.result import LineResult
from calsheet.tables import Layout, Quantity, Step, Table
from calsheet.tables.expression import Value

SHIFTED = key("x′")
_VARIANCES = Layout("variances", Text("The straight line"), cells=(solution.u2_a, solution.u2_b))
_LONGEST_TABLE = 2000


class Clauses:
    """The ways to read one calibration. ``options`` are those that the workbook's settings state."""

    def __init__(self, calibration: Calibration, options: Options) -> None:
        self.calibration, self.options = calibration, options
        survey = calibration.survey
        self._headers = Counter(name for mark in survey.headers for name in {each.key for each in mark.names})
        self._labels = Counter(name for mark in survey.labels for name in {each.key for each in mark.names})

    def best(self) -> Examination | None:
        found: Examination | None = None
        for examination in self._examinations():
            if not found or examination.fit > found.fit:
                found = examination
            if found.untroubled:
                break
        return found

    def _examinations(self) -> Iterator[Examination]:
        calibration, points = self.calibration, self.calibration.points
        troubles = not calibration.m
        if calibration.m:
            for each in (*self._with_common_uncertainty(), points):
                for method in self._methods(each):
                    first = self._examine(method, self._scale, each, calibration.values(each))
                    if not first:
                        continue
                    yield first
                    if _predicts_wrongly(first):
                        # The sheet may list what was found before what was read.
                        turned = self._examine(
                            method, self._scale, each, calibration.values(each), by_size=True
                        )
                        if turned and not _predicts_wrongly(turned):
                            yield turned
                    wrong = [verdict for verdict in first.work.checked.verdicts if verdict.mostly_wrong]
                    troubles |= bool(first.misfits) or sum(bool(v.placed.grid) for v in wrong) > 2
                    if method != "ols" and self._scale == "known" and any(not v.placed.grid for v in wrong):
                        scaled = self._examine(method, "unknown", each, calibration.values(each))
                        if scaled and scaled.work.checked.agreeing > first.work.checked.agreeing:
                            yield scaled
        # The data are missing, or are not those that the table was made from.
        for method in self._shown_methods if troubles else ():
            if m := self._rows_of(method):
                yield from filter(
                    None, [self._examine(method, self._scale, None, unknown_data(m), with_data=False)]
                )

    @cached_property
    def _scale(self) -> str:
        return "unknown" if self._labels[key("σ̂")] or self._labels[key("σ̂²")] else self.options.scale

    def _with_common_uncertainty(self) -> Iterator[Points]:
        points = self.calibration.points
        if points and not points.y_uncertain:
            with suppress(CalsheetError):
                if u_y := common_uncertainty(self.calibration.survey, self.calibration.cells):
                    yield checked_points(points.x, points.y, u_x=points.u_x, u_y=u_y)

    def _count(self, *steps: Step) -> int:
        return sum(any(self._headers[name] for name in keys_of(step)) for step in steps)

    @cached_property
    def _shown_methods(self) -> list[str]:
        """The methods whose own headers the sheet has."""
        t, x_star, z, f, _, _ = distance.CLAUSE_7.table_8.columns[4:]
        projection = self._count(*gauss_markov.TABLE_21.columns[:7]) > 1
        points = self.calibration.points
        iterates = bool(self._labels[key("δa")] or (points and points.x_uncertain))
        signs = {
            "gdr": self._count(t, x_star, z, f) > 1 or (projection and iterates),
            "gmr": (projection or self._count(*gauss_markov.TABLE_20.columns) == 3)
            and not self._count(x_star),
            "wls": self._count(*weighted.TABLE_3.columns) > 1,
        }
        return [method for method, shown in signs.items() if shown]

    def _methods(self, points: Points | None) -> list[str]:
        stated = [] if self.options.method == "auto" else [self.options.method]
        if not points or (self.calibration.obscure and not points.y_uncertain):
            return self._shown_methods
        due = called_for(points).key
        shown = [method for method in self._shown_methods if method != "wls" or len(self._shown_methods) == 1]
        if shown == ["wls"] and (due.startswith("ggmr") or (due == "ols" and not self._has_weights)):
            return list(dict.fromkeys((*stated, due, "wls")))
        return list(dict.fromkeys((*stated, *shown, *([] if stated else [due]))))

    @cached_property
    def _has_weights(self) -> bool:
        """Whether the sheet has a column w that does not hold ones."""
        marks = (mark for mark in self.calibration.survey.headers if mark.reading(("w", "w2")))
        return any(mark.sheet.value(mark.row + 2, mark.column) != 1 for mark in marks)

    def _rows_of(self, method: str) -> int:
        size = 30 if method == "gmr" else _LONGEST_TABLE
        grids = find_grids(stages_of(self._skeleton(method, "known", size).tables), self.calibration.survey)
        widest = max(grids, key=lambda grid: len(grid.headers), default=None)
        return (
            len(widest.rows.body) if widest and len(widest.headers) > 4 and len(widest.rows.body) > 2 else 0
        )

    def _skeleton(self, method: str, scale: str, m: int) -> LineResult:
        """The steps of a method for m points, which need no valid data and stay about the true origin."""
        x, ones, points = np.arange(float(m)), np.ones(m), self.calibration.points
        paired = points.pairs_correlated if points else "cov(x,y)" in self.calibration.columns
        made_up = Points(
            x, x + x % 2 / 8, ones / 8 * (method == "gdr"), ones, ones / 16 * (paired and method == "gdr")
        )
        return self._lengthened(fit(made_up, Options(method, scale)))

    def _lengthened(self, result: LineResult) -> LineResult:
        shown = max(self._headers[name] for name in ("t", "x*", "z", "f", "fg", "f2", key("g̃")))
        return result.again(max(shown - result.iterations, 1)) if shown and result.convergence else result

    def _examine(
        self,
        method: str,
        scale: str,
        points: Points | None,
        values: dict[Step, Value],
        *,
        with_data: bool = True,
        by_size: bool = False,
    ) -> Examination | None:
        calibration, m, true = self.calibration, len(values[data.x]), None
        with suppress(CalsheetError):
            true = fit(points, self.options._replace(method=method, scale=scale)) if points else None
        # A sheet of its own is worked about the true origin, however far that is from the data.
        own_origin = true and any(true.function.origin) and self._shown_methods and not self._headers[SHIFTED]
        if true and (method.startswith("ggmr") or not own_origin):
            reference = Reference(longer := self._lengthened(true), longer.tables)
        elif method.startswith("ggmr") or m < 3 or (method == "gmr" and m > MOST_CORRELATED_POINTS):
            return None
        else:
            reference = Reference(skeleton := self._skeleton(method, scale, m), skeleton.tables, values)
        reference = self._completed(
            reference, calibration.rough_slope if by_size else np.nan, with_data=with_data
        )
        return Examination(
            reference, calibration.survey, calibration.cells, Mistakes(partial(mistakes, points)), true
        )

    def _completed(self, reference: Reference, slope: float, *, with_data: bool) -> Reference:
        """The reference with the sheet's data and predictions."""
        calibration, result = self.calibration, reference.result
        assert isinstance(result, LineResult)
        inputs, tables = result.tables[0].working, list(result.tables)
        found = [
            (inputs.at(STEPS[symbol]), shown)
            for pair in (calibration.copies if with_data else ())
            for symbol, shown in pair.shown.items()
            if symbol in STEPS
        ]
        doubtful: set[Quantity] = set()
        for pair in calibration.predictions:
            if used := prediction(pair, result.function, slope, calibration.cells):
                tables.append(used.table)
                found += used.found
                doubtful |= used.doubtful
        aliases: dict[str, Quantity] = {}
        if unscaled := next(
            (table.working for table in tables if table.layout is conclusion.POSTERIOR), None
        ):
            # Annex E is often shown before and after the scaling.
            tables.append(Table(_VARIANCES, result.answers["a"].working))
            aliases = {"û(a)": result.answers["u_a"], "û(b)": result.answers["u_b"]}
            if self._labels[key("û(a)")] or self._labels[key("û(b)")]:
                aliases |= {
                    s.symbol: unscaled.at(s) for s in (conclusion.u_a, conclusion.u_b, solution.cov_ab)
                }
            elif self._labels["ua"] > 1:
                tables.insert(-1, Table(conclusion.RESULT, unscaled))
        return replace(
            reference,
            tables=tuple(tables),
            found=found,
            doubtful=frozenset(doubtful),
            aliases=aliases,
            shared_sheets=calibration.shared_sheets,
        )

    def ignored(self, examination: Examination) -> Iterator[Text]:
        """What the sheet's method leaves aside, although it is worked correctly."""
        result, points = examination.reference.result, self.calibration.points
        if np.isnan(examination.reference.data.get(data.x, 0.0)).all():
            mismatch = Text(
                "This table does not match the {count} points of the data, so only the steps that follow "
                "from its own columns were checked.",
                count=self.calibration.m,
            )
            yield (
                mismatch
                if self.calibration.m
                else Text(
                    "The data of this table were not found, so only the steps that follow from its own "
                    "columns were checked. Head the data “x”, “y” and “u(y)”."
                )
            )
        elif points and self.options.method == "auto" and result.method in ("wls", "gmr", "gdr"):
            due = called_for(points)
            if due.key not in (result.method, "ols") and (points.x_uncertain or result.method != "gmr"):
                yield Text(
                    "The sheet's method ignores some of the stated uncertainties, which call for {method}.",
                    method=due.name,
                )
        if "sigma" in result.answers and result.method != "ols" and self._scale == "known":
            yield Text(
                "The uncertainties of $a$ and $b$ are scaled to the scatter of the points (Annex E), which "
                "is meant for data whose uncertainties are known only up to a factor."
            )


def _predicts_wrongly(examination: Examination) -> bool:
    used = {
        table.working for table in examination.reference.tables if table.layout.key in ("inverse", "direct")
    }
    return any(
        each.wrong.any() and each.placed.node.working in used for each in examination.work.checked.verdicts
    )
