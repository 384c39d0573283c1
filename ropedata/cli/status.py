"""ropedata status: the latest release in one screen, the most urgent first."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from ropedata.cli.options import AsJson, SiteFile, StoreFolder
from ropedata.cli.terminal import say, say_json, say_table, warn
from ropedata.cli.wording import UNKNOWN, millimetres, records, say_parameters

if TYPE_CHECKING:
    import pandas as pd

    from ropedata.store import Release

_ROWS = 8
_OLD_AFTER_DAYS = 2
_DETAIL = ("amplitude", "log_slope", "steady_rate", "load_factor", "thermal_expansion")


def status(
    site: SiteFile,
    store: StoreFolder = None,
    everything: Annotated[bool, typer.Option("--all", help="Cut no list short.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show the latest release: alarms, due dates, coming cuts and parameters."""
    from ropedata.site import load_site
    from ropedata.store import open_store

    loaded = load_site(site)
    release = open_store(loaded.store_path(store)).latest()
    if (age := (loaded.today() - release.as_of).days) > _OLD_AFTER_DAYS:
        warn(f'This release is {age} days old. "ropedata run" makes a new one.')
    if as_json:
        names = "regulation", "alarms", "plan", "parameters"
        tables = {name: release.table(name) for name in names}
        say_json({"release": release.name, "as_of": release.as_of, **tables})
    else:
        show_status(release, None if everything else _ROWS)


def show_status(release: "Release", most: int | None = _ROWS) -> None:
    say(f"{release.site_name}, as of {release.as_of} (release {release.name})", "bold")
    _alarms(release.table("alarms"), most)
    _troubles(release, most)
    _hoists(release, most)
    _plan(release, most)
    _parameters(release.table("parameters"), most)


def _alarms(alarms: "pd.DataFrame", most: int | None) -> None:
    standing = alarms[~alarms["acknowledged"]]
    say()
    for alarm in records(standing[:most]):
        say(f"ALARM {alarm.alarm}, {alarm.subject}: {alarm.message}", "red")
    _more(standing, most, "alarms")
    if standing.empty:
        say("No alarm needs attention." if len(alarms) else "No alarms.")
    if len(standing) < len(alarms):
        say(f"Acknowledged alarms: {len(alarms) - len(standing)}.")


def _troubles(release: "Release", most: int | None) -> None:
    problems = release.problems()
    for problem in problems[:most]:
        say(f"PROBLEM {problem}", "yellow")
    _more(problems, most, "problems")


def _hoists(release: "Release", most: int | None) -> None:
    hoists = release.table("regulation").dropna(subset="basis")
    if hoists.empty:
        return
    say()
    say_table(
        ["Hoist", "State", "Excess", "Tolerance", "Due", "Earliest", "Latest", "Take up"],
        (
            [
                row.hoist,
                row.state,
                millimetres(row.excess_m),
                millimetres(row.tolerance_m),
                *(
                    UNKNOWN if row.state in ("inspect", "unknown") else _day(time, release)
                    for time in (row.due, row.due_earliest, row.due_latest)
                ),
                millimetres(row.take_up_m),
            ]
            for row in records(hoists[:most])
        ),
    )
    _more(hoists, most, "hoists")
    for message, alike in hoists[:most].groupby("message", sort=False):
        if message:
            say(f"{', '.join(alike['hoist'])}: {message!s}")


def _plan(release: "Release", most: int | None) -> None:
    plan = release.table("plan").sort_values("due", kind="stable")
    cuts = list(plan.groupby(["due", "hoist"], sort=False))
    if not cuts:
        return
    say()
    say_table(
        ["Coming year", "Hoist", "Take up"],
        (
            [
                _day(due, release),
                str(hoist),
                ", ".join(f"{row.rope} {millimetres(row.take_up_m)}" for row in records(ropes)),
            ]
            for (due, hoist), ropes in cuts[:most]
        ),
    )
    _more(cuts, most, "regulations")


def _parameters(parameters: "pd.DataFrame", most: int | None) -> None:
    """In brief, a rope type speaks for its ropes."""
    shown = parameters
    if most is not None:
        brief = parameters[(parameters["subject_kind"] != "rope") & parameters["value"].notna()]
        shown = brief[~brief["parameter"].isin(_DETAIL)][: 2 * most]
    if len(shown):
        say()
        say_parameters(shown)
    _more(parameters, len(shown), "parameters")


def _more(rows: "pd.DataFrame | list[Any]", shown: int | None, what: str) -> None:
    if shown is not None and len(rows) > shown:
        say(f"… and {len(rows) - shown} more {what}: status --all lists them.", "dim")


def _day(time: Any, release: "Release") -> str:
    return f"{time.tz_convert(release.timezone):%Y-%m-%d}" if time == time else "over a year"
