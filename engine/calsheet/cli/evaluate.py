"""``calsheet evaluate``."""

from pathlib import Path
from typing import Annotated

import typer

from calsheet.cli.options import AsJson, LanguageOption
from calsheet.cli.terminal import terminal_for
from calsheet.errors import InputError, Place
from calsheet.language import Text


def evaluate(
    result: Annotated[Path, typer.Argument(help="A calibration's JSON or PDF.")],
    readings: Annotated[
        Path | None, typer.Argument(help="A workbook or CSV with columns y, u(y) or x, u(x).")
    ] = None,
    y: Annotated[
        list[str] | None,
        typer.Option("--y", metavar="NUMBER", help="A response, to find x. May be repeated."),
    ] = None,
    x: Annotated[
        list[str] | None,
        typer.Option("--x", metavar="NUMBER", help="A stimulus, to find y. May be repeated."),
    ] = None,
    u: Annotated[
        list[str] | None,
        typer.Option("--u", metavar="NUMBER", help="Its standard uncertainty: one for all, or one for each."),
    ] = None,
    as_json: AsJson = False,
    language: LanguageOption = None,
) -> None:
    """Use a calibration: find x from y, or y from x, with the uncertainty."""
    with terminal_for(language) as terminal:
        from calsheet.certificate.presentation import parts_of
        from calsheet.commands import evaluate as command
        from calsheet.reading import located
        from calsheet.writing.result_json import FORMAT, evaluations_json

        if [bool(readings), bool(x), bool(y)].count(True) != 1 or (readings and u):
            raise InputError(
                Text("give one of “--y”, “--x” or a file of readings; “--u” goes with the first two")
            )
        if readings:
            evaluations, warnings = command.evaluate_file(result, readings)
        else:
            with located({name: Place(f"--{name}") for name in "xyu"}, Place(result.name)):
                found = command.evaluate(
                    result, x=_numbers("x", x), y=_numbers("y", y), u=_numbers("u", u) or 0.0
                )
            evaluations, warnings = (found,), []
        warnings += [warning for evaluation in evaluations for warning in evaluation.warnings()]
        if as_json:
            said = [terminal.language.plain(warning) for warning in warnings]
            terminal.json({"format": FORMAT, **evaluations_json(evaluations), "warnings": said})
        else:
            terminal.parts(parts_of(section for evaluation in evaluations for section in evaluation.report()))
        for warning in warnings:
            terminal.warn(warning)


def _numbers(option: str, texts: list[str] | None) -> list[float] | None:
    from calsheet.reading.cells import Cell

    return [Cell(text, Place(f"--{option}")).number() for text in texts] if texts else None
