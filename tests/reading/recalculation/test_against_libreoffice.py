"""Every function that may refute a stored value gives what LibreOffice gives."""

import re

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.table import Table

from calsheet.reading.recalculation import recalculated
from calsheet.reading.recalculation.functions import APPROXIMATE, TRUSTED
from calsheet.reading.recalculation.loading import read_stored
from tests.driving import libreoffice

# x, y, a column with a gap and a text, words, and readings that differ in their last digits
DATA = [
    ("x", "y", "holed", "word", "mass"),
    (1.5, 3.3, 2.0, "ab", 1000.000012),
    (2.0, 5.6, None, "Cd", 1000.000015),
    (3.25, 7.1, 7.5, " e  f ", 1000.000011),
    (4.0, 9.3, "n/a", "AB", 1000.000018),
    (5.5, 10.7, 11.0, "gh", 1000.000014),
    (7.0, 12.1, 12.5, "мкм", 1000.000013),
]
RANGES = {"X": "Data!A2:A7", "Y": "Data!B2:B7", "H": "Data!C2:C7", "W": "Data!D2:D7", "M": "Data!E2:E7"}
ONE_NUMBER = """ABS ACOS ASIN ASINH ATAN ATANH COS COSH DEGREES ERF ERFC EVEN EXP FACT GAMMALN INT LN LOG
    LOG10 NORMSDIST NORMSINV _xlfn.NORM.S.INV ODD RADIANS SIGN SIN SINH SQRT SQRTPI TAN TANH TRUNC"""
ONE_RANGE = """AVEDEV AVERAGE COUNT COUNTA COUNTBLANK DEVSQ GEOMEAN HARMEAN KURT MAX MEDIAN MIN PRODUCT SKEW
    STDEV _xlfn.STDEV.P _xlfn.STDEV.S STDEVP SUM SUMSQ VAR _xlfn.VAR.P _xlfn.VAR.S VARP ROWS COLUMNS"""
TWO_RANGES = """CORREL COVAR _xlfn.COVARIANCE.P _xlfn.COVARIANCE.S INTERCEPT PEARSON RSQ SLOPE STEYX
    SUMPRODUCT SUMX2MY2 SUMX2PY2"""
