"""The report of an identification. It speaks of errors and their bounds, as the recommendation does."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Content, Symbol, Text
from calsheet.methods.identification.cross import Candidate
from calsheet.methods.identification.distributions import FAMILIES
from calsheet.methods.identification.function import meaning_of_bounds
from calsheet.methods.identification.model import Combination
from calsheet.methods.identification.result import IdentificationResult
from calsheet.methods.identification.search import ACCURACY
from calsheet.methods.identification.terms import BasisTerm, design, symbol_of
from calsheet.methods.plot import Band, Curve, Level, Markers, Plot, Series
from calsheet.methods.report import Equation, Field, Item, Listing, Section, Verdict, with_unit

_MOST_LISTED = 40


def sections(result: IdentificationResult) -> tuple[Section, ...]:
    caption = Text("Values found from the readings")
    asked = [] if result.asked is None else [_values(result, result.asked, caption)]
    return (
        Section(Text("The model"), tuple(_model(result))),
        Section(Text("Choice of the structure"), (_selection(result),)),
        Section(Text("Hypotheses"), (*_dependence(result), *_continuity(result), *_series(result))),
        Section(Text("The error function"), tuple(_error_function(result))),
        *(section for evaluation in result.evaluations for section in evaluation.report()),
        *(Section(Text("Direct evaluation"), (listing,)) for listing in asked),
        Section(Text("Figures"), tuple(_plots(result))),
    )


def _sum(terms: Sequence[BasisTerm], letter: str = "θ") -> str:
    return " + ".join(
        f"{letter}_{j}\u2009{term.notation}" if term.parts else f"{letter}_{j}"
        for j, term in enumerate(terms, 1)
    )


def _structure(candidate: Candidate) -> Symbol:
    return Symbol(", ".join(term.notation for term in candidate.terms))


def _coefficients(
    result: IdentificationResult, caption: Content, piece: Combination, letter: str = "θ"
) -> Listing:
    """With so many digits that rounding them moves no value by a thousandth of the model's error."""
    largest = np.abs(design(piece.terms, result.protocol.factors) * piece.coefficients).sum(axis=1).max()
    digits = np.log10(5e3 * (largest or 1.0) / (result.model.rms_error or 1e-300))
    fields = (
        Field("", [Symbol(f"{letter}_{j}") for j in range(1, len(piece.terms) + 1)]),
        Field(Text("Term"), [Symbol(term.notation) for term in piece.terms]),
        Field(Text("Value"), piece.coefficients, digits=int(np.clip(np.ceil(digits), 4, 15))),
    )
    return Listing(caption, fields)


def _sides(factor: str, boundary: float) -> tuple[Text, Text]:
    symbol = Symbol(symbol_of(factor))
    return (
        Text("For {factor} ≤ {boundary}", factor=symbol, boundary=boundary),
        Text("For {factor} > {boundary}", factor=symbol, boundary=boundary),
    )


def _model(result: IdentificationResult) -> Iterator[Item]:
    model, factors = result.model, result.protocol.factors
    captions = _sides(*model.boundary) if model.boundary else (Text("Parameters of the model"),)
    for caption, piece in zip(captions, model.pieces, strict=True):
        yield Equation("y = " + _sum(piece.terms))
        yield _coefficients(result, caption, piece)
    values = {**factors, "y": result.protocol.y}
    variables = [result.variables[name] for name in values]
    fields = (
        Field(
            Text("Quantity"),
            [(each.heading(), each.name) if each.name else each.heading() for each in variables],
        ),
        Field(Text("From"), [float(each.min()) for each in values.values()]),
        Field(Text("To"), [float(each.max()) for each in values.values()]),
    )
    yield Listing(Text("The range of the data, in which the model holds"), fields)


