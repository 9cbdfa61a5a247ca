"""The standards, and which of them a workbook calls for."""

from importlib import import_module

from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.methods.standard import Standard
from calsheet.reading import Job, Term
from calsheet.reading.settings import choice
from calsheet.reading.vocabulary import MODEL

# Each package has a module ``workbook`` with its ``STANDARD``, imported only when it is needed.
_PACKAGES = {
    Term(
        "28037", "", "ISO/TS 28037", "ISO 28037", "ISO/TS 28037:2010", "Р 50.1.098", "Р 50.1.098-2014"
    ): "line",
    Term(
        "28038",
        "",
        "ISO/TS 28038",
        "ISO 28038",
        "ISO/TS 28038:2018",
        "ГОСТ ISO/TS 28038",
        "ГОСТ ISO/TS 28038-2021",
    ): "polynomial",
    Term("jcgm102", "", "JCGM 102:2011", "ГОСТ 34100.3.2", "ГОСТ 34100.3.2-2017", "GUM S2"): "propagation",
    Term("mi2175", "", "МИ 2175", "MI 2175-91", "МИ 2175-91"): "characteristic",
    Term("r50.2.004", "", "Р 50.2.004", "R 50.2.004-2000", "Р 50.2.004-2000"): "identification",
}
KEYS = tuple(term.name for term in _PACKAGES)

STANDARD = choice(
    Term("standard", "стандарт"),
    list(_PACKAGES),
    "",
    Text("The standard to follow. If empty, the blocks decide."),
)
METHOD = Term("method", "метод")
# Settings that imply a standard, in all their spellings
_IMPLYING = {
    "28038": Term(
        *("degree", "степень", "polynomial degree", "степень полинома", "min degree"),
        *("max degree", "maximum degree", "наибольшая степень", "максимальная степень"),
    ),
    "r50.2.004": Term("terms", "члены", "члены модели", "слагаемые"),
}


def standard_key(name: str) -> str:
    for term in _PACKAGES:
        if term.matches(name):
            return term.name
    raise InputError(Text("“{name}” is not a known standard; use one of: {names}", name=name, names=KEYS))


def standard(name: str) -> Standard:
    package = dict(zip(KEYS, _PACKAGES.values(), strict=True))[standard_key(name)]
    found: Standard = import_module(f"calsheet.methods.{package}.workbook").STANDARD
    return found


def called_for(job: Job) -> str:
    """The key of the standard that a job names or, failing that, implies."""
    if named := job.settings[STANDARD]:
        return named
    if job.has(MODEL):
        return "jcgm102"
    keys = [key.value for key, _ in job.settings.pairs]
    return next((name for name, term in _IMPLYING.items() if any(map(term.matches, keys))), "28037")
