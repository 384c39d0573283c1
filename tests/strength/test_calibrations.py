"""What the checks take from a release."""

import numpy as np
import pytest

from ropedata.strength import assess
from tests.fixtures.messages import assert_names
from tests.strength.pit import (
    DAY,
    parameter,
    publish,
    reduced_factor,
    write_site,
)


def test_a_calibration_is_used_named_and_shown_beside_the_published_value(findings):
    found = findings(parameters=[parameter("wall.stress_factor", 1.5)])
    wall = found["wall-stress"]
    assert wall.value == wall.calibrated == pytest.approx(1.5 * wall.published)
    assert (wall.state, wall.calibrations) == ("exceeded", ("wall.stress_factor",))
    assert found["band-stress"].calibrations == ()


@pytest.mark.parametrize(
    ("name", "value", "hoist", "check"),
    [
        ("wall.disc_factor", 2.2, "main", "weld-stress"),
        ("wall.ring_factor", 20.0, "main", "wall-stress"),
        ("tension.correction", 1.1, "main", "span-stress"),
        ("modulus.modulus", 50e9, "main", "wall-stress"),
        ("lining.contact_width", 0.03, "koepe", "wall-stress"),
    ],
)
@pytest.mark.slow
def test_each_harsher_calibration_raises_its_stress(findings, name, value, hoist, check):
    found = findings(hoist=hoist, parameters=[parameter(name, value)])[check]
    assert found.calibrations == (name,)
    assert found.calibrated > 1.01 * found.published


@pytest.mark.parametrize(
    ("status", "used"),
    [("pooled", True), ("assumed", False), ("fixed", False), ("undetermined", False)],
)
@pytest.mark.slow
def test_only_measured_values_are_used(findings, status, used):
    found = findings(parameters=[parameter("wall.stress_factor", 1.5, status)])["wall-stress"]
    assert (found.value != found.published) == used


def test_passing_only_by_calibration_is_said(findings):
    rows = [parameter("wall.stress_factor", 0.5)]
    found = findings({'"200 MPa"': '"120 MPa"'}, parameters=rows)["wall-stress"]
    assert found.state == "within"
    assert_names(found.note, "calibration", "published", "exceed")


def test_an_impossible_calibration_passes_nothing(findings):
    found = findings(parameters=[parameter("wall.stress_factor", -1.0)])["wall-stress"]
    assert found.state == "skipped"


def test_a_ropes_own_creep_modulus_and_emergencies_count(findings):
    values = {
        "creep.amplitude": 0.004,
        "creep.exponent": 0.25,
        "creep.steady_rate": 1e-4,
        "modulus.modulus": 110e9,
        "modulus.ratio": 0.65,
    }
    steps = [("emergency", 0.45), ("emergency", None), ("cut", 0.8)]
    steps += [("unexplained", 0.225), ("unexplained", -0.3)]
    found = findings(
        parameters=[parameter(*pair) for pair in values.items()],
        steps=[{"rope": "R1", "event": event, "step_m": step} for event, step in steps],
    )["reduced-safety-factor"]
    plastic = 0.004 * 12**0.25 + 12e-4 + 0.675 / 450
    assert found.calibrated == pytest.approx(reduced_factor(plastic, 110e9, 0.65))
    assert found.state == "exceeded"
    assert_names(found.note, "emergency", "unknown")


def test_an_exponent_is_not_used_without_its_amplitude(findings):
    rows = [parameter("creep.exponent", 0.01), parameter("creep.amplitude", np.nan, "undetermined")]
    assert findings(parameters=rows)["reduced-safety-factor"].calibrations == ()


@pytest.mark.parametrize(
    ("name", "acknowledged", "state"),
    [
        ("accelerating", False, "skipped"),
        ("accelerating", True, "within"),
        ("stale", False, "within"),
    ],
)
@pytest.mark.slow
def test_an_open_alarm_is_repeated_and_acceleration_voids_the_check(
    findings, name, acknowledged, state
):
    alarm = {"subject": "R1", "subject_kind": "rope", "alarm": name, "acknowledged": acknowledged}
    found = findings(alarms=[alarm])["reduced-safety-factor"]
    assert found.state == state
    assert (name in found.note) != acknowledged


def test_coefficients_say_which_calibrations_were_used(tmp_path):
    site = write_site(tmp_path)
    rows = [parameter("friction.coefficient", 0.13), parameter("tension.ring_coefficient", 0.3)]
    result = assess(site, publish(site, parameters=rows), DAY)
    found = {row.parameter: row for row in result.coefficients}
    friction = found["coefficient"]
    assert (friction.published, friction.calibrated, friction.used) == (0.16, 0.13, True)
    assert (found["ring_coefficient"].calibrated, found["ring_coefficient"].used) == (0.3, False)
    assert (found["correction"].published, found["correction"].used) == (1.05, False)
    assert result.warnings == ()


def test_a_release_of_an_edited_site_is_pointed_out(tmp_path):
    release = publish(write_site(tmp_path))
    edited = write_site(tmp_path, {'wall = "25 mm"': 'wall = "30 mm"'})
    assert_names(
        assess(edited, release, DAY).warnings[0], release.name, "site.toml", "ropedata run"
    )
