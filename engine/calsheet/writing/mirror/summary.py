"""The first sheet: the named answers, whether they can be relied on, and a guide to the rest."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from calsheet.language import Content, Text
from calsheet.methods.result import Result
from calsheet.tables import Layout, Quantity, Table, Working, given
from calsheet.tables.areas import Area
from calsheet.tables.typeset import symbol_of
from calsheet.version import __version__
from calsheet.writing.input_workbook import INK
from calsheet.writing.mirror.pages import (
    ALARM,
    AMBER,
    CAPTION,
    FORMULA,
    LABEL,
    LOGICAL,
    PASTED,
    REMARK,
    TITLE,
    TYPED,
    Page,
    Pages,
    Slot,
    quoted,
)
from calsheet.writing.mirror.step_pages import lay_out, single

# The last correction, in standard uncertainties, up to which an iteration counts as settled.
_SETTLED = 1e-6
_NO_TRIALS = Text(
    "Monte Carlo trials cannot be mirrored. "
    "These are the values that the formulas give; the certificate has those of the trials."
)
_SOUND = Text("Up to date with the inputs.")


class _Check(NamedTuple):
    cell: str
    holds: bool
    alarm: Text


class Summary:
    def __init__(self, pages: Pages, result: Result, source: str) -> None:
        self.page = page = pages.add(Text("Result"), INK)
        self._result = result
        self._names: set[str] = set()
        page.widen(0, 3)
        page.widen(1, 22)
        page.widen(2, 18)
        page.prose(result.designation, TITLE)
        page.prose(Text("Made from {file} by calsheet {version}.", file=source, version=__version__), REMARK)
        self._status = Area(page.name, page.row, 0)
        page.row += 2
        page.prose(Text("Named results"), CAPTION)
        if result.seed is not None:
            page.prose(_NO_TRIALS, {"font_color": AMBER})
        self.answers = {key: self._answer(key, quantity) for key, quantity in result.answers.items()}
        self.slots = list(self.answers.values())
        page.row += 1
        page.prose(Text("Checks of this workbook"), CAPTION)
        self._checks_row = page.row
        page.row += 1
        if result.convergence:
            page.row += 1
            self.slots.append(single(page, _shown(result.convergence)))
            page.text(page.row - 1, 3, Text("the last correction"), REMARK | {"indent": 1})
        page.row += 1
        if result.warnings:
            page.prose(Text("Warnings on the data as they were given"), CAPTION)
            for warning in result.warnings:
                page.prose(warning, {})
            page.row += 1

    def _answer(self, key: str, quantity: Quantity) -> Slot:
        page, shown = self.page, _shown(quantity)
        row = page.row
        match np.ndim(quantity.value):
            case 0:
                slot = single(page, shown)
            case dimensions:
                steps = {"columns" if dimensions == 1 else "matrices": (shown.step,)}
                page.row = row = row + 1
                (slot,) = lay_out(page, Table(Layout(key, Text("Result"), **steps), shown.working))  # type: ignore[arg-type]
        self._name(key, slot.area, row)
        return slot

    def _name(self, key: str, area: Area, row: int) -> None:
        # Excel does not tell names apart by their case.
        name = stem = "result_" + re.sub(r"\W", "_", key)[:200]
        count = 1
        while name.casefold() in self._names:
            name = f"{stem}_{(count := count + 1)}"
        self._names.add(name.casefold())
        self.page.pages.workbook.define_name(name, "=" + area.reference())
        self.page.text(row, area.column + area.width, name, REMARK | {"indent": 1})

    def conclude(self, changes: Area) -> tuple[str, str]:
        """Write the checks. Returns a formula that says how things stand, and its value."""
        page, plain = self.page, self.page.pages.language.plain
        checks = list(self._checks(changes))
        formula, value = quoted(plain(_SOUND)), plain(_SOUND)
        for check in reversed(checks):
            formula = f"IF({check.cell},{formula},{quoted(plain(check.alarm))})"
            value = value if check.holds else plain(check.alarm)
        broken = Text("A formula has failed: check the inputs.")
        show_status(page, self._status.row, f"IFERROR({formula},{quoted(plain(broken))})", value)
        amiss = f"={self._status.reference(page.name)}<>{quoted(plain(_SOUND))}"
        for slot in self.answers.values():
            page.highlight(slot.area, amiss, {"font_color": ALARM["font_color"]})
        return self._status.reference(), value

    def _checks(self, changes: Area) -> Iterator[_Check]:
        cell = self._flag(0, "current", Text("up to date"), f"{changes.reference()}=0", holds=True)
        yield _Check(
            cell,
            True,
            Text("Out of date: formulas cannot follow that change. Run “calsheet mirror” on this file."),
        )
        if convergence := self._result.convergence:
            # Where the scale of the uncertainties is unknown, corrections are measured against the scatter.
            scale = self._result.answers.get("sigma")
            # With very precise data, rounding alone keeps the corrections from vanishing.
            limit = max(_SETTLED * min(float(scale.value) if scale else 1, 1), 10 * float(convergence.value))
            formula = f"IFERROR({self.slots[-1].area.reference(self.page.name)}<={limit:.1E},FALSE)"
            cell = self._flag(1, "converged", Text("converged"), formula, holds=True)
            yield _Check(
                cell, True, Text("The iteration has not converged. Run “calsheet mirror” on this file.")
            )
        rejected = Text("The model is rejected by its test: these values must not be used.")
        if (passed := self.answers.get("passed")) and not passed.area.shape:
            yield _Check(passed.area.reference(self.page.name), bool(passed.quantity.value), rejected)
        elif self._result.rejected:
            yield _Check("FALSE", False, rejected)

    def _flag(self, offset: int, key: str, label: Text, formula: str, *, holds: bool) -> str:
        page = self.page
        area = Area(page.name, self._checks_row + offset, 2)
        page.text(area.row, 1, label, LABEL, fit=True)
        page.formula(area.row, area.column, formula, holds, LOGICAL)
        self._name(key, area, area.row)
        return area.reference(page.name)

    def guide(self, contents: Sequence[tuple[Page, Content]]) -> None:
        page = self.page
        page.prose(Text("How to read this workbook"), CAPTION)
        for style, name, meaning in (
            (TYPED, Text("an input"), Text("Change it, and the steps and results follow.")),
            (FORMULA, Text("a formula"), Text("Click on it to see the step.")),
            (PASTED, Text("a pasted value"), Text("Put there by calsheet. It does not follow a change.")),
        ):
            page.text(page.row, 1, name, style | {"align": "right"}, fit=True)
            page.prose(meaning, {"indent": 1, "valign": "vcenter", "align": "left"}, column=2)
        page.row += 1
        link = page.pages.format({"font_color": "#0B57A4", "underline": 1, "valign": "top"})
        for other, title in contents:
            page.sheet.write_url(
                page.row, 1, f"internal:{Area(other.name, 0, 0).prefix()}A1", link, other.name
            )
            page.widen(1, len(other.name) + 1)
            page.prose(title, REMARK | {"indent": 1, "valign": "vcenter"}, column=2)


def show_status(page: Page, row: int, formula: str, value: str) -> None:
    """A line that is red unless it says that all is well."""
    free, page.row = page.row, row
    page.prose(value, ALARM, formula=formula)
    page.row = free
    area = Area(page.name, row, 0)
    sound = f"={area.reference(page.name)}={quoted(page.pages.language.plain(_SOUND))}"
    page.highlight(area, sound, {"font_color": "#2E7D32"})


def _shown(quantity: Quantity) -> Quantity:
    """The same quantity under its bare symbol, since its formula is explained where it is worked."""
    step = given(symbol_of(quantity.step), quantity.step.shape)
    return Working({step: quantity}).at(step)
