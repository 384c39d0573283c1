"""The checks of a drum with one layer, against hand calculation and finite elements."""

from math import exp, isnan, pi

import numpy as np
import pandas as pd
import pytest

from ropedata.strength import assess
from tests.fixtures.messages import assert_names
from tests.strength.pit import (
    DAY,
    MEAN_PEAK,
    NOMINAL,
    G,
    reduced_factor,
    write_site,
)


def test_closed_forms_by_hand(findings):
    found = findings()
    expected = {
        "one-layer": 35,
        "nominal-stress": NOMINAL,
        "band-stress": 1.404 * NOMINAL,
        "span-stress": 1.05 / (1 + (1 / 0.88410 - 1) * 60 / 61.087) * NOMINAL,
        "disc-bending": 1.8157 * 0.9506 / (1 + 9.284) * NOMINAL,  # η(βa₀) and ψ
        "ring-stress": (1 + 0.8 * 0.8847 / 2.605) * NOMINAL,  # γ = 0.8025, βδγ = 0.1153
        "dead-turns": 3,
        "anchorage": 6,  # 758 MPa × 7160 N / 22812 N is 2.4 times the allowable.
        "diameter-ratio": 100,
        "safety-factor": 1800e6 * 600e-6 / (13_000 * G),
        "reduced-safety-factor": reduced_factor(0.9 * MEAN_PEAK / 36e6 * 12**0.163),
    }
    assert {name: found[name].value for name in expected} == pytest.approx(expected, rel=5e-4)
    assert {finding.state for finding in found.values()} == {"within"}
    assert all(isnan(finding.calibrated) for finding in found.values())


def test_wall_stress_agrees_with_solid_finite_elements(findings, reference):
    strains = pd.read_csv(reference / "solid" / "mine_strain.csv")
    hoop, axial = strains[["hoop [um/m]", "axial [um/m]"]].to_numpy().T * 1e-6
    solid = np.max(210e9 / 1.3 * (axial - hoop))  # The difference of the principal stresses.
    found = findings({"dead_turns = 3": 'turns = 48\ndesign_tension = "150 kN"'})["wall-stress"]
    # The solid model has four of the stages, and the check all of them.
    assert 0.99 * solid < found.value < 1.1 * solid


def test_the_weld_under_turns_that_stay_taut_agrees_with_kovalskys_disc(findings):
    slack_free = {
        'modulus = "100 GPa"': 'modulus = "1 MPa"',
        "dead_turns = 3": 'design_tension = "150 kN"',
        '"63 mm"': '"21 mm"',
    }
    pressure, beta, psi = 150e3 / 0.084, 5.7485, 9.284
    moment, shear = (
        pressure / (2 * beta**2 * (1 + psi)),
        pressure / (2 * beta) * (1 + 1 / (1 + psi)),
    )
    endless = moment * 6 / 0.02**2 + shear / 0.02
    # The worst band ends π/β from the disc, and loads it e^−π more than an endless one.
    worst = (1 + exp(-pi)) * endless
    assert findings(slack_free)["weld-stress"].value == pytest.approx(worst, rel=0.01)


def test_cast_iron_is_judged_by_mohr(findings):
    found = findings({'wall = "25 mm"': 'wall = "25 mm"\nmaterial = "cast-iron"'})
    assert found["band-stress"].value == pytest.approx(0.964 * NOMINAL, rel=1e-3)
    assert_names(found["wall-stress"].note, "Mohr")


def test_a_second_layer_that_the_site_file_does_not_describe_is_not_guessed_at(findings):
    found = findings({'"400 m"': '"900 m"'})
    assert (found["one-layer"].state, found["one-layer"].value) == ("exceeded", 75)
    for name, finding in found.items():
        if finding.unit == "Pa":
            assert finding.state == "skipped", name
            assert_names(finding.note, "75 turns", "drum.turns_per_layer")


@pytest.mark.parametrize(
    "slip", [{'"2.1 m"': '"2100 m"'}, {'"42 mm"': '"0.042 mm"', "dead_turns = 3": "turns = 9000"}]
)
def test_a_slip_of_units_is_named(findings, slip):
    assert_names(findings(slip)["wall-stress"].note, "units")


def test_fewer_turns_than_the_wind_needs_are_remarked_on(findings):
    assert findings()["one-layer"].note == ""
    found = findings({"dead_turns = 3": "turns = 10\ndead_turns = 3"})
    assert_names(
        found["one-layer"].note, "suspended_length", "32 turns"
    )  # 400 m on a radius of 2 m


def test_a_wall_too_thick_for_shell_theory_earns_a_warning(tmp_path):
    site = write_site(tmp_path, {'wall = "25 mm"': 'wall = "25 cm"'})
    assert_names(assess(site, None, DAY).warnings[0], "main", "12%", "radius")
