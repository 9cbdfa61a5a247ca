"""ISO/TS 28037 from a workbook: its settings, its blank form, and the call of the fit."""

from calsheet.language import Text
from calsheet.methods.fitting.blocks import read_points, with_evaluations
from calsheet.methods.fitting.form import FIT_CHOICES, MAX_ITERATIONS, SCALE, fit_blocks, fit_guide
from calsheet.methods.fitting.trials import CHECK_SETTINGS, with_monte_carlo_check
from calsheet.methods.line.fit import Options, fit
from calsheet.methods.line.function import LineFunction
from calsheet.methods.line.result import LineResult
from calsheet.methods.settings import COVERAGE_PROBABILITY, VARIABLES
from calsheet.methods.standard import Form, Standard
from calsheet.reading import Job, Setting, Term
from calsheet.reading.settings import choice, numbers
from calsheet.reading.vocabulary import AUTO

METHOD = choice(
    Term("method", "метод"),
    [
        AUTO,
        Term("ols", "", "ordinary least squares", "МНК"),
        Term("wls", "", "weighted least squares", "clause 6", "раздел 6"),
        Term("gdr", "", "generalized distance regression", "clause 7", "clause 8", "раздел 7", "раздел 8"),
        Term("gmr", "", "Gauss-Markov regression", "clause 9", "раздел 9"),
        Term("ggmr", "", "generalized Gauss-Markov regression", "clause 10", "раздел 10"),
        Term("ggmr-qr", "", "qr", "annex C", "приложение C", "приложение С"),
    ],
    "auto",
    Text(
        "“auto” takes the clause that the uncertainties call for: ols 5.8, wls 6, gdr 7 and 8, gmr 9, ggmr "
        "10, ggmr-qr Annex C."
    ),
)
START = Setting[tuple[float, ...] | None](
    Term("start", "начальное приближение", "начало"),
    lambda cell: None if AUTO.matches(cell.value) else numbers(cell, count=2),
    None,
    Text("Start values “a; b” for an iteration. If empty, those of weighted least squares."),
)


def run(job: Job) -> LineResult:
    read, settings = read_points(job), job.settings
    options = Options(
        settings[METHOD],
        settings[SCALE],
        settings[START],
        settings[MAX_ITERATIONS],
        settings[COVERAGE_PROBABILITY],
        read.x,
        read.y,
    )
    with read.located(method=settings.place(METHOD), start=settings.place(START)):
        result = fit(read.points, options)
    result = with_monte_carlo_check(result, read, settings)
    return with_evaluations(result.warned(*read.warnings), job)


_SAMPLE = [(1.0, 3.1, 0.2), (2.0, 4.9, 0.2), (3.0, 7.2, 0.2), (4.0, 8.8, 0.2), (5.0, 11.1, 0.2)]

STANDARD = Standard(
    settings=(METHOD, SCALE, COVERAGE_PROBABILITY, *VARIABLES, START, MAX_ITERATIONS, *CHECK_SETTINGS),
    run=run,
    forms=(
        Form(
            "line",
            Text("Straight-line calibration to ISO/TS 28037"),
            fit_blocks(_SAMPLE),
            fit_guide(),
            choices=FIT_CHOICES,
        ),
    ),
    restore=LineFunction.from_json,
)
