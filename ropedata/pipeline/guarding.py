"""The stage before the fits: each rope's record, and what the guard finds in it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy.constants import zero_Celsius

from ropedata.guard import Lookout, look_at
from ropedata.logbook import Record, naive, record_of
from ropedata.mapping import Mapper
from ropedata.measurements.ledger import Ledger
from ropedata.pipeline import gathering
from ropedata.pipeline.ingest import Input
from ropedata.regulation.alarms import Published, guard_alarms
from ropedata.regulation.cumulative import Mismatch, as_they_behave
from ropedata.site import Site
from ropedata.store import Release
from ropedata.store.schemas import conform

_FAULTS = {
    "wrong-way": (
        "the readings of rope {} fall as it works, so they are not its stretch. If they are a "
        'clearance, give the hoist regulation = {{ set_to = "…", limit = "…" }}.'
    ),
    "stuck-at-zero": "the readings of rope {} have stuck at 0. Mend the sensor, or measure it.",
}


@dataclass(frozen=True)
class Guarding:
    """`unsound` says, by rope, why its record cannot be used. `alarms` has that table's columns."""

    ledger: Ledger
    mismatches: Mapping[str, Mismatch]
    records: Mapping[str, Record]
    lookouts: Mapping[str, Lookout]
    unsound: Mapping[str, str]
    published: Published
    alarms: pd.DataFrame


def guard(
    site: Site,
    inputs: Sequence[Input],
    as_of: date,
    mapper: Mapper,
    earlier: Iterable[Release] = (),
) -> Guarding:
    """`earlier` are the releases up to `as_of`, the newest first. Only the alarms read them."""
    end, published = site.end_of(as_of), Published.read(earlier, site)
    ledger, mismatches = as_they_behave(site, gathering.ledger(site, inputs, end))
    pa.default_memory_pool().release_unused()  # Or it would keep all that the logs once took.
    records = {name: record_of(site, name, log, naive(end)) for name, log in ledger.logs.items()}
    serving = [record for name, record in records.items() if site.in_service(name, end)]
    found = mapper("guard ropes", look_at, serving)
    lookouts = {record.name: each for record, each in zip(serving, found, strict=True)}

    unsound, problems = dict(_unread(site, inputs, serving)), dict(ledger.problems)
    for name, lookout in lookouts.items():
        if lookout.fault:
            file = records[name].readings.file[-1]
            unsound[name] = f"{file}: {_FAULTS[lookout.fault].format(name)}"
            problems[file] = [*problems.get(file, ()), unsound[name]]
    remarks = dict(ledger.remarks)
    for file, message in filter(None, map(_implausible, records.values())):
        remarks[file] = [*remarks.get(file, ()), message]
    rows = [
        alarm.row()
        for record in serving
        for alarm in guard_alarms(site, record, lookouts[record.name], published)
    ]
    alarms = conform("alarms", pd.DataFrame(rows)).to_pandas()
    ledger = replace(ledger, remarks=remarks, problems=problems)
    return Guarding(ledger, mismatches, records, lookouts, unsound, published, alarms)


def _implausible(record: Record) -> tuple[str, str] | None:
    """The file, and a warning, if the record has temperatures that explain nothing."""
    readings, logged = record.readings, record.log.readings.temperature[record.refused == ""]
    if not (wrong := np.flatnonzero(np.isnan(readings.temperature) & ~np.isnan(logged))).size:
        return None
    file, row = readings.file[wrong[-1]], readings.row[wrong[-1]]
    return file, (
        f"{file}, row {row}: no shaft is at {logged[wrong[-1]] - zero_Celsius:.0f} °C, so such "
        f"temperatures ({wrong.size}) were read as missing. Check the thermometer, and the unit."
    )


def _unread(
    site: Site, inputs: Sequence[Input], records: Sequence[Record]
) -> Iterator[tuple[str, str]]:
    """The ropes that have a log by design, and no reading that counts."""
    lost = [
        (site.sources[each.source].rope, each.file)
        for each in inputs
        if each.entry is None and site.sources[each.source].kind == "stretch"
    ]
    for record in records:
        if len(record.age):
            continue
        name, position = record.name, site.ropes[record.name].position
        files = [file for rope, file in lost if rope in (None, name, position) or "{" in str(rope)]
        if files:
            yield name, f"Rope {name} has no readings, since {files[0]} could not be read."
        elif len(record.refused):
            yield name, f"Rope {name} has not been read since it began work. Measure it."
