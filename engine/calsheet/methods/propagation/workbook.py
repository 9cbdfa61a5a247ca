"""JCGM 102 from a workbook: its settings, its blank form, and the call of the calculation."""

from __future__ import annotations

from typing import TYPE_CHECKING

from calsheet.language import Text
from calsheet.methods.propagation.blocks import headers as head
from calsheet.methods.propagation.inputs.distributions import KINDS, NORMAL, RECTANGULAR
from calsheet.methods.propagation.monte_carlo.plan import Plan
from calsheet.methods.propagation.names import key
from calsheet.methods.propagation.settings import DIGITS, MAX_TRIALS, SEED, TRIALS
from calsheet.methods.settings import COVERAGE_PROBABILITY
from calsheet.methods.standard import Form, Standard
from calsheet.reading import Job, Term, located
from calsheet.reading.settings import choice
from calsheet.reading.vocabulary import CORRELATIONS, COVERAGE_FACTOR, INPUTS, MODEL, OBSERVATIONS, OUTPUTS

if TYPE_CHECKING:
    from calsheet.methods.propagation.result import ModelResult

COPULA = choice(
    Term("copula", "копула"),
    [Term("none", "нет"), Term("gaussian", "гауссова", "Gauss", "normal", "гауссовская")],
    "none",
    Text("“gaussian” lets the Monte Carlo method correlate inputs that are not normal."),
)
_YES_OR_NO = [Term("yes", "да", "true"), Term("no", "нет", "false")]
SIMULTANEOUS = choice(
    Term("simultaneous", "одновременные наблюдения", "simultaneous observations"),
    _YES_OR_NO,
    "yes",
    Text("“no” if the observations in a row were not made together, and so are not correlated."),
)
OBSERVED_COVARIANCE = choice(
    Term("observed covariance", "ковариация наблюдений"),
    [Term("sample", "выборочная"), Term("t")],
    "sample",
    Text(
        "“t” takes the wider covariance of the observations' $t$-distribution to first order too (9.4.2.5)."
    ),
)
REGIONS = choice(
    Term("regions", "области охвата"),
    _YES_OR_NO,
    "yes",
    Text("“no” stops the Monte Carlo method at the estimates and their covariance."),
)


def run(job: Job) -> ModelResult:
    from calsheet.methods.propagation.blocks.correlations import read_correlations
    from calsheet.methods.propagation.blocks.inputs import read_observations, read_statements
    from calsheet.methods.propagation.blocks.model import read_model
    from calsheet.methods.propagation.calculation import calculate
    from calsheet.methods.propagation.inputs.joint import Treatment, gathered

    settings, warnings = job.settings, list[Text]()
    plan = Plan(
        settings[TRIALS],
        settings[SEED],
        settings[COVERAGE_PROBABILITY],
        settings[DIGITS],
        settings[MAX_TRIALS],
        settings[REGIONS] == "yes",
    )
    source = read_model(job)
    statements, observed = read_statements(job), list(read_observations(job, source.uses, warnings))
    names = [part.name for row in statements for part in row.split()] + [column.name for column in observed]
    keys = {*map(key, names)}
    inputs = gathered(
        statements,
        observed,
        read_correlations(job, lambda name: key(name) in keys),
        Treatment(settings[SIMULTANEOUS] == "yes", settings[OBSERVED_COVARIANCE] == "t"),
        job.place,
    )
    with located({"max_trials": settings.place(MAX_TRIALS)}, job.place):
        return calculate(source, inputs, plan, copula=settings[COPULA] == "gaussian").warned(*warnings)


_FORM = Form(
    "model",
    Text("A measurement model to JCGM 102"),
    {
        MODEL: [(head.EQUATION, head.UNIT), ("R = V/I - R_lead", "Ω"), ("P = V*I", "W")],
        INPUTS: [
            (
                *(head.NAME, head.VALUE, head.UNCERTAINTY, head.UNIT, head.DISTRIBUTION, head.HALF_WIDTH),
                *("U", COVERAGE_FACTOR, head.DOF, head.BETA, head.SOURCE, head.PARAMETER),
            ),
            ("V", 5.002, 0.003, "V", NORMAL),
            ("I", 0.04998, None, "A", NORMAL, None, 0.00004, 2),
            ("R_lead", 0.05, None, "Ω", RECTANGULAR, 0.02),
        ],
        CORRELATIONS: [(None, "V", "I"), ("V", 1, 0), ("I", None, 1)],
        OBSERVATIONS: [(None,)],
        OUTPUTS: [(head.NAME, head.START, head.UNIT)],
    },
    (
        (
            MODEL,
            Text(
                "One equation in each row, typed as text; replace the made-up ones. An equation may use the "
                "results of others. Use + - * / ^ and functions such as sqrt, exp, ln, sin, atan2(y; x). "
                "Angles are in radians, and -x^2 means -(x^2). Units are labels: they are not converted."
            ),
        ),
        (
            INPUTS,
            Text(
                "One input in each row, with its value and one of: u; a half-width; U and k. A constant has "
                "u = 0. Give dof if the degrees of freedom are finite, and beta for a trapezoid. To take a "
                "parameter of an earlier calibration, give only the name, its JSON file as the source, and "
                "the parameter's own name."
            ),
        ),
        (
            CORRELATIONS,
            Text(
                "Optional. Correlation coefficients under and beside the names of inputs. One triangle is "
                "enough, and inputs that are left out are independent."
            ),
        ),
        (
            OBSERVATIONS,
            Text(
                "Optional. Repeated readings: a column for each input, headed by its name, as in “V, mV”. "
                "Such an input needs no row under Inputs."
            ),
        ),
        (
            OUTPUTS,
            Text(
                "Optional. The results to report; without a list, all are. For implicit equations list each "
                "unknown with a start value."
            ),
        ),
    ),
    choices={head.DISTRIBUTION: KINDS},
)

STANDARD = Standard(
    settings=(
        COVERAGE_PROBABILITY,
        TRIALS,
        SEED,
        DIGITS,
        MAX_TRIALS,
        REGIONS,
        COPULA,
        SIMULTANEOUS,
        OBSERVED_COVARIANCE,
    ),
    run=run,
    forms=(_FORM,),
)
