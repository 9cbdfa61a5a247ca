"""The weights of the points (5.10 to 5.12, 7.3, 8.2.1)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from calsheet.errors import ArgumentError
from calsheet.language import Symbol, Text
from calsheet.methods.characteristic.algebra import named, over, plus, times
from calsheet.methods.characteristic.data import refuse
from calsheet.methods.characteristic.frame import Frame
from calsheet.methods.characteristic.options import Options
from calsheet.methods.characteristic.points import Points
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.tables import Step
from calsheet.tables.expression import Operand
from calsheet.tables.functions import chi2_quantile

# Variances from fewer readings than this make erratic weights, and bounds that are too narrow.
_ENOUGH_READINGS = 10

DESCRIPTIONS = {
    "equal": Text("All the readings have the same weight (5.2)."),
    "known": Text("The weights are known up to a common factor (5.10)."),
    "relative": Text("The relative errors have one variance, so the weights go as $1/y²$ (5.10)."),
    "variances": Text("The weights are $n/S²$, from the scatter of the readings at each point (5.11)."),
    "stated": Text("The weights follow from the stated standard deviations (5.14.2, 7.3.1)."),
    "systematic": Text("The weights allow for the random and the irregular systematic errors (5.12, 7.3.3)."),
}
_NEEDS = {
    "known": ({"h", "w"}, Text("these weights need a column “h(x)” or “w”")),
    "variances": ({"S2"}, Text("these weights need repeated readings, or the columns “n” and “S2”")),
    "stated": ({"S_y", "S_x"}, Text("these weights need the standard deviation “S(y)”")),
    "systematic": ({"theta_y", "theta_x"}, Text("these weights need the bounds “θ(y)” or “θ(x)”")),
}


@dataclass(frozen=True, eq=False)
class Weights:
    """``w`` is for the frame's variables and ``original`` for the user's, as is the ``variance`` of a mean.

    ``from_stated`` says that the variance rests on S(y) and S(x), not on the readings.
    """

    name: str
    w: Step
    original: Step
    variance: Operand
    from_stated: bool


def weighting(sheet: Sheet, points: Points, options: Options) -> str:
    if (name := options.weights) != "auto":
        if name in _NEEDS and not _NEEDS[name][0] & points.stated.keys():
            raise ArgumentError(_NEEDS[name][1], "weights")
        return name
    if "h" in points or "w" in points:
        return "known"
    if "S_y" not in points and not _variances_tell(sheet, points):
        return "equal"
    if options.errors == "irregular" and ("theta_y" in points or "theta_x" in points):
        return "systematic"
    return "stated" if "S_y" in points else "variances"


def _variances_tell(sheet: Sheet, points: Points) -> bool:
    """Whether each variance rests on enough readings, or else they differ by Bartlett's test at 1 %."""
    if "S2" not in points:
        return False
    dof, S2 = sheet[points.stated["n"]] - 1, sheet[points.stated["S2"]]
    if len(S2) < 2 or not (dof.all() and _scattered(sheet, points).all()):
        return False
    statistic = dof.sum() * np.log(dof @ S2 / dof.sum()) - dof @ np.log(S2)
    statistic /= 1 + (np.sum(1 / dof) - 1 / dof.sum()) / (3 * (len(S2) - 1))
    return bool(dof.min() + 1 >= _ENOUGH_READINGS or statistic > chi2_quantile.numeric(0.99, len(S2) - 1))


def _scattered(sheet: Sheet, points: Points) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
    """Where the readings differ by more than the rounding of their mean."""
    S = np.sqrt(sheet[points.stated["S2"]])
    return np.asarray((sheet[points.stated["n"]] > 1) & (4 * np.spacing(np.abs(sheet[points.Y])) < S)).ravel()


def weights_of(sheet: Sheet, frame: Frame, name: str, first_slope: Callable[[], Operand]) -> Weights:
    """``first_slope`` gives dY/dX from a rough fit, and is called only if errors of x enter the weights."""
    points = frame.points
    n, S_x, theta_x = points.get("n", 1.0), points.get("S_x"), points.get("theta_x")
    from_stated = name == "stated" or (name == "systematic" and ("S_y" in points or "S2" not in points))
    needs_slope = (from_stated and S_x != 0) or (name == "systematic" and theta_x != 0)
    b = first_slope() if needs_slope else 0.0
    S2 = plus(points.get("S_y") ** 2, times(b**2, S_x**2)) if from_stated else points.get("S2")
    formula: Operand
    if name == "equal":
        formula = n
    elif name == "known":
        formula = points.stated["w"] if "w" in points else n / points.stated["h"]
    elif name == "relative":
        formula = n / points.Y**2
    elif name == "systematic":
        if S2 == 0:
            raise ArgumentError(
                Text("these weights need repeated readings or the standard deviation “S(y)” too"), "weights"
            )
        formula = 1 / (over(S2, n) + plus(points.get("theta_y") ** 2, times(b**2, theta_x**2)) / 3)
    else:
        formula = n / S2
    original = sheet.given("ω_i", np.ones(len(points))) if formula == 1 else named("ω_i", formula)
    _check(sheet, points, name, original, from_stated)
    w = original if frame.c_y == 1 else named("ω′_i", original / frame.c_y**2)
    if needs_slope or w is not original:
        sheet.show("weights", Text("Weights"), "7.3, 8.2.1", b, original, w, note=DESCRIPTIONS[name])
    return Weights(name, w, original, over(S2, n), from_stated)


def _check(sheet: Sheet, points: Points, name: str, w: Step, from_stated: bool) -> None:
    if name == "variances":
        message = Text("the readings here show no scatter, so they give no weight; set “weights” to “equal”")
        refuse(~_scattered(sheet, points), message, "S2", points.rows)
        if (fewest := int(sheet[points.stated["n"]].min())) < _ENOUGH_READINGS:
            sheet.warn(
                Text(
                    "Some weights rest on as few as {count} readings, which makes the bounds too narrow. If "
                    "the variance is constant or follows a known function, set “weights” accordingly.",
                    count=fewest,
                )
            )
    source = {"known": "w" if "w" in points else "h", "relative": "y"}.get(name, "S_y")
    message = Text("this gives the point a weight that is not a finite number above zero")
    refuse(~(np.isfinite(sheet[w]) & (sheet[w] > 0)), message, source, points.rows)
    unused = {"h": name != "known", "w": name != "known", "S_y": not from_stated}
    for key, idle in unused.items():
        if idle and key in points:
            warn_unused(sheet, points.stated[key].symbol)
    if not from_stated and ("S_x" in points or "S2_x" in points):
        sheet.warn(
            Text(
                "The standard deviation of $x$ was not added: the random errors of $x$ are taken to be part "
                "of the scatter from which $S$ is estimated (7.2)."
            )
        )


def warn_unused(sheet: Sheet, symbol: str) -> None:
    sheet.warn(
        Text("{name} was given, but this method with these weights does not use it.", name=Symbol(symbol))
    )
