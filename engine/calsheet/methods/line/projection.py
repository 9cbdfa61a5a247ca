"""The least-squares solution of A f + B g = h, which Tables 9 and 21 both lay out."""

from calsheet.language import Text
from calsheet.tables import Layout, Step, cell, column, term, total


class Projection:
    """The steps from f, g and h to the two unknowns, their variances and the residuals.

    The two clauses number the steps differently: ``steps`` gives the numbers of F², g₀, g̃, G̃², the
    unknowns, the residuals, χ² and the variances.
    """

    def __init__(self, f: Step, g: Step, h: Step, unknowns: tuple[str, str], steps: str) -> None:
        first, second, third, fourth, fifth, residuals, test, variances = steps.split()
        f2 = term(f**2, step=first)
        F2 = total(f2, "F²")

        fg, fh = term(f * g, step=second), term(f * h, step=second)
        sum_fg, sum_fh = total(fg), total(fh)
        g0 = cell("g_0", sum_fg / F2, step=second)
        h0 = cell("h_0", sum_fh / F2, step=second)

        g_tilde = column("g̃_i", g - g0 * f, step=third)
        h_tilde = column("h̃_i", h - h0 * f, step=third)

        g2 = term(g_tilde**2, step=fourth)
        G2 = total(g2, "G̃²")

        gh = term(g_tilde * h_tilde, step=fifth)
        sum_gh = total(gh)
        self.b = cell(unknowns[1], sum_gh / G2, step=fifth)
        self.a = cell(unknowns[0], h0 - self.b * g0, step=fifth)

        self.r = column("r_i", h_tilde - self.b * g_tilde, step=residuals)
        r2 = term(self.r**2, step=test)
        self.chi2 = total(r2, "χ²_obs")

        self.u2_a = cell("u²(a)", 1 / F2 + g0**2 / G2, step=variances)
        self.u2_b = cell("u²(b)", 1 / G2, step=variances)
        self.cov_ab = cell("cov(a, b)", -g0 / G2, step=variances)
        self.variances = (self.u2_a, self.u2_b, self.cov_ab)

        self._columns = (f2, fg, fh, g_tilde, h_tilde, g2, gh, self.r, r2)
        self._head = {g_tilde: g0, h_tilde: h0, self.r: self.a}
        self._foot = {f2: F2, fg: sum_fg, fh: sum_fh, g2: G2, gh: sum_gh, self.r: self.b, r2: self.chi2}

    def layout(self, key: str, title: Text, clause: str, number: str, cells: tuple[Step, ...]) -> Layout:
        return Layout(key, title, clause, number, self._columns, self._head, self._foot, cells=cells)
