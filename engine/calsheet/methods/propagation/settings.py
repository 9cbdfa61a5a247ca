"""The settings of the Monte Carlo method, which a fit's workbook may use too."""

from collections.abc import Callable
from typing import TypeVar

from calsheet.errors import ArgumentError, InputError
from calsheet.language import Text
from calsheet.methods.propagation.monte_carlo import plan
from calsheet.reading import Setting, Term
from calsheet.reading.cells import Cell

T = TypeVar("T")
ADAPTIVE = Term("adaptive", "адаптивно", "адаптивный", "адаптивное", "auto", "авто")
_NONE = Term("none", "нет", "no", "off")


def _checked(check: Callable[[object], T]) -> Callable[[Cell], T]:
    def read(cell: Cell) -> T:
        try:
            number: float | None = cell.number()
        except InputError:
            number = float("nan")
        try:
            return check(number)
        except ArgumentError as error:
            raise cell.error(error.text) from None

    return read


def _trials(cell: Cell) -> plan.Trials:
    if ADAPTIVE.matches(cell.value):
        return "adaptive"
    return 0 if _NONE.matches(cell.value) else _checked(plan.checked_trials)(cell)


_TRIALS = Term("trials", "испытания", "число испытаний")
_CHOICES = (Term("0"), Term("1000000"), ADAPTIVE)
TRIALS = Setting[plan.Trials](
    _TRIALS,
    _trials,
    plan.DEFAULT_TRIALS,
    Text("The number of Monte Carlo trials, “adaptive”, or 0 for none. The default is 1000000."),
    _CHOICES,
)
FIT_TRIALS = Setting[plan.Trials](
    _TRIALS,
    _trials,
    0,
    Text("A number of Monte Carlo trials, or “adaptive”, to check the uncertainties of the parameters by."),
    _CHOICES,
)
SEED = Setting(
    Term("seed", "зерно", "начальное число"),
    _checked(plan.checked_seed),
    plan.DEFAULT_SEED,
    Text("A whole number that fixes the random numbers. The default is 1."),
)
DIGITS = Setting(
    Term("digits", "значащие цифры", "n_dig", "significant digits"),
    _checked(plan.checked_digits),
    plan.DEFAULT_DIGITS,
    Text("The significant digits of $u$ to which the first-order result is checked. The default is 2."),
)
MAX_TRIALS = Setting(
    Term("max trials", "наибольшее число испытаний", "максимум испытаний"),
    _checked(plan.checked_cap),
    plan.DEFAULT_CAP,
    Text("The adaptive procedure stops here at the latest. The default is 50000000."),
)
