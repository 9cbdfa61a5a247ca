"""A console that cannot show χ² or Cyrillic gets them spelled in ASCII."""

import codecs
import io
import sys
import unicodedata

_SIGNS = {
    **dict.fromkeys("−–—─", "-"),
    **dict.fromkeys("“”«»", '"'),
    "×": "x",
    "·": "*",
    "…": "...",
    "⋮": ":",
    "≤": "<=",
    "≥": ">=",
    "±": "+/-",
    "∞": "inf",
    "√": "sqrt",
    "→": "->",
    "°": "deg",
    "µ": "u",
    "∂": "d",
    "′": "'",
    "│": "|",
    "\u0303": "~",
    "\u0302": "^",
    "\u0304": "_bar",
}
_CYRILLIC = {
    **dict(zip("абвгдезийклмнопрстуфыэъь", "abvgdeziyklmnoprstufye''", strict=True)),
    "ё": "yo",
    "ж": "zh",
    "х": "kh",
    "ц": "ts",
    "ч": "ch",
    "ш": "sh",
    "щ": "shch",
    "ю": "yu",
    "я": "ya",
}


def tolerate_any_console() -> None:
    codecs.register_error("calsheet.spelled", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="calsheet.spelled")


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


def _spelled(character: str) -> str:
    name = unicodedata.name(character, "")
    if character.isascii():
        return character
    if sign := _SIGNS.get(character):
        return sign
    if latin := _CYRILLIC.get(character.lower()) or (name.startswith("GREEK") and name.split()[-1].lower()):
        return latin.capitalize() if character.isupper() else latin
    parts = unicodedata.normalize("NFKD", character)
    raised = "^" if "SUPERSCRIPT" in name or "MODIFIER" in name else "_" if "SUBSCRIPT" in name else ""
    return "?" if parts == character else raised + "".join(map(_spelled, parts))
