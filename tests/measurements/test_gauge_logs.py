"""Simulated raw logs, whose true state at every turn and load is known."""

import numpy as np
import pandas as pd
import pytest

from ropedata.errors import InputError
from ropedata.measurements.steps import reduction
from ropedata.readers.formats.text import file as text
from tests.fixtures.messages import assert_names, refused
from tests.measurements.sites import measure_file

HOOP = 'hoist = "main"\ngauges.H = { measures = "hoop", position = "1 m" }\n'


def hoop(turns):
    """Microstrain that bends sharply as the rope passes the gauge."""
    return -300 * (1 + np.tanh((turns - 10) / 3))


def winding(stride, passes=2):
    """Up to turn 20 and back, at a speed that keeps changing, with a rest at each end."""
    speeds = stride * (1 + 0.4 * np.sin(np.arange(int(30 / stride)) * stride * 2))
    up = np.concatenate([np.zeros(30), np.cumsum(speeds).clip(max=20)])
    return np.tile(np.concatenate([up, up[::-1]]), passes)


def noise(count, size=1.0, seed=0):
    return np.random.default_rng(seed).normal(0, size, count)


@pytest.fixture
def run(tmp_path):
    def write_and_measure(columns, kind="winding", keys=HOOP):
        pd.DataFrame(columns).to_csv(tmp_path / "log.csv", index=False, float_format="%.6f")
        return measure_file(tmp_path / "log.csv", kind, keys)

    return write_and_measure


def wound(turns, strain):
    return {"turns": turns, "tension [kN]": 150 - turns, "H [um/m]": strain}


@pytest.mark.parametrize(("stride", "tolerance"), [(0.01, 0.7), (0.08, 0.7), (0.45, 1.5)])
def test_each_visit_stands_for_its_whole_turn(run, stride, tolerance):
    # The strain changes by up to 100 per turn, and its second difference reaches 25.
    turns = winding(stride)
    table, warnings = run(wound(turns, hoop(turns)))
    one_pass = [*range(20), *range(20, 0, -1)]
    assert table["turns"].tolist() == [*one_pass, *one_pass, 0]
    assert table["gauge:H"].to_numpy() * 1e6 == pytest.approx(hoop(table["turns"]), abs=tolerance)
    assert table["tension"].to_numpy() == pytest.approx(150e3 - 1e3 * table["turns"], abs=1)
    assert not warnings


@pytest.mark.slow
def test_a_noisy_counter_makes_no_extra_visits(run):
    turns = winding(0.005, passes=1)
    table, _ = run(wound(turns + noise(len(turns), 0.01), hoop(turns)))
    assert len(table) == 41


@pytest.mark.slow
def test_where_a_long_log_is_cut_into_blocks_does_not_matter(run, monkeypatch):
    turns = winding(0.002, passes=2)
    strain = hoop(turns) + noise(len(turns))
    strain[::7] = np.nan
    tests = [
        ("winding", wound(turns, strain)),
        ("pulley", {"tension [kN]": 8 * turns, "H [um/m]": hoop(turns)}),
    ]
    expected = [run(columns, kind)[0] for kind, columns in tests]
    monkeypatch.setattr(text, "_CHUNK_BYTES", 20_011)
    for (kind, columns), table in zip(tests, expected, strict=True):
        pd.testing.assert_frame_equal(run(columns, kind)[0], table, rtol=1e-9)


@pytest.mark.slow
def test_very_many_passes_are_thinned_to_whole_ones(run, monkeypatch):
    monkeypatch.setattr(reduction, "MOST_STEPS", 200)
    turns = winding(0.1, passes=16)
    table, warnings = run(wound(turns, hoop(turns)))
    assert table["turns"].tolist() == [0, *[*range(1, 20), *range(20, -1, -1)] * 4]
    assert_names(warnings, "16 cycles", 4, "200 steps")


