"""One simulated rope at a time, through a whole run."""

import numpy as np
import pandas as pd
import pytest

from datasets.simulation.ropes import Rope
from tests.fixtures.logbook import (
    STRETCH,
    Logbook,
    days_ago,
    failed_checks,
    hoist,
    holds,
    parameter,
)

pytestmark = pytest.mark.slow
ROPE = Rope("R", exponent=0.21, age=500)


def test_a_clean_log_gives_the_true_values(tmp_path):
    release = Logbook(tmp_path, ROPE).run()
    # S = (10.8 t + 5.312 kg/m × 250 m)(g + 1.5 m/s²), and ΣF·E′ = 0.6 × 61.32 MN.
    coefficient = 4.5e-3 * 0.6 * 61.32e6 / (12_128 * 11.30665)
    truth = {
        "exponent": 0.21,
        "amplitude": 4.5e-3,
        "log_slope": 0.21 * 4.5e-3,
        "coefficient": coefficient,
        "load_factor": 1,
        "thermal_expansion": 12e-6,
    }
    for name, value in truth.items():
        row = parameter(release, name)
        assert row["status"] == "fitted" and holds(row, value), name
        assert row["stderr"] < 0.08 * value
    assert parameter(release, "steady_rate")[["value", "status"]].tolist() == [0, "fixed"]
    assert not failed_checks(release)


def test_load_and_temperature_terms_are_refined(tmp_path):
    book = Logbook(tmp_path, ROPE)
    book.site = book.site.replace(
        "grade", 'modulus = "140 GPa"\nthermal_expansion = "7e-6 /K"\ngrade'
    )
    release = book.run()
    assert parameter(release, "load_factor")["value"] == pytest.approx(140 / 108.4, rel=0.03)
    assert parameter(release, "thermal_expansion")["value"] == pytest.approx(12e-6, rel=0.06)


def test_an_unlogged_season_does_not_pass_for_creep(tmp_path):
    book = Logbook(tmp_path, ROPE)
    book.readings = book.readings.drop(columns="temperature [degC]")
    release = book.run()
    growth = release.table("forecast", days_ahead=90)["growth_m"].item()
    assert growth == pytest.approx(ROPE.growth(90), rel=0.06)
    assert release.table("alarms").empty


def test_two_readings_give_a_wide_pooled_answer(tmp_path):
    book = Logbook(tmp_path, Rope("R", exponent=0.21, age=21, every=7))
    row = parameter(book.run())
    assert (row["status"], row["points"]) == ("pooled", 2)
    assert holds(row, 0.21) and row["stderr"] > 0.05


@pytest.mark.parametrize("every", [1, 7])
@pytest.mark.parametrize("column", [STRETCH, "load [t]"])
def test_typos_are_left_out_and_marked(tmp_path, column, every):
    book = Logbook(tmp_path, Rope("R", exponent=0.21, every=every))
    rows = [0, 17, 30]
    book.readings.loc[rows, column] = book.readings.loc[rows, column].abs() * 10 + 100
    release = book.run()
    ledger = release.table("ledger")
    assert ledger.index[~ledger["used"]].tolist() == rows
    assert set(ledger["reason"][rows]) == {"spike or typo"}
    assert ledger["row"][rows].tolist() == [row + 2 for row in rows]
    assert holds(parameter(release), 0.21) and release.table("alarms").empty


def test_a_temperature_that_no_shaft_has_costs_only_itself(tmp_path):
    book = Logbook(tmp_path, Rope("R", exponent=0.21, every=7))
    book.readings.loc[[0, 17, 30], "temperature [degC]"] = 220, -127, 85
    release = book.run()
    [warning] = book.result.warnings
    assert "stretch.csv, row 32" in warning and "85 °C" in warning
    assert release.table("ledger")["used"].all()
    assert holds(parameter(release), 0.21) and release.table("alarms").empty


def test_a_wild_newest_reading_is_pointed_out(tmp_path):
    book = Logbook(tmp_path, ROPE)
    book.shift(300, days_ago=1)
    release = book.run()
    assert failed_checks(release) == {"newest-readings"}
    assert hoist(release)["state"] == "measure"


def test_a_logger_counts_as_one_reading_a_day(tmp_path):
    book = Logbook(tmp_path, Rope("R", exponent=0.21, age=200, every=1 / 96))
    book.readings.loc[5000, STRETCH] += 900
    release = book.run()
    row = parameter(release)
    assert holds(row, 0.21) and row["points"] > 17_000
    assert not release.table("ledger")["used"][5000]
    assert release.table("alarms").empty


