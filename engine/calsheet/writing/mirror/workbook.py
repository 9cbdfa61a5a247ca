"""The mirrored workbook from end to end: trace the inputs, lay out the tables, fill them, and watch."""

from __future__ import annotations

import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from calsheet.errors import OutputError
from calsheet.language import Content, Language, Text
from calsheet.methods.result import Result
from calsheet.reading.vocabulary import BEFORE_ADJUSTMENT, CERTIFICATE, EVALUATE
from calsheet.tables import Layout, Quantity, Table
from calsheet.tables.areas import Area
from calsheet.tables.spreadsheet import Formulas
from calsheet.writing.input_workbook import new_workbook
from calsheet.writing.mirror import chart
from calsheet.writing.mirror.filling import fill
from calsheet.writing.mirror.input_pages import input_page
from calsheet.writing.mirror.inputs import Inputs
from calsheet.writing.mirror.pages import AMBER, CAPTION, REMARK, Page, Pages, Slot
from calsheet.writing.mirror.step_pages import ALARM_ROW, PASTED_ROW, lay_out, step_pages, working_page
from calsheet.writing.mirror.summary import Summary, show_status
from calsheet.writing.mirror.tracing import Sources
from calsheet.writing.mirror.watch import Followed, watch_page
from calsheet.writing.step_grids import caption_of

MOST_CELLS = 2_000_000
SPARE_ITERATIONS = 6
# With more cells than this, one spare iteration has to do.
_MANY_CELLS = 200_000
_BESIDE_THE_STEPS = (CERTIFICATE.name, BEFORE_ADJUSTMENT.name)


def mirror_workbook(result: Result, inputs: Inputs, language: Language) -> bytes:
    stream = io.BytesIO()
    with np.errstate(all="ignore"):
        charted = chart.with_chart_evaluations(result)
        spared = charted.with_spare_iterations(SPARE_ITERATIONS if _cells(result) <= _MANY_CELLS else 1)
        own = len(result.evaluations)
        result = replace(spared, evaluations=spared.evaluations[:own])
        _check_size(result)
        workbook = new_workbook(stream, language.plain(result.designation))
        mirror = _Mirror(Pages(workbook, language), result, inputs)
        if for_chart := spared.evaluations[own:]:
            mirror.chart(chart.chart_tables(result, *for_chart), for_chart[0].tables)
        mirror.write()
        workbook.close()
    return stream.getvalue()


def _cells(result: Result) -> int:
    return sum(
        table.rows * len(table.layout.columns)
        + sum(np.size(table.working[step]) for step in table.layout.matrices)
        for table in result.tables
    )


def _check_size(result: Result) -> None:
    if (count := _cells(result)) > MOST_CELLS:
        raise OutputError(
            Text(
                "the mirrored workbook would have {count} cells, and the limit is {most}; "
                "average repeated points, or take the step tables from “calsheet compute --json”",
                count=count,
                most=MOST_CELLS,
            )
        )


