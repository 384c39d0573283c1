"""Which of a changed log's old rows are kept, which are lost, and which were only corrected."""

from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import pytest

from ropedata.store import Segment, read_archive
from ropedata.store.writing import writing
from tests.fixtures.messages import assert_names, naming
from tests.pipeline.ingest.nights import Night

pytestmark = pytest.mark.slow
SITE = """
rope_types.T = {}
hoists.H = { kind = "double-drum", rope_type = "T", suspended_length = "500 m" }
ropes.A = { hoist = "H", installed = 2025-12-01 }
ropes.B = { hoist = "H", installed = 2025-12-01 }
"""


def rows(text):
    """From rows such as "A5=12": rope A read 12 in week 5. A word for a value is an event."""
    cells = [(row[0], *row[1:].split("=")) for row in text.split()]
    return [(rope, date(2026, 1, 1) + timedelta(weeks=int(n)), value) for rope, n, value in cells]


def write(folder, text, file="log.csv"):
    kind, header = ("stretch", "stretch [mm]") if text[-1].isdigit() else ("events", "event")
    (folder / "site.toml").write_text(f'{SITE}sources = [{{ kind = "{kind}", files = "*.csv" }}]')
    pd.DataFrame(rows(text), columns=["rope", "time", header]).to_csv(folder / file, index=False)


def night(folder, text):
    write(folder, text)
    return Night(folder)


def in_use(night):
    found = []
    for rope, log in night.ledger.logs.items():
        found += [(rope, time.date(), f"{mm:g}") for time, mm in night.readings(rope)]
        found += [(rope, date(1970, 1, 1) + timedelta(int(e.day)), e.event) for e in log.events]
    return sorted(found)


# The old log, the new one, and which of the old rows stay in use and which are reported as lost.


CASES = {
    "appended": ("A1=1 A2=2", "A1=1 A2=2 A3=3", [], []),
    "sorted the other way": ("A1=1 A2=2", "A2=2 A1=1", [], []),
    "a value corrected": ("A1=1 A2=9 A3=3", "A3=3 A1=1 A2=2", [], []),
    "a duplicate deleted": ("A1=1 A1=1 A2=2", "A1=1 A2=2", [], []),
    "a rope corrected": ("A1=1 B2=2 A3=3", "A1=1 A2=2 A3=3", [], []),
    "the first date corrected": ("A0=3 A5=1 A9=4", "A5=1 A7=3 A9=4", [], []),
    "the last date corrected": ("A1=1 A2=2", "A1=1 A3=2", [], []),
    "every date corrected": ("A1=1 A2=2 A3=3", "A11=1 A12=2 A13=3", [], []),
    "rolled by one": ("A1=1 A2=2 A3=3", "A2=2 A3=3 A4=4", [0], []),
    "rolled, and the new value is the old": ("A1=1 A2=2 A3=3", "A2=2 A3=3 A4=1", [0], []),
    "rolled, newest first": ("A3=3 A2=2 A1=1", "A4=4 A3=3 A2=2", [2], []),
    "rolled for each rope": ("A1=1 A9=2 B7=1 B8=2", "A9=2 B8=2 B9=3 A1=1", [2], []),
    "begun afresh": ("A1=1 A2=2", "A3=3 A4=4", [0, 1], []),
    "a steady rope begun afresh": ("A1=5 A2=5 A3=6", "A4=5 A5=5 A6=6", [0, 1, 2], []),
    "a rope aged out": ("B1=1 A2=2", "A2=2 A3=3", [0], []),
    "cut short": ("A1=1 A2=2 A3=3", "A1=1", [], [1, 2]),
    "rolled and cut short": ("A1=1 A2=2 A3=3", "A2=2", [0], [2]),
    "one of a day's two readings": ("A1=1 A2=9 A2=2 A3=3", "A1=1 A2=9 A3=3", [], [2]),
    "a rope gone": ("A1=1 A2=2 B2=5", "A1=1 A2=2", [2], [2]),
    "like events rolled": ("A1=cut A2=cut A3=cut", "A3=cut A4=cut A5=cut", [0, 1], []),
    "an event retyped": ("A1=cut A2=cut", "A1=adjust A2=cut", [], []),
    "a rope's first event deleted": ("A1=cut B2=cut B3=cut", "A1=cut B3=cut", [], [1]),
}


@pytest.mark.parametrize(("old", "new", "kept", "lost"), CASES.values(), ids=CASES)
def test_what_became_of_the_old_rows(tmp_path, old, new, kept, lost):
    night(tmp_path, old)
    tonight = night(tmp_path, new)
    assert in_use(tonight) == sorted(rows(new) + [rows(old)[index] for index in kept])
    if lost:
        assert_names(tonight.said, "log.csv", "lost", len(lost), *(rows(old)[i][1] for i in lost))
    else:
        assert not naming(tonight.said, "lost")


def test_a_table_archived_before_a_column_was_added_is_compared_without_it(tmp_path):
    night(tmp_path, "A1=1 A2=2")
    with writing(tmp_path / "store") as writer:
        archive = read_archive(tmp_path / "store")
        [entry] = archive.entries
        older = replace(entry, segment=Segment.of(entry.table.drop_columns("cycles")))
        writer.save_archive(archive, [older], frozenset())
    log = pd.DataFrame(rows("A2=2 A3=3"), columns=["rope", "time", "stretch [mm]"])
    log.assign(cycles=[7, 8]).to_csv(tmp_path / "log.csv", index=False)
    tonight = Night(tmp_path)
    assert in_use(tonight) == rows("A1=1 A2=2 A3=3") and not naming(tonight.said, "lost")


@pytest.mark.parametrize(
    ("other", "still_used"), [("A1=1 A2=9 A3=3", "A4=4"), ("A1=1 A2=9 A3=8", "A2=2 A3=3 A4=4")]
)
def test_a_copy_may_be_corrected_but_another_readers_book_is_no_copy(tmp_path, other, still_used):
    night(tmp_path, "A1=1 A2=2 A3=3 A4=4")
    write(tmp_path, other, "other.csv")
    assert in_use(night(tmp_path, "A5=5")) == sorted(rows(f"{other} {still_used} A5=5"))
