"""The archive gives back what it was given, and gets over damage to either copy."""

import shutil

import pandas as pd
import pyarrow as pa
import pytest

from ropedata import open_store
from ropedata.store import Entry, Segment, read_archive
from ropedata.store.writing import writing
from tests.fixtures.messages import assert_names
from tests.fixtures.mine import assert_same_tables, flip_a_bit

NUMBERS = ("parameters", "regulation", "forecast")


def save(store, *tables):
    entries = [Entry(f"{n}", "duty H", "", "", "", (), Segment.of(t)) for n, t in enumerate(tables)]
    with writing(store) as writer:
        writer.save_archive(read_archive(store), entries, frozenset())


def test_any_schema_comes_back_whole(tmp_path):
    fields = [
        pa.field("subject", pa.large_string(), nullable=False),
        pa.field("marker", pa.null()),
        pa.field("time", pa.timestamp("s", "UTC"), metadata={b"unit": b"\xff"}),
    ]
    table = pa.table([["H"] * 2, pa.nulls(2), [60, None]], pa.schema(fields, {"of": "the table"}))
    save(tmp_path, table)
    [entry] = read_archive(tmp_path).entries
    assert entry.table.equals(table, check_metadata=True)
    assert (entry.segment.rows, entry.segment.subjects) == (2, ("H",))
    assert entry.segment.first == entry.segment.last == pd.Timestamp(60, unit="s", tz="UTC")


def test_the_archive_holds_nothing_that_it_no_longer_needs(tmp_path):
    for night in range(3):
        save(tmp_path, pa.table({"subject": ["same"]}), pa.table({"subject": [f"{night}"]}))
    assert len([*tmp_path.glob("archive/*/*")]) == 2 * 3  # Two copies of an index and two segments.


@pytest.fixture(scope="module")
def published(first_night):
    """The release, and the number of rows in the log that is to go."""
    return open_store(first_night.store).latest(), len(pd.read_csv(first_night.log("R0")))


@pytest.fixture
def mine(published_mine):
    """One of its two logs has gone, and lives only in the archive."""
    published_mine.log("R0").unlink()
    return published_mine


def cut_short(file):
    file.write_bytes(b"cut short")


@pytest.mark.slow
@pytest.mark.parametrize(("files", "spoil"), [("*", cut_short), ("*.arrow", flip_a_bit)])
def test_a_damaged_copy_is_mended_from_the_other(mine, published, files, spoil):
    for file in mine.store.glob(f"archive/first/{files}"):
        spoil(file)
    result = mine.run()
    assert not result.problems
    assert_names(result.warnings[0], mine.store / "archive", "damaged", "second copy")
    assert_same_tables(result.release, published[0], NUMBERS)
    shutil.rmtree(mine.store / "archive" / "second")
    result = mine.run()
    assert not result.is_new and not any("damaged" in each for each in result.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "spoil"), [("index*", flip_a_bit), ("*.arrow", flip_a_bit), ("", shutil.rmtree)]
)
def test_with_no_sound_copy_what_is_lost_is_named_until_forgotten(
    mine, published, forget, files, spoil
):
    for file in mine.store.glob(f"archive/[fs]*[td]/{files}"):
        spoil(file)
    before = {file: file.read_bytes() for file in mine.store.glob("archive/*/*")}
    for _ in range(2):
        result = mine.run()
        [problem] = result.problems
        assert_names(problem, "stretch/R0.csv", published[1], "archive", "ropedata forget")
    assert set(result.release.table("ledger")["rope"]) == {"R1"}
    if files == "index*":  # Someone may yet mend it, and then needs its segments too.
        assert {file: file.read_bytes() for file in before} == before
    forget(mine.site, "stretch/R0.csv")
    assert not mine.run().problems
