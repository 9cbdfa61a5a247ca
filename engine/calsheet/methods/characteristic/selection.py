"""A choice that was made from the data."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from calsheet.language import Text
from calsheet.methods.estimates import Json
from calsheet.methods.report import Listing

# The probability at which a candidate that a rule passed over counts as the better one.
SURE = 0.999

T_co = TypeVar("T_co", covariant=True)


@dataclass(frozen=True, eq=False)
class Selection(Generic[T_co]):
    """What was chosen and why, with the candidates for the report and for the JSON."""

    chosen: T_co
    reason: Text
    listing: Listing
    findings: Json
