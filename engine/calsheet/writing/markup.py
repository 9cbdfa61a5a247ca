"""The blocks of a document as HTML."""

from base64 import b64encode
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

from calsheet.language import Language, Symbol, Text
from calsheet.methods.plot import Curve, Level, Plot, Series
from calsheet.methods.report import Equation, Verdict
from calsheet.writing.document import Block, Grid, Part, Row
from calsheet.writing.figures import svg

# How many digits fit across the page in each kind of grid's type.
_PAGE_WIDTH = {"results": 100, "steps": 126, "formulas": 10_000, "facts": 10_000}
# A grid with no more rows than this is kept on one page.
_SHORT = 16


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
            case Grid():
                return "\n".join(map(self._grid, block.panels(self.language, _PAGE_WIDTH[block.kind])))
        return f"<p>{html(block)}</p>"

    def _grid(self, grid: Grid) -> str:
        html = self.language.html
        caption = f"<h3>{html(grid.caption)}</h3>" if grid.caption else ""
        head = "".join(self._row(row, "th", grid) for row in grid.head)
        body = "\n".join(self._row(row, "td", grid) for row in grid.body)
        notes = "".join(f'<p class="note">{html(note)}</p>' for note in grid.notes)
        table = f"<table>{head and f'<thead>{head}</thead>'}<tbody>{body}</tbody></table>"
        short = " short" if len(grid.body) <= _SHORT else ""
        return f'<div class="grid {grid.kind}{short}">{caption}{table}{notes}</div>'

    def _row(self, row: Row, tag: str, grid: Grid) -> str:
        cells = "".join(
            f"<{tag}{' class=words' if at in grid.words else ''}>{self.language.html(cell)}</{tag}>"
            for at, cell in enumerate(row.cells)
        )
        return f'<tr class="{row.style}">{cells}</tr>' if row.style else f"<tr>{cells}</tr>"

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
