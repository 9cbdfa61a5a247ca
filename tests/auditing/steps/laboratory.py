"""Clauses 6 to 9 as laboratories lay them out, with formulas written out from the standard's text."""

import random
import re
from dataclasses import dataclass, field

import numpy as np

from calsheet.auditing.findings import Address
from tests.auditing.steps.spreadsheet import Spreadsheet, name, reference

# In a formula {w} is a cell of the same row or a single number, and [w] a whole column.
WEIGHTED = (
    "w=1/{uy}; w2={w}^2; w2x={w2}*{x}; w2y={w2}*{y}; g={w}*({x}-{g0}); h={w}*({y}-{h0}); g2={g}*{g}; "
    "gh={g}*{h}; r={w}*({y}-{a}-{b}*{x}); r2={r}^2",
    "F2=SUM([w2]) _w2; Sx=SUM([w2x]) _w2x; Sy=SUM([w2y]) _w2y; g0={Sx}/{F2} ^g; h0={Sy}/{F2} ^h; "
    "G2=SUM([g2]) _g2; Sgh=SUM([gh]) _gh; b={Sgh}/{G2} _r; a={h0}-{b}*{g0} ^r; chi2=SUM([r2]) _r2",
)
_DISTANCES = "z={y}-{at}-{bt}*{x}; f=SQRT({t}); g={f}*{xs}; h={f}*{z}"
DISTANCES = {
    7: "t=1/({uy}^2+{bt}^2*{ux}^2); xs=({x}*{uy}^2+({y}-{at})*{bt}*{ux}^2)*{t}; " + _DISTANCES,
    8: "t=1/({uy}^2-2*{bt}*{cxy}+{bt}^2*{ux}^2); "
    "xs=(({uy}^2-{bt}*{cxy})*{x}-({cxy}-{bt}*{ux}^2)*({y}-{at}))*{t}; " + _DISTANCES,
}
PROJECTION = (
    "f2={f}^2; fg={f}*{g}; fh={f}*{h}; gt={g}-{g0}*{f}; ht={h}-{h0}*{f}; gt2={gt}^2; gtht={gt}*{ht}; "
    "r={ht}-{db}*{gt}; r2={r}^2",
    "F2=SUM([f2]) _f2; Sg=SUM([fg]) _fg; Sh=SUM([fh]) _fh; g0={Sg}/{F2} ^gt; h0={Sh}/{F2} ^ht; "
    "Gt2=SUM([gt2]) _gt2; Sgtht=SUM([gtht]) _gtht; db={Sgtht}/{Gt2} _r; da={h0}-{db}*{g0} ^r; "
    "chi2=SUM([r2]) _r2",
)
RESULTS = (
    "ua=SQRT(1/{F2}+{g0}^2/{G2}); ub=SQRT(1/{G2}); cov=-{g0}/{G2}; nu=COUNT([x])-2; limit=CHIINV(0.05,{nu})"
)
PREDICTION = "x0=({y0}-{a})/{b}; ux0=SQRT({uy0}^2+{ua}^2+{x0}^2*{ub}^2+2*{x0}*{cov})/SQRT({b}^2)"

