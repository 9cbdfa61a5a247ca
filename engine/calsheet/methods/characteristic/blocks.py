"""The Data and Evaluate blocks, read into the arguments of the fit and of its use."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import Place
from calsheet.language import Text
from calsheet.methods.characteristic.algebra import Indices
from calsheet.methods.characteristic.data import checked_data, summary
from calsheet.methods.characteristic.evaluation import BoundedEvaluation
from calsheet.methods.characteristic.fit import fit
from calsheet.methods.characteristic.function import Characteristic, Kind
from calsheet.methods.characteristic.options import Options
from calsheet.methods.characteristic.result import CharacteristicResult
from calsheet.methods.characteristic.settings import AMOUNTS, COLUMNS, OPTIONS
from calsheet.methods.settings import read_variable
from calsheet.reading import Column, Columns, Job, Term, located
from calsheet.reading.job import Source
from calsheet.reading.vocabulary import EVALUATE, U_X, U_Y, X, Y

Sources = dict[str, Source | Place | None]


def run(job: Job) -> CharacteristicResult:
    table, settings, warnings = job.data, job.settings, list[Text]()
    sources: Sources = {name: settings.place(setting) for name, setting in OPTIONS.items()}
    (x, x_readings), (y, y_readings) = (
        _readings(table, *pair, warnings) for pair in ((job.x, "x"), (job.y, "y"))
    )
    sources |= {"x": x, "y": y, "S2": y, "n": y, "n_x": x}
    stated: dict[str, Array] = {}
    for name, term in COLUMNS.items():
        values, readings = (x, x_readings) if name.endswith("x") else (y, y_readings)
        amount = settings[AMOUNTS[name]] if name in AMOUNTS else None
        if column := table.get(term):
            if amount:
                raise column.head.error(Text("this is given in the settings too; keep one"))
            sources[name] = column
            stated[name] = (
                _amounts(column, values, readings) if name in AMOUNTS else column.optional_numbers()
            )
            if name.startswith("S2") and column.unit.endswith("%"):
                raise column.head.error(
                    Text("give the variance in the square of the values' unit, not in per cent")
                )
        elif amount:
            sources[name] = settings.place(AMOUNTS[name])
            stated[name] = amount.size * (
                np.abs(summary(readings)[0]) if amount.relative else np.ones(len(table))
            )
    with located(sources, table.place):
        chosen = {name: settings[setting] for name, setting in OPTIONS.items()}
        options = Options(x=read_variable(job, "x", x), y=read_variable(job, "y", y), **chosen)
        result = fit(checked_data(x_readings, y_readings, **stated), options)
    evaluations: tuple[BoundedEvaluation, ...] = ()
    if not result.rejected:
        evaluations = tuple(
            evaluations_in(result.function, job.tables(EVALUATE, X, Y), sources["confidence_probability"])
        )
    warnings += [warning for evaluation in evaluations for warning in evaluation.warnings()]
    return replace(result, evaluations=evaluations).warned(*warnings)


def _readings(table: Columns, term: Term, letter: str, warnings: list[Text]) -> tuple[Column, Array]:
    """The column that stands for a variable, and a row of readings for each row of the table."""
    repeats, single = table.numbered(letter), table.get(term)
    if single and (len(repeats) < 2 or term.name != letter):
        if repeats and term.name == letter:
            warnings.append(_unused(repeats[0]))
        return single, single.numbers()[:, None]
    first = repeats[0] if repeats else table.require(term)
    if single:
        warnings.append(_unused(single))
    for column in repeats:
        _check_unit(column, first.unit)
    readings = np.column_stack([column.optional_numbers() for column in repeats])
    for index in np.flatnonzero(np.isnan(readings).all(axis=1))[:1].tolist():
        raise first.cell(index).error(Text("a value is missing; enter it, or remove the whole row"))
    return first, readings


def _unused(column: Column) -> Text:
    return column.place().says(Text("the column “{header}” was not used", header=column.header))


def _check_unit(column: Column, unit: str) -> None:
    if column.unit and unit and column.unit != unit:
        message = Text(
            "the unit {unit} differs from the values' {other}; use one unit", unit=column.unit, other=unit
        )
        raise column.head.error(message)


def _amounts(column: Column, of: Column, readings: Array) -> Array:
    if column.unit == "%" and of.unit != "%":
        return np.asarray(column.optional_numbers() * np.abs(summary(readings)[0]) / 100)
    return column.uncertainties(of)


def evaluations_in(
    function: Characteristic, tables: list[Columns], probability: Source | Place | None = None
) -> Iterator[BoundedEvaluation]:
    """The characteristic at the readings of each table: inverse for a y, direct for an x."""
    kinds: tuple[tuple[Kind, str, Term, Term], ...] = (("inverse", "y", Y, U_Y), ("direct", "x", X, U_X))
    for table in tables:
        for kind, name, term, u in kinds:
            if not (column := table.get(term)):
                continue
            _check_unit(column, (function.y if name == "y" else function.x).unit)
            values = column.optional_numbers()
            kept = np.flatnonzero(~np.isnan(values))
            found = {key: table.get(COLUMNS[f"{key}_{name}"]) for key in ("S", "theta", "Delta")}
            # Elsewhere a reading's standard deviation is headed u(y). A capital U would be expanded.
            found["S"] = found["S"] or next((each for each in table.all(u) if _standard(each)), None)
            given = {key: each for key, each in found.items() if each}
            errors = {key: each.uncertainties(column)[kept] for key, each in given.items()}
            if name == "y" and (n := table.get(COLUMNS["n"])):
                given["n"], errors["n"] = n, n.optional_numbers()[kept]
            sources: Sources = {"u" if key == "S" else key: _Rows(each, kept) for key, each in given.items()}
            with located(
                sources | {name: _Rows(column, kept), "confidence_probability": probability}, column.place()
            ):
                evaluation = function.evaluated(kind, values[kept], errors)
            yield evaluation


def _standard(column: Column) -> bool:
    if column.header.lstrip().startswith("U"):
        raise column.head.error(
            Text("MI 2175 has no expanded uncertainty; give the reading's “S”, “θ” or “Δ”")
        )
    return True


@dataclass(frozen=True, eq=False)
class _Rows:
    """Some of a column's rows, counted afresh."""

    column: Column
    kept: Indices

    def place(self, *index: int) -> Place:
        return self.column.place(*(int(self.kept[i]) for i in index[:1]))
