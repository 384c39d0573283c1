"""Sets aside the rows that a changed file no longer has, and words a loss."""

from collections.abc import Set
from dataclasses import replace

import pandas as pd
import pyarrow as pa

from ropedata.measurements.running.piece import HOLDS, Holds
from ropedata.pipeline.ingest import naming
from ropedata.pipeline.ingest.overlap import Holders, aligned, lives_on, only, rows_of, unheld
from ropedata.pipeline.ingest.succession import IDENTITY, departed
from ropedata.site import Site
from ropedata.site.kinds import TAKE_UPS
from ropedata.store.entries import Entry, Standing
from ropedata.store.segments import Segment
from ropedata.wording.text import counted

# A reading or two is deleted by hand. More than that is the mark of a file copied in part.
_MANY_ROWS = 3


def follow(
    site: Site, last: Entry, read: Entry, present: Holders, known: Set[str]
) -> tuple[Entry, list[Entry]]:
    """A file's new entry, with its loss if any, and entries of the rows that `last` had besides.

    `present` are tonight's files, and `known` the names that the site has had.
    """
    is_log = naming.kind_of(last).is_log
    if last.sha256 == read.sha256:  # Read again, by other keys or code, it lacks what it lacked.
        serious = [last.loss] if last.loss in last.problems else []
        read = replace(read, loss=last.loss, problems=(*serious, *read.problems))
        if not is_log or {*read.segment.subjects} <= {*last.segment.subjects}:
            return read, []
    if is_log:
        return _follow_log(site, last, read, present, known)
    if read.key("period"):
        return _follow_periods(last, read)
    # A test saved over another replaces it, so the old one is kept but not used.
    if (fewer := last.segment.rows - read.segment.rows) > 0:
        return _with_loss(read, counted(fewer, "row"), False), [_set_aside(last, "lost")]
    return read, [] if lives_on(site, last, [read]) else [_set_aside(last, "lost")]


def without_loss(entry: Entry) -> Entry:
    problems = tuple(each for each in entry.problems if each != entry.loss)
    return replace(entry, loss="", problems=problems)


def joined(older: Entry, newer: Entry) -> Entry | None:
    """One entry for a log, however many nights it has dropped rows on, if they were read alike."""
    if (older.keys, older.standing) != (newer.keys, newer.standing):
        return None
    tables = older.table, newer.table
    if not tables[0].schema.equals(tables[1].schema, check_metadata=True):
        return None
    return replace(older, segment=Segment.of(pa.concat_tables(tables)))


def _follow_log(
    site: Site, last: Entry, read: Entry, present: Holders, known: Set[str]
) -> tuple[Entry, list[Entry]]:
    if _was_added_to(last.table, read.table):
        return read, []
    before, after = rows_of(site, last), rows_of(site, read)
    # Rows from before a rope was hung stay its predecessor's, whatever the source now says.
    is_misplaced = naming.predates_its_rope(site, after) & ~after["subject"].isin(before["subject"])
    if last.sha256 == read.sha256 and not is_misplaced.any():
        return read, []
    after = after[~is_misplaced]
    change = departed(aligned(before, last, after, read), after)
    # A rope that has left the hoist, or the site file, may leave the log too.
    retired = [
        name
        for name in {*before["subject"]} - {*after["subject"]}
        if naming.is_removed(site, name) or naming.is_undeclared(site, name, known)
    ]
    expected = change.lost.intersection(before.index[before["subject"].isin(retired)])
    kept, lost = change.kept.union(expected), change.lost.difference(expected)
    if len(lost) and last.sha256 != read.sha256:
        missing = only(last, lost)
        elsewhere = (each for each in present.near(missing) if each != read)
        read = _with_lost_rows(site, read, unheld(site, missing, elsewhere).table.to_pandas())
    parts: dict[Standing, pd.Index] = {"current": kept, "lost": lost.difference(kept)}
    return read, [_set_aside(only(last, rows), why) for why, rows in parts.items() if len(rows)]


def _follow_periods(last: Entry, read: Entry) -> tuple[Entry, list[Entry]]:
    """A logger may write each day over the last, whose periods then live on in the archive.

    A file that grows may be reduced to fewer rows, so only its times tell of a loss.
    """
    old, new, clock = last.segment, read.segment, read.key("time") or "time"
    if not (old.first and old.last and new.first and new.last and last.key("period")):
        return read, [_set_aside(last, "lost")]
    times = last.table[clock].to_pandas()
    if HOLDS in last.table.column_names:  # A piece goes whole, by its last time.
        is_end = last.table[HOLDS].to_numpy() == Holds.END
        times = times.where(is_end).bfill()
    earlier, later = times.index[times < new.first], times.index[times > new.last]
    parts = [_set_aside(only(last, earlier), "current")] if len(earlier) else []
    if len(later):
        read = _with_loss(read, f"what it logged after {new.last:%Y-%m-%d %H:%M} UTC", True)
        parts.append(_set_aside(only(last, later), "lost"))
    return read, parts


def _was_added_to(old: pa.Table, new: pa.Table) -> bool:
    """The usual change, which takes nothing away."""
    identity = [name for name in IDENTITY if name in old.column_names and name in new.column_names]
    return bool(old.select(identity).equals(new.select(identity).slice(0, len(old))))


def _set_aside(rows: Entry, standing: Standing) -> Entry:
    name = f"{rows.file}@{rows.sha256[:8]}"
    return replace(rows, file=name, standing=standing, warnings=(), problems=(), loss="", stamp="")


def _with_lost_rows(site: Site, read: Entry, lost: pd.DataFrame) -> Entry:
    if lost.empty:
        return read
    events, span = int(_is_event(lost).sum()), (lost["time"].min(), lost["time"].max())
    days = dict.fromkeys(f"{time.astimezone(site.zone):%Y-%m-%d}" for time in span)
    what = f"{counted(len(lost), 'row')} dated {' to '.join(days)}"
    what += f", {events} with an event" if events else ""
    return _with_loss(read, what, is_serious=events > 0 or len(lost) >= _MANY_ROWS)


def _with_loss(read: Entry, what: str, is_serious: bool) -> Entry:
    loss = (
        f"{read.file} has lost {what} since it was last read. If it was copied only in part, "
        f'copy it again. If this was meant, confirm it with "ropedata forget SITE {read.file}".'
    )
    return replace(read, loss=loss, problems=(loss,) * is_serious + read.problems)


def _is_event(rows: pd.DataFrame) -> "pd.Series[bool]":
    if "event" in rows:
        return rows["event"] != "examined"
    return (rows.filter(TAKE_UPS).abs() > 0).any(axis="columns")
