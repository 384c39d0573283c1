"""From a running log to trends and alarms. The drums are simulated by finite elements."""

import re
import shutil
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import ropedata
from benchmarks.drums.logs import GAUGES, LAST_DAY, Day, Logger, day_numbered, site_text, write_logs
from benchmarks.drums.wall import Drum
from ropedata import load_site
from ropedata.models import drum as whole
from ropedata.models import fidrovskaya, koszelski
from ropedata.models.layers import Layers
from ropedata.models.shell import Shell
from ropedata.pipeline.run import run_site
from tests.fixtures.inbox import open_inbox
from tests.fixtures.messages import assert_names, naming
from tests.fixtures.mine import append
from tests.fixtures.runners import Watching

pytestmark = pytest.mark.slow
EVENTS = '\n[[sources]]\nkind = "events"\nfiles = "events.csv"\n'


def run(folder, as_of=LAST_DAY, **keys):
    return ropedata.run(folder / "site.toml", as_of=as_of, direct=True, **{"report": False} | keys)


def monitored(folder, days, truth, logger=None, text=None):
    write_logs(folder / "logs", logger or Logger(mishaps=0), days, truth)
    (folder / "site.toml").write_text(text or site_text(truth(0).drum))
    return folder


def alarms(release):
    return {row.alarm: row for row in release.table("alarms").itertuples()}


def value(release, parameter):
    [row] = release.table("parameters", parameter=parameter).itertuples()
    return row


def named(message):
    return set(re.findall(r"\b[HA]\d\b", message))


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
    titles = re.findall(r'alt="main: ([^"]*)"', result.report.read_text("utf-8"))
    for title, subject in zip(
        titles[:3], ["drum wall", "sensitivity", "strain ranges"], strict=True
    ):
        assert_names(title, subject)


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


def test_each_gap_has_its_reason_and_one_fault_is_one_message(tmp_path, inbox):
    files = sorted((monitored(tmp_path, 8, lambda _: Day()) / "logs").iterdir())
    idle = pd.read_parquet(files[1]).assign(**{"depth [m]": 0.0})
    idle.to_parquet(files[1])
    files[2].unlink()
    for file in files[3:6]:
        file.write_bytes(file.read_bytes()[:900])
    append(tmp_path / "site.toml", f'[schedule]\nnotify = "{inbox.url}"')
    result = run(tmp_path)
    [problem] = result.problems
    assert_names(problem, files[3].name, "2 more", files[5].name)
    assert len(naming("\n".join(inbox.take()), "logs/")) == 1
    trend = result.release.table("trends", parameter="stress_factor")
    assert trend["value"].notna().tolist() == [True] + [False] * 5 + [True] * 2
    assert (trend["reason"] == "").tolist() == trend["value"].notna().tolist()
    idle, *unread = trend["reason"][1:6]
    assert_names(idle, "hoisting", but_not=["file"])
    for reason in unread:
        assert_names(reason, "logged", "file")


def test_gauges_that_all_fall_silent_and_come_back_are_still_trusted(tmp_path):
    off = Day(gains=dict.fromkeys(GAUGES, 0.0))
    monitored(tmp_path, 4, lambda day: off if day in (1, 2) else Day())
    assert alarms(run(tmp_path, day_numbered(2, 4)).release).keys() == {"faulty-gauge"}
    trend = run(tmp_path).release.table("trends", parameter="ring_factor")
    assert trend["value"].notna().tolist() == [True, False, False, True]


def test_logs_that_cannot_be_fitted_are_a_problem(tmp_path):
    text = site_text().replace("turns = 40", "turns = 20")
    [problem] = run(monitored(tmp_path, 2, lambda _: Day(), text=text)).problems
    assert_names(problem, "nothing", "watched", "dead_turns")


def test_height_turns_parts_and_copies_all_give_the_same(tmp_path):
    log = Logger(mishaps=0).log(LAST_DAY, Day())
    depth = log["depth [m]"]
    height = log.assign(**{"depth [m]": 812 - depth}).rename(columns={"depth [m]": "Height [m]"})
    turns = log.drop(columns="depth [m]").assign(turns=40 - 36 * depth / depth.max())
    forms = [[log], [height], [turns], [log[:200], log[200:], log[50:90], log]]
    found = []
    for number, parts in enumerate(forms):
        (folder := tmp_path / str(number) / "logs").mkdir(parents=True)
        for name, part in enumerate(parts):
            part.to_csv(folder / f"{name}.csv", index=False)
        (folder.parent / "site.toml").write_text(site_text())
        release = run(folder.parent).release
        factors = [value(release, name).value for name in ("stress_factor", "ring_factor")]
        found.append([*factors, release.table("cycles")["count"].sum()])
    for other in found[1:]:
        assert other == pytest.approx(found[0], abs=0.01)


