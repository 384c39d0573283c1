"""A file read as its source declares: one tidy table in SI units."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from ropedata.errors import InputError, suggest
from ropedata.measurements.batch import (
    HEDGED,
    LIMITED,
    SUBJECT,
    TIME,
    UNSIZED,
    WORK,
    WRITTEN_IN,
    Batch,
)
from ropedata.measurements.columns.binding import Binder
from ropedata.measurements.columns.column import Column
from ropedata.measurements.columns.fields import Dated, Elapsed, Field, Quantity, Told, is_missing
from ropedata.measurements.columns.matching import Matcher, MissingColumn
from ropedata.measurements.columns.names import Names
from ropedata.measurements.columns.roles import DUMMY, KEYS, Role, roles_of
from ropedata.measurements.columns.tags import columns_of
from ropedata.measurements.rows import timeline
from ropedata.measurements.rows.alignment import aligned_batches
from ropedata.measurements.rows.events import with_events
from ropedata.measurements.rows.stages import first_stages, note_restarts
from ropedata.measurements.rows.subjects import declared_rope, subjects
from ropedata.measurements.running.piece import HOLDS, RANGE
from ropedata.measurements.steps.bridges import as_strains
from ropedata.measurements.steps.reduction import Reducer
from ropedata.readers.document import Request, Table
from ropedata.readers.formats import open_document
from ropedata.readers.headers import find
from ropedata.readers.notes import TOLERATED_LOSS, Notes
from ropedata.site import Site, Source
from ropedata.site.kinds import QUALITY, STATUS, TAKE_UPS
from ropedata.units import Dimension

UNIT = b"unit"
"""Under this key of its metadata, a column of a `formula` source has its SI unit."""
_HEADERS = b"headers"


@dataclass(frozen=True)
class Measurement:
    """`table` has `row`, `subject`, a column for each role and `gauge:NAME` for each gauge.

    `problems` say that an event, or too many rows, could not be read. The rest is still of use.
    """

    table: pa.Table
    warnings: tuple[str, ...]
    problems: tuple[str, ...] = ()


def measure(path: Path, source: Source, site: Site, copy: Path | None = None) -> Measurement:
    """Reads one file of a source, oldest row first. Raises InputError if it is of no use.

    A `copy` of the same name is read in the file's place.
    """
    reading = _Reading(source, Names(site, source.hoist), roles_of(source))
    return reading.read(request_for(path, source, site, copy))


def request_for(path: Path, source: Source, site: Site, copy: Path | None = None) -> Request:
    """How the source says that one of its files is to be read."""
    folder = site.path.parent
    return Request(
        copy or path,
        (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix(),
        source.encoding,
        source.decimal,
        source.dayfirst,
        source.missing,
        source.sheets,
        expected=tuple(role.header for role in roles_of(source) if role.header),
        timezone=source.timezone or site.timezone,
    )


def headers_read(table: pa.Table) -> dict[str, bool]:
    """The headers of a measured log's file, and whether each was read. Old archives have none."""
    return dict(json.loads((table.schema.field("row").metadata or {}).get(_HEADERS, "{}")))


