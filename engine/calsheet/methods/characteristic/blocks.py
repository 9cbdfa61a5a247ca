"""The Data block and the settings, read into the arguments of the fit."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import Place
from calsheet.language import Text
from calsheet.methods.characteristic.data import checked_data, summary
from calsheet.methods.characteristic.evaluate_block import note_unread, standard_deviation
from calsheet.methods.characteristic.fit import fit
from calsheet.methods.characteristic.options import Options
from calsheet.methods.characteristic.result import CharacteristicResult
from calsheet.methods.characteristic.settings import AMOUNTS, COLUMNS, OPTIONS, Amount
from calsheet.methods.settings import read_variable
from calsheet.reading import Column, Columns, Job, Term, located
from calsheet.reading.job import Source
from calsheet.reading.units import product
from calsheet.reading.vocabulary import EVALUATE, U_X, U_Y, X, Y


@dataclass(frozen=True, eq=False)
class _Readings(Column):
    """The first column of a variable, standing for the means of all its ``readings``."""

    readings: Array = field(kw_only=True)

    def optional_numbers(self) -> Array:
        return summary(self.readings)[0]


def run(job: Job) -> CharacteristicResult:
    table, settings, warnings = job.data, job.settings, list[Text]()
    x, y = _readings(table, job.x, "x", warnings), _readings(table, job.y, "y", warnings)
    sources: dict[str, Source | Place | None] = {name: settings.place(each) for name, each in OPTIONS.items()}
    sources |= {"x": x, "y": y, "S2": y, "n": y, "n_x": x}
    stated, amounts = dict[str, Array](), dict[str, Amount]()
    for name, term in COLUMNS.items():
        values = x if name.endswith("x") else y
        amount = settings[AMOUNTS[name]] if name in AMOUNTS else None
        if column := table.get(term):
            if amount:
                raise column.head.error(Text("this is given in the settings too; keep one"))
            if name == "S2_x":
                column = column.in_unit(product(x.unit, x.unit))
            sources[name] = column
            stated[name] = column.uncertainties(values) if name in AMOUNTS else column.optional_numbers()
        elif amount:
            sources[name] = settings.place(AMOUNTS[name])
            # As in a column, a per cent of values that are in per cent is their own unit.
            amounts[name] = amount = amount._replace(per_cent=amount.per_cent and "%" not in values.unit)
            base = np.abs(values.optional_numbers()) / 100 if amount.per_cent else np.ones(len(table))
            stated[name] = amount.size * base
    for name, count, variance, term, values in (("S_y", "n", "S2", U_Y, y), ("S_x", "n_x", "S2_x", U_X, x)):
        has_scatter = name in stated or variance in stated or values.readings.shape[1] > 1
        if not has_scatter and (column := standard_deviation(table, term)):
            # u is that of the value in the row, which may be a mean; S is that of one reading.
            sources[name] = column
            stated[name] = column.uncertainties(values) * np.sqrt(np.abs(stated.get(count, 1.0)))
            warnings.append(column.place().says(_taken_as_random(column)))
    if parts := table.numbered("θ"):
        if "theta_y" in stated:
            raise parts[0].head.error(Text("give “θ(y)” or its parts, not both"))
        irregular = settings[OPTIONS["errors"]] == "irregular" or settings[OPTIONS["weights"]] == "systematic"
        sources["theta_y"], stated["theta_y"] = parts[0], _joined(parts, y, irregular=irregular)
    note_unread(table)
    with located(sources, table.place):
        chosen = {name: settings[setting] for name, setting in OPTIONS.items()}
        options = Options(x=read_variable(job, "x", x), y=read_variable(job, "y", y), **chosen)
        result = fit(replace(checked_data(x.readings, y.readings, **stated), amounts=amounts), options)
    evaluations = () if result.rejected else result.function.evaluations_in(job.tables(EVALUATE, X, Y))
    warnings += [warning for evaluation in evaluations for warning in evaluation.warnings()]
    return replace(result, evaluations=evaluations).warned(*warnings)


def _taken_as_random(column: Column) -> Text:
    return Text(
        "“{header}” is taken as the standard deviation of random errors alone; give any systematic part as "
        "a bound “θ”",
        header=column.header,
    )


def _readings(table: Columns, term: Term, letter: str, warnings: list[Text]) -> _Readings:
    single = table.get(term)
    repeats = table.numbered(letter) if term.name == letter else []
    columns = repeats if len(repeats) > 1 or not single else [single]
    first = columns[0] if columns else table.require(term)
    if single and repeats:
        idle = repeats[0] if first is single else single
        warnings.append(idle.place().says(Text("the column “{header}” was not used", header=idle.header)))
    readings = np.column_stack([column.in_unit(first.unit).optional_numbers() for column in columns])
    for index in np.flatnonzero(np.isnan(readings).all(axis=1))[:1].tolist():
        raise first.cell(index).error(Text("a value is missing; enter it, or remove the whole row"))
    return _Readings(
        **{name: getattr(first, name) for name in Column.__dataclass_fields__}, readings=readings
    )


def _joined(parts: list[Column], of: Column, *, irregular: bool) -> Array:
    """The bounds θ1, θ2, ... as one: irregular parts add in squares (5.12), any others as they are."""
    bounds = np.array([part.uncertainties(of) for part in parts])
    for at, row in np.argwhere(~(bounds >= 0))[:1].tolist():
        raise parts[at].cell(row).error(Text("a bound is needed here, zero or greater"))
    return np.asarray(np.linalg.norm(bounds, 2 if irregular else 1, axis=0))
