"""`backfill` makes a site's past releases, and `diff` says how they differ."""

import json
from datetime import timedelta

import pytest

import ropedata
from datasets.simulation.ropes import END
from tests.fixtures.logbook import LENGTH, STRETCH
from tests.fixtures.messages import assert_names

pytestmark = pytest.mark.slow


def test_diff_names_rows_keys_and_the_take_up_that_moved_a_date(book, command):
    site = book.folder / "site.toml"
    book.site += '[schedule]\nheartbeat = "http://127.0.0.1:9/secret"\n'
    book.run()
    assert command("diff", site)[0] == 2

    def diff():
        release = book.run()
        assert not any(b"secret" in file.read_bytes() for file in release.path.iterdir())
        assert "secret" not in str(release.settings())
        return json.loads(command("diff", site, "--json")[1])

    book.readings.loc[10, STRETCH] += 2
    found = diff()
    [line] = found.pop("files")
    assert_names(line, "stretch.csv", "row 12", "corrected")
    assert not any(found[name] for name in ("settings", "code", "hoists", "alarms", "parameters"))

    book.log("cut", 0, **{LENGTH: 120})
    [line] = diff()["hoists"][-1:]
    assert_names(line, "cut", "120 mm", END)

    book.site = book.site.replace('"500.0 m"', '"250 m"')
    found = diff()
    [line] = found["settings"]
    assert_names(line, "hoists.H.suspended_length", "500.0", "250.0")
    assert any("log_slope" in line for line in found["parameters"]) and not found["files"]
    assert_names(command("diff", site, f"{END}.001", END)[1], "stretch.csv", "row 12")


def test_backfill_publishes_each_date(book, command):
    site, first = book.write(), END - timedelta(days=20)
    assert command("backfill", site, END, first, "--direct")[0] == 2
    assert command("backfill", site, first, END, "--every", 10, "--direct")[0] == 0
    names = ropedata.open_store(book.folder / "store").releases()
    assert names == [f"{first + timedelta(days)}.001" for days in (0, 10, 20)]
