"""A model from a plain Python function, whose derivatives are found by differences."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.methods.propagation.models.formulas import Formulas
from calsheet.methods.propagation.models.model import Model, Output, Wanted, unknowns_of
from calsheet.methods.propagation.names import advice, checked_name, key, parts, symbol
from calsheet.tables import Function, Shape, Step
from calsheet.tables.expression import Value

_PLACE = Place("model")
# The steps of the central differences, as multiples of a variable's own scale.
_STEPS = 4.0 ** np.arange(3, -9, -1)


class PlainFunction:
    """It takes its inputs and unknowns by name. With unknowns it returns h, and otherwise the outputs."""

    def __init__(self, function: Callable[..., Any], wanted: Sequence[Wanted]) -> None:
        self.function, self.wanted = function, wanted
        try:
            self.parameters = list(inspect.signature(function).parameters.values())
        except ValueError:
            self.parameters = [inspect.Parameter("values", inspect.Parameter.VAR_POSITIONAL)]

    def uses(self, name: str) -> bool:
        return any(
            each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
            or key(name) in map(key, (each.name, *parts(each.name)))
            for each in self.parameters
        )

    def model(self, inputs: Mapping[str, Step], estimates: Array, u: Array) -> Model:
        unknowns = unknowns_of(self.wanted)
        variables = {**inputs, **{unknown.name: unknown.step for unknown in unknowns}}
        if len({key(name) for name in variables}) < len(inputs) + len(unknowns):
            raise InputError(Text("an unknown has the name of an input"), Place("start"))
        values = np.array([*estimates, *(unknown.start for unknown in unknowns)])
        call = _Call(self.function, *self._arguments(list(variables)))
        returned = call.learn(values, np.pad(u, (0, len(unknowns))))

        whole = Function(call, r"\text{model}(…)", "")
        scales = [*u.tolist(), *[0.0] * len(unknowns)]
        slopes = [
            Function(partial(_derivative, call, i, scale), r"\text{differences}(…)", "")
            for i, scale in enumerate(scales)
        ]
        formulas = Formulas(variables.values(), {whole: lambda *at: tuple(slope(*at) for slope in slopes)})
        formulas.place = _PLACE
        f = formulas.define("f", whole(*variables.values()), Shape.COLUMN)
        if unknowns:
            if call.count != len(unknowns):
                raise InputError(Text("the function must return one value for each unknown"), _PLACE)
            residuals = [formulas.define(f"h_{{{j + 1}}}", f[j]) for j in range(call.count)]
            outputs = [Output(unknown.name, unknown.step) for unknown in unknowns]
        else:
            residuals, names = [], self._names(returned, call.complex)
            outputs = [Output(name, formulas.define(symbol(name), f[j])) for j, name in enumerate(names)]
        model = Model.derived(formulas, inputs.values(), unknowns, residuals, outputs)
        return replace(model, is_complex=any(call.complex))

    def _arguments(self, names: list[str]) -> tuple[list[tuple[int, ...]], dict[str, tuple[int, ...]]]:
        """Which variable, or pair of them, each positional and each named argument is."""
        at = {key(name): index for index, name in enumerate(names)}
        positional: list[tuple[int, ...]] = []
        named: dict[str, tuple[int, ...]] = {}
        left = dict(enumerate(names))
        for each in self.parameters:
            found = tuple(at[part] for part in map(key, parts(each.name)) if part in at)
            found = (at[key(each.name)],) if key(each.name) in at else found if len(found) == 2 else ()
            if each.kind is each.VAR_POSITIONAL:
                positional += [*named.values(), *((index,) for index in left)]
                named, left = {}, {}
            elif each.kind is each.VAR_KEYWORD:
                named |= {name: (index,) for index, name in left.items()}
            elif found:
                left = {index: name for index, name in left.items() if index not in found}
                if each.kind is each.POSITIONAL_ONLY:
                    positional.append(found)
                else:
                    named[each.name] = found
            elif each.default is each.empty:
                hint = advice(each.name, names, Text("name the function's arguments as the inputs are named"))
                raise InputError(
                    Text("“{name}” is not defined; {advice}", name=each.name, advice=hint), _PLACE
                )
        return positional, named

    def _names(self, returned: list[str], is_complex: list[bool]) -> list[str]:
        count, given = len(is_complex), [row.name for row in self.wanted]
        if given and (len(given) != count or returned not in ([], given)):
            raise InputError(
                Text("one name is needed for each value that the function returns"), Place("outputs")
            )
        names = given or returned or (["Y"] if count == 1 else [f"Y{j + 1}" for j in range(count)])
        return [
            part
            for name, split in zip(names, is_complex, strict=True)
            for part in (parts(checked_name(name, _PLACE)) if split else (checked_name(name, _PLACE),))
        ]


class _Call:
    """The function from real variables to an array of real values, for one trial or for many."""

    def __init__(
        self,
        function: Callable[..., Any],
        positional: list[tuple[int, ...]],
        named: dict[str, tuple[int, ...]],
    ) -> None:
        self.function, self.positional, self.named = function, positional, named
        self.complex: list[bool] = []
        self.takes_arrays = False

    @property
    def count(self) -> int:
        return len(self.complex) + sum(self.complex)

    def learn(self, values: Array, u: Array) -> list[str]:
        """Find out what the function returns and whether it works on arrays. Gives its own names, if any."""
        try:
            returned = self._returned(list(values))
        except (ArithmeticError, ValueError) as error:
            message = Text("the model is undefined at the estimates: {reason}", reason=str(error))
            raise InputError(message, _PLACE) from error
        items = _items(returned, 0)
        if not items or any(np.ndim(item) or np.asarray(item).dtype.kind not in "iufc" for item in items):
            raise InputError(Text("the function must return a number, or a tuple or dict of numbers"), _PLACE)
        self.complex = [bool(np.iscomplexobj(item)) for item in items]
        # A function may accept arrays and still mix the trials up, as np.mean([a, b]) does.
        trials = values[:, None] + u[:, None] * np.sin(np.outer(np.arange(1, len(u) + 1), np.arange(7)))
        singly = self(*trials)
        try:
            together = self._rows(list(trials), trials.shape[1:])
        except Exception:
            self.takes_arrays = False
        else:
            allowed = 1e-6 * np.ptp(np.nan_to_num(singly), axis=1, keepdims=True)
            self.takes_arrays = bool(np.isclose(together, singly, 1e-14, allowed, equal_nan=True).all())
        return list(returned) if isinstance(returned, Mapping) else list(getattr(returned, "_fields", ()))

    def __call__(self, *values: Value) -> Array:
        shape = np.broadcast_shapes(*map(np.shape, values))
        if self.takes_arrays and shape:
            return self._rows([np.array(np.broadcast_to(value, shape)) for value in values], shape)
        found = np.full((self.count, *shape), np.nan)
        for index, trial in zip(np.ndindex(shape), _trials(values), strict=True):
            try:
                found[:, *index] = self._rows(trial, ())
            except (ArithmeticError, ValueError):
                continue
        return found

    def _returned(self, values: Sequence[Value]) -> Any:
        def argument(at: tuple[int, ...]) -> Value:
            return values[at[0]] if len(at) == 1 else values[at[0]] + 1j * values[at[1]]

        return self.function(
            *map(argument, self.positional), **{name: argument(at) for name, at in self.named.items()}
        )

    def _rows(self, values: Sequence[Value], shape: tuple[int, ...]) -> Array:
        found, row = np.empty((self.count, *shape)), 0
        for item, split in zip(_items(self._returned(values), len(shape)), self.complex, strict=True):
            if split:
                found[row], found[row + 1] = np.real(item), np.imag(item)
            else:
                found[row] = np.where(np.imag(item), np.nan, np.real(item)) if np.iscomplexobj(item) else item
            row += 1 + split
        return found


def _trials(values: Sequence[Value]) -> Array:
    """A row for each trial."""
    return np.stack([np.ravel(value) for value in np.broadcast_arrays(*values)], axis=1)


def _items(returned: Any, dimensions: int) -> list[Any]:
    if isinstance(returned, Mapping):
        return list(returned.values())
    return (
        list(returned) if isinstance(returned, tuple | list) or np.ndim(returned) > dimensions else [returned]
    )


def _derivative(call: _Call, i: int, u: float, *values: Value) -> Array:
    """By variable ``i``: central differences with Richardson's correction, at the step that suits it best."""
    x = values[i]
    scale = np.maximum(u, 1e-6 * np.abs(x)) if u else np.where(x == 0, 1e-3, 1e-3 * np.abs(x))
    differences, noise = [], []
    for h in _STEPS:
        above, below = x + h * scale, x - h * scale
        high, low = (call(*values[:i], moved, *values[i + 1 :]) for moved in (above, below))
        differences.append((high - low) / (above - below))
        noise.append(np.spacing(np.abs(high) + np.abs(low)) / (above - below))
    central = np.array(differences)
    corrected = central[1:] + np.diff(central, axis=0) / 15
    candidates, error = corrected[1:], np.abs(np.diff(corrected, axis=0)) + noise[2:]
    # An estimate of zero is the last choice, since it may only mean that the step was lost in rounding.
    relative = np.where(np.isfinite(error), np.fmin(error / np.abs(candidates), 1.0), np.inf)
    best = len(relative) - 1 - np.argmin(relative[::-1], axis=0)
    return np.asarray(np.take_along_axis(candidates, best[None], axis=0)[0])
