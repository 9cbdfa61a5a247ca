"""What every method returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from calsheet.arrays import Array
from calsheet.errors import InputError, RejectedError
from calsheet.language import ENGLISH, Language, Text
from calsheet.methods.capability import Floor
from calsheet.methods.estimates import Estimates, Json, Validation
from calsheet.methods.function import CalibrationFunction, Evaluation
from calsheet.methods.report import Expanded, Item, Reportable, Section
from calsheet.tables import Quantity, Table

REJECTED = Text(
    "The model was rejected by its test, so it must not be used and no values are evaluated. "
    "Check the data and their stated accuracy, or choose another function."
)


@dataclass(frozen=True, eq=False)
class Observations:
    """The points of a calibration in the user's own variables, with their standard uncertainties."""

    x: Array
    y: Array
    u_x: Array
    u_y: Array


@dataclass(frozen=True, eq=False)
class Addendum:
    """Something found about a result afterwards: sections for its report, and keys for its JSON."""

    sections: tuple[Section, ...]
    findings: Json


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Reportable):
    """A finished calculation. Each standard's subclass adds its own findings and writes the ``report``.

    ``designation`` names the standard and its method in words, and ``reason`` says why that method.
    ``answers`` are the quantities that a mirrored workbook names ``result_<key>``; ``convergence``
    is the size of the last correction of an iteration that such a workbook can follow.
    """

    standard: str
    method: str
    designation: Text = field(repr=False)
    reason: Text = field(repr=False)
    parameters: Estimates
    validation: Validation | None = None
    function: CalibrationFunction | None = field(default=None, repr=False)
    observations: Observations | None = field(default=None, repr=False)
    evaluations: tuple[Evaluation, ...] = field(default=(), repr=False)
    steps: tuple[Table, ...] = field(default=(), repr=False)
    answers: Mapping[str, Quantity] = field(default_factory=dict, repr=False)
    convergence: Quantity | None = field(default=None, repr=False)
    warnings: tuple[Text, ...] = ()
    seed: int | None = field(default=None, repr=False)
    floors: tuple[Floor, ...] = field(default=(), repr=False)
    addenda: tuple[Addendum, ...] = field(default=(), repr=False)

    @property
    def rejected(self) -> bool:
        return self.validation is not None and not self.validation.passed

    @property
    def tables(self) -> tuple[Table, ...]:
        """Every step table, from the data to the evaluations."""
        return (*self.steps, *(table for evaluation in self.evaluations for table in evaluation.tables))

    def sections(self) -> tuple[Section, ...]:
        own = [replace(section, items=tuple(map(self._floored, section.items))) for section in self.report()]
        return (*own, *(section for addendum in self.addenda for section in addendum.sections))

    def _floored(self, item: Item) -> Item:
        for floor in self.floors:
            if isinstance(item, Expanded):
                applies = np.array([variable.symbol == floor.symbol for variable in item.variables])
                item = replace(item, floor=np.maximum(item.floor, applies * floor.at(item.values)))
        return item

    @property
    def states_expanded_uncertainty(self) -> bool:
        return any(isinstance(item, Expanded) for section in self.report() for item in section.items)

    def added(self, addendum: Addendum) -> Self:
        return replace(self, addenda=(*self.addenda, addendum))

    def direct(self, x: ArrayLike, u: ArrayLike = 0.0) -> Evaluation:
        """y for each x, whose standard uncertainty is ``u``."""
        return self._usable().direct(x, u)

    def inverse(self, y: ArrayLike, u: ArrayLike = 0.0) -> Evaluation:
        """x for each y, whose standard uncertainty is ``u``."""
        return self._usable().inverse(y, u)

    def _usable(self) -> CalibrationFunction:
        if self.function is None:
            raise InputError(Text("this result has no calibration function to evaluate"))
        if self.rejected:
            raise RejectedError(REJECTED)
        return self.function

    def warned(self, *warnings: Text) -> Self:
        return replace(self, warnings=(*self.warnings, *warnings)) if warnings else self

    def with_spare_iterations(self, count: int) -> Self:
        """The same result with iterations to spare, for a workbook in which the data may change."""
        return self

    def findings(self, language: Language = ENGLISH) -> Json:
        """The JSON keys that hold this standard's numbers. A subclass adds to them."""
        found = {"parameters": self.parameters.to_json()}
        if self.validation:
            found["validation"] = self.validation.to_json()
        if self.function:
            found["function"] = self.function.to_json()
        return found
