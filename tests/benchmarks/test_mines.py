"""The simulated mines behind the headline figures are what they claim to be."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ropedata
from benchmarks.mines import score
from benchmarks.mines.__main__ import measure
from benchmarks.mines.conditions import CONDITIONS
from benchmarks.mines.site import write_mines
from datasets.simulation.ropes import MONTH, Rope, simulate_hoist


def test_creep_follows_work_and_goes_on_slowly_when_idle():
    rope = Rope("R", pace=[1] * 10 + [0] * 20 + [2] * 5, idle_creep=0.25)
    assert rope.work([10, 30, 35, 40]) == pytest.approx([10, 10, 20, 25])
    assert rope.stretch(30) == pytest.approx(500 * 4.5e-3 * (15 / MONTH) ** 0.17)


def test_a_cut_seats_and_the_next_cut_takes_that_up():
    exact = {"white": 0.0, "drift": 0.0, "every": 7}
    (plain, cuts), (seated, more) = (
        simulate_hoist([Rope("R", **exact, seating=sizes)], np.random.default_rng(0))
        for sizes in ((), (0.02,))
    )
    ahead = seated["stretch [mm]"] + more["length [mm]"].sum()
    assert (ahead - plain["stretch [mm]"]).iloc[-1] == pytest.approx(
        20 + cuts["length [mm]"].sum(), abs=0.1
    )


@pytest.mark.slow
def test_every_condition_makes_a_site_and_a_rope_does_not_depend_on_the_others(tmp_path):
    site = write_mines(tmp_path / "all", ropes=1)
    assert len(ropedata.load_site(site).ropes) == len(CONDITIONS)
    write_mines(tmp_path / "one", ["shutdown"], ropes=1)
    every, one = (score.read_truth(tmp_path / name) for name in ("all", "one"))
    assert every[every["condition"] == "shutdown"].values.tolist() == one.values.tolist()
    assert every["growth_90d_m"].isna().tolist() == every["failing"].tolist()


@pytest.mark.slow
def test_the_simulator_owes_nothing_to_the_package():
    code = "import sys, benchmarks.mines.site; sys.exit('ropedata' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2], check=True)


@pytest.mark.slow
def test_a_site_that_the_plain_script_cannot_read_is_scored_without_it(tmp_path):
    site = write_mines(tmp_path / "site", ["shutdown"], ropes=1)
    site.with_name("events.csv").rename(site.with_name("work.csv"))
    site.write_text(site.read_text().replace("events.csv", "work.csv"))
    text = score.as_text(*map(score.by_condition, measure(site.parent, tmp_path)))
    assert "shutdown" in text and "width" in text and "(" not in text


def test_a_missing_forecast_is_a_miss_and_conditions_weigh_alike():
    truth = pd.DataFrame({"condition": list("aaab"), "failing": False, "growth_90d_m": 0.1})
    growth = pd.Series([0.103, 0.096, np.nan, 0.11])
    forecasts = pd.DataFrame({"growth": growth, "lower": growth - 0.005, "upper": growth + 0.005})
    table = score.by_condition(truth.join(score.forecast_errors(forecasts, truth)))
    assert table["held"].tolist() == pytest.approx([2 / 3, 0, 1 / 3])
    assert table["rms"].tolist() == pytest.approx([12.5**0.5, 10, (12.5**0.5 + 10) / 2])
    assert table["missing"].tolist() == [1, 0, 1]
