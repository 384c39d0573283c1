"""The made-up records of the reference data in which the newest readings matter most."""

import json

import pytest

from tests.fixtures.messages import assert_names

pytestmark = pytest.mark.slow
CASES = """
    clean one-high two-high last-hours measured-again jump-after-work jump-beyond-load
    verdict-column many-slips still-rising zeros frozen probe-error hung-today log-not-found
    wrong-way-round further-column sudden-rupture
""".split()  # noqa: SIM905


@pytest.fixture
def status(reference, reference_run, command):
    def of(case, *flags):
        store = reference_run(f"field/{case}").release.path.parents[1]
        return command("status", reference / "field" / case / "site.toml", "--store", store, *flags)

    return of


@pytest.mark.parametrize("case", CASES)
def test_the_right_answer(reference, reference_run, case):
    expected = json.loads((reference / "field" / "expected.json").read_text())[case]
    release = reference_run(f"field/{case}").release
    hoists = release.table("regulation")
    checks = {
        "state": lambda states: hoists["state"].item() in states,
        "not": lambda states: hoists["state"].item() not in states,
        "most cut": lambda most: not (release.table("plan")["take_up_m"] > most).any(),
        "alarm": lambda alarm: alarm in set(release.table("alarms")["alarm"]),
        "due within": lambda days: abs(hoists["due"].item() - clean_due()).days < days,
    }

    def clean_due():
        return reference_run("field/clean").release.table("regulation")["due"].item()

    assert [key for key, value in expected.items() if not checks[key](value)] == []


def test_a_reading_that_was_measured_again_is_one_step_and_no_typo(reference_run):
    release = reference_run("field/measured-again").release
    [alarm], ledger = release.table("alarms").itertuples(), release.table("ledger")
    # It read 124 mm, and three days later 425 mm twice.
    assert alarm.seen == ledger["time"].max() and alarm.gap_m == pytest.approx(0.29, abs=0.02)
    assert ledger["used"].tail(2).all()
    assert release.table("steps")["step_m"].iloc[-1] == pytest.approx(0.29, abs=0.02)


@pytest.mark.parametrize(
    ("case", "named"),
    [
        ("one-high", ["305 mm", "log.csv", "row 87"]),
        ("further-column", ["Broken wires", "log.csv", "row 87", "6"]),
        ("frozen", ["43 mm", "sensor"]),
        ("wrong-way-round", ["log.csv", "set_to"]),
        ("zeros", ["log.csv", "sensor"]),
        ("log-not-found", ["logs.csv"]),
    ],
)
def test_status_names_the_cause(status, case, named):
    assert_names(status(case)[1], *named)


@pytest.mark.parametrize(
    ("case", "file"),
    [("wrong-way-round", "log.csv"), ("zeros", "log.csv"), ("log-not-found", "logs.csv")],
)
def test_an_unsound_record_is_unknown_and_a_problem(reference_run, status, case, file):
    release = reference_run(f"field/{case}").release
    assert release.table("regulation")["state"].item() == "unknown" and release.problems()
    assert release.table("plan").empty and not release.table("alarms")["voids"].any()
    code, said, _ = status(case, "--check")
    assert code in (1, 2)
    assert_names(said, file)
