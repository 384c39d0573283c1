"""Finds the rows that entries have in common, and opens only those that may have some."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from ropedata.pipeline.ingest.naming import is_removed, kind_of, present_owner, present_subjects
from ropedata.pipeline.ingest.succession import copies, counterparts, is_same_test
from ropedata.site import Site
from ropedata.store.entries import Entry
from ropedata.store.segments import Segment

_BETWEEN_ZONES = timedelta(hours=26)


def origin(entry: Entry) -> str:
    """The file that an entry's rows came from. Those it dropped are archived as `NAME@HASH`."""
    return entry.file.removesuffix(f"@{entry.sha256[:8]}")


def is_whole(entry: Entry) -> bool:
    """Whether it is all that a file held, and not rows that one has dropped."""
    return origin(entry) == entry.file


def only(entry: Entry, rows: pd.Index) -> Entry:
    if len(rows) == entry.segment.rows:
        return entry
    return replace(entry, segment=Segment.of(entry.table.take(np.sort(rows.to_numpy(int)))))


def rows_of(site: Site, entry: Entry) -> pd.DataFrame:
    """The rows as they are compared: under tonight's names, and without their place in the file."""
    rows: pd.DataFrame = entry.table.to_pandas()
    rows = rows.drop(columns=["row", "rope"] if kind_of(entry).is_log else ["row"], errors="ignore")
    return rows.assign(subject=rows["subject"].replace(present_subjects(site, entry)))


def aligned(rows: pd.DataFrame, entry: Entry, others: pd.DataFrame, other: Entry) -> pd.DataFrame:
    """A log's rows with the times that the `timezone` of another entry would have given them.

    A file that states its own offset ignores that key, so the better match decides.
    """
    zones = [each.key("timezone") for each in (entry, other) if each.keys]
    if len(set(zones)) < 2:
        return rows
    written = rows["time"].dt.tz_convert(zones[0]).dt.tz_localize(None)
    local = written.dt.tz_localize(zones[1], ambiguous="NaT", nonexistent="NaT")
    moved = rows.assign(time=local.dt.tz_convert("UTC").fillna(rows["time"]))
    return max(rows, moved, key=lambda each: counterparts(each, others).sum())


class Holders:
    """Entries in which the rows of another may live on."""

    def __init__(self, site: Site, entries: Iterable[Entry]) -> None:
        self._site = site
        self._by_topic: dict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            self.add(entry)

    def add(self, entry: Entry) -> None:
        for topic in self._topics(entry):
            self._by_topic[topic].append(entry)

    def near(self, entry: Entry) -> list[Entry]:
        """Those that share a span of time with `entry`, and a subject or a log file."""
        found = (each for topic in self._topics(entry) for each in self._by_topic.get(topic, ()))
        return list(dict.fromkeys(each for each in found if _overlap(each, entry)))

    def _topics(self, entry: Entry) -> Iterator[str]:
        if not entry.segment.rows:
            return
        if kind_of(entry).is_log:
            kind = entry.source.partition(" ")[0]
            yield f"{kind}/{origin(entry)}"
            yield from (f"{kind} {name}" for name in present_subjects(self._site, entry).values())
        else:
            yield present_owner(self._site, entry.source)


def unheld(site: Site, entry: Entry, holders: Iterable[Entry]) -> Entry:
    """A log's entry without the rows that any of the `holders` has, perhaps as corrected."""
    rows = None
    for holder in holders:
        rows = rows_of(site, entry) if rows is None else rows
        rows = rows[~_held(site, rows, entry, holder)]
    return entry if rows is None else only(entry, rows.index)


def _held(site: Site, rows: pd.DataFrame, entry: Entry, holder: Entry) -> "pd.Series[bool]":
    others = rows_of(site, holder)
    rows = aligned(rows, entry, others, holder)
    if origin(entry) != origin(holder) or entry.key("sheets") != holder.key("sheets"):
        return copies(rows, others)
    # These are two readings of one table, to which other keys may have given other values.
    paired = counterparts(rows, others)
    if entry.settings == holder.settings:  # A rolling export may start amid one date's readings.
        dates = rows[paired].groupby("subject")["time"].nunique()
        return paired if dates.max() > 1 else copies(rows, others)
    is_reassigned = present_owner(site, entry.source) != present_owner(site, holder.source)
    if is_reassigned and entry.key("columns") == holder.key("columns"):
        removed = [name for name in rows["subject"].unique() if is_removed(site, name)]
        paired |= rows["time"].isin(others["time"]) & ~rows["subject"].isin(removed)
    return paired


def lives_on(site: Site, gone: Entry, holders: list[Entry]) -> bool:
    """Whether a whole file was renamed to, merged into or extended as the `holders`."""
    if not holders:
        return False
    rows, others = rows_of(site, gone), pd.concat([rows_of(site, each) for each in holders])
    if not kind_of(gone).is_log:
        return is_same_test(rows, others)
    return bool(copies(aligned(rows, gone, others, holders[0]), others).all())


def _overlap(one: Entry, other: Entry) -> bool:
    a, b = one.segment, other.segment
    if not (a.first and a.last and b.first and b.last):
        return True
    margin = timedelta() if one.settings == other.settings else _BETWEEN_ZONES
    return a.first - b.last <= margin and b.first - a.last <= margin
