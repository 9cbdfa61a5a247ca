"""The settings of a workbook, and the names of its columns."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

from calsheet.language import Text
from calsheet.methods.coverage import DEFAULT_PROBABILITY
from calsheet.reading import Setting, Term
from calsheet.reading.cells import Cell
from calsheet.reading.settings import choice, numbers, one_of, probability, whole_number
from calsheet.reading.vocabulary import AUTO

T = TypeVar("T")

LEAST_SQUARES = Term("least-squares", "МНК", "ls", "ols", "wls")
WALD, BARTLETT = Term("wald", "Вальд", "Вальда"), Term("bartlett", "Бартлетт", "Бартлетта")
_METHODS = [
    AUTO,
    LEAST_SQUARES,
    Term("origin", "через ноль", "через начало координат"),
    Term("huber", "Хубер", "Хубера"),
    Term("trimmed", "усеченный МНК"),
    Term("modified", "модифицированный МНК"),
    Term("orthogonal", "ортогональная регрессия"),
    WALD,
    BARTLETT,
    Term("housner-brennan", "Хаузнер-Брэннан", "Хаузнера-Брэннана"),
    Term("fractional", "дробно-линейная оценка"),
    Term("table", "таблица"),
]
_FUNCTIONS = (
    Term("line", "линейная", "linear"),
    Term("polynomial", "полином"),
    Term("linearizable", "приводимая к линейной"),
    Term("exponential-1", "показательная-1", "exponential", "exponential I", "показательная I"),
    Term("exponential-2", "показательная-2", "exponential II", "показательная II"),
    Term("fractional-1", "дробно-линейная-1", "fractional I", "дробно-линейная I"),
    Term("fractional-2", "дробно-линейная-2", "fractional II", "дробно-линейная II"),
    Term("hyperbolic", "гиперболическая"),
    Term("logarithmic-1", "логарифмическая-1", "logarithmic", "logarithmic I", "логарифмическая I"),
    Term("logarithmic-2", "логарифмическая-2", "logarithmic II", "логарифмическая II"),
    Term("logarithmic-3", "логарифмическая-3"),
    Term("power", "степенная"),
    Term("trigonometric", "тригонометрическая"),
    Term("terms", "члены"),
)
_STARTS = (LEAST_SQUARES, WALD, BARTLETT)
_YES, _NO = Term("yes", "да", "true"), Term("no", "нет", "false")

COLUMNS = {
    "n": Term("n", "", "n_i", "n(y)"),
    "S2": Term("S2", "", "S_i^2", "S2_i", "S2(y)"),
    "n_x": Term("n(x)"),
    "S2_x": Term("S2(x)"),
    "h": Term("h(x)", "", "h"),
    "w": Term("w", "", "ω", "w_i", "ω_i", "weight", "вес"),
    "S_y": Term("S(y)", "", "σ(y)"),
    "S_x": Term("S(x)", "", "σ(x)"),
    "theta_y": Term("θ(y)", "", "theta(y)", "theta y", "θ", "theta"),
    "theta_x": Term("θ(x)", "", "theta(x)", "theta x"),
    "Delta_y": Term("Δ(y)", "", "Delta(y)", "Delta y"),
    "Delta_x": Term("Δ(x)", "", "Delta(x)", "Delta x"),
}


class Amount(NamedTuple):
    size: float
    per_cent: bool


def _amount(cell: Cell) -> Amount:
    shown = cell.per_cent()
    return Amount(cell.number(), per_cent=False) if shown is None else Amount(shown, per_cent=True)


def _share(cell: Cell) -> float:
    amount = _amount(cell)
    return amount.size / 100 if amount.per_cent else amount.size


def _each(read: Callable[[Cell], T], cell: Cell) -> tuple[T, ...]:
    return tuple(read(cell._replace(value=part.strip())) for part in cell.text().split(";"))


def _degree(cell: Cell) -> int | None:
    return None if AUTO.matches(cell.text()) else whole_number(cell)


def _terms(cell: Cell) -> tuple[str, ...]:
    text = cell.text()
    return tuple(part.strip() for part in text.split(";" if ";" in text else ","))


def _start(cell: Cell) -> str | tuple[float, ...]:
    return numbers(cell, 2) if any(map(str.isdigit, cell.text())) else one_of(cell, _STARTS)


# Each by the name of its option.
OPTIONS: dict[str, Setting[Any]] = {
    "method": choice(
        Term("method", "метод"),
        _METHODS,
        "auto",
        Text("“auto” takes the method that Table 1 gives for what is known."),
    ),
    "function": Setting(
        Term("function", "функция", "вид функции"),
        partial(_each, partial(one_of, choices=_FUNCTIONS)),
        (),
        Text("The kind of function. If empty, a line. “linearizable” lets Appendix 2 choose."),
        _FUNCTIONS,
    ),
    "confidence_probability": Setting(
        Term(
            "confidence probability",
            "доверительная вероятность",
            "coverage probability",
            "вероятность охвата",
            "P",
        ),
        probability,
        DEFAULT_PROBABILITY,
        Text("$P$ of the confidence bounds: 0.95, which is the default, or 0.99."),
        (Term("0.95"), Term("0.99")),
    ),
    "distribution": choice(
        Term("distribution", "распределение"),
        [
            Term("gaussian", "гауссовское", "normal", "нормальное"),
            Term("near-gaussian", "близкое к гауссовскому"),
            Term("any", "произвольное"),
        ],
        "gaussian",
        Text("Of the random errors. Choose “near-gaussian” if there may be gross errors."),
    ),
    "experiment": choice(
        Term("experiment", "эксперимент"),
        [AUTO, Term("planned", "планируемый"), Term("unplanned", "непланируемый")],
        "auto",
        Text("“planned” if x was set to chosen values, “unplanned” if it was only measured."),
    ),
    "errors": choice(
        Term("errors", "погрешности"),
        [
            AUTO,
            Term("bounded", "ограниченные"),
            Term("irregular", "нерегулярные"),
            Term("constant", "постоянные"),
        ],
        "auto",
        Text(
            "How the errors behave within $θ$ or $Δ$ from point to point. If empty, the worst case is taken."
        ),
    ),
    "weights": choice(
        Term("weights", "веса"),
        [
            AUTO,
            Term("equal", "равные"),
            Term("known", "известные"),
            Term("relative", "относительные"),
            Term("variances", "по дисперсиям"),
            Term("stated", "по заданным СКО"),
            Term("systematic", "с учетом систематических"),
        ],
        "auto",
        Text("equal 5.2, known and relative 5.10, variances 5.11, stated 5.14.2, systematic 5.12."),
    ),
    "scatter": choice(
        Term("scatter", "рассеяние"),
        [AUTO, Term("residuals", "по остаткам"), Term("means", "по средним"), Term("within", "внутри групп")],
        "auto",
        Text(
            "What $S$ is found from: the departures of all the readings, those of their means, or the "
            "scatter within the points."
        ),
    ),
    "dof": Setting(
        Term("dof", "число степеней свободы", "degrees of freedom"),
        whole_number,
        None,
        Text("Of the stated S(y) and S(x). If empty, they are exact."),
    ),
    "degree": Setting(
        Term("degree", "степень"),
        partial(_each, _degree),
        (),
        Text("Of a polynomial, or “auto”; or the number of harmonics."),
    ),
    "max_degree": Setting(
        Term("max degree", "наибольшая степень", "максимальная степень"),
        whole_number,
        5,
        Text("The highest degree that Appendix 3 tries. The default is 5."),
    ),
    "criterion": choice(
        Term("criterion", "критерий"),
        [
            AUTO,
            Term("decrease", "убывание"),
            Term("minimum", "минимум"),
            Term("cross-selection", "перекрестный выбор"),
            Term("straightness", "линейность"),
            Term("means", "средние"),
            Term("ratios", "отношения"),
        ],
        "auto",
        Text(
            "The first three choose a degree (Appendix 3), the others a linearizable function (Appendix 2)."
        ),
    ),
    "terms": Setting(
        Term("terms", "члены"), _terms, (), Text("Known functions to combine, such as “1; x; sqrt(x)”.")
    ),
    "period": Setting(
        Term("period", "период"),
        Cell.number,
        None,
        Text("Of a trigonometric function, in the unit of $x$. If empty, $2π$."),
    ),
    "pieces": Setting(
        Term("pieces", "участки", "joints"),
        numbers,
        (),
        Text("The values of $x$ at which one piece ends and the next begins, such as “10; 20”."),
    ),
    "variance_ratio": Setting(
        Term("variance ratio", "отношение дисперсий", "lambda", "λ"),
        Cell.number,
        None,
        Text("The variance of the errors of $y$ over that of $x$."),
    ),
    "x_order": choice(
        Term("x order", "порядок x"),
        [Term("unknown", "неизвестен"), Term("measured", "как у измеренных"), Term("rows", "по строкам")],
        "unknown",
        Text("Whether the true $x$ rise as the measured ones do, or as the rows stand."),
    ),
    "groups": Setting(
        Term("groups", "группы"),
        whole_number,
        None,
        Text("2 or 3, if the points fall into so many groups whatever their errors."),
    ),
    "start": Setting(
        Term("start", "начальное приближение", "начало"),
        _start,
        "least-squares",
        Text("For a robust method: least-squares, wald, bartlett or “a; b”."),
        _STARTS,
    ),
    "iterations": Setting(
        Term("iterations", "число итераций"),
        whole_number,
        None,
        Text("Of Huber's estimate. If empty, until it converges."),
    ),
    "stop_threshold": Setting(
        Term("stop threshold", "порог останова"),
        Cell.number,
        None,
        Text("Huber's iteration stops at increments below this share of their $S$."),
    ),
    "trim": Setting(
        Term("trim", "доля усечения"),
        _share,
        0.1,
        Text("The share trimmed at each end: 0.05, or 0.1 by default."),
    ),
    "nominal_coefficients": Setting(
        Term("nominal coefficients", "номинальные коэффициенты"),
        numbers,
        (),
        Text("To compare the characteristic with, such as “0; 1” for $y = x$."),
    ),
    "adequacy": choice(
        Term("adequacy", "адекватность"),
        [AUTO, Term("strict", "строго"), Term("report", "только сообщать")],
        "auto",
        Text(
            "When a failed test rejects: “auto” if the bounds leave the misfit out, “strict” always, "
            "“report” never."
        ),
    ),
    "critical_values": Setting(
        Term("critical values", "критические значения"),
        lambda cell: one_of(cell, (_YES, _NO)) == "yes",
        False,
        Text("Whether to list the critical values of the sign and runs tests."),
        (_YES, _NO),
    ),
}

_FOR_ALL = {
    "S": Text("The standard deviation of one reading, for all the points: a number or a percentage."),
    "theta": Text("The bound of the systematic error, for all the points: a number or a percentage."),
    "Delta": Text("The bound of the whole error, for all the points: a number or a percentage."),
}
# Columns that may be given as one setting instead.
AMOUNTS = {
    f"{kind}_{variable}": Setting[Amount | None](COLUMNS[f"{kind}_{variable}"], _amount, None, help)
    for kind, help in _FOR_ALL.items()
    for variable in "yx"
}
