"""Which of a changed log's old rows are kept, which are lost, and which were only corrected."""

import pandas as pd
import pytest

from ropedata.pipeline.ingest.succession import copies, departed


def log(text):
    """From rows such as "A5=12": rope A read 12 on day 5. A word for a value is an event."""
    rows = [(row[0], *row[1:].split("=")) for row in text.split()]
    ropes, days, values = zip(*rows, strict=True)
    times = pd.Timestamp("2026-01-01", tz="UTC") + pd.to_timedelta([*map(int, days)], "D")
    value = {"stretch": [*map(float, values)]} if values[0].isdigit() else {"event": values}
    return pd.DataFrame({"subject": ropes, "time": times, **value})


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
def test_what_became_of_the_old_rows(old, new, kept, lost):
    change = departed(log(old), log(new))
    assert ([*change.kept], [*change.lost]) == (kept, lost)


def test_a_table_archived_before_a_column_was_added_is_compared_without_it():
    change = departed(log("A1=1 A2=2"), log("A2=2 A3=3").assign(cycles=[7.0, 8.0]))
    assert ([*change.kept], [*change.lost]) == ([0], [])


def test_a_copy_may_be_corrected_but_another_readers_book_is_no_copy():
    rows = log("A1=1 A2=2 A3=3 A4=4")
    assert [*copies(rows, log("A1=1 A2=9 A3=3"))] == [True, True, True, False]
    assert [*copies(rows, log("A1=1 A2=9 A3=8"))] == [True, False, False, False]
