"""The checks of a rope: by its catalogue, and by the work that it has done."""

from datetime import UTC, datetime, timedelta

import pytest

from ropedata.strength import assess
from tests.fixtures.messages import assert_names
from tests.strength.pit import DAY, MEAN_PEAK, G, parameter, reduced_factor, write_site

pytestmark = pytest.mark.slow

WIRES = {'metallic_area = "600 mm^2"': "", 'grade = "1800 MPa"': 'breaking_strength = "900 kN"'}
AMPLITUDE = 0.9 * MEAN_PEAK / 36e6
HUNG, NOW = datetime(2025, 7, 1, 18, tzinfo=UTC), datetime(2026, 7, 2, tzinfo=UTC)


def log(growth, last_work=12.0, forecast=((0, 0.0), (365, 0.365))):
    """R1's release: read at one month and at twelve, and grown by `growth` [m] in between."""
    read = {"rope": "R1", "cumulative_stretch_m": 0.0, "fitted_m": 0.0}
    return {
        "ledger": [
            read | {"time": HUNG + timedelta(30), "age_months": 1.0, "work_months": 1.0},
            read | {"time": NOW, "age_months": 12.0, "work_months": last_work},
        ],
        "months": [{"rope": "R1", "growth_m": growth / 2}] * 2,
        "forecast": [
            {"rope": "R1", "time": NOW + timedelta(days), "growth_m": grown}
            for days, grown in forecast
        ],
    }


@pytest.mark.parametrize(("limit", "state"), [(6.5, "within"), (7.5, "exceeded")])
def test_the_static_factor_is_the_breaking_strength_over_the_static_load(findings, limit, state):
    both = {'grade = "1800 MPa"': 'grade = "1800 MPa"\nbreaking_strength = "900 kN"'}
    for edits in WIRES, both:
        found = findings(edits | {"safety_factor = 6.5": f"safety_factor = {limit}"})
        assert found["safety-factor"].value == pytest.approx(900e3 / (13_000 * G))
        assert found["safety-factor"].state == state


def test_a_rope_of_unknown_strength_is_told_of_both_ways_to_give_it(findings):
    found = findings({'grade = "1800 MPa"': ""})["safety-factor"]
    assert found.missing == ("rope_types.round.grade",)
    assert_names(found.note, "breaking_strength")


def test_what_was_derived_from_a_catalogue_is_stated(tmp_path):
    assert assess(write_site(tmp_path), None, DAY).derived == {}
    assert_names(assess(write_site(tmp_path, WIRES), None, DAY).derived["round"], "metallic area")


def test_the_published_law_runs_on_work(findings):
    found = findings(**log(0.5, last_work=7.0))["reduced-safety-factor"]
    assert found.published == pytest.approx(reduced_factor(AMPLITUDE * 7**0.163))
    assert_names(found.note, "12.0 months", "7.0", "work")


def test_a_law_with_no_exponent_counts_by_its_fitted_growth(findings):
    rows = [parameter("creep.amplitude", 0.5), parameter("creep.time_constant", 2.0)]
    found = findings(parameters=rows, **log(2.7))["reduced-safety-factor"]
    assert found.calibrated == pytest.approx(reduced_factor(AMPLITUDE + 2.7 / 450))
    assert found.calibrations == ("creep.logged_creep",)
    assert_names(found.note, "first reading", "published")


def test_growth_beyond_the_ropes_own_power_law_counts(findings):
    rows = [parameter("creep.amplitude", 0.004), parameter("creep.exponent", 0.1)]
    found = findings(parameters=rows, **log(2.7))["reduced-safety-factor"]
    assert found.calibrated == pytest.approx(reduced_factor(0.004 + 2.7 / 450))


def test_an_emergency_counts_once_whether_before_the_log_or_in_it(findings):
    steps = [
        {"rope": "R1", "event": "emergency", "step_m": size, "time": HUNG + timedelta(days)}
        for days, size in ((10, 0.2), (100, 0.3))
    ]
    found = findings(steps=steps, **log(1.0 + 0.3))["reduced-safety-factor"]
    assert found.calibrated == pytest.approx(reduced_factor(AMPLITUDE + 1.5 / 450))


@pytest.mark.parametrize("days_old", [100, 500])
def test_growth_since_an_old_release_counts(findings, days_old):
    forecast = (-days_old, 0.0), (365 - days_old, 0.365)
    found = findings(**log(1.0, forecast=forecast))["reduced-safety-factor"]
    assert found.calibrated == pytest.approx(reduced_factor(AMPLITUDE + (1 + days_old / 1e3) / 450))
