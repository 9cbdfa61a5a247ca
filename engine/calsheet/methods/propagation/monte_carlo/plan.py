"""What a Monte Carlo run is asked to do."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal, TypeAlias

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.coverage import DEFAULT_PROBABILITY
from calsheet.methods.propagation.limits import LEAST_TRIALS, MOST_TRIALS

Trials: TypeAlias = int | Literal["adaptive"]

DEFAULT_TRIALS = 10**6
DEFAULT_CAP = 5 * 10**7
DEFAULT_SEED = 1
DEFAULT_DIGITS = 2
_MOST_SEED = 10**15
_MOST_DIGITS = 4


@dataclass(frozen=True)
class Plan:
    """``digits`` is the n_dig of clause 8. ``max_trials`` caps the adaptive procedure.

    A ``lazy`` run finds only the ellipsoid at once, and draws its trials again when more is asked for.
    """

    trials: Trials = DEFAULT_TRIALS
    seed: int = DEFAULT_SEED
    probability: float = DEFAULT_PROBABILITY
    digits: int = DEFAULT_DIGITS
    max_trials: int = DEFAULT_CAP
    regions: bool = True
    threads: int | None = None
    lazy: bool = False

    @property
    def adaptive_block(self) -> int:
        """7.8.3 b)."""
        return max(math.ceil(round(100 / (1 - self.probability), 6)), 10**4)


def whole(number: object, least: int, most: int, argument: str) -> int:
    if not isinstance(number, Real) or not least <= float(number) <= most or float(number) % 1:
        message = Text("a whole number from {least} to {most} is needed", least=least, most=most)
        raise ArgumentError(message, argument)
    return int(float(number))


def checked_trials(trials: object) -> Trials:
    if trials == "adaptive":
        return "adaptive"
    try:
        return 0 if trials is None or trials == 0 else whole(trials, LEAST_TRIALS, MOST_TRIALS, "trials")
    except ArgumentError:
        message = Text(
            "a whole number from {least} to {most} is needed, or “adaptive”, or 0 for no Monte Carlo",
            least=LEAST_TRIALS,
            most=MOST_TRIALS,
        )
        raise ArgumentError(message, "trials") from None


def checked_seed(seed: object) -> int:
    return whole(seed, 0, _MOST_SEED, "seed")


def checked_digits(digits: object) -> int:
    return whole(digits, 1, _MOST_DIGITS, "digits")


def checked_cap(trials: object) -> int:
    return whole(trials, 10**5, MOST_TRIALS, "max_trials")
