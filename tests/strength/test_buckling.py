"""The check of a wall against buckling."""

import pytest

from tests.fixtures.messages import assert_names
from tests.strength.pit import RING

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("ring", "calculix", "verdict"),
    [
        (RING, 8.873e6, "stiff"),
        (RING.replace("1.8 m", "1.9475 m"), 3.690e6, "weak"),
    ],
)
def test_buckling_is_the_critical_pressure_over_the_working_one(findings, ring, calculix, verdict):
    found = findings({RING: ring + '\ndesign_tension = "150 kN"'})["buckling"]
    assert 0.8 < found.value / (calculix / (150e3 / (2 * 0.042))) < 1
    assert_names(found.note, "ring", "1050 mm", verdict, "lobes", "round")


@pytest.mark.parametrize(("tension", "state"), [("150 kN", "no-limit"), ("900 kN", "exceeded")])
def test_a_wall_that_would_buckle_is_exceeded_even_with_no_limit(findings, tension, state):
    assert (
        findings({"buckling = 3": "", RING: f'design_tension = "{tension}"'})["buckling"].state
        == state
    )


def test_a_slender_ring_is_pointed_out(findings):
    assert "fold" not in findings()["buckling"].note
    assert_names(findings({'thickness = "25 mm"': 'thickness = "6 mm"'})["buckling"].note, "fold")


def test_a_pulley_bears_the_even_pressure_that_squeezes_it_as_much(findings):
    one_rope = {'"0.15 m", "0.45 m", "0.75 m", "1.05 m"': '"0.6 m"', "\nlining = ": "\n# "}
    # Under a line load the hoops bear Pβ/2, which is 73 kN/m × 8.31/2.
    assert_names(findings(one_rope, hoist="koepe")["buckling"].note, "0.3 MPa")
