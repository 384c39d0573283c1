"""A file that has gone, or cannot be read, counts from the archive until it is forgotten."""

import os

import pandas as pd
import pytest

from tests.fixtures.messages import assert_names, offer
from tests.fixtures.mine import assert_same_tables, replace_in
from tests.pipeline.ingest.outcomes import NUMBERS, statuses

pytestmark = pytest.mark.slow


def assert_r0_is_gone_but_missed(mine):
    """A rope whose readings have gone is stale, which a fresh store cannot know."""
    releases = mine.run().release, mine.from_scratch()
    assert_same_tables(*releases, but=["alarms", "regulation"])
    hoists = (each.table("regulation").drop(columns=["release", "state"]) for each in releases)
    pd.testing.assert_frame_equal(*hoists, check_exact=True)
    assert releases[0].table("regulation", hoist="H-R0")["state"].item() == "unknown"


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
