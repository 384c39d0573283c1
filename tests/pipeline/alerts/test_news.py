"""People hear of each alarm and due hoist once, through a real Apprise and a server on loopback."""

from datetime import date, timedelta

import pandas as pd
import pytest

from datasets.simulation.ropes import END
from ropedata import open_store
from tests.fixtures.messages import assert_names
from tests.fixtures.mine import Mine, append, keep_rows, replace_in
from tests.pipeline.alerts.mines import later

pytestmark = pytest.mark.slow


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
    assert_names(message, "Simulated fleet")
    assert_names(message, "unexplained-step", "R0")
    slipped.run()
    slipped.run(as_of=later(1))
    assert inbox.take() == []
    slipped.run(as_of=later(40))
    [message] = inbox.take()
    assert_names(message, "stale", "R0", but_not=["unexplained-step"])


def test_what_voids_a_forecast_is_a_failure_and_the_rest_a_warning(slipped, inbox):
    slipped.run()
    slipped.run(as_of=later(40))
    assert inbox.types == ["failure", "warning"]


def test_what_was_sent_of_a_rope_or_hoist_is_not_sent_again_under_its_new_name(quiet, inbox):
    set_tolerance(quiet, 3000, 10)
    quiet.run(as_of=later(40))
    alarm, news = inbox.take()
    assert_names(alarm, "stale", "R0")
    assert_names(news, "H-R0", "overdue")
    quiet.site.write_text(quiet.site.read_text().replace("H-R0", "main"))
    replace_in(quiet.site, "[hoists.main]", '[hoists.main]\nformerly = ["H-R0"]')
    replace_in(quiet.site, "[ropes.R0]", '[ropes.north]\nformerly = ["R0"]')
    quiet.run(as_of=later(40))
    assert inbox.take() == []


def test_an_alarm_that_returns_after_an_inspection_is_sent_again(quiet, inbox):
    quiet.run(as_of=later(40))
    assert_names(inbox.take()[0], "stale")
    append(quiet.folder / "events.csv", f"R0,{later(41)} 12:00:00,inspected,\n")
    quiet.run(as_of=later(42))
    assert inbox.take() == []
    quiet.run(as_of=later(80))
    assert_names(inbox.take()[0], "stale")


def test_a_hoist_is_announced_once_as_soon_once_as_overdue_and_anew_after_its_cut(quiet, inbox):
    release = quiet.run().release
    excess = release.table("forecast", rope="R0").set_index("days_ahead")["reading_m"]
    now, soon, just_not_soon = (round(excess[days] * 1e3) for days in (0, 7, 18))
    set_tolerance(quiet, 3000, soon)
    quiet.run()
    assert_names(inbox.take()[0], "H-R0", "soon", but_not=["overdue"])
    set_tolerance(quiet, soon, just_not_soon)
    assert quiet.run().release.table("regulation")["state"].item() == "ok"
    set_tolerance(quiet, just_not_soon, soon)
    quiet.run()
    assert inbox.take() == []
    set_tolerance(quiet, soon, now // 2)
    quiet.run()
    quiet.run(as_of=later(1))
    [message] = inbox.take()
    assert_names(message, "H-R0", "overdue")
    append(quiet.folder / "events.csv", f"R0,{later(2)} 12:00:00,cut,{now // 10}\n")
    quiet.run(as_of=later(2))
    assert_names(inbox.take()[0], "H-R0", "overdue")


def test_a_replay_of_old_dates_pages_nobody_and_forgets_nothing(slipped, inbox):
    replay = slipped.run(as_of=later(-2))
    assert len(replay.release.table("alarms")) == 1
    assert_names(replay.warnings[0], "notified", later(-2))
    assert inbox.take() == []
    slipped.run(as_of=later(1))
    assert len(inbox.take()) == 1
    slipped.run(as_of=later(-60))
    slipped.run(as_of=later(2))
    assert inbox.take() == []


def test_an_alarm_that_arrives_already_acknowledged_is_sent_once(slipped, inbox):
    append(slipped.folder / "events.csv", f"R0,{later(-1)} 12:00:00,inspected,\n")
    assert slipped.run().release.table("alarms")["acknowledged"].item()
    slipped.run(as_of=later(1))
    [message] = inbox.take()
    assert_names(message, "acknowledged", "unexplained-step", "R0")


def test_a_due_hoist_is_told_in_the_sites_units(quiet, inbox):
    set_tolerance(quiet, 3000, 10)
    quiet.site.write_text('display_units = "imperial"\n' + quiet.site.read_text())
    take_up = quiet.run().release.table("regulation")["take_up_m"].item()
    [message] = inbox.take()
    assert_names(message, "R0", f"{take_up / 0.0254:.1f} in", but_not=[" mm"])


def test_a_log_that_looks_like_total_stretch_is_told_with_no_length_to_cut(quiet, inbox):
    book, cuts = pd.read_csv(quiet.log("R0")), pd.read_csv(quiet.folder / "events.csv")
    for time, length in cuts[["time", "length [mm]"]].to_numpy():
        book.loc[book["time"] > time, "stretch [mm]"] += length
    book.to_csv(quiet.log("R0"), index=False)
    set_tolerance(quiet, 3000, 300)
    assert quiet.run().release.table("regulation")["take_up_m"].isna().item()
    [message] = inbox.take()
    assert_names(message, "H-R0", "overdue", "cumulative = true")


def test_a_preview_tells_nobody_and_changes_nothing_else(slipped, inbox):
    slipped.add(f'heartbeat = "{inbox.heartbeat}"')
    slipped.run()
    inbox.take()
    keep_rows(slipped.log("R0"), slice(-1))
    before = {file: file.read_bytes() for file in slipped.store.rglob("*.parquet")}
    preview = slipped.run(as_of=date.today() + timedelta(400), report=True)
    assert preview.release.path.parent == slipped.store / "previews"
    assert preview.report.parent == preview.release.path
    assert "stale" in set(preview.release.table("alarms")["alarm"])
    assert (inbox.take(), inbox.beats) == ([], 1)
    assert {file: file.read_bytes() for file in before} == before
    assert open_store(slipped.store).releases() == [f"{END}.001"]
