"""Clause 6: explicit, implicit and complex forms, budgets, degrees of freedom and regions."""

import math

import numpy as np
import pytest
from scipy import linalg, stats

from calsheet import ConvergenceError, InputError, compute, propagate, to_json
from tests.places import EXAMPLES


def worked(*arguments, **options):
    return propagate(*arguments, trials=0, **options)


def as_arguments(result):
    """The inputs of a result, for another form of its model."""
    inputs = result.inputs
    pairs = zip(inputs.values, inputs.uncertainties, strict=True)
    return {"inputs": dict(zip(inputs.names, pairs, strict=True)), "correlations": inputs.correlation}


def assert_agree(result, other, rel):
    u = other.outputs.uncertainties
    assert result.outputs.values == pytest.approx(other.outputs.values, rel=1e-13)
    assert (result.outputs.covariance - other.outputs.covariance) / np.outer(u, u) == pytest.approx(
        0, abs=rel
    )


@pytest.fixture(scope="module")
def piston_gauge():
    return compute(EXAMPLES / "piston-gauge.xlsx", settings={"trials": 0})


@pytest.fixture(scope="module")
def reflectometer():
    return compute(EXAMPLES / "reflectometer.xlsx", settings={"trials": 0})


def test_the_piston_gauge_is_the_same_in_three_forms(piston_gauge):
    loads = [f"m_{j}*(1 - ρ_a/ρ_w)*g/(A_0*(1 + α*δθ_{j}))" for j in (1, 2, 3)]
    explicit = [f"p_{j} = 2*{q}/(1 + sqrt(1 + 4*λ*{q}))" for j, q in enumerate(loads, start=1)]
    formula_11 = [f"p_{j} = {q}/(1 + λ*p_{j})" for j, q in enumerate(loads, start=1)]
    arguments = as_arguments(piston_gauge)
    assert piston_gauge.method == "implicit"
    assert_agree(worked(explicit, **arguments), piston_gauge, 1e-12)
    assert_agree(worked(formula_11, start={"p_1": 0, "p_2": 0, "p_3": 0}, **arguments), piston_gauge, 1e-12)


def test_the_reflectometer_is_the_same_in_every_form(reflectometer):
    real = """
        n_R = a_R*W_R - a_I*W_I + b_R
        n_I = a_R*W_I + a_I*W_R + b_I
        d_R = c_R*W_R - c_I*W_I + 1
        d_I = c_R*W_I + c_I*W_R
        Γ_R = (n_R*d_R + n_I*d_I)/(d_R^2 + d_I^2)
        Γ_I = (n_I*d_R - n_R*d_I)/(d_R^2 + d_I^2)
    """
    arguments = as_arguments(reflectometer)
    assert_agree(worked(real, outputs=["Γ_R", "Γ_I"], **arguments), reflectometer, 1e-13)
    for start in (0, 0j):
        implicit = worked("(c*W + 1)*Γ - (a*W + b) = 0", start={"Γ": start}, **arguments)
        assert_agree(implicit, reflectometer, 1e-13)
    plain = worked(lambda a, b, c, W: {"Γ": (a * W + b) / (c * W + 1)}, **arguments)
    assert plain.outputs.names == reflectometer.outputs.names
    assert_agree(plain, reflectometer, 1e-9)


def test_calibrating_a_reflectometer_recovers_its_coefficients_with_the_covariance_of_annex_b():
    a, b, c = 0.98 - 0.06j, -0.01 + 0.008j, 0.035 - 0.02j
    standards = {1: 1 + 0j, 2: -1 + 0j, 3: 0.02 + 0.3j}
    W = {j: (G - b) / (a - c * G) for j, G in standards.items()}
    inputs = {f"W{j}": (W[j], 0.001 * j) for j in W} | {f"G{j}": (G, 0.002) for j, G in standards.items()}
    equations = [f"(c*W{j} + 1)*G{j} - (a*W{j} + b) = 0" for j in W]
    correlations = {("W1_R", "W2_R"): 0.7, ("G1_I", "G3_I"): -0.4}
    result = worked(equations, inputs, correlations=correlations, start=dict.fromkeys("abc", 0j))
    assert result.outputs.values.view(complex) == pytest.approx([a, b, c], abs=1e-14)

    def M(Q):
        return np.array([[Q.real, -Q.imag], [Q.imag, Q.real]])

    C_y = np.block([[M(-W[j]), M(-1 + 0j), M(W[j] * G)] for j, G in standards.items()])
    C_x = np.hstack(
        [
            linalg.block_diag(*(M(c * G - a) for G in standards.values())),
            linalg.block_diag(*(M(c * W[j] + 1) for j in W)),
        ]
    )
    R_x, (Q_x, W_x) = linalg.cholesky(result.inputs.covariance), linalg.qr(C_x)
    L_y, W_y = linalg.lu(C_y, permute_l=True)
    K = W_x.T @ Q_x.T @ linalg.solve(L_y.T, linalg.solve(W_y.T, np.eye(6)))
    (R,) = linalg.qr(R_x @ K, mode="r")
    assert result.outputs.covariance == pytest.approx(R.T @ R, abs=1e-18)


def test_a_result_of_an_unknown_carries_its_uncertainty():
    result = worked(["y^3 = x", "z = y*x"], {"x": (8, 0.3)}, start={"y": 1})
    assert result.outputs.names == ("y", "z")
    assert result.sensitivities[:, 0] == pytest.approx([1 / 12, 8 / 3], rel=1e-13)


def test_newtons_table_shows_herons_approximations():
    tables = to_json(worked("y^2 = x", {"x": (2, 0.01)}, start={"y": 1}))["tables"]
    shown = [table["columns"][0]["values"][0] for table in tables if table["key"] == "newton"]
    assert shown[:4] == pytest.approx([1, 3 / 2, 17 / 12, 577 / 408], rel=1e-15)


