"""Winding tests through several layers, on drums computed with solid finite elements."""

import numpy as np
import pandas as pd
import pytest

import ropedata
from datasets import simulate
from ropedata.calibration.results import failed
from ropedata.calibration.rigs import Trial, calibrate_rig
from tests.calibration.rigs.bench import complaints, estimates
from tests.fixtures.messages import assert_names

pytestmark = pytest.mark.slow


def publish(site, store):
    ropedata.run(site, as_of="2026-06-30", store=store, direct=True, report=False)
    return ropedata.open_store(store).latest()


@pytest.fixture(scope="module")
def folder(reference):
    return reference / "sites" / "layers"


@pytest.fixture(scope="module")
def release(folder, tmp_path_factory):
    return publish(folder / "site.toml", tmp_path_factory.mktemp("layers"))


def in_si(sheet):
    """A sheet in kN and µm/m, as the rows of a trial."""
    sheet = sheet.drop(columns="time", errors="ignore")
    gauges = {f"gauge:{name[:2]}": sheet[name] * 1e-6 for name in sheet.columns[2:]}
    leading = {"turns": sheet["turns"], "tension": sheet["tension [kN]"] * 1e3}
    return pd.DataFrame(leading | gauges).assign(row=sheet.index + 2)


def calibrate(site, hoist, rows):
    (source,) = (source for source in site.sources if source.hoist == hoist)
    outcomes = calibrate_rig(site, "winding", hoist, [Trial("test.csv", source, rows)])
    return {outcome.calibration: outcome for outcome in outcomes}


@pytest.fixture
def winch(folder, tmp_path):
    def run(change=lambda rows: rows, edit=("", "")):
        text = (folder / "site.toml").read_text("utf-8").replace(*edit)
        (tmp_path / "site.toml").write_text(text, "utf-8")
        rows = change(in_si(pd.read_csv(folder / "winch.csv")))
        return calibrate(ropedata.load_site(tmp_path / "site.toml"), "winch", rows)

    return run


def test_the_winch_shows_its_modulus_and_the_large_drum_does_not(release):
    found = release.table("parameters", parameter="transverse_modulus").set_index("subject")
    assert found.loc["winch", "lower"] < 1.5e9 < found.loc["winch", "upper"]
    assert found.loc["winch", "value"] == pytest.approx(1.5e9, rel=0.2)
    assert found.loc["deep", "status"] == "undetermined"
    assert not release.table("checks")["check"].str.startswith("gauge:").any()
    assert release.failed_fits().empty


@pytest.mark.parametrize(("hoist", "truth", "handbook"), [("deep", 3.42, 1.75), ("winch", 3.43, 3)])
def test_the_layer_factor_stands_beside_the_handbooks(release, hoist, truth, handbook):
    (row,) = release.table("parameters", subject=hoist, parameter="layer_factor").itertuples()
    assert (row.status, row.published) == ("fitted", handbook)
    assert row.value == pytest.approx(truth, rel=0.01)
    (check,) = release.table("checks", subject=hoist, check="handbook").itertuples()
    assert not (check.passed or check.serious)
    assert_names(check.message, "DNV", "less cautious")


@pytest.mark.parametrize("hoist", ["deep", "winch"])
def test_the_tension_left_in_each_layer_is_published(release, folder, hoist):
    laid = pd.read_csv(folder / f"{hoist}.csv")["tension [kN]"] * 1e3
    solid = pd.read_csv(folder / f"{hoist}_tension_left.csv").assign(laid=laid)
    solid = solid.sort_values(["layer", "column"])
    found = release.table("profiles", subject=hoist).dropna(subset="layer")
    assert found["layer"].tolist() == solid["layer"].tolist()
    ratios = found["fitted"].to_numpy() / solid["laid"].to_numpy()
    assert ratios == pytest.approx(solid["tension_ratio"].to_numpy(), abs=0.015)


def test_the_first_layers_pressure_is_not_passed_off_as_the_full_drums(release):
    quantities = release.table("profiles", subject="winch", calibration="tension")["quantity"]
    assert set(quantities.str.partition(", ")[2]) == {"with only the first layer on"}


def test_each_reading_has_its_layer(release):
    readings = release.table("observations", subject="winch", calibration="wall")
    assert readings.groupby("layer")["x"].max().tolist() == [38, 76, 114, 152, 190]


