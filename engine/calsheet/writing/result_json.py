"""A result as JSON, to the schema in ``calsheet/schemas``."""

import json
from collections.abc import Sequence

import numpy as np

from calsheet.language import ENGLISH, Language
from calsheet.methods.estimates import Json
from calsheet.methods.function import Evaluation
from calsheet.methods.result import Result
from calsheet.tables import Step, Table
from calsheet.tables.typeset import formula_of, symbol_of
from calsheet.version import __version__

FORMAT = 1
# The covariance of n values has n² entries; past this n it is left to the sensitivities.
_MOST_COVARIED = 500
# Past this many numbers in all, the tables of the iterations before the last hold only their single cells.
_MOST_NUMBERS = 2_000_000


def result_json(result: Result, language: Language = ENGLISH) -> Json:
    """Everything that a result holds, at full precision. Only the sentences depend on the language."""
    return {
        "format": FORMAT,
        "software": {"name": "calsheet", "version": __version__},
        "standard": result.standard,
        "method": result.method,
        "designation": language.plain(result.designation),
        "reason": language.plain(result.reason),
        "rejected": result.rejected,
        **result.findings(language),
        **{key: found for addendum in result.addenda for key, found in addendum.findings.items()},
        **({} if result.seed is None else {"seed": result.seed}),
        **evaluations_json(result.evaluations),
        "tables": _tables(result.tables, language),
        "warnings": [language.plain(warning) for warning in result.warnings],
    }


def evaluations_json(evaluations: Sequence[Evaluation]) -> Json:
    """The evaluations in one list and, in the same order, the covariance of the values found."""
    records = [record for evaluation in evaluations for record in evaluation.records()]
    if not 1 < len(records) <= _MOST_COVARIED:
        return {"evaluations": records}
    shared = np.vstack([evaluation.shared for evaluation in evaluations])
    covariance = shared @ shared.T
    u = np.concatenate([evaluation.uncertainties for evaluation in evaluations])
    np.fill_diagonal(covariance, u**2)
    return {"evaluations": records, "evaluation_covariance": covariance.tolist()}


def json_text(document: Json, *, ascii_only: bool = False) -> str:
    """One line for each key of the top level, and for each table or finding under one."""

    def line(value: object) -> str:
        return json.dumps(value, ensure_ascii=ascii_only, allow_nan=False)

    def entry(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict | str):
            return "[\n    " + ",\n    ".join(map(line, value)) + "\n  ]"
        return line(value)

    return "{\n" + ",\n".join(f"  {line(key)}: {entry(value)}" for key, value in document.items()) + "\n}\n"


def _tables(tables: Sequence[Table], language: Language) -> list[Json]:
    crowded = sum(table.rows * len(table.layout.columns) for table in tables) > _MOST_NUMBERS
    last = {table.layout.key: table for table in tables}

    def superseded(table: Table) -> bool:
        return bool(table.iteration) and last[table.layout.key] is not table

    with np.errstate(all="ignore"):
        return [_table(table, language, abridged=crowded and superseded(table)) for table in tables]


def _table(table: Table, language: Language, *, abridged: bool) -> Json:
    layout = table.layout
    places = {step: {"above": _name(column)} for column, step in layout.head.items()}
    places |= {step: {"below": _name(column)} for column, step in layout.foot.items()}
    found = {
        "key": layout.key,
        "title": language.plain(table.title),
        "clause": layout.clause,
        "number": layout.number,
        "iteration": table.iteration,
        "note": table.note and language.plain(table.note),
        "abridged": abridged,
        "labels": [language.plain(label) for label in table.labels],
        "columns": [] if abridged else [_step(table, step, "values") for step in layout.columns],
        "matrices": [_step(table, step, "values") for step in layout.matrices],
        "cells": [_step(table, step, "value") | places.get(step, {}) for step in layout.scalars],
    }
    return {key: value for key, value in found.items() if value}


def _name(step: Step) -> str:
    return ENGLISH.plain(symbol_of(step))


def _step(table: Table, step: Step, key: str) -> Json:
    values = table.working.array(step)
    finite = np.isfinite(values)
    described = {
        "symbol": _name(step),
        "formula": ENGLISH.plain(formula_of(step)),
        "step": step.number,
        "unit": table.units.get(step, ""),
    }
    numbers = values if finite.all() else np.where(finite, values.astype(object), None)  # type: ignore[call-overload]
    return {name: text for name, text in described.items() if text} | {key: numbers.tolist()}
