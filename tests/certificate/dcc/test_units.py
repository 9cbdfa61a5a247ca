import pytest

from calsheet.certificate.dcc.latex import latex
from calsheet.certificate.dcc.units import unit_of


@pytest.mark.parametrize(
    ("spellings", "expected"),
    [
        ("kPa|кПа", r"\kilo\pascal"),
        ("mA/kPa|мА/кПа|mA kPa⁻¹|mA·kPa^-1|mA*kPa**-1|mA kPa-1", r"\milli\ampere\kilo\pascal\tothe{-1}"),
        ("°C|°С|℃|degC|º C", r"\degreecelsius"),
        ("Ω|\u2126|Ом|ohm", r"\ohm"),
        ("µm|μm|um|мкм", r"\micro\metre"),
        ("m³/h|m3/h|м3/ч|m^3/h", r"\metre\tothe{3}\hour\tothe{-1}"),
        ("J/(kg·K)|J/kg/K|Дж/(кг К)", r"\joule\kilogram\tothe{-1}\kelvin\tothe{-1}"),
        ("mA/(m/s)²", r"\milli\ampere\metre\tothe{-2}\second\tothe{2}"),
        ("1/min|мин⁻¹", r"\minute\tothe{-1}"),
        ("mol/mol", r"\mole\mole\tothe{-1}"),
        ("mm Hg|mmHg|мм рт. ст.", r"\mmHg"),
        ("%", r"\percent"),
        ("|1", r"\one"),
        ("См", r"\siemens"),
        ("см|cm", r"\centi\metre"),
        ("cd", r"\candela"),
        ("hPa|гПа", r"\hecto\pascal"),
        ("cGy|сГр", r"\centi\gray"),
    ],
)
def test_unit_is_put_into_d_si(spellings, expected):
    assert {str(unit_of(spelling)) for spelling in spellings.split("|")} == {expected}


@pytest.mark.parametrize(
    "typed",
    [
        "psi",
        "ft",
        "pH",
        "C",
        "°F",
        "Гс",
        "гс",
        "кгс/см2",
        "% RH",
        "J/kg·K",
        "J/kg K",
        "10 Pa",
        "m/",
        "(m",
        "m)",
        "mA/div",
    ],
)
def test_unknown_or_ambiguous_unit_is_not_guessed(typed):
    assert str(unit_of(typed)) == "|" + typed.replace(" ", "_")


@pytest.mark.parametrize(
    ("notation", "expected"),
    [
        ("y = a + b\u2009(x − x_c)", r"y = a + b\,(x - x_{c})"),
        ("a_10 x² + χ^ν", r"a_{10} x^{2} + \chi ^{\nu}"),
        (r"\frac{ln(x)}{σ̂} \text{50 % of a_1}", r"\frac{\ln (x)}{\hat{\sigma}} \text{50 \% of a\_1}"),
    ],
)
def test_notation_becomes_latex(notation, expected):
    assert latex(notation) == expected
