import json
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

from ropedata import RopedataError, compare_laws, fit_creep
from tests.fixtures.messages import assert_names, offer, refused

pytestmark = pytest.mark.slow
TIME = np.geomspace(0.01, 4, 60)
FEWER = np.geomspace(0.01, 4, 40)
NOISE = np.random.default_rng(0).normal(0, 2e-4, len(TIME))
CURVES = {
    "power": (
        lambda t, c, a, n: c + a * t**n,
        {"offset": 0.02, "amplitude": 0.1, "exponent": 0.3},
    ),
    "log": (lambda t, c, a: c + a * np.log(t), {"offset": 0.1, "log_slope": 0.01}),
    "power-steady": (
        lambda t, c, a, n, b: c + a * t**n + b * t,
        {"offset": 0.02, "amplitude": 0.1, "exponent": 0.2, "steady_rate": 0.01},
    ),
    "burgers": (
        lambda t, c, a, tau, b: c + a * (1 - np.exp(-t / tau)) + b * t,
        {"offset": 0.02, "amplitude": 0.05, "time_constant": 0.4, "steady_rate": 0.006},
    ),
    "three-phase": (
        lambda t, c, a, tau, b: c + a * (1 - np.exp(-np.sqrt(t / tau))) + b * t,
        {"offset": 0.02, "amplitude": 0.08, "time_constant": 0.2, "steady_rate": 0.004},
    ),
}


def curve(law, time=TIME):
    formula, truth = CURVES[law]
    return formula(time, *truth.values())


def rows(fit):
    return fit.parameters.set_index("parameter")


@pytest.mark.parametrize("law", CURVES)
def test_each_law_gives_back_the_terms_of_its_formula(law):
    found, truth = rows(fit_creep(TIME, curve(law) + NOISE, law=law)), CURVES[law][1]
    assert found["value"][[*truth]].to_dict() == pytest.approx(truth, rel=0.1)


@pytest.fixture
def plain_fit(command, tmp_path):
    """The parameters that `ropedata fit --plain` finds."""

    def fit(law, time_header):
        table = pd.DataFrame({time_header: TIME, "strain [-]": curve(law) + NOISE})
        table.to_csv(tmp_path / "curve.csv", index=False)
        _, out, _ = command("fit", tmp_path / "curve.csv", "--plain", "--law", law, "--json")
        return pd.DataFrame(json.loads(out)["parameters"]).set_index("parameter")

    return fit


@pytest.mark.parametrize("law", CURVES)
def test_a_plain_fit_of_each_law_matches_scipy(plain_fit, law):
    (formula, truth), value = CURVES[law], curve(law) + NOISE
    found = plain_fit(law, "time [month]").loc[[*truth]]
    best, covariance = curve_fit(formula, TIME, value, [*truth.values()])
    np.testing.assert_allclose(found["value"], best, rtol=1e-5)
    np.testing.assert_allclose(found["stderr"], np.sqrt(np.diag(covariance)), rtol=1e-3)


@pytest.mark.parametrize("law", CURVES)
def test_the_true_law_ranks_first_and_its_forecast_holds(law):
    table = compare_laws(TIME, curve(law) + NOISE)
    best = table.iloc[0]
    assert sorted(table["law"]) == sorted(CURVES)
    assert table["weight"].is_monotonic_decreasing and table["weight"].sum() == pytest.approx(1)
    assert (best["law"], best["at"]) == (law, pytest.approx(40))
    assert best["lower"] < curve(law, 40.0) < best["upper"]


def test_a_check_says_when_another_law_is_clearly_better():
    def complaints(law):
        checks = fit_creep(TIME, curve(law) + NOISE).checks
        return " ".join(checks["message"][~checks["passed"]])

    assert_names(complaints("burgers"), "burgers")
    assert not complaints("power")


