"""What is kept is not what is used: no edit of a site file costs a reading."""

import os
import re
import shutil
import time

import pandas as pd
import pytest

from ropedata.pipeline.ingest import keeping
from ropedata.store import Segment
from tests.fixtures.messages import assert_names, naming
from tests.fixtures.mine import append, keep_rows, replace_in
from tests.pipeline.ingest.nights import Night

pytestmark = pytest.mark.slow

HEADER = "time,stretch [mm],temperature [degC]\n"
SOUTH = '[hoists.H]\nkind = "single-drum"\nsuspended_length = "600 m"\n'
SOUTH += '[ropes.south]\nhoist = "H"\ntype = "round-39"\ninstalled = 2025-01-01\n'


@pytest.fixture
def clean(reference, tmp_path):
    """One rope with 86 readings, after a first night."""
    folder = shutil.copytree(
        reference / "field/clean", tmp_path / "m", copy_function=shutil.copyfile
    )
    folder.chmod(0o755)
    Night(folder)
    return folder


@pytest.fixture
def book(clean):
    rows = pd.read_csv(clean / "log.csv", parse_dates=["time"])
    assert len(rows) == 86
    return [*zip(rows["time"], rows["stretch [mm]"], strict=True)]


def roll(folder):
    keep_rows(folder / "log.csv", slice(40, None))
    return Night(folder)


def edit(folder, *changes):
    for old, new in changes:
        replace_in(folder / "site.toml", old, new)


def replace_rope(folder):
    new = '[ropes.second]\nhoist = "north-hoist"\ninstalled = 2026-06-30T12:00:00\n'
    edit(folder, ("2025-10-08\n", f"2025-10-08\nremoved = 2026-06-30T12:00:00\n{new}"))
    edit(folder, ('rope = "north"', 'rope = "second"'))


@pytest.mark.parametrize("slip", ["mistyped files", "site file cut short"])
def test_a_slip_in_the_site_file_erases_nothing(clean, book, slip):
    roll(clean)
    sound = (clean / "site.toml").read_text()
    spoilt = sound.partition("\n")[0] if "short" in slip else sound.replace("log.csv", "lgo.csv")
    (clean / "site.toml").write_text(spoilt)
    night = Night(clean)
    assert not any(each.entry for each in night.inputs if each.file.startswith("log.csv"))
    assert_names(night.said, "log.csv", 40, "archived")
    (clean / "site.toml").write_text(sound)
    night = Night(clean)
    assert night.readings("north") == book and not night.problems and not night.warnings


@pytest.mark.parametrize("rows", ["", "2026-06-30 18:00,3,14\n"])
def test_a_replaced_rope_keeps_its_readings_until_they_are_forgotten(clean, book, forget, rows):
    replace_rope(clean)
    (clean / "log.csv").write_text(HEADER + rows)
    for _ in range(2):
        night = Night(clean)
        assert night.readings("north") == book and not night.problems
        assert len(night.readings("second")) == bool(rows)
    assert_names(forget(clean / "site.toml", "log.csv"), 86)
    edit(clean, ('rope = "second"', 'rope = "north"'))
    assert len(Night(clean).readings("north")) == bool(rows)


def test_an_earlier_ropes_rows_stay_as_its_own_book_was_kept(clean):
    replace_rope(clean)
    edit(clean, ('rope = "second"', 'rope = "second"\ncumulative = true'))
    (clean / "log.csv").write_text(f"{HEADER}2026-06-30 18:00,3,14\n")
    logs = [each for each in Night(clean).inputs if each.file.startswith("log.csv")]
    assert [(each.entry.segment.subjects, each.cumulative) for each in logs] == [
        (("second",), True),
        (("north",), False),
    ]


def test_rows_read_for_the_wrong_rope_are_given_to_neither(clean, book):
    roll(clean)
    append(clean / "site.toml", SOUTH)
    edit(clean, ('rope = "north"', 'rope = "south"'))
    night = Night(clean)
    assert (night.readings("north"), night.readings("south")) == ([], book[40:])
    assert_names(night.said, "log.csv", 40, "archived", but_not=["lost"])


def test_a_rename_is_met_with_advice_and_with_formerly_costs_nothing(clean, book):
    roll(clean)
    edit(clean, ("[ropes.north]", "[ropes.N1]"), ('rope = "north"', 'rope = "N1"'))
    events = clean / "events.csv"
    events.write_text(events.read_text().replace("north", "N1"))
    for _ in range(2):
        night = Night(clean)
        [problem] = night.problems
        assert_names(problem, "log.csv@", 'formerly = ["north"]')
        assert "lost" not in night.said
    edit(clean, ("[ropes.N1]", '[ropes.N1]\nformerly = ["north"]'))
    night = Night(clean)
    assert night.readings("N1") == book and not night.problems and not night.warnings
    assert {name for row in night.rows for name in row["subjects"]} == {"N1"}
    assert not naming(night.said, "keys", "changed")


