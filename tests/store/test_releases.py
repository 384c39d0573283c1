"""Reading a store."""

import shutil
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow.parquet as pq
import pytest

from ropedata import open_store
from ropedata.errors import StoreError
from tests.fixtures.messages import assert_names, offer, refused
from tests.fixtures.mine import Mine, keep_rows, replace_in, tables_of

pytestmark = pytest.mark.slow

NAMES = ["2026-05-01.001", "2026-06-30.001", "2026-06-30.002"]


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    mine = Mine.simulate(tmp_path_factory.mktemp("mine"))
    mine.run()
    keep_rows(mine.log("R0"), slice(-5))
    mine.run()
    mine.run(as_of="2026-05-01")
    return mine


@pytest.fixture
def mine(published, tmp_path):
    return Mine(shutil.copytree(published.folder, tmp_path / "mine"))


def in_latest(mine, table):
    return mine.store / "releases" / NAMES[-1] / f"{table}.parquet"


def test_releases_are_found_by_name_or_date_among_stray_files(mine):
    (mine.store / "releases" / "Thumbs.db").touch()
    store = open_store(str(mine.store))
    assert store.releases() == NAMES
    assert store.latest().name == store.release(date(2026, 6, 30)).name == NAMES[2]
    assert store.release(NAMES[1]).name == NAMES[1]
    assert store.release("2026-05-01").as_of == date(2026, 5, 1)


def test_a_table_is_what_pandas_alone_reads(mine):
    latest = open_store(mine.store).latest()
    for name in tables_of(latest):
        pd.testing.assert_frame_equal(latest.table(name), pd.read_parquet(in_latest(mine, name)))
    assert set(latest.table("ledger", rope="R1")["rope"]) == {"R1"}


def test_history_follows_a_parameter_through_the_releases(mine):
    history = open_store(mine.store).history("R0", "exponent")
    assert list(history["release"]) == NAMES
    for name, value in zip(NAMES, history["value"], strict=True):
        rows = pd.read_parquet(mine.store / "releases" / name / "parameters.parquet")
        assert value == rows.query("subject == 'R0' and parameter == 'exponent'")["value"].item()
    assert history["value"].is_unique


def test_history_follows_a_rope_that_was_renamed(mine):
    replace_in(mine.site, "[ropes.R0]", '[ropes.north]\nformerly = ["R0"]')
    mine.run()
    for name in "north", "R0":
        history = open_store(mine.store).history(name, "exponent")
        assert list(history["release"]) == [*NAMES, "2026-06-30.003"]
        assert set(history["subject"]) == {"north"}


def test_history_passes_over_a_damaged_release_with_a_warning(mine):
    (mine.store / "releases" / NAMES[1] / "parameters.parquet").write_bytes(b"cut short")
    with pytest.warns(UserWarning) as caught:
        history = open_store(mine.store).history("R0", "exponent")
    assert_names(str(caught[0].message), Path(NAMES[1], "parameters.parquet"), "damaged")
    assert list(history["release"]) == [NAMES[0], NAMES[2]]


def test_the_manuals_query_gives_one_row_a_day(mine):
    manual = (Path(__file__).parents[2] / "docs" / "tables.md").read_text(encoding="utf-8")
    query = manual.split('"""')[1].replace("ropedata-demo/store", mine.store.as_posix())
    rows = duckdb.sql(query).df().query("subject == 'R0'")
    history = open_store(mine.store).history("R0", "exponent")
    assert list(rows["value"]) == list(history["value"].iloc[[0, 2]])


def test_a_wrong_name_gets_the_nearest_right_one(mine, tmp_path):
    store = open_store(mine.store)
    with refused(StoreError, '"leger"', offer("ledger")):
        store.latest().table("leger")
    with refused(StoreError, '"ropes"', offer("rope")):
        store.latest().table("ledger", ropes="R0")
    with refused(StoreError, '"2026-05-02"', NAMES[0], NAMES[2]):
        store.release("2026-05-02")
    with refused(StoreError, '"R00"', offer("R0")):
        store.history("R00", "exponent")
    with refused(StoreError, '"exponant"', offer("exponent")):
        store.history("R0", "exponant")
    with refused(StoreError, tmp_path / "absent", "ropedata run"):
        open_store(tmp_path / "absent")


def test_a_column_newer_than_a_release_reads_as_null(mine):
    file = in_latest(mine, "ledger")
    pq.write_table(pq.read_table(file).drop_columns("excess_m"), file)
    ledger = open_store(mine.store).latest().table("ledger")
    assert ledger["excess_m"].isna().all() and ledger["reading_m"].notna().all()


@pytest.mark.parametrize("file", [f"releases/{NAMES[-1]}/parameters", "archive/first/index*"])
def test_a_newer_format_is_refused_by_name_and_left_alone(mine, file):
    [path] = mine.store.glob(f"{file}.parquet")
    newer = str(open_store(mine.store).latest().format_version + 1)
    table = pq.read_table(path)
    labels = {b"ropedata.format_version": newer, b"ropedata.package_version": "9.0"}
    pq.write_table(table.replace_schema_metadata(table.schema.metadata | labels), path)
    before = {each: each.read_bytes() for each in mine.store.rglob("*.parquet")}
    keep_rows(mine.log("R1"), slice(-1))
    with refused(StoreError, path, f"format {newer}", "9.0", "upgrade"):
        mine.run()
    assert {each: each.read_bytes() for each in mine.store.rglob("*.parquet")} == before
    if file.startswith("releases"):
        with refused(StoreError, path, "upgrade"):
            open_store(mine.store)


def test_one_flipped_bit_in_a_number_is_noticed(mine):
    file = in_latest(mine, "ledger")
    column = (
        pq.read_metadata(file).row_group(0).column(pq.read_schema(file).names.index("fitted_m"))
    )
    content = bytearray(file.read_bytes())
    content[column.data_page_offset + column.total_compressed_size - 20] ^= 1
    file.write_bytes(content)
    with refused(StoreError, file, "damaged"):
        open_store(mine.store).latest().table("ledger")
