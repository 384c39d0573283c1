"""The command line: `commands`, and the options and printing that they share."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from ropedata.cli.commands.backfill import backfill
from ropedata.cli.commands.backtest import backtest
from ropedata.cli.commands.check import check
from ropedata.cli.commands.diff import diff
from ropedata.cli.commands.export import export
from ropedata.cli.commands.fit import fit
from ropedata.cli.commands.init import init
from ropedata.cli.commands.inspect import inspect
from ropedata.cli.commands.prune import prune
from ropedata.cli.commands.report import report
from ropedata.cli.commands.run import demo, forget, run
from ropedata.cli.commands.serve import serve
from ropedata.cli.commands.status import status
from ropedata.cli.terminal import say, warn
from ropedata.errors import RopedataError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_COMMANDS = (
    *(demo, init, run, backfill, serve, status, report, export, diff),
    *(backtest, check, forget, prune, fit, inspect),
)
for command in _COMMANDS:
    app.command(short_help=(command.__doc__ or "").partition("\n")[0])(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"ropedata {version('ropedata')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Calibrate mine-hoist models from monitoring data, and learn when a rope must be shortened.

    ropedata advises. It never declares a rope safe, and replaces no statutory inspection.
    """


def main() -> None:
    # No command gains by threads in the linear algebra, so they are not even started.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # A run makes many small objects and few cycles, so frequent collections find nothing.
    gc.set_threshold(50_000)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # A Windows pipe cannot encode every name.
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="ropedata")
    except RopedataError as error:
        warn(str(error), "red")
        sys.exit(2)
