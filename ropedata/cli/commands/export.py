"""ropedata export: the regulation book."""

from pathlib import Path
from typing import Annotated

import typer

from ropedata.cli.options import SiteFile, StoreFolder
from ropedata.cli.terminal import say
from ropedata.errors import RopedataError


def export(
    site: SiteFile,
    output: Annotated[Path, typer.Option(metavar="FILE.xlsx", help="The workbook to write.")],
    store: StoreFolder = None,
    release: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its name or date. Default: the latest.")
    ] = None,
) -> None:
    """Write the regulation book as a workbook."""
    from ropedata.report.book import write_book
    from ropedata.site import load_site
    from ropedata.store import open_store

    loaded, path = load_site(site), output.resolve()
    opened = open_store(loaded.store_path(store))
    chosen = opened.latest() if release is None else opened.release(release)
    logs = {(loaded.path.parent / file).resolve() for file in chosen.table("inputs")["file"]}
    if path in logs or path.is_relative_to(chosen.path.parent.resolve()):
        raise RopedataError(f"{path} would replace a log or a release. Give another --output.")
    write_book(chosen, path)
    say(f"Regulation book: {path}")
