"""Appendix 2: the rules that choose among the functions that can be made linear."""

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Symbol, Text
from calsheet.methods.characteristic.algebra import fisher_quantile
from calsheet.methods.characteristic.data import require_points
from calsheet.methods.characteristic.families import FAMILIES, Family
from calsheet.methods.characteristic.options import FAMILY_RULES, Options
from calsheet.methods.characteristic.selection import SURE, Selection
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.report import Field, Listing
from calsheet.tables import Step

_REASONS = {
    "straightness": Text("the points lie closest to its line"),
    "means": Text("it fits the means of two reference points best"),
    "ratios": Text("its exponent varies least from point to point"),
}
_HEADINGS = {
    "straightness": Text("Scatter about the line"),
    "means": Text("Difference of the means"),
    "ratios": Text("Relative spread of $β$"),
}


def chosen_family(sheet: Sheet, X: Step, Y: Step, w: Array, options: Options) -> Selection[Family]:
    rule = FAMILY_RULES[0] if options.criterion == "auto" else options.criterion
    if rule not in FAMILY_RULES:
        raise ArgumentError(Text("a function is chosen by one of: {names}", names=FAMILY_RULES), "criterion")
    x, y = sheet[X], sheet[Y]
    require_points(len(np.unique(x)), 4)
    families = [each for each in FAMILIES.values() if not (each.U.unfit(x).any() or each.V.unfit(y).any())]
    scores = {"straightness": {each: _straightness(sheet, X, Y, w, each) for each in families}}
    exponents: dict[Family, Array] = {}
    if x.min() > 0 and y.min() > 0:
        scores["means"] = _means(x, y)
        if np.diff(x).all():
            ratios = np.diff(np.log(y))
            exponents = {
                FAMILIES["exponential-1"]: ratios / np.diff(x),
                FAMILIES["power"]: ratios / np.diff(np.log(x)),
            }
            scores["ratios"] = {
                each: float(np.std(beta) / abs(np.mean(beta))) for each, beta in exponents.items()
            }
    if rule not in scores:
        message = Text(
            "this rule needs distinct values of x and values of y, all above zero; use “straightness”"
        )
        raise ArgumentError(message, "criterion")
    table = {name: np.array([found.get(each, np.nan) for each in families]) for name, found in scores.items()}
    # Where scores differ by rounding alone, the earlier and simpler function is taken.
    noise = 1e-13 * np.abs(y).max()
    best = int(
        np.argmin(np.maximum(np.nan_to_num(table[rule], nan=np.inf), 0 if rule == "ratios" else noise))
    )
    scatter = np.maximum(np.nan_to_num(table["straightness"], nan=np.inf), noise)
    if (scatter[best] / scatter.min()) ** 2 > fisher_quantile.numeric(SURE, len(x) - 2, len(x) - 2):
        sheet.warn(
            Text(
                "The rule gives {formula}, but {better} fits far better than chance explains. Consider "
                "setting “function”.",
                formula=Symbol(families[best].formula),
                better=Symbol(families[np.argmin(scatter)].formula),
            )
        )
    rows = [
        {"function": each.name}
        | {name: float(values[i]) for name, values in table.items() if np.isfinite(values[i])}
        | ({"beta": float(exponents[each].mean())} if each in exponents else {})
        for i, each in enumerate(families)
    ]
    fields = (
        Field(Text("Function"), [Symbol(each.formula) for each in families]),
        *(Field(_HEADINGS[name], values, digits=3) for name, values in table.items()),
    )
    return Selection(
        families[best],
        Text(
            "The function is {formula}, since {why} (Appendix 2).",
            formula=Symbol(families[best].formula),
            why=_REASONS[rule],
        ),
        Listing(Text("The choice of the function"), fields, marked=(best,)),
        {"function_selection": {"criterion": rule, "functions": rows}},
    )


def _straightness(sheet: Sheet, X: Step, Y: Step, w: Array, family: Family) -> float:
    """Item 2.1 in numbers: the scatter about the line, in the unit of y so that functions can be compared."""
    u, v = sheet.value(family.U.forward(X)), sheet.value(family.V.forward(Y))
    weights = w / w.mean() / sheet.value(family.V.slope(Y)) ** 2
    u, v = u - np.average(u, weights=weights), v - np.average(v, weights=weights)
    z = v - u * (weights @ (u * v)) / (weights @ u**2)
    return float(np.sqrt(weights @ z**2 / (len(z) - 2)))


def _means(x: Array, y: Array) -> dict[Family, float]:
    """Item 3. The smooth curve is a polynomial in the logarithms, and its ends are the reference points."""
    curve = np.polynomial.Chebyshev.fit(np.log(x), np.log(y), min(4, len(np.unique(x)) - 2))

    def smooth(at: float) -> float:
        return float(np.exp(curve(np.log(at))))

    def means(p: float, q: float) -> dict[str, float]:
        return {"a": (p + q) / 2, "g": (p * q) ** 0.5, "h": 2 * p * q / (p + q)}

    low, high = float(x.min()), float(x.max())
    of_x, of_y = means(low, high), means(smooth(low), smooth(high))
    return {
        each: abs(smooth(of_x[each.means[0]]) - of_y[each.means[1]])
        for each in FAMILIES.values()
        if each.means
    }