def test_a_counter_of_whole_turns_is_doubted_only_if_the_drum_keeps_moving(run):
    turns = winding(0.05)
    stepped = hoop(np.floor(turns)) + noise(len(turns))
    assert not run(wound(np.floor(turns), stepped))[1]
    assert_names(run(wound(np.floor(turns), hoop(turns)))[1], "turns", "whole", "fractions")


def test_a_gauge_on_the_rope_is_read_only_once_its_turn_is_laid(run):
    turns = winding(0.08, passes=1)
    reading = np.where(turns >= 5, 1000 - 10 * turns, 0)
    keys = 'hoist = "main"\ngauges.T = { measures = "turn-tension", turn = 5 }'
    table, warnings = run({"turns": turns, "tension [kN]": 150, "T": reading}, keys=keys)
    expected = np.where(table["turns"] >= 5, 1000 - 10 * table["turns"], np.nan)
    assert table["gauge:T"].to_numpy() == pytest.approx(expected, abs=0.01, nan_ok=True)
    assert not warnings


def test_records_collected_twice_count_once(run):
    turns = np.linspace(0, 20, 1001)
    log = pd.DataFrame(wound(turns, hoop(turns)))
    log["time"] = pd.date_range("2025-03-01", periods=1001, freq="s")
    table, warnings = run(pd.concat([log[:600], log[200:]]))
    assert len(table) <= 23  # the two visits cut by the join may each leave a part
    assert_names(warnings, "log.csv", "repeat", "once")


def test_a_table_by_step_passes_unchanged(run):
    table, _ = run(wound(np.array([1, 2, 2, 2.5, 1]), [5, 6, 7, 8, 9]))
    assert table["turns"].tolist() == [1, 2, 2, 2.5, 1]
    assert table["gauge:H"].to_numpy() == pytest.approx(np.arange(5, 10) * 1e-6)


def held_loads(levels, hold=400, ramp=40):
    times = np.cumsum([hold, ramp] * len(levels)) - hold
    return np.interp(
        np.arange(times[-2] + hold),
        np.sort([*times[::2], *times[::2] + hold]),
        np.repeat(levels, 2),
    )


def test_held_loads_give_a_row_each(run):
    levels = [20, 40, 60, 80, 100, 120, 60, 20]
    load = held_loads(levels)
    columns = {
        "tension [kN]": load + noise(len(load), 0.2, 1),
        "H [um/m]": -2 * load + noise(len(load)),
    }
    table, warnings = run(columns, "pulley")
    assert table["tension"].to_numpy() / 1e3 == pytest.approx(levels, abs=0.1)
    assert table["gauge:H"].to_numpy() * 1e6 == pytest.approx(-2 * np.array(levels), abs=0.25)
    assert not warnings


def test_a_ramp_keeps_its_order_and_both_its_slopes(run):
    up = np.linspace(0, 200, 5000)
    force, strain = (
        np.concatenate([up, up[::-1]]),
        np.concatenate([up * 25, 1500 + up[::-1] * 17.5]),
    )
    columns = {
        "force [kN]": force + noise(10_000, 0.3),
        "strain [um/m]": strain + noise(10_000, 5, 1),
    }
    table, _ = run(columns, "tensile", 'rope_type = "round"')
    top = table["force"].idxmax()
    assert 100 < len(table) < 140
    for part, slope in (table[:top], 25e-9), (table[top + 1 :], 17.5e-9):
        assert np.polyfit(part["force"], part["strain"], 1)[0] == pytest.approx(slope, rel=1e-3)


def test_an_anchorage_log_never_mixes_two_numbers_of_turns(run):
    turns = np.repeat([1.0, 1.5, 2.0], 400)
    columns = {"turns": turns, "tension [kN]": 100, "anchor_force [kN]": 100 * np.exp(-turns)}
    table, _ = run(columns, "anchorage", 'hoist = "main"')
    assert table["turns"].tolist() == [1, 1.5, 2]


