from dataclasses import replace

import numpy as np
import pytest

import ropedata
from benchmarks.scoring import errors, rms, truth_of
from datasets.simulation.ropes import END, Rope, random_fleet, write_fleet
from tests.fixtures.logbook import failed_checks, holds, parameter

pytestmark = pytest.mark.slow


def run(folder, ropes, seed=0, of_a_type=None):
    site = write_fleet(folder, ropes, np.random.default_rng(seed), of_a_type)
    return ropedata.run(site, as_of=END, direct=True, report=False).release


def sisters(count, seed=0):
    return random_fleet(count, np.random.default_rng(seed), exponent=0.24, spread=0.01)


def test_intervals_hold_the_truth_on_a_simulated_fleet(tmp_path):
    ropes = random_fleet(
        200, np.random.default_rng(11), exponent=0.14, drift=0.008, correlation_time=20
    )
    release = run(tmp_path, ropes, seed=12)
    found = errors(release, truth_of(ropes))
    assert 0.90 <= found["exponent_held"].mean() <= 0.99
    assert 0.90 <= found["growth_held"].mean() <= 0.99
    assert found["alarmed"].sum() <= 4
    mean = np.mean([rope.exponent for rope in ropes])
    assert holds(parameter(release, subject="round-39"), mean)


def test_intervals_hold_the_truth_for_lone_ropes_and_are_of_use(tmp_path):
    ropes = random_fleet(160, np.random.default_rng(13), spread=0.04)
    release, held, scores = run(tmp_path, ropes, of_a_type=1), [], []
    for rope in ropes:
        row = parameter(release, subject=rope.name)
        held.append(holds(row, rope.exponent))
        scores.append((row["value"] - rope.exponent) / row["stderr"])
    assert np.mean(held) >= 0.9
    assert rms(scores) > 0.6  # An honest standard error gives 1, and one twice too large 0.5.


def test_a_new_rope_learns_from_its_sisters(tmp_path):
    row = parameter(run(tmp_path, [*sisters(20), Rope("R", age=21, every=7, exponent=0.24)]))
    assert row["status"] == "pooled"
    assert row["value"] == pytest.approx(0.24, abs=0.02)
    assert 0.008 < row["stderr"] < 0.03


def test_an_odd_rope_differs_and_drags_nobody(tmp_path):
    odd = Rope("R", age=600, exponent=0.5, amplitude=1.5e-3)
    usual, mixed = run(tmp_path / "usual", sisters(8)), run(tmp_path / "mixed", [*sisters(8), odd])
    assert holds(parameter(mixed), 0.5)
    assert "like-its-sisters" in failed_checks(mixed)
    for subject in "round-39", "R0", "R1":
        alone, beside = (parameter(each, subject=subject) for each in (usual, mixed))
        assert beside["value"] == pytest.approx(alone["value"], abs=0.2 * alone["stderr"])


def test_a_rope_noisier_than_its_sisters_gets_its_own_errors(tmp_path):
    noisy = Rope("R", exponent=0.24, white=0.02, drift=0.025)
    release = run(
        tmp_path, [*sisters(12), noisy, replace(noisy, name="Q", white=0.004, drift=0.005)]
    )
    assert "usual-noise" in failed_checks(release)
    assert parameter(release)["stderr"] > 1.3 * parameter(release, subject="Q")["stderr"]
    assert release.table("alarms").empty
