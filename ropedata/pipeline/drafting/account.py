"""Tells the user what was understood of their files, what was assumed, and what was left out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ropedata.measurements.columns.column import headers_of
from ropedata.measurements.columns.scoring import Evidence, Match
from ropedata.pipeline.drafting.equipment import Hoist
from ropedata.pipeline.drafting.logs import Log
from ropedata.readers.document import Table
from ropedata.readers.notes import quoted
from ropedata.site.kinds import KINDS, QUALITY
from ropedata.site.loading import UNANSWERED
from ropedata.wording.text import counted

_NOUNS = {"stretch": "reading", "events": "event", "tension": "tension"}
_ROLES = {"time": "date", "cycles": "trips", "wave_time": "wave time", "adjust": "adjustment"}
_NAMED = 8


def understood(log: Log) -> str:
    """As in: book.xlsx: 80 readings of north, 2025-11-05 to 2026-06-30. Columns: …"""
    rows = log.rows.dropna(subset="stretch") if log.kind == "stretch" else log.rows
    rows = rows.drop_duplicates("row") if log.is_shared else rows
    take_ups = log.take_ups.drop_duplicates(["row"] if log.is_shared else ["row", "subject"])
    text = counted(len(rows), _NOUNS.get(log.kind, f"{log.kind} row"))
    if log.kind == "events" and len(rows):
        counts = rows["event"].value_counts()
        counts = counts.rename({"examined": "other"}) if "event_names" in log.keys else counts
        text += f" ({', '.join(f'{count} {event}' for event, count in counts.items())})"
    elif len(take_ups):
        text += f" and {counted(len(take_ups), 'take-up')}"
    if names := sorted(log.subjects):
        text += f" of {_listed(names)}{' together' * log.is_shared}"
    if len(rows):
        text += f", {rows['time'].min():%Y-%m-%d} to {rows['time'].max():%Y-%m-%d}"
    roles = (
        f"{_ROLES.get(role, role)} = {headers_of((m.column for r, m in log.used if r == role), 4)}"
        for role in (column.role for column in (*KINDS[log.kind].columns, QUALITY))
        if role in log.matches
    )
    return f"{log.table.where}: {text}. Columns: {'; '.join(roles)}."


def guesses(logs: Sequence[Log]) -> Iterator[str]:
    return _by_text(
        (log.table, doubt) for log in logs for each in log.used if (doubt := _doubt(*each))
    )


def left_out(logs: Sequence[Log]) -> Iterator[str]:
    offer = " To have them watched, give their limits in the site file."
    firsts = {log.table: log for log in reversed(logs) if log.unused}.values()
    said = [(log.table, f"{headers_of(log.unused)}.{offer * bool(log.limits)}") for log in firsts]
    return _by_text(reversed(said))


def assumptions(hoists: Sequence[Hoist]) -> Iterator[str]:
    alone = [hoist for hoist in hoists if hoist.kind == "single-drum"]
    for hoist in hoists:
        names = _listed([rope.name for rope in hoist.ropes])
        if len(hoist.ropes) > 1:
            how = "one after another" if hoist in alone else "together"
            yield f"The ropes {names} were taken to hang {how} on the hoist {hoist.name}."
        elif hoist.kind == UNANSWERED:
            yield f"The hoist {hoist.name} seems to have more ropes than {names}. Add each of them."
    if len(alone) > 1:
        yield (
            f"Each of {_listed([hoist.name for hoist in alone])} was taken for a single drum. If "
            "two are one double drum, keep one, change its kind, and name it in both ropes. Its "
            "rope_tolerance stays a limit on each rope."
        )
    elif alone:
        yield f"The hoist {alone[0].name} was taken for a single drum."
    if sum(len(hoist.ropes) for hoist in hoists) > 1:
        yield "All ropes were taken to be of one type."
    if hoists:
        yield "Times were taken to be UTC. If yours are local, set timezone."


def _doubt(role: str, match: Match) -> str:
    name, role = quoted(match.column.header.full_name), _ROLES.get(role, role)
    if match.rivals:
        return f"nothing tells which is the {role}, of {headers_of([match.column, *match.rivals])}."
    if "derived" in match.column.means and role == "stretch":
        return (
            f"{name} was taken for the reading itself. If it is the change since the last "
            "reading, add a column of its running total, and name that in columns."
        )
    return f"{name} was taken for the {role}. That is a guess." * (match.evidence < Evidence.WORD)


def _by_text(remarks: Iterable[tuple[Table, str]]) -> Iterator[str]:
    """Like tables share one line."""
    places = defaultdict(list)
    for table, text in dict.fromkeys(remarks):
        places[text].append(table.where)
    for text, (first, *others) in places.items():
        yield f"{first}{f' and {len(others)} more' * bool(others)}: {text}"


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more
