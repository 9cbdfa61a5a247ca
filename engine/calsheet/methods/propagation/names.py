"""The names that users give to quantities."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from calsheet.errors import InputError, Place
from calsheet.language import Symbol, Text

RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME = rf"[^\W\d_{RAISED_DIGITS}₀-₉](?:[^\W{RAISED_DIGITS}]|[\u0300-\u036f′])*"
_LONGEST = 60
_LOOKALIKES = str.maketrans("АВЕКМНОРСТХаеорсухΑΒΕΖΗΙΚΜΝΟΡΤΥΧο", "ABEKMHOPCTXaeopcyxABEZHIKMNOPTYXo")


def key(name: str) -> str:
    """What two spellings of one name have in common, such as ``R0``, ``R_0`` and ``R₀``. Case counts."""
    lowered = re.sub("[₀-₉ᵢⱼₖ]+", lambda run: "_" + run[0], name)
    return re.sub(r"_+(?=[0-9_]|$)", "", unicodedata.normalize("NFKC", lowered))


def symbol(name: str) -> Symbol:
    base, *indices = filter(None, name.split("_"))
    return Symbol(base + "".join(f"_{{{index}}}" for index in indices))


def parts(name: str) -> tuple[str, str]:
    """The names of the real and imaginary parts of a complex quantity (Annex A)."""
    return f"{name}_R", f"{name}_I"


def checked_name(name: object, place: Place) -> str:
    if not (isinstance(name, str) and len(name) <= _LONGEST and re.fullmatch(NAME, name)):
        message = Text(
            "“{name}” cannot be a name; use a letter and then letters, digits or “_”, {most} at most",
            name=str(name)[:_LONGEST],
            most=_LONGEST,
        )
        raise InputError(message, place)
    return name


def advice(name: str, known: Iterable[str], otherwise: Text) -> Text:
    """What to try in place of an unknown name."""
    known = list(known)
    for other in known:
        if key(other).translate(_LOOKALIKES) == key(name).translate(_LOOKALIKES):
            return Text("“{name}” looks the same, but is typed in another alphabet", name=other)
    folded = {key(other).casefold(): other for other in known}
    for close in difflib.get_close_matches(key(name).casefold(), folded, n=1, cutoff=0.75):
        return Text("did you mean “{name}”?", name=folded[close])
    return otherwise
