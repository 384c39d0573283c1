"""The simulated running logs of the reference data."""

import re

import pandas as pd
import pytest

from tests.pipeline.monitoring.sites import alarms, named, run, value

pytestmark = pytest.mark.slow


def test_the_reference_formula(reference, tmp_path):
    release = run(reference / "field/factor-steps", store=tmp_path).release
    assert value(release, "k").value == pytest.approx(1.18, abs=0.015)
    assert alarms(release).keys() == {"changed"}


def test_the_reference_drums(reference, tmp_path):
    """Three of the six, on some days around their faults, which keeps the test short."""
    days = {
        "bad-gauges": ["05-2[0-6]", "06-0[1-4]", "06-1[4-7]"],
        "disc": ["06-1*", "06-2[0-2]", "06-30"],
        "ring-bare": ["05-3*", "06-0*", "06-30"],
    }
    folder = reference / "sites/service"
    text, *hoists = re.split(r"(?m)^(?=\[hoists\.[\w-]+\])", (folder / "site.toml").read_text())
    for name, patterns in days.items():
        [table] = (each for each in hoists if each.startswith(f"[hoists.{name}]"))
        files = [f"{folder.as_posix()}/{name}/2026-{each}.parquet" for each in patterns]
        text += table.replace(f'"{name}/*.parquet"', str(files))
    (tmp_path / "site.toml").write_text(text)
    release = run(tmp_path).release
    found = {(row.subject, row.alarm): row for row in release.table("alarms").itertuples()}
    assert named(found.pop(("bad-gauges", "faulty-gauge")).message) == {"H2", "A3"}
    truth = pd.read_csv(folder / "truth.csv", index_col="hoist")
    for hoist, gauges in ("ring-bare", {"H3", "A3"}), ("disc", {"A1"}):
        alarm, began = found.pop((hoist, "changed")), pd.Timestamp(truth["began"][hoist], tz="UTC")
        assert -5 <= (alarm.since - began).days <= (alarm.raised - began).days <= 10
        assert named(alarm.message) == gauges
        cycles = release.table("cycles", hoist=hoist, gauge="H2")
        greatest = cycles["strain_range"][cycles["start"] == cycles["start"].max()].max()
        assert 1e6 * greatest == pytest.approx(truth["last_range_H2"][hoist], rel=0.05)
    assert not found
