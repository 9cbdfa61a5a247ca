"""The five structures of uncertainty, against other ways of solving the same problems."""

import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import chebyshev, polynomial

import calsheet
from calsheet import ConvergenceError, InputError, fit_line, fit_polynomial
from calsheet.published.examples import examples
from calsheet.tables import Entrywise
from tests.methods.polynomial.peers import CUBIC, assert_same, correlated, cubic, joint, minimized
from tests.places import shared

M = 10
STRUCTURES = {
    "ols": {},
    "wls": {"u_y": np.linspace(0.03, 0.08, M)},
    "gmr": {"U_y": correlated(0.05, M, 0.6)},
    "gdr": {"u_x": 0.02, "u_y": np.linspace(0.03, 0.08, M)},
    "gdr-paired": {"u_x": 0.02, "u_y": 0.05, "cov_xy": -0.0005},
    "gdr-exact-y": {"u_x": 0.02},
    "ggmr": {"U_x": correlated(0.02, M, 0.5), "U_y": correlated(0.05, M, 0.3)},
    "ggmr-joint": {"U": joint(M)},
    "ggmr-factor": {"B": np.linalg.cholesky(joint(M))},
    "ggmr-singular-x": {"U_x": correlated(0.02, M, 1.0), "u_y": 0.05},
    "gmr-exact-point": {"U_y": np.diag([0, *[0.05**2] * (M - 1)])},
    "ggmr-exact-point": {"U": np.diag([0, *[0.02**2] * (M - 1), 0, *[0.05**2] * (M - 1)])},
}
each_structure = pytest.mark.parametrize("name", STRUCTURES)


@each_structure
def test_degree_1_is_the_straight_line_of_iso_28037(name):
    x, y = cubic(M, 0.02)
    ours, line = fit_polynomial(x, y, degree=1, **STRUCTURES[name]), fit_line(x, y, **STRUCTURES[name])
    assert ours.method == name.partition("-")[0]
    assert_same(ours.monomial, line.parameters.values, line.parameters.covariance)
    assert ours.chi2 == pytest.approx(line.chi2, rel=1e-9)
    assert ours.parameters.dof == line.parameters.dof


@pytest.mark.parametrize("name", ["gdr", "gdr-paired", "ggmr", "ggmr-joint", "ggmr-factor"])
def test_a_cubic_with_uncertain_x_is_the_minimum_that_a_general_optimizer_finds(name):
    x, y = cubic(M, 0.02)
    result = fit_polynomial(x, y, degree=3, **STRUCTURES[name])
    values, covariance, chi2 = minimized(x, y, result.points.covariance(), CUBIC)
    assert_same(result.monomial, values, covariance)
    assert result.chi2 == pytest.approx(chi2, rel=1e-9)


def test_correlated_responses_give_formula_21_in_all_three_forms():
    (x, y), V = cubic(), STRUCTURES["gmr"]["U_y"]
    result = fit_polynomial(x, y, degree=3, U_y=V)
    assert result.interval == pytest.approx((0.1, 10.9))
    t = (x - 5.5) / 5.4
    for estimates, H in (
        (result.parameters, chebyshev.chebvander(t, 3)),
        (result.normalized, polynomial.polyvander(t, 3)),
        (result.monomial, polynomial.polyvander(x, 3)),
    ):
        covariance = np.linalg.inv(H.T @ np.linalg.solve(V, H))
        assert_same(estimates, covariance @ H.T @ np.linalg.solve(V, y), covariance)


def test_an_exact_point_is_the_limit_of_an_ever_smaller_uncertainty_and_equals_a_condition():
    x, y = cubic()
    exact = fit_polynomial(x, y, degree=3, **STRUCTURES["gmr-exact-point"]).monomial
    nearly = fit_polynomial(x[::-1], y[::-1], degree=3, u_y=[*[0.05] * (M - 1), 1e-12]).monomial
    forced = fit_polynomial(x[1:], y[1:], degree=3, u_y=0.05, constraints=[(x[0], y[0])]).monomial
    assert_same(exact, forced.values, forced.covariance)
    assert_same(nearly, forced.values, forced.covariance)