RANKED = "LARGE SMALL QUARTILE _xlfn.QUARTILE.INC"
TESTS = "ISBLANK ISERR ISERROR ISLOGICAL ISNA ISNUMBER ISTEXT"
OTHERS = """ACOSH(2) ATAN2(1,2) COMBIN(7,3) LOG(8,2) MOD(-7,3) MOD(7.5,2) POWER(2,0.5) QUOTIENT(-7,2) PI()
    NA() CEILING(2.31,0.05) CEILING(0.3,0.1) FLOOR(2.31,0.05) FLOOR(0.3,0.1) MROUND(2.31,0.05) INT(-2.5)
    INT(0.3/0.1) ROUND(2.675,2) ROUND(-1234.5,-1) ROUNDUP(0.1+0.2,1) ROUNDUP(0.07,2) ROUNDDOWN(4.35,2)
    TRUNC(4.35,2) ROUND(0.00012345,1-INT(LOG10(0.00012345))) INT(LOG10(1000)) INT(LOG(1000)) ISEVEN(4)
    ISODD(4) DATE(2024,2,30) DAY(45000) MONTH(45000) YEAR(45000) ROW() COLUMN() ROW(Data!B5) TRUE() FALSE()
    NOT(0) AND(1,0) OR(Data!A2>2,Data!A3>1) IF(0.1+0.2=0.3,1,2) IF(Data!C3="",1,2) IF(Data!C3=0,1,2) IF(0,1)
    IF(1,,2) Data!D2=Data!D5 Data!D2>1 IFERROR(1/0,7) _xlfn.IFNA(NA(),7) CHOOSE(2,4,5) CHOOSE(2.7,4,5,6) 1/0
    Data!C3 -2^2 2^3^2 2^-1 1-(2-3) (1+2)*3 12/(2*3) 5% -(1+2)% 1E-20*3 "a"&1/3 "a"&2&Data!C3 Data!C5+1
    "<&>"&"x""y" CONCATENATE("a",1.5) _xlfn.CONCAT(«W») _xlfn.TEXTJOIN("-",TRUE,«H») LEFT(Data!D7,2)
    RIGHT(Data!D7,2) MID(Data!D7,2,1) LEN(Data!D7) Data!D7="МКМ" CEILING(0.07,0.01)
    SUMPRODUCT(--ISERROR(1/«H»)) TRIM(Data!D4) CHIDIST(3,4) CHIINV(0.05,4) _xlfn.CHISQ.DIST(3,4,TRUE)
    _xlfn.CHISQ.DIST.RT(30,4) _xlfn.CHISQ.INV(0.95,1) _xlfn.CHISQ.INV.RT(0.05,998) CHIINV(0.05,4.7)
    CONFIDENCE(0.05,2,9) _xlfn.CONFIDENCE.NORM(0.05,2,9) _xlfn.CONFIDENCE.T(0.05,2,9) _xlfn.F.DIST(2,3,7,TRUE)
    _xlfn.F.DIST.RT(2,3,7) _xlfn.F.INV(0.95,3,7) _xlfn.F.INV.RT(0.05,3,7) FDIST(2,3,7) FINV(0.01,1,2)
    _xlfn.NORM.DIST(1,0,2,FALSE) _xlfn.NORM.INV(0.1,1,2) _xlfn.NORM.S.DIST(-6,TRUE) NORMDIST(1,0,2,TRUE)
    NORMINV(0.1,1,2) _xlfn.T.DIST(2,5,TRUE) _xlfn.T.DIST.2T(2,5) _xlfn.T.DIST.RT(2,5) _xlfn.T.INV(0.975,1)
    _xlfn.T.INV.2T(0.0455,12.7) TDIST(2,5.5,2) TINV(0.05,7.6) TINV(0.0455,1000000) TINV(0.0455,1E9)
    TINV(0.0027,1) _xlfn.T.INV(0.975,5.5) PERCENTILE(«H»,0.3) _xlfn.PERCENTILE.INC(«H»,0.3)
    FORECAST(3,«Y»,«X») FORECAST(3,«Y»,«H») _xlfn.FORECAST.LINEAR(3,«Y»,«X») AVERAGEIF(«X»,">2",«Y»)
    COUNTIF(«W»,"ab") COUNTIF(«X»,"<="&Data!A4) COUNTIFS(«X»,">2",«Y»,"<10") SUMIF(«X»,">2",«Y»)
    SUMIFS(«Y»,«X»,">2") SUMPRODUCT((«X»>2)*«Y»^2) SUMPRODUCT(ABS(«X»-3)) SUMPRODUCT(1/SQRT(«X»),LN(«Y»))
    SUMPRODUCT(--ISNUMBER(«H»)) SUMPRODUCT(POWER(«X»,2)) VLOOKUP(3.3,Data!A2:B7,2)
    VLOOKUP(3.3,Data!A2:B7,2,FALSE) HLOOKUP("y",Data!A1:B7,3,0) MATCH("AB",«W»,0) MATCH(5,«X»)
    LOOKUP(4.5,«X»,«Y») INDEX(Data!A2:B7,2,2) INDEX(Data!A2:B2,2) SUM(INDEX(Data!A2:B7,0,2))
    MDETERM(Data!A2:B3) MINVERSE(Data!A2:B3) INDEX(MINVERSE(Data!A2:B3),2,1) SUM(_xlfn.MUNIT(3))
    LINEST(«Y»,«X») INDEX(LINEST(«Y»,«X»,TRUE,TRUE),2,2) TREND(«Y»,«X»,3) SUM({1,2;3,-4}) SUM(Data!A:A)
    SUM(Data!2:3) SUM(Data:More!A2) readings*0+gain SUM(readings) SUM(Points[y]) SUM(Points[[x]:[y]])
    'More'!A2*gain SERIESSUM(Data!A2,0,1,«Y») SERIESSUM(-0.3,1,2,{1,-2,3})"""
