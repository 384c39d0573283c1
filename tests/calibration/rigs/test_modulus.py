from dataclasses import replace

import numpy as np
import pytest

from benchmarks.rig_coverage import ROPE, calibrate, trial
from datasets.simulation import rigs
from ropedata.calibration.results import failed
from ropedata.calibration.rigs import Modulus
from tests.calibration.rigs.bench import complaints, crew, estimates, statuses, values

CYCLES = rigs.load_cycles(10e3, [120e3, 200e3])


def specimen(forces=CYCLES, modulus=110e9, ratio=0.7, sloppiness=0.5, seed=0):
    table = rigs.tensile(crew(sloppiness, seed), ROPE, forces, modulus, ratio)
    return replace(trial("tensile.csv", table), file=f"{seed}.csv")


def test_exact_readings_give_both_numbers():
    outcome = calibrate(Modulus, specimen(sloppiness=0))
    assert values(outcome) == pytest.approx({"modulus": 110e9, "ratio": 0.7}, rel=1e-4)


@pytest.mark.parametrize("tremor", [0, 3e3])
def test_a_test_that_never_unloads_gives_only_its_slope(tremor):
    forces = np.linspace(10e3, 200e3, 100) + tremor * (-1.0) ** np.arange(100)
    outcome = calibrate(Modulus, specimen(forces))
    assert statuses(outcome) == ["undetermined"] * 2
    assert "never unloads" in complaints(outcome)["unloading"].message
    assert complaints(outcome)["unloading"].value == pytest.approx(77e9, rel=0.01)
    assert not failed(outcome.checks)


@pytest.mark.parametrize("peaks", [[200e3], [120e3, 200e3]])
def test_noise_in_the_force_does_not_flatten_the_slope(peaks):
    noisy = specimen(rigs.load_cycles(10e3, peaks, steps=100), sloppiness=0.1)
    noisy.rows["force"] += crew(1).noise(1e3, len(noisy.rows))
    outcome = calibrate(Modulus, noisy)
    assert values(outcome) == pytest.approx({"modulus": 110e9, "ratio": 0.7}, rel=0.015)


def test_unloading_alone_gives_the_modulus_but_no_ratio():
    outcome = calibrate(Modulus, specimen(np.linspace(200e3, 10e3, 20)))
    assert statuses(outcome) == ["fitted", "undetermined"]
    assert values(outcome)["modulus"] == pytest.approx(110e9, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_the_ratio_of_a_bedded_rope_never_passes_one(seed):
    ratio = estimates(calibrate(Modulus, specimen(ratio=1.0, seed=seed)))["ratio"]
    assert 0.99 < ratio.value <= ratio.upper <= 1


def test_specimens_that_differ_widen_the_interval():
    def stderr(moduli):
        specimens = [specimen(modulus=modulus, seed=seed) for seed, modulus in enumerate(moduli)]
        return estimates(calibrate(Modulus, *specimens))["modulus"].stderr

    assert stderr([107e9, 109e9, 111e9, 113e9]) > 3 * stderr([110e9] * 4)


def test_a_modulus_above_that_of_steel_is_refused():
    outcome = calibrate(Modulus, specimen(modulus=1100e9, sloppiness=0.1))
    assert complaints(outcome)["possible:modulus"].serious
    assert statuses(outcome) == ["assumed"] * 2
    assert values(outcome) == {"modulus": ROPE.modulus, "ratio": 0.6}
