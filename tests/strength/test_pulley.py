"""The checks of a friction hoist's pulley and lining."""

import pytest

from tests.fixtures.messages import assert_names
from tests.strength.pit import (
    G,
)

POINT_BENDING = 6 * 2196.0 / 0.016**2
FOUR_ROPES = '"0.15 m", "0.45 m", "0.75 m", "1.05 m"'
LINING = 'lining = { width = "80 mm", height = "80 mm", modulus = "2000 MPa" }'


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