def nist(name):
    lines = shared(f"data/nist-strd/{name}.dat").read_text().splitlines()
    certified = np.array(
        [line.split()[1:] for line in lines[:60] if re.match(r"\s*B\d+\s", line)], dtype=float
    )
    y, x = np.array([line.split() for line in lines[60:] if line.strip()], dtype=float).T
    return x, y, *certified.T


@pytest.mark.parametrize(
    ("name", "digits"),
    [(name, 11) for name in ("Norris", "Pontius", "Filip", "Wampler2", "NoInt1", "NoInt2")]
    + [(f"Wampler{number}", 9) for number in (1, 3, 4, 5)],
)
def test_the_powers_of_x_have_the_certified_digits_of_nist(name, digits):
    (x, y, values, u), first = nist(name), name.startswith("NoInt")
    found = fit_polynomial(x, y, degree=len(values) - 1 + first, through_origin=first).monomial
    assert found.values[first:] == pytest.approx(values, rel=10**-digits, abs=0)
    assert found.uncertainties[first:] == pytest.approx(u, rel=1e-11, abs=0 if u.any() else 1e-8)
    assert not first or found.values[0] == found.uncertainties[0] == 0


@pytest.mark.parametrize(("number", "degree"), [(1, 1), (2, 2), (3, 2), (3, 3)])
def test_the_analysis_functions_of_iso_6143_agree_with_a_general_optimizer(number, degree):
    x, u_x, y, u_y = np.loadtxt(shared(f"data/iso-6143/b_least_{number}_data_cal.txt")).T
    result = fit_polynomial(x, y, degree=degree, u_x=u_x, u_y=u_y, swap=True)
    start = polynomial.polyfit(y, x, degree)
    values, covariance, chi2 = minimized(y, x, np.diag([*u_y**2, *u_x**2]), start)
    assert_same(result.monomial, values, covariance)
    assert result.chi2 == pytest.approx(chi2, rel=1e-9)

    readings, u = np.loadtxt(shared(f"data/iso-6143/b_least_{number}_data_meas.txt"), ndmin=2).T
    found, g = result.function.inverse(readings, u), polynomial.polyvander(readings, degree)
    slopes = polynomial.polyval(readings, polynomial.polyder(values))
    assert found.x == pytest.approx(g @ values, rel=1e-8)
    assert found.u_x**2 == pytest.approx(np.diag(g @ covariance @ g.T) + (slopes * u) ** 2, rel=1e-6)


def test_the_isotope_data_with_the_printed_sigma_give_the_uncertainties_of_table_23():
    (example,) = (each for each in examples("28038") if "isotope" in each.name)
    result = fit_polynomial(*np.transpose(example.blocks["Data"][1:]), degree=2, u_y=0.0135, margin=0.15)
    # σ is printed to three digits.
    assert result.parameters.uncertainties == pytest.approx([0.00778, 0.01100, 0.01235], rel=0.05 / 13.5)


@pytest.mark.parametrize("start", [(0, 0, 0, 0), (1e3, -500, 300, 800), (20, -20, 5, 0)])
def test_a_poor_start_reaches_the_same_minimum(start):
    x, y = cubic(M, 0.1)
    usual = fit_polynomial(x, y, degree=3, u_x=0.1, u_y=0.05).parameters
    found = fit_polynomial(x, y, degree=3, u_x=0.1, u_y=0.05, start=start).parameters
    assert_same(found, usual.values, usual.covariance)


def test_steps_that_would_overshoot_into_a_worse_minimum_are_shortened():
    # Made from y = x³. Full steps end at χ² = 9.69.
    x, y = np.array([[0.08, 0.79, 1.83, 2.02, 4.72, 5.46, 5.87], [0.2, 1.1, 7.8, 27.3, 63.9, 124.9, 215.8]])
    result = fit_polynomial(x, y, degree=3, u_x=0.4, u_y=0.3)
    (history,) = (table for table in calsheet.to_json(result)["tables"] if table["key"] == "gdr-history")
    assert min(history["columns"][2]["values"]) < 1
    assert result.chi2 <= minimized(x, y, result.points.covariance(), (0, 0, 0, 1))[2] + 1e-8


