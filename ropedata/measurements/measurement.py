"""A file read as its source declares: one tidy table in SI units."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from ropedata.errors import InputError, suggest
from ropedata.measurements.batch import IN_UTC, LIMITED, SUBJECT, TIME, UNSIZED, WRITTEN_IN, Batch
from ropedata.measurements.columns.binding import Binder
from ropedata.measurements.columns.fields import Dated, Elapsed, Field, Quantity, is_missing
from ropedata.measurements.columns.matching import Matcher, MissingColumn, Part
from ropedata.measurements.columns.roles import DUMMY, Role, roles_of
from ropedata.measurements.columns.side_by_side import parts_of
from ropedata.measurements.columns.widening import widened
from ropedata.measurements.rows import timeline
from ropedata.measurements.rows.alignment import aligned_batches
from ropedata.measurements.rows.losses import Tally
from ropedata.measurements.rows.stages import first_stages, restarts
from ropedata.measurements.rows.subjects import subjects
from ropedata.measurements.steps.bridges import as_strains
from ropedata.measurements.steps.reduction import Reducer
from ropedata.readers.document import Request, Table
from ropedata.readers.formats import open_document
from ropedata.readers.headers import find
from ropedata.readers.notes import Notes
from ropedata.readers.values.content import Content, column_content
from ropedata.site import Site, Source
from ropedata.site.kinds import QUALITY, TAKE_UPS
from ropedata.units import Dimension

UNIT = b"unit"
"""Under this key of its metadata, a column of a `formula` source has its SI unit."""
_COLUMNS = b"columns"


@dataclass(frozen=True)
class Measurement:
    """`table` has `row`, `subject`, a column for each role and `gauge:NAME` for each gauge.

    `problems` say that an event, or too many rows, could not be read. The rest is still of use.
    """

    table: pa.Table
    warnings: tuple[str, ...]
    problems: tuple[str, ...] = ()


def columns_read(table: pa.Table) -> dict[str, bool]:
    """The headers of a measured log's file, and whether each was read. Old archives have none."""
    return dict(json.loads((table.schema.field("row").metadata or {}).get(_COLUMNS, "{}")))


