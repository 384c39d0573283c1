"""Sorts the ingested rows by what they are for, leaving out all after the as-of day."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ropedata.calibration.creep.specimens import Specimen
from ropedata.calibration.rigs import Trial
from ropedata.measurements.ledger.assembly import Ledger, build_ledger
from ropedata.measurements.ledger.future import report_future
from ropedata.measurements.measurement import UNIT, headers_read
from ropedata.measurements.running.piece import HOLDS
from ropedata.pipeline.ingest import Input
from ropedata.readers.notes import Notes, NotesByFile
from ropedata.site import Site, Source
from ropedata.site.kinds import KINDS
from ropedata.store.archive import Entry
from ropedata.units import MONTH

_NO_ROWS = pd.DataFrame()


class FormulaTable(NamedTuple):
    """One file of a `formula` source. `units` has the SI unit of each column, or "" if none."""

    subject: str
    source: Source
    rows: pd.DataFrame
    units: dict[str, str]


def ledger(site: Site, inputs: Sequence[Input], end: datetime) -> Ledger:
    """Every rope's log, from the rows before `end`."""
    notes = NotesByFile(Notes)
    tables = {name: log_rows(site, inputs, name) for name, kind in KINDS.items() if kind.is_log}
    tables = {name: rows for name, rows in tables.items() if len(rows)}
    tests = (each.entry for each in inputs if not site.sources[each.source].declared.is_log)
    for rows in (*tables.values(), *(_dates(site, entry) for entry in tests if entry)):
        if len(rows):
            report_future(site, rows, end, notes)
    tables = {name: rows[rows["time"] < end] for name, rows in tables.items()}
    if "events" in tables and site.monitored:
        tables["events"] = _of_ropes(site, tables["events"])
    return replace(build_ledger(site, tables, notes), unread=_unread(site, inputs))


def _of_ropes(site: Site, events: pd.DataFrame) -> pd.DataFrame:
    """Without the events of a monitored subject that has no rope to give them to."""
    others = [
        name
        for name in events["subject"].unique()
        if (subject := site.monitored_named(name))
        and not (site.ropes_of.get(subject) or site.rope_named(name) or site.ropes_at(name))
    ]
    return events[~events["subject"].isin(others)]


def _unread(site: Site, inputs: Sequence[Input]) -> dict[str, tuple[str, ...]]:
    """A rope book's columns that none of the sources which read that file looks at."""
    files: dict[str, dict[str, bool]] = defaultdict(dict)
    for each in inputs:
        if each.entry and each.status != "vanished" and KINDS[_kind(site, each)].is_log:
            for header, is_read in headers_read(each.entry.table).items():
                if is_read or _kind(site, each) == "stretch":
                    files[each.file][header] = is_read or files[each.file].get(header, False)
    unread = {file: tuple(h for h in read if not read[h]) for file, read in files.items()}
    return {file: headers for file, headers in unread.items() if headers}


def log_rows(site: Site, inputs: Sequence[Input], kind: str) -> pd.DataFrame:
    """All rows of the sources of one kind of log, with their files."""
    used = [
        (each.entry, each.source) for each in inputs if each.entry and _kind(site, each) == kind
    ]
    if not used:
        return pd.DataFrame()
    # A file archived by an earlier release lacks the columns that have been added since.
    table = pa.concat_tables([entry.table for entry, _ in used], promote_options="default")
    rows: pd.DataFrame = table.to_pandas()
    counts = [len(entry.table) for entry, _ in used]
    files = np.array([entry.file for entry, _ in used], dtype=object)
    rows["file"] = pd.Series(files.repeat(counts), dtype=object)
    rows["source"] = np.repeat([source for _, source in used], counts)
    return rows


def _dates(site: Site, entry: Entry) -> pd.DataFrame:
    """When each row of a test was taken, if any is dated in the future."""
    if not entry.segment.last or entry.segment.last < site.end_of(site.today()):
        return _NO_ROWS
    dated = [each.name for each in entry.table.schema if pa.types.is_timestamp(each.type)]
    rows: pd.DataFrame = entry.table.select(["row", dated[0]]).to_pandas()
    return rows.set_axis(["row", "time"], axis=1).assign(file=entry.file)


