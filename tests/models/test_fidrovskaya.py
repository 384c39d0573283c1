import numpy as np
import pytest

from ropedata.models import fidrovskaya
from ropedata.models.shell import Shell

SHELL = Shell(2.0, 0.025)
WINDING = (SHELL, 0.042, 61.087e6)


def test_the_correction_is_capped_at_the_winding_tension():
    found = fidrovskaya.corrected_ratio(np.array([0, 1, 2, 9]), *WINDING)
    assert found == pytest.approx([1, 1, 1.05 * 0.94371, 1.05 * 0.88410], abs=1e-5)


def test_the_last_turn_keeps_its_tension_whatever_the_correction():
    assert fidrovskaya.corrected_ratio(0, *WINDING, correction=0.9) == 1


def test_turns_further_apart_than_the_reach_lose_nothing():
    assert fidrovskaya.tension_ratio(5, SHELL, 0.5, 61e6) == 1


def test_pressure_along_the_drum_is_highest_at_discs_and_rings():
    positions = np.array([0.021, 0.2, 0.5, 0.9, 1.05, 1.6, 1.9, 2.1])
    ratios = fidrovskaya.ratio_along(
        positions, 0.9, width=2.1, pitch=0.042, zone=0.41, rings=[1.05], ring_coefficient=0.3
    )
    expected = np.array([1, 0.95, 0.9, 0.93, 0.93, 0.9, 0.95, 1])
    assert fidrovskaya.pressure(168e3, SHELL, 0.042, ratios) == pytest.approx(2e6 * expected)


@pytest.mark.parametrize(("coefficient", "ratio"), [(0.2, 0.95), (0.8, 0.98)])
def test_where_zones_overlap_the_greater_ratio_holds(coefficient, ratio):
    found = fidrovskaya.ratio_along(
        0.3, 0.9, width=2.1, pitch=0.042, zone=0.41, rings=[0.5], ring_coefficient=coefficient
    )
    assert found == pytest.approx(ratio)
