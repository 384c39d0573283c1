import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ropedata.models import klykov

# Round figures: EF = 50 MN and E′F = 30 MN, so 150 kN is 0.003 elastic and 0.005 on first loading.
ROPE = (5e-4, 100e9)
FORCE = 150e3


@pytest.mark.parametrize(
    ("prestretch", "strain"), [(0, 0.002), (75e3, 0.001), (150e3, 0), (200e3, 0)]
)
def test_prestretch_takes_out_its_share_of_the_initial_strain(prestretch, strain):
    assert klykov.initial_strain(FORCE, *ROPE, prestretch) == pytest.approx(strain)


def test_light_prestretch_leaves_creep_alone():
    assert klykov.creep_strain(6, prestretch_ratio=0.9) == pytest.approx(5.6e-3 * 6**0.163)


def test_heavy_prestretch_follows_equation_18_and_never_shortens_the_rope():
    months = np.array([0, 1e-4, 1, 24])
    printed = 0.9 / 30e6 * (FORCE * (months**0.163 + 1) - 225e3)
    found = klykov.creep_strain(months, klykov.creep_amplitude(FORCE, *ROPE), prestretch_ratio=1.5)
    assert printed[1] < 0
    assert found == pytest.approx([0, 0, *printed[2:]])


@given(months=st.floats(1, 120), exponent=st.floats(0.05, 1), prestretch=st.floats(0, 1.9))
def test_creep_time_inverts_creep_strain(months, exponent, prestretch):
    law = 4e-3, exponent, prestretch
    assert klykov.creep_time(klykov.creep_strain(months, *law), *law) == pytest.approx(months)


@pytest.mark.parametrize(
    ("emergency", "prestretch", "strain"),
    [(300e3, 0, 0.002), (300e3, 100e3, 0.002), (300e3, 225e3, 0.001), (120e3, 0, 0)],
)
def test_an_emergency_sets_only_what_the_rope_had_not_borne(emergency, prestretch, strain):
    assert klykov.emergency_strain(emergency, FORCE, *ROPE, prestretch) == pytest.approx(strain)


def test_a_new_ropes_reduced_safety_factor_is_the_ordinary_one():
    strain = klykov.total_strain(FORCE, *ROPE, klykov.initial_strain(FORCE, *ROPE), creep=0)
    assert klykov.reduced_safety_factor(strain, 1800e6, 100e9) == pytest.approx(1800 / 300)


def test_plastic_strains_add_to_the_reduced_stress():
    strain = klykov.total_strain(FORCE, *ROPE, initial=0.002, creep=0.004, emergency=0.001)
    assert klykov.reduced_stress(strain, 100e9) == pytest.approx(600e6)


def test_the_length_to_hang_stretches_to_the_working_length():
    assert klykov.length_to_hang(502, strain=0.004) == pytest.approx(500)


def test_lowering_a_load_lands_with_the_whole_end_load():
    assert klykov.landing_load(40e3, 60e3, loaded_fraction=1) == 100e3


def test_a_missing_reading_stays_missing():
    assert np.isnan(klykov.creep_strain(np.array([1, np.nan]))).tolist() == [False, True]
