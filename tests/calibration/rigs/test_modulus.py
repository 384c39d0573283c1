from dataclasses import replace

import numpy as np
import pytest

from benchmarks.rig_coverage import ROPE, calibrate, trial
from datasets.simulation import rigs
from ropedata.calibration.results import failed
from ropedata.calibration.rigs import Modulus
from tests.calibration.rigs.bench import complaints, crew, estimates, statuses, values
from tests.calibration.rigs.test_reference import assert_answers, publish
from tests.fixtures.messages import assert_names

pytestmark = pytest.mark.slow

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
    assert_names(complaints(outcome)["unloading"].message, "unloads", "modulus", "ratio")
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


@pytest.mark.parametrize("kept", [0.0, 1.1])
def test_a_break_or_a_closing_zero_does_not_pass_for_unloading(kept):
    broken = specimen(np.r_[np.linspace(10e3, 200e3, 20), 0])
    broken.rows.loc[20, "strain"] = kept * broken.rows["strain"][19]
    outcome = calibrate(Modulus, broken)
    assert statuses(outcome) == ["undetermined"] * 2
    assert complaints(outcome)["unloading"].value == pytest.approx(77e9, rel=0.01)


def test_unloading_to_nothing_in_steps_is_all_used():
    outcome = calibrate(Modulus, specimen(rigs.load_cycles(0, [200e3])))
    assert outcome.observations["used"].all()
    assert statuses(outcome) == ["fitted"] * 2


def test_a_mistyped_force_is_not_taken_for_one_that_was_borne():
    mistyped = specimen()
    mistyped.rows.loc[5, "force"] *= 10
    outcome = calibrate(Modulus, mistyped)
    assert outcome.observations.query("not used")["row"].tolist() == [7]
    assert values(outcome) == pytest.approx({"modulus": 110e9, "ratio": 0.7}, rel=0.01)


def test_a_rope_that_does_not_bed_in_is_not_taken_for_a_new_one():
    assert "bedding-in" in complaints(calibrate(Modulus, specimen(ratio=1.0)))
    assert "bedding-in" not in complaints(calibrate(Modulus, specimen()))


@pytest.mark.parametrize("power", [1.5, 4])
@pytest.mark.parametrize("cycles", [CYCLES, []])
def test_a_pull_to_failure_counts_only_while_it_is_elastic(cycles, power):
    pulled = specimen(np.r_[cycles, np.linspace(10e3, 600e3, 60), 300e3, 0])
    greatest = pulled.rows["force"].cummax()
    yielding = 0.02 * ((greatest - 400e3).clip(lower=0) / 200e3) ** power
    pulled.rows["strain"] = pulled.rows["strain"] + yielding
    outcome = calibrate(Modulus, pulled)
    if len(cycles):
        assert values(outcome) == pytest.approx({"modulus": 110e9, "ratio": 0.7}, rel=0.015)
    else:
        assert complaints(outcome)["unloading"].value == pytest.approx(77e9, rel=0.02)


def test_a_typo_at_the_greatest_force_is_not_yield():
    mistyped = specimen(rigs.load_cycles(10e3, [200e3]))
    mistyped.rows.loc[mistyped.rows["force"].idxmax(), "strain"] *= 2
    assert values(calibrate(Modulus, mistyped))["modulus"] == pytest.approx(110e9, rel=0.01)


@pytest.mark.parametrize("case", ["curved-first-loading", "slack"])
def test_a_laboratorys_test_gives_the_modulus(reference, tmp_path, case):
    release = publish(reference / "field" / case / "site.toml", tmp_path)
    assert_answers(release, "round-39", {"modulus": (110e9, 2.2e9)})


@pytest.mark.parametrize("power", [0.3, 0.7])
@pytest.mark.parametrize("peaks", [[200e3], [120e3, 200e3]])
def test_a_curved_first_loading_bends_neither_the_modulus_nor_the_secant(power, peaks):
    curved = specimen(rigs.load_cycles(10e3, peaks, steps=25), ratio=1.0)
    curved.rows["strain"] += 0.003 * (curved.rows["force"].cummax() / 200e3) ** power
    bedding = 0.003 * (1 - 0.05**power) / 190e3 * ROPE.metallic_area * 110e9
    outcome = calibrate(Modulus, curved)
    assert values(outcome) == pytest.approx(
        {"modulus": 110e9, "ratio": 1 / (1 + bedding)}, rel=0.02
    )
    assert outcome.observations["used"][1:].all()


@pytest.mark.parametrize("travel", [3e-4, 1e-2])
def test_slack_before_and_after_the_test_is_left_out(travel):
    slack = specimen(np.r_[np.linspace(0, 300, 15), CYCLES, np.linspace(300, 0, 15)])
    loose = np.linspace(travel, 0, 15)
    slack.rows["strain"] -= np.r_[loose, 0 * CYCLES, loose[::-1]]
    outcome = calibrate(Modulus, slack)
    assert values(outcome) == pytest.approx({"modulus": 110e9, "ratio": 0.7}, rel=0.01)
    assert set(outcome.observations["reason"]) == {"", "the rope was slack"}
