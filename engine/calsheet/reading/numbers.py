"""Numbers as people type them."""

import math
import re
import unicodedata

from calsheet.errors import InputError
from calsheet.language import Text

# What a file's numbers show about its marks. With an empty string nothing is settled.
POINT = "."  # the point is the decimal mark, and a comma groups thousands
COMMA = ","  # a comma is a decimal mark, and so is a point
COMMA_ONLY = ",only"  # a comma is the decimal mark, and a point might group thousands

_LONGEST = 120
_RAISED = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_TYPOGRAPHY = str.maketrans("−–—‒‐‑’⋅∙•×*хХXеЕE", "------'·····xxxeee", "\u200b\u200e\u200f\u2060\ufeff\xad")
_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_TYPED = re.compile(
    r"""(?P<sign>[+-]?)\ ?(?=[.,]?[0-9])
    (?P<whole>[0-9]*|[1-9][0-9]{0,2}(?P<group>[ ',.])[0-9]{3}(?:(?P=group)[0-9]{3})*)
    (?:(?P<mark>[.,])(?P<fraction>[0-9]*|(?:[0-9]{3}\ )+[0-9]{1,4}))?
    (?:\ ?e(?P<exponent>[+-]?[0-9]{1,4})
      |\ ?[·x]\ ?10\ ?(?:\^\ ?|(?=-))[({]?(?P<power>[+-]?[0-9]{1,4})[)}]?)?""",
    re.VERBOSE,
)
_TWO_WAYS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def plain_signs(text: str) -> str:
    """A text with ordinary spaces and digits, and ``^`` before each raised number."""
    text = _RAISED.sub(r"^\g<0>", text.replace("**", "^"))
    return " ".join(unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).split())


def looks_numeric(value: object) -> bool:
    """Whether a value is a number, or a text that spells one, however unclear its marks are."""
    if isinstance(value, str):
        return bool(_PLAIN.fullmatch(value) or _typed(value))
    return isinstance(value, float)


def per_cent_of(text: str) -> str | None:
    """The number of a text such as ``0,5 %``."""
    return text[:-1].rstrip() if text.endswith("%") and looks_numeric(text[:-1]) else None


def parse_number(value: float | str, decimal: str = "") -> float:
    """A finite number. ``decimal`` says what the file settles about its marks."""
    number = _from_text(value, decimal) if isinstance(value, str) else float(value)
    if not math.isfinite(number):
        raise InputError(Text("the number is too large to compute with"))
    return number


def plain_number(text: str) -> float | None:
    """The number of a text that spells it in the usual way, whatever the file's marks are."""
    is_plain = _PLAIN.fullmatch(text) and not _TWO_WAYS.fullmatch(text)
    return float(text.replace(",", ".")) if is_plain else None


def _typed(text: str) -> re.Match[str] | None:
    if len(text) > _LONGEST:
        return None
    # An apostrophe, or ="…" in a CSV file, is how a number is kept as text.
    text = plain_signs(text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'"))
    match = _TYPED.fullmatch(re.sub(r"^([+-]?)(?=10\^)", r"\g<1>1x", text))
    return match if match and not (match["group"] and match["group"] == match["mark"]) else None


def _from_text(text: str, decimal: str) -> float:
    if (number := plain_number(text)) is not None:
        return number
    if not (match := _typed(text)):
        raise InputError(Text("“{text}” is not a number; enter the number alone", text=text[:_LONGEST]))
    if _TWO_WAYS.fullmatch(typed := match[0].replace(" ", "")):
        if "," in typed and decimal == POINT:
            return float(typed.replace(",", ""))
        if decimal == ("" if "," in typed else COMMA_ONLY):
            raise InputError(_unclear(text))
    whole, fraction = (re.sub("[^0-9]", "", match[part] or "") for part in ("whole", "fraction"))
    return float(f"{match['sign']}0{whole}.{fraction}e{match['exponent'] or match['power'] or 0}")


def _unclear(text: str) -> Text:
    if "," in text:
        return Text(
            "the comma in “{text}” may be a decimal mark or may group thousands; "
            "store the value as a number, or write it with a decimal point",
            text=text,
        )
    return Text(
        "the point in “{text}” may group thousands, since the other numbers have decimal commas; "
        "store the value as a number, or write it like the others",
        text=text,
    )


def _evidence(mark: str) -> re.Pattern[str]:
    """A line that is a number whose decimal mark can only be this one."""
    two_ways = rf"[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}} *$"
    digits = rf"(?!{two_ways})(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[^0-9\n{mark}][0-9]{{3}})+)"
    return re.compile(rf"^ *[-+−]?{digits}[{mark}][0-9]+(?:[eE][-+]?[0-9]+)? *$", re.MULTILINE)


_POINTS, _COMMAS = _evidence("."), _evidence(",")
_COMMA_AMONG_DIGITS = re.compile(r"^ *[-+−]?[0-9]+,[0-9]+ *$", re.MULTILINE)
_GROUPING_COMMAS = re.compile(
    r"^ *[-+−]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:,[0-9]{3}|\.[0-9]+) *$", re.MULTILINE
)


def settled_marks(texts: str, delimiter: str = "") -> str:
    """What the texts of a sheet, one in each line, show about its marks. ``delimiter`` is a text file's."""
    if not ("," in texts and re.search(",[0-9]", texts)):
        return ""
    points = "." in texts and bool(_POINTS.search(texts))
    if _COMMAS.search(texts):
        return "" if points else COMMA_ONLY
    if (points and delimiter == ",") or _GROUPING_COMMAS.search(texts):
        return POINT
    # Programs write semicolons between cells where the comma is taken for decimals.
    return COMMA_ONLY if delimiter == ";" and not points and _COMMA_AMONG_DIGITS.search(texts) else ""


_STAND_INS = re.compile(
    r"(?i)[-–—?*.…x#]+|n/?a|n\.a\.|n/?d|n\.d\.|nan|[-+]?inf(?:inity)?|∞|null|none|missing|tbd|err(?:or)?"
    r"|o\.?l\.?|overload|ovld|нет(?: данных)?|н/д"
)


def resembles_a_value(text: str) -> bool:
    """Whether a text that is no number was probably meant as one, like “3.3 mV”, “1O.5” or “n/a”."""
    is_short = len(text) <= 24 and len(text.split()) <= 3 and not re.match(r"[0-9]+[).] ", text)
    return bool(
        _STAND_INS.fullmatch(text) or (is_short and re.match(r"[-+−<>≤≥≈~±=(\s]*[OОl]?[.,]?[0-9]", text))
    )
