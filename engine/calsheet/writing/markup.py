"""The blocks of a document as HTML."""

import re
from base64 import b64encode
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

from calsheet.language import Content, Language, Symbol, Text
from calsheet.methods.plot import Curve, Level, Plot, Series
from calsheet.methods.report import Equation, Verdict
from calsheet.writing.document import Block, Grid, Part, Row
from calsheet.writing.figures import svg

# In each kind of grid's type: how many digits fit across the page, and how many pad a column.
_MEASURES = {"results": (103, 3.6), "steps": (126, 1.7)}
# A step table that is too wide by no more than this is set in smaller type instead of being cut.
_DENSE = 8 / 7
# A grid with no more rows than this is kept on one page.
_SHORT = 16
_LONGEST_WORD = 20
_NUMBER_ROWS = re.compile(r"(?:<tr class=n>.*</tr>\n){2,12}")


def data_url(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{b64encode(content).decode()}"


@dataclass
class Typesetter:
    """Sets the parts of one document, counting its sections and figures."""

    language: Language
    sections: int = 0
    figures: int = 0

    def parts(self, parts: Iterable[Part]) -> str:
        return "\n".join(map(self._part, parts))

    def blocks(self, blocks: Iterable[Block]) -> str:
        return "\n".join(map(self._block, blocks))

    def _part(self, part: Part) -> str:
        self.sections += 1
        title = f'<h2><span class="number">{self.sections}</span> {self.language.html(part.title)}</h2>'
        return f"<section>{title}\n{self.blocks(part.blocks)}</section>"

    def _block(self, block: Block) -> str:
        html = self.language.html
        match block:
            case Equation(notation):
                return f'<p class="equation">{html(Symbol(notation))}</p>'
            case Verdict(passed, text):
                state = {True: "passed", False: "failed", None: "open"}[passed]
                return f'<p class="verdict {state}">{html(text)}</p>'
            case Plot():
                return self._figure(block)
            case Grid(kind="formulas"):
                return self._formulas(block)
            case Grid(kind="facts"):
                return self._grid(block)
            case Grid():
                return self._fitted(block)
        return f"<p>{html(block)}</p>"

    def _fitted(self, grid: Grid) -> str:
        room, padding = _MEASURES[grid.kind]
        widths = [width + padding for width in grid.widths(self.language, _as_set)]
        if grid.kind == "steps" and room < sum(widths) <= room * _DENSE:
            return self._grid(grid, "dense")
        return "\n".join(map(self._grid, grid.panels(widths, room)))

    def _grid(self, grid: Grid, style: str = "") -> str:
        head = "".join(self._row(row, "th", grid) for row in grid.head)
        body = "".join(self._row(row, "td", grid) for row in grid.body)
        table = f"<table>{head and f'<thead>{head}</thead>'}<tbody>\n{body}</tbody></table>"
        return self._framed(grid, table, style)

    def _formulas(self, grid: Grid) -> str:
        html, entries = self.language.html, []
        for step, equation, value in (row.cells for row in grid.body):
            number = f'<span class="step">{html(step)}</span> ' if step else ""
            entries.append(f"<li>{number}{html(equation)}{'' if value == '' else ' = '}{html(value)}</li>")
        return self._framed(grid, f"<ul>{' '.join(entries)}</ul>", "" if grid.caption else "attached")

    def _framed(self, grid: Grid, inner: str, style: str) -> str:
        html = self.language.html
        caption = f"<h3>{html(grid.caption)}</h3>" if grid.caption else ""
        notes = "".join(f'<p class="note">{html(note)}</p>' for note in grid.notes)
        classes = filter(None, ("grid", grid.kind, style, "short" if len(grid.body) <= _SHORT else ""))
        return f'<div class="{" ".join(classes)}">{caption}{inner}{notes}</div>'

    def _row(self, row: Row, tag: str, grid: Grid) -> str:
        cells = "".join(
            f"<{tag}{self._words(cell) if at in grid.words else ''}>{self.language.html(cell)}</{tag}>"
            for at, cell in enumerate(row.cells)
        )
        plain = (
            grid.kind == "steps"
            and tag == "td"
            and not grid.words
            and "<br>" not in cells
            and "<span" not in cells
        )
        style = row.style or ("n" if plain else "")
        return f"<tr class={style}>{cells}</tr>\n" if style else f"<tr>{cells}</tr>\n"

    def _words(self, cell: Content) -> str:
        """Only a word that could run off the page may be broken."""
        longest = max(map(len, self.language.plain(cell).split()), default=0)
        return " class=long" if longest > _LONGEST_WORD else " class=words"

    def _figure(self, plot: Plot) -> str:
        html = self.language.html
        self.figures += 1
        legend = " ".join(
            f'<span class="entry"><span class="key {_key(series)}"></span>{html(series.label)}</span>'
            for series in plot.series
            if series.label
        )
        caption = Text("Figure {number}. {caption}", number=self.figures, caption=plot.caption)
        source = data_url("image/svg+xml", svg(plot, self.language))
        return (
            f'<figure><div class="y-label">{html(plot.y_label)}</div>'
            f'<img alt="{escape(self.language.plain(plot.caption))}" src="{source}">'
            f'<div class="x-label">{html(plot.x_label)}</div>'
            f'<figcaption>{html(caption)}<div class="legend">{legend}</div></figcaption></figure>'
        )


def _key(series: Series) -> str:
    dashed = isinstance(series, Curve | Level) and series.dashed
    return f"{type(series).__name__.lower()} {series.tone}{' dashed' if dashed else ''}"


def _as_set(text: str) -> float:
    """The width of a number in type, in digits: a point is narrow, a minus and a power of ten wide."""
    digits, e, exponent = text.partition("e")
    if not text[-1:].isdigit():
        return len(text)
    return (
        len(digits)
        - 0.5 * ("." in digits or "," in digits)
        + 0.4 * ("-" in digits)
        + (4.2 + 0.8 * len(exponent.lstrip("+")) if e else 0)
    )


def for_print(html: str) -> str:
    """The same look with far fewer boxes to lay out: a run of a step table's rows becomes one row."""

    def merged(run: re.Match[str]) -> str:
        rows = [re.findall("<td>(.*?)</td>", row) for row in run[0].split("\n")[:-1]]
        columns = ("<td>" + "\n".join(column) + "</td>" for column in zip(*rows, strict=True))
        return f"<tr class=run>{''.join(columns)}</tr>"

    return _NUMBER_ROWS.sub(merged, html)
