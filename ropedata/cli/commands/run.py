"""The commands that write to a store: run, demo and forget."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ropedata.cli.commands.status import show_status
from ropedata.cli.options import AsJson, AsOf, Direct, SiteFile, StoreFolder
from ropedata.cli.terminal import progress, say, say_json, warn

if TYPE_CHECKING:
    from ropedata.pipeline.run import RunResult

_WARNINGS_SHOWN = 20
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write the HTML page.")]


def run(
    site: SiteFile,
    as_of: AsOf = None,
    store: StoreFolder = None,
    no_report: NoReport = False,
    direct: Direct = False,
    as_json: AsJson = False,
) -> None:
    """Ingest, calibrate, publish and report.

    Exits 1 if something needs mending (a file, a fit, a message that could not be sent), and 2
    if nothing was done.
    """
    _finish(_run(site, as_of and as_of.date(), store, no_report, direct), as_json)


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("ropedata-demo"),
    store: StoreFolder = None,
    no_report: NoReport = False,
    direct: Direct = False,
    as_json: AsJson = False,
) -> None:
    """Copy the simulated example mine, and run it as of its last reading."""
    from ropedata.pipeline.example import copy_example, last_reading
    from ropedata.site import load_site

    site = copy_example(folder)
    result = _run(site, last_reading(load_site(site)), store, no_report, direct)
    if not as_json:
        show_status(result.release)
        say(f"\nSite file: {site}")
    _finish(result, as_json)


def forget(
    site: SiteFile,
    file: Annotated[str, typer.Argument(metavar="FILE", help="As the inputs table names it.")],
    store: StoreFolder = None,
) -> None:
    """Drop a vanished file's archived readings, or accept that a file has lost rows."""
    from ropedata.pipeline import ingest
    from ropedata.site import load_site

    loaded = load_site(site)
    rows = ingest.forget(loaded, loaded.store_path(store), file)
    done = f"Forgot {rows} archived rows of {file}." if rows else f"Accepted the loss in {file}."
    say(f"{done} Past releases are unchanged.")


def _run(
    site: Path, as_of: date | None, store: Path | None, no_report: bool, direct: bool
) -> "RunResult":
    with progress("start") as stage:
        from ropedata.flows.supervisor import Order, supervise
        from ropedata.pipeline.startup import load_for_run

        loaded = load_for_run(site, store)
        days, folder = [as_of or loaded.today()], loaded.store_path(store)
        [result] = supervise(Order(loaded, days, folder, not no_report, direct), stage)
        return result


def _finish(result: "RunResult", as_json: bool) -> None:
    from ropedata.pipeline.run import outcome_of

    for warning in result.warnings[:_WARNINGS_SHOWN]:
        warn(warning)
    if len(result.warnings) > _WARNINGS_SHOWN:
        warn(f"{len(result.warnings) - _WARNINGS_SHOWN} more warnings are in the inputs table.")
    for problem in result.problems:
        warn(problem, "red")
    release, report = result.release, result.report and result.report.resolve()
    if as_json:
        paths = {"path": str(release.path.resolve()), "report": report and str(report)}
        say_json(vars(result) | {"release": release.name} | paths)
    else:
        say(outcome_of(result))
        if report:
            say(f"Report: {report}")
    if result.problems:
        raise typer.Exit(1)
