"""The Effects block: one source of uncertainty in each row."""

import re
from dataclasses import replace
from datetime import date
from typing import Any, cast

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import Place
from calsheet.language import Text
from calsheet.methods.fitting.effects import SIGNS, Effect
from calsheet.reading import Column, Columns, Job, Term
from calsheet.reading.cells import Cell
from calsheet.reading.scaling import conversion, relative_power, scaled
from calsheet.reading.settings import one_of
from calsheet.reading.terms import normal
from calsheet.reading.vocabulary import EFFECTS

NAME = Term("name", "название", "effect", "имя", "воздействие")
ON = Term("on", "действует на", "acts on", "affects", "applies to")
KIND = Term("kind", "вид", "type", "тип")
UNCERTAINTY = Term("u")
SCALE = Term("scale", "шкала", "масштаб")
POINTS = Term("points", "точки")
GROUP = Term("group", "группа")

RANDOM = Term("random", "случайное", "случайный")
SYSTEMATIC = Term("systematic", "систематическое", "систематический")
ABSOLUTE = Term("absolute", "абсолютное", "абсолютный")
RELATIVE = Term("relative", "относительное", "относительный")
EACH = Term("each", "каждая", "every")


def read_effects(job: Job) -> list[Effect]:
    if not (table := job.table(EFFECTS, NAME)):
        return []
    names, targets, kinds, sizes = (table.require(term) for term in (NAME, ON, KIND, UNCERTAINTY))
    optional = [table.get(term) for term in (SCALE, POINTS, GROUP)]
    effects = []
    for row in range(len(table)):
        scale, points, group = (column.cell(row) if column else Cell(None, Place()) for column in optional)
        name, target = names.cell(row).text(), _target(targets.cell(row))
        stated = one_of(scale, (ABSOLUTE, RELATIVE)) == RELATIVE.name if scale.value else None
        u, relative = _size(sizes, row, stated, [job.data.units.get(v, "") for v in "xy" if v in target])
        own = job.data.get(Term(name)) if name and normal(name) not in ("x", "y") else None
        effect = Effect(
            name,
            cast(Any, target),
            u,
            systematic=one_of(kinds.cell(row), (RANDOM, SYSTEMATIC)) == SYSTEMATIC.name,
            relative=relative,
            sensitivity=_listed(points, len(job.data)) * _sensitivities(own),
        )
        effects += _by_group(effect, group, job.data)
    return effects


def _sensitivities(column: Column | None) -> Array | float:
    """From the column of the data that bears an effect's name, where an empty cell is zero."""
    return np.nan_to_num(column.optional_numbers()) if column else 1.0


def _size(sizes: Column, row: int, relative: bool | None, units: list[str]) -> tuple[float, bool]:
    """An effect's u, as a fraction or in the unit of what it acts on, and whether it is relative.

    Unless the user said which, it is relative if it is in per cent, per mille or ppm.
    """
    cell = sizes.cell(row)
    per_cent = cell.per_cent()
    u, unit = (cell.number(), sizes.unit) if per_cent is None else (per_cent, "%")
    if u < 0:
        raise cell.error(Text("an uncertainty cannot be negative"))
    if relative is None:
        relative = relative_power(unit, "" if unit == "%" else units[0]) is not None
    if relative:
        powers = {relative_power(unit, "") or 0}
    else:
        powers = {conversion(unit, each, cell.place, difference=True) for each in units}
    if len(powers) > 1:
        raise cell.error(Text("an effect on both x and y needs them in one unit"))
    power = powers.pop() + (sizes.heading.power if per_cent is None else 0)
    return float(scaled(np.array(u), power)), relative


def _target(cell: Cell) -> str:
    text = re.sub(r"\s", "", cell.text().casefold()).translate(str.maketrans("ху−–", "xy--"))
    text = {"xy": "x+y", "x,y": "x+y", "both": "x+y"}.get(text, text)
    if text not in SIGNS:
        raise cell.error(Text("an effect acts on x, y, x+y or x-y"))
    return text


def _listed(cell: Cell, m: int) -> Array:
    """1 at the points of a list such as “1-5; 8”, counted from 1; at all points if there is no list."""
    if cell.value is None or cell.text().casefold() in ("all", "все"):
        return np.ones(m)
    reached = np.zeros(m)
    for part in re.split(r"[,;]", cell.text()):
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:(?:[-–−:]|\.\.)\s*([0-9]{1,9})\s*)?", part)
        if (
            isinstance(cell.value, date)
            or not match
            or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= m
        ):
            raise cell.error(
                Text("list points from 1 to {m}, such as “1-3; 5”, in a cell that is formatted as text", m=m)
            )
        reached[int(match[1]) - 1 : int(match[2] or match[1])] = 1
    return reached


def _by_group(effect: Effect, group: Cell, data: Columns) -> list[Effect]:
    """The effect within one group of the data, or a like effect of its own in each group."""
    if group.value is None:
        return [effect]
    labels = np.array(data.require(GROUP).texts())
    known = [label for label in dict.fromkeys(labels.tolist()) if label]
    if not EACH.matches(group.value) and group.text() not in known:
        raise group.error(Text("the data have no such group; they have: {names}", names=known))
    return [
        replace(
            effect,
            name=f"{effect.name} ({label})",
            sensitivity=np.where(labels == label, effect.sensitivity, 0),
        )
        for label in (known if EACH.matches(group.value) else [group.text()])
    ]
