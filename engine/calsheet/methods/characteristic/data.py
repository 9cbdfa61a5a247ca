"""The user's arrays, checked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.characteristic.settings import Amount

# What may be said of each row besides x and y: the argument's name, and its symbol.
SYMBOLS = {
    "n": "n",
    "S2": "S_i²",
    "n_x": "n(x_i)",
    "S2_x": "S²(x_i)",
    "h": "h(x_i)",
    "w": "w_i",
    "S_y": "S(y_i)",
    "S_x": "S(x_i)",
    "theta_y": "θ(y_i)",
    "theta_x": "θ(x_i)",
    "Delta_y": "Δ(y_i)",
    "Delta_x": "Δ(x_i)",
}
MISSING = Text("a value is missing or not finite")


@dataclass(frozen=True, eq=False)
class Data:
    """``y`` has a column for each repeated reading, with NaN where a row has fewer.

    ``amounts`` are the settings that some of the ``stated`` columns were made from.
    """

    x: Array
    y: Array
    stated: Mapping[str, Array]
    amounts: Mapping[str, Amount] = field(default_factory=dict)


def refuse(faults: ArrayLike, message: Text, argument: str, rows: ArrayLike | None = None) -> None:
    """Complain of the first row at fault. ``rows`` gives the user's row for each."""
    for index in np.flatnonzero(np.asarray(faults))[:1]:
        raise ArgumentError(message, argument, (int(index if rows is None else np.asarray(rows)[index]),))


def require_points(count: int, least: int, argument: str = "x") -> None:
    if count < least:
        message = Text("too few points: this method needs at least {count}; add more", count=least)
        raise ArgumentError(message, argument)


def check_counts(n: Array, argument: str) -> None:
    message = Text("the number of readings must be a whole number, 1 or more")
    refuse(~(n >= 1) | (n != np.round(n)), message, argument)


def summary(readings: Array) -> tuple[Array, Array, Array]:
    """The mean, the number and the variance of each row's readings. One reading has a variance of 0."""
    n = np.sum(~np.isnan(readings), axis=1).astype(np.float64)
    first = np.nanmax(readings, axis=1)  # about one of them, so that equal readings have no scatter at all
    means = first + np.nanmean(readings - first[:, None], axis=1)
    return means, n, np.nansum((readings - means[:, None]) ** 2, axis=1) / np.maximum(n - 1, 1)


def checked_data(x: ArrayLike, y: ArrayLike, **others: ArrayLike | None) -> Data:
    x_readings, y_readings = _readings("x", x), _readings("y", y)
    m = len(x_readings)
    if len(y_readings) != m:
        raise ArgumentError(Text("x and y need the same number of rows"), "y")
    stated = {name: column_of(name, values, m) for name, values in others.items() if values is not None}
    for count, variance, readings in (("n", "S2", y_readings), ("n_x", "S2_x", x_readings)):
        _check_summary(stated, count, variance, readings)
    for name, values in stated.items():
        refuse(~np.isfinite(values), MISSING, name)
        if name == "h":
            refuse(values <= 0, Text("a number greater than zero is needed"), name)
        elif name != "w":
            refuse(values < 0, Text("this cannot be negative"), name)
    # A column of zeros says that there is no such error.
    stated = {name: values for name, values in stated.items() if values.any() or name in ("S2", "w")}
    if "h" in stated and "w" in stated:
        raise ArgumentError(Text("give the weights or the function $h$ that they follow from, not both"), "w")
    for name in ("Delta_y", "Delta_x"):
        if name in stated and stated.keys() & {"theta_y", "theta_x"}:
            message = Text(
                "give the bounds $Δ$ of the whole errors or the bounds $θ$ of their systematic parts, not "
                "both"
            )
            raise ArgumentError(message, name)
    x_values, n_x, S2_x = summary(x_readings)
    if n_x.max() > 1:
        stated |= {"n_x": n_x, "S2_x": S2_x}
    return Data(x_values, y_readings, {name: stated[name] for name in SYMBOLS if name in stated})


def column_of(name: str, values: ArrayLike, rows: int) -> Array:
    try:
        return np.array(np.broadcast_to(np.asarray(values, dtype=np.float64), rows))
    except (TypeError, ValueError):
        raise ArgumentError(Text("give one number for all the rows, or one for each"), name) from None


def _readings(name: str, values: ArrayLike) -> Array:
    try:
        readings = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        readings = np.empty(0)
    if readings.ndim not in (1, 2) or not readings.size:
        raise ArgumentError(
            Text("give a number for each point, or a row of repeated readings for each"), name
        )
    readings = readings.reshape(len(readings), -1)
    refuse(np.isnan(readings).all(axis=1) | np.isinf(readings).any(axis=1), MISSING, name)
    refuse((np.abs(readings) > 1e100).any(axis=1), Text("the number is too large to compute with"), name)
    return readings


def _check_summary(stated: dict[str, Array], count: str, variance: str, readings: Array) -> None:
    if count not in stated:
        if variance in stated:
            raise ArgumentError(Text("variances need a column with the number of readings too"), variance)
        return
    check_counts(n := stated[count], count)
    if readings.shape[1] > 1:
        refuse(n != summary(readings)[1], Text("this is not the number of readings in the row"), count)
        if variance in stated:
            raise ArgumentError(Text("give the repeated readings or their variance, not both"), variance)
        del stated[count]
    elif variance in stated:
        stated[variance] = np.where((n == 1) & np.isnan(stated[variance]), 0.0, stated[variance])
