"""One simulated rope, kept in books of different shapes, falls due on its true date in each."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import ropedata
from tests.measurements.books import AS_OF, day

pytestmark = pytest.mark.slow

SITE = """
[rope_types.round]
[hoists.main]
kind = "single-drum"
rope_type = "round"
suspended_length = "600 m"
regulation = { tolerance = "300 mm" }
[ropes]
R7 = { hoist = "main", position = "north", installed = 2026-01-01 }
[[sources]]
kind = "stretch"
files = "log.csv"
rope = "north"
"""
CUTS = {21: 1700.0, 63: 400.0, 135: 300.0}
DAYS = range(3, 181, 3)
NOISE = np.random.default_rng(3).normal(0, 1, 181)


def total(days):
    """Millimetres of stretch, by a power law with the exponent 0.2."""
    return 2000 * (days / 30.4375) ** 0.2 - 300


def reading(n):
    return total(n) + NOISE[n] - sum(length for when, length in CUTS.items() if when < n)


BOOKS = {
    "cuts beside the readings": (
        "",
        "Date,Stretch [mm],Shortening [mm]",
        lambda n: f"{day(n)},{reading(n):.1f},{CUTS.get(n, '')}",
    ),
    "cumulative": (
        "cumulative = true",
        "Date,Stretch [mm],Cut [mm]",
        lambda n: f"{day(n)},{total(n) + NOISE[n]:.1f},{CUTS.get(n, '')}",
    ),
    "a historian's tags": (
        'columns = { stretch = "SAG", cut = "CUT" }',
        "Time,Tag,Value,Unit,Quality",
        lambda n: (
            f"{day(n)},SAG,{reading(n):.1f},mm,192\n{day(n - 1)},SAG,0,mm,24"
            + (f"\n{day(n)},CUT,{CUTS[n]},mm,192" if n in CUTS else "")
        ),
    ),
}


@pytest.mark.parametrize("shape", BOOKS)
def test_the_due_date(tmp_path, shape):
    keys, header, line = BOOKS[shape]
    (tmp_path / "log.csv").write_text("\n".join([header, *map(line, DAYS), ""]))
    (tmp_path / "site.toml").write_text(SITE + keys)
    result = ropedata.run(tmp_path / "site.toml", as_of=AS_OF, direct=True, report=False)
    days = 30.4375 * ((sum(CUTS.values()) + 300 + 300) / 2000) ** 5
    true = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(days=days)
    assert not result.problems and result.release.table("alarms").empty
    assert abs(result.release.table("regulation")["due"][0] - true) < timedelta(days=5)
