"""From a running log to trends and alarms. The drums are simulated by finite elements."""

import shutil
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from benchmarks.drums.logs import LAST_DAY, Day, Logger, day_numbered, site_text
from benchmarks.drums.wall import Drum
from ropedata import load_site
from ropedata.pipeline.run import run_site
from tests.fixtures.inbox import open_inbox
from tests.fixtures.messages import assert_names
from tests.fixtures.runners import Watching
from tests.pipeline.monitoring.sites import EVENTS, alarms, monitored, named, run, value
from tests.report.reading import Page

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """On day 10 of 14 the ring loses half its stiffness, H3 beside it peels, and A2 dies."""
    damaged = Day(Drum(rings=(0.5,)), {"H3": 0.7, "A2": 0.0})
    text = site_text().replace('"0.5 m" }', '"0.5 m", detail_category = "36 MPa" }', 1) + EVENTS
    folder = tmp_path_factory.mktemp("drum")
    monitored(folder, 14, lambda day: damaged if day >= 10 else Day(), text=text)
    (folder / "events.csv").write_text("rope,time,event\n")
    with open_inbox() as inbox:
        (folder / "site.toml").write_text(f'{text}[schedule]\nnotify = "{inbox.url}"')
        result = run(folder, report=True)
    (folder / "site.toml").write_text(text)
    return folder, result, "\n".join(inbox.take())


@pytest.fixture
def folder(first_run, tmp_path):
    return shutil.copytree(first_run[0], tmp_path / "mine")


def test_a_weakened_ring_is_told_from_the_bad_gauges_beside_it(first_run):
    result = first_run[1]
    found = alarms(result.release)
    assert not result.problems and found.keys() == {"changed", "faulty-gauge"}
    assert named(found["faulty-gauge"].message) == {"H3", "A2"}
    assert_names(found["changed"].message, "ring_factor", "950 mm")
    for alarm in found.values():
        assert alarm.since.date() == day_numbered(10, 14)
        assert alarm.raised.date() == day_numbered(11, 14)
    assert value(result.release, "ring_factor").value == pytest.approx(0.5, abs=0.06)
    assert value(result.release, "stress_factor").value == pytest.approx(1, abs=0.03)
    assert value(result.release, "correction").status == "undetermined"
    trend = result.release.table("trends", parameter="ring_factor")
    truth = np.where(np.arange(14) < 10, 1, 0.5)
    assert ((trend["lower"] < truth) & (truth < trend["upper"])).all()


def test_the_alarms_are_sent_shown_and_counted(first_run, command):
    folder, result, sent = first_run
    assert_names(sent, "inspect", "drum", "main", "changed")
    assert_names(command("status", folder / "site.toml", "--check")[1], "alarm", "changed", "main")
    titles = Page(result.report).titles
    for title, subject in zip(
        titles[:3], ["drum wall", "sensitivity", "strain ranges"], strict=True
    ):
        assert_names(title, "main", subject)


def test_cycles_and_miners_sum(first_run):
    folder, result, _ = first_run
    cycles = result.release.table("cycles", gauge="H2")
    last = cycles[cycles["start"] == cycles["start"].max()]
    logged = pd.read_parquet(folder / "logs" / f"{LAST_DAY}.parquet")["H2 [um/m]"]
    assert 1e6 * last["strain_range"].max() == pytest.approx(np.ptp(logged), abs=0.1)
    # Each trip is above the knee of category 36, at 26.5 MPa, and the noise is below the cut-off.
    trips = cycles[210e9 * cycles["strain_range"] > 26.5e6]
    by_hand = (trips["count"] * (210e9 * trips["strain_range"] / 36e6) ** 3 / 2e6).sum()
    [total] = result.release.table("checks", check="fatigue:H2")["value"]
    assert total == pytest.approx(by_hand, rel=0.01)
    assert result.release.table("cycles", gauge="H1")["damage"].isna().all()


def test_night_by_night_fits_one_period_and_raises_on_the_same_day(first_run, tmp_path):
    site = load_site(first_run[0] / "site.toml")
    for number, kinds in (8, set()), (9, set()), (10, set()), (11, {"changed", "faulty-gauge"}):
        day, runner = day_numbered(number, 14), Watching()
        found = alarms(run_site(site, day, tmp_path, False, runner).release)
        assert found.keys() == kinds
        if number == 9:
            fitted = runner.work["fit periods"]
            assert {each.pieces[0].start.item().date() for each in fitted} == {day}
    assert found["changed"].raised == alarms(first_run[1].release)["changed"].raised


def test_a_night_that_shows_a_newer_period_has_lost_no_rows(folder, command):
    for number in 12, 13:
        day, store = day_numbered(number, 14), folder / "nights"
        run_site(load_site(folder / "site.toml"), day, store, False, Watching())
    code, said, _ = command("diff", folder / "site.toml", "--store", store)
    assert code == 0
    assert_names(said, f"{day}.001", but_not=["removed"])


def test_only_a_later_inspection_answers(folder):
    for number, answered in (10, False), (12, True):
        events = f"rope,time,event\nmain,{day_numbered(number, 14)},inspected\n"
        (folder / "events.csv").write_text(events)
        result = run(folder)
        assert not result.problems
        assert result.release.table("alarms")["acknowledged"].tolist() == [answered] * 2


def test_a_log_that_stops_is_stale(folder):
    result = run(folder, as_of=LAST_DAY + timedelta(days=45))
    [alarm] = result.release.table("alarms", alarm="stale").itertuples()
    assert (alarm.subject_kind, alarm.acknowledged) == ("hoist", False)
    assert_names(alarm.message, LAST_DAY)
    assert not result.problems


def test_an_open_alarm_outlives_its_source(folder):
    text = (folder / "site.toml").read_text()
    (folder / "site.toml").write_text(text[: text.index("[[sources]]")] + EVENTS)
    assert alarms(run(folder).release).keys() == {"changed", "faulty-gauge"}


@pytest.mark.parametrize(
    ("after", "cause"),
    [(Day(payload=1.6), None), (Day(Drum(thinning=0.15)), ("stress_factor", "wall"))],
    ids=["payload", "thinning"],
)
def test_with_no_load_cell_a_payload_is_told_from_a_thin_wall(tmp_path, after, cause):
    logger = Logger(1, has_load_cell=False, mishaps=0)
    release = run(monitored(tmp_path, 12, lambda n: after if n >= 9 else Day(), logger)).release
    assert len(alarms(release)) == bool(cause)
    if cause:
        assert_names(alarms(release)["changed"].message, *cause)
    stress = value(release, "stress_factor")
    assert stress.status == "pooled" and stress.lower < (1.16 if cause else 1) < stress.upper
