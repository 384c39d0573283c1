import json

import numpy as np
import pandas as pd
import pytest

from tests.fixtures.messages import assert_names, naming

pytestmark = pytest.mark.slow

TIME = np.geomspace(0.01, 4, 40)


def fitted(command, *arguments):
    code, out, _ = command("fit", *arguments, "--json")
    assert code == 0
    result = json.loads(out)
    return pd.DataFrame(result["parameters"]).set_index("parameter"), result["alarms"]


@pytest.fixture
def curve(tmp_path):
    strain = 3e-3 * TIME**0.3 + np.random.default_rng(0).normal(0, 5e-6, len(TIME))
    table = pd.DataFrame({"time [h]": TIME * 730.5, "strain [%]": strain * 100})
    table.to_csv(tmp_path / "curve.csv", index=False)
    return tmp_path / "curve.csv"


@pytest.mark.parametrize("plain", [[], ["--plain"]])
@pytest.mark.parametrize("form", [[], ["--no-offset"], ["--exponent", 0.3], ["--until", "30 d"]])
def test_every_form_finds_the_true_curve(command, curve, form, plain):
    rows, _ = fitted(command, curve, *form, *plain)
    assert rows["value"][["exponent", "amplitude"]].tolist() == pytest.approx([0.3, 3e-3], rel=0.02)
    assert rows["points"].iloc[0] == ((TIME < 30 / 30.4375).sum() if "--until" in form else 40)
    held = "--exponent" in form
    assert rows["status"]["exponent"] == ("fixed" if held else "fitted")
    assert pd.isna(rows["stderr"]["exponent"]) == held


@pytest.mark.parametrize(
    ("file", "points", "exponent", "amplitude"),
    [
        ("LR_samples_results.xlsx", 22, 0.19685, 6.8763e-4),
        ("RT_samples_results.xlsx", 23, 0.22255, 3.5128e-3),
        ("Vh5205_C-95-Creep.LIS", 12_153, 0.65748, 6.2197e-3),
    ],
)
def test_plain_fits_of_measured_curves(command, reference, file, points, exponent, amplitude):
    rows, _ = fitted(command, reference / "measured" / file, "--plain")
    assert rows["value"][:2].tolist() == pytest.approx([exponent, amplitude], rel=5e-5)
    assert rows["points"].iloc[0] == points


def test_nists_certified_fit(command, reference):
    rows, _ = fitted(command, reference / "measured" / "DanWood.csv", "--plain", "--no-offset")
    assert rows["value"][:2].tolist() == pytest.approx([3.8604055871, 0.76886226176], rel=5e-7)
    assert rows["stderr"][:2].tolist() == pytest.approx([0.051726610913, 0.018281973860], rel=5e-5)


def test_a_tiny_amplitude(command, reference):
    rows, _ = fitted(command, reference / "awkward/tiny_amplitude.csv", "--plain", "--no-offset")
    assert rows["value"][:2].tolist() == pytest.approx([3, 2e-19], rel=1e-6, abs=0)


def test_a_negative_time_is_left_out_with_a_warning(command, reference):
    assert_names(
        command("fit", reference / "awkward/negative_x.csv")[2], "left out", "negative time"
    )


def test_the_rupture_curve_is_caught_from_its_first_45_hours(command, reference):
    file = reference / "measured" / "Vh5205_C-78-Creep.LIS"
    rows, alarms = fitted(command, file, "--until", "45 h")
    assert [each["alarm"] for each in alarms] == ["accelerating"] and rows["value"].iloc[0] < 1
    assert fitted(command, file, "--until", "10 h")[1] == []
    assert fitted(command, file, "--plain")[0]["value"].iloc[0] == pytest.approx(8.73, abs=0.005)


@pytest.mark.parametrize("bad", [["--until", "9 kg"], ["--exponent", 99], ["--value", "nothing"]])
def test_a_bad_flag_is_explained(command, curve, bad):
    code, out, err = command("fit", curve, *bad)
    assert (code, out) == (2, "") and str(bad[1]) in err


def test_from_starts_the_window_and_keeps_the_origin_of_time(command, curve):
    rows, _ = fitted(command, curve, "--from", "3 d", "--until", "90 d")
    assert rows["points"].iloc[0] == pd.Series(TIME * 30.4375).between(3, 90).sum()
    assert rows["value"]["exponent"] == pytest.approx(0.3, rel=0.05)
    assert_names(command("fit", curve, "--from", "900 d")[2], "curve.csv", "--from", "no reading")


def test_several_files_give_one_table_and_a_bad_one_loses_no_other(command, curve, tmp_path):
    (tmp_path / "again").mkdir()
    namesake, absent = tmp_path / "again" / "curve.csv", tmp_path / "absent.csv"
    namesake.write_text(curve.read_text())
    plot = tmp_path / "fit.svg"
    code, out, err = command("fit", curve, absent, namesake, "--json", "--plot", plot)
    subjects = {row["subject"] for row in json.loads(out)["parameters"]}
    assert (code, subjects) == (1, {str(curve), str(namesake)})
    assert_names(err, "absent.csv")
    assert sorted(path.name for path in tmp_path.glob("*.svg")) == ["fit-1.svg", "fit-3.svg"]
    assert command("fit", absent, tmp_path / "gone.csv")[:2] == (2, "")


def test_a_law_can_be_chosen_and_all_can_be_compared(command, curve):
    assert "time_constant" in fitted(command, curve, "--law", "three-phase")[0].index
    best = json.loads(command("fit", curve, "--compare", "--at", "1 year", "--json")[1])["laws"][0]
    assert (best["law"], best["at"]) == ("power", pytest.approx(12))
    assert best["lower"] < 3e-3 * 12**0.3 < best["upper"]
    assert "burgers" in command("fit", curve, "--compare")[1]


@pytest.mark.parametrize("plain", [[], ["--plain"]])
def test_a_pull_to_break_is_no_creep_test(command, reference, plain):
    code, out, error = command("fit", reference / "records/pulled-to-break/test.csv", *plain)
    assert code and not out
    assert_names(error, "test.csv", 'kind = "tensile"')


@pytest.mark.parametrize("rows", [30, 3000])
@pytest.mark.parametrize("header", ["strain [%]", "extension [mm]"])
@pytest.mark.parametrize("loaded_by", [0.05, 1.0])
def test_a_load_that_is_never_held_is_no_creep_test(command, tmp_path, rows, header, loaded_by):
    time, noise = np.linspace(0.01, 1, rows), np.random.default_rng(0).normal(0, 1, (2, rows))
    force = 800 * np.minimum(time / loaded_by, 1) + noise[0]
    strain = force / 400 * (1 + 0.3 * time**0.3) + 1e-3 * noise[1]
    table = pd.DataFrame({"time [h]": time, "force [kN]": force, header: strain})
    table.to_csv(tmp_path / "test.csv", index=False)
    _, _, error = command("fit", tmp_path / "test.csv")
    assert bool(naming(error, "test.csv", 'kind = "tensile"')) == (loaded_by == 1)