SPELLINGS = {
    key: spellings.split(" | ")
    for key, spellings in re.findall(
        r"(\w+): (.*)",
        r"""
        x: x | xᵢ | x_i | $x_i$ | х, кПа
        y: y | yᵢ | y_i | $y_i$ | у, мВ
        ux: u(x) | u(xᵢ) | u(x_i) | $u(x_i)$ | u(х), кПа
        uy: u(y) | u(yᵢ) | u(y_i) | $u(y_i)$ | u(у), мВ
        cxy: cov(x,y) | cov(xᵢ, yᵢ) | cov(x_i,y_i) | $\text{cov}(x_i, y_i)$ | cov(х; у)
        w: w | wᵢ | w_i = 1/u(y_i) | $w_i$ | w, 1/мВ
        w2: w2 | wᵢ² | w_i^2 | $w_i^2$ | w^2
        w2x: w2x | wᵢ²xᵢ | w_i^2 x_i | $w_i^2 x_i$ | w^2*х
        w2y: w2y | wᵢ²yᵢ | y_i*w_i^2 | $w_i^2 y_i$ | w^2*у
        g: g | gᵢ | g_i | $g_i$ | gi
        h: h | hᵢ | h_i | $h_i$ | hi
        g2: g2 | gᵢ² | g_i^2 | $g_i^2$ | g^2
        gh: gh | gᵢ·hᵢ | g_i h_i | $g_i h_i$ | g*h
        r: r | rᵢ | Residual r_i | $r_i$ | ri
        r2: r2 | rᵢ² | r_i^2 | $r_i^2$ | r^2
        t: t | tᵢ | t_i | $t_i$ | ti
        xs: x* | xᵢ* | x_i^* | $x_i^*$ | х*
        z: z | zᵢ | z_i | $z_i$ | z [мВ]
        f: f | fᵢ | f_i | $f_i$ | fi
        f2: f2 | fᵢ² | f_i^2 | $f_i^2$ | f^2
        fg: fg | fᵢgᵢ | f_i g_i | $f_i g_i$ | f*g
        fh: fh | fᵢhᵢ | f_i h_i | $f_i h_i$ | f*h
        gt: g~ | g̃ᵢ | g_tilde | $\tilde g_i$ | ~g
        ht: h~ | h̃ᵢ | h_tilde | $\tilde{h}_i$ | ~h
        gt2: g~2 | g̃ᵢ² | g_tilde^2 | $\tilde{g}_i^2$ | g~^2
        gtht: g~h~ | g̃ᵢh̃ᵢ | g_tilde*h_tilde | $\tilde{g}_i \tilde{h}_i$ | g~*h~
        F2: F2 | F² | F^2 | $F^2 = \sum w_i^2$ | F^2 =
        Sx: sum w2x | Σwᵢ²xᵢ | sum(w^2*x) | $\sum w_i^2 x_i$ | Сумма w^2*х
        Sy: sum w2y | Σwᵢ²yᵢ | sum(w^2*y) | $\sum w_i^2 y_i$ | Сумма w^2*у
        Sg: sum fg | Σfᵢgᵢ | sum(f*g) | $\sum f_i g_i$ | Сумма f*g
        Sh: sum fh | Σfᵢhᵢ | sum(f*h) | $\sum f_i h_i$ | Сумма f*h
        g0: g0 | g₀ | g_0 | $g_0$ | g0 =
        h0: h0 | h₀ | h_0 | $h_0$ | h0 =
        G2: G2 | G² | G^2 | $G^2$ | G^2 =
        Gt2: G~2 | G̃² | G^2 | $\tilde{G}^2$ | G~^2 =
        Sgh: sum gh | Σgᵢhᵢ | sum(g*h) | $\sum g_i h_i$ | Сумма g*h
        Sgtht: sum g~h~ | Σg̃ᵢh̃ᵢ | sum(g~*h~) | $\sum \tilde{g}_i \tilde{h}_i$ | Сумма g~*h~
        a: a | a | Intercept a | $a$ | а =
        b: b | b | Slope (b) | $b$ | b =
        at: a~ | ã | a_tilde | $\tilde{a}$ | a~ =
        bt: b~ | b̃ | b_tilde | $\tilde{b}$ | b~ =
        da: da | δa | delta a | $\delta a$ | δа =
        db: db | δb | delta b | $\delta b$ | δb =
        chi2: chi2 | χ²obs | chi-squared | $\chi^2_{\text{obs}}$ | хи-квадрат
        ua: u(a) | u(a) | u_a | $u(a)$ | u(а), мВ
        ub: u(b) | u(b) | u_b | $u(b)$ | u(b), мВ/кПа
        cov: cov(a,b) | cov(a, b) | Cov(a,b) | $\text{cov}(a, b)$ | cov(а; b)
        nu: dof | ν | Degrees of freedom | $\nu$ | Число степеней свободы
        limit: chi2 limit | χ²lim | chi2 critical | $\chi^2_{lim}$ | χ² кр
        y0: y0 | y₀ | y | $y_0$ | у0
        uy0: u(y0) | u(y₀) | u(y) | $u(y_0)$ | u(у0)
        x0: x0 | x₀ | x | $x_0$ | х0
        ux0: u(x0) | u(x₀) | u(x) | $u(x_0)$ | u(х0)
        """,
    )
}


@dataclass(frozen=True)
class Style:
    """The ways in which sheets differ; ``drawn`` lists the choices. A sheet with ``decimals`` is typed."""

    spelling: int = 0
    data: str = "above"
    singles: str = "frame"
    iterations: str = "stacked"
    shuffled: bool = False
    decimals: int | None = None
    carries: str = "full"
    missing: int = 0

    @classmethod
    def drawn(cls, rng, *, live):
        return cls(
            rng.randrange(5),
            rng.choice(["beside", "above", "apart"]),
            rng.choice(["frame", "frame", "below", "above", *([] if live else ["written"])]),
            rng.choice(["stacked", "across", "apart"]),
            rng.random() < 0.3,
            None if live else rng.choice([4, 4, 5, 6]),
            rng.choice(["full", "rounded", "mixed"]),
            0 if live else rng.choice([0, 0, 1, 2]),
        )


