"""What a table seems to hold, when no source says: the kinds whose roles its columns claim."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ropedata.measurements.columns.column import Column
from ropedata.measurements.columns.roles import Role, roles_of
from ropedata.measurements.columns.scoring import Evidence, Match, assign, evidence_for, fits_unit
from ropedata.measurements.columns.side_by_side import parts_of
from ropedata.measurements.columns.tags import columns_of
from ropedata.measurements.columns.vocabulary import meanings
from ropedata.readers.document import Table
from ropedata.site import Source
from ropedata.site.kinds import KINDS, TAKE_UPS

# The least evidence that is worth a guess. Any other role needs a word of its header.
_GUESSED = dict.fromkeys(["rope", "temperature", "cut", "event", "remarks"], Evidence.UNIT)
_GUESSED |= {"length": Evidence.UNIT, "stretch": Evidence.CONTENT}


class Recognised(NamedTuple):
    """`used` has every role's match, and has it once for each of the `labels` side by side.

    `event` is that of every row, where the table is a list of one kind of work.
    """

    kind: str
    used: list[tuple[str, Match]]
    labels: list[str]
    event: str | None

    @property
    def matches(self) -> dict[str, Match]:
        return dict(reversed(self.used))


def columns_in(table: Table) -> list[Column]:
    return columns_of([table], _roles("stretch"))


def recognise(table: Table, columns: Sequence[Column]) -> list[Recognised]:
    """The logs in a table, of which a rope book may hold several."""
    found = {kind: _as_kind(kind, columns) for kind in KINDS if KINDS[kind].is_log}
    book, work = found.pop("stretch"), found.pop("events")
    others = list(filter(None, found.values()))
    titled = meanings(table.title) & {*TAKE_UPS}
    words = work.matches["event"].column if work else None
    if book and _has_readings(book.matches["stretch"], words, bool(titled), bool(others)):
        # Words beside the readings are remarks, unless their header says that they are events.
        has_events = words and words.says("event") and "remarks" not in words.means
        spare = [column for column in columns if column.is_sparse or column.content != "numbers"]
        work = _as_kind("events", spare) if has_events and not book.labels else None
        return [book, *filter(None, [work]), *others]
    headed = {event for event in TAKE_UPS for column in columns if event in column.means}
    lists = [work] if work else (_as_kind("events", columns, e) for e in sorted(headed or titled))
    return [*filter(None, lists), *others]


def roles_in(table: Table) -> dict[int, str]:
    """Each column's role in a log, or else in a test. One that a run would not take has a "?"."""
    columns = columns_in(table)
    tests = (_as_kind(kind, columns) for kind in KINDS if not KINDS[kind].gauges)
    return {
        match.column.index: role if match.is_sure or each.labels else f"{role}?"
        for each in reversed(recognise(table, columns) or [*filter(None, tests)][:1])
        for role, match in each.used
        if not match.column.is_tag
    }


def _has_readings(stretch: Match, words: Column | None, is_titled: bool, has_others: bool) -> bool:
    """Whether these lengths are readings, rather than those of a list of work."""
    take_ups = [bool(meanings(cell) & {*TAKE_UPS}) for cell in words.cells] if words else []
    if 2 * sum(take_ups) > len(take_ups):
        return False
    has_events = words and not words.is_sparse and "remarks" not in words.means
    if stretch.evidence < Evidence.WORD and (is_titled or has_events or stretch.column.is_sparse):
        return False
    return stretch.evidence > Evidence.CONTENT or not has_others


def _as_kind(kind: str, columns: Sequence[Column], event: str | None = None) -> Recognised | None:
    """The columns as those of one kind of source, if they have all that it needs."""
    roles = _roles(kind, event)
    found = Recognised(kind, _guesses(roles, columns), [], event)
    for lead in (role for role in roles if role.leads):
        if parts := parts_of(lead, columns, partial(_may_be_a_ropes, lead)):
            others = [role for role in roles if role.name not in (lead.name, "rope")]
            used = [(lead.name, Match(part.lead, evidence_for(lead, part.lead))) for part in parts]
            used += dict.fromkeys(each for part in parts for each in _guesses(others, part.columns))
            found = Recognised(kind, used, [part.label for part in parts], event)
            break
    has = found.matches.keys()
    is_whole = all(role.name in has for role in roles if role.required and role.name != "rope")
    has_values = any(role.name in has for role in roles if role.leads or role.is_measured)
    if not (is_whole and has_values):
        return None
    time = found.matches["time"].column if KINDS[kind].is_log else None
    return None if time and not (time.holds_dates or time.table.start) else found


def _guesses(roles: Sequence[Role], columns: Sequence[Column]) -> list[tuple[str, Match]]:
    found = assign(roles, columns, Evidence.CONTENT).items()
    return [(name, m) for name, m in found if m.evidence >= _GUESSED.get(name, Evidence.WORD)]


def _may_be_a_ropes(role: Role, column: Column) -> bool:
    is_usual = role.name == "length" or (role.name == "stretch" and not column.is_sparse)
    is_told = "rope" in column.means or role.name in meanings(column.table.title)
    return (is_usual or (role.alternative and is_told)) and fits_unit(role, column)


def _roles(kind: str, event: str | None = None) -> list[Role]:
    return roles_of(Source.model_construct(kind=kind, files=("",), event=event))
