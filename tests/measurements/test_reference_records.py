"""Every kind of record in the reference data, from its site file to its published answer."""

import json

import pandas as pd
import pytest

pytestmark = pytest.mark.slow

ROPE_LOGS = [
    "quality",
    "tags",
    "cut-column",
    "cumulative",
    "fractions",
    "year-month-day",
    "month-names",
    "bad-optional-cell",
    "utc-header",
    "side-by-side",
]
CREEP_TESTS = [
    "wraps-at-24-h",
    "days-and-hours",
    "duration-cells",
    "spaces-in-headers",
    "load-stages",
    "tdms-in-hours",
    "stacked-specimens",
]
TENSILE_TESTS = ["machine-headers", "extension", "pulled-to-break"]
WITHOUT_SOME_TEMPERATURES = {"bad-optional-cell"}


@pytest.fixture(scope="module")
def expected(reference):
    answers = json.loads((reference / "records" / "expected.json").read_text())
    assert {*answers} == {*ROPE_LOGS, *CREEP_TESTS, *TENSILE_TESTS, "uncalculated"}
    return answers


@pytest.fixture(scope="module")
def run(reference_run):
    return lambda case: reference_run(f"records/{case}")


@pytest.fixture(scope="module")
def clean(run):
    return run("clean").release.table("regulation").iloc[0]


def values(result, parameter):
    rows = result.release.table("parameters")
    return rows[(rows["parameter"] == parameter) & (rows["status"] == "fitted")]["value"].tolist()


@pytest.mark.parametrize("case", ROPE_LOGS)
def test_a_rope_log_gives_the_clean_ones_answer(run, expected, clean, case):
    result = run(case)
    ledger, regulation = (result.release.table(name) for name in ("ledger", "regulation"))
    assert not result.problems and result.release.table("alarms").empty
    assert set(ledger.groupby("rope")["used"].sum()) == {expected[case]["readings"]}
    slack = pd.Timedelta(days=3 if case in WITHOUT_SOME_TEMPERATURES else 0.5)
    assert abs(regulation.set_index("hoist")["due"][clean["hoist"]] - clean["due"]) <= slack


def test_uncalculated_formulas_are_not_readings(run, expected):
    result = run("uncalculated")
    answer = expected["uncalculated"]
    assert answer["no reading of"] not in result.release.table("ledger")["reading_m"].tolist()
    assert answer["message"] in " ".join(result.problems)


@pytest.mark.parametrize("case", CREEP_TESTS)
def test_a_creep_test_gives_its_law(run, expected, case):
    result, answer = run(case), expected[case]
    assert not result.problems and result.release.table("alarms").empty
    assert sorted(values(result, "exponent")) == pytest.approx(answer["exponents"], abs=0.005)
    amplitudes = [answer["amplitude"]] * len(answer["exponents"])
    assert values(result, "amplitude") == pytest.approx(amplitudes, rel=0.02)


@pytest.mark.parametrize("case", TENSILE_TESTS)
def test_a_tensile_test_gives_its_modulus(run, expected, case):
    result = run(case)
    assert not result.problems
    assert values(result, "modulus") == pytest.approx([expected[case]["modulus"]], rel=0.01)
