"""Whether a stored result is the one that its workbook gives, on another machine or in another release.

Every allowance is measured on the fresh result, so the stored one cannot widen its own.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from calsheet.certificate.signing.verdicts import Answer
from calsheet.language import Text
from calsheet.methods.estimates import Json

_OF_UNCERTAINTY = 1e-4  # far below the two digits to which an uncertainty is stated
_OF_SIZE = 1e-6  # for a number that has no uncertainty
_ROUNDING, _LEFTOVER = 1e-13, 1e-11
# Divided by the root of the number of trials, a generous bound on two runs' difference, in units of u.
_SAMPLING = 25
_MOST_REPORTED = 5

# Words, and the way to the result: another machine may take one iteration more.
_NO_PART = {"format", "software", "designation", "reason", "warnings", "iterations", "tables", "source"}
# What every release has written, and so cannot be missing.
_NEEDED = {"standard", "method", "rejected", "parameters", "values", "uncertainties", "covariance"}
_WITHOUT_UNIT = {"chi2", "probability", "correlation_share", "weighted_residuals"}
_TRIALS, _CHECK = "monte_carlo", "first_order_check"
_SAMPLED = (
    "names",
    "seed",
    "values",
    "uncertainties",
    "covariance",
    "correlation",
    "symmetric",
    "k_p",
    "k_q",
)


class _Difference(NamedTuple):
    path: str
    stored: Any
    fresh: Any


def compared(stored: Json, fresh: Json, translated: Json, *, later: bool) -> Answer:
    """``translated`` is ``fresh`` in another language: what differs between the two is only a sentence.

    Keys that the stored result lacks came with a later release. Keys that it alone has are a difference,
    unless it is itself ``later``.
    """
    stored, fresh, translated = map(_with_data, (stored, fresh, translated))
    walk = _Walk(later)
    found = walk.differences(stored, fresh, translated)
    if differences := list(islice(found, _MOST_REPORTED)):
        return Answer.no(*map(_told, differences))
    unchecked = [
        Text(
            "Whether the printed pages and the DCC's tables of values show the embedded result: "
            "compare them yourself."
        )
    ]
    if walk.resampled:
        unchecked.append(
            Text(
                "The details of the Monte Carlo run: "
                "its main figures agree only within the error of sampling."
            )
        )
    if walk.unknown:
        unchecked.append(Text("What a later release of calsheet added: {names}.", names=walk.unknown[:10]))
    return Answer(True, unchecked=tuple(unchecked))


def _with_data(result: Json) -> Json:
    """Of the step tables only the data count. The others hold leftovers of rounding."""
    try:
        columns = next(table["columns"] for table in result["tables"] if table["key"] == "data")
        return result | {"data": {column["symbol"]: column["values"] for column in columns}}
    except (StopIteration, LookupError, TypeError):
        return result


def _told(difference: _Difference) -> Text:
    stored, fresh = (json.dumps(value, ensure_ascii=False)[:60] for value in difference[1:])
    return Text(
        "The result does not follow from the workbook: {path} is {stored}, but the workbook gives {fresh}.",
        path=difference.path.lstrip(".")[:100],
        stored=stored,
        fresh=fresh,
    )


@dataclass
class _Walk:
    """``unknown`` gathers the keys of a later release; ``resampled`` tells that the trials were others."""

    later: bool
    unknown: list[str] = field(default_factory=list)
    resampled: bool = False

    def differences(
        self, stored: Any, fresh: Any, translated: Any, path: str = "", allowed: Any = 0.0
    ) -> Iterator[_Difference]:
        """``allowed`` is the least allowance for every number below, or one for each index or key."""
        if isinstance(fresh, dict) and isinstance(stored, dict):
            yield from self._in_keys(stored, fresh, translated, path, allowed)
        elif isinstance(fresh, list) and isinstance(stored, list) and len(stored) == len(fresh):
            each = allowed if isinstance(allowed, list) else [_leftovers(fresh) or allowed] * len(fresh)
            for at, (old, new, other) in enumerate(zip(stored, fresh, translated, strict=True)):
                yield from self.differences(old, new, other, f"{path}[{at}]", each[at])
        elif _is_number(fresh) and _is_number(stored):
            margin = allowed + _ROUNDING * abs(fresh)
            if not fresh - margin <= stored <= fresh + margin:
                yield _Difference(path, stored, fresh)
        elif stored != fresh and not (isinstance(fresh, str) and fresh != translated):
            yield _Difference(path, stored, fresh)

    def _in_keys(
        self, stored: Json, fresh: Json, translated: Json, path: str, least: float | Json
    ) -> Iterator[_Difference]:
        for key in sorted(_NEEDED & (fresh.keys() - stored.keys())):
            yield _Difference(f"{path}.{key}", None, fresh[key])
        skipped = _NO_PART
        if isinstance(stored.get(_TRIALS), dict) and _TRIALS in fresh:
            skipped = _NO_PART | {_TRIALS}
            if any(self.differences(stored[_TRIALS], fresh[_TRIALS], translated[_TRIALS])):
                self.resampled, skipped = True, skipped | {_CHECK}
                yield from self._beyond_sampling(stored, fresh, path)
        for key in (key for key in stored if key not in skipped):
            if key in fresh:
                allowed = _allowance(key, fresh, _OF_UNCERTAINTY, _OF_SIZE)
                if not isinstance(allowed, list):
                    allowed = max(allowed, least.get(key, 0.0) if isinstance(least, dict) else least)
                yield from self.differences(
                    stored[key], fresh[key], translated[key], f"{path}.{key}", allowed
                )
            elif self.later:
                self.unknown.append(f"{path}.{key}".lstrip(".")[:100])
            else:
                yield _Difference(f"{path}.{key}", stored[key], None)

    def _beyond_sampling(self, stored: Json, fresh: Json, path: str) -> Iterator[_Difference]:
        """The same seed gives other trials if a library's generator changes. The main figures still hold."""
        old, new = stored[_TRIALS], fresh[_TRIALS]
        share = _SAMPLING / math.sqrt(new["trials"])
        for key in (key for key in _SAMPLED if key in new):
            allowed = _allowance(key, new, share, share)
            yield from self.differences(old.get(key), new[key], new[key], f"{path}.{_TRIALS}.{key}", allowed)
        checks = (result.get(_CHECK) for result in (stored, fresh))
        said, found = (check.get("passed") if isinstance(check, dict) else None for check in checks)
        if None not in (said, found) and said != found:
            yield _Difference(f"{path}.{_CHECK}.passed", said, found)


