"""JCGM 102 from Python."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from calsheet.errors import ArgumentError, InputError, Place
from calsheet.language import Text
from calsheet.methods.coverage import DEFAULT_PROBABILITY, check_probability
from calsheet.methods.propagation.calculation import calculate
from calsheet.methods.propagation.inputs.joint import Correlation, Observed, Treatment, gathered, unused
from calsheet.methods.propagation.inputs.stated import Statement
from calsheet.methods.propagation.models.model import Source, Wanted
from calsheet.methods.propagation.models.plain import PlainFunction
from calsheet.methods.propagation.models.syntax import Typed
from calsheet.methods.propagation.models.typed import Equations
from calsheet.methods.propagation.monte_carlo import plan
from calsheet.methods.propagation.names import checked_name
from calsheet.methods.propagation.result import ModelResult
from calsheet.methods.result import Result

_NUMBERS = ("value", "u", "half_width", "U", "k", "dof", "beta")
_WORDS = ("distribution", "unit", "parameter")


def propagate(
    model: str | Sequence[str] | Callable[..., Any],
    inputs: Mapping[str, Any] | None = None,
    *,
    correlations: Mapping[tuple[str, str], float] | ArrayLike | None = None,
    observations: Mapping[str, ArrayLike] | None = None,
    outputs: Sequence[str] | None = None,
    start: Mapping[str, complex] | None = None,
    trials: int | Literal["adaptive"] = plan.DEFAULT_TRIALS,
    seed: int = plan.DEFAULT_SEED,
    coverage_probability: float = DEFAULT_PROBABILITY,
    digits: int = plan.DEFAULT_DIGITS,
    max_trials: int = plan.DEFAULT_CAP,
    regions: bool = True,
    copula: Literal["gaussian"] | None = None,
    simultaneous: bool = True,
    observed_covariance: Literal["sample", "t"] = "sample",
    threads: int | None = None,
) -> ModelResult:
    """Propagate uncertainty through a model to first order and by Monte Carlo, and compare the two.

    ``model`` is equations, one in each line or item, or a function that takes the inputs by name. ``start``
    makes it implicit: it has a start value for each unknown, and a function then returns what must be zero.

    An input is a constant, ``(value, u)``, ``(value, u, distribution)``, or a dict of any of ``value``,
    ``u``, ``half_width``, ``U``, ``k``, ``distribution``, ``dof``, ``beta`` and ``unit``. It may also be an
    earlier result or its JSON, for the parameter of the same name, or ``(result, parameter)``.

    ``correlations`` maps pairs of names to coefficients, or is a matrix in the order of ``inputs``.
    """
    if copula not in (None, "gaussian"):
        raise ArgumentError(Text("use one of: {names}", names=["gaussian"]), "copula")
    if observed_covariance not in ("sample", "t"):
        raise ArgumentError(Text("use one of: {names}", names=["sample", "t"]), "observed_covariance")
    run = plan.Plan(
        plan.checked_trials(trials),
        plan.checked_seed(seed),
        check_probability(coverage_probability),
        plan.checked_digits(digits),
        plan.checked_cap(max_trials),
        regions,
        None if threads is None else plan.whole(threads, 1, 1024, "threads"),
        # A function might give other numbers if it were called again later.
        lazy=not callable(model),
    )
    source = _source(model, [outputs] if isinstance(outputs, str) else outputs or (), start or {})
    statements = [_statement(name, entry) for name, entry in _items(inputs, "inputs")]
    observed = [_observed(name, readings) for name, readings in _items(observations, "observations")]
    known = gathered(
        statements,
        _padded([column for column in observed if source.uses(column.name)]),
        list(_correlations(correlations, statements)),
        Treatment(simultaneous, observed_covariance == "t"),
        Place("inputs"),
    )
    left_out = [unused(column.name, column.place) for column in observed if not source.uses(column.name)]
    return calculate(source, known, run, copula=bool(copula)).warned(*left_out)


def _items(entries: Any, argument: str) -> list[tuple[str, Any]]:
    if entries is not None and not hasattr(entries, "items"):
        raise ArgumentError(Text("a dict by the names of the quantities is needed"), argument)
    return (
        []
        if entries is None
        else [(checked_name(name, Place(argument)), entry) for name, entry in entries.items()]
    )


def _source(model: Any, outputs: Sequence[str], start: Mapping[str, complex]) -> Source:
    starts = {
        name: _number(value, Place(f"start[{name!r}]"), complex_too=True)
        for name, value in _items(start, "start")
    }
    if not all(map(cmath.isfinite, starts.values())):
        raise ArgumentError(Text("a value is missing or not finite"), "start")
    names = dict.fromkeys([*(checked_name(name, Place("outputs")) for name in outputs), *starts])
    wanted = [
        Wanted(name, Place("start" if name in starts else "outputs"), starts.get(name)) for name in names
    ]
    if callable(model):
        return PlainFunction(model, wanted)
    lines = model.splitlines() if isinstance(model, str) else model
    if not (isinstance(lines, Sequence) and all(isinstance(line, str) for line in lines)):
        raise ArgumentError(Text("equations as text, or a function, are needed"), "model")
    typed = [Typed(line.strip(), Place(f"model[{at}]")) for at, line in enumerate(lines)]
    return Equations([line for line in typed if line.text[:1] not in ("", "#")], wanted, Place("model"))


def _number(value: Any, place: Place, *, complex_too: bool = False) -> Any:
    try:
        if complex_too and isinstance(value, complex):
            return complex(value)
        if not (isinstance(value, str) or np.iscomplexobj(value) or np.ndim(value)):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(Text("“{text}” is not a number; enter the number alone", text=repr(value)[:40]), place)


def _is_result(entry: Any) -> bool:
    return isinstance(entry, Result) or (isinstance(entry, Mapping) and "parameters" in entry)


def _statement(name: str, entry: Any) -> Statement:
    place, fields = Place(f"inputs[{name!r}]"), {"value": entry, "u": 0.0}
    if _is_result(entry):
        fields = {"source": entry}
    elif isinstance(entry, Mapping):
        fields = dict(entry)
    elif isinstance(entry, tuple | list | np.ndarray) and 2 <= len(entry) <= 3:
        keys = ("source", "parameter", "unit") if _is_result(entry[0]) else ("value", "u", "distribution")
        fields = dict(zip(keys, entry, strict=False))
    for field, value in fields.items():
        if field in _NUMBERS:
            fields[field] = None if value is None else _number(value, place, complex_too=field == "value")
        elif field in _WORDS:
            fields[field] = str(value or "")
        elif field != "source" or not _is_result(value):
            names = [*_NUMBERS, *_WORDS, "source"]
            raise InputError(
                Text("“{key}” cannot be used here; use one of: {names}", key=str(field), names=names), place
            )
        elif isinstance(value, Result):
            fields[field] = value.findings() | {"standard": value.standard, "rejected": value.rejected}
    return Statement(name, place, **fields)


def _observed(name: str, readings: ArrayLike) -> Observed:
    try:
        column = None if np.iscomplexobj(readings) else np.array(readings, dtype=np.float64)
    except (TypeError, ValueError):
        column = None
    place = Place(f"observations[{name!r}]")
    if column is None or column.ndim != 1:
        raise InputError(Text("a sequence of real numbers is needed"), place)
    return Observed(name, column, place)


def _padded(columns: list[Observed]) -> list[Observed]:
    rows = max((len(column.readings) for column in columns), default=0)
    return [
        column._replace(
            readings=np.pad(column.readings, (0, rows - len(column.readings)), constant_values=np.nan)
        )
        for column in columns
    ]


def _correlations(given: Any, statements: list[Statement]) -> Iterator[Correlation]:
    if isinstance(given, Mapping):
        for pair, r in given.items():
            place = Place(f"correlations[{pair!r}]")
            if not (isinstance(pair, tuple) and len(pair) == 2):
                raise InputError(Text("a pair of names is needed"), place)
            yield Correlation(str(pair[0]), str(pair[1]), _number(r, place), place)
    elif given is not None:
        names = [part.name for statement in statements for part in statement.split()]
        matrix = np.array(given, dtype=object)
        if matrix.shape != (len(names), len(names)):
            found = " × ".join(map(str, matrix.shape))
            message = Text("the matrix must be {size} × {size}, not {found}", size=len(names), found=found)
            raise ArgumentError(message, "correlations")
        for (i, j), r in np.ndenumerate(matrix):
            place = Place(f"correlations[{i}, {j}]")
            yield Correlation(names[i], names[j], _number(r, place), place)
