"""Which files a run reads, and from which of its sources."""

import hashlib
import os
import sys

import pytest

from ropedata import load_site
from ropedata.mapping import in_process
from ropedata.pipeline.ingest import ingest
from ropedata.pipeline.ingest import reading as ingesting
from tests.fixtures.messages import assert_names
from tests.fixtures.mine import Mine, append, assert_same_tables
from tests.pipeline.ingest.outcomes import LATER, NUMBERS

pytestmark = pytest.mark.slow


def files_parsed(mine):
    parsed = []

    def watch(stage, work, jobs):
        parsed.extend(job.file for job in jobs)
        return in_process(stage, work, jobs)

    ingest(load_site(mine.site), mine.store, watch)
    return parsed


def test_only_changed_files_are_parsed_and_the_result_is_that_from_scratch(mine, first):
    assert files_parsed(mine) == []
    append(mine.log("R0"), LATER)
    assert files_parsed(mine) == ["stretch/R0.csv"]
    second = mine.run().release
    assert len(second.table("ledger")) == len(first.table("ledger")) + 1
    assert_same_tables(second, mine.from_scratch())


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
