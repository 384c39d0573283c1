"""A log that is corrected, rolled, begun afresh or cut short."""

import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.fixtures.messages import assert_names
from tests.fixtures.mine import append, assert_same_tables, keep_rows, replace_in
from tests.pipeline.ingest.outcomes import LATER, NUMBERS

pytestmark = pytest.mark.slow


def test_an_edit_that_keeps_size_and_time_replaces_the_old_reading(mine):
    append(mine.log("R0"), LATER)
    mine.run()
    stamp = mine.log("R0").stat()
    replace_in(mine.log("R0"), LATER, LATER.replace("100.0", "101.0"))
    os.utime(mine.log("R0"), ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    release = mine.run().release
    assert release.table("ledger", rope="R0")["reading_m"].iloc[-1] == pytest.approx(0.101)
    assert_same_tables(release, mine.from_scratch())


@pytest.mark.parametrize("old_is_kept_as", [None, "R0.1"])
def test_a_log_begun_afresh_under_its_old_name_keeps_its_history(
    mine, whole, forget, tmp_path, old_is_kept_as
):
    keep_rows(mine.log("R0"), slice(80, None), tmp_path / "fresh.csv")
    keep_rows(mine.log("R0"), slice(80))
    mine.run()
    if old_is_kept_as:
        mine.log("R0").rename(mine.log(old_is_kept_as))
    (tmp_path / "fresh.csv").replace(mine.log("R0"))
    release = mine.run().release
    assert_same_tables(release, whole, NUMBERS)
    assert len(release.table("ledger")) == len(whole.table("ledger"))
    assert not mine.run().is_new
    vanished = release.table("inputs", status="vanished")["file"]
    assert len(vanished) == (0 if old_is_kept_as else 1)
    for file in vanished:
        assert_names(forget(mine.site, file), 80)
    assert_same_tables(mine.run().release, mine.from_scratch())


def test_a_wrong_year_put_right_is_an_edit(mine):
    right = mine.log("R0").read_text()
    mine.log("R0").write_text(right.replace("2025-", "2023-").replace("2026-", "2024-"))
    mine.run()
    mine.log("R0").write_text(right)
    assert_same_tables(mine.run().release, mine.from_scratch())


def test_a_rolling_export_keeps_its_history_until_it_is_forgotten(mine, whole, forget, tmp_path):
    book = Path(shutil.copy(mine.log("R0"), tmp_path / "book.csv"))
    for window in slice(60), slice(1, 61), slice(40, None):
        keep_rows(book, window, mine.log("R0"))
        result = mine.run()
        assert not result.problems
    assert_same_tables(result.release, whole, NUMBERS)
    [kept] = result.release.table("inputs", status="vanished").itertuples()
    assert kept.file.startswith("stretch/R0.csv@") and kept.rows == 40
    assert not mine.run().is_new
    assert_names(forget(mine.site, "stretch/R0.csv"), 40)
    assert_same_tables(mine.run().release, mine.from_scratch())


def test_rows_that_come_back_are_taken_from_the_file_as_corrected(mine, first):
    book = pd.read_csv(mine.log("R0"))
    book[20:].to_csv(mine.log("R0"), index=False)
    mine.run()
    book.loc[5, "stretch [mm]"] += 1
    book.to_csv(mine.log("R0"), index=False)
    assert_same_tables(mine.run().release, mine.from_scratch())


def test_a_half_copied_log_is_a_problem_until_it_is_whole_or_accepted(mine, first, forget):
    content, first_lost = mine.log("R0").read_bytes(), pd.read_csv(mine.log("R0"))["time"].iloc[-9]
    for cure in (
        lambda: mine.log("R0").write_bytes(content),
        lambda: forget(mine.site, "stretch/R0.csv"),
    ):
        keep_rows(mine.log("R0"), slice(-9))
        for _ in range(2):
            [problem] = mine.run().problems
            assert_names(problem, "stretch/R0.csv", "lost", "9 rows", first_lost[:10])
        cure()
        result = mine.run()
        assert not result.problems
        assert_same_tables(result.release, mine.from_scratch())


def test_a_deleted_reading_is_a_warning_and_a_deleted_event_a_problem(mine):
    append(mine.folder / "events.csv", "R0,2026-06-20 12:00:00,cut,30\n")
    mine.run()
    keep_rows(mine.log("R0"), slice(-1))
    keep_rows(mine.folder / "events.csv", slice(-1))
    result = mine.run()
    assert_names(result.warnings[0], "stretch/R0.csv", "lost", "1 row")
    [problem] = result.problems
    assert_names(problem, "events.csv", "lost", "1 row", "2026-06-20", "event")


def test_a_rope_that_vanishes_from_a_shared_log_is_reported_and_goes_stale(mine):
    alone = mine.log("R0").read_text()
    append(mine.log("R0"), mine.log("R1").read_text().partition("\n")[2])
    mine.log("R1").unlink()
    mine.run()
    mine.log("R0").write_text(alone)
    assert_names(mine.run().problems[0], "stretch/R0.csv", "lost")
    stale = mine.run(as_of="2026-09-01").release.table("alarms", alarm="stale")
    assert "R1" in set(stale["subject"])
