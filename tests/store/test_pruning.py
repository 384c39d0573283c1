"""`ropedata prune` thins releases, and the next run is none the worse."""

import json
from datetime import date, timedelta

import pytest

from datasets.simulation.ropes import Rope
from ropedata import open_store
from ropedata.store import pruning
from tests.fixtures.mine import Mine, keep_rows

pytestmark = pytest.mark.slow


def test_what_stays_is_a_release_a_month_and_all_that_an_open_alarm_needs(tmp_path, command):
    slipped = Rope("R0", age=300, extra=lambda age: 0.15 * (age > 290))  # On 20 June.
    mine = Mine.simulate(tmp_path, [slipped])
    for day in "05-10", "05-20", "06-10", "06-26", "06-27", "06-28", "06-29":
        mine.run(as_of=f"2026-{day}")
    future = date.today() + timedelta(5)
    mine.run(as_of=future)
    store = open_store(mine.store)
    files = [*mine.store.glob("archive/*/*"), mine.store / ".fits"]
    untouched = {file: file.read_bytes() for file in files}

    assert pruning.prune(mine.store, date(2026, 6, 29), keep_days=60).removed == []
    flags = "prune", mine.site, "--keep-days", 0, "--json"
    planned = json.loads(command(*flags, "--dry-run")[1])
    assert len(store.releases()) == 7
    assert json.loads(command(*flags)[1]) == planned and planned["bytes_freed"] > 0
    assert [name[5:10] for name in store.releases()] == ["05-20", "06-26", "06-28", "06-29"]
    assert {file: file.read_bytes() for file in files} == untouched

    keep_rows(mine.log("R0"), slice(-20))
    assert mine.run().release.table("regulation")["state"].item() == "inspect"
    assert f"previews/{future}.001" in pruning.prune(mine.store, future, keep_days=90).removed
