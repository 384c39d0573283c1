import re
from math import exp, isfinite, isnan, pi

import numpy as np
import pandas as pd
import pytest

from ropedata.errors import SiteError
from ropedata.site import load_site
from ropedata.strength import assess
from tests.fixtures.messages import assert_names, refused
from tests.strength.pit import (
    DAY,
    MEAN_PEAK,
    TEXT,
    G,
    parameter,
    publish,
    reduced_factor,
    write_site,
)

TENSION = (13_000 * 1.1 + 600) * G  # 11 t on 2 t of rope, at 0.1 g, and a tenth of the payload.
NOMINAL = TENSION / (0.025 * 0.042)
POINT_BENDING = 6 * 2196.0 / 0.016**2
FOUR_ROPES = '"0.15 m", "0.45 m", "0.75 m", "1.05 m"'
LINING = 'lining = { width = "80 mm", height = "80 mm", modulus = "2000 MPa" }'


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


def test_a_limit_can_be_exceeded_from_either_side(findings):
    found = findings({'"200 MPa"': '"150 MPa"', "safety_factor = 6.5": "safety_factor = 9"})
    assert found["nominal-stress"].state == "within"
    assert found["band-stress"].state == found["safety-factor"].state == "exceeded"
    assert found["band-stress"].utilisation == pytest.approx(1.404 * NOMINAL / 150e6, rel=1e-3)
    assert found["safety-factor"].utilisation == pytest.approx(9 / 8.4715, rel=1e-4)


def test_no_dead_turns_exceed_every_limit(findings):
    found = findings({"dead_turns = 3": "dead_turns = 0"})
    assert found["dead-turns"].state == found["anchorage"].state == "exceeded"


def test_without_a_limit_a_value_is_shown_but_not_judged(findings):
    found = findings({"reduced_safety_factor = 2.5": ""})["reduced-safety-factor"]
    assert found.state == "no-limit"
    assert found.missing == ("hoists.main.limits.reduced_safety_factor",)
    assert isfinite(found.value)
    assert isnan(found.utilisation)


def test_cast_iron_is_judged_by_mohr(findings):
    found = findings({'wall = "25 mm"': 'wall = "25 mm"\nmaterial = "cast-iron"'})
    assert found["band-stress"].value == pytest.approx(0.964 * NOMINAL, rel=1e-3)
    assert "Mohr" in found["wall-stress"].note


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


def test_a_skipped_check_names_every_key_that_it_lacks(findings):
    found = findings(
        {'pitch = "42 mm"': "", 'payload = "6 t"': "", 'metallic_area = "600 mm^2"': ""}
    )
    assert found["wall-stress"].state == "skipped"
    assert set(found["wall-stress"].missing) == {
        "hoists.main.payload",
        "hoists.main.drum.pitch",
        "rope_types.round.metallic_area",
    }
    assert_names(found["wall-stress"].note, "drum.design_tension")
    assert found["diameter-ratio"].state == "within"


@pytest.mark.parametrize("line", sorted(set(re.findall(r"^\w+ = .*$", TEXT, re.MULTILINE))))
@pytest.mark.slow
def test_any_key_may_be_absent(tmp_path, line):
    (tmp_path / "site.toml").write_text(TEXT.replace(f"\n{line}\n", "\n"), encoding="utf-8")
    key = line.partition(" ")[0]
    try:
        site = load_site(tmp_path / "site.toml")
    except SiteError as refusal:
        assert key in str(refusal)
        return
    for finding in assess(site, None, DAY).checks:
        assert isfinite(finding.value) or finding.missing


def test_a_bare_hoist_is_told_where_to_start(tmp_path):
    (tmp_path / "site.toml").write_text('[hoists.main]\nkind = "double-drum"', encoding="utf-8")
    checks = assess(load_site(tmp_path / "site.toml"), None, DAY).checks
    assert {finding.state for finding in checks} == {"skipped"}
    assert "hoists.main.rope_type" in checks[-1].missing