@pytest.mark.parametrize(
    "convert",
    [
        pd.Series,
        np.asarray,
        lambda index: index.as_unit("ms"),
        lambda index: list(index.to_pytimedelta()),
        lambda index: pd.Series(index).astype("duration[ns][pyarrow]"),
    ],
)
def test_timedeltas_are_converted_to_months(convert):
    time = convert(pd.to_timedelta(TIME * 730.5, "h"))
    fit = fit_creep(time, pd.Series(curve("power") + NOISE, dtype="Float64").mask(TIME > 3.9))
    assert rows(fit)["value"]["amplitude"] == pytest.approx(0.1, rel=0.03)
    for year in timedelta(days=365.25), [np.timedelta64(8766, "h")], 12:
        assert fit.predict(year)["time"].tolist() == pytest.approx([12])


@pytest.mark.parametrize(
    "dates",
    [
        pd.date_range("2026-01-01", periods=60),
        pd.date_range("2026-01-01", periods=60, tz="UTC").to_series(),
        list(pd.date_range("2026-01-01", periods=60).date),
    ],
)
def test_dates_are_refused_with_the_cure(dates):
    for function in fit_creep, compare_laws:
        with refused(RopedataError, "time", "dates", "subtract"):
            function(dates, curve("power"))


def test_the_exponent_can_be_held():
    found = rows(fit_creep(TIME, curve("power") + NOISE, exponent=0.3))
    assert found.loc["exponent", ["value", "status"]].tolist() == [0.3, "fixed"]
    assert found["value"][["amplitude", "offset"]].tolist() == pytest.approx([0.1, 0.02], rel=0.02)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"law": "burger"}, ['"burger"', offer("burgers")]),
        ({"law": "log", "exponent": 0.2}, ["exponent", 0.2, '"log"']),
        ({"exponent": 3}, ["exponent", 3, 1]),
    ],
)
def test_a_bad_option_is_explained(options, named):
    with refused(RopedataError, *named):
        fit_creep(TIME, curve("power"), **options)


def test_laws_are_not_ranked_on_a_curve_that_speeds_up_throughout():
    time = np.linspace(1.3, 1.7, 6)
    with refused(RopedataError, "speeds up", "power 4"):
        compare_laws(time, time**4 + NOISE[:6])


def test_no_law_forecasts_beyond_tertiary_creep():
    table = compare_laws(TIME, curve("power") + NOISE + 0.2 * np.exp(3 * (TIME - 4)))
    assert table["forecast"].isna().all()


def test_steady_creep_is_not_taken_for_speeding_up():
    best = compare_laws(TIME, 0.05 * TIME + NOISE).iloc[0]
    assert best["forecast"] == pytest.approx(0.05 * 40, rel=0.02)


def test_laws_are_not_ranked_on_nothing():
    with refused(RopedataError, "no law", "readings"):
        compare_laws([1, 2, 3], [5, 5, 5])


def test_times_without_a_unit_give_no_time_constant_in_months(plain_fit):
    units = plain_fit("burgers", "time")["unit"]
    assert units[["time_constant", "steady_rate", "amplitude"]].tolist() == ["", "", "1"]


def test_fit_creep_predicts_with_an_interval():
    value = 2 * FEWER**0.2 + np.random.default_rng(3).normal(0, 0.005, len(FEWER))
    ahead = fit_creep(FEWER, value).predict([1, 12])
    truth = 2 * ahead["time"] ** 0.2
    assert truth.between(ahead["lower"], ahead["upper"]).all()
    assert (ahead["upper"] - ahead["lower"] < 0.05 * truth).all()


@pytest.mark.parametrize(
    ("time", "value"),
    [
        ([], []),
        ([1], [1]),
        ([1, 2, 3], [5, 5, 5]),
        (FEWER, np.random.default_rng(5).normal(size=40)),
    ],
)
def test_fit_creep_invents_nothing(time, value):
    fit = fit_creep(time, value)
    assert set(fit.parameters["status"]) == {"undetermined"}
    assert fit.predict([4])["value"].isna().all()
