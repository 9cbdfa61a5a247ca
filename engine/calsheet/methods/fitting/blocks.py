"""The blocks of a fit, read into its arguments: Data, the matrices and Evaluate."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.methods.fitting.effects_block import read_effects
from calsheet.methods.fitting.points import Points, checked_points
from calsheet.methods.function import CalibrationFunction, Evaluation
from calsheet.methods.report import Variable
from calsheet.methods.result import Result
from calsheet.methods.settings import read_variable
from calsheet.reading import Column, Columns, Job, Term, located
from calsheet.reading.job import Source
from calsheet.reading.vocabulary import COV_XY, COVERAGE_FACTOR, EVALUATE, MATRICES, U_X, U_Y, VARIANCE, X, Y

R_XY = Term("r(x,y)", "", "r(y,x)", "rxiyi")
COUNT = Term("n", "", "n_i")
# A reading may also bear the index 0, as in ISO/TS 28038, clause 12.
X_READ, Y_READ = Term("x", "", "x0"), Term("y", "", "y0")
_BARE_U = re.compile(r"\s*[uU]\s*([,/\[].*)?")

AnyResult = TypeVar("AnyResult", bound=Result)


@dataclass
class PointsRead:
    """The points of a job, what they are called, where each came from, and what the user should know."""

    points: Points
    x: Variable
    y: Variable
    elsewhere: Place
    sources: dict[str, Source | Place | None]
    warnings: list[Text] = field(default_factory=list)

    def located(self, **settings: Place | None) -> AbstractContextManager[None]:
        """Within this, a complaint about the points, or about one of these arguments, names its cell."""
        return located(self.sources | settings, self.elsewhere)


def read_points(job: Job) -> PointsRead:
    data, warnings = job.data, list[Text]()
    x = data.require(job.x)
    repeats = [] if data.get(job.y) and data.all(U_Y) else data.numbered("y")
    y = data.get(job.y) or (repeats[0] if repeats else data.require(job.y))
    arguments: dict[str, Any] = {"x": x.numbers()}
    sources: dict[str, Source | Place | None] = {"x": x, "y": y}
    arguments["y"], scatter = _responses(data, y, repeats, warnings)

    for name, term, values in (("u_x", U_X, x), ("u_y", U_Y, y)):
        if found := standard_uncertainties(data, term, values, warnings):
            sources[name], arguments[name] = found
    if scatter is not None:
        # hypot would hide the sign of a negative uncertainty, which has yet to be refused.
        stated = arguments.get("u_y", 0.0)
        arguments["u_y"] = np.where(stated < 0, stated, np.hypot(stated, scatter))
        sources.setdefault("u_y", y)

    covariance, correlation = data.get(COV_XY), data.get(R_XY)
    if covariance and correlation:
        raise correlation.head.error(Text("give the covariance or the correlation of x and y, not both"))
    if covariance:
        sources["cov_xy"], arguments["cov_xy"] = covariance, covariance.numbers()
    if correlation:
        if "u_x" not in arguments or "u_y" not in arguments:
            raise correlation.head.error(Text("correlations need the columns of standard uncertainties too"))
        sources["cov_xy"] = correlation
        arguments["cov_xy"] = correlation.numbers() * arguments["u_x"] * arguments["u_y"]

    for name, term in MATRICES.items():
        if matrix := job.matrix(term):
            sources[name], arguments[name] = matrix, matrix.whole() if name[0] == "B" else matrix.symmetric()
    arguments["effects"] = read_effects(job)
    with located(sources, data.place):
        points = checked_points(**arguments)
    return PointsRead(
        points, read_variable(job, "x", x), read_variable(job, "y", y), data.place, sources, warnings
    )


def _responses(
    data: Columns, y: Column, repeats: list[Column], warnings: list[Text]
) -> tuple[Array, Array | None]:
    """y, and the standard deviation of each mean if there are repeated readings or their n and S²."""
    if len(repeats) > 1:
        readings = np.column_stack([column.optional_numbers() for column in repeats])
        n = np.sum(~np.isnan(readings), axis=1)
        for index in np.flatnonzero(n < 2)[:1].tolist():
            raise repeats[1].cell(index).error(Text("at least two repeated readings are needed in each row"))
        values = np.nanmean(readings, axis=1) if y is repeats[0] else y.numbers()
        variances = np.nanvar(readings, axis=1, ddof=1)
    elif variance := data.get(VARIANCE):
        count = data.require(COUNT)
        values, variances, n = y.numbers(), variance.numbers(), count.numbers()
        for index in np.flatnonzero(variances < 0)[:1].tolist():
            raise variance.cell(index).error(Text("a variance cannot be negative"))
        for index in np.flatnonzero((n < 1) | (n != np.round(n)))[:1].tolist():
            raise count.cell(index).error(Text("the number of readings must be a whole number, 1 or more"))
    else:
        return y.numbers(), None
    warnings.append(
        Text(
            "The standard deviation of each mean of repeated readings enters $u(y)$, in quadrature "
            "with any stated $u(y)$. It is taken as known, though it rests on as few as {count} readings.",
            count=int(n.min()),
        )
    )
    return values, np.sqrt(variances / n)


def standard_uncertainties(
    table: Columns, term: Term, values: Column, warnings: list[Text]
) -> tuple[Column, Array] | None:
    """u of a column: from u(y) itself, or from the expanded U(y) and k. NaN where the value is empty too."""
    found = table.all(term)
    lower = [column for column in found if not column.header.lstrip().startswith("U")]
    if not found:
        return None
    if len(lower or found) > 1:
        raise (lower or found)[1].head.error(
            Text("this is a second “{name}” column; keep one", name=term.name)
        )
    column = (lower or found)[0]
    # A k in the header, as in “U(y) (k = 2)”, is divided out by the column itself.
    expanded = not lower and not column.coverage_factor
    divisor: Array = np.ones(len(table))
    if expanded and (k := table.get(COVERAGE_FACTOR)):
        divisor = k.optional_numbers()
        for index in np.flatnonzero(~(divisor > 0) & ~np.isnan(values.optional_numbers()))[:1].tolist():
            raise k.cell(index).error(Text("a coverage factor greater than zero is needed"))
    elif expanded and re.match(r"U\W*[XYХУ]", column.header):
        advice = Text(
            "“{header}” is taken as a standard uncertainty, since there is no column “k”",
            header=column.header,
        )
        warnings.append(column.place().says(advice))
    elif expanded:
        raise column.head.error(
            Text(
                "a capital U means an expanded uncertainty: "
                "add a column “k”, or write “{name}” if these are standard uncertainties",
                name=term.name,
            )
        )
    u = column.uncertainties(of=values) / divisor
    for index in np.flatnonzero(np.isnan(u) & ~np.isnan(values.optional_numbers()))[:1].tolist():
        raise column.cell(index).error(Text("an uncertainty is needed here, zero or greater"))
    return column, u


def evaluations_of(
    function: CalibrationFunction, tables: list[Columns], warnings: list[Text]
) -> Iterator[Evaluation]:
    """The function at the readings of each table: inverse for a y, direct for an x."""
    for table in tables:
        y, x = table.get(Y_READ), table.get(X_READ)
        bare = ["u"] if not (x and y) and any(map(_BARE_U.fullmatch, table.headers.values())) else []
        for name, column, stated, variable, evaluate in (
            ("y", y, U_Y, function.y, function.inverse),
            ("x", x, U_X, function.x, function.direct),
        ):
            if column:
                u_term = Term(*stated.spellings, f"u({name}0)", *bare)
                column = column.in_unit(variable.unit)
                values = column.optional_numbers()
                u_column, u = standard_uncertainties(table, u_term, column, warnings) or (column, values * 0)
                for index in np.flatnonzero(np.isnan(values) & ~np.isnan(u))[:1].tolist():
                    raise column.cell(index).error(
                        Text("a value is missing; enter it, or remove the whole row")
                    )
                kept = np.flatnonzero(~np.isnan(values))
                with located({name: _Rows(column, kept), "u": _Rows(u_column, kept)}, column.place()):
                    evaluation = evaluate(values[kept], u[kept])
                yield evaluation


@dataclass(frozen=True, eq=False)
class _Rows:
    """Some of a column's rows, counted afresh."""

    column: Column
    kept: np.ndarray[Any, Any]

    def place(self, *index: int) -> Place:
        return self.column.place(*(int(self.kept[i]) for i in index[:1]))


def with_evaluations(result: AnyResult, job: Job) -> AnyResult:
    """The result with the job's Evaluate block worked, unless it was rejected (ISO/TS 28037, 5.6.4)."""
    own = [term for term in (job.x, job.y) if term not in (X, Y)]
    if result.rejected or not (tables := job.tables(EVALUATE, X_READ, Y_READ, *own)):
        return result
    if result.function is None:
        raise InputError(Text("this result has no calibration function to evaluate"), tables[0].place)
    for table in tables:
        table.aliases |= job.data.aliases | {"x": job.x, "y": job.y}
    warnings = list[Text]()
    evaluations = tuple(evaluations_of(result.function, tables, warnings))
    warnings += [warning for evaluation in evaluations for warning in evaluation.warnings()]
    return replace(result, evaluations=evaluations).warned(*warnings)
