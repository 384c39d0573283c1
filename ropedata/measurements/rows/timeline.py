"""Puts rows in the order of time, and their times in UTC or in seconds since the start."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from ropedata.measurements.batch import IN_UTC, SUBJECT, TIME, Batch
from ropedata.measurements.columns.fields import Field, Quantity
from ropedata.readers.document import Flags, Integers, Table, Times
from ropedata.readers.notes import Notes

_DAY, _YEAR = np.timedelta64(1, "D"), 365.25
_FEWEST_ROWS = 5


def by_subject(batch: Batch) -> Iterator[tuple[str, Integers]]:
    """Each subject, and the positions of its rows."""
    for subject in dict.fromkeys(batch[SUBJECT].tolist()):
        yield subject, np.flatnonzero(batch[SUBJECT] == subject)


def oldest_first(batch: Batch) -> Batch:
    if TIME not in batch.values or len(batch) < 2:
        return batch
    steps = np.diff(batch[TIME][~np.isnan(batch[TIME])]).astype(np.float64)
    back, forward = np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)
    return batch.take(slice(None, None, -1)) if back > 3 * forward else batch


def without_replays(steps: Batch, drive: str, table: Table, notes: Notes) -> Batch:
    """Where the clock goes back to repeat a step, a logger's memory was collected twice."""
    time = steps[TIME].astype(np.int64)
    _, firsts = np.unique(np.rec.fromarrays([time, steps[drive].round(6)]), return_index=True)
    repeated = np.ones(len(steps), dtype=bool)
    repeated[firsts] = False
    repeated &= (time < np.maximum.accumulate(time)) & ~np.isnat(steps[TIME])
    if repeated.any():
        notes.add(
            f"{table.where}: {repeated.sum()} steps from {table.row_word} "
            f"{steps.rows[repeated].min()} on repeat earlier ones, and were counted once."
        )
    return steps.take(~repeated)


def without_lost_years(batch: Batch, table: Table, notes: Notes) -> Batch:
    """Where a log goes on as usual but whole years earlier, its clock or its year is wrong."""
    days = (batch[TIME] - batch[TIME][:1]) / _DAY
    kept = np.ones(len(batch), dtype=bool)
    for _, own in by_subject(batch) if (np.diff(days) < -_YEAR / 2).any() else ():
        steps = np.diff(days[own])
        if len(steps) < _FEWEST_ROWS or (steps < 0).sum() > 1 + len(steps) // 10:
            continue  # Rows that are not in order of time have no clock that could jump.
        usual = 2 * np.percentile(steps.clip(0), 90) + 2
        for jump in np.flatnonzero((steps < -_YEAR / 2) & ((steps + 1) % _YEAR < usual)) + 1:
            before, after = own[:jump], own[jump:]
            late = after[np.logical_and.accumulate(days[after] < days[before[-1]])]
            # Years may be pasted in any order, exports may overlap, and a typo may be ahead.
            adjoins = 0 < days[before].min() - days[late].max() < usual
            is_copy = _distinct_rows(batch, before) == _distinct_rows(batch, own[: jump + 1])
            returns = ((steps[:jump] > _YEAR / 2) & (days[before] < days[late[0]])).any()
            if kept[late[0]] and not (adjoins or is_copy or returns):
                kept[late] = False
                dates = batch[TIME][[before[-1], late[0]]].astype("datetime64[D]")
                notes.add(
                    f"{table.where}, {table.row_word} {batch.rows[late[0]]}: the clock jumps back "
                    f"from {dates[0]} to {dates[1]}, so {len(late)} rows from here on were left "
                    "out. Correct their year, and the logger's clock.",
                    is_problem=len(late) > 1 or late[0] == own[-1],
                )
    return batch if kept.all() else batch.take(kept)


def _distinct_rows(batch: Batch, rows: Integers) -> int:
    columns = [a[rows].astype(str) for a in batch.values.values() if a.dtype.kind in "fM"]
    return len(set(zip(*columns, strict=True)))


def in_utc(batch: Batch, time: Field, zone: ZoneInfo, notes: Notes) -> Batch:
    if zone.key == "UTC" or IN_UTC not in batch.values:
        return batch
    times = batch[time.name].copy()
    for _, own in by_subject(batch):
        rows = own[~batch[IN_UTC][own] & ~np.isnat(times[own])]
        times[rows], doubtful = _from_local(times[rows], zone)
        messages = (
            f"{time.table.place(row, time.column.index)}: the clocks of {zone.key} change at this "
            "time, and it was read as before the change. If this clock ignores summer time, set "
            'timezone to a fixed one such as "Etc/GMT-1" (UTC+1) for this source.'
            for row in batch.rows[rows[doubtful]].tolist()
        )
        notes.add_many(time.table.where, "such times", messages, int(doubtful.sum()))
    return batch.updated({time.name: times})


def _from_local(shown: Times, zone: ZoneInfo) -> tuple[Times, Flags]:
    """The times in UTC, and which of them are in doubt. `shown` is in the order of recording.

    The hour that is repeated in autumn is told apart by the order of its readings; failing that
    it is taken as the first. A time in the hour skipped in spring is by the winter clock.
    """
    quarters, of_row = np.unique(shown.astype("datetime64[15m]"), return_inverse=True)
    offsets = np.array([_offsets(zone, each) for each in quarters.tolist()], "timedelta64[s]")
    before, after = offsets.reshape(-1, 2)[of_row].T
    # Where the clocks change at midnight, a plain date is not a reading in the missing hour.
    doubtful = (before != after) & (shown != shown.astype("datetime64[D]"))
    repeated = np.flatnonzero(before > after)
    for hour in np.split(repeated, np.flatnonzero(abs(np.diff(shown[repeated])) > _DAY) + 1):
        steps = np.diff(shown[hour]).astype(np.int64)
        if len(back := np.flatnonzero(steps < 0 if len(steps) > 1 else steps <= 0)) == 1:
            before[hour[back[0] + 1 :]], doubtful[hour] = after[hour[0]], False
    return shown - before, doubtful


@lru_cache(maxsize=65_536)
def _offsets(zone: ZoneInfo, shown: datetime) -> list[timedelta | None]:
    """Ahead of UTC, before and after any change of the clocks at this time."""
    return [zone.utcoffset(shown.replace(fold=fold)) for fold in (0, 1)]


def as_elapsed(batch: Batch, time: Field, notes: Notes) -> Batch:
    """Each specimen's time in seconds, from dates or from a clock that starts again each day."""
    seconds = np.empty(len(batch))
    if is_dated := IN_UTC in batch.values:
        notes.add(
            f"{time.place}: it holds dates, so time was counted from the first of them. If "
            "the load came on earlier, the exponent will be wrong: give the time since loading."
        )
    for _, own in by_subject(batch):
        times = batch[TIME][own]
        if is_dated:
            seconds[own] = (times - times.min()) / np.timedelta64(1, "s")
        else:
            assert isinstance(time, Quantity)
            seconds[own] = time.numbers.unwrap(times)
    return batch.updated({TIME: seconds})
