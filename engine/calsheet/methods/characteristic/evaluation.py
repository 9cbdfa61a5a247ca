"""Values found with a characteristic, stated with the bounds of their errors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Text
from calsheet.methods.estimates import Json
from calsheet.methods.function import CalibrationFunction, Evaluation
from calsheet.methods.report import Field, Item, Listing, Section, Variable

FORMS = {"S": "S(#)", "epsilon": "ε(#)", "theta": "θ(#)", "Delta": "Δ(#)"}
_INTERVALS = {"interval": "fieller", "simultaneous_interval": "fieller-simultaneous"}


def meanings(keys: Mapping[str, object], probability: float) -> Text:
    """What the columns of a listing are."""
    said = {
        "S": Text("$S$ is the standard deviation of the random error"),
        "epsilon": Text("$ε$ is its confidence bound at $P$ = {probability}", probability=probability),
        "theta": Text("$θ$ is the bound of the systematic error"),
        "Delta": Text("$Δ$ is the bound of the whole error"),
    }
    return Text("Here {meanings}.", meanings=[text for key, text in said.items() if key in keys])


@dataclass(frozen=True, eq=False, kw_only=True)
class BoundedEvaluation(Evaluation):
    """``u_x`` and ``u_y`` are the random errors' S. A bound that does not apply is None."""

    columns: Mapping[str, Array] = field(repr=False)
    errors: Mapping[str, Array] = field(repr=False)
    random: bool = field(repr=False)

    @property
    def bounds(self) -> dict[str, Array]:
        keys = [*FORMS] if self.random else ["theta", "Delta"]
        return {key: self.columns[key] for key in keys if key in self.columns}

    @property
    def S(self) -> Array | None:
        return self.bounds.get("S")

    @property
    def epsilon(self) -> Array | None:
        return self.bounds.get("epsilon")

    @property
    def theta(self) -> Array | None:
        return self.bounds.get("theta")

    @property
    def Delta(self) -> Array | None:
        return self.bounds.get("Delta")

    @property
    def widest(self) -> Array:
        """Δ or, where only random errors are known, ε."""
        return self.columns.get("Delta", self.columns["epsilon"])

    @property
    def interval(self) -> Array | None:
        """Fieller's, for x from a line: a row of two ends for each reading, NaN if it is unbounded."""
        return self._interval("fieller")

    @property
    def simultaneous_interval(self) -> Array | None:
        return self._interval("fieller-simultaneous")

    def _interval(self, key: str) -> Array | None:
        if f"{key}-low" not in self.columns:
            return None
        ends = np.column_stack([self.columns[f"{key}-low"], self.columns[f"{key}-high"]])
        # An interval for 1/x that holds zero turns into two rays, which leave the estimate outside the ends.
        slack = 1e-9 * np.abs(self.x)
        bounded = (
            (ends[:, 0] <= self.x + slack) & (self.x - slack <= ends[:, 1]) & np.isfinite(ends).all(axis=1)
        )
        return np.where(bounded[:, None], ends, np.nan)

    @property
    def dof(self) -> Array:
        return self.columns["dof"]

    @property
    def k(self) -> Array:
        """So that k u, for a caller who knows no other terms, is the whole bound and not a part of it."""
        return np.asarray(self.widest / np.where(self.uncertainties > 0, self.uncertainties, 1.0))

    def repeated(self, function: CalibrationFunction) -> Evaluation:
        evaluate = function.inverse if self.kind == "inverse" else function.direct
        others = {key: values for key, values in self.errors.items() if key != "S"}
        return evaluate(self.y if self.kind == "inverse" else self.x, self.errors.get("S", 0.0), **others)

    def warnings(self) -> tuple[Text, ...]:
        single, joint = self.interval, self.simultaneous_interval
        if single is None or not (
            np.isnan(single).any() or (len(single) > 1 and (joint is None or np.isnan(joint).any()))
        ):
            return super().warnings()
        return (*super().warnings(), Text("Some of Fieller's intervals are unbounded, and are not stated."))

    def records(self) -> list[Json]:
        reading = {
            f"{key}_reading": values for key, values in self.errors.items() if key in ("theta", "Delta")
        }
        columns = {
            "x": self.x,
            "y": self.y,
            "S_reading": self.columns["S_reading"],
            **reading,
            **self.bounds,
            "dof": self.dof,
            "epsilon_simultaneous": self.columns.get("epsilon_simultaneous"),
            **{name: self._interval(key) for name, key in _INTERVALS.items()},
        }
        records: list[Json] = [{"kind": self.kind} for _ in self.x]
        for key, values in (columns | {"extrapolated": self.extrapolated}).items():
            if values is not None and len(values):
                listed = values.tolist()
                for i in np.flatnonzero(np.isfinite(values).reshape(len(values), -1).all(axis=1)):
                    records[i][key] = listed[i]
        return records

    def listing(self, caption: Text, *before: Field, notes: tuple[Text, ...] = ()) -> Listing:
        variable = self.function.x if self.kind == "inverse" else self.function.y
        fields = [
            Field(variable.heading(FORMS[key]), values, digits=2) for key, values in self.bounds.items()
        ]
        marked = tuple(np.flatnonzero(self.extrapolated).tolist())
        outside = Text("Values in bold are extrapolated: they lie outside the calibrated range.")
        return Listing(
            caption,
            (*before, Field(variable.heading(), self.values, like=self.widest), *fields),
            (
                meanings(self.bounds, self.function.coverage_probability),
                *notes,
                *([outside] if marked else []),
            ),
            marked,
        )

    def report(self) -> tuple[Section, ...]:
        if self.kind == "inverse":
            title, given, readings = Text("Inverse evaluation"), self.function.y, self.y
        else:
            title, given, readings = Text("Direct evaluation"), self.function.x, self.x
        first = Field(
            given.heading(),
            readings,
            beside=next((self.errors[key] for key in FORMS if key in self.errors), None),
        )
        stated = [
            Field(given.heading(FORMS[key]) if key in FORMS else Variable("n").heading(), values)
            for key, values in self.errors.items()
        ]
        note = (
            Text("The bounds include the errors of the readings as far as these are listed here.")
            if self.errors
            else Text("The readings are taken as exact, so the bounds are those of the characteristic alone.")
        )
        items: list[Item] = [
            self.listing(Text("Values found from the readings"), first, *stated, notes=(note,))
        ]
        return (Section(title, (*items, *self._intervals(first))),)

    def _intervals(self, first: Field) -> list[Listing]:
        x, fields, notes = self.function.x, list[Field](), list[Text]()
        for ends, forms in (
            (self.interval, ("#_min", "#_max")),
            (self.simultaneous_interval, ("#_{min,q}", "#_{max,q}")),
        ):
            if ends is not None:
                fields += [
                    Field(x.heading(form), end, like=self.columns["epsilon"])
                    for form, end in zip(forms, ends.T, strict=True)
                ]
        if fields:
            notes.append(
                Text(
                    "Fieller's intervals (10.3.2) allow for random errors only, and are not symmetric about "
                    "$x$."
                )
            )
        elif "epsilon_simultaneous" in self.columns:
            found = x if self.kind == "inverse" else self.function.y
            fields.append(Field(found.heading("ε_q(#)"), self.columns["epsilon_simultaneous"], digits=2))
        else:
            return []
        if len(self.x) > 1:
            notes.append(
                Text(
                    "Those marked $q$ hold for all the readings together, with $q$ = {count} (5.7.2, "
                    "10.3.3).",
                    count=len(self.x),
                )
            )
        caption = Text(
            "Confidence limits of the random error at $P$ = {probability}",
            probability=self.function.coverage_probability,
        )
        return [Listing(caption, (first, *fields), tuple(notes))]