def test_a_renamed_hoist_keeps_its_vanished_files(clean):
    append(
        clean / "site.toml", '[[sources]]\nkind = "duty"\nhoist = "north-hoist"\nfiles = "d*.csv"'
    )
    for month in 1, 2:
        (clean / f"d{month}.csv").write_text(f"time,cycles\n2026-0{month}-01,{month}000\n")
    Night(clean)
    (clean / "d1.csv").unlink()
    site = clean / "site.toml"
    site.write_text(site.read_text().replace("north-hoist", "main"))
    assert_names(Night(clean).warnings[0], 'formerly = ["north-hoist"]')
    edit(clean, ("[hoists.main]", '[hoists.main]\nformerly = ["north-hoist"]'))
    night = Night(clean)
    assert len(night.ledger.logs["north"].production.time) == 2 and not night.warnings


def test_rows_lost_from_the_end_are_kept_unused_until_the_loss_is_accepted(clean, book, forget):
    keep_rows(clean / "log.csv", slice(-5))
    night = Night(clean)
    assert night.readings("north") == book[:-5]
    [lost] = [each.table for each in night.kept if each.standing == "lost"]
    assert lost["stretch"].to_pylist() == pytest.approx([mm / 1e3 for _, mm in book[-5:]])
    assert not re.search(r"\d", forget(clean / "site.toml", "log.csv"))  # No row is dropped.
    assert {each.file for each in Night(clean).kept} == {"log.csv", "events.csv"}


def test_rows_moved_to_another_file_are_not_lost_and_can_be_deleted_there(clean, book):
    edit(clean, ("log.csv", "log*.csv"))
    Night(clean)
    keep_rows(clean / "log.csv", slice(50), clean / "log-old.csv")
    keep_rows(clean / "log.csv", slice(80, None), clean / "log-new.csv")
    keep_rows(clean / "log.csv", slice(50, 80))
    night = Night(clean)
    assert night.readings("north") == book and not night.problems
    keep_rows(clean / "log-old.csv", slice(-1))
    assert Night(clean).readings("north") == book[:49] + book[50:]


@pytest.fixture
def rig(tmp_path):
    """Daily files of a test, written long enough ago for their times to be trusted."""

    def add_day(day):
        file = tmp_path / f"day-{day}.csv"
        rows = (f"2026-03-{day:02} 08:{n:02},{n},{day * n}\n" for n in range(9))
        file.write_text("time,load,stress\n" + "".join(rows))
        os.utime(file, (time.time() - 60,) * 2)

    (tmp_path / "site.toml").write_text(
        '[[sources]]\nkind = "formula"\nfiles = "day-*.csv"\nmeasured = "stress"\n'
        'formula = "k * load"\nparameters.k = 1\ntime = "time"'
    )
    for day in range(1, 6):
        add_day(day)
    Night(tmp_path)
    return add_day


def test_a_night_opens_only_the_new_file_and_adds_only_its_segment(rig, tmp_path, monkeypatch):
    (tmp_path / "day-1.csv").unlink()
    rig(6)
    before = {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*.arrow")}
    hashed, hash_file = [], keeping.hash_file
    monkeypatch.setattr(keeping, "hash_file", lambda path: hashed.append(path) or hash_file(path))
    monkeypatch.setattr(Segment, "read", lambda _: pytest.fail("a segment was opened"))
    night = Night(tmp_path)
    assert [path.name for path in hashed] == ["day-6.csv"]
    assert [each.entry.segment.first.day for each in night.inputs] == [1, 2, 3, 4, 5, 6]
    assert not any(isinstance(each.entry.segment.content, bytes) for each in night.inputs)
    after = {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*.arrow")}
    assert after.items() >= before.items() and len(after) == len(before) + 2  # In two copies.


def test_a_test_saved_over_another_replaces_it_and_the_old_one_is_kept(rig, tmp_path):
    rig(9)
    (tmp_path / "day-9.csv").replace(tmp_path / "day-2.csv")
    night = Night(tmp_path)
    assert [each.entry.segment.first.day for each in night.inputs] == [1, 9, 3, 4, 5]
    assert sorted(each.segment.first.day for each in night.kept) == [1, 2, 3, 4, 5, 9]