@pytest.mark.parametrize(
    ("equation", "start", "root"),
    [("atan(y) = x", 10, math.tan(0.5)), ("ln(y) = x", 100, math.exp(0.5)), ("y + 1e7 = x + 1e7", 0, 0.5)],
)
def test_newtons_method_recovers_from_overshooting_and_from_rounding(equation, start, root):
    assert worked(equation, {"x": (0.5, 0.01)}, start={"y": start}).outputs.values == pytest.approx([root])


def test_unknowns_of_very_different_sizes_are_not_taken_for_a_singular_system():
    result = worked(["1e-20*p + 1e9*q = x", "1e-20*p - 1e9*q = 0"], {"x": (2, 1)}, start={"p": 0, "q": 0})
    assert result.outputs.values == pytest.approx([1e20, 1e-9], abs=0)


def test_spare_iterations_change_nothing(piston_gauge):
    longer = piston_gauge.with_spare_iterations(3)
    assert len(longer.tables) == len(piston_gauge.tables) + 3
    assert longer.answers["p_2"].value == pytest.approx(piston_gauge.outputs.values[1], rel=1e-15)


@pytest.mark.parametrize(
    ("model", "start", "error", "message"),
    [
        (["p + q = x", "2*p + 2*q = 2*x"], {"p": 1, "q": 2}, InputError, "singular at the start"),
        ("(y - 1)^2 = x", {"y": 3}, InputError, "singular"),
        ("y^2 = x", {"y": 3}, InputError, "singular"),
        ("y^2 + 1 = x", {"y": 3}, ConvergenceError, "no solution"),
        ("ln(y) = x", {"y": -1}, InputError, "undefined"),
        ("p + q = x", {"p": 1, "q": 2}, InputError, "equations is 1 and that of unknowns 2"),
        ("z = x", {"y": 1}, InputError, "stands in no implicit equation"),
        ("x^2 = 1", {"x": 1}, InputError, "twice"),
    ],
)
def test_an_implicit_model_without_one_solution_is_refused(model, start, error, message):
    with pytest.raises(error, match=message):
        worked(model, {"x": (0, 0.1)}, start=start)


def test_the_limit_on_unknowns_is_lower_where_they_are_tied_together():
    start = {f"y{j}": 1 for j in range(21)}
    assert len(worked([f"{name}^2 = x" for name in start], {"x": (4, 1)}, start=start).budgets) == 21
    with pytest.raises(InputError, match="at most 20 unknowns"):
        worked([f"{name}^2 = x + y0" for name in start], {"x": (4, 1)}, start=start)


def test_the_budget_gives_the_share_of_correlations():
    (budget,) = worked("z = x - y", {"x": (1, 3), "y": (1, 4)}, correlations={("x", "y"): 0.375}).budgets
    assert budget.u == pytest.approx(4)
    assert [*budget.shares, budget.correlation_share] == pytest.approx([9 / 16, 1, -9 / 16])


def test_full_correlation_may_cancel_all_uncertainty():
    result = worked(["d = x - y", "s = x + y"], {"x": (1, 3), "y": (1, 3)}, correlations=np.ones((2, 2)))
    assert result.outputs.uncertainties == pytest.approx([0, 6])


def test_degrees_of_freedom_are_those_of_the_gum_example_g_4_1():
    inputs = {
        name: {"value": 1, "u": u, "dof": dof}
        for name, u, dof in (("a", 0.0025, 9), ("b", 0.0057, 4), ("c", 0.0082, 14))
    }
    (budget,) = worked("y = a*b*c", inputs).budgets
    assert (budget.u, budget.dof, budget.k) == pytest.approx((0.0103, 19.0, 2.09), rel=2.5e-3)


def test_welch_satterthwaite_is_withheld_only_where_correlation_rules_it_out():
    inputs = {"a": {"value": 1, "u": 1, "dof": 4}, "b": (1, 1), "c": (1, 1), "d": (1, 1)}
    result = worked(["p = a + b", "q = a + c + d"], inputs, correlations={("a", "b"): 0.5, ("c", "d"): 0.5})
    assert [budget.dof for budget in result.budgets] == [None, pytest.approx(64)]
    assert "Welch–Satterthwaite formula does not apply" in result._repr_html_()


def test_the_region_for_a_mean_is_that_of_the_granite_example():
    # Twelve made-up pairs with the mean and the matrix V that 6.5.4 prints.
    V, angles = np.array([[1.202, -0.396], [-0.396, 0.381]]), np.arange(12) * np.pi / 6
    A1, A2 = [[27.0], [6.2]] + np.linalg.cholesky(2 * V) @ [np.cos(angles), np.sin(angles)]
    result = worked([], observations={"A1": A1, "A2": A2})
    assert result.outputs.covariance * 11 == pytest.approx(V)
    assert result.regions.k_mean**2 / 11 * (12 - 2) / 2 == pytest.approx(4.10, abs=0.005)


def test_an_output_that_follows_from_others_is_left_out_of_the_ellipsoid():
    regions = worked(["p = x", "q = y", "r = x*y"], {"x": (1, 0.1), "y": (2, 0.1)}).regions
    assert regions.spanned == (0, 1)
    assert (regions.k_p**2, regions.k_q) == pytest.approx((stats.chi2.ppf(0.95, 2), stats.norm.isf(0.05 / 6)))


def test_a_vanishing_sensitivity_and_an_unused_input_are_warned_of():
    warnings = [*map(str, worked("z = x^2", {"x": (0, 1), "y": (1, 1)}).warnings)]
    assert "no output depends on the input “y”" in warnings[0]
    assert "sensitivities of z are zero" in warnings[1]
