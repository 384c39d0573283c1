"""Records as they are kept in the field, from each one's site file to its published answer."""

import json

import pandas as pd
import pytest

pytestmark = pytest.mark.slow

LIKE_CLEAN = """
    clearance stroke remarks cancelled-order units-in-cells tag-with-unit validity padded-signs
    colon-milliseconds
"""


@pytest.fixture(scope="module")
def expected(reference):
    return json.loads((reference / "field" / "expected.json").read_text())


@pytest.fixture(scope="module")
def run(reference_run):
    return lambda case: reference_run(f"field/{case}")


@pytest.fixture(scope="module")
def clean(run):
    return run("clean").release.table("regulation").iloc[0]


@pytest.mark.parametrize("case", LIKE_CLEAN.split())
def test_a_book_in_its_own_terms_gives_the_clean_ones_answer(run, expected, clean, case):
    assert expected[case] == {"like": "clean"}
    result = run(case)
    hoist = result.release.table("regulation").iloc[0]
    assert not result.problems and result.release.table("alarms").empty
    assert abs(hoist["due"] - clean["due"]) <= pd.Timedelta(days=3)
    assert hoist["take_up_m"] == pytest.approx(clean["take_up_m"], abs=0.015)
    assert hoist["reading_m"] == pytest.approx(clean["reading_m"], abs=0.008)


def test_a_friction_hoists_book_gives_the_date_of_one_of_its_ropes(run, expected, clean):
    result = run("friction-book")
    late = result.release.table("regulation")["due"].item() - clean["due"]
    assert not result.problems and result.release.table("alarms").empty
    assert abs(late) <= pd.Timedelta(days=expected["friction-book"]["due within"])


def test_a_verdict_costs_no_reading(run):
    assert len(run("verdict-column").release.table("ledger")) == 86


def test_two_meters_in_one_column_are_refused(run, expected):
    result = run("two-meters")
    assert expected["two-meters"]["refused"] in " ".join(result.problems)
    assert result.release.table("ledger").empty


@pytest.mark.parametrize("case", ["two-clocks", "subscript", "handbook-units"])
def test_a_test_gives_its_parameter(run, expected, case):
    calibration, name, value, tolerance = expected[case]["parameter"]
    result = run(case)
    found = result.release.table("parameters", calibration=calibration, parameter=name)
    assert not result.problems
    assert found["value"].item() == pytest.approx(value, abs=tolerance)


def test_a_formula_in_its_own_units_still_publishes_readings_in_si(run, reference):
    written = pd.read_csv(reference / "field" / "handbook-units" / "test.csv")
    millimetres = written.filter(like="growth").squeeze()
    points = run("handbook-units").release.table("observations")
    assert points["measured"].tolist() == pytest.approx((millimetres / 1000).tolist())
    assert points["fitted"].mean() == pytest.approx(millimetres.mean() / 1000, rel=0.01)