def test_an_iteration_that_has_not_converged_gives_no_result():
    with pytest.raises(ConvergenceError, match="not converged after 2 steps"):
        fit_polynomial(*cubic(M, 0.1), degree=3, u_x=0.1, u_y=0.05, max_iterations=2)


@given(st.integers(-40, 40), st.integers(-40, 40), st.sampled_from([0, 2**20, -(2**30)]))
def test_neither_units_nor_a_far_origin_change_the_chebyshev_form(x_power, y_power, shift):
    x, y = cubic(M, 0.02)
    x, sx, sy = np.round(x * 1024) / 1024, 2.0**x_power, 2.0**y_power  # so that the shift is exact
    near = fit_polynomial(x, y, degree=3, u_x=0.02, u_y=0.05, interval=(0, 11)).parameters
    interval = (shift * sx, (11 + shift) * sx)
    far = fit_polynomial((x + shift) * sx, y * sy, degree=3, u_x=0.02 * sx, u_y=0.05 * sy, interval=interval)
    assert_same(far.parameters, near.values * sy, near.covariance * sy**2)
    assert any("plain powers" in str(warning) for warning in far.warnings) == bool(shift)


def test_an_unknown_scale_multiplies_the_covariance_by_the_reduced_chi_squared():
    x, y = cubic(M, 0.02)
    known = fit_polynomial(x, y, degree=3, u_x=0.2, u_y=0.5)
    scaled = fit_polynomial(x, y, degree=3, u_x=0.2, u_y=0.5, scale="unknown")
    assert_same(scaled.parameters, known.parameters.values, known.parameters.covariance * known.chi2 / 6)
    assert (scaled.validation, scaled.parameters.dof) == (None, 6)
    assert sum(r @ r for r in scaled.weighted_residuals.values()) == pytest.approx(6)


def test_a_method_that_ignores_uncertainties_says_so():
    x, y = cubic(M, 0.02)
    result = fit_polynomial(x, y, degree=3, u_x=0.02, u_y=0.05, method="wls")
    assert result.monomial.values == pytest.approx(polynomial.polyfit(x, y, 3), rel=1e-9)
    assert "they call for “gdr”" in str(result.warnings[0])


@each_structure
@pytest.mark.parametrize("more", [{}, {"constraints": [(0, 1)], "reference": (1, 2)}])
def test_refitting_many_trials_at_once_equals_fitting_each(name, more):
    x, y = cubic(M, 0.02)
    options = {"degree": 3, "interval": (0, 11), **STRUCTURES[name], **more}
    result = fit_polynomial(x, y, **options)
    B = result.points.factor()
    noise = np.random.default_rng(5).normal(size=(3, B.shape[1])) @ B.T
    trials_x, trials_y = x + noise[:, :M], y + noise[:, M:]
    each = [
        fit_polynomial(*trial, **options).parameters.values for trial in zip(trials_x, trials_y, strict=True)
    ]
    assert np.abs((result.refit(trials_x, trials_y) - each) / result.parameters.uncertainties).max() < 1e-5
    assert result.refit(x, y) == pytest.approx(result.parameters.values, rel=1e-8)


@each_structure
@pytest.mark.parametrize("more", [{}, {"constraints": [(1, 3)], "y_transform": "x*y"}])
def test_the_formula_of_each_entry_of_a_matrix_gives_what_the_library_found(name, more):
    result = fit_polynomial(*cubic(M, 0.02), degree=3, **STRUCTURES[name], **more)
    for table in {table.layout.key: table for table in reversed(result.steps)}.values():
        for step in table.layout.steps:
            if isinstance(step.formula, Entrywise):
                whole = table.working.array(step)
                entries = [step.formula.entry(step, *index) for index in np.ndindex(whole.shape)]
                each = [entry.evaluate(table.working) for entry in entries]
                # A shift common to all x leaves residuals in x that are zero but for rounding.
                assert np.abs(each - whole.ravel()).max() <= 1e-8 * np.abs(whole).max() + 1e-15, step