def test_a_file_that_the_logger_writes_over_keeps_its_earlier_days(tmp_path):
    (tmp_path / "logs").mkdir()
    (tmp_path / "site.toml").write_text(site_text())
    for day in (day_numbered(number, 3) for number in range(3)):
        Logger(mishaps=0).log(day, Day()).to_csv(tmp_path / "logs/today.csv", index=False)
        result = run(tmp_path, day)
    assert not result.problems
    assert result.release.table("trends", parameter="stress_factor")["value"].count() == 3


def trips(day, low, high):
    """Two trips between these turns, at a steady tension."""
    turns = low + (high - low) * (1 - np.cos(np.linspace(0, 4 * np.pi, 1200))) / 2
    time = pd.Timestamp(day) + pd.to_timedelta(np.arange(1200), "s")
    return pd.DataFrame({"time": time, "turns": turns, "tension [kN]": 80.0})


def test_a_drum_in_layers(tmp_path):
    layers, rng = Layers(43, 0.866 * 0.039), np.random.default_rng(0)
    drum = whole.Drum(
        Shell(1.75, 0.025), 1.9, whole.Disc(0.028, 0.45), (whole.Ring(0.95, 0.025, 1.58),), 1, 0.6
    )
    rope = {"pitch": 0.042, "first_turn": 0.084, "rope_stiffness": 61.1e6, "layers": layers}
    wall = whole.wind(drum, [80e3] * 110, **rope).wall([0.06, 0.5, 0.9, 1.4])
    log = trips(LAST_DAY, 4, 110)
    for kind, strains in ("H", wall.hoop_strain), ("A", wall.axial_strain):
        for number, stages in enumerate(1.1e6 * strains.T, 1):
            read = np.interp(log["turns"], range(111), stages)
            log[f"{kind}{number} [um/m]"] = read + rng.normal(0, 2, len(log))
    log["tension [kN]"] += rng.normal(0, 0.1, len(log))
    lengths = np.r_[0, np.cumsum(2 * np.pi * layers.radii(110, 1.782))]
    log["depth [m]"] = -np.interp(log.pop("turns"), range(111), lengths)
    (tmp_path / "logs").mkdir()
    log.to_csv(tmp_path / "logs/day.csv", index=False)
    (tmp_path / "site.toml").write_text(
        site_text().replace("turns = 40", "turns = 110\nturns_per_layer = 43")
    )
    release = run(tmp_path).release
    assert value(release, "stress_factor").value == pytest.approx(1.1, abs=0.02)
    assert value(release, "ring_factor").value == pytest.approx(0.6, abs=0.04)


def test_gauges_on_the_rope_give_each_days_correction(tmp_path):
    rng, gauges = np.random.default_rng(0), {"T11": 11, "T32": 32}
    (tmp_path / "logs").mkdir()
    for day in (day_numbered(number, 2) for number in range(2)):
        log = trips(day, 4, 40)
        for name, turn in gauges.items():
            later = np.arange(41.0)
            kept = 1.02 * fidrovskaya.tension_ratio(later, Shell(1.75, 0.025), 0.042, 61.09e6)
            share = np.interp(log["turns"] - turn, later, np.r_[1, kept[1:]])
            log[f"{name} [kN]"] = 80 * share + rng.normal(0, 0.05, len(log))
        log.to_csv(tmp_path / f"logs/{day}.csv", index=False)
    lines = (
        f'{name} = {{ measures = "turn-tension", turn = {n} }}\n' for name, n in gauges.items()
    )
    (tmp_path / "site.toml").write_text(site_text(gauges={}) + "".join(lines))
    trend = run(tmp_path).release.table("trends", parameter="correction")
    assert trend["value"].tolist() == pytest.approx([1.02] * 2, abs=0.005)


def test_a_lining_that_narrows(tmp_path):
    shell, ropes, rng = Shell(2.0, 0.022), [0.2, 0.5, 0.8, 1.1], np.random.default_rng(0)
    days = []
    for number in range(10):
        tension = 90 + 30 * np.sin(np.arange(300) / 20)
        width = 0.1 if number < 7 else 0.06
        pulley = whole.Drum(shell, 1.3, whole.Disc(0.028, 0.5))
        wall = whole.hang(pulley, 1e3, rope_positions=ropes, contact_width=width).wall([0.5, 0.8])
        strains = 1e6 * np.outer(tension, [*wall.hoop_strain, *wall.axial_strain])
        names = [f"{name} [um/m]" for name in ("H1", "H2", "A1", "A2")]
        log = pd.DataFrame(strains + rng.normal(40, 2, strains.shape), columns=names)
        time = pd.Timestamp(day_numbered(number, 10)) + pd.to_timedelta(np.arange(300), "s")
        days.append(log.assign(time=time, **{"tension [kN]": tension}))
    pd.concat(days).to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "site.toml").write_text("""
        [hoists.koepe]
        kind = "friction"
        [hoists.koepe.drum]
        radius = "2 m"
        wall = "22 mm"
        width = "1.3 m"
        disc = { thickness = "28 mm", hub_radius = "0.5 m" }
        rope_positions = ["0.2 m", "0.5 m", "0.8 m", "1.1 m"]
        [[sources]]
        kind = "pulley"
        hoist = "koepe"
        files = "log.csv"
        period = "1 d"
        gauges.H1 = { measures = "hoop", position = "0.5 m" }
        gauges.H2 = { measures = "hoop", position = "0.8 m" }
        gauges.A1 = { measures = "axial", position = "0.5 m" }
        gauges.A2 = { measures = "axial", position = "0.8 m" }
    """)
    release = run(tmp_path).release
    [alarm] = alarms(release).values()
    assert_names(alarm.message, "contact_width")
    assert alarm.since.date() == day_numbered(7, 10)
    widths = release.table("trends", parameter="contact_width")["value"]
    assert widths.tolist() == pytest.approx([0.1] * 7 + [0.06] * 3, abs=0.005)
    ratio = koszelski.pad_ratio(0.06, shell)
    assert value(release, "moment_ratio").value == pytest.approx(ratio, abs=0.02)