def _allowance(key: str, record: Json, of_uncertainty: float, of_size: float) -> Any:
    holds_estimates = "values" in record and "uncertainties" in record
    if holds_estimates and key in ("values", "uncertainties", "covariance", "symmetric"):
        u, noise = np.array(record["uncertainties"]), _ROUNDING * _largest(record["values"])
        # The uncertainties of an exact fit are themselves errors of rounding.
        each = of_uncertainty * u if (u > noise).any() else np.full(len(u), noise)
        return (np.outer(u + each, u + each) - np.outer(u, u) if key == "covariance" else each).tolist()
    for name in (f"u_{key}", *(("u", "U") if key in ("value", "error") else ())):
        if _is_number(record.get(name)):
            return of_uncertainty * record[name]
    return of_size * max(_largest(record[key]), 1.0 if key in _WITHOUT_UNIT else 0.0)


def _leftovers(records: list[Any]) -> Json:
    """For each key of a list of records, what rounding may leave of a zero among the others' values."""
    found: Json = {}
    for record in records:
        for key, value in record.items() if isinstance(record, dict) else ():
            found[key] = max(found.get(key, 0.0), _LEFTOVER * _largest(value))
    return found


def _largest(numbers: Any) -> float:
    if isinstance(numbers, list):
        return max(map(_largest, numbers), default=0.0)
    return abs(numbers) if _is_number(numbers) else 0.0


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
