r"""A small notation for mathematics, shown as plain Unicode or as HTML.

Letters stand for themselves. ``_`` and ``^`` take a run of letters and digits or a ``{group}``; Unicode
superscripts work too. ``\frac{a}{b}``, ``\sqrt{a}`` and ``\text{words}`` are the only commands.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from html import escape

_RAISED = dict(zip("0123456789+−-()niT*", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁽⁾ⁿⁱᵀ*", strict=True))
_LOWERED = dict(zip("0123456789+−-ijk", "₀₁₂₃₄₅₆₇₈₉₊₋₋ᵢⱼₖ", strict=True))
_LETTER = "[A-Za-zΑ-Ωα-ωϑϕЁА-яё]"
_TOKEN = re.compile(
    rf"\\(?:frac|sqrt|text)(?=\{{)|[_^](?:(?=\{{)|(?:{_LETTER}|[0-9])+|\*)|[⁰¹²³⁴-⁹⁺⁻ᵀ]+"
    rf"|(?:{_LETTER}[\u0300-\u036f]*)+|[0-9]+\.[0-9]+|.",
    re.DOTALL,
)
_SPACING = {"\u0302": "ˆ", "\u0303": "˜", "\u0304": "¯"}
_TALL = re.compile("([A-ZΑ-Ωbdfhkltβδθλξζ])([\u0302-\u0304])")
_UPRIGHT = {"ln", "lg", "tg", "Σ", "Δ", "δ", "∂"}


@dataclass(frozen=True)
class _Command:
    name: str
    arguments: tuple[tuple[_Command | str, ...], ...]


def plain(source: str, decimal: str = ".") -> str:
    """The notation as one line of Unicode."""
    return _plain(_parse(source), decimal)


def html(source: str, decimal: str = ".") -> str:
    """The notation as HTML, with every character escaped."""
    return f'<span class="math">{_html(_parse(source), decimal)}</span>'


@lru_cache(maxsize=4096)
def _parse(source: str) -> tuple[_Command | str, ...]:
    return _group(iter(_TOKEN.findall(source)), closing="")


def _group(tokens: Iterator[str], closing: str) -> tuple[_Command | str, ...]:
    def braced() -> tuple[_Command | str, ...]:
        next(tokens, "")
        return _group(tokens, closing="}")

    nodes: list[_Command | str] = []
    for token in tokens:
        if token == closing:
            break
        if token == r"\frac":
            nodes.append(_Command("frac", (braced(), braced())))
        elif token in (r"\sqrt", r"\text"):
            nodes.append(_Command(token[1:], (braced(),)))
        elif token[0] in "_^":
            nodes.append(_Command(token[0], (_parse(token[1:]) if token[1:] else braced(),)))
        elif token[0] in "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵀ":
            nodes.append(_Command("^", ((unicodedata.normalize("NFKC", token),),)))
        else:
            nodes.append(token)
    return tuple(nodes)


def _plain(nodes: tuple[_Command | str, ...], decimal: str) -> str:
    parts = []
    for node in nodes:
        if isinstance(node, str):
            parts.append(node.replace(".", decimal) if node[0].isdigit() else node.replace("\u2009", " "))
            continue
        first, *others = (_plain(argument, decimal) for argument in node.arguments)
        if node.name == "frac":
            parts.append(f"{_bracketed(first, '+−')}/{_bracketed(others[0], '+−/ ·')}")
        elif node.name == "sqrt":
            parts.append("√" + _bracketed(first, "+−/ ·"))
        elif node.name == "text":
            parts.append(first)
        else:
            scripts = _RAISED if node.name == "^" else _LOWERED
            if all(character in scripts for character in first):
                parts.append("".join(scripts[character] for character in first))
            else:
                parts.append(node.name + _bracketed(first, "+−/ ·"))
    return "".join(parts)


def _bracketed(text: str, operators: str) -> str:
    """The text in brackets if one of the operators stands in it outside all brackets."""
    depth = 0
    for position, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        if position and not depth and character in operators:
            return f"({text})"
    return text


def _html(nodes: tuple[_Command | str, ...], decimal: str) -> str:
    parts: list[str] = []
    for previous, node in zip((None, *nodes), nodes, strict=False):
        if isinstance(node, str):
            parts.append(_token_html(node, decimal))
            continue
        first, *others = (_html(argument, decimal) for argument in node.arguments)
        if node.name == "frac":
            parts.append(f'<span class="frac"><span>{first}</span><span>{others[0]}</span></span>')
        elif node.name == "sqrt":
            parts.append(f'√<span class="root">{first}</span>')
        elif node.name == "text":
            parts.append(escape(_plain(node.arguments[0], decimal)))
        elif node.name == "_":
            after_exponent = isinstance(previous, _Command) and previous.name == "^"
            under = after_exponent and len(parts[-1]) == len("<sup>2</sup>")
            parts.append(f'<sub class="under">{first}</sub>' if under else f"<sub>{first}</sub>")
        elif isinstance(previous, _Command) and previous.name == "_" and len(first) == 1:
            # A one-character exponent stands over the subscript, not after it.
            parts[-1] = f"<sup>{first}</sup>" + parts[-1].replace("<sub>", '<sub class="under">', 1)
        else:
            parts.append(f"<sup>{first}</sup>")
    return "".join(parts)


def _token_html(token: str, decimal: str) -> str:
    if token[0].isdigit():
        return token.replace(".", decimal)
    letters = sum(character.isalpha() for character in token)
    if not letters or letters > 2 or token in _UPRIGHT:
        return escape(token)
    if token[0] in _UPRIGHT:
        return f"{token[0]}<i>{token[1:]}</i>"
    return f"<i>{_accented(token)}</i>"


def _accented(letters: str) -> str:
    """The fonts put an accent at the height of a short letter, so over a tall one it is raised by hand."""
    return _TALL.sub(lambda match: f'{match[1]}<span class="accent">{_SPACING[match[2]]}</span>', letters)