def _selection(result: IdentificationResult) -> Listing:
    search, tried, unit = result.search, result.candidates, result.variables["y"].unit
    best = {*sorted(tried, key=search.score)[:_MOST_LISTED], result.chosen}
    shown = [each for each in tried if each in best]
    measures = (("Ē", "accuracy"), ("ζ", "trueness"), ("ξ", "precision"))
    fields = (
        Field(Symbol("ϑ′"), [search.code(each) for each in shown]),
        Field(Text("Terms"), [*map(_structure, shown)]),
        *(
            Field(
                with_unit(Symbol(symbol), unit), np.array([getattr(each, name) for each in shown]), digits=3
            )
            for symbol, name in measures
        ),
    )
    notes = [
        Text(
            "$Ē$ is the mean size of the errors of inadequacy, each point being predicted from the other "
            "blocks. $ζ$ is half the mean range of those predictions, and $ξ$ the mean absolute deviation "
            "from the final model (6.7). The structure in bold has the least {criterion}.",
            criterion=Symbol("Ē" if search.criterion == ACCURACY else "ζ"),
        )
    ]
    if len(shown) < len(tried):
        notes.append(
            Text("These are the best of {count} structures; the result's JSON has all.", count=len(tried))
        )
    if omitted := len(search.structures) - len(tried):
        notes.append(
            Text("Structures left out because the blocks do not determine them: {count}.", count=omitted)
        )
    return Listing(Text("Structures tried"), fields, tuple(notes), (shown.index(result.chosen),))


def _dependence(result: IdentificationResult) -> Iterator[Item]:
    if found := result.dependence:
        outcome = Text("rejected") if found.found else Text("not rejected")
        text = Text(
            "$H_0$, that there is no dependence (6.9), is {outcome}: "
            "the criterion is {constant:.3g} for a constant and {other:.3g} for the best other structure.",
            outcome=outcome,
            constant=found.constant,
            other=found.other,
        )
        yield Verdict(found.found or None, text)


def _continuity(result: IdentificationResult) -> Iterator[Item]:
    if not (split := result.split):
        reason = (
            Text("the points are too few")
            if result.boundary_sought
            else Text("to test it, set “continuity” to “test”")
        )
        yield Verdict(
            None,
            Text("$H_00$, that the model is continuous (6.10), was not tested: {reason}.", reason=reason),
        )
        return
    text = Text(
        "$H_00$, that the model is continuous (6.10), is {outcome}: the criterion is {whole:.3g} "
        "for one piece and {split:.3g} for two, with the best boundary at {factor} = {boundary}.",
        outcome=Text("rejected") if result.broken else Text("not rejected"),
        whole=result.search.score(result.chosen),
        split=split.score,
        factor=Symbol(symbol_of(split.factor)),
        boundary=split.boundary,
    )
    yield Verdict(None if result.broken else True, text)
    if result.broken and not result.model.boundary:
        for caption, (_, piece) in zip(_sides(split.factor, split.boundary), split.sides, strict=True):
            yield _coefficients(result, caption, Combination(piece.terms, piece.theta))


def _series(result: IdentificationResult) -> Iterator[Item]:
    if not (best := result.clustering):
        return

    def named(cluster: tuple[int, ...]) -> str:
        return " + ".join(result.series_names[one] for one in cluster)

    common = len(best.clusters) == 1
    outcome = Text("not rejected") if common else Text("rejected")
    yield Verdict(
        common or None,
        Text("$H_000$, that one model serves all the series (6.11), is {outcome}.", outcome=outcome),
    )
    fields = (
        Field(
            Text("Series that share a model"),
            ["; ".join(map(named, stage.clusters)) for stage in result.stages],
        ),
        Field(Text("Weighted criterion"), np.array([stage.score for stage in result.stages]), digits=3),
    )
    yield Listing(Text("Successive clustering"), fields, marked=(result.stages.index(best),))
    for cluster, (_, model) in () if common else zip(best.clusters, best.groups, strict=True):
        yield _coefficients(
            result, Text("Series {names}", names=named(cluster)), Combination(model.terms, model.theta)
        )


