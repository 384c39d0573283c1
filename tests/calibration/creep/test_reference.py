"""Known truth that is not ours: simulated sites, and measured curves of other materials."""

import numpy as np
import pandas as pd
import pytest

import ropedata
from benchmarks.mines import score
from benchmarks.reference import publish, spruce_forecasts
from benchmarks.scoring import errors, rms

pytestmark = pytest.mark.slow


def site_and_truth(reference, name, store):
    folder = reference / "sites" / name
    return publish(folder / "site.toml", store), pd.read_csv(folder / "truth.csv", index_col="rope")


def test_the_healthy_fleet(reference, tmp_path):
    found = errors(*site_and_truth(reference, "fleet", tmp_path))
    assert 0.90 <= found["exponent_held"].mean() <= 0.99
    assert rms(found["exponent_error"]) <= 0.0082
    assert 0.90 <= found["growth_held"].mean() <= 0.99
    assert rms(found["growth_error_m"]) <= 0.0039
    assert found["alarmed"].sum() <= 4


def test_the_faulty_fleet(reference, tmp_path):
    release, truth = site_and_truth(reference, "faults", tmp_path)
    found, fault = errors(release, truth), truth["fault"]
    assert rms(found["exponent_error"][~fault.isin(["none", "steady"])]) <= 0.012
    steady = (found["growth_error_m"] / truth["growth_90d_m"])[fault == "steady"]
    assert steady.abs().median() <= 0.1
    assert not found["alarmed"][fault.isin(["none", "typos", "steady", "emergency"])].any()

    speeding = fault[release.table("alarms", alarm="accelerating")["subject"]] == "accelerating"
    assert speeding.sum() >= 11 and (~speeding).sum() <= 2
    steps = release.table("alarms", alarm="unexplained-step").join(truth, on="subject")
    steps = steps[steps["fault"] == "unrecorded-cut"]
    late = steps["since"] - pd.to_datetime(steps["onset"], utc=True)
    assert steps["subject"][late.abs() <= pd.Timedelta(days=8)].nunique() >= 11


def test_the_rough_mines(reference, tmp_path):
    folder = reference / "sites" / "rough"
    release, truth = publish(folder / "site.toml", tmp_path), score.read_truth(folder)
    alarmed, healthy = score.alarmed(release, truth.index), truth[~truth["failing"]]
    assert alarmed[truth["failing"]].all()
    found = score.forecast_errors(score.own_forecasts(release), truth).assign(alarmed=alarmed)
    assert found["alarmed"].mean() <= 0.02 and 0.90 <= found["held"].mean() <= 0.99
    by_condition = found.groupby(healthy["condition"])
    assert by_condition["alarmed"].mean().max() <= 0.1 and by_condition["held"].mean().min() >= 0.75
    # An alarm voids the forecast.
    standing = found[~found["alarmed"]]
    assert standing.groupby(healthy["condition"])["error"].agg(rms).mean() <= 5
    assert standing["width"].mean() <= 22


def test_klykovs_example(reference, tmp_path):
    release = publish(reference / "sites" / "example.toml", tmp_path)
    growth = release.table("forecast", days_ahead=122).set_index("rope")["growth_m"]
    assert growth[["young", "old"]].tolist() == pytest.approx([0.553, 0.242], abs=0.003)


def test_three_offices_logs_give_one_result(reference, tmp_path):
    clean, *others = (
        publish(reference / "sites" / "logbook" / f"{name}.toml", tmp_path / name).table(
            "parameters"
        )
        for name in ("clean", "polish", "russian")
    )
    for other in others:
        pd.testing.assert_frame_equal(other, clean, rtol=1e-6, atol=0)


def test_the_measured_specimens(reference, tmp_path):
    release = publish(reference / "measured" / "site.toml", tmp_path)
    parameters = pd.read_parquet(release.path / "parameters.parquet")
    exponents = parameters[parameters["parameter"] == "exponent"].set_index("subject")["value"]
    assert len(exponents) == 70 and (exponents < 1).all()
    assert not np.isinf(parameters["value"]).any() and not (parameters["stderr"] == 0).any()
    assert "Vh5205_C-78-Creep" in set(release.table("alarms", alarm="accelerating")["subject"])


def test_spruce_is_forecast_from_the_first_third_of_its_test(reference):
    forecasts = spruce_forecasts(reference)
    assert len(forecasts) == 65 and forecasts["error"].notna().all()
    assert forecasts["error"].abs().median() <= 0.105


@pytest.mark.parametrize("name", ["float32", "negative_x"])
def test_exact_square_roots(reference, name):
    curve = pd.read_csv(reference / "awkward" / f"{name}.csv", dtype="float32")
    found = ropedata.fit_creep(curve["x"], curve["y"]).parameters.set_index("parameter")["value"]
    assert found[["exponent", "amplitude"]].tolist() == pytest.approx([0.5, 2], rel=1e-4)
