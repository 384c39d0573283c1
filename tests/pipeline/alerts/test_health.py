"""`status --check`, as a monitor sees it."""

from datetime import timedelta

import pytest

from datasets.simulation.ropes import Rope
from ropedata.errors import StoreError
from ropedata.store.writing import writing
from tests.fixtures.messages import assert_names
from tests.fixtures.mine import Mine, append, replace_in, today

pytestmark = pytest.mark.slow


def healthy(folder, slip=0.0):
    rope = Rope("R0", age=300, every=2, end=today(), extra=lambda age: slip * (age > 290))
    mine = Mine.simulate(folder, [rope])
    replace_in(mine.site, '"300 mm"', '"3000 mm"')
    return mine


@pytest.fixture
def assert_health(command):
    def check(mine, code, *named):
        found, said, _ = command("status", mine.site, "--check")
        assert (found, said.count("\n")) == (code, 1), said
        assert_names(said, *named)

    return check


def test_from_no_release_through_a_stale_one_to_well(tmp_path, assert_health):
    mine = healthy(tmp_path)
    assert_health(mine, 3, "UNKNOWN")
    mine.run(as_of=today() - timedelta(3))
    assert_health(mine, 2, "CRITICAL", "3 days")
    mine.run(as_of=today() - timedelta(1))
    assert_health(mine, 0, "OK")
    append(mine.site, "\n[hoists")
    assert_health(mine, 3, "site.toml", "TOML")


def test_a_release_is_fresh_by_the_sites_own_schedule(tmp_path, assert_health):
    mine, last = healthy(tmp_path), today() - timedelta(5)
    mine.add(f'[schedule]\ncron = "0 2 * * {last.isoweekday()}"')
    mine.run(as_of=last)
    assert_health(mine, 0, "OK")


def test_a_failed_run_or_a_problem_is_a_warning_and_an_overdue_hoist_is_critical(
    tmp_path, assert_health
):
    mine = healthy(tmp_path)
    mine.run(as_of=None)
    with writing(mine.store), pytest.raises(StoreError):
        mine.run(as_of=None)
    assert_health(mine, 1, "WARNING", "failed", "another run")
    mine.log("junk").write_bytes(b"\x00\xff" * 99)
    mine.run(as_of=None)
    assert_health(mine, 1, "junk.csv")
    replace_in(mine.site, '"3000 mm"', '"1 mm"')
    mine.run(as_of=None)
    assert_health(mine, 2, "H-R0", "overdue")


def test_an_alarm_is_critical(tmp_path, assert_health):
    mine = healthy(tmp_path, slip=0.15)
    mine.run(as_of=None)
    assert_health(mine, 2, "unexplained-step", "R0")
