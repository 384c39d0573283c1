"""`ropedata inspect`: what was understood of a file."""

from dataclasses import asdict
from datetime import datetime, time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ropedata.cli.options import AsJson
from ropedata.cli.terminal import say, say_json, say_table, warn

if TYPE_CHECKING:
    from ropedata.readers.summary import Summary


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file of any supported format.")],
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this sheet or TDMS group.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The text's encoding, such as cp1251.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help='The decimal mark: "." or ",".')
    ] = None,
    dayfirst: Annotated[
        bool | None, typer.Option("--dayfirst/--monthfirst", help="How to read 03/04/2025.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show a file's format, channels, units and roles as they were understood."""
    from ropedata.measurements.columns.recognition import roles_in
    from ropedata.readers.document import Request
    from ropedata.readers.summary import summarise

    sheets = () if sheet is None else (sheet,)
    request = Request(file, file.name, encoding, decimal, dayfirst, sheets=sheets)
    summary = summarise(request, roles_in)
    for warning in summary.warnings:
        warn(warning)
    if as_json:
        say_json(asdict(summary))
    else:
        _show(file, summary)


def _show(file: Path, summary: "Summary") -> None:
    since = f", from {_cell(summary.start)}" if summary.start else ""
    say(f"{file.name}: {summary.format}{since}", "bold")
    columns = ["name", "unit", "samples", "missing", "first", "last", "mean"]
    if any(channel.role for channel in summary.channels):
        columns.insert(2, "role")
    if any(channel.sheet for channel in summary.channels):
        columns.insert(0, "sheet")
    if len({channel.start for channel in summary.channels}) > 1:
        columns.append("start")
    say_table(columns, ([_cell(getattr(c, name)) for name in columns] for c in summary.channels))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value + 0.0:.7g}"
    if isinstance(value, datetime) and value.time() == time() and not value.tzinfo:
        return str(value.date())
    return "" if value is None else str(value)
