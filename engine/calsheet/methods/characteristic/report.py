"""The sections of a characteristic's certificate, in the recommendation's own terms."""

from collections.abc import Iterator

import numpy as np

from calsheet.language import Content, Symbol, Text
from calsheet.methods import plot
from calsheet.methods.characteristic.bases import X_MEAN, Line, Terms
from calsheet.methods.characteristic.conclusion import Conclusion
from calsheet.methods.characteristic.estimation import Estimation
from calsheet.methods.characteristic.evaluation import FORMS, meanings
from calsheet.methods.characteristic.families import LINE
from calsheet.methods.characteristic.function import Characteristic
from calsheet.methods.characteristic.interpolation import Interpolation
from calsheet.methods.characteristic.scatter import SOURCES
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.characteristic.systematic import CHARACTERS
from calsheet.methods.characteristic.weights import DESCRIPTIONS
from calsheet.methods.estimates import Json
from calsheet.methods.fitting.sections import scope
from calsheet.methods.report import Equation, Field, Item, Listing, Section, unit_ratio
from calsheet.methods.result import Observations


def of_piece(conclusion: Conclusion, function: Characteristic, method: str) -> Iterator[Section]:
    curve, estimation = conclusion.curve, conclusion.estimation
    sheet = curve.sheet
    where = Text("This piece holds for $x$ from {low} to {high}.", low=curve.range[0], high=curve.range[1])
    items: list[Item] = [*_formula(conclusion, method), where if sheet.piece else scope(function)]
    items += [_coefficients(conclusion, function, method), *_basis_of_bounds(conclusion)]
    if estimation.selection:
        items += [estimation.selection.reason, estimation.selection.listing]
    if estimation.kept and (found := outliers(estimation, sheet)):
        caption = (
            Text("Points that were trimmed")
            if method == "trimmed"
            else Text("Points whose departures were clipped")
        )
        columns = (
            Field(variable.heading(), np.array([point[key] for point in found]))
            for key, variable in (("x", function.x), ("y", function.y))
        )
        items.append(Listing(caption, tuple(columns)))
    if estimation.moments:
        items.append(_moments(conclusion))
    yield Section(sheet.titled(Text("Calibration characteristic")), tuple(items))
    checks = (*conclusion.adequacy.verdicts(), *(conclusion.nominal.items() if conclusion.nominal else ()))
    yield Section(sheet.titled(Text("Tests of the characteristic")), checks)


def outliers(estimation: Estimation, sheet: Sheet) -> list[Json]:
    points = estimation.frame.points
    rows = np.flatnonzero(sheet[estimation.kept] == 0) if estimation.kept else np.arange(0)
    return [{"x": float(sheet[points.X][i]), "y": float(sheet[points.Y][i])} for i in rows]


def _formula(conclusion: Conclusion, method: str) -> Iterator[Item]:
    curve, symbols = conclusion.curve, conclusion.reported.symbols
    basis, family = curve.basis, curve.family
    if isinstance(basis, Terms):
        yield Equation(
            "y = " + " + ".join(f"{symbol}\u2009g_{j}(x)" for j, symbol in enumerate(symbols, start=1))
        )
    elif not isinstance(basis, Line):
        powers = ["", "\u2009x", *(f"\u2009x^{{{j}}}" for j in range(2, len(symbols)))]
        yield Equation("y = " + " + ".join(map(str.__add__, symbols, powers)))
    elif method == "origin":
        yield Equation("y = b\u2009x")
    else:
        x, y = family.U.notation.replace("#", "x"), family.V.notation.replace("#", "y")
        if family is not LINE:
            alpha, beta = family.constants(*curve.sheet[conclusion.values][:2])
            yield Equation(family.formula.lower())
            yield Text(
                "Here $α$ = {alpha:.9g} and $β$ = {beta:.9g}. They follow from the straight line:",
                alpha=alpha,
                beta=beta,
            )
        yield Equation(f"{y} = a + b\u2009{x} = a_0 + b\u2009({x} − {X_MEAN})".replace("b\u20091/", "b/"))


def _coefficients(conclusion: Conclusion, function: Characteristic, method: str) -> Listing:
    curve, parameters = conclusion.curve, conclusion.parameters
    sheet, basis = curve.sheet, curve.basis
    rows = slice(1, 2) if method == "origin" else slice(None)
    # Enough digits that no combination of the coefficients is off by more than a hundredth of its S.
    room = max(float(np.linalg.eigvalsh(parameters.correlation)[0]), 1e-30) / curve.size
    fields = [
        Field("", [*map(Symbol, conclusion.reported.symbols[rows])]),
        *([Field(Symbol("g(x)"), basis.texts)] if isinstance(basis, Terms) else []),
        Field(
            Text("Value"),
            sheet[conclusion.values][rows],
            like=sheet[conclusion.bounds["S"]][rows] * 0.2 * room**0.5,
        ),
        *(
            Field(Symbol(FORMS[key].removesuffix("(#)")), sheet[step][rows], digits=2)
            for key, step in conclusion.bounds.items()
        ),
    ]
    notes = [
        meanings(conclusion.bounds, function.coverage_probability),
        Text("The digits beyond the bounds are needed when calculating with these numbers."),
    ]
    if isinstance(basis, Line):
        units = function.y.unit, unit_ratio(function.y.unit, function.x.unit), function.y.unit
        if any(units) and curve.family is LINE:
            fields.append(Field(Text("Unit"), units[rows]))
        if method != "origin":
            notes.append(
                Text(
                    "The mean {name} is {value:.13g}.", name=Symbol(X_MEAN), value=sheet.number(basis.centre)
                )
            )
    elif room < 1e-14:
        notes.append(
            Text(
                "These coefficients cancel each other so closely that a spreadsheet loses their digits; use "
                "“calsheet evaluate”."
            )
        )
    return Listing(Text("Coefficients of the characteristic"), tuple(fields), tuple(notes))


