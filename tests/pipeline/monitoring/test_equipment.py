"""What else is followed in service: layers, a rope's turns, a lining, a formula."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.drums.logs import LAST_DAY, day_numbered, site_text
from ropedata.models import drum as whole
from ropedata.models import fidrovskaya, koszelski
from ropedata.models.layers import Layers
from ropedata.models.shell import Shell
from tests.fixtures.messages import assert_names, naming
from tests.pipeline.monitoring.sites import EVENTS, alarms, run, trips, value

pytestmark = pytest.mark.slow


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
