"""`serve` fires on the very nights that `status --check` expects."""

import asyncio
from datetime import UTC, date, datetime, timedelta
from itertools import product

import pytest

from ropedata import load_site
from ropedata.errors import SiteError
from tests.fixtures.messages import refused

START = datetime(2026, 1, 1, tzinfo=UTC)


def schedule_of(folder, cron):
    (folder / "site.toml").write_text(f'[schedule]\ncron = "{cron}"')
    return load_site(folder / "site.toml").schedule


@pytest.mark.parametrize(
    ("cron", "before", "last"),
    [
        ("0 2 * * L5", date(2026, 2, 26), date(2026, 1, 30)),
        ("0 2 */2 * 1", date(2026, 1, 13), date(2026, 1, 12)),  # A Monday, though an even day.
        ("0 2 */2 * 1", date(2026, 1, 8), date(2026, 1, 7)),  # An odd day, though a Wednesday.
        ("0 2 1-31 * 1", date(2026, 1, 9), date(2026, 1, 8)),
        ("0 2 L jul *", date(2026, 1, 1), date(2025, 7, 31)),
    ],
)
def test_the_last_night_of_a_schedule(tmp_path, cron, before, last):
    midnight = datetime.combine(before, START.timetz())
    assert schedule_of(tmp_path, cron).last_firing(midnight).date() == last


@pytest.mark.parametrize("cron", ["0 2 * * 5L", "0 2 LW * *", "0 2 1 * L5", "0 2 * * L5,1"])
def test_what_prefect_cannot_keep_is_refused_with_what_it_can(tmp_path, cron):
    with refused(SiteError, "schedule.cron", '"L5"'):
        schedule_of(tmp_path, cron)


@pytest.mark.slow
def test_prefect_reads_each_schedule_as_we_do(tmp_path):
    from prefect.server.schemas.schedules import CronSchedule

    days = "*", "L", "1,L", "*/2", "*/1", "1-31", "2/5", "9-9"
    weekdays = "*", "7", "1", "mon-fri", "1/2", "*/2", "0-6", "5-7", "3-3"
    lines = [f"0 2 {day} * {weekday}" for day, weekday in product(days, weekdays)]
    lines += ["0 2 * * L5", "0 2 * * 1#1,L7", "*/20 3-3 * 2/3 fri#2", "0 2 * * * 45", "@weekly"]
    for schedule in (schedule_of(tmp_path, line) for line in lines):
        fired = asyncio.run(CronSchedule(cron=schedule.explicit_cron).get_dates(n=12, start=START))
        fired = [datetime.fromtimestamp(each.timestamp(), UTC) for each in fired]
        before = [schedule.last_firing(each - timedelta(seconds=1)) for each in fired[1:]]
        assert before == fired[:-1], schedule.cron
