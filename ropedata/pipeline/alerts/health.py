"""A site's health in one line and one code, as Nagios, Zabbix and their like expect it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from ropedata.pipeline.alerts.audience import cause_of
from ropedata.site import Site, load_site
from ropedata.store import Release, open_store
from ropedata.store.releases import records
from ropedata.store.run_log import last_watch

WELL, WARNING, CRITICAL, UNKNOWN = range(4)
_WORDS = "OK", "WARNING", "CRITICAL", "UNKNOWN"
_FINDINGS_SHOWN = 4
# The system's scheduler may keep another hour than the site's `cron`.
_ALLOWANCE = timedelta(days=1)
_STATES = {
    "inspect": (CRITICAL, "needs inspection"),
    "overdue": (CRITICAL, "is overdue"),
    "measure": (WARNING, "must be measured again"),
    "soon": (WARNING, "comes due soon"),
    "watch": (WARNING, "still stretches faster than it should"),
}


@dataclass(frozen=True)
class Health:
    code: int
    line: str


def check(site_path: Path, store: Path | None) -> Health:
    """Never raises, since a monitor would read any other exit code as one of these."""
    try:
        site = load_site(site_path)
        release = open_store(site.store_path(store)).latest()
        found = [
            *_age(site, release),
            *_ropes(release),
            *_problems(site.store_path(store), release),
        ]
    except Exception as error:
        return _health(UNKNOWN, cause_of(error))
    found.sort(key=lambda finding: -finding[0])
    shown = [text for _, text in found[:_FINDINGS_SHOWN]] or ["nothing needs attention"]
    if len(found) > _FINDINGS_SHOWN:
        shown.append(f"and {len(found) - _FINDINGS_SHOWN} more")
    code = found[0][0] if found else WELL
    return _health(code, f"{site.name}, as of {release.as_of}: {'; '.join(shown)}")


def _health(code: int, text: str) -> Health:
    """To a monitor, a bar starts the performance data."""
    return Health(code, f"{_WORDS[code]}: {' '.join(text.replace('|', '/').split())}")


def _age(site: Site, release: Release) -> Iterator[tuple[int, str]]:
    expected = site.schedule.last_firing(datetime.now(site.zone) - _ALLOWANCE)
    if release.as_of > site.today():
        yield CRITICAL, f"{release.name} is dated in the future, and hides today's results"
    elif expected and release.as_of < expected.date():
        yield CRITICAL, f"no fresh release for {(site.today() - release.as_of).days} days"


def _ropes(release: Release) -> Iterator[tuple[int, str]]:
    alarms = release.table("alarms")
    for row in records(alarms[~alarms["acknowledged"] & (alarms["alarm"] != "measure")]):
        yield CRITICAL, f"alarm {row.alarm} on {row.subject}"
    for row in records(release.table("regulation")):
        if row.state in _STATES:
            code, words = _STATES[row.state]
            if row.state == "measure" and row.beyond_limit:
                code, words = CRITICAL, f"reads beyond its limit, and {words}"
            yield code, f"hoist {row.hoist} {words}"


def _problems(store: Path, release: Release) -> Iterator[tuple[int, str]]:
    """The log also has the problems that no release can: of delivery, and of the run itself."""
    run = last_watch(store)
    if run and run.outcome == "failed":
        yield WARNING, f"the last run failed: {run.problems[0]}"
    elif problems := (run.problems if run else ()) or release.problems():
        yield WARNING, problems[0] if len(problems) == 1 else f"problems, such as {problems[0]}"