def _basis_of_bounds(conclusion: Conclusion) -> Iterator[Text]:
    curve, estimation = conclusion.curve, conclusion.estimation
    random = Text(
        "The random errors are found from {source}, with {dof} degrees of freedom.",
        source=SOURCES[estimation.scatter.source],
        dof=curve.dof or "∞",
    )
    yield (
        Text("{first} {second}", first=DESCRIPTIONS[estimation.weights.name], second=random)
        if estimation.weights
        else random
    )
    if curve.systematic is None:
        yield Text("No bounds of systematic errors were given, so only the random errors are stated.")
        return
    if curve.kind == "Delta":
        total = Text("$Δ$ follows from the stated bounds of the whole errors alone.")
    elif curve.confidence.quadrature:
        total = Text(
            "$Δ$ combines the random and systematic errors in quadrature (5.15, 9.5.2), and is never less "
            "than $ε$."
        )
    else:
        total = Text(
            "$Δ$ is $ε$ where $θ/S$ is below 0.8, $θ$ where it is above 8, and otherwise $K(ε + θ)$ (1.7)."
        )
    yield Text("{first} {second}", first=CHARACTERS[curve.systematic.rule], second=total)


def _moments(conclusion: Conclusion) -> Listing:
    sheet, b = conclusion.curve.sheet, conclusion.curve.coefficients[1]
    moments = {"b": b, **conclusion.estimation.moments}

    def pair(key: str) -> np.ndarray[tuple[int], np.dtype[np.float64]]:
        return np.array(
            [
                sheet.number(moments[name]) if name in moments else np.nan
                for name in (key, f"least_squares_{key}")
            ]
        ).ravel()

    fields = (
        Field("", [Text("This method"), Text("Plain least squares, for comparison")]),
        Field(Symbol("b"), pair("b"), like=np.full(2, pair("second_moment")[0] ** 0.5 / 10)),
        Field(Text("Bias $B(b)$"), pair("bias"), digits=2),
        Field(Text("Second moment $M_2(b)$"), pair("second_moment"), digits=2),
    )
    return Listing(
        Text("Bias and second moment of the slope"),
        fields,
        (Text("The slope is not corrected for its bias."),),
    )


def of_table(table: Interpolation, function: Characteristic) -> Section:
    items: list[Item] = [
        scope(function),
        Text(
            "The characteristic is the table of values, with straight lines between its points (2.6.1). The "
            "bounds leave out the error of that interpolation."
        ),
    ]
    if (error := table.interpolation_error()) is not None:
        items.append(Text("Second differences put it at about {error:.2g} at most.", error=error))
    return Section(Text("Calibration characteristic"), tuple(items))


def of_joints(joints: list[Json], function: Characteristic) -> Listing:
    x, step, bound = (np.array([joint[key] for joint in joints]) for key in ("x", "step", "bound"))
    fields = (
        Field(function.x.heading(), x),
        Field(Text("Step in $y$"), step, like=bound),
        Field(Text("Sum of the two bounds"), bound, digits=2),
    )
    note = Text("The pieces are built apart (2.7.2). At a joint the lower one holds.")
    return Listing(Text("Joints of the pieces"), fields, (note,))


def of_values(function: Characteristic, seen: Observations, largest: float, *, observed: bool) -> Section:
    x, fields = function.listed(seen.x), []
    if observed and len(x) == len(seen.x):
        fields.append(Field(function.y.heading("#_obs"), seen.y[np.argsort(seen.x)]))
    found = function.direct(x)
    notes = (
        Text(
            "The bounds are those of the characteristic at an exactly known $x$. A later reading adds its "
            "own."
        ),
        Text(
            "Over the whole range {name} is at most {value:.2g}.",
            name=Symbol("ε" if found.Delta is None else "Δ"),
            value=largest,
        ),
    )
    listing = found.listing(
        Text("Values of the characteristic"), Field(function.x.heading(), x), *fields, notes=notes
    )
    return Section(Text("Table of values"), (listing,))


def plots(function: Characteristic, seen: Observations, *, band: bool) -> tuple[plot.Plot, ...]:
    """The data with the characteristic; and the same less it, where the bounds can be seen."""
    corners = [
        piece.grid if isinstance(piece, Interpolation) else np.array(piece.range) for piece in function.pieces
    ]
    found = function.direct(np.union1d(np.linspace(*function.range, 161), np.concatenate(corners)))
    x, y, bound = found.x, found.y, found.widest
    label: Content = Text("bounds $±ε$") if found.Delta is None else Text("bounds $±Δ$")
    whole: tuple[plot.Series, ...] = (
        plot.Curve(x, y, label=Text("characteristic")),
        plot.Markers(seen.x, seen.y, label=Text("data")),
    )
    departures: tuple[plot.Series, ...] = (
        *([plot.Band(x, -bound, bound, label=label)] if band else []),
        plot.Level(0.0, tone="fit"),
        plot.Markers(seen.x, seen.y - function.values(seen.x)),
    )
    x_label = function.x.heading()
    return (
        plot.Plot(Text("The data and the characteristic"), x_label, function.y.heading(), whole),
        plot.Plot(
            Text("The same, with the characteristic subtracted"),
            x_label,
            function.y.heading("(#_obs − #)"),
            departures,
            height=0.26,
        ),
    )
