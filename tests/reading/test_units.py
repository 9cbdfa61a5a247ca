"""Prefixes, powers of ten and per cents."""

import pytest

from calsheet.commands.compute import open_job, work
from calsheet.reading import Term
from calsheet.reading.units import factor
from calsheet.reading.vocabulary import COV_XY, VARIANCE
from tests.reading.books import CLEAN, HEAD, ROWS, X, Y, book, read, refusal, xlsx


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        *[("mV", "V", 1e-3), ("мВ", "V", 1e-3), ("µV", "uV", 1), ("мкВ", "мВ", 1e-3), ("MΩ", "мОм", 1e9)],
        *[("kg", "mg", 1e6), ("mm²", "m^2", 1e-6), ("mV·kPa", "Pa V", 1), ("mV/V", "µV/V", 1e3)],
        *[("m/s2", "mm s⁻²", 1e3), ("mbar", "hPa", 1), ("counts", "counts", 1), ("(mV/V)²", "(V/V)²", 1e-6)],
        *[("mV", "mA", None), ("mK", "°C", None), ("min", "s", None), ("ms", "mS", None)],
        *[("mg/kg", "mV/V", None), ("mmHg", "mHg", None), ("V", "V²", None), ("Pa", "a", None)],
    ],
)
def test_only_prefixes_are_converted(one, other, expected):
    assert factor(one, other) == expected


def under(y, u, y_times=1, u_times=1):
    return book([["x", y, u], *([x, y * y_times, u * u_times] for x, y, u in ROWS)])


@pytest.mark.parametrize(
    ("y", "u", "u_times"),
    [
        *[("y, V", "u(y), mV", 1e3), ("y [В]", "u(y) [мкВ]", 1e6), ("y V", "u(y) in mV", 1e3)],
        *[("y / °C", "u(y) / mK", 1e3), ("y", "u(y)·10³", 1e3), ("y", "u(y) 10^{3}", 1e3)],
        *[("y", "u(y)/10⁻³", 1e3), ("y", "u(y) / 1e-3", 1e3), ("y", "u(y) (×10⁻³)", 1e3)],
        *[("y, V", "u(y)·10³, V", 1e3), ("y, V", "u(y), 10⁻³ V", 1e3), ("y, V", "u(y) / (10^-1 mV)", 1e4)],
        *[("y, V", "u(y), V·10⁻³", 1e3), ("y, V", "u(y), 10-3 V", 1e3), ("y", "u(y)·1000", 1e3)],
        *[("y, V", "u(y) / 10³ mV", 1), ("y, %", "u(y), %", 1), ("y, µmol/mol", "u(y), nmol/mol", 1e3)],
    ],
)
def test_uncertainty_comes_in_the_unit_of_its_values(y, u, u_times):
    assert read(under(y, u, 1, u_times)) == (CLEAN, "")


@pytest.mark.parametrize(
    ("header", "times"), [("U(y), mV (k = 2)", 2e3), ("U(y) (k=2)", 2), ("U(y) [V, k=2]", 2)]
)
def test_coverage_factor_in_a_header_divides_the_uncertainty(header, times):
    data = open_job(under("y, V", header, 1, times)).data
    assert data.require(Term("u(y)")).uncertainties(of=data.require(Term("y"))).tolist() == [0.5] * 6


def test_scale_of_the_values_is_applied():
    assert read(under("y·10³, V", "u(y), V", y_times=1e3)) == (CLEAN, "")


@pytest.mark.parametrize(
    "head",
    [
        [HEAD, ["kPa", "V", "mV"]],
        [["kPa", "V", "mV"], HEAD],
        [HEAD, [], ["kPa", "V", "mV"], []],
        [HEAD, [None, None, "×10⁻³"]],
        [HEAD, [None, None, "10⁻³"]],
        [[None, None, "×10⁻³"], HEAD],
        [["x", "y, V", "u(y), V"], [None, "V", "×10⁻³"]],
        [["x", "y"], ["kPa", "value, V", "u, mV"]],
    ],
)
def test_units_and_scales_count_in_a_row_of_their_own(head):
    assert read(book([*head, *([x, y, 1e3 * u] for x, y, u in ROWS)])) == (CLEAN, "")


def test_unit_in_the_settings_counts_as_the_headers():
    assert read(under("y", "u(y), mV", 1, 1e3), y_unit="V") == (CLEAN, "")