def test_a_steady_term_is_added_where_the_readings_call_for_it(tmp_path):
    release = Logbook(tmp_path, Rope("R", age=700, steady=0.03)).run()
    assert holds(parameter(release, "steady_rate"), 0.03 / 500)
    assert release.table("alarms").empty


def test_a_logarithm_has_a_slope_and_no_amplitude(tmp_path):
    release = Logbook(tmp_path, Rope("R", exponent=1e-4, amplitude=8.0, drift=0, white=1e-3)).run()
    assert parameter(release)["value"] == pytest.approx(0, abs=0.005)
    assert parameter(release, "log_slope")["value"] == pytest.approx(8e-4, rel=0.01)
    assert pd.isna(parameter(release, "amplitude")["upper"])


@pytest.mark.parametrize("every", [1, 7])
def test_readings_after_stretch_speeds_up_stay_out(tmp_path, every):
    def failing(days):
        return 0.3 * np.maximum(days - 300, 0) ** 2 / 65**2

    book = Logbook(tmp_path, Rope("R", exponent=0.21, every=every, extra=failing))
    release = book.run()
    ledger = release.table("ledger")
    assert 55 < days_ago(ledger["time"][ledger["used"]].max()) < 110
    assert set(ledger["reason"]) == {"", "stretch is speeding up"}
    assert holds(parameter(release), 0.21)
    # The excess still follows the readings, at the usual load and temperature.
    cut = book.events["length [mm]"].sum() / 1e3
    true = Rope("R", exponent=0.21).stretch([14, 365]) @ [-1, 1] + 0.3 - cut
    assert ledger["excess_m"].iloc[-1] == pytest.approx(true, abs=0.03)


@pytest.mark.parametrize("factor", [-1, 0, 1000])
def test_a_log_that_is_not_creep_is_not_published_as_fitted(tmp_path, factor):
    book = Logbook(tmp_path, ROPE, tolerance=9)
    book.readings[STRETCH] *= factor
    release = book.run()
    assert parameter(release)[["value", "status"]].tolist() == [pytest.approx(0.163), "assumed"]
    assert book.result.problems and hoist(release)["state"] != "ok"


def test_readings_outside_a_ropes_life_are_marked(tmp_path):
    book = Logbook(tmp_path, ROPE, keys=["removed = 2026-06-28"])
    hung = pd.Timestamp(ROPE.installed)
    book.readings.loc[[0, 1], "time"] = [hung - pd.Timedelta(days=3), hung]
    reasons = book.run().table("ledger")["reason"]
    assert reasons[reasons != ""].tolist() == [
        "before the rope was installed",
        "at the moment of hanging",
        *["after the rope was removed"] * 2,
    ]


@pytest.mark.parametrize("unlogged", [slice(None, 430), slice(110, None)])
def test_temperature_may_be_logged_for_part_of_the_time(tmp_path, unlogged):
    book = Logbook(tmp_path, ROPE)
    book.readings.loc[unlogged, "temperature [degC]"] = np.nan
    release = book.run()
    assert holds(parameter(release), 0.21) and release.table("alarms").empty


def test_readings_overrule_a_prestretch(tmp_path):
    plain = Logbook(tmp_path / "plain", ROPE).run()
    stretched = Logbook(tmp_path / "stretched", ROPE, keys=['prestretch = "400 kN"']).run()
    pd.testing.assert_frame_equal(stretched.table("forecast"), plain.table("forecast"))


def test_among_empty_and_loaded_readings_the_usual_load_is_the_loaded_one(tmp_path):
    book = Logbook(tmp_path, Rope("R", every=7))
    loaded = [hoist(book.run(days_ago=night))["excess_m"] for night in (7, 0)]
    book.readings.loc[::2, "load [t]"] -= 6
    book.readings.loc[::2, STRETCH] -= 500e3 * 6 * 9806.65 / 61.3e6
    mixed = [hoist(book.run(days_ago=night))["excess_m"] for night in (7, 0)]
    assert mixed == pytest.approx(loaded, abs=0.015)


def test_coarsely_rounded_readings_are_fitted(tmp_path):
    book = Logbook(tmp_path, Rope("R", age=1400, first=1000, drift=0, white=0.002))
    load, temperature = (book.readings.pop(name) for name in ("load [t]", "temperature [degC]"))
    calm = book.readings[STRETCH] - 80 * (load - 10.8) - 6 * (temperature - 12)
    book.readings[STRETCH] = (calm / 25).round() * 25
    assert book.run().table("alarms").empty and not book.result.problems