@pytest.mark.parametrize(
    ("circuit", "output"),
    [
        ("quarter", lambda e: 2.1 * e / (4 + 4.2 * e)),
        ("half", lambda e: 2.1 * e / 2),
        ("full", lambda e: 2.1 * e),
    ],
)
def test_bridges_with_a_dummy_gauge(run, circuit, output):
    strain, drift = np.array([0, 0.002, -0.004, 0.01]), np.array([0, 1e-4, 2e-4, 3e-4])
    columns = {
        "tension [kN]": [1, 2, 3, 4],
        "H [mV/V]": 1e3 * output(strain + drift),
        "D [mV/V]": 1e3 * output(drift),
    }
    bridge = f'bridge = {{ circuit = "{circuit}", gauge_factor = 2.1, dummy = "D" }}'
    table, _ = run(columns, "pulley", HOOP + bridge)
    assert table["gauge:H"].to_numpy() == pytest.approx(strain, abs=5e-9)
    with refused(InputError, 'column "H [mV/V]"', "bridge ="):
        run(columns, "pulley")
    with refused(InputError, 'column "D [mV/V]"', "dummy", "dead"):
        run(columns | {"D [mV/V]": np.nan}, "pulley", HOOP + bridge)


LOGS = {"raw": winding(0.08), "by step": np.tile(np.arange(1.0, 21), 3)}


def stick(strain):
    start = len(strain) // 9
    return np.concatenate(
        [
            strain[:start],
            np.full(len(strain) // 10, strain[start]),
            strain[start + len(strain) // 10 :],
        ]
    )


@pytest.mark.parametrize("log", LOGS)
@pytest.mark.parametrize(
    ("spoil", "word", "least_kept"),
    [
        (lambda strain: strain * np.nan, "dead", 0),
        (lambda strain: strain * 0 + 12.5, "dead", 0),
        (lambda strain: strain.clip(min=-450), "saturated", 0.45),
        (stick, "stuck", 0.8),
        (lambda strain: np.where(np.arange(len(strain)) == 40, 9e5, strain), "broken wire", 0.95),
    ],
)
def test_a_faulty_channel_is_named_and_no_spoilt_value_is_kept(run, log, spoil, word, least_kept):
    turns = LOGS[log]
    table, warnings = run(wound(turns, spoil((hoop(turns) + noise(len(turns))).round(2))))
    kept = table.dropna(subset="gauge:H")
    assert_names(warnings, 'column "H [um/m]"', word)
    assert kept["gauge:H"].to_numpy() * 1e6 == pytest.approx(hoop(kept["turns"]), abs=4)
    assert len(kept) >= least_kept * len(table)


@pytest.mark.parametrize("log", LOGS)
@pytest.mark.parametrize(("size", "scatter"), [(1, 0), (1, 0.4), (1, 2), (0.01, 0.3), (0.05, 0)])
@pytest.mark.slow
def test_a_sound_channel_with_coarse_digits_is_left_alone(run, log, size, scatter):
    turns = LOGS[log]
    for seed in range(5):
        strain = (size * hoop(turns * 1.5 - 5) + noise(len(turns), scatter, seed)).round()
        assert not run(wound(turns, strain))[1]


def test_a_word_for_an_overload_costs_only_its_own_channel(tmp_path):
    path = tmp_path / "test.csv"
    path.write_text("tension [kN],A [um/m],B [um/m]\n10,1,5\n20,2,+OVER\n30,3,+OVER\n", "utf-8")
    gauge = '{ measures = "hoop", position = "1 m" }'
    keys = f'hoist = "main"\ngauges = {{ A = {gauge}, B = {gauge} }}'
    steps, warnings = measure_file(path, "pulley", keys)
    assert steps["gauge:A"].tolist() == pytest.approx([1e-6, 2e-6, 3e-6])
    assert steps["gauge:B"].isna().tolist() == [False, True, True]
    assert_names(warnings, 'column "B [um/m]"', '"+OVER"', "range")
