"""The many ways to type a symbol, brought to one key: ``w_i^2 x_i``, ``wᵢ²xᵢ`` and ``w^2*x`` give ``w2x``."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

from calsheet.language import notation
from calsheet.reading.headers import readings
from calsheet.tables import Expression, Shape, Step
from calsheet.tables.expression import Call, Operation
from calsheet.tables.functions import sum_of
from calsheet.tables.typeset import formula_of, symbol_of

_LONGEST = 120
# A list may hold thousands of serial numbers, which are not worth reading.
_SERIAL = re.compile(r"^[\w ]*[ #№-]\d{3,}$|^\w*\d{4}$")
_TILDE, _HAT = "\u0303", "\u0302"
_LOOKALIKES = str.maketrans("хуаХУ", "xyaXY")
_SIGNS = str.maketrans("−–∑∆˜∼∗⋆★′’", "--ΣΔ~~***''")
_GREEK = {"chi": "χ", "хи": "χ", "sigma": "σ", "nu": "ν", "phi": "φ", "omega": "ω", "lambda": "λ"}
_SPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"_\{i=1\}\^\{?[mn]\}?|\\(?:text|mathrm|operatorname|left|right|[,;! ])|\$", ""),
        (r"\\(?:wide)?tilde\s*\{?\s*(\w)", rf"\1{_TILDE}"),
        (r"\\(?:wide)?hat\s*\{?\s*(\w)", rf"\1{_HAT}"),
        (r"\\frac\{(.*?)\}\{", r"\1/{"),
        (r"\\(?:cdot|times)", " "),
        (r"\\", ""),
        (r"(?i)[_ -]?tilde", _TILDE),
        (r"(?i)[_ -]?hat\b", _HAT),
        (r"(?i)[_ -]?star\b", "*"),
        (r"(?i)^(?:sum(?: of)?|сумма)", "Σ"),
        (r"(?i)delta", "δ"),
        (r"(?i)sqrt", "√"),
        (r"(?i)[_ -]?(?:squared|квадрат)|(?<=chi)[_ -]?sq(?:uare)?|\*\*2", "2"),
        (r"(?<![а-яёА-ЯЁ])[хуаХУ]{1,2}(?![а-яёА-ЯЁ])", lambda match: match[0].translate(_LOOKALIKES)),
        (rf"(?i)(?<![a-zа-я])({'|'.join(_GREEK)})(?![a-zа-я])", lambda match: _GREEK[match[0].lower()]),
        (r"^~([A-Za-z])", rf"\1{_TILDE}"),
        (r"_?\{?i?\}?\^?~", _TILDE),
        (r"\*(?=\s*[\w(])", ""),
        (r"^u\((.*)\)\^?2$", r"u2(\1)"),
        (r"[\s_^{}()\[\],;.·⋅×i]", ""),
    )
]
_PHRASE = re.compile(r"([A-Za-zА-яЁё-]{4,},? +(?:[A-Za-zА-яЁё]{2,},? +)*)(\S.*)")
_OTHER_QUANTITY = re.compile(
    r"(?i)mean|average|delta|sigma|fitted|expanded|relative|reduced|nominal|previous|true|max|min|error|total|"
    r"сумм|средн|расширен|относит|номинал|прежн|ошибк|погрешн"
)
_MEASURE_OF = re.compile(
    r"(?i)\b(?:of|in|for|on)\b|uncert|devia|varia|resid|неопред|отклон|дисперс|невязк|остат"
)
# Other names for the standards' symbols. Each is tried only where the name as typed fits no step.
_SYNONYMS = {
    "χ2_obs": "χ2|χ_obs^2|χ2 observed|χ2 набл|χ_набл^2",
    "χ2_lim": "χ_lim^2|χ2 limit|χ2 crit|χ2 critical|χ2 0.95|χ2 95%|χ2 кр|χ2 крит|limit",
    "ν": "v|dof|df|degrees of freedom|число степеней свободы|степени свободы",
    "a": "intercept|свободный член",
    "b": "slope|наклон",
    "u(a)": "u(intercept)",
    "u(b)": "u(slope)",
    "u²(a)": "var(a)",
    "u²(b)": "var(b)",
    "cov(a, b)": "cov(b, a)|u(a, b)|cov",
    "cov(x, y)": "cov(y, x)|u(x, y)|cov",
    "δa": "da|Δa",
    "δb": "db|Δb",
    "ã": "a0|a start|start a",
    "b̃": "b0|b start|start b",
    "x*": "xs",
    "g̃": "gt",
    "h̃": "ht",
    "g̃²": "gt2",
    "G̃²": "Gt2|G2",
    "g̃h̃": "gtht",
    "Σg̃h̃": "Σgtht",
    "σ̂": "σ",
    "σ̂²": "σ2",
}


class Name(NamedTuple):
    """One reading of a header or label."""

    key: str
    unit: str = ""


@lru_cache(maxsize=8192)
def key(text: str) -> str:
    """What is left of a symbol without its markup, brackets, signs of multiplication and the index i."""
    text = unicodedata.normalize("NFKD", text.translate(_SIGNS)).replace("и\u0306", "й").strip()
    for pattern, replacement in _SPELLINGS:
        text = pattern.sub(replacement, text)
    # The case of a symbol matters (F² is not f²), but not that of a word.
    return (
        text.lower().replace("i", "")
        if re.search(r"[^\W\d_]{4}|^[A-Z](?:o[vf]|ar)|^[A-Z]{3}", text)
        else text
    )


@lru_cache(maxsize=8192)
def names(text: str) -> tuple[Name, ...]:
    """The readings of a header or label, the most literal first."""
    if len(text) > _LONGEST or _SERIAL.search(text):
        return ()
    text = text.strip(" :=").replace("$", "")
    found = [
        Name(key(name), unit)
        for part in dict.fromkeys((text, *re.split(r"\n|(?<!\{i):?=", text)))
        for phrase in _phrases(part.strip())
        for name, unit in readings(phrase)
        # In “x/u(y)” or “w (y − a)” what follows the name is no unit.
        if not re.search(r"(?<![A-Za-z])[xyuabw](?![A-Za-z])", unit)
    ]
    found += [Name(symbol, unit) for name, unit in found for symbol in synonyms().get(name, ())]
    return tuple(dict.fromkeys(name for name in found if name.key))


def _phrases(text: str) -> Iterator[str]:
    """The text, and the symbol in “Slope b” or “Slope (b)”, but not in “Mean y” or “Uncertainty of b”."""
    yield text
    if (match := _PHRASE.fullmatch(text)) and not _OTHER_QUANTITY.search(words := match[1]):
        symbol = match[2][1:-1] if re.fullmatch(r"\(.*\)", match[2]) else match[2]
        if not re.fullmatch(r"[^\W\d_r]ᵢ?(?:_i)?(?:[ ,/].*)?", symbol) or not _MEASURE_OF.search(words):
            yield symbol


@lru_cache(maxsize=1)
def synonyms() -> dict[str, list[str]]:
    """For a key, the keys of the symbols that it may stand for."""
    found: dict[str, list[str]] = {}
    for symbol, others in _SYNONYMS.items():
        for other in others.split("|"):
            found.setdefault(key(other), []).append(key(symbol))
    return found


@lru_cache(maxsize=4096)
def keys_of(step: Step) -> frozenset[str]:
    """What may head a step: its symbol, a product in any order, a sum as Σ of its terms, or its formula."""
    found = {_plain_key(symbol_of(step))}
    match step.formula:
        case Call(function, (Step() as terms,)) if function is sum_of:
            found |= {"Σ" + name for name in keys_of(terms)}
        case Operation("*") as product if not step.symbol and len(factors := _factors(product)) <= 3:
            found |= {"".join(order) for order in permutations(factors)}
        case Operation() if len(formula := _plain_key(formula_of(step))) > 3:
            found.add(formula)
    return frozenset(found - {""})


def _factors(product: Expression) -> list[str]:
    if isinstance(product, Operation) and product.operator == "*":
        return [*_factors(product.left), *_factors(product.right)]
    return [_plain_key(symbol_of(Step("", Shape.COLUMN, product)))]


def _plain_key(symbol: str) -> str:
    return key(notation.plain(symbol))
