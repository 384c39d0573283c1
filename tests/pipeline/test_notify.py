"""People hear of each thing once, through a real Apprise and a server on loopback."""

import logging
from datetime import timedelta

import pytest

from datasets.simulation.ropes import END, Rope
from ropedata import load_site
from ropedata.errors import SiteError, StoreError
from ropedata.store.writing import writing
from tests.fixtures.inbox import TOKEN, open_inbox
from tests.fixtures.mine import Mine, append, keep_rows, replace_in


@pytest.fixture
def inbox():
    with open_inbox() as inbox:
        yield inbox


def notified_mine(folder, *inboxes, slip=0.0):
    """One rope that is not due for years. Ten days ago it may have slipped."""
    mine = Mine.simulate(folder, [Rope("R0", age=300, extra=lambda age: slip * (age > 290))])
    replace_in(mine.site, '"300 mm"', '"3000 mm"')
    mine.add(f"[schedule]\nnotify = {[inbox.url for inbox in inboxes]}")
    return mine


@pytest.fixture
def quiet(tmp_path, inbox):
    return notified_mine(tmp_path, inbox)


@pytest.fixture
def slipped(tmp_path, inbox):
    return notified_mine(tmp_path, inbox, slip=0.15)


def later(days):
    return END + timedelta(days)


def set_tolerance(mine, old, new):
    replace_in(mine.site, f'tolerance = "{old} mm"', f'tolerance = "{new} mm"')


def test_a_quiet_night_sends_nothing(quiet, inbox):
    assert quiet.run().warnings == ()
    assert inbox.take() == []


@pytest.mark.parametrize("equipment", ["", '[hoists.idle]\nkind = "friction"'])
def test_a_site_without_ropes_has_nothing_to_send(tmp_path, inbox, equipment):
    mine = Mine(tmp_path)
    mine.add(f'[schedule]\nnotify = "{inbox.url}"\n{equipment}')
    assert mine.run().warnings == ()
    assert inbox.take() == []


def test_an_alarm_is_sent_once_and_the_next_alarm_alone(slipped, inbox):
    slipped.run()
    [message] = inbox.take()
    assert "Simulated fleet" in message
    assert "unexplained-step, R0" in message
    slipped.run()
    slipped.run(as_of=later(1))
    assert inbox.take() == []
    slipped.run(as_of=later(40))
    [message] = inbox.take()
    assert "stale, R0" in message
    assert "unexplained-step" not in message


def test_an_alarm_that_returns_after_an_inspection_is_sent_again(quiet, inbox):
    quiet.run(as_of=later(40))
    assert "stale" in inbox.take()[0]
    append(quiet.folder / "events.csv", f"R0,{later(41)} 12:00:00,inspected,\n")
    quiet.run(as_of=later(42))
    assert inbox.take() == []
    quiet.run(as_of=later(80))
    assert "stale" in inbox.take()[0]


def test_a_hoist_is_announced_once_as_soon_once_as_overdue_and_anew_after_its_cut(quiet, inbox):
    release = quiet.run().release
    excess = release.table("forecast", rope="R0").set_index("days_ahead")["excess_m"]
    now, soon, just_not_soon = (round(excess[days] * 1e3) for days in (0, 7, 18))
    set_tolerance(quiet, 3000, soon)
    quiet.run()
    assert "H-R0 comes due" in inbox.take()[0]
    set_tolerance(quiet, soon, just_not_soon)
    assert quiet.run().release.table("regulation")["state"].item() == "ok"
    set_tolerance(quiet, just_not_soon, soon)
    quiet.run()
    assert inbox.take() == []
    set_tolerance(quiet, soon, now // 2)
    quiet.run()
    quiet.run(as_of=later(1))
    [message] = inbox.take()
    assert "H-R0 is overdue" in message
    append(quiet.folder / "events.csv", f"R0,{later(2)} 12:00:00,cut,{now // 10}\n")
    quiet.run(as_of=later(2))
    assert "H-R0 is overdue" in inbox.take()[0]


def test_a_rejected_file_is_sent_once(quiet, inbox):
    quiet.log("junk").write_bytes(b"\x00\xff" * 99)
    quiet.run()
    quiet.run(as_of=later(1))
    [message] = inbox.take()
    assert "junk.csv" in message


def test_what_could_not_be_sent_is_tried_again_there_alone_and_shows_no_token(
    tmp_path, inbox, caplog, capfd
):
    caplog.set_level(logging.DEBUG)
    with open_inbox() as broken:
        broken.status = 500
        mine = notified_mine(tmp_path, inbox, broken, slip=0.15)
        result = mine.run(report=True)
        assert result.is_new and not result.problems
        assert "schedule.notify[2]: the notification could not be sent" in result.warnings[0]
        broken.status = 200
        assert not mine.run().is_new
        mine.run()
        assert len(inbox.take()) == len(broken.take()) == 1
    shown = [caplog.text, *capfd.readouterr(), repr(result), repr(load_site(mine.site))]
    assert TOKEN not in "".join(shown)
    for file in filter(lambda path: path.is_file(), mine.store.rglob("*")):
        assert TOKEN.encode() not in file.read_bytes()


def test_a_url_of_no_known_service_is_pointed_out_before_an_alarm_needs_it(quiet):
    replace_in(quiet.site, "json://", "jsno://")
    [warning] = quiet.run().warnings
    assert "schedule.notify[1]: Apprise does not understand" in warning
    assert TOKEN not in warning


def test_a_replay_of_old_dates_pages_nobody_and_forgets_nothing(slipped, inbox):
    replay = slipped.run(as_of=later(-2))
    assert len(replay.release.table("alarms")) == 1
    assert "Nobody was notified" in replay.warnings[0]
    assert inbox.take() == []
    slipped.run(as_of=later(1))
    assert len(inbox.take()) == 1
    slipped.run(as_of=later(-60))
    slipped.run(as_of=later(2))
    assert inbox.take() == []


def test_a_failure_is_sent_once_until_a_run_succeeds(quiet, inbox):
    for night in range(2):
        quiet.run()
        archive = quiet.store / "archive" / "readings.parquet"
        sound = archive.read_bytes()
        archive.write_bytes(sound[:100])
        keep_rows(quiet.log("R0"), slice(-1))
        for _ in range(2):
            with pytest.raises(StoreError):
                quiet.run()
        [message] = inbox.take()
        assert "the run failed" in message and "damaged" in message, night
        archive.write_bytes(sound)


@pytest.mark.parametrize("slip", ['knid = "single-drum"', 'kind = "single-drum'])
def test_a_slip_in_the_site_file_is_sent_once(quiet, inbox, slip):
    replace_in(quiet.site, 'kind = "single-drum"', slip)
    for _ in range(2):
        with pytest.raises(SiteError):
            quiet.run()
    [message] = inbox.take()
    assert message.startswith("Simulated fleet: the run failed")
    assert "site.toml" in message


def test_a_run_that_meets_another_leaves_the_telling_to_it(quiet, inbox):
    with writing(quiet.store), pytest.raises(StoreError):
        quiet.run()
    assert inbox.take() == []


def test_a_damaged_record_of_what_was_sent_costs_only_a_repeat(slipped, inbox):
    slipped.run()
    (slipped.store / "notified.json").write_text("[")
    slipped.run()
    slipped.run()
    assert len(inbox.take()) == 2