IN_LINE = ["«X»*2", "SQRT(«Y»)+readings", "IF(«X»>2,«Y»,0)", "SUM(«X»)*«Y»"]
ARRAYS = [
    (2, 2, "MINVERSE(MMULT(TRANSPOSE(Data!A2:B7),Data!A2:B7))"),
    (3, 2, "LINEST(«Y»,«X»,TRUE,TRUE)"),
    (2, 3, "LINEST(«Y»,«X»^{1,2},TRUE,TRUE)"),
    (2, 1, "LINEST(«Y»,«X»,FALSE,TRUE)"),
    (6, 1, "TREND(«Y»,«X»)"),
    (7, 2, "«X»*2"),
    (2, 1, "SQRT(«X»)"),
    (3, 3, "«X»*TRANSPOSE(«Y»)"),
    (1, 1, "SUM(IF(«X»>2,«Y»))"),
    (1, 1, "MAX(ABS(«Y»-AVERAGE(«Y»)))"),
    (1, 1, "SUM(EXP(«X»)+ROUND(«Y»,0)+LOG10(«X»)+SIN(«X»)+COS(«X»)+INT(«X»)+MOD(«X»,2)+SIGN(«X»))"),
    (1, 1, "SUM(IFERROR(1/«H»,0))"),
    (1, 1, "STDEV(IF(ISNUMBER(«H»),«H»))"),
]
FORMULAS = [
    *(f"{name}(0.35)" for name in ONE_NUMBER.split()),
    *(f"{name}(«{data}»)" for name in ONE_RANGE.split() for data in "YHM"),
    *(f"{name}(«Y»,«{data}»)" for name in TWO_RANGES.split() for data in "XHM"),
    *(f"{name}(«H»,3)" for name in RANKED.split()),
    *(f"{name}({of})" for name in TESTS.split() for of in ("Data!C2", "Data!C3", "Data!C5", "NA()", "1/0")),
    *OTHERS.split(),
    "SUMXMY2(«Y»,«X»)",  # LibreOffice alone refuses text here
]


def spelt(formula):
    return "=" + re.sub("«(.)»", lambda match: RANGES[match[1]], formula)


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    """Each formula with our value, from a file that stores none, and LibreOffice's."""
    folder = tmp_path_factory.mktemp("functions")
    book = openpyxl.Workbook()
    book.active.title = "Data"
    for row in DATA:
        book["Data"].append(row)
    book["Data"].add_table(Table(displayName="Points", ref="A1:E7"))
    book.create_sheet("More")["A2"] = 100
    book.defined_names["readings"] = DefinedName("readings", attr_text="Data!$B$2:$B$7")
    book.defined_names["gain"] = DefinedName("gain", attr_text="1+2")
    sheet, labels = book.create_sheet("Work"), {}
    cells = [(row, 1, formula) for row, formula in enumerate(FORMULAS, 1)]
    cells += [(row, at, formula) for at, formula in enumerate(IN_LINE, 2) for row in (3, 9)]
    for row, column, formula in cells:
        sheet.cell(row, column, spelt(formula))
        labels["Work", row, column] = formula
    for at, (height, width, formula) in enumerate(ARRAYS):
        top = 20 + 10 * at
        sheet[f"C{top}"] = ArrayFormula(f"C{top}:{'CDE'[width - 1]}{top + height - 1}", spelt(formula))
        labels |= {("Work", top + i, 3 + j): formula for i in range(height) for j in range(width)}
    book.save(folder / "functions.xlsx")
    ours = recalculated((folder / "functions.xlsx").read_bytes())
    theirs = read_stored(libreoffice([folder / "functions.xlsx"], "xlsx", folder / "out")[0].read_bytes())
    return [(formula, ours.get(cell), theirs.value(cell)) for cell, formula in labels.items()]


def test_every_trusted_function_is_tried():
    tried = re.findall(r"([A-Z][A-Z.0-9]*)\(", " ".join([*FORMULAS, *(array[2] for array in ARRAYS)]))
    assert not TRUSTED - set(tried)


def test_results_are_libreoffice_s(compared):
    def agrees(formula, ours, theirs):
        if not isinstance(ours, float):
            return ours == theirs
        approximate = APPROXIMATE & set(re.findall(r"[A-Z][A-Z.0-9]*", formula))
        # The masses lose eight digits when their mean is taken off.
        return theirs == pytest.approx(ours, rel=1e-6 if approximate or "«M»" in formula else 1e-12, abs=0)

    assert not "\n".join(str(each) for each in compared if not agrees(*each))