def specimens(site: Site, inputs: Sequence[Input]) -> list[list[Specimen]]:
    """Each `creep-test` source's specimens. Namesakes are told apart by their files."""
    curves = [
        (each, str(subject), rows)
        for each in inputs
        if each.entry and _kind(site, each) == "creep-test"
        for subject, rows in each.entry.table.to_pandas().groupby("subject", sort=False)
    ]
    uses = Counter(subject for _, subject, _ in curves)
    by_source = defaultdict(list)
    for each, subject, rows in curves:
        name = _distinct(subject, uses[subject], each)
        time, strain, row = (rows[column].to_numpy() for column in ("time", "strain", "row"))
        by_source[each.source].append(Specimen(name, time / MONTH, strain, each.file, row))
    return list(by_source.values())


def trials(
    site: Site, inputs: Sequence[Input], end: datetime
) -> dict[tuple[str, str], list[Trial]]:
    """The rig tests, by kind and subject. A copied file or a repeated time counts once."""
    found: dict[tuple[str, str], list[Trial]] = defaultdict(list)
    seen = set()
    for each in inputs:
        source = site.sources[each.source]
        is_test = not (source.declared.is_log or source.period)
        subject = source.hoist or source.rope_type if is_test else None
        if not (subject and each.entry) or (each.source, each.entry.sha256) in seen:
            continue
        seen.add((each.source, each.entry.sha256))
        rows: pd.DataFrame = each.entry.table.to_pandas()
        if HOLDS in rows:
            continue  # The file has vanished, and was archived when its source had a period.
        rows = rows[~(rows["time"] >= end)]
        for earlier in found.get((source.kind, subject), ()):
            if earlier.source is source:
                rows = rows[~_repeats(rows, earlier.rows)]
        # An archived file may be older than a gauge that the source has since gained.
        absent = [name for gauge in source.gauges if (name := f"gauge:{gauge}") not in rows]
        if len(rows):
            rows = rows.assign(**dict.fromkeys(absent, np.nan)).reset_index(drop=True)
            found[source.kind, subject].append(Trial(each.file, source, rows))
    return dict(found)


def formula_tables(
    site: Site, inputs: Sequence[Input], end: datetime, by_period: bool = False
) -> list[FormulaTable]:
    """The files of the `formula` sources. Namesakes are told apart as specimens are."""
    inputs = [each for each in inputs if bool(site.sources[each.source].period) == by_period]
    used = [(each, each.entry) for each in inputs if each.entry and _kind(site, each) == "formula"]
    used = [(each, entry) for each, entry in used if len(entry.table)]
    stems = [entry.table["subject"][0].as_py() for _, entry in used]
    found = []
    for (each, entry), stem in zip(used, stems, strict=True):
        source, schema = site.sources[each.source], entry.table.schema
        roles = [column.role for column in source.declared.columns]
        if not {*roles} <= {*schema.names}:
            continue  # The file has vanished, and was archived for another formula.
        rows = entry.table.select([*roles, "row"]).to_pandas().assign(file=each.file)
        if source.time and pa.types.is_timestamp(schema.field(source.time).type):
            rows = rows[rows[source.time] < end].reset_index(drop=True)
        units = {
            role: (schema.field(role).metadata or {}).get(UNIT, b"").decode() for role in roles
        }
        found.append(FormulaTable(_distinct(stem, stems.count(stem), each), source, rows, units))
    return found


def _distinct(subject: str, uses: int, each: Input) -> str:
    return subject if uses == 1 else f"{subject} ({each.file}, source {each.source + 1})"


def _repeats(rows: pd.DataFrame, earlier: pd.DataFrame) -> "pd.Series[bool]":
    """Rows that an overlapping export has already given: the same time and the same values."""
    columns = rows.columns.intersection(earlier.columns).drop("row")
    both = pd.concat([earlier[columns], rows[columns]])
    return both.duplicated().iloc[len(earlier) :] & rows["time"].notna()


def _kind(site: Site, each: Input) -> str:
    return site.sources[each.source].kind
