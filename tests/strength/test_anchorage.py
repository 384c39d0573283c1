"""The checks of the dead turns and the rope's clamps."""

from math import exp, pi

import numpy as np
import pytest

from tests.fixtures.messages import assert_names
from tests.strength.pit import (
    TENSION,
    parameter,
)


def test_no_dead_turns_exceed_every_limit(findings):
    found = findings({"dead_turns = 3": "dead_turns = 0"})
    assert found["dead-turns"].state == found["anchorage"].state == "exceeded"


@pytest.mark.parametrize(
    ("anchorage", "stress"),
    [
        ('"plates"', 758.0),
        ('"groove"', 770.6),
        ('"ring-clamp", wrap_turns = 0.9112', 291.5),
    ],
)
def test_anchorages_reproduce_shilos_example(findings, anchorage, stress):
    edits = {
        "dead_turns = 3": 'dead_turns = 0\ndesign_tension = "22812 N"',
        '"plates"': anchorage,
        "count = 6": "count = 2",
    }
    found = findings(edits)["anchorage"]
    assert found.value == 2 * np.ceil(stress / 100)
    assert_names(found.note, "bolt", f"{stress / 2:.0f} MPa")


@pytest.mark.parametrize(("friction", "in_clamp"), [(0.10, 0.10), (0.25, 0.16)])
@pytest.mark.slow
def test_measured_friction_may_weaken_a_clamp_but_not_strengthen_it(findings, friction, in_clamp):
    edits = {'"plates"': '"groove"', 'bolt_stress = "100 MPa"': 'bolt_stress = "1 MPa"'}
    found = findings(edits, parameters=[parameter("friction.coefficient", friction)])["anchorage"]
    stress = 770.6 * TENSION * exp(-6 * pi * friction) / 22812 * 0.16 / in_clamp
    assert found.calibrated == pytest.approx(2 * stress, abs=2)
