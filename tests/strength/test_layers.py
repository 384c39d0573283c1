"""The checks of drums wound in several layers."""

from math import isnan

import pytest

from ropedata.errors import SiteError
from ropedata.strength import assess
from tests.fixtures.messages import assert_names, refused
from tests.strength.pit import DAY, RING, parameter, write_site

pytestmark = pytest.mark.slow
# The drum `deep` of the reference data, whose solid model gives a layer factor of 3.42.
DEEP = {
    'wall = "25 mm"': 'wall = "60 mm"',
    'thickness = "30 mm"': 'thickness = "60 mm"',
    RING: 'turns_per_layer = 48\nturns = 192\ndesign_tension = "300 kN"',
    'diameter = "40 mm"': 'diameter = "39 mm"\ntransverse_modulus = "1.2 GPa"',
    '"600 mm^2"': '"611 mm^2"',
}
LAYERED = {"dead_turns = 3": "dead_turns = 3\nturns_per_layer = 48"}


def wound_to(turns):
    return [{"subject": "main", "calibration": "wall", "x": turns, "used": True}]


def test_handbook_and_model_stand_side_by_side(findings):
    found = findings(DEEP)
    factor, hoop = found["layer-factor"], found["hoop-stress"]
    assert (factor.handbook, factor.published) == pytest.approx((1.75, 3.42), rel=0.005)
    assert isnan(factor.calibrated)
    assert_names(factor.note, "handbook", "less cautious")
    assert_names(factor.note, "flanges")
    assert hoop.handbook == pytest.approx(1.75 * 300e3 / (0.06 * 0.042))
    # The solid model's strain at mid-span, with the first layer at 285 kN there.
    at_mid_span = 3.42 * 534.6e-6 * 210e9 * 300 / 285
    assert at_mid_span < hoop.value < 1.05 * at_mid_span
    assert hoop.state == found["wall-stress"].state == "exceeded"
    assert "one-layer" not in found
    assert found["band-stress"].state == "skipped"


def test_a_handbook_that_is_the_more_cautious_is_not_blamed(findings):
    soft = findings(DEEP | {'"1.2 GPa"': '"0.01 GPa"', "turns = 192": "turns = 96"})["layer-factor"]
    assert soft.value < soft.handbook
    assert "cautious" not in soft.note


def test_a_guessed_modulus_is_owned_up_to(findings):
    assert "guess" not in findings(DEEP)["layer-factor"].note
    guessed = findings(LAYERED | {'"400 m"': '"900 m"'})["layer-factor"]
    assert_names(guessed.note, "transverse_modulus", "guess")


def test_upper_layers_take_more_rope_for_each_turn(findings):
    # 45 × 12.566 + 48 × 12.784 = 1179 m fill two layers, and 21 m more are 1.6 turns of 13.0 m.
    found = findings(LAYERED | {'"400 m"': '"1200 m"'})
    assert_names(found["layer-factor"].note, "98 turns", "3 layers")


def test_a_drum_that_could_take_more_layers_is_checked_as_before_on_one(findings):
    before, after = findings(), findings(LAYERED)
    for name in "wall-stress", "weld-stress", "span-stress", "buckling":
        assert after[name].value == pytest.approx(before[name].value)
    assert after["layer-factor"].value == pytest.approx(1)


@pytest.mark.parametrize(("tested", "expected"), [(192, 3.3), (96, 3.42)])
def test_a_tests_own_factor_stands_only_for_as_many_layers(findings, tested, expected):
    rows = [parameter("wall.layer_factor", 3.3), parameter("wall.transverse_modulus", 1.2e9)]
    found = findings(DEEP, parameters=rows, observations=wound_to(tested))["layer-factor"]
    assert found.calibrated == pytest.approx(expected, rel=0.005)


def test_a_measured_factor_overrules_a_modulus_that_the_test_could_not_tell(findings):
    rows = [parameter("wall.layer_factor", 3.42)]
    soft = DEEP | {'"1.2 GPa"': '"0.1 GPa"'}
    found = findings(soft, parameters=rows, observations=wound_to(192))["wall-stress"]
    true = findings(DEEP)["wall-stress"].published
    assert found.published < 0.95 * true
    assert found.calibrated == pytest.approx(true, rel=0.002)


def test_a_stiffer_rope_raises_the_stresses_and_lowers_the_margin(findings):
    rows = [parameter("wall.transverse_modulus", 5e9)]
    found = findings(DEEP | {'"1.2 GPa"': '"0.2 GPa"'}, parameters=rows)
    assert found["wall-stress"].calibrated > 1.02 * found["wall-stress"].published
    assert found["buckling"].calibrated < 0.98 * found["buckling"].published


def test_an_unknown_number_of_layers_is_warned_of_or_taken_from_the_test(tmp_path, findings):
    edits = DEEP | {"turns = 192\n": "", 'suspended_length = "400 m"': ""}
    edits |= {'[ropes.R1]\nhoist = "main"\ninstalled = 2025-07-01T18:00:00': ""}
    warning = assess(write_site(tmp_path, edits), None, DAY).warnings[0]
    assert_names(warning, "48 turns", "ONE layer", "hoists.main.drum.turns")
    assert_names(findings(edits, observations=wound_to(192))["layer-factor"].note, "4 layers")


def test_layers_need_the_ropes_diameter_or_their_height(findings):
    edits = LAYERED | {'diameter = "40 mm"': ""}
    assert findings(edits)["wall-stress"].missing == ("rope_types.round.diameter",)
    height = {"turns_per_layer = 48": 'turns_per_layer = 48\nlayer_height = "35 mm"'}
    assert findings(edits | height)["wall-stress"].state == "within"


@pytest.mark.parametrize(
    ("keys", "place", "named"),
    [
        ("turns_per_layer = 50", "turns_per_layer", "49 turns"),
        ('layer_height = "35 mm"', "turns_per_layer", "layer_height"),
        ('turns_per_layer = 48\nlayer_height = "35 cm"', "layer_height", "pitch"),
    ],
)
def test_impossible_layers_are_refused_by_their_place(tmp_path, keys, place, named):
    with refused(SiteError, f"hoists.main.drum.{place}", named):
        write_site(tmp_path, {"dead_turns = 3": keys})
