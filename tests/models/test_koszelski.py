import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from ropedata.models import koszelski
from ropedata.models.shell import Shell

SHELL = Shell(1.5, 0.016, poisson=0.29)
LOAD, PEAK = 73e3, 2196.0
widths = st.floats(0.005, 0.35)
beds = st.floats(8, 12).map(lambda decades: 10**decades)
distances = st.floats(-0.6, 0.6)


def across(function, width, *kinks):
    inside = [kink for kink in (0, *kinks) if abs(kink) < width / 2]
    return quad(function, -width / 2, width / 2, points=inside)[0]


@given(widths, beds)
def test_lining_pressures_balance_the_load(width, bed):
    total = across(lambda x: koszelski.lining_pressure(LOAD, x, SHELL, width, bed), width)
    assert total == pytest.approx(LOAD)


@given(widths, beds)
def test_lining_pressure_under_the_rope_is_that_of_a_free_beam(width, bed):
    alpha = koszelski.lining_decay(SHELL, bed)
    u = alpha * width
    textbook = LOAD * alpha / 2 * (np.cosh(u) + np.cos(u) + 2) / (np.sinh(u) + np.sin(u))
    assert koszelski.lining_pressure(LOAD, 0.0, SHELL, width, bed) == pytest.approx(textbook)


def test_nothing_presses_beyond_the_lining():
    assert koszelski.lining_pressure(LOAD, 0.041, SHELL, 0.08, 50e9) == 0


@given(distances, widths, beds)
def test_lining_moment_is_the_integral_of_its_pressures(distance, width, bed):
    def strip(x):
        pressure = koszelski.lining_pressure(LOAD, x, SHELL, width, bed)
        return koszelski.point_moment(pressure, distance - x, SHELL)

    found = koszelski.lining_moment(LOAD, distance, SHELL, width, bed)
    assert found == pytest.approx(across(strip, width, distance), abs=1e-3)


@given(distances, widths)
def test_pad_moment_is_the_integral_of_point_loads(distance, width):
    def strip(x):
        return koszelski.point_moment(LOAD / width, distance - x, SHELL)

    found = koszelski.pad_moment(LOAD, distance, SHELL, width)
    assert found == pytest.approx(across(strip, width, distance), abs=1e-3)


@given(distances, st.floats(0, 1e-4))
def test_a_narrow_pad_tends_to_the_point_load(distance, width):
    point = koszelski.point_moment(LOAD, distance, SHELL)
    found = koszelski.pad_moment(LOAD, distance, SHELL, width)
    assert found == pytest.approx(point, abs=PEAK * (SHELL.beta * width + 1e-7))


def test_a_soft_lining_acts_as_a_pad():
    x = np.linspace(-0.3, 0.3, 13).reshape(13, 1)
    soft = koszelski.lining_moment(LOAD, x, SHELL, 0.08, bed=1e5)
    assert soft == pytest.approx(koszelski.pad_moment(LOAD, x, SHELL, 0.08), abs=0.01)


def test_a_narrower_lining_exceeds_the_printed_ratio():
    assert koszelski.lining_moment(LOAD, 0.0, SHELL, 0.04, 50e9) > koszelski.LINING_RATIO * PEAK


@given(st.floats(0, 0.7))
def test_pad_width_inverts_pad_ratio(width):
    ratio = koszelski.pad_ratio(width, SHELL)
    assert koszelski.pad_width(ratio, SHELL) == pytest.approx(width, abs=1e-9)


@given(st.floats(0, 0.35))
def test_no_spacing_cancels_more_than_the_best(width):
    spacings = np.linspace(max(width, 0.01), 1, 10_000)
    searched = spacings[np.argmin(koszelski.pad_moment(LOAD, spacings, SHELL, width))]
    assert koszelski.best_spacing(SHELL, width) == pytest.approx(searched, abs=1e-4)


def test_each_rope_may_carry_its_own_load():
    found = koszelski.ropes_moment(np.array([LOAD, 2 * LOAD]), 0.0, [0.0, 0.3], SHELL)
    assert found / PEAK == pytest.approx(1 - 2 * 0.1158, abs=2e-4)