def _error_function(result: IdentificationResult) -> Iterator[Item]:
    model = result.model
    below, above = (_written(scale.function) for scale in model.scales)
    yield Text(
        "The scale of the negative errors is {below}, and that of the positive ones {above} (6.14).",
        below=below,
        above=above,
    )
    fields = (
        Field(Text("Distribution"), [family.name for family in FAMILIES.values()]),
        Field(Symbol("κ"), np.array([*result.kappas.values()]), decimals=3),
    )
    note = Text(
        "The one in bold is reproduced best from block to block (Annex A), and gives the bounds below."
    )
    yield Listing(Text("The errors over their scale"), fields, (note,), ([*FAMILIES].index(model.family),))
    rows = np.unique(np.column_stack([*result.protocol.factors.values()]), axis=0)
    rows = rows[np.unique(np.linspace(0, len(rows) - 1, _MOST_LISTED).round().astype(int))]
    yield _values(
        result,
        dict(zip(result.protocol.factors, rows.T, strict=True)),
        Text("The model and the bounds of its error"),
    )


def _written(scale: Combination) -> Content:
    terms = [
        Text("{value:.3g} {term}", value=value, term=Symbol(term.notation if term.parts else ""))
        for value, term in zip(scale.coefficients.tolist(), scale.terms, strict=True)
    ]
    whole = terms[0] if scale.terms[0].parts else Text("{value:.3g}", value=scale.coefficients[0])
    for term in terms[1:]:
        whole = Text("{first} + ({second})", first=whole, second=term)
    return whole


def _values(result: IdentificationResult, points: Mapping[str, Array], caption: Text) -> Listing:
    errors, y = result.model.error_function(points, result.probability), result.variables["y"]
    bounds = {
        "Δ_NS^{−}": -errors.below,
        "Δ_NS^{+}": errors.above,
        "Δ_NP": errors.parametric,
        "E_min": errors.lower,
        "E_max": errors.upper,
    }
    fields = (
        *(Field(result.variables[name].heading(), x) for name, x in points.items()),
        Field(y.heading(), errors.y, like=np.minimum(-errors.lower, errors.upper)),
        *(Field(with_unit(Symbol(symbol), y.unit), values, digits=2) for symbol, values in bounds.items()),
    )
    parts = Text(
        "The bounds are the sums of the structural part $Δ_NS$, the parametric part $Δ_NP$ "
        "and the error of the measurements themselves, $Δ_NR$ = {measured} (6.16).",
        measured=errors.measured,
    )
    return Listing(
        caption, fields, (meaning_of_bounds(result.probability), parts), tuple(result.outside(points))
    )


def _plots(result: IdentificationResult) -> Iterator[Plot]:
    protocol, model, y = result.protocol, result.model, result.variables["y"]
    band: list[Series] = []
    if (x := protocol.factors.get("x")) is not None:
        grid = np.linspace(x.min(), x.max(), 200)
        grid = grid[np.isfinite([term.values({"x": grid}) for term in result.search.terms]).all(axis=0)]
        errors = model.error_function({"x": grid}, result.probability)
        series = Curve(grid, errors.y, label=Text("model")), Markers(x, protocol.y, label=Text("data"))
        yield Plot(Text("The data and the model"), result.variables["x"].heading(), y.heading(), series)
        band = [Band(grid, errors.lower, errors.upper, label=Text("bounds of the error"))]
    deviations = protocol.y - model.at(protocol.factors)
    for name, values in protocol.factors.items():
        shown = (*band, Level(0.0, tone="fit"), Markers(values, deviations))
        yield Plot(
            Text("Deviations of the data from the model"),
            result.variables[name].heading(),
            y.heading("(#_obs − #)"),
            shown,
            height=0.24,
        )
    sizes = np.array([float(len(each.terms)) for each in result.candidates])
    scores = np.array([*map(result.search.score, result.candidates)])
    if len(scores) > 1 and scores.all():
        at = [result.candidates.index(result.chosen)]
        marks = (
            Markers(sizes, scores),
            Markers(sizes[at], scores[at], tone="limit", label=Text("the chosen structure")),
        )
        yield Plot(
            Text("The criterion against the number of terms"),
            Symbol("M"),
            Text("criterion"),
            marks,
            0.26,
            log_y=True,
            whole_x=True,
        )
