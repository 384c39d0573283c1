"""The made-up records of the reference data in which the newest readings matter most."""

import json

import pytest

import ropedata
from ropedata.pipeline.alerts import health

pytestmark = pytest.mark.slow
CASES = """
    clean one-high two-high last-hours measured-again jump-after-work jump-beyond-load
    verdict-column many-slips still-rising zeros frozen probe-error hung-today log-not-found
    wrong-way-round further-column sudden-rupture
""".split()  # noqa: SIM905


def run(reference, case, store):
    site = reference / "field" / case / "site.toml"
    return ropedata.run(site, as_of="2026-06-30", store=store, direct=True, report=False).release


@pytest.mark.parametrize("case", CASES)
def test_the_right_answer(reference, tmp_path, case):
    expected = json.loads((reference / "field" / "expected.json").read_text())[case]
    release = run(reference, case, tmp_path / "store")
    hoists = release.table("regulation")
    checks = {
        "state": lambda states: hoists["state"].item() in states,
        "not": lambda states: hoists["state"].item() not in states,
        "most cut": lambda most: not (release.table("plan")["take_up_m"] > most).any(),
        "alarm": lambda alarm: alarm in set(release.table("alarms")["alarm"]),
        "due within": lambda days: abs(hoists["due"].item() - clean_due()).days < days,
    }

    def clean_due():
        return run(reference, "clean", tmp_path / "clean").table("regulation")["due"].item()

    assert [key for key, value in expected.items() if not checks[key](value)] == []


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
def test_status_names_the_cause(reference, tmp_path, command, case, named):
    run(reference, case, tmp_path)
    _, said, _ = command("status", reference / "field" / case / "site.toml", "--store", tmp_path)
    assert [each for each in named if each not in " ".join(said.split())] == []


@pytest.mark.parametrize("case", ["wrong-way-round", "zeros", "log-not-found"])
def test_an_unsound_record_is_unknown_and_a_problem(reference, tmp_path, case):
    release = run(reference, case, tmp_path)
    assert release.table("regulation")["state"].item() == "unknown" and release.problems()
    assert release.table("plan").empty and not release.table("alarms")["voids"].any()
    assert health.check(reference / "field" / case / "site.toml", tmp_path).code >= 1
