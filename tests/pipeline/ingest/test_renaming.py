"""A file that is renamed or copied counts once."""

import shutil

import numpy as np
import pandas as pd
import pytest

from tests.fixtures.mine import append, assert_same_tables, keep_rows, replace_in
from tests.pipeline.ingest.outcomes import LATER, NUMBERS, statuses

pytestmark = pytest.mark.slow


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
