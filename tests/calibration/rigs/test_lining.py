import numpy as np
import pytest

from benchmarks.rig_coverage import PULLEY, SOURCES, calibrate, trial
from datasets.simulation import rigs
from ropedata.calibration.results import errors_of, failed
from ropedata.calibration.rigs import Lining
from tests.calibration.rigs.bench import (
    complaints,
    crew,
    estimates,
    only,
    pulley_table,
    statuses,
    values,
)
from tests.fixtures.messages import assert_names

pytestmark = pytest.mark.slow


def test_the_width_and_its_moment_ratio_are_found():
    found = estimates(calibrate(Lining, trial("pulley.csv", pulley_table())))
    u = PULLEY.shell.beta * 0.1 / 2
    for name, truth in ("contact_width", 0.1), ("moment_ratio", np.exp(-u) * np.sin(u) / u):
        assert found[name].lower < truth < found[name].upper
        assert found[name].stderr < 0.05 * truth


def test_a_reversed_gauge_under_a_rope_is_named():
    outcome = calibrate(Lining, trial("pulley.csv", pulley_table().eval("A2 = -A2")))
    assert_names(complaints(outcome)["gauge:A2"].message, "A2", "reversed")
    assert values(outcome)["contact_width"] == pytest.approx(0.1, rel=0.1)


def test_noise_in_the_tension_of_one_ramp_is_not_taken_for_drift():
    ramp = np.linspace(20e3, 140e3, 100)
    table = rigs.pulley(crew(0.2), PULLEY, SOURCES["pulley.csv"].gauges, ramp, contact_width=0.1)
    table["tension"] += crew(1, seed=1).noise(2e3, ramp.size)
    outcome = calibrate(Lining, trial("pulley.csv", table))
    assert values(outcome)["contact_width"] == pytest.approx(0.1, rel=0.1)


def test_hoop_gauges_alone_cannot_see_the_width():
    outcome = calibrate(Lining, only("H1 H2 H3", "pulley.csv", pulley_table()))
    assert statuses(outcome) == ["undetermined"] * 2
    assert_names(
        complaints(outcome)["determined:contact_width"].message, "contact_width", "axial", "rope"
    )
    assert not failed(outcome.checks)


@pytest.mark.parametrize("spoil", ["tension = 4 * tension", "tension = 1e5"])
def test_the_papers_ratio_never_stands_in(spoil):
    outcome = calibrate(Lining, trial("pulley.csv", pulley_table().eval(spoil)))
    assert failed(outcome.checks)
    assert statuses(outcome) == ["undetermined"] * 2


def test_the_ratio_falls_exactly_as_the_width_grows():
    outcome = calibrate(Lining, trial("pulley.csv", pulley_table()))
    width, ratio = (row.stderr for row in outcome.estimates)
    expected = [[width**2, -width * ratio], [-width * ratio, ratio**2]]
    _, errors = errors_of(outcome.estimates)
    np.testing.assert_allclose(errors @ errors.T, expected, rtol=1e-3)
