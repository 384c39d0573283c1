"""Channels on different clocks, brought onto one without inventing a value."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ropedata.errors import InputError
from ropedata.measurements.batch import SECONDS, TIME, Batch, blanks
from ropedata.measurements.columns.column import Column
from ropedata.measurements.columns.fields import Arrays, Dated, Field, Quantity, is_missing
from ropedata.measurements.rows.screening import read_batches
from ropedata.readers.document import Floats, Table
from ropedata.readers.notes import LEFT_OUT, Notes
from ropedata.readers.values.content import Content
from ropedata.readers.values.row_times import RowTimes, naive
from ropedata.units import Conversion


def aligned_batches(fields: Sequence[Field], notes: Notes) -> Iterator[Batch]:
    """The fields' rows. Across clocks these are the samples of the slowest required channel.

    Another channel gives its sample nearest in time, if that is within half the shorter of the
    two sampling intervals; otherwise it is missing there.
    """
    if any(field.column.is_tag for field in fields):
        yield from [(batch := _of_tags(fields, notes)).take(slice(0)), batch]
        return
    channels = [field for field in fields if field.column.index != field.table.clock] or [*fields]
    tables = list(dict.fromkeys(field.table for field in channels))
    if len({field.table for field in fields}) == 1:
        yield from read_batches(fields, notes)
        return
    _require_clocks(tables)
    intervals = {table: _interval(table) for table in tables}
    needed = [field.table for field in channels if field.is_needed] or tables
    base = max(needed, key=intervals.__getitem__)

    def batches(table: Table) -> Iterator[Batch]:
        own = [field for field in channels if field.table is table]
        clock = _seconds(table, base)
        # The field of time is read from the base's clock instead of its own.
        times = (
            f for f in fields if isinstance(f, Quantity) and f not in channels and table is base
        )
        own += [replace(time, column=clock.column, numbers=clock.numbers) for time in times]
        return read_batches([*own, clock], notes)

    followers = [
        _Follower(batches(table), min(intervals[table], intervals[base]) / 2)
        for table in tables
        if table is not base
    ]
    for batch in batches(base):
        for follower in followers:
            batch = batch.updated(follower.at(batch[SECONDS]))
        for field in channels:
            if field.required and (empty := is_missing(batch[field.name])).any():
                message = (
                    f"{field.place}: it has no sample at the time of some of the other channels' "
                    "samples. Those were left out."
                )
                notes.add_many(base.where, LEFT_OUT, [message])
                batch = batch.take(~empty)
        yield batch


def _of_tags(fields: Sequence[Field], notes: Notes) -> Batch:
    """The rows of a long table's first needed tag, and of those that count by themselves."""
    shared = [field for field in fields if not field.column.is_tag]
    tags = sorted((f for f in fields if f.column.is_tag), key=lambda field: not field.is_needed)
    if len(tags) > 1 and not any(field.name == TIME for field in shared):
        shared.append(_any_clock(tags[0].table))
    rows = {f.name: Batch.join(list(read_batches([f, *shared], notes))) for f in tags}
    own = [tags[0], *(field for field in tags[1:] if field.alternative or field.at_stake)]
    batch = Batch.join([rows.pop(field.name) for field in own])
    batch = batch.take(np.argsort(batch.rows, kind="stable"))
    for field in (each for each in tags if each.name in rows):
        batch = batch.updated({field.name: _nearest(batch, rows[field.name], field.name)})
        if field.required:
            batch = batch.take(~is_missing(batch[field.name]))
    return Batch(batch.rows, {name: a for name, a in batch.values.items() if name != SECONDS})


def _any_clock(table: Table) -> Field:
    """For a source that needs no time of its own."""
    for column in (Column(table, index) for index in range(len(table.headers))):
        if column.content is Content.DATES:
            return Dated(SECONDS, column, RowTimes(table, column.index), required=True)
        if column.header.names_time:
            return Quantity(SECONDS, column, column.numbers(Notes()), required=True)
    raise InputError(f"{table.where}: its tags cannot be brought together, for it has no times.")


def _nearest(wanted: Batch, offered: Batch, name: str) -> Floats:
    """For each row, the value nearest in time among those of its own rope or specimen."""
    clock = TIME if TIME in wanted.values else SECONDS
    owner = next((key for key in ("rope", "specimen") if key in wanted.values), None)
    offered = offered.take(np.flatnonzero(~is_missing(offered[name])))
    offered = offered.take(np.argsort(offered[clock], kind="stable"))
    here, there = wanted[clock].astype(float), offered[clock].astype(float)
    steps = (np.diff(np.unique(each)) for each in (here, there))
    tolerance = min((float(np.median(each)) / 2 for each in steps if len(each)), default=0.0)
    values = Batch(offered.rows, {name: offered[name], SECONDS: there})
    ours, theirs = (each[owner] if owner else np.zeros(len(each)) for each in (wanted, offered))
    found = np.empty(len(wanted))
    for each in set(ours.tolist()):
        follower = _Follower(iter([values.take(theirs == each)]), tolerance)
        found[ours == each] = follower.at(here[ours == each])[name]
    return found


class _Follower:
    """Walks through one clock's batches in step with another's, holding one at a time."""

    def __init__(self, batches: Iterator[Batch], tolerance: float) -> None:
        self._batches, self._tolerance = batches, tolerance * (1 + 1e-6)
        self._held = next(batches)

    def at(self, seconds: Floats) -> Arrays:
        found = {n: blanks(a, len(seconds)) for n, a in self._held.values.items() if n != SECONDS}
        distance = np.full(len(seconds), self._tolerance)
        while len(seconds):
            own = self._held[SECONDS]
            if len(own):
                after = np.searchsorted(own, seconds).clip(0, len(own) - 1)
                for nearby in after, (after - 1).clip(0):
                    closer = abs(own[nearby] - seconds) <= distance
                    distance[closer] = abs(own[nearby] - seconds)[closer]
                    for name, values in found.items():
                        values[closer] = self._held[name][nearby[closer]]
                if own[-1] >= seconds.max():
                    break
            if (following := next(self._batches, None)) is None:
                break
            self._held = Batch.join([self._held.take(slice(-1, None)), following])
        return found


def _require_clocks(tables: Sequence[Table]) -> None:
    dated = {table.start is not None for table in tables}
    if len(tables) > 1 and (len(dated) > 1 or any(table.clock is None for table in tables)):
        raise InputError(
            f"{tables[0].request.label}: its channels were sampled apart, and the file does not "
            "say when, so they cannot be aligned. Export them on one time base."
        )


def _seconds(table: Table, base: Table) -> Quantity:
    """A table's clock, counted from the start of the base's."""
    assert table.clock is not None
    lead = 0.0
    if table.start and base.start:
        lead = float((naive(table.start) - naive(base.start)) / np.timedelta64(1, "s"))
    clock = Column(table, table.clock)
    return Quantity(SECONDS, clock, clock.numbers(Notes()), Conversion(1.0, lead), required=True)


def _interval(table: Table) -> float:
    for batch in read_batches([_seconds(table, table)], Notes()):
        if len(batch) > 1:
            return float(np.median(np.diff(batch[SECONDS])))
    return np.inf
