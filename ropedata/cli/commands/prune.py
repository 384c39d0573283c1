"""ropedata prune: thins a store's old releases."""

from typing import Annotated

import typer

from ropedata.cli.options import AsJson, SiteFile, StoreFolder
from ropedata.cli.terminal import say, say_json, warn


def prune(
    site: SiteFile,
    store: StoreFolder = None,
    keep_days: Annotated[
        int,
        typer.Option(
            "--keep-days", min=0, max=99_999, metavar="N", help="Keep all of the last N days."
        ),
    ] = 90,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would go.")] = False,
    as_json: AsJson = False,
) -> None:
    """Thin old releases to one a month.

    The archive, the latest release and what an open alarm needs always stay. Exits 1 if a release
    could not be removed.
    """
    from ropedata.site import load_site
    from ropedata.store import pruning

    loaded = load_site(site)
    done = pruning.prune(loaded.store_path(store), loaded.today(), keep_days, dry_run)
    if as_json:
        say_json(vars(done))
    else:
        for name in done.removed if dry_run else ():
            say(name)
        verb = "Would remove" if dry_run else "Removed"
        say(f"{verb}: {len(done.removed)} ({done.bytes_freed / 1e6:.1f} MB). Kept: {done.kept}.")
    for problem in done.problems:
        warn(problem, "red")
    if done.problems:
        raise typer.Exit(1)