@dataclass(frozen=True)
class _Reading:
    """The reading of one file: match its columns, screen its rows, and give each an owner."""

    source: Source
    names: Names
    roles: Sequence[Role]
    notes: Notes = field(default_factory=Notes)
    headers: dict[str, bool] = field(default_factory=dict)

    def read(self, request: Request) -> Measurement:
        matched = self._match(open_document(request, self.notes).tables)
        table = pa.concat_tables(
            self._as_arrow(self._read_rows(fields, label), fields) for label, fields in matched
        )
        found = {each.name for _, fields in matched for each in fields}
        for name in (name for name in self.source.limits if LIMITED + name not in found):
            message = f'it has no column "{name}" to hold against its limits.'
            cure = f"{suggest(name, self.headers)} Correct the name in limits for this source."
            self.notes.add(f"{request.label}: {message} {cure}", is_problem=True)
        self._account_for_rows(request.label, len(table))
        return Measurement(table, self.notes.messages, tuple(self.notes.problems))

    def _match(self, tables: Sequence[Table]) -> list[tuple[str, list[Field]]]:
        """The fields of each sheet, or of each labelled part of one."""
        matched, failures = [], []
        for sheet in _sheets(tables, self.roles):
            columns, rope = columns_of(sheet, self.roles), declared_rope(self.source, sheet[0])
            matcher = Matcher(columns, self.roles, self.source, self.names, rope, self.notes)
            try:
                shares = matcher.shares()
            except MissingColumn as failure:
                failures.append(failure)
                continue
            for label, found in shares.items():
                fields = Binder(found, self.roles, self.source, self.names, self.notes).bind()
                matched.append((label, fields))
                if self.source.declared.is_log:
                    self._note_headers(columns, fields)
        if not matched:
            raise InputError(str(max(failures, key=lambda failure: failure.found)))
        for skipped in failures:
            self.notes.add(f"{skipped} The sheet was skipped.")
        return matched

    def _note_headers(self, columns: Sequence[Column], fields: Sequence[Field]) -> None:
        used = {(each.table, index) for each in fields for index in each.wanted}
        for column in columns:
            if (column.table, column.index) in used:
                self.headers[column.header.text] = True
            elif not (column.header.implicit or column.header.joined) and column.values:
                self.headers.setdefault(column.header.text, False)

    def _read_rows(self, fields: Sequence[Field], label: str) -> Batch:
        kind, notes = self.source.declared, self.notes
        table = [each for each in fields if each.is_needed][-1].table
        time = next((each for each in fields if isinstance(each, Dated | Elapsed)), None)
        if time and self.source.is_running_log:
            return self._running_log(fields, time, table)
        batch = self._steps(fields, table) if kind.steps else self._all_rows(fields)
        if self.source.kind == "creep-test":
            return self._creep_curves(batch, fields, table, label)
        if self.source.kind != "formula":
            batch = timeline.oldest_first(batch)
        if kind.steps and time:
            batch = timeline.without_replays(batch, kind.steps[0], table, notes)
        batch = self._with_owners(self._with_strains(batch, fields), table, label)
        if kind.is_log and self.source.kind != "events":
            batch = timeline.without_lost_years(batch, table, notes)
        batch = timeline.in_utc(batch, time, self._zone, notes) if time else batch
        words = next((each for each in fields if isinstance(each, Told)), None)
        return with_events(batch, words, self.source.hoist, notes) if words else batch

    def _running_log(self, fields: Sequence[Field], time: Field, table: Table) -> Batch:
        # Imported late, since a run with nothing new needs no scipy.
        from ropedata.measurements.running.reduction import RunningLog

        def in_si(batch: Batch) -> Batch:
            batch = self._with_owners(self._with_strains(batch, fields), table, "")
            return timeline.in_utc(batch, time, self._zone, self.notes)

        log = RunningLog(self.source, self.names.site.timezone, table, self.notes)
        batch = log.reduce(map(in_si, filter(len, aligned_batches(fields, self.notes))))
        return self._with_owners(batch, table, "")

    def _all_rows(self, fields: Sequence[Field]) -> Batch:
        every = list(aligned_batches(fields, self.notes))
        return Batch.join(every[1:] or every)

    def _steps(self, fields: Sequence[Field], table: Table) -> Batch:
        def drives() -> Iterator[Batch]:
            keys = KEYS if any(each.column.is_tag for each in fields) else ()
            names = (*self.source.declared.steps, QUALITY.role, *keys)
            return aligned_batches([each for each in fields if each.name in names], Notes())

        batches = aligned_batches(fields, self.notes)
        return Reducer(self.source, table.where, self.notes).reduce(batches, drives)

    def _creep_curves(
        self, batch: Batch, fields: Sequence[Field], table: Table, label: str
    ) -> Batch:
        time = next(each for each in fields if each.name == TIME)
        batch = timeline.oldest_first(self._with_owners(batch, table, label))
        batch = self._with_strains(batch, fields)
        batch = timeline.in_utc(batch, time, self._zone, self.notes)
        batch = first_stages(timeline.as_elapsed(batch, time, self.notes), table, self.notes)
        note_restarts(batch, table, self.notes)
        return batch

    def _with_strains(self, batch: Batch, fields: Sequence[Field]) -> Batch:
        strains = {role.name for role in self.roles if role.column.holds is Dimension.RATIO}
        sensors = [each for each in fields if isinstance(each, Quantity) and each.name in strains]
        if sensors:
            batch = as_strains(batch, sensors, self.source, self.notes)
        for each in () if self.source.declared.is_log else fields:
            if each.required and (spoilt := is_missing(batch[each.name])).any():
                batch = batch.take(~spoilt)
        return batch

    def _with_owners(self, batch: Batch, table: Table, label: str) -> Batch:
        owners = subjects(batch, table, label, self.source, self.names, self.notes)
        of_ropes = self.source.declared.owner == "rope"
        return batch.updated({SUBJECT: owners} | ({"rope": owners} if of_ropes else {}))

    @property
    def _zone(self) -> ZoneInfo:
        return ZoneInfo(self.source.timezone or self.names.site.timezone)

    def _account_for_rows(self, label: str, kept: int) -> None:
        """In a list of events, one lost row is too many."""
        notes, kind = self.notes, self.source.kind
        lost, causes = notes.lost_rows, " ".join(notes.losses[:3])
        if causes and not kept:
            raise InputError(f"{label}: none of its rows could be read. {causes}")
        if not (notes.sound_rows or kind in ("stretch", "events")):
            notes.add(f"{label}: it has only its headers, and no readings yet.")
        if lost > TOLERATED_LOSS * (lost + notes.sound_rows) * (kind != "events"):
            rows = "events" if kind == "events" else f"{lost + notes.sound_rows} rows"
            notes.add(f"{label}: {lost} of its {rows} could not be read. {causes}", is_problem=True)

    def _as_arrow(self, batch: Batch, fields: Sequence[Field]) -> pa.Table:
        """A role that the file lacks still has its column, so that a source has one schema."""
        kinds: dict[str, object] = {SUBJECT: "text"}
        for role in self.roles:
            if role.name != DUMMY and role.column not in (QUALITY, STATUS):
                kinds[role.name] = role.column.holds
        if self.source.kind == "stretch":
            kinds |= {UNSIZED + event: bool for event in TAKE_UPS}
            kinds |= {WORK: "text", HEDGED: bool, "length": float}
        elif self.source.kind == "events":
            kinds["remarks"] = "text"
        elif self.source.is_running_log:
            kinds |= {HOLDS: int, RANGE: float}
        columns = {"row": pa.array(batch.rows, pa.int64())}
        columns |= {name: _array(batch, name, holds) for name, holds in kinds.items()}
        units = {each.name: each.unit for each in fields if isinstance(each, Quantity)}
        for name in self.source.limits:
            columns[WRITTEN_IN + name] = pa.repeat(units.pop(LIMITED + name, ""), len(batch))
        metadata = {name: {UNIT: unit} for name, unit in units.items() if unit}
        metadata["row"] = {_HEADERS: json.dumps(self.headers)}
        schema = [
            pa.field(name, a.type, metadata=metadata.get(name)) for name, a in columns.items()
        ]
        return pa.Table.from_arrays(list(columns.values()), schema=pa.schema(schema))


def _sheets(tables: Sequence[Table], roles: Sequence[Role]) -> list[list[Table]]:
    """The tables by sheet. A logger's groups are one sheet, unless they repeat a channel."""
    sheets: dict[str | None, list[Table]] = {}
    for table in tables:
        sheets.setdefault(table.sheet, []).append(table)
    if len(sheets) > 1 and any(table.clock is not None for table in tables):
        channels = (
            role.header for role in roles if role.name != TIME and role.column is not QUALITY
        )
        if all(sum(bool(find(t.headers, name)) for t in tables) <= 1 for name in channels):
            return [list(tables)]
    return list(sheets.values())


def _array(batch: Batch, name: str, holds: object) -> pa.Array:
    values = batch.values.get(name)
    if holds == "text":
        kind = pa.string()
    elif holds == "moment" or (values is not None and values.dtype.kind == "M"):
        kind = pa.timestamp("us", "UTC")
    else:
        absent = False if holds is bool else np.nan
        return pa.array(np.full(len(batch), absent) if values is None else values)
    return pa.nulls(len(batch), kind) if values is None else pa.array(values, kind)