class _Mirror:
    def __init__(self, pages: Pages, result: Result, inputs: Inputs) -> None:
        self.pages, self.result, self.inputs, self.sources = pages, result, inputs, Sources(inputs)
        self.stand_ins: dict[Quantity, Quantity] = {}
        self.formulas = Formulas(self.stand_ins, self._aside)
        self.slots: list[Slot] = []
        self.contents: list[tuple[Page, Content]] = []
        self.working_pages: list[Page] = []
        self.chart_tables: list[Table] = []
        self.aside_page: Page | None = None
        self.of_data = [sheet.name for sheet in inputs.sheets if sheet.name != EVALUATE.name]
        self.evaluation_tables = result.tables[len(result.steps) :]
        self._trace(result.steps, self.of_data)
        self._trace(self.evaluation_tables, [EVALUATE.name])

    def chart(self, tables: list[Table], at_points: Sequence[Table]) -> None:
        self.chart_tables = tables
        self._trace(at_points, self.of_data)

    def _trace(self, tables: Sequence[Table], sheets: Sequence[str]) -> None:
        unknown = [quantity for quantity in _bound(tables) if np.ndim(quantity.value)]
        for quantity in unknown:
            if found := self.sources.by_name(quantity, sheets):
                self.stand_ins[quantity] = found
        for table in (table for table in tables if table.layout.block):
            for quantity in map(table.working.at, table.layout.steps):
                if quantity not in unknown or quantity in self.stand_ins:
                    continue
                if found := self.sources.by_numbers(quantity, table.layout.block, table.labels):
                    self.stand_ins[quantity] = found

    def write(self) -> None:
        summary = Summary(self.pages, self.result, self.inputs.file)
        for sheet in self.inputs.sheets:
            self.contents.append((input_page(self.pages, sheet), Text("Inputs, as they were given")))
        for step, area in self.sources.areas.items():
            self.formulas.place(self.sources.working.at(step), area)
        tables = [table for table in self.result.tables if not self._stands_as_typed(table)]
        for page, group, slots in step_pages(self.pages, [*tables, *self.chart_tables]):
            if not group[0].iteration:
                self.contents.append((page, [caption_of(table) for table in group]))
            elif group[0].iteration == 1:
                self.contents.append((page, [caption_of(replace(table, iteration=None)) for table in group]))
            self.working_pages.append(page)
            self.slots += slots
        for_chart = {table.working for table in self.chart_tables}
        chart_slots = [slot for slot in self.slots if slot.quantity.working in for_chart]
        self.slots = [slot for slot in self.slots if slot.quantity.working not in for_chart] + summary.slots
        frozen = self._fill()
        followed = self._followed(frozen)
        # What only the charts need has no bearing on whether the results are up to date.
        self.slots = chart_slots.copy()
        self._fill()

        watched = [sheet for sheet in self.inputs.sheets if sheet.name not in _BESIDE_THE_STEPS]
        changes = watch_page(self.pages, watched, followed)
        self.contents.append((self.pages.all[-1], Text("Changes that the formulas cannot follow")))
        self._alarms(*summary.conclude(changes), {slot.page for slot in frozen})
        if chart_slots:
            chart.draw(summary.page, self.result, chart_slots)
        summary.guide(self.contents)
        for page in self.pages.all:
            page.finish()

    def _stands_as_typed(self, table: Table) -> bool:
        """Whether a table of inputs is no more than what a carried sheet shows already."""
        homes = (self.formulas.home(table.working.at(step)) for step in table.layout.steps)
        return bool(table.layout.block) and all(homes)

    def _aside(self, quantity: Quantity) -> Area:
        if self.aside_page is None:
            title = Text("Steps and values that stand in no table")
            self.aside_page = working_page(self.pages, Text("Auxiliary"))
            self.aside_page.prose(title, CAPTION)
            self.contents.append((self.aside_page, title))
            self.working_pages.append(self.aside_page)
        steps = {("cells", "columns", "matrices")[np.ndim(quantity.value)]: (quantity.step,)}
        layout = Layout("aside", Text("Auxiliary"), **steps)  # type: ignore[arg-type]
        (slot,) = lay_out(self.aside_page, Table(layout, quantity.working))
        self.slots.append(slot)
        return slot.area

    def _fill(self) -> dict[Slot, Quantity]:
        """Fill the slots. Returns those whose values depend on the inputs and cannot follow them."""
        for slot in self.slots:
            self.formulas.place(slot.quantity, slot.area)
        for slot in self.slots:
            self.formulas.definition(slot.quantity, slot.area)
        frozen = {}
        for slot in self.slots:  # which grows as steps are set aside
            definition = self.formulas.definition(slot.quantity, slot.area)
            if not fill(slot, definition, self.formulas) and not self._is_constant(definition):
                frozen[slot] = definition
        return frozen

    def _is_constant(self, quantity: Quantity) -> bool:
        """Whether pasted numbers hold whatever the readings are, as a start value or unit weights do."""
        working, step = quantity
        if step not in working.given:
            return False
        if working is self.sources.working:
            return True
        tables = [table for table in self.result.tables if table.working is working]
        showing = [table for table in tables if step in table.layout.steps]
        values = working.array(step)
        for table in showing or tables:
            if table.solved or (table.layout.block and (showing or values.ndim)):
                return False
        if self.result.convergence and any(table.iteration == 1 for table in showing):
            return True
        # Numbers that no method marked as a solver's are still distrusted, unless they are a matrix of whole
        # coefficients, are all alike, or count up.
        if values.ndim == 2 and np.array_equal(values, np.round(values)):
            return True
        return {*np.diff(values.ravel()).tolist()} in (set(), {0}, {1})

    def _followed(self, frozen: Mapping[Slot, Quantity]) -> Followed:
        """The inputs that may be changed. Pasted values may rest on any input that comes before them."""
        evaluating = {table.working for table in self.evaluation_tables}
        if any(quantity.working in evaluating for quantity in frozen.values()):
            return {}
        areas = (area for area in self.sources.areas.values() if not frozen or area.sheet == EVALUATE.name)
        return {area: self.formulas.read_in(area) for area in areas}

    def _alarms(self, status: str, value: str, with_pasted: set[Page]) -> None:
        for page in self.working_pages:
            show_status(page, ALARM_ROW, status, value)
            if page in with_pasted:
                page.row = PASTED_ROW
                pasted = Text(
                    "The grey cells are values that calsheet worked out, not formulas. The steps after them "
                    "are live. The line above turns red if the inputs no longer match them."
                )
                page.prose(pasted, REMARK | {"font_color": AMBER})
                page.sheet.set_tab_color(AMBER)
            else:
                page.sheet.set_row(PASTED_ROW, 3)


def _bound(tables: Sequence[Table]) -> Iterator[Quantity]:
    """The numbers that are bound directly in these tables' workings."""
    for working in dict.fromkeys(table.working for table in tables):
        for step, value in working.given.items():
            if not isinstance(value, Quantity):
                yield working.at(step)
