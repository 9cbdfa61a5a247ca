"""Our notation for mathematics as LaTeX, which it nearly is."""

import re
import unicodedata

_WORD = r"[A-Za-zΑ-Ωα-ωЁА-яё0-9]+"
_PIECE = re.compile(
    rf"\\text\{{(?P<words>[^{{}}]*)\}}|\\(?:frac|sqrt)(?=\{{)|(?P<mark>[_^])(?P<script>{_WORD})"
    r"|(?P<raised>[⁰¹²³⁴-⁹⁺⁻ᵀ]+)|(?P<letter>\w)(?P<accent>[\u0302-\u0304])|(?P<name>[A-Za-z]{2,})|.",
    re.DOTALL,
)
_ACCENTS = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar"}
_FUNCTIONS = {
    "sin",
    "cos",
    "tan",
    "arcsin",
    "arccos",
    "arctan",
    "sinh",
    "cosh",
    "tanh",
    "exp",
    "ln",
    "lg",
    "log",
}
_SIGNS = {
    "−": "-",
    "\u2009": r"\,",
    "\u00a0": "~",
    "′": "'",
    "·": r"\cdot ",
    "×": r"\times ",
    "…": r"\dots ",
    "⋯": r"\cdots ",
    "≤": r"\le ",
    "≥": r"\ge ",
    "≠": r"\ne ",
    "±": r"\pm ",
    "∂": r"\partial ",
    "∞": r"\infty ",
    "Σ": r"\sum ",
    "λ": r"\lambda ",
    "Λ": r"\Lambda ",
    "\\": r"\backslash ",
    **{sign: "\\" + sign for sign in "%&#$"},
}
_GREEK = "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΦΨΩ"


def latex(notation: str) -> str:
    return _PIECE.sub(_piece, notation).strip()


def _piece(found: re.Match[str]) -> str:
    if found["words"] is not None:
        escaped = re.sub(r"[%&#$_]", r"\\\g<0>", found["words"].replace("\\", "/"))
        return rf"\text{{{escaped}}}"
    if found["mark"]:
        return f"{found['mark']}{{{latex(found['script'])}}}"
    if found["raised"]:
        return f"^{{{latex(unicodedata.normalize('NFKC', found['raised']))}}}"
    if found["accent"]:
        return rf"\{_ACCENTS[found['accent']]}{{{latex(found['letter'])}}}"
    if name := found["name"]:
        return f"\\{name} " if name in _FUNCTIONS else rf"\mathit{{{name}}}"
    if found[0] in _GREEK:
        letter = unicodedata.name(found[0]).split()[-1]
        return f"\\{letter.title() if found[0].isupper() else letter.lower()} "
    return _SIGNS.get(found[0], found[0])
