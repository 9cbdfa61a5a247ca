"""The ``calsheet`` program."""

from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from calsheet import process
from calsheet.cli.encoding import tolerate_any_console
from calsheet.version import __version__

_COMMANDS = ("certify", "compute", "evaluate", "mirror", "audit", "reproduce", "sign", "verify", "new")

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _name in _COMMANDS:
    if find_spec(f"calsheet.cli.{_name}"):
        app.command()(getattr(import_module(f"calsheet.cli.{_name}"), _name))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"calsheet {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Calibration workbooks in, worked tables and certificates out.

    Exit status: 0 done; 1 the check said no; 2 bad input or usage.
    """


def main() -> None:
    process.tune()
    tolerate_any_console()
    app(prog_name="calsheet")
