import numpy as np
import pytest

from benchmarks.rig_coverage import DRUM, ROPE, SOURCES, TENSIONS, calibrate, trial
from datasets.simulation import rigs
from ropedata.calibration.results import failed
from ropedata.calibration.rigs import Tension, Trial
from ropedata.site import Gauge
from tests.calibration.rigs.bench import (
    TURNS,
    complaints,
    crew,
    estimates,
    only,
    statuses,
    turns_table,
    values,
    wall_table,
)
from tests.fixtures.messages import assert_names

# Kovalsky's turn-by-turn solution keeps 1.016 times (18) on this drum, and less at first.
ELASTIC = 1.01


def test_exact_readings_give_the_correction_and_the_ring_coefficient():
    outcome = calibrate(Tension, trial("turns.csv", turns_table(sloppiness=0)))
    assert values(outcome) == pytest.approx({"correction": 1.02, "ring_coefficient": 0.4}, abs=3e-3)


def test_without_a_gauge_over_the_ring_the_turn_for_one_is_named():
    outcome = calibrate(Tension, only("T9 T12", "turns.csv", turns_table()))
    assert statuses(outcome) == ["fitted", "undetermined"]
    assert_names(complaints(outcome)["determined:ring_coefficient"].message, "turn 22", "ring")
    over_ring = outcome.profiles[np.isclose(outcome.profiles["position_m"], 0.9)]
    assert over_ring["fitted"].isna().tolist() == [True, True]


def test_a_gauge_near_a_support_counts_for_less():
    def lone(turn):
        gauges = {"T": Gauge(measures="turn-tension", turn=turn)}
        table = rigs.winding(crew(), DRUM, ROPE, gauges, TURNS, TENSIONS)
        source = SOURCES["turns.csv"].model_copy(update={"gauges": gauges})
        rows = table.rename(columns={"T": "gauge:T"}).assign(row=table.index)
        return estimates(calibrate(Tension, Trial("turns.csv", source, rows)))["correction"]

    clear, beside_ring, at_disc = lone(11), lone(18), lone(1)
    assert clear.lower < ELASTIC < clear.upper
    assert beside_ring.lower < ELASTIC < beside_ring.upper
    assert beside_ring.stderr > 2 * clear.stderr
    assert at_disc.status == "undetermined"


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda t: t["T12"] * 0 + 3e-6 * np.sin(t.index**2.0), "dead"),
        (lambda t: t["T12"].where(t["turns"] != 12), "when its turn was laid"),
        (lambda t: t["T12"].where(t["turns"] != 12, t["T12"] / 1.1), "gives 1.1"),
    ],
)
def test_a_bad_gauge_on_the_rope_is_named(spoil, fault):
    outcome = calibrate(Tension, trial("turns.csv", turns_table().assign(T12=spoil)))
    assert fault in complaints(outcome)["gauge:T12"].message
    assert values(outcome)["correction"] == pytest.approx(1.02, abs=4e-3)


def test_two_gauges_that_disagree_give_no_fit():
    table = turns_table()
    table.loc[table["turns"] == 12, "T12"] /= 1.05
    outcome = calibrate(Tension, only("T9 T12", "turns.csv", table))
    assert failed(outcome.checks)
    assert (statuses(outcome)[0], values(outcome)["correction"]) == ("assumed", 1.05)


@pytest.mark.slow
def test_hoop_gauges_stand_in_for_dead_gauges_on_the_rope():
    hoops = rigs.winding(crew(), DRUM, ROPE, SOURCES["wall.csv"].gauges, TURNS, TENSIONS)
    dead = only("T9", "turns.csv", turns_table().assign(T9=np.nan))
    outcome = calibrate(Tension, dead, trial("wall.csv", hoops))
    assert values(outcome)["correction"] == pytest.approx(ELASTIC, abs=0.015)
    assert {"gauge:T9", "turn-gauges"} <= set(complaints(outcome))


@pytest.mark.slow
def test_hoop_gauges_on_a_much_softer_wall_tell_nothing_and_fail_nothing():
    table = wall_table()
    table.iloc[:, 2:] *= 1.3
    outcome = calibrate(Tension, trial("wall.csv", table))
    assert statuses(outcome) == ["undetermined"] * 2
    assert not failed(outcome.checks)


@pytest.mark.slow
def test_hoop_gauges_stand_in_when_the_winding_stops_just_past_a_gauged_turn():
    hoops = rigs.winding(crew(), DRUM, ROPE, SOURCES["wall.csv"].gauges, TURNS, TENSIONS)
    short = only("T9 T12", "turns.csv", turns_table().query("index < 11 and turns < 11"))
    outcome = calibrate(Tension, short, trial("wall.csv", hoops))
    assert values(outcome)["correction"] == pytest.approx(ELASTIC, abs=0.015)
    assert_names(complaints(outcome)["gauge:T12"].message, "T12", "dead", "reach")
