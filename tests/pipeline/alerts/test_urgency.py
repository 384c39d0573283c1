"""An alarm is sent as soon as it is found, whatever then befalls the run, and is sent once."""

import threading
from contextlib import contextmanager
from datetime import timedelta
from unittest.mock import patch

import psutil
import pytest

from datasets.simulation.ropes import END, Rope
from ropedata import load_site
from ropedata.errors import RopedataError, StoreError
from ropedata.flows.supervisor import Order, supervise
from ropedata.pipeline.run import Runner, run_site
from tests.fixtures.messages import assert_names, naming, refused
from tests.fixtures.mine import Mine, append, replace_in, supervised

pytestmark = pytest.mark.slow

SLIP = "unexplained-step", "R0"


@pytest.fixture
def mine(tmp_path, inbox):
    """Its one rope slipped ten days ago, and is not due for years."""
    mine = Mine.simulate(tmp_path, [Rope("R0", age=300, extra=lambda age: 0.15 * (age > 290))])
    replace_in(mine.site, '"300 mm"', '"3000 mm"')
    mine.add(f'[schedule]\nnotify = "{inbox.url}"')
    return mine


def assert_never_sent_again(mine, inbox):
    for days in 1, 2:
        alarms = mine.run(as_of=END + timedelta(days)).release.table("alarms")
        assert list(alarms["alarm"]) == ["unexplained-step"]
    assert inbox.take() == []


class OutOfMemory(Runner):
    def map(self, stage, work, items, files=False):
        if stage.startswith("fit creep"):
            raise MemoryError
        return super().map(stage, work, items)


def test_the_guards_alarm_arrives_though_a_fit_fails(mine, inbox):
    for _ in range(2):
        with pytest.raises(MemoryError):
            run_site(load_site(mine.site), END, mine.store, False, OutOfMemory())
    alarm, failure = inbox.take()
    assert_names(alarm, *SLIP)
    assert_names(failure, "MemoryError")
    assert_names(failure, "Simulated fleet", "failed")
    assert inbox.types == ["failure", "failure"]
    assert_never_sent_again(mine, inbox)


@contextmanager
def fits_that_never_end():
    """In the child, whose runner hangs at the first fit."""
    real = Runner.map

    def hanging(runner, stage, work, items, files=False):
        return real(runner, stage, work, items, files) if files else threading.Event().wait()

    with patch.object(Runner, "map", hanging):
        yield


def test_the_guards_alarm_arrives_though_a_fit_hangs(mine, inbox):
    order = Order(load_site(mine.site), [END], mine.store, False, True, fits_that_never_end)
    stages = []

    def kill_the_fit():
        if stages[-1:] == ["calibrate"]:
            stages.append("kill")
            [alarm] = inbox.take()
            assert_names(alarm, *SLIP)
            supervised(psutil.Process())[-1].kill()

    with refused(RopedataError, "ended", "memory"):
        next(supervise(order, stages.append, kill_the_fit))
    assert stages == ["ingest", "guard", "calibrate", "kill"]
    [failure] = inbox.take()
    assert_names(failure, "ended", "memory")
    assert_never_sent_again(mine, inbox)


def test_each_alarm_has_arrived_before_the_next_stage_begins(mine, inbox):
    arrived = {}
    mine.run(
        as_of=END + timedelta(40), progress=lambda stage: arrived.update({stage: inbox.take()})
    )
    assert arrived["guard"] == inbox.take() == []
    [of_the_guard], [of_the_fit] = arrived["calibrate"], arrived["publish"]
    assert_names(of_the_guard, *SLIP)
    assert_names(of_the_fit, "stale", "R0", but_not=["unexplained-step"])


def test_an_alarm_that_both_raise_anew_after_an_inspection_is_sent_once(tmp_path, inbox):
    failing = Rope("R0", age=300, extra=lambda age: 0.3 * ((age - 220).clip(0) / 80) ** 2)
    mine = Mine.simulate(tmp_path, [failing])
    mine.add(f'[schedule]\nnotify = "{inbox.url}"')
    append(tmp_path / "events.csv", f"R0,{END - timedelta(36)} 12:00:00,inspected,\n")
    mine.run()
    assert len(naming("\n".join(inbox.take()), "accelerating", "R0")) == 1


@pytest.mark.parametrize("in_the_way", ["store", "store/releases"])
def test_an_alarm_arrives_though_the_store_cannot_be_written(mine, inbox, in_the_way):
    (mine.folder / in_the_way).parent.mkdir(exist_ok=True)
    (mine.folder / in_the_way).touch()
    with refused(StoreError, mine.store, "written"):
        mine.run()
    alarm, failure = inbox.take()
    assert_names(alarm, *SLIP)
    assert_names(failure, mine.store, "written")


def test_a_run_that_cannot_begin_is_told(mine, inbox):
    order = Order(load_site(mine.site), [END], mine.store, False, True, (mine.folder / "no").open)
    with refused(RopedataError, "FileNotFoundError"):
        next(supervise(order))
    assert_names(inbox.take()[0], "Simulated fleet", "failed")