@pytest.mark.parametrize(
    ("y", "u", "message"),
    [
        ("y, V", "u(y), mA", "cell C1: the unit mA cannot be converted to V"),
        ("y, V", "u(y), % FS", "cell C1: the unit % FS cannot be converted to V"),
        ("y", "u(y), % FS", "cell C1: “u(y), % FS” has a unit and “y” has none"),
        ("y, µmol/mol", "u(y), ppm", "cell C1: the unit ppm cannot be converted"),
        ("y", "u(y)×10⁻³", "cell C1: the power of ten in “u(y)×10⁻³” can be meant either way"),
        ("y", "u(y) (×10³)", "cell C1: the power of ten in “×10³” can be meant either way"),
        ("y", "u(y) (2σ)", "cell C1: “u(y) (2σ)” has a unit and “y” has none"),
        ("Y, V", "u(Y), MV", "cell C1: in MV beside V the capital M may mean mega or milli"),
        ("y·10³", "u(y)", "cell C1: “y·10³” has a power of ten and this header has none"),
    ],
)
def test_unclear_unit_or_scale_is_refused(y, u, message):
    assert message in refusal(read, under(y, u))


def test_doubtful_unit_or_scale_is_reported():
    assert "They are taken to be alike" in read(under("y", "u(y), mV"))[1]
    assert "are multiplied by 10" in read(under("y (10 V)", "u(y), V"))[1]
    points, warnings = read(under("y", "u(y) ×10³", 1, 1e3))
    assert points == CLEAN
    assert "are divided by 10³" in warnings


TWO_PER_CENT = (X, Y, [0.02 * y for y in Y])


@pytest.mark.parametrize(
    ("y", "u", "entry"),
    [
        *[("y, V", "u(y), %", 2), ("y", "u(y)%", 2), ("y", "u(y)", "2 %"), ("y, V", "u(y), %", "2,0%")],
        *[("y, V", "u(y), ppm", 2e4), ("y, %", "u(y), % rel.", 2), ("y, ppm", "u(y), %", 2)],
        ("y, V", "u(y), mV", "2 %"),
    ],
)
def test_uncertainty_in_per_cent_is_relative(y, u, entry):
    assert read(book([["x", y, u], *([x, y, entry] for x, y, _ in ROWS)])) == (TWO_PER_CENT, "")


@pytest.mark.parametrize(
    ("header", "code", "stored"), [("u(y)", "0.0%", 0.02), ("u(y), %", "0%", 0.02), ("u(y)", '0.0" %"', 2)]
)
def test_cell_formatted_as_per_cent_counts_as_it_is_shown(header, code, stored):
    def edit(workbook, sheet):
        sheet.write_column("C2", [stored] * 6, workbook.add_format({"num_format": code}))

    assert read(xlsx([["x", "y", header], *ROWS], edit)) == (TWO_PER_CENT, "")


@pytest.mark.parametrize(("header", "times"), [("y", 0.01), ("y, %", 1)])
def test_values_in_per_cent_have_absolute_uncertainties(header, times):
    points, _ = read(book([["x", header, "u(y)"], *([x, f"{y} %", f"{u} %"] for x, y, u in ROWS)]))
    assert points == (X, [y * times for y in Y], [0.5 * times] * 6)


def test_covariances_variances_and_repeated_readings_follow_the_units_of_x_and_y():
    headers = ["x, kPa", "y1, V", "y2, mV", "cov(x,y), Pa·mV", "S²·10¹⁰, В²", "r(x,y)"]
    data = open_job(book([headers, [1, 2, 2100, 3, 4, "50 %"]])).data
    assert [column.numbers()[0] for column in data.numbered("y")] == [2, 2.1]
    assert [data.require(term).numbers()[0] for term in (COV_XY, VARIANCE, Term("r(x,y)"))] == [
        3e-6,
        4e-10,
        0.5,
    ]


def test_converted_readings_take_their_uncertainties_with_them():
    data = open_job(book([["x", "y, mV", "u(y)"], [1, 2500, 4]])).data
    y = data.require(Term("y")).in_unit("V")
    assert (y.numbers()[0], data.require(Term("u(y)")).uncertainties(of=y)[0]) == (2.5, 0.004)


def test_readings_to_evaluate_may_have_another_prefix():
    readings = [["y, mV", "u(y), µV"], [10500, 5e5]]
    (found,) = work(book([["x", "y, V", "u(y)"], *ROWS], Evaluate=readings)).result.evaluations
    # ISO/TS 28037, 11.1, Example 1
    assert (found.x[0], found.u_x[0]) == pytest.approx((4.913, 0.322), abs=5e-4)
