"""Settings that concern the certificate, whatever the standard."""

from typing import Any

from calsheet.certificate.amounts import Amount, read_amount
from calsheet.language import Text
from calsheet.methods.fitting.powers import read_powers
from calsheet.methods.settings import not_negative
from calsheet.reading import Setting, Term
from calsheet.reading.cells import Cell
from calsheet.reading.settings import choice

LANGUAGE = choice(
    Term("language", "язык"),
    [Term("en", "", "English", "английский"), Term("ru", "", "Russian", "русский")],
    "en",
    Text("The language of the certificate. “--language” overrides it."),
)
ANNEX = choice(
    Term("annex", "приложение"),
    [Term("yes", "да", "true"), Term("no", "нет", "false")],
    "yes",
    Text("Whether the certificate has an annex with the step tables."),
)

NOMINAL = Setting[tuple[float, ...] | None](
    Term("nominal function", "номинальная функция"),
    read_powers,
    None,
    Text("For a statement of conformity: what $y$ should be, such as “x” or “4 + 0.016*x”."),
)
TOLERANCE = Setting[Amount | None](
    Term("tolerance", "допуск", "mpe", "допускаемая погрешность"),
    read_amount,
    None,
    Text("The permitted error of $y$, either way: a number, “0.1 % of reading”, “0.1 % of span”, or a sum."),
)
LOWER_TOLERANCE = Setting[Amount | None](
    Term("lower tolerance", "нижний допуск"),
    read_amount,
    None,
    Text("How far $y$ may lie below the nominal value."),
)
UPPER_TOLERANCE = Setting[Amount | None](
    Term("upper tolerance", "верхний допуск"),
    read_amount,
    None,
    Text("How far $y$ may lie above the nominal value."),
)
SPAN = Setting[float | None](
    Term("span", "диапазон"),
    not_negative,
    None,
    Text("In the unit of $y$. If empty, that of the nominal function over the calibrated range."),
)
DECISION_RULE = choice(
    Term("decision rule", "правило принятия решения"),
    [
        Term("simple", "простое", "simple acceptance"),
        Term("guard band", "защитная полоса"),
        Term("four outcomes", "четыре исхода", "ILAC G8", "non-binary"),
    ],
    "",
    Text("How the uncertainty enters the decision (ILAC G8). If empty, “simple”."),
)
GUARD_BAND = Setting(
    Term("guard band", "защитная полоса"),
    not_negative,
    1.0,
    Text("The width of the guard band in multiples of $U$. The default is 1."),
)
CMC = Setting(
    Term("cmc", "", "capability", "калибровочные возможности"),
    Cell.text,
    "",
    Text(
        "The least $U$ that the laboratory may report, such as “0.002 + 0.01 % of reading”. "
        "“x: 0.1” gives it for $x$."
    ),
)

CONFORMITY = (NOMINAL, TOLERANCE, LOWER_TOLERANCE, UPPER_TOLERANCE, SPAN, DECISION_RULE, GUARD_BAND)
SETTINGS: tuple[Setting[Any], ...] = (LANGUAGE, ANNEX, CMC, *CONFORMITY)
