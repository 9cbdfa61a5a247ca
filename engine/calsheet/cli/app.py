"""The ``calsheet`` program."""

from typing import Annotated

import typer

from calsheet import process
from calsheet.cli.audit import audit
from calsheet.cli.certify import certify
from calsheet.cli.compute import compute
from calsheet.cli.encoding import tolerate_any_console
from calsheet.cli.evaluate import evaluate
from calsheet.cli.mirror import mirror
from calsheet.cli.new import new
from calsheet.cli.reproduce import reproduce
from calsheet.cli.sign import sign
from calsheet.cli.verify import verify
from calsheet.version import __version__

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _command in (certify, compute, evaluate, mirror, audit, reproduce, sign, verify, new):
    app.command()(_command)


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
