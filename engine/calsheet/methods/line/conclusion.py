"""What follows every clause: the chi-squared test or Annex E's scaling, and the standard uncertainties."""

from calsheet.language import Text
from calsheet.methods.fitting.data_tables import x
from calsheet.methods.line.solution import a, b, chi2, cov_ab, u2_a, u2_b
from calsheet.tables import Layout, cell
from calsheet.tables.functions import at_most, chi2_quantile, count, sqrt

m = cell("m", count(x))
nu = cell("ν", m - 2)

# 5.6.2
limit = cell("χ²_lim", chi2_quantile(0.95, nu))
passed = cell("", at_most(chi2, limit))
TEST = Layout("test", Text("The chi-squared test"), "5.6", cells=(chi2, m, nu, limit, passed))

# E.8 and E.9, where the variances found so far rest on an arbitrary scale
sigma2 = cell("σ̂²", chi2 / nu)
sigma = cell("σ̂", sqrt(sigma2))
u2_a_scaled = cell("û²(a)", sigma2 * u2_a)
u2_b_scaled = cell("û²(b)", sigma2 * u2_b)
cov_scaled = cell("côv(a, b)", sigma2 * cov_ab)
POSTERIOR = Layout(
    "posterior",
    Text("Uncertainties scaled to the scatter"),
    "E.8, E.9",
    cells=(chi2, m, nu, sigma2, sigma, u2_a_scaled, u2_b_scaled, cov_scaled),
)

u_a = cell("u(a)", sqrt(u2_a))
u_b = cell("u(b)", sqrt(u2_b))
RESULT = Layout("result", Text("The straight line"), "5.5.2", cells=(a, b, u_a, u_b, cov_ab))

# E.10
inflation = cell("φ", nu / (nu - 2))
INFLATED = Layout(
    "inflated",
    Text("Uncertainties inflated for the few points"),
    "E.10",
    cells=(
        inflation,
        cell("ũ(a)", sqrt(inflation * u2_a)),
        cell("ũ(b)", sqrt(inflation * u2_b)),
        cell("cõv(a, b)", inflation * cov_ab),
    ),
)
