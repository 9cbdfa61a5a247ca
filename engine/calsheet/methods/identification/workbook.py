"""R 50.2.004 from a workbook: its blocks, its blank form, and the call of the identification."""

from dataclasses import replace

import numpy as np

from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.methods.fitting.blocks import with_evaluations
from calsheet.methods.identification import settings as keys
from calsheet.methods.identification.function import ModelFunction
from calsheet.methods.identification.hypotheses import MOST_SERIES
from calsheet.methods.identification.identify import Options, identify
from calsheet.methods.identification.protocol import ANY_SIZE, Labels, Protocol
from calsheet.methods.identification.result import IdentificationResult
from calsheet.methods.identification.search import Search
from calsheet.methods.identification.terms import MOST_TERMS, default_terms, design, parse_terms, symbol_of
from calsheet.methods.report import Variable
from calsheet.methods.settings import COVERAGE_PROBABILITY, VARIABLES, read_variable
from calsheet.methods.standard import Form, Standard
from calsheet.reading import Column, Columns, Job, Term, located
from calsheet.reading.headers import numbered_heading
from calsheet.reading.vocabulary import DATA, EVALUATE, Y

SERIES = Term("series", "серия")
_BLOCKS = {ANY_SIZE: Term("block", "блок", "blocks")} | {
    size: Term(f"block {size}", f"блок {size}", f"blocks {size}") for size in range(1, MOST_TERMS + 1)
}


def run(job: Job) -> IdentificationResult:
    data, settings = job.data, job.settings
    factors, y, series = _factors(job), data.require(job.y), data.get(SERIES)
    protocol = Protocol(
        {name: column.numbers() for name, column in factors.items()}, y.numbers(), _blocks(data)
    )
    for row in np.flatnonzero(np.abs(protocol.y) > 1e100)[:1].tolist():
        raise y.cell(row).error(Text("the number is too large to compute with"))
    variables = {
        name: read_variable(job, "x", column) if name == "x" else Variable(symbol_of(name), column.unit)
        for name, column in factors.items()
    }
    options = Options(
        variables | {"y": read_variable(job, "y", y)},
        settings[keys.CONTINUITY],
        *(_series(series) if series else (None, ())),
        measured=settings[keys.MEASUREMENT_ERROR],
        probability=settings[COVERAGE_PROBABILITY],
    )
    with located({**factors, "y": y, "series": series, "terms": settings.place(keys.TERMS)}, data.place):
        result = identify(protocol, _search(job, [*factors]), options)
    return with_evaluations(result, job) if result.function else _with_points(result, job)


def _factors(job: Job) -> dict[str, Column]:
    """The columns x1, x2, ... by name. A single factor is always called x."""
    single, numbered = job.data.get(job.x), job.data.numbered("x")
    if single and numbered:
        raise single.head.error(Text("call the factors x1, x2 and so on, or a single one x, but not both"))
    if len(numbered) < 2:
        return {"x": numbered[0] if numbered else job.data.require(job.x)}
    return {f"x{found[0]}": column for column in numbered if (found := numbered_heading(column.header, "x"))}


def _search(job: Job, factors: list[str]) -> Search:
    settings = job.settings
    terms = parse_terms(text, factors) if (text := settings[keys.TERMS]) else default_terms(factors)
    if len((code := settings[keys.STRUCTURE]).rstrip("0")) > len(terms):
        raise InputError(
            Text("the code has more digits than the {count} terms", count=len(terms)),
            settings.place(keys.STRUCTURE),
        )
    # A number has lost its leading zeros, unless it still has a digit for every term.
    if (cell := settings.cell(keys.STRUCTURE)) and isinstance(cell.value, float) and len(code) < len(terms):
        raise cell.error(keys.NO_CODE)
    return Search(
        terms,
        settings[keys.METHOD],
        settings[keys.MAX_TERMS],
        settings[keys.SEARCH],
        settings[keys.CRITERION],
        code,
    )


def _labels(column: Column) -> tuple[Labels, tuple[str, ...]]:
    """Each row's place among the column's distinct entries, and those entries in their natural order."""
    texts = column.texts()
    if "" in texts:
        raise column.cell(texts.index("")).error(
            Text("a value is missing; enter it, or remove the whole row")
        )
    places = {
        name: place for place, name in enumerate(sorted(set(texts), key=lambda name: (len(name), name)))
    }
    return np.array([places[text] for text in texts]), tuple(places)


def _series(column: Column) -> tuple[Labels | None, tuple[str, ...]]:
    labels, names = _labels(column)
    if len(names) > MOST_SERIES:
        raise column.head.error(
            Text(
                "at most {most} series can be compared, and there are {count}",
                most=MOST_SERIES,
                count=len(names),
            )
        )
    return (labels, names) if len(names) > 1 else (None, ())


def _blocks(data: Columns) -> dict[int, Labels]:
    blocks = {}
    for size, term in _BLOCKS.items():
        if column := data.get(term):
            blocks[size], names = _labels(column)
            least, most = (size + 1, size + 1) if size else (2, MOST_TERMS + 1)
            if not least <= len(names) <= most:
                message = Text(
                    "this column names {count} blocks; "
                    "“block M” must name M + 1, and “block” from 2 to {most}",
                    count=len(names),
                    most=MOST_TERMS + 1,
                )
                raise column.head.error(message)
    return blocks


def _with_points(result: IdentificationResult, job: Job) -> IdentificationResult:
    """A model of several factors at the points of the Evaluate block."""
    names = {name: Term(name) for name in result.protocol.factors}
    if not (table := job.table(EVALUATE, *names.values(), Y)):
        return result
    columns = {name: table.require(term).in_unit(result.variables[name].unit) for name, term in names.items()}
    points = {name: column.numbers() for name, column in columns.items()}
    with located(columns, table.place):
        design(result.search.terms, points)
    outside = Text(
        "Extrapolation: {count} of the points asked for lie outside the range of the data.",
        count=len(result.outside(points)),
    )
    return replace(result, asked=points).warned(*([outside] if result.outside(points) else []))


_SAMPLE = [
    (x1, x2, round(2 + 0.5 * x1 + 0.02 * x1 * x2 + 0.03 * ((7 * x1 + x2 // 5) % 5 - 2), 2))
    for x1 in range(1, 5)
    for x2 in (10, 20, 30)
]
_FORM = Form(
    "identification",
    Text("Choosing a model's structure by R 50.2.004"),
    {DATA: [(Term("x1"), Term("x2"), Y, SERIES), *_SAMPLE], EVALUATE: [(Term("x1"), Term("x2"))]},
    (
        (
            DATA,
            Text(
                "One joint measurement in each row: the factors x1, x2, ... (or a single x) and y. Replace "
                "the made-up rows. Fill in “series” to compare several series. For blocks of your own add "
                "columns “block 1”, “block 2”, ...: each row's block for a model of that many parameters."
            ),
        ),
        (EVALUATE, Text("Optional. Points at which the model is wanted, a column for each factor.")),
    ),
    {keys.TERMS: "1, x1, x2, x1*x2"},
)

STANDARD = Standard(
    (*keys.SETTINGS, COVERAGE_PROBABILITY, *VARIABLES), run, (_FORM,), ModelFunction.from_json
)