def made_up_data(clause, rng):
    m, a, b = rng.randint(6, 10), rng.uniform(-3, 3), rng.choice([-1, 1, 1]) * rng.uniform(0.6, 3)
    data = {"x": [round(1.1 * (i + 1) + rng.uniform(-0.3, 0.3), 2) for i in range(m)]}
    u_y = [round(rng.uniform(0.15, 0.6), 2) for _ in range(m)]
    if clause in (7, 8):
        data["ux"] = [round(rng.uniform(0.1, 0.3), 2) for _ in range(m)]
    data["y"] = [round(a + b * x + rng.gauss(0, 1.5 * u), 2) for x, u in zip(data["x"], u_y, strict=True)]
    if clause == 9:
        common = round(rng.uniform(0.05, 0.3), 2)
        return data | {"U": [[round(common + (i == j) * u_y[i], 2) for j in range(m)] for i in range(m)]}
    data["uy"] = u_y
    if clause == 8:
        data["cxy"] = [round(rng.uniform(-0.5, 0.5) * u * v, 3) for u, v in zip(data["ux"], u_y, strict=True)]
    return data


@dataclass
class Laboratory:
    """A workbook being laid out. ``cells`` has the latest cells of each name, and ``steps`` all that
    are worked.
    """

    style: Style
    rng: random.Random
    sheet: Spreadsheet = field(default_factory=Spreadsheet)
    cells: dict = field(default_factory=dict)
    steps: list = field(default_factory=list)
    data: list = field(default_factory=list)
    at: Address | None = None

    def spelled(self, key):
        return SPELLINGS[key][self.style.spelling]

    def write(self, cell, content):
        self.sheet.contents[cell] = content
        return cell

    def moved(self, down=0, across=0):
        return Address(self.at.sheet, self.at.row + down, self.at.column + across)

    def free_row(self):
        rows = [
            cell.row
            for cell in self.sheet.contents
            if cell.sheet == self.at.sheet and cell.column >= self.at.column
        ]
        self.at = self.at._replace(row=max(rows, default=0) + 2)

    def formula(self, text, cell, row=None):
        def single(match):
            cells = self.cells[match[1]]
            return reference(cells[row if len(cells) > 1 else 0], cell.sheet, fixed=len(cells) == 1)

        def whole(match):
            cells = self.cells[match[1]]
            return f"{reference(cells[0], cell.sheet)}:{name(cells[-1])}"

        return "=" + re.sub(r"\[(\w+)]", whole, re.sub(r"{(\w+)}", single, text))

    def define(self, key, text):
        cells = self.cells[key]
        for row, cell in enumerate(cells):
            self.write(cell, self.formula(text, cell, row))
        self.worked(key, cells)

    def worked(self, key, cells):
        self.steps.append((key, cells))
        rounds = self.style.carries == "rounded" or (
            self.style.carries == "mixed" and self.rng.random() < 0.5
        )
        self.sheet.carried_rounded.update(cells if rounds and self.style.decimals else ())

    def listed(self, keys):
        for key in keys:
            self.write(self.at, self.spelled(key))
            self.cells[key] = [self.moved(across=1)]
            self.at = self.moved(down=1)

    def lay_data(self, data):
        self.at = Address("Readings" if self.style.data == "apart" else "Working", 12, 2)
        self.write(self.moved(down=-11), "Example Laboratory; the data are made up")
        framed = self.style.data == "beside" and self.style.singles in ("frame", "written")
        columns = {key: values for key, values in data.items() if key != "U"}
        for across, (key, values) in enumerate(columns.items()):
            self.write(self.moved(across=across), self.spelled(key))
            self.cells[key] = [
                self.write(self.moved(i + 1 + framed, across), v) for i, v in enumerate(values)
            ]
            self.data += self.cells[key]
        self.at = self.moved(across=len(columns) + self.rng.randrange(2))
        if self.style.data != "beside":
            self.at = Address("Working", 1, 2)
            self.free_row()

    def table(self, columns, singles, *, beside_data=False):
        """Lay out a table at the present place, and go on below it."""
        style, m = self.style, len(self.cells["x"])
        columns = dict(each.partition("=")[::2] for each in columns.split("; "))
        singles = re.findall(r"(\w+)=(\S+?)(?: ([_^])(\w+))?(?:; |$)", singles)
        framed = style.singles in ("frame", "written")
        if style.singles == "above" and singles:
            self.at = self.moved(down=-len(singles) - 1 if beside_data else 0)
            self.at = self.at._replace(row=max(self.at.row, 1))
            self.listed(key for key, *_ in singles)
            self.at = self.at._replace(row=12) if beside_data else self.moved(down=1)
        order = self.rng.sample(list(columns), len(columns)) if style.shuffled else list(columns)
        top, left = 1 + framed, self.at
        for across, key in enumerate(order):
            self.write(self.moved(across=across), self.spelled(key))
            self.cells[key] = [self.moved(top + row, across) for row in range(m)]
        for key, _, side, column in singles if framed else ():
            self.cells[key] = [cell := self.moved(1 if side == "^" else top + m, order.index(column))]
            if style.singles == "written" and key in ("a", "b", "da", "db"):
                self.sheet.prefixes[cell] = self.spelled(key).strip(" =")
        self.at = self.moved(down=top + m + 2)
        if style.singles == "below":
            self.listed(key for key, *_ in singles)
            self.at = self.moved(down=1)
        for key, text in (*columns.items(), *(single[:2] for single in singles)):
            if text:
                self.define(key, text)
        spare = [
            key for key in order if key in ("w2", "w2x", "g2", "gh", "r2", "z", "fg", "fh", "gt2", "gtht")
        ]
        for key in self.rng.sample(spare, min(style.missing, len(spare))):
            column = left.column + order.index(key)
            self.sheet.omitted.update(
                Address(left.sheet, left.row + row, column) for row in range(top + m + 1)
            )

    def iterate(self, clause, count):
        line, top = ("{a}", "{b}"), None
        for number in range(1, count + 1):
            if self.style.iterations == "apart":
                self.at = Address(f"Iteration {number}", 2, 2)
            elif self.style.iterations == "across":
                self.at = top = self.moved(down=1) if top is None else top._replace(column=top.column + 11)
            self.table(DISTANCES[clause], f"at={line[0]} ^t; bt={line[1]} ^xs")
            self.table(*PROJECTION)
            self.cells |= {"old_a": self.cells["at"], "old_b": self.cells["bt"]}
            line = ("{old_a}+{da}", "{old_b}+{db}")
        self.listed("ab")
        self.define("a", line[0])
        self.define("b", line[1])

    def factorize(self, U):
        """A.4.1 and A.4.3, cell by cell."""
        m, sheet, start = len(U), self.at.sheet, self.at
        self.at = Address("Matrices", 2, 2)
        self.write(self.at, "U_y")
        self.write(self.moved(down=m + 3), "L_y")
        given = [[self.write(self.moved(1 + i, j), U[i][j]) for j in range(m)] for i in range(m)]
        L = [[self.moved(m + 4 + i, j) for j in range(i + 1)] for i in range(m)]

        def run(cells, home):
            return f"{reference(cells[0], home)}:{name(cells[-1])}"

        for i, j in zip(*np.tril_indices(m), strict=True):
            rest = name(given[i][j]) + (
                f"-SUMPRODUCT({run(L[i][:j], 'Matrices')},{run(L[j][:j], 'Matrices')})" if j else ""
            )
            self.write(L[i][j], f"=SQRT({rest})" if i == j else f"=({rest})/{name(L[j][j])}")
        self.worked("L", [cell for row in L for cell in row])
        self.at = start
        self.table("f; g; h", "")
        for key, right in (("f", None), ("g", "x"), ("h", "y")):
            cells = self.cells[key]
            for i, cell in enumerate(cells):
                known = reference(self.cells[right][i], sheet) if right else "1"
                rest = "".join(f"-{reference(L[i][k], sheet)}*{name(cells[k])}" for k in range(i))
                self.write(cell, f"=({known}{rest})/{reference(L[i][i], sheet)}")
            self.worked(key, cells)

    def conclude(self):
        self.cells["G2"] = self.cells.get("Gt2") or self.cells["G2"]
        self.at = self.moved(down=1)
        self.listed(["ua", "ub", "cov", "nu", "limit"])
        self.at = self.moved(down=1)
        self.listed(["y0", "uy0", "x0", "ux0"])
        responses = sorted(self.sheet.contents[cell] for cell in self.cells["y"])
        self.write(self.cells["y0"][0], round(responses[-2] + 0.13, 2))
        self.write(self.cells["uy0"][0], 0.25)
        for each in f"{RESULTS}; {PREDICTION}".split("; "):
            self.define(*each.split("="))


def laboratory(clause, style, seed=0, *, data=None, iterations=5):
    rng = random.Random(seed)
    lab, data = Laboratory(style, rng), data or made_up_data(clause, rng)
    lab.sheet.decimals = style.decimals
    lab.lay_data(data)
    if clause == 9:
        lab.factorize(data["U"])
        lab.table(*(re.sub(r"\bd([ab])\b", r"\1", part) for part in PROJECTION))
    else:
        lab.table(*WEIGHTED, beside_data=style.data == "beside")
        if clause != 6:
            lab.iterate(clause, iterations)
    lab.conclude()
    return lab
