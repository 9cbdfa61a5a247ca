"""What is known of Excel's functions."""


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Their result depends on more than the cells they name.
VOLATILE = _names("CELL INDIRECT INFO NOW OFFSET RAND RANDARRAY RANDBETWEEN SHEET SHEETS TODAY")
# They ask where a range is, and do not read it.
POSITIONAL = _names("COLUMN COLUMNS ROW ROWS")
# They jump at round numbers, where Excel looks at 15 digits only.
ROUNDING = _names("CEILING EVEN FLOOR INT MROUND ODD ROUND ROUNDDOWN ROUNDUP TRUNC")
JOINING = _names("CONCAT CONCATENATE LEFT LEN MID RIGHT TEXTJOIN")
# Programs approximate them, each in its own way.
APPROXIMATE = _names(
    """CHIDIST CHIINV CHISQ.DIST CHISQ.DIST.RT CHISQ.INV CHISQ.INV.RT CONFIDENCE CONFIDENCE.NORM CONFIDENCE.T
    ERF ERFC F.DIST F.DIST.RT F.INV F.INV.RT FDIST FINV GAMMALN NORM.DIST NORM.INV NORM.S.DIST NORM.S.INV
    NORMDIST NORMINV NORMSDIST NORMSINV T.DIST T.DIST.2T T.DIST.RT T.INV T.INV.2T TDIST TINV"""
)
# Each argument is one value, so in an ordinary formula a range gives the cell in line with the formula.
SCALAR = (
    ROUNDING
    | APPROXIMATE
    | _names(
        """ABS ACOS ACOSH ASIN ASINH ATAN ATAN2 ATANH COMBIN CONCATENATE COS COSH DATE DAY DEGREES EXP FACT
        ISBLANK ISERR ISERROR ISEVEN ISLOGICAL ISNA ISNUMBER ISODD ISTEXT LEFT LEN LN LOG LOG10 LOWER MID MOD
        MONTH NOT POWER QUOTIENT RADIANS RIGHT SIGN SIN SINH SQRT SQRTPI TAN TANH TRIM UPPER YEAR"""
    )
)
SCALAR_FIRST = _names("CHOOSE FORECAST FORECAST.LINEAR HLOOKUP IF IFERROR IFNA MATCH SERIESSUM VLOOKUP")
# Excel drops the fraction of their degrees of freedom, which stand at these places among the arguments.
FREEDOM = {
    name: (1, 2) if name.startswith("F") else (1,)
    for name in APPROXIMATE
    if name.startswith(("CHI", "F", "T"))
}
# Further arguments that are one value. Given an array there, the engine does not work element by element.
UNLIFTED = {
    **dict.fromkeys(
        _names("CHOOSE COLUMN FORECAST FORECAST.LINEAR IFNA LOOKUP MATCH ROW SERIESSUM"), slice(1)
    ),
    **dict.fromkeys(_names("HLOOKUP VLOOKUP"), slice(0, None, 2)),
    **dict.fromkeys(_names("AVERAGEIF COUNTIF COUNTIFS SUMIF"), slice(1, None, 2)),
    **dict.fromkeys(
        _names("INDEX LARGE PERCENTILE PERCENTILE.INC QUARTILE QUARTILE.INC SMALL"), slice(1, None)
    ),
    "SUMIFS": slice(2, None, 2),
}
CHOOSING = _names("CHOOSE IF IFERROR IFNA")
GIVING_ARRAYS = _names("FREQUENCY GROWTH LINEST LOGEST MINVERSE MMULT MUNIT TRANSPOSE TREND")
# Even in an ordinary formula, their arguments are worked out as arrays.
TAKING_ARRAYS = GIVING_ARRAYS | _names(
    """CORREL COVAR COVARIANCE.P COVARIANCE.S FORECAST FORECAST.LINEAR INDEX INTERCEPT LOOKUP MDETERM PEARSON
    RSQ SLOPE STEYX SUMPRODUCT SUMX2MY2 SUMX2PY2 SUMXMY2"""
)
# They pass over text in a range without a word.
SUMMARIZING = (TAKING_ARRAYS - _names("INDEX LOOKUP MUNIT TRANSPOSE")) | _names(
    """AVEDEV AVERAGE COUNT DEVSQ GEOMEAN HARMEAN KURT LARGE MAX MEDIAN MIN PERCENTILE PERCENTILE.INC PRODUCT
    QUARTILE QUARTILE.INC SKEW SMALL STDEV STDEV.P STDEV.S STDEVP SUM SUMSQ VAR VAR.P VAR.S VARP"""
)
# The tests compare each of these with LibreOffice. Any other can confirm a stored value, but not refute it.
TRUSTED = (
    (SCALAR | SCALAR_FIRST | POSITIONAL | TAKING_ARRAYS | SUMMARIZING | JOINING)
    | _names("AND AVERAGEIF COUNTA COUNTBLANK COUNTIF COUNTIFS FALSE NA OR PI SUMIF SUMIFS TRUE")
) - _names("FREQUENCY GROWTH LOGEST LOWER UPPER")