@pytest.mark.parametrize(
    ("lining", "ratio"),
    [(LINING, 0.7144), ('lining = { width = "80 mm", steel_pad = true }', 0.7040), ("", 1)],
)
def test_one_rope_bends_the_pulley_as_koszelski_found(findings, lining, ratio):
    found = findings({FOUR_ROPES: '"0.6 m"', LINING: lining}, hoist="koepe")
    assert found["lining-bending"].value == pytest.approx(ratio * POINT_BENDING, rel=1e-4)
    # Far from the discs the whole drum adds the hoop stress, less Poisson's share of the bending.
    hoop = 73e3 * 8.3107 / 2 * 1.5 / 0.016
    expected = hoop + 0.71 * ratio * POINT_BENDING
    assert found["wall-stress"].value == pytest.approx(expected, rel=0.025)


def test_four_ropes_relieve_one_another(findings):
    found = findings({LINING: ""}, hoist="koepe")["lining-bending"]
    assert found.value == pytest.approx(0.8923 * POINT_BENDING, rel=1e-4)


def test_lining_pressure_is_its_bed_times_its_compression(findings):
    found = findings(hoist="koepe")["lining-pressure"]
    assert found.value == pytest.approx(50e9 * 19.80e-6, rel=3e-4)


def test_lining_that_lifts_off_spreads_no_load(findings):
    wide, wider = (
        findings({'width = "80 mm"': f'width = "{width} mm"'}, hoist="koepe")["lining-bending"]
        for width in (160, 300)
    )
    assert wide.value == wider.value


def test_a_heavy_tail_rope_loads_the_ropes_most_at_the_top(findings):
    found = findings(hoist="koepe")["safety-factor"]
    assert found.value == pytest.approx(1080e3 / ((24_000 + 24 * 800) / 4 * G))


def test_a_pulley_with_more_ropes_than_grooves_is_not_guessed_at(findings):
    ropes = "".join(f'[ropes.K{n}]\nhoist = "koepe"\ninstalled = 2026-01-01\n' for n in (1, 2))
    found = findings({FOUR_ROPES: '"0.6 m"', "[ropes.R1]": ropes + "[ropes.R1]"}, hoist="koepe")
    assert_names(found["wall-stress"].note, "2 ropes", "rope_positions")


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


def test_only_ropes_in_service_are_checked(findings):
    assert "reduced-safety-factor" not in findings({"T18:00:00": "\nremoved = 2026-01-01"})


def test_each_type_of_rope_on_a_hoist_is_checked(tmp_path):
    second = (
        '[rope_types.thick]\ndiameter = "80 mm"\n'
        '[ropes.R2]\nhoist = "main"\ntype = "thick"\ninstalled = 2026-01-01\n[ropes.R1]'
    )
    site = write_site(tmp_path, {'"single-drum"': '"double-drum"', "[ropes.R1]": second})
    states = {
        finding.rope_type: finding.state
        for finding in assess(site, None, DAY).checks
        if (finding.hoist, finding.check) == ("main", "diameter-ratio")
    }
    assert states == {"round": "within", "thick": "exceeded"}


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


@pytest.mark.parametrize(
    ("edits", "place"),
    [
        ({', height = "80 mm"': ""}, "koepe.drum.lining.height"),
        ({'width = "80 mm"': 'width = "400 mm"'}, "koepe.drum.lining.width"),
        ({"count = 6": "count = 6, wrap_turns = 0.5"}, "main.drum.anchorage.wrap_turns"),
        ({"dead_turns = 3": "dead_turns = 3\nturns = 2"}, "main.drum.turns"),
        ({"safety_factor = 6.5": "safety_factor = 0.65"}, "main.limits.safety_factor"),
    ],
)
def test_impossible_hardware_is_refused_by_its_place(tmp_path, edits, place):
    with refused(SiteError, f"hoists.{place}:"):
        write_site(tmp_path, edits)


def test_fewer_turns_than_the_wind_needs_are_remarked_on(findings):
    assert findings()["one-layer"].note == ""
    found = findings({"dead_turns = 3": "turns = 10\ndead_turns = 3"})
    assert_names(
        found["one-layer"].note, "suspended_length", "32 turns"
    )  # 400 m on a radius of 2 m


def test_a_wall_too_thick_for_shell_theory_earns_a_warning(tmp_path):
    site = write_site(tmp_path, {'wall = "25 mm"': 'wall = "25 cm"'})
    assert_names(assess(site, None, DAY).warnings[0], "main", "12%", "radius")