def measure(path: Path, source: Source, site: Site, copy: Path | None = None) -> Measurement:
    """Reads one file of a source, oldest row first. Raises InputError if it is of no use.

    A `copy` of the same name is read in the file's place.
    """
    folder, roles = site.path.parent, roles_of(source)
    request = Request(
        copy or path,
        (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix(),
        source.encoding,
        source.decimal,
        source.dayfirst,
        source.missing,
        source.sheets,
        expected=tuple(role.header for role in roles if role.header),
        timezone=source.timezone or site.timezone,
    )
    return _Reading(source, site, roles).read(request)


@dataclass(frozen=True)
class _Reading:
    """The reading of one file: match its columns, screen its rows, and give each an owner."""

    source: Source
    site: Site
    roles: Sequence[Role]
    notes: Notes = field(default_factory=Notes)
    tally: Tally = field(default_factory=Tally)

    def read(self, request: Request) -> Measurement:
        tables = open_document(request, self.notes).tables
        matched = self._match(tables)
        every = [each for _, fields in matched for each in fields]
        columns = _columns(every) if self.source.declared.is_log else {}
        table = pa.concat_tables(
            self._as_arrow(self._read_rows(fields, label), fields, columns)
            for label, fields in matched
        )
        for name in self.source.limits:
            if LIMITED + name not in {each.name for each in every}:
                self.notes.problems.append(
                    f'{request.label}: no column "{name}" can be held against its limits. '
                    f"{suggest(name, columns)} Correct its name in limits for this source."
                )
        if not len(table):
            self._explain_emptiness(request.label)
        losses = self.tally.problems(request.label, self.notes, self.source.kind == "events")
        problems = dict.fromkeys([*losses, *self.notes.problems])
        return Measurement(table, self.notes.messages, tuple(problems))

    def _match(self, tables: Sequence[Table]) -> list[tuple[str, list[Field]]]:
        """The fields of each sheet, or of each labelled part of one."""
        matched, failures = [], []
        for sheet in _sheets(tables, self.roles):
            try:
                matched += list(self._match_sheet(sheet))
            except MissingColumn as failure:
                failures.append(failure)
        if not matched:
            raise InputError(str(max(failures, key=lambda failure: failure.found)))
        for skipped in failures:
            self.notes.add(f"{skipped} The sheet was skipped.")
        return matched

    def _match_sheet(self, sheet: list[Table]) -> Iterator[tuple[str, list[Field]]]:
        parts = [Part()]
        if len(sheet) == 1:
            sheet = [widened(sheet[0], self.roles, self.notes)]
            parts = parts_of(sheet[0], self.roles, self.source, self.site, self.notes)
        for part in parts:
            roles = [
                replace(role, required=False) if part.label and role.name == "rope" else role
                for role in self.roles
            ]
            found = Matcher(sheet, self.source, self.notes, part).match(roles)
            yield part.label, Binder(found, self.source, self.notes).fields(roles)

    def _read_rows(self, fields: Sequence[Field], label: str) -> Batch:
        kind, notes = self.source.declared, self.notes
        table = [each for each in fields if each.required or each.alternative][-1].table
        time = next((each for each in fields if isinstance(each, Dated | Elapsed)), None)
        batch = self._steps(fields, table) if kind.steps else self._all_rows(fields)
        if self.source.kind == "creep-test":
            return self._creep_curves(batch, fields, table, label)
        if self.source.kind != "formula":
            batch = timeline.oldest_first(batch)
        if kind.steps and time:
            batch = timeline.without_replays(batch, kind.steps[0], table, notes)
        batch = self._with_owners(self._with_strains(batch, fields), table, label)
        return timeline.in_utc(batch, time, self._zone, notes) if time else batch

    def _all_rows(self, fields: Sequence[Field]) -> Batch:
        every = list(aligned_batches(fields, self.notes, self.tally))
        return Batch.join(every[1:] or every)

    def _steps(self, fields: Sequence[Field], table: Table) -> Batch:
        def drives() -> Iterator[Batch]:
            names = (*self.source.declared.steps, QUALITY.role)
            return aligned_batches([each for each in fields if each.name in names], Notes())

        batches = aligned_batches(fields, self.notes, self.tally)
        return Reducer(self.source, table.where, self.notes).reduce(batches, drives)

    def _creep_curves(
        self, batch: Batch, fields: Sequence[Field], table: Table, label: str
    ) -> Batch:
        time = next(each for each in fields if each.name == TIME)
        batch = timeline.oldest_first(self._with_owners(batch, table, label))
        batch = self._with_strains(batch, fields)
        if IN_UTC in batch.values:
            batch = timeline.in_utc(batch, time, self._zone, self.notes)
        batch = first_stages(timeline.as_elapsed(batch, time, self.notes), table, self.notes)
        self.notes.problems.extend(restarts(batch, table))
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
        owners = subjects(batch, table, label, self.source, self.site, self.notes)
        of_ropes = self.source.declared.owner == "rope"
        return batch.updated({SUBJECT: owners} | ({"rope": owners} if of_ropes else {}))

    @property
    def _zone(self) -> ZoneInfo:
        return ZoneInfo(self.source.timezone or self.site.timezone)

    def _explain_emptiness(self, label: str) -> None:
        if causes := self.notes.losses + self.tally.blank:
            raise InputError(f"{label}: none of its rows could be read. {' '.join(causes[:2])}")
        if not self.source.declared.is_log:
            self.notes.add(f"{label}: it has no readings yet.")

    def _as_arrow(self, batch: Batch, fields: Sequence[Field], read: dict[str, bool]) -> pa.Table:
        """A role that the file lacks still has its column, so that a source has one schema."""
        columns = {"row": pa.array(batch.rows, pa.int64())}
        columns[SUBJECT] = pa.array(batch[SUBJECT], pa.string())
        for role in self.roles:
            if role.name != DUMMY and role.column is not QUALITY:
                columns[role.name] = _column(batch, role)
        for event in TAKE_UPS if self.source.kind == "stretch" else ():
            unsized = batch.values.get(UNSIZED + event, np.zeros(len(batch), dtype=bool))
            columns[UNSIZED + event] = pa.array(unsized)
        written = {each.name: each.unit for each in fields if isinstance(each, Quantity)}
        for name in self.source.limits:
            columns[WRITTEN_IN + name] = pa.repeat(written.pop(LIMITED + name, ""), len(batch))
        units = {name: {UNIT: unit} for name, unit in written.items() if unit}
        units["row"] = {_COLUMNS: json.dumps(read)}
        schema = [
            pa.field(name, each.type, metadata=units.get(name)) for name, each in columns.items()
        ]
        return pa.table(columns, pa.schema(schema))


def _columns(fields: Sequence[Field]) -> dict[str, bool]:
    used = {(each.table, index) for each in fields for index in each.wanted}
    return {
        header.text: (table, index) in used
        for table in dict.fromkeys(each.table for each in fields)
        for index, header in enumerate(table.headers)
        if (table, index) in used
        or not (header.implicit or header.joined or column_content(table, index) is Content.NOTHING)
    }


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


def _column(batch: Batch, role: Role) -> pa.Array:
    values, holds = batch.values.get(role.name), role.column.holds
    if holds == "text":
        kind = pa.string()
    elif holds == "moment" or (values is not None and values.dtype.kind == "M"):
        kind = pa.timestamp("us", "UTC")
    else:
        return pa.array(np.full(len(batch), np.nan) if values is None else values)
    return pa.nulls(len(batch), kind) if values is None else pa.array(values, kind)