@pytest.mark.parametrize("name", ["ols", "gdr", "ggmr-joint", "gmr-exact-point"])
def test_a_result_survives_pickling(name):
    result = fit_polynomial(*cubic(M, 0.02), degree=3, x_transform="sqrt(x + 50)", **STRUCTURES[name])
    copy = pickle.loads(pickle.dumps(result))
    assert calsheet.to_json(copy) == calsheet.to_json(result)
    assert copy.function.inverse(20, 0.1).records() == result.function.inverse(20, 0.1).records()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"degree": 3}, "^degree: .*degree 3 needs at least 4 different values of x, and the data have 3"),
        ({"min_degree": 4}, "^min_degree: .*needs at least 5 different"),
        ({"degree": 1.5}, "^degree: a degree is a whole number from 1 to 20"),
        ({"degree": 0}, "^degree: a degree is a whole number from 1"),
        ({"min_degree": 2, "max_degree": 1}, "^min_degree: the lowest degree is above the highest"),
        ({"interval": (1.5, 4)}, r"^x\[0\]: .*outside the interval 1.5 to 4"),
        ({"interval": (4, 0)}, "^interval: .*the lower first"),
        ({"margin": -0.1}, "^margin: "),
        ({"criterion": "r2"}, "^criterion: “r2” is not a choice"),
        ({"criterion": "aic", "u_y": None}, "^criterion: AIC needs uncertainties of a known size"),
        ({"u_y": [1, 1, 0, 1, 1]}, r"^u_y\[2\]: this point has no uncertainty"),
        ({"start": (1, 2)}, "^start: start values need a fixed degree"),
        ({"u_y": None, "U_y": np.ones((5, 5)), "degree": 2}, "no freedom to depart"),
        (
            {"u_y": None, "u_x": 0.1, "constraints": "y'(2) = 0", "degree": 2},
            r"^x\[2\]: the polynomial is flat",
        ),
        ({"u_y": None, "method": "wls"}, "^method: .*needs uncertainties"),
    ],
)
def test_bad_input_is_refused_with_its_argument(options, message):
    with pytest.raises(InputError, match=message):
        fit_polynomial([1, 1, 2, 3, 3], [1.0, 1.1, 2.0, 3.2, 3.1], **{"u_y": 0.1, **options})


def test_without_uncertainties_a_polynomial_through_every_point_is_refused():
    with pytest.raises(InputError, match="no scatter"):
        fit_polynomial([1, 2, 3], [1, 4, 8], degree=2)
    assert fit_polynomial([1, 2, 3], [1, 4, 8], degree=2, u_y=0.1).validation is None


@pytest.mark.parametrize(("seed", "degree"), [(127, 5), (148, 2)])
def test_a_shallow_minimum_is_reached_well_within_the_cap(seed, degree):
    """u(x) is about the spacing of the points. Whole steps alone would need hundreds of iterations."""
    rng = np.random.default_rng(seed)
    m = int(rng.integers(8, 25))
    true_x, u_x = np.linspace(0, 10, m), 10 / m * rng.uniform(0.5, 1.5)
    x, y = rng.normal(true_x, u_x), rng.normal(1 + 2 * true_x + 0.15 * true_x**2 + np.sin(true_x / 2), 0.1)
    result = fit_polynomial(x, y, u_x=u_x, u_y=0.1, degree=degree)
    U = np.diag(np.repeat([u_x, 0.1], m) ** 2)
    values, covariance, chi2 = minimized(x, y, U, result.monomial.values)
    assert result.iterations < 150
    assert result.chi2 == pytest.approx(chi2, rel=1e-9)
    assert_same(result.monomial, values, covariance, within=1e-4)


@pytest.mark.parametrize("switch", ["swap", "through_origin", "monotonic"])
def test_a_switch_may_be_spelled_as_in_a_workbook(switch):
    x, y = cubic()

    def fitted(value):
        return fit_polynomial(x, y - 4 * x, max_degree=3, **{switch: value}).parameters.values.tolist()

    assert fitted("no") == fitted(False) != fitted(True) == fitted("Yes")
    with pytest.raises(calsheet.InputError, match=f"^{switch}: “off” is not a choice"):
        fitted("off")
