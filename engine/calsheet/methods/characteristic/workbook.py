"""MI 2175-91 from a workbook: its settings, its blank form, and the call of the fit."""

from calsheet.language import Text
from calsheet.methods.characteristic.settings import AMOUNTS, COLUMNS, OPTIONS
from calsheet.methods.estimates import Json
from calsheet.methods.function import CalibrationFunction
from calsheet.methods.result import Result
from calsheet.methods.settings import VARIABLES
from calsheet.methods.standard import Form, Standard
from calsheet.reading import Job, Term
from calsheet.reading.vocabulary import DATA, EVALUATE, X, Y


def _run(job: Job) -> Result:
    from calsheet.methods.characteristic.blocks import run

    return run(job)


def _restore(result: Json) -> CalibrationFunction:
    from calsheet.methods.characteristic.function import Characteristic

    return Characteristic.from_json(result)


_FORM = Form(
    "characteristic",
    Text("Calibration characteristic to MI 2175-91"),
    {
        DATA: [
            (X, Term("y1"), Term("y2"), Term("y3"), COLUMNS["theta_y"], COLUMNS["theta_x"]),
            (1.0, 3.02, 2.98, 3.01, 0.02),
            (2.0, 4.97, 5.01, 5.00, 0.02),
            (3.0, 7.03, 6.99, 7.02, 0.02),
            (4.0, 8.98, 9.02, 8.97, 0.02),
            (5.0, 11.01, 10.98, 11.03, 0.02),
        ],
        EVALUATE: [(Y, COLUMNS["n"], COLUMNS["S_y"], COLUMNS["theta_y"], X)],
    },
    (
        (
            DATA,
            Text(
                "One point in each row; replace the made-up rows. Give the readings as y1, y2, ..., or one "
                "column y, with n and S2 if it holds means. Optional columns: θ(y) and θ(x) for the bounds "
                "of systematic errors, or Δ(y) and Δ(x) for those of the whole errors; S(y) and S(x) for "
                "known standard deviations; h(x) or w for weights. A unit goes in the header, as in “x, "
                "kPa”."
            ),
        ),
        (
            EVALUATE,
            Text(
                "Optional. A row with y gives x, and a row with x gives y. If y is the mean of n readings "
                "like those under Data, give n; otherwise give S(y). θ(y) bounds its systematic error."
            ),
        ),
    ),
)

STANDARD = Standard(
    settings=(*OPTIONS.values(), *AMOUNTS.values(), *VARIABLES), run=_run, forms=(_FORM,), restore=_restore
)
