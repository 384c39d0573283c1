"""People hear once of what troubles a run: its files, its store, its own messages."""

import json
import logging

import pytest

from ropedata import load_site
from ropedata.errors import SiteError, StoreError
from ropedata.store.writing import writing
from tests.fixtures.inbox import TOKEN, open_inbox
from tests.fixtures.messages import assert_names
from tests.fixtures.mine import append, keep_rows, replace_in
from tests.pipeline.alerts.mines import later, notified_mine

pytestmark = pytest.mark.slow


def test_a_rejected_file_is_sent_once(quiet, inbox):
    quiet.log("junk").write_bytes(b"\x00\xff" * 99)
    quiet.run()
    quiet.run(as_of=later(1))
    [message] = inbox.take()
    assert_names(message, "junk.csv")


def test_what_could_not_be_sent_is_tried_again_there_alone_and_shows_no_token(
    tmp_path, inbox, caplog, capfd
):
    caplog.set_level(logging.DEBUG)
    with open_inbox() as broken:
        broken.status = 500
        mine = notified_mine(tmp_path, inbox, broken, slip=0.15)
        result = mine.run(report=True)
        [problem] = result.problems
        assert result.is_new
        assert_names(problem, "schedule.notify[2]", 500)
        assert problem in json.loads((mine.store / "runs.log").read_text())["problems"]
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
    assert_names(warning, "schedule.notify[1]", "Apprise", but_not=[TOKEN])


def test_a_busy_store_is_sent_once_until_a_run_succeeds(quiet, inbox):
    for _night in range(2):
        quiet.run()
        for _ in range(2):
            with writing(quiet.store), pytest.raises(StoreError):
                quiet.run()
        [message] = inbox.take()
        assert_names(message, "Simulated fleet", "failed")
        assert_names(message, quiet.store, "another run")


@pytest.mark.parametrize("slip", ['knid = "single-drum"', 'kind = "single-drum'])
def test_a_slip_in_the_site_file_is_sent_once(quiet, inbox, slip):
    replace_in(quiet.site, 'kind = "single-drum"', slip)
    for _ in range(2):
        with pytest.raises(SiteError):
            quiet.run()
    [message] = inbox.take()
    assert_names(message.partition("\n")[0], "Simulated fleet", "failed")
    assert_names(message, "site.toml")


def test_an_alarm_outlasts_a_half_copied_log_and_a_damaged_release_and_both_are_sent(
    slipped, inbox
):
    first = slipped.run().release
    inbox.take()
    keep_rows(slipped.log("R0"), slice(-20))
    (first.path / "alarms.parquet").write_bytes(b"cut short")
    release = slipped.run(as_of=later(1)).release
    assert release.table("regulation")["state"].item() == "inspect"
    slipped.run(as_of=later(2))
    [message] = inbox.take()
    assert_names(message, "R0.csv", "lost", "20 rows", but_not=["unexplained-step"])
    assert_names(message, "alarms.parquet", "damaged")


def test_a_loss_that_could_not_be_sent_is_owed_though_the_log_has_moved_on(quiet, inbox):
    quiet.run()
    keep_rows(quiet.log("R0"), slice(-2))
    inbox.status = 500
    assert quiet.run().problems
    inbox.status = 200
    replace_in(quiet.log("R0"), "\n", "\n\n")
    assert quiet.run().release.table("inputs")["loss"].isna().all()
    quiet.run()
    [message] = inbox.take()
    assert_names(message, "R0.csv", "lost", "2 rows")


def test_a_vanished_folder_and_a_lost_event_are_each_sent_once(quiet, inbox, tmp_path):
    quiet.run()
    (quiet.folder / "stretch").rename(tmp_path / "away")
    append(quiet.folder / "events.csv", "R0,31 Febtember,cut,120\n")
    for _ in range(2):
        assert len(quiet.run().problems) == 2
        replace_in(quiet.folder / "events.csv", "\n", "\n\n")  # Every row's number moves.
    [message] = inbox.take()
    assert_names(message, "stretch/*.csv", "vanished")
    assert_names(message, "events.csv")


def test_a_report_that_cannot_be_written_is_sent_once_and_costs_no_release(quiet, inbox):
    (quiet.store / "report.html" / "in the way").mkdir(parents=True)
    result = quiet.run(report=True)
    assert result.is_new and result.report is None
    assert_names(result.problems[0], "report.html", "written")
    quiet.run(report=True)
    [message] = inbox.take()
    assert_names(message, "report.html", "written")


def test_the_heartbeat_is_called_after_good_runs_only(quiet, inbox):
    quiet.add(f'heartbeat = "{inbox.heartbeat}"')
    quiet.run()
    quiet.run()
    assert inbox.beats == 2
    quiet.run(as_of=later(-30))
    quiet.log("junk").write_bytes(b"\x00\xff" * 99)
    quiet.run()
    assert inbox.beats == 2
    quiet.log("junk").unlink()
    inbox.status = 500
    [warning] = quiet.run().warnings
    assert_names(warning, "schedule.heartbeat", but_not=[TOKEN])


def test_a_damaged_record_of_what_was_sent_costs_only_a_repeat(slipped, inbox):
    slipped.run()
    (slipped.store / "notified.json").write_text("[")
    slipped.run()
    slipped.run()
    assert len(inbox.take()) == 2
