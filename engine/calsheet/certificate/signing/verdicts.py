"""What a check of a certificate finds. True is yes, False is no, and None could not be checked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from calsheet.language import ENGLISH, Language, Text

FORMAT = 1


class Answer(NamedTuple):
    value: bool | None
    failures: tuple[Text, ...] = ()
    unchecked: tuple[Text, ...] = ()

    @classmethod
    def no(cls, *failures: Text) -> Answer:
        return cls(False, failures)

    @classmethod
    def unknown(cls, reason: Text) -> Answer:
        return cls(None, unchecked=(reason,))


def all_of(answers: Iterable[bool | None]) -> bool | None:
    given = set(answers)
    return False if False in given else None if None in given else True


@dataclass(frozen=True)
class Signatory:
    """``signed_at`` is by the signer's own clock; ``fingerprint`` is the SHA-256 of the key's certificate."""

    name: str
    subject: str
    issuer: str
    serial: str
    fingerprint: str
    signed_at: datetime | None
    time_stamp: datetime | None
    intact: bool
    trusted: bool | None

    def to_json(self) -> dict[str, Any]:
        return {
            key: value.isoformat(timespec="seconds") if isinstance(value, datetime) else value
            for key, value in vars(self).items()
            if value is not None or key == "trusted"
        }


@dataclass(frozen=True)
class Verification:
    """Three answers apart, with the reason for each no in ``failures`` and for each gap in ``unchecked``."""

    intact: bool | None
    trusted: bool | None
    recomputed: bool | None
    signers: tuple[Signatory, ...] = ()
    failures: tuple[Text, ...] = ()
    unchecked: tuple[Text, ...] = ()
    warnings: tuple[Text, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether nothing failed. That is less than that everything was checked."""
        return False not in (self.intact, self.trusted, self.recomputed)

    def to_json(self, language: Language = ENGLISH) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "intact": self.intact,
            "trusted": self.trusted,
            "recomputed": self.recomputed,
            "signers": [signer.to_json() for signer in self.signers],
            "failures": [*map(language.plain, self.failures)],
            "unchecked": [*map(language.plain, self.unchecked)],
            "warnings": [*map(language.plain, self.warnings)],
        }
