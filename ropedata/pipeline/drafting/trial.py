"""Reads a drafted log as a run would, with stand-ins for what the user has yet to say."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from ropedata.errors import InputError
from ropedata.measurements.batch import WORK
from ropedata.measurements.columns.column import Column
from ropedata.measurements.columns.names import Names
from ropedata.measurements.columns.scoring import Evidence
from ropedata.measurements.columns.work import MOST_STRETCH, UNCLEAR, WorkReader, phrase_of
from ropedata.measurements.measurement import Measurement, headers_read, measure
from ropedata.pipeline.drafting.logs import NAMELESS, Log
from ropedata.site import Site, Source
from ropedata.site.kinds import KINDS
from ropedata.site.loading import UNANSWERED
from ropedata.units import Dimension, usual_unit

# Keys that settle what a file leaves open. If a file can be read only with some, they are asked.
_OPEN: tuple[dict[str, Any], ...]
_OPEN = {"dayfirst": True}, {"decimal": "."}, {"dayfirst": True, "decimal": "."}
_ONE_SURVEY = 12  # The most ropes that a friction hoist has.


def try_log(log: Log, unused: list[Column]) -> Measurement | None:
    """Gives the log its rows and the keys that its file needs, and takes its columns from `unused`.

    None if it is no log after all. Raises InputError if no key helps to read it.
    """
    site = _site_of(log)
    if "event" in log.matches and (words := [*_unknown_words(log, site)]):
        log.keys["event_names"] = dict.fromkeys(words, UNANSWERED)
    keys = _with_stand_ins(log)
    try:
        measurement = _read(log, site, keys)
    except InputError as refusal:
        for settled in _OPEN:
            with suppress(InputError):
                measurement = _read(log, site, {**keys, **settled})
                break
        else:
            raise refusal from None
        log.keys |= dict.fromkeys(settled, UNANSWERED)
    log.rows = measurement.table.to_pandas()
    if not _is_plausible(log):
        return None
    doubts = log.rows[log.rows.filter([WORK]).eq(UNCLEAR).any(axis=1)]
    doubts = doubts[~doubts["row"].isin(log.take_ups["row"])]
    if phrases := [phrase_of(text) for text in doubts.get("remarks", ())]:
        log.keys["event_names"] = dict.fromkeys(phrases, UNANSWERED)
    read, log.unused = headers_read(measurement.table), unused
    unused[:] = [c for c in unused if read.get(c.header.text) is False and c != log.hoists]
    return measurement


def _is_plausible(log: Log) -> bool:
    """Whether it is no gauge test, made in a day, or register of ropes and their lengths."""
    runs_on = log.rows["time"].dt.normalize().nunique() > 1 or len(log.rows) <= _ONE_SURVEY
    if log.kind == "stretch" and log.matches["stretch"].evidence < Evidence.WORD:
        has_unit = "stretch" not in log.keys.get("units", {})
        return runs_on and not (has_unit and log.rows["stretch"].median() > MOST_STRETCH)
    return runs_on or log.kind in ("stretch", "events")


def _site_of(log: Log) -> Site:
    """One that has only the ropes which the log's headers name."""
    hoist = {"kind": "friction", "rope_type": NAMELESS, "suspended_length": "1 m"}
    tables = {
        "rope_types": {NAMELESS: {}},
        "hoists": {NAMELESS: hoist},
        "ropes": {name: {"hoist": NAMELESS, "installed": date(1970, 1, 1)} for name in log.ropes},
    }
    return Site.model_validate(tables, context=(Path("site.toml").absolute(), ""))


def _unknown_words(log: Log, site: Site) -> Iterator[str]:
    """A routine round is often entered as "inspected", which would acknowledge each alarm."""
    reader = WorkReader(Source(kind="events", files=("",)), Names(site), in_remarks=False)
    column = log.matches["event"].column
    for text in filter(None, dict.fromkeys(column.cells)):
        told = {work.event for work in reader.read(text, True)}
        if "inspected" in told or (told == {UNCLEAR} and "remarks" not in column.means):
            yield text


def _read(log: Log, site: Site, keys: Mapping[str, Any]) -> Measurement:
    path, sheets = log.path, [log.table.sheet] if log.table.sheet else []
    source = Source.model_validate({**keys, "files": path.name, "sheets": sheets})
    return measure(path.absolute(), source, site)


def _with_stand_ins(log: Log) -> dict[str, Any]:
    kind, keys = KINDS[log.kind], {**log.keys, "kind": log.kind}
    holds = {each.role: each.holds for each in kind.columns if isinstance(each.holds, Dimension)}
    names = keys.get("columns", {}).items()
    keys["columns"] = {role: name and log.matches[role].column.name for role, name in names}
    keys["units"] = {role: usual_unit(holds[role]) for role in keys.get("units", ())}
    if "event_names" in keys:
        keys["event_names"] = dict.fromkeys(keys["event_names"], "examined")
    if kind.owner == "hoist" or log.says_all:
        keys["hoist"] = NAMELESS
    elif "rope" not in log.matches and not log.ropes:
        keys["rope"] = NAMELESS
    return keys
