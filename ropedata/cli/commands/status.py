"""ropedata status: the latest release for a person, a program or a monitoring system."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from ropedata.cli.options import AsJson, SiteFile, StoreFolder
from ropedata.cli.terminal import say, say_json, warn

if TYPE_CHECKING:
    import pandas as pd

    from ropedata.store import Release

_OLD_AFTER_DAYS = 2
_JSON_TABLES = "regulation", "alarms", "plan", "parameters"


def status(
    site: SiteFile,
    store: StoreFolder = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Cut no list short, and give every parameter.")
    ] = False,
    check: Annotated[
        bool,
        typer.Option(
            "--check", help="One line, and exit 0 (well), 1 (warning), 2 (critical) or 3 (unknown)."
        ),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Say what to do, on which rope, by when, and why.

    The JSON has `release`, `as_of`, `timezone`, `problems`, and the tables `regulation`, `alarms`,
    `plan` and `parameters`, in SI. Beside each UTC time stands the site's date.
    """
    from ropedata.site import load_site
    from ropedata.store import open_store

    if check:
        _check(site, store, as_json)
    loaded = load_site(site)
    release = open_store(loaded.store_path(store)).latest()
    if (age := (loaded.today() - release.as_of).days) > _OLD_AFTER_DAYS:
        warn(f'These results are {age} days old. "ropedata run" brings them up to date.')
    if as_json:
        say_json(
            {
                "release": release.name,
                "as_of": release.as_of,
                "timezone": release.timezone,
                "problems": release.problems(),
                **{name: _with_dates(release, release.table(name)) for name in _JSON_TABLES},
            }
        )
    else:
        show_status(release, everything)


def show_status(release: "Release", everything: bool = False) -> None:
    from ropedata.cli.briefing import Briefing

    Briefing(release, everything).show()


def _check(site: Path, store: Path | None, as_json: bool) -> NoReturn:
    from ropedata.pipeline.alerts import health

    found = health.check(site, store)
    if as_json:
        say_json(vars(found))
    else:
        say(found.line)
    raise typer.Exit(found.code)


def _with_dates(release: "Release", table: "pd.DataFrame") -> "pd.DataFrame":
    """Beside each UTC time, the date at the site, which may be another."""
    table = table.drop(columns="due_date", errors="ignore")
    for column in table.select_dtypes("datetimetz").columns:
        dates = table[column].dt.tz_convert(release.timezone).dt.strftime("%Y-%m-%d")
        table.insert(list(table.columns).index(column) + 1, f"{column}_date", dates)
    return table
