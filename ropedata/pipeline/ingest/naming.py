"""Whose archived rows are tonight, since ropes and hoists are renamed, replaced and deleted."""

from collections.abc import Collection, Iterable, Set
from dataclasses import replace
from datetime import timedelta

import pandas as pd
import pyarrow as pa

from ropedata.site import Site
from ropedata.site.kinds import KINDS, Kind
from ropedata.store.entries import Entry
from ropedata.store.segments import Segment
from ropedata.wording.text import listed

_NAMES_SHOWN = 5
# A date alone stands for midnight, which may put the first day's rows before the rope was hung.
_FIRST_DAY = timedelta(days=1)


def kind_of(entry: Entry) -> Kind:
    return KINDS[entry.source.partition(" ")[0]]


def present_name(site: Site, kind: Kind, name: str) -> str | None:
    """Tonight's name for a subject of such a source, or None if the site has no such subject."""
    if kind.owner == "hoist":
        return site.hoist_named(name)
    if kind.owner != "rope" or site.ropes_at(name):
        return name
    return site.rope_named(name) or site.hoist_named(name)


def present_subjects(site: Site, entry: Entry) -> dict[str, str]:
    """Each subject's name tonight. One that the site does not have keeps its own."""
    kind = kind_of(entry)
    return {name: present_name(site, kind, name) or name for name in entry.segment.subjects}


def present_owner(site: Site, owner: str) -> str:
    """`owner` is a source's kind, and then what it is about."""
    kind, _, name = owner.partition(" ")
    return f"{kind} {present_name(site, KINDS[kind], name) or name}".strip()


def in_present_names(site: Site, entry: Entry) -> Entry:
    names = present_subjects(site, entry)
    if all(former == present for former, present in names.items()):
        return entry
    table = entry.table
    subjects = pa.array([names[each] for each in table["subject"].to_pylist()], pa.string())
    table = table.set_column(table.column_names.index("subject"), "subject", subjects)
    return replace(entry, segment=Segment.of(table))


def hung_since(site: Site, subjects: Iterable[str]) -> dict[str, pd.Timestamp]:
    """For each subject that is one rope, the earliest time that a row of it can have."""
    return {
        name: pd.Timestamp(site.utc(site.ropes[name].installed) - _FIRST_DAY)
        for name in subjects
        if name in site.ropes and not site.ropes_at(name)
    }


def predates_its_rope(site: Site, rows: pd.DataFrame) -> "pd.Series[bool]":
    since = hung_since(site, rows["subject"].unique())
    return rows["time"] < pd.to_datetime(rows["subject"].map(since), utc=True)


def is_removed(site: Site, name: str) -> bool:
    return name in site.ropes and site.ropes[name].removed is not None


def is_undeclared(site: Site, name: str, known: Set[str]) -> bool:
    """Whether it is one of the `known` names, which the site has had, and has no longer."""
    return name in known and not present_name(site, KINDS["stretch"], name)


def advice(site: Site, undeclared: Collection[str]) -> str:
    names = [f'"{name}"' for name in sorted(undeclared)]
    more = [f"{len(names) - _NAMES_SHOWN} more"] if len(names) > _NAMES_SHOWN else []
    return (
        f"{site.path.name} used to have {listed(names[:_NAMES_SHOWN] + more)}. A rope or hoist "
        f"that was renamed keeps its history if its entry has formerly = [{names[0]}]. A rope that "
        'was taken off keeps its entry, with the day it was "removed". Archived rows that are no '
        'longer wanted go with "ropedata forget".'
    )
