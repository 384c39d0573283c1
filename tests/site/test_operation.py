"""The keys that say when a site is run, and who is told."""

import asyncio
from contextlib import suppress

import pytest

from ropedata import load_site
from ropedata.errors import SiteError
from tests.fixtures.messages import refused


@pytest.mark.parametrize(
    ("toml", "named"),
    [
        ('[schedule]\ncron = "nightly"', ["schedule.cron", '"nightly"']),
        ('[schedule]\ncron = "0 25 * * *"', ["schedule.cron", "bad hour"]),
        ('[schedule]\ncron = "0 2 31 2 *"', ["schedule.cron", "bad day-of-month"]),
        ('[schedule]\nnotify = ["json://a", "hunter2"]', ["schedule.notify[2]", "Apprise"]),
        ('[schedule]\nnotify = { url = "json://hunter2" }', ["schedule.notify", "list"]),
        ('[schedule]\nheartbeat = "hunter2"', ["schedule.heartbeat", "https://"]),
        ("[schedule]\ntimeout = 60", ["schedule.timeout", 60, "unit"]),
        ('[execution]\ndask = "hunter2"', ["execution.dask", '"local"']),
    ],
)
def test_a_wrong_key_of_operation_is_named_and_no_token_is_repeated(tmp_path, toml, named):
    (tmp_path / "site.toml").write_text(toml)
    with refused(SiteError, *named, but_not=["hunter2"]):
        load_site(tmp_path / "site.toml")


@pytest.mark.parametrize("cron", ["30 1 * * mon-fri", "*/15 * * * *", "0 2 * * * 45", "@daily"])
def test_usual_schedules_are_accepted(tmp_path, cron):
    (tmp_path / "site.toml").write_text(f'[schedule]\ncron = "{cron}"')
    assert load_site(tmp_path / "site.toml").schedule.cron == cron


@pytest.mark.slow
def test_every_schedule_that_is_accepted_is_one_that_prefect_fires_on(tmp_path):
    from prefect.server.schemas.schedules import CronSchedule

    days = "*", "L", "LW", "lw", "15W", "1,L", "L/2", "1-L", "1", "*/2"
    weekdays = "*", "5L", "friL", "L5", "5#2", "5#1,6", "1#1,2#2", "7", "sat-sun", "1/2"
    accepted = []
    for cron in (f"0 2 {day} * {weekday}" for day in days for weekday in weekdays):
        (tmp_path / "site.toml").write_text(f'[schedule]\ncron = "{cron}"')
        with suppress(SiteError):
            accepted.append(load_site(tmp_path / "site.toml").schedule.cron)
    assert {"0 2 L * *", "0 2 * * 5#2"} <= set(accepted)
    for cron in accepted:
        assert asyncio.run(CronSchedule(cron=cron).get_dates(n=1)), cron
