"""ropedata report: the HTML page of a release."""

from pathlib import Path
from typing import Annotated

import typer

from ropedata.cli.options import AsJson, SiteFile, StoreFolder
from ropedata.cli.terminal import say, say_json
from ropedata.errors import RopedataError


def report(
    site: SiteFile,
    store: StoreFolder = None,
    release: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its name or date. Default: the latest.")
    ] = None,
    subject: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Draw this rope, hoist, type or specimen. Repeatable."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: in the store's folder.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write the HTML page of a release."""
    from ropedata.pipeline.answers import answers_in_own_files
    from ropedata.report import REPORT_FILE, write_report
    from ropedata.site import load_site
    from ropedata.store import open_store

    loaded = load_site(site)
    opened = open_store(loaded.store_path(store))
    latest = opened.latest()
    chosen = latest if release is None else opened.release(release)
    # The store's own page is always that of the latest release.
    name = REPORT_FILE if chosen == latest else f"report-{chosen.name}.html"
    path = (output or opened.path / name).resolve()
    if path.is_relative_to(latest.path.parent.resolve()):
        raise RopedataError(f"{path}: releases never change. Give --output another folder.")
    write_report(opened, chosen, path, subject or (), answers_in_own_files(loaded, chosen))
    if as_json:
        say_json({"release": chosen.name, "report": str(path)})
    else:
        say(f"Report: {path}")
