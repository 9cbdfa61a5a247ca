"""The blocks and columns that more than one standard reads."""

from calsheet.reading.terms import Term

DATA = Term("Data", "Данные", "Исходные данные")
BEFORE_ADJUSTMENT = Term("Before adjustment", "До регулировки", "As found", "До настройки", "До юстировки")
EFFECTS = Term("Effects", "Воздействия", "Эффекты", "Влияющие факторы")
EVALUATE = Term("Evaluate", "Вычислить", "Оценить", "Оценка", "Прогноз")
SETTINGS = Term("Settings", "Настройки")
CERTIFICATE = Term("Certificate", "Сертификат", "Свидетельство")
INPUTS = Term("Inputs", "Входы", "Входные величины")
CORRELATIONS = Term("Correlations", "Корреляции")
OBSERVATIONS = Term("Observations", "Наблюдения")
MODEL = Term("Model", "Модель")
OUTPUTS = Term("Outputs", "Выходы", "Выходные величины")
# Explanations, which are never searched for a table.
GUIDE = Term("Guide", "Справка")

# Covariance, correlation and factor matrices, by the name of the argument that takes each.
MATRICES = {
    f"{letter}{suffix}": Term(f"{letter}{suffix}", "", *([f"V{suffix}"] if letter == "U" else []))
    for letter in "URB"
    for suffix in ("_x", "_y", "")
}

BLOCKS = (
    *(DATA, BEFORE_ADJUSTMENT, EFFECTS, EVALUATE, SETTINGS, CERTIFICATE, GUIDE),
    *(INPUTS, CORRELATIONS, OBSERVATIONS, MODEL, OUTPUTS),
    *MATRICES.values(),
)

X = Term("x")
Y = Term("y")
U_X = Term("u(x)", "", "uxi")
U_Y = Term("u(y)", "", "uyi")
COV_XY = Term("cov(x,y)", "", "cov(y,x)", "covxiyi")
VARIANCE = Term("S2", "", "S_i^2", "S2_i")
COVERAGE_FACTOR = Term("k", "", "coverage factor", "коэффициент охвата")

X_UNIT = Term("x unit", "единица x")
Y_UNIT = Term("y unit", "единица y")

# The value of a setting that leaves the choice to calsheet
AUTO = Term("auto", "авто")