def test_a_raw_log_up_and_down_gives_the_same_modulus(folder, tmp_path):
    steps = pd.read_csv(folder / "winch.csv")
    up = np.arange(1, 190, 0.13)
    turns = np.concatenate([up, np.full(40, 190.0), up[::-1]])
    log = pd.DataFrame({name: np.interp(turns, steps["turns"], steps[name]) for name in steps})
    log.iloc[:, 2:] += np.random.default_rng(0).normal(0, 3, (len(log), 8))
    log.insert(0, "time", pd.date_range("2026-03-02", periods=len(log), freq="s"))
    log.to_csv(tmp_path / "winch.csv", index=False)
    text = (folder / "site.toml").read_text("utf-8")
    (tmp_path / "site.toml").write_text(text[text.index("[rope_types.winch]") :], "utf-8")
    rows = publish(tmp_path / "site.toml", tmp_path / "store").table("parameters")
    found = rows.set_index("parameter")["value"]
    assert found["transverse_modulus"] == pytest.approx(1.5e9, rel=0.05)
    assert found["layer_factor"] == pytest.approx(3.43, rel=0.01)


def test_the_factor_is_for_the_layers_that_were_wound(winch):
    factor = estimates(winch(lambda rows: rows[:76])["wall"])["layer_factor"]
    assert factor.lower < 1.838 < factor.upper
    assert factor.published == 1.75


def test_a_second_layer_that_stops_short_of_mid_span_shows_nothing(winch):
    outcome = winch(lambda rows: rows[:42])["wall"]
    found = estimates(outcome)
    assert found["layer_factor"].status == found["transverse_modulus"].status == "undetermined"
    assert_names(complaints(outcome)["determined:layer_factor"].message, "hoop", "mid-span")


def test_a_test_may_begin_with_layers_already_on(winch):
    outcomes = winch(lambda rows: rows[90:])
    assert estimates(outcomes["wall"])["transverse_modulus"].value == pytest.approx(1.5e9, rel=0.1)
    assert estimates(outcomes["tension"])["correction"].status == "undetermined"
    assert not failed(outcomes["tension"].checks)


def test_a_mistyped_last_count_costs_only_its_row(winch):
    outcome = winch(lambda rows: rows.assign(turns=rows["turns"].replace(190, 490)))["wall"]
    assert set(outcome.observations.query("not used")["row"]) == {191}
    assert estimates(outcome)["layer_factor"].value == pytest.approx(3.43, rel=0.01)


def test_one_turn_too_few_in_a_layer_fails_and_names_the_key(winch):
    outcome = winch(edit=("turns_per_layer = 38", "turns_per_layer = 37"))["wall"]
    assert failed(outcome.checks)
    assert "turns_per_layer" in complaints(outcome)["layers"].message
    assert estimates(outcome)["layer_factor"].status == "undetermined"


def test_a_gauge_on_an_upper_turn_is_set_aside_with_its_reason(winch):
    hoop = 'H4 = { measures = "hoop", position = "0.75 m" }'
    outcome = winch(edit=(hoop, 'H4 = { measures = "turn-tension", turn = 50 }'))["tension"]
    assert_names(complaints(outcome)["gauge:H4"].message, "H4", "first layer")
    assert not failed(outcome.checks)


def test_the_examples_winder_recovers_what_was_simulated():
    sheet = pd.read_csv(
        simulate.SITE_FILE.parents[1] / "datasets/mine/tests/kibble-layers.csv", comment="#"
    )
    outcome = calibrate(ropedata.load_site(simulate.SITE_FILE), "kibble", in_si(sheet))["wall"]
    for name, truth in simulate.LAYERS.items():
        row = estimates(outcome)[name]
        assert abs(row.value - truth) < 3 * row.stderr


def test_a_miscount_on_a_large_drum_does_not_pass_for_a_soft_rope(folder, tmp_path):
    text = (folder / "site.toml").read_text("utf-8").replace("per_layer = 48", "per_layer = 47")
    (tmp_path / "site.toml").write_text(text, "utf-8")
    rows = in_si(pd.read_csv(folder / "deep.csv"))
    outcome = calibrate(ropedata.load_site(tmp_path / "site.toml"), "deep", rows)["wall"]
    assert "model error" in complaints(outcome)["scatter"].message
    assert estimates(outcome)["transverse_modulus"].status == "undetermined"
