"""ropedata diff: what changed between two releases, and what that moved."""

from typing import Annotated

import typer

from ropedata.cli.options import AsJson, SiteFile, StoreFolder
from ropedata.cli.terminal import say, say_indented, say_json
from ropedata.errors import StoreError

_HEADINGS = {
    "files": "Files",
    "settings": "Site file (values in SI)",
    "code": "Code",
    "hoists": "States and dates",
    "alarms": "Alarms",
    "parameters": "Values that moved by more than their standard error",
}


def diff(
    site: SiteFile,
    old: Annotated[
        str | None, typer.Argument(metavar="[OLD]", help="Name or date. Default: that before NEW.")
    ] = None,
    new: Annotated[
        str | None, typer.Argument(metavar="[NEW]", help="Name or date. Default: the latest.")
    ] = None,
    store: StoreFolder = None,
    as_json: AsJson = False,
) -> None:
    """Say what changed between two releases, and what that moved."""
    from ropedata.site import load_site
    from ropedata.store import open_store
    from ropedata.wording.differences import differences

    opened = open_store(load_site(site).store_path(store))
    if old is None and len(opened.releases()) < 2:
        raise StoreError(f"{opened.path} has only one release. Compare after the next run.")
    later = opened.latest() if new is None else opened.release(new)
    found = differences(opened.release(old or opened.releases()[-2]), later)
    if as_json:
        say_json(vars(found))
        return
    say(f"From {found.old} to {found.new}", "bold")
    for name, heading in _HEADINGS.items():
        if lines := getattr(found, name):
            say(f"\n{heading}", "bold")
            for line in lines:
                say_indented(f"  {line}")
    if not (found.hoists or found.alarms or found.parameters):
        say("\nNo state, date or value moved by more than its noise.")