def test_a_formulas_daily_files_are_one_log_and_its_alarm_can_be_answered(tmp_path):
    rng = np.random.default_rng(0)
    for number in range(12):
        day, load = day_numbered(number, 12), rng.uniform(50, 200, 8)
        stress = (1.05 if number < 9 else 1.3) * load + 10 + rng.normal(0, 1, 8)
        time = pd.Timestamp(day) + pd.to_timedelta(range(8), "h")
        table = pd.DataFrame({"when": time, "load": load, "stress": stress})
        table.to_csv(tmp_path / f"{day}.csv", index=False)
    (tmp_path / "events.csv").write_text(f"rope,time,event\nstress,{LAST_DAY},inspected\n")
    source = """
        [[sources]]
        kind = "formula"
        files = "2026-*.csv"
        measured = "stress"
        formula = "k * load + c"
        parameters = { k = 1, c = 5 }
        time = "when"
        period = "1 d"
    """
    (tmp_path / "site.toml").write_text(source + EVENTS)
    result = run(tmp_path, report=True)
    [alarm] = alarms(result.release).values()
    assert (alarm.subject, alarm.acknowledged, result.problems) == ("stress", True, ())
    assert_names(alarm.message, "k")
    assert not naming(alarm.message, "c")
    assert value(result.release, "k").value == pytest.approx(1.3, abs=0.02)


def test_init_drafts_a_source_that_runs_once_it_is_filled_in(tmp_path, command):
    write_logs(tmp_path / "logs", Logger(mishaps=0), 2, lambda _: Day())
    code, said, _ = command("init", tmp_path / "mine", "--from", tmp_path / "logs")
    assert code == 0
    assert_names(said, "2 logs", "drum")
    known = dict(line.split(" = ", 1) for line in site_text().splitlines() if " = " in line)
    site = tmp_path / "mine" / "site.toml"
    site.write_text(
        re.sub(r'(?m)^(\w+) = .*"\?".*', lambda m: f"{m[1]} = {known[m[1]]}", site.read_text())
    )
    assert run(site.parent).release.table("trends", parameter="ring_factor")["value"].count() == 2


def test_the_reference_formula(reference, tmp_path):
    release = run(reference / "field/factor-steps", store=tmp_path).release
    assert value(release, "k").value == pytest.approx(1.18, abs=0.015)
    assert alarms(release).keys() == {"changed"}


def test_the_reference_drums(reference, tmp_path):
    """Three of the six, on some days around their faults, which keeps the test short."""
    days = {
        "bad-gauges": ["05-2[0-6]", "06-0[1-4]", "06-1[4-7]"],
        "disc": ["06-1*", "06-2[0-2]", "06-30"],
        "ring-bare": ["05-3*", "06-0*", "06-30"],
    }
    folder = reference / "sites/service"
    text, *hoists = re.split(r"(?m)^(?=\[hoists\.[\w-]+\])", (folder / "site.toml").read_text())
    for name, patterns in days.items():
        [table] = (each for each in hoists if each.startswith(f"[hoists.{name}]"))
        files = [f"{folder.as_posix()}/{name}/2026-{each}.parquet" for each in patterns]
        text += table.replace(f'"{name}/*.parquet"', str(files))
    (tmp_path / "site.toml").write_text(text)
    release = run(tmp_path).release
    found = {(row.subject, row.alarm): row for row in release.table("alarms").itertuples()}
    assert named(found.pop(("bad-gauges", "faulty-gauge")).message) == {"H2", "A3"}
    truth = pd.read_csv(folder / "truth.csv", index_col="hoist")
    for hoist, gauges in ("ring-bare", {"H3", "A3"}), ("disc", {"A1"}):
        alarm, began = found.pop((hoist, "changed")), pd.Timestamp(truth["began"][hoist], tz="UTC")
        assert -5 <= (alarm.since - began).days <= (alarm.raised - began).days <= 10
        assert named(alarm.message) == gauges
        cycles = release.table("cycles", hoist=hoist, gauge="H2")
        greatest = cycles["strain_range"][cycles["start"] == cycles["start"].max()].max()
        assert 1e6 * greatest == pytest.approx(truth["last_range_H2"][hoist], rel=0.05)
    assert not found
