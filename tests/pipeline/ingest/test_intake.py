"""What a run makes of files that come, change and go. No reading is lost or counted twice."""

import hashlib
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ropedata import load_site, open_store
from ropedata.mapping import in_process
from ropedata.pipeline.ingest import ingest
from ropedata.pipeline.ingest import reading as ingesting
from tests.fixtures.messages import assert_names, offer
from tests.fixtures.mine import Mine, append, assert_same_tables, keep_rows, replace_in

pytestmark = pytest.mark.slow

NUMBERS = ("parameters", "regulation", "forecast")
LATER = "R0,2026-06-30 06:00:00,100.0,10.8,19.0\n"


@pytest.fixture
def mine(tmp_path):
    return Mine.simulate(tmp_path / "mine")


@pytest.fixture
def first(mine, first_night):
    """The release of the mine's first night."""
    return open_store(shutil.copytree(first_night.store, mine.store)).latest()


@pytest.fixture
def whole(first_night):
    """The release of the unspoilt logs, in a store of its own."""
    return open_store(first_night.store).latest()


def statuses(release):
    return dict(release.table("inputs")[["file", "status"]].to_numpy())


def files_parsed(mine):
    parsed = []

    def watch(stage, work, jobs):
        parsed.extend(job.file for job in jobs)
        return in_process(stage, work, jobs)

    ingest(load_site(mine.site), mine.store, watch)
    return parsed


def assert_r0_is_gone_but_missed(mine):
    """A rope whose readings have gone is stale, which a fresh store cannot know."""
    releases = mine.run().release, mine.from_scratch()
    assert_same_tables(*releases, but=["alarms", "regulation"])
    hoists = (each.table("regulation").drop(columns=["release", "state"]) for each in releases)
    pd.testing.assert_frame_equal(*hoists, check_exact=True)
    assert releases[0].table("regulation", hoist="H-R0")["state"].item() == "unknown"


def test_only_changed_files_are_parsed_and_the_result_is_that_from_scratch(mine, first):
    assert files_parsed(mine) == []
    append(mine.log("R0"), LATER)
    assert files_parsed(mine) == ["stretch/R0.csv"]
    second = mine.run().release
    assert len(second.table("ledger")) == len(first.table("ledger")) + 1
    assert_same_tables(second, mine.from_scratch())


