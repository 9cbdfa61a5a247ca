"""Showing documents and messages. A user's text is never taken for markup."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from calsheet.errors import CalsheetError, RejectedError, unexpected
from calsheet.language import LANGUAGES, Content, Language, Symbol, Text
from calsheet.methods.progress import watched

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress

    from calsheet.writing.document import Block, Grid, Part

DONE, SAID_NO, BAD_INPUT = 0, 1, 2


@contextmanager
def terminal_for(code: str | None) -> Iterator[Terminal]:
    """The terminal of one command. Any error ends it with a message and an exit status, never a traceback."""
    terminal = Terminal(LANGUAGES[code or "en"])
    try:
        yield terminal
    except BrokenPipeError:
        raise
    except Exception as failure:
        error = failure if isinstance(failure, CalsheetError) else unexpected(failure)
        terminal.error(error)
    raise typer.Exit(terminal.status)


@dataclass
class Terminal:
    """Results go to standard output and messages to standard error. ``status`` is the highest so far."""

    language: Language
    status: int = DONE

    @cached_property
    def _out(self) -> Console:
        return _console(stderr=False)

    @cached_property
    def _err(self) -> Console:
        return _console(stderr=True)

    def end_with(self, status: int) -> None:
        self.status = max(self.status, status)

    def say(self, content: Content, style: str = "") -> None:
        self._out.print(self.language.plain(content), style=style, soft_wrap=True)

    def warn(self, text: Text) -> None:
        self._err.print(
            self.language.plain(Text("Warning: {text}", text=text)), style="yellow", soft_wrap=True
        )

    def error(self, error: CalsheetError) -> None:
        message = Text("Error: {text}", text=error.message(self.language))
        self._err.print(self.language.plain(message), style="red", soft_wrap=True)
        self.end_with(SAID_NO if isinstance(error, RejectedError) else BAD_INPUT)

    def json(self, document: dict[str, Any]) -> None:
        from calsheet.writing.result_json import json_text

        # Escapes survive every console and every redirection.
        sys.stdout.write(json_text(document, ascii_only=True))

    def parts(self, parts: Iterable[Part]) -> None:
        from calsheet.methods.plot import Plot

        for part in parts:
            if blocks := [block for block in part.blocks if not isinstance(block, Plot)]:
                self.say("")
                self.say(part.title, "bold underline")
                self.blocks(blocks)

    def blocks(self, blocks: Iterable[Block]) -> None:
        from calsheet.cli.columns import GAP
        from calsheet.methods.report import Equation, Verdict
        from calsheet.writing.document import Grid

        for block in blocks:
            match block:
                case Equation(notation):
                    self.say(Text("    {equation}", equation=Symbol(notation)))
                case Verdict(passed, text):
                    self.say(text, {True: "green", False: "bold red", None: "yellow"}[passed])
                case Grid():
                    widths = [width + GAP for width in block.widths(self.language)]
                    for panel in block.panels(widths, self._out.width):
                        self._grid(panel)
                case Text():
                    self.say(block)

    def _grid(self, grid: Grid) -> None:
        from calsheet.cli.columns import lines_of

        self.say("")
        if grid.caption:
            self.say(grid.caption, "bold")
        for bold, lines in groupby(lines_of(grid, self.language, self._out.width), key=lambda line: line[1]):
            self._out.out("\n".join(line for line, _ in lines), style="bold" if bold else "")
        for note in grid.notes:
            self.say(note, "dim")

    def summary(self, states: Sequence[tuple[Path, Content]]) -> None:
        """What became of each file of a batch."""
        from calsheet.writing.document import Grid, Row

        rows = tuple(Row([str(book), state]) for book, state in states)
        self._grid(Grid("", (Row([Text("File"), Text("Outcome")]),), rows, words=frozenset({0, 1})))

    @contextmanager
    def long_run(self) -> Iterator[None]:
        """A bar for any calculation within that reports its progress, from its first report on."""
        with ExitStack() as stack:
            bars: list[Progress] = []

            def show(done: int, total: int) -> None:
                if not bars and self._err.is_terminal:
                    bars.append(stack.enter_context(self._bar(Text("Monte Carlo trials"), total)))
                for bar in bars:
                    bar.update(bar.task_ids[0], completed=done, total=total)

            stack.enter_context(watched(show))
            yield

    @contextmanager
    def progress(self, description: Text, total: int) -> Iterator[Callable[[object], None]]:
        """A bar, where there is a person to see it, and the function that moves it on by one."""
        if total < 2 or not self._err.is_terminal:
            yield lambda _: None
            return
        with self._bar(description, total) as bar:
            yield lambda _: bar.advance(bar.task_ids[0])

    def _bar(self, description: Text, total: int) -> Progress:
        from rich.progress import MofNCompleteColumn, Progress

        bar = Progress(
            *Progress.get_default_columns(), MofNCompleteColumn(), console=self._err, transient=True
        )
        bar.add_task(self.language.plain(description), total=total)
        return bar


def _console(*, stderr: bool) -> Console:
    from rich.console import Console

    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = max(console.width, 150)
    return console
