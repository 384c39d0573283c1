"""The ledger as a whole: from the tables of each kind of log to a record for each rope."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TypeVar

import numpy as np
import pandas as pd

from ropedata.measurements.batch import HEDGED, LIMITED, UNSIZED, WORK, WRITTEN_IN
from ropedata.measurements.ledger import take_ups
from ropedata.measurements.ledger.attribution import Attribution, with_days
from ropedata.measurements.ledger.conveyance import as_stretch, each_ropes_part, with_shared_steps
from ropedata.measurements.ledger.counters import production, without_false_counters
from ropedata.measurements.ledger.events import distinct_events
from ropedata.measurements.ledger.logs import Event, LimitedColumn, Readings, RopeLog, Tensions
from ropedata.measurements.ledger.readings import ordered_readings
from ropedata.readers.notes import NotesByFile
from ropedata.site import Site
from ropedata.site.kinds import TAKE_UPS

_READING = ("stretch", "load", "temperature", "cycles")
_TAKE_UP = (*TAKE_UPS, *(UNSIZED + event for event in TAKE_UPS))
# A value that equals its limit must not pass it by a rounding in the change of units.
_DECIMALS = 12
_Record = TypeVar("_Record", Readings, Tensions)


@dataclass(frozen=True)
class Ledger:
    """A log for every rope of the site, and messages by file about where the logs came from.

    `remarks` are warnings. `problems` say that an event, or too many rows, went unused.
    `rejected` are the files that name no rope of the site at all. `unread` has the headers of
    each rope book's columns that no source looks at.
    """

    logs: dict[str, RopeLog]
    remarks: dict[str, list[str]]
    problems: dict[str, list[str]] = field(default_factory=dict)
    rejected: frozenset[str] = frozenset()
    unread: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


def build_ledger(site: Site, tables: Mapping[str, pd.DataFrame], notes: NotesByFile) -> Ledger:
    """`tables` are the measured rows of each kind of log, with their `file` and `source` number."""
    if not (site.ropes or tables or notes):
        return Ledger({}, {})

    def rows_of(kind: str, *numbers: str, words: tuple[str, ...] = ()) -> pd.DataFrame:
        columns = ["subject", "time", "file", "source", "row", "event", *words, *numbers]
        rows = tables.get(kind, pd.DataFrame()).reindex(columns=columns)
        return rows.astype({"row": int} | dict.fromkeys(numbers, float))

    attribution = Attribution(site, notes)
    book = rows_of("stretch", *_READING, *_TAKE_UP, HEDGED, "length", words=("remarks", WORK))
    listed = attribution.attribute(rows_of("events", "length", "force"))
    beside = attribution.attribute(take_ups.beside_readings(book))
    book = as_stretch(site, attribution.attribute(book[book["stretch"].notna()]))
    book = ordered_readings(book, pd.concat([listed, beside]), notes)
    book = without_false_counters(book, notes)
    beside = take_ups.without_totals(site, beside, book, notes)
    beside = take_ups.plainly_told(site, beside, listed, book, notes)
    events = each_ropes_part(site, distinct_events(site, listed, beside, notes), "length")
    take_ups.note_drops(site, book, events, notes)
    pulls = attribution.attribute(rows_of("tension", "tension", "wave_time"))
    order = ["rope", *Tensions.__annotations__]
    tensions = _by_rope(site, Tensions, pulls.drop_duplicates(order).sort_values(order))
    duty = with_days(site, rows_of("duty", "cycles", "hoisted"))
    productions = {hoist: production(rows, notes) for hoist, rows in duty.groupby("subject")}
    unlogged = production(duty[:0], notes)
    limited = defaultdict(list)
    for name in dict.fromkeys(name for source in site.sources for name in source.limits):
        rows = rows_of("stretch", LIMITED + name, words=(WRITTEN_IN + name,))
        for rope, column in _limited(site, name, rows, attribution).items():
            limited[rope].append(column)

    readings = _readings(site, book)
    happened = _events(with_shared_steps(site, events, book))
    records = {
        name: RopeLog(
            readings[number],
            tuple(happened[number]),
            productions.get(rope.hoist, unlogged),
            tensions[number],
            tuple(limited[number]),
        )
        for number, (name, rope) in enumerate(site.ropes.items())
    }
    warnings = {file: [*own.messages] for file, own in notes.items() if own.messages}
    problems = {file: [*own.problems] for file, own in notes.items() if own.problems}
    return Ledger(records, warnings, problems, attribution.rejected)


def _readings(site: Site, book: pd.DataFrame) -> list[Readings]:
    cumulative = np.array([source.cumulative for source in site.sources], dtype=bool)
    book = book.assign(
        cumulative=cumulative[book["source"].to_numpy(int)],
        remark=book["remarks"].astype(object).fillna(""),
        shared=book["sharers"] > 1,
    )
    return _by_rope(site, Readings, book)


def _events(rows: pd.DataFrame) -> dict[object, list[Event]]:
    by_rope = defaultdict(list)
    columns = (rows[name].to_numpy() for name in Event.__annotations__)
    for rope, *event in zip(rows["rope"], *columns, strict=True):
        by_rope[rope].append(Event(*event))
    return by_rope


def _by_rope(site: Site, record: type[_Record], rows: pd.DataFrame) -> list[_Record]:
    """Each rope's record of columns, from rows that are in the order of the ropes."""
    edges = np.searchsorted(rows["rope"], np.arange(len(site.ropes) + 1))
    columns = [rows[name].to_numpy() for name in record.__annotations__]
    return [record(*(each[first:end] for each in columns)) for first, end in pairwise(edges)]


def _limited(
    site: Site, name: str, rows: pd.DataFrame, attribution: Attribution
) -> dict[object, LimitedColumn]:
    """Each rope's values of one column, from the sources that still have limits on it."""
    sources = [number for number, source in enumerate(site.sources) if name in source.limits]
    rows = rows.rename(columns={LIMITED + name: "value", WRITTEN_IN + name: "unit"})
    rows = attribution.attribute(rows[rows["value"].notna() & rows["source"].isin(sources)])
    rows = attribution.in_service(rows).round({"value": _DECIMALS})
    by_rope: dict[object, LimitedColumn] = {}
    for rope, own in rows.sort_values(["time", "file", "row"]).groupby("rope"):
        source, unit = own["source"].iloc[-1], own["unit"].iloc[-1]
        bounds = site.sources[source].limits[name].bounds(unit)
        least, most = (bound and float(np.round(bound, _DECIMALS)) for bound in bounds)
        columns = (own[column].to_numpy() for column in ("time", "value", "file", "row"))
        by_rope[rope] = LimitedColumn(name, least, most, unit, *columns)
    return by_rope