def test_an_edit_that_keeps_size_and_time_replaces_the_old_reading(mine):
    append(mine.log("R0"), LATER)
    mine.run()
    stamp = mine.log("R0").stat()
    replace_in(mine.log("R0"), LATER, LATER.replace("100.0", "101.0"))
    os.utime(mine.log("R0"), ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    release = mine.run().release
    assert release.table("ledger", rope="R0")["reading_m"].iloc[-1] == pytest.approx(0.101)
    assert_same_tables(release, mine.from_scratch())


def test_every_reading_is_traced_to_a_hash_and_a_row(mine, first):
    hashes = first.table("inputs").set_index("file")["sha256"]
    reading = first.table("ledger", rope="R1").iloc[10]
    content = (mine.folder / reading["file"]).read_bytes()
    assert hashes[reading["file"]] == hashlib.sha256(content).hexdigest()
    line = content.decode().splitlines()[reading["row"] - 1]
    assert float(line.split(",")[2]) == pytest.approx(reading["reading_m"] * 1e3)


def test_a_rope_added_to_the_site_gets_the_rows_that_spell_it_otherwise(mine):
    mine.log("late").write_text(mine.log("R1").read_text().replace("R1,", "r 7,"))
    assert mine.run().problems
    mine.add('[hoists.new]\nkind = "single-drum"\nsuspended_length = "450 m"')
    mine.add('[ropes.R7]\nhoist = "new"\ntype = "round-39"\ninstalled = 2025-12-01')
    release = mine.run().release
    assert len(release.table("ledger", rope="R7")) > 90
    assert_same_tables(release, mine.from_scratch())


def test_a_vanished_file_counts_until_it_is_forgotten(mine, first, command, forget):
    rows = len(pd.read_csv(mine.log("R0")))
    code, _, said = command("forget", mine.site, "stretch/R0.csv")
    assert code == 2
    assert_names(said, "stretch/R0.csv", "move")
    mine.log("R0").unlink()
    result = mine.run()
    assert statuses(result.release)["stretch/R0.csv"] == "vanished"
    assert not result.problems
    assert_names(result.warnings, "stretch/R0.csv", "ropedata forget")
    assert_same_tables(result.release, first, (*NUMBERS, "ledger"))
    assert not mine.run().is_new
    code, _, said = command("forget", mine.site, "stretch/R0.cvs")
    assert code == 2
    assert_names(said, '"stretch/R0.cvs"', offer("stretch/R0.csv"))
    assert_names(forget(mine.site, mine.log("R0")), rows)
    assert_r0_is_gone_but_missed(mine)
    assert len(first.table("ledger", rope="R0")) == rows


def test_a_share_that_is_away_for_a_night_changes_no_number(mine, first, tmp_path):
    (mine.folder / "stretch").rename(tmp_path / "away")
    result = mine.run()
    assert_same_tables(result.release, first, NUMBERS)
    [problem] = result.problems
    assert_names(problem, "sources[1].files", "stretch/*.csv", "vanished")
    (tmp_path / "away").rename(mine.folder / "stretch")
    assert_same_tables(mine.run().release, first)


@pytest.mark.parametrize("mode", [0o000, 0o100, 0o400])
def test_a_folder_that_may_not_be_read_changes_no_number(mine, first, mode):
    (mine.folder / "stretch").chmod(mode)
    try:
        if os.access(mine.folder / "stretch", os.R_OK | os.X_OK):
            pytest.skip("permissions do not bind this user")
        assert_same_tables(mine.run().release, first, NUMBERS)
    finally:
        (mine.folder / "stretch").chmod(0o700)


@pytest.mark.parametrize("content", [b"\x00\xff" * 99, b"", b"rope,time,stretch [mm]\n"])
def test_an_unreadable_file_keeps_its_last_good_readings_until_forgotten(
    mine, first, forget, content
):
    mine.log("R0").write_bytes(content)
    result = mine.run()
    assert statuses(result.release)["stretch/R0.csv"] == "rejected"
    assert_names(result.problems[0], "stretch/R0.csv", "ropedata forget")
    assert_same_tables(result.release, first, NUMBERS)
    forget(mine.site, "stretch/R0.csv")
    assert_r0_is_gone_but_missed(mine)


def test_readings_that_miss_a_change_to_their_source_say_so(mine, first):
    mine.log("R0").unlink()
    replace_in(mine.site, 'kind = "stretch"', 'kind = "stretch"\ntimezone = "Asia/Tokyo"')
    assert_names(mine.run().warnings, "stretch/R0.csv", "keys", "changed")


@pytest.mark.parametrize("more", ["", LATER])
def test_a_renamed_file_counts_once(mine, first, more):
    append(mine.log("R0").rename(mine.log("north")), more)
    assert_same_tables(mine.run().release, mine.from_scratch())


def test_a_file_copied_one_night_and_deleted_the_next_counts_once(mine, first):
    shutil.copy(mine.log("R0"), mine.log("north"))
    mine.run()
    mine.log("R0").unlink()
    assert_same_tables(mine.run().release, mine.from_scratch())


def test_an_event_corrected_in_a_renamed_file_counts_once(mine, first):
    events = pd.read_csv(mine.folder / "events.csv")
    events.loc[0, "length [mm]"] += 5
    (mine.folder / "events.csv").unlink()
    events.to_csv(mine.folder / "cuts.csv", index=False)
    replace_in(mine.site, "events.csv", "cuts.csv")
    assert_same_tables(mine.run().release, mine.from_scratch())


def test_a_renamed_and_extended_creep_test_stays_one_specimen(mine):
    hours = np.arange(1.0, 80)
    strain = 1e-3 * hours**0.2 + np.random.default_rng(0).normal(0, 5e-6, len(hours))
    curve = pd.DataFrame({"time [h]": hours, "strain [m/m]": strain})
    mine.add('[[sources]]\nkind = "creep-test"\nfiles = "lab-*.csv"')
    curve[:60].to_csv(mine.folder / "lab-running.csv", index=False)
    mine.run()
    (mine.folder / "lab-running.csv").unlink()
    curve.to_csv(mine.folder / "lab-done.csv", index=False)
    specimens = mine.run().release.table("parameters", subject_kind="specimen")
    assert set(specimens["subject"]) == {"lab-done"}


def test_a_newer_export_that_only_overlaps_does_not_displace_the_old(mine, whole, tmp_path):
    keep_rows(mine.log("R0"), slice(10, None), tmp_path / "newer.csv")
    keep_rows(mine.log("R0"), slice(-5))
    mine.run()
    mine.log("R0").unlink()
    (tmp_path / "newer.csv").rename(mine.log("newer"))
    assert_same_tables(mine.run().release, whole, NUMBERS)


def test_two_ropes_with_identical_files_are_not_taken_for_a_rename(mine):
    mine.add('[[sources]]\nkind = "events"\nfiles = "R*.csv"\nrope = "{file}"')
    for rope in "R0", "R1":
        (mine.folder / f"{rope}.csv").write_text("time,event\n2026-06-01,inspected\n")
    mine.run()
    (mine.folder / "R0.csv").unlink()
    assert statuses(mine.run().release)["R0.csv"] == "vanished"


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


def test_a_file_taken_out_of_the_site_stays_out_once_deleted(mine, first):
    replace_in(mine.site, "stretch/*.csv", "stretch/R1.csv")
    assert_r0_is_gone_but_missed(mine)
    mine.log("R0").unlink()
    assert not mine.run().is_new


def test_a_vanished_file_waits_unused_while_its_source_is_out_of_the_site(mine, first):
    (mine.folder / "events.csv").unlink()
    site = mine.site.read_text()
    replace_in(mine.site, '[[sources]]\nkind = "events"\nfiles = "events.csv"', "")
    result = mine.run()
    assert_names(result.warnings[0], "events.csv", "source", "ropedata forget")
    assert_same_tables(result.release, mine.from_scratch())
    mine.site.write_text(site)
    assert_same_tables(mine.run().release, first, NUMBERS)


def test_a_source_that_fails_does_not_borrow_the_readings_of_another(mine, first):
    mine.add('[[sources]]\nkind = "stretch"\nfiles = "stretch/R0.csv"\ncolumns.stretch = "absent"')
    assert_same_tables(mine.run().release, mine.from_scratch())


def test_a_file_that_two_like_sources_name_counts_once(mine, first):
    mine.add('[[sources]]\nkind = "stretch"\nfiles = "stretch/R0.csv"')
    assert_same_tables(mine.run().release, first, but=["settings"])


def test_a_site_moved_with_its_store_parses_nothing_again(mine, first, tmp_path):
    moved = Mine(mine.folder.rename(tmp_path / "elsewhere"))
    assert files_parsed(moved) == []
    assert not moved.run().is_new


def test_a_file_that_a_logger_never_stops_writing_is_read_as_it_stood(mine, monkeypatch):
    measure, contents = ingesting.measure, []

    def measure_beside_a_logger(path, *rest):
        measured = measure(path, *rest)
        if path.stem == "R0":
            contents.append(path.read_bytes())
            append(path, LATER.replace(" 06:", f" 0{len(contents)}:"))
        return measured

    monkeypatch.setattr(ingesting, "measure", measure_beside_a_logger)
    read = mine.run().release.table("inputs", file="stretch/R0.csv").iloc[0]
    assert (read["status"], read["rows"]) == ("ok", len(contents[-1].splitlines()) - 1)
    assert read["sha256"] == hashlib.sha256(contents[-1]).hexdigest()


def test_a_fault_in_a_reader_costs_only_its_file(mine, monkeypatch):
    measure = ingesting.measure
    monkeypatch.setattr(
        ingesting,
        "measure",
        lambda path, *rest: [][0] if path.stem == "R0" else measure(path, *rest),
    )
    result = mine.run()
    assert_names(result.problems[0], "stretch/R0.csv", "IndexError")
    assert set(result.release.table("ledger")["rope"]) == {"R1"}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_file_named_in_another_encoding_is_read(mine, first):
    mine.log("R0").rename(mine.log(os.fsdecode("канат".encode("cp1251"))))
    assert_same_tables(mine.run().release, first, NUMBERS)
    assert not mine.run().is_new
