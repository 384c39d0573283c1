"""The logs in one table, each with the keys that a run must be told."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ropedata.measurements.batch import UNSIZED, WORK
from ropedata.measurements.columns.column import Column
from ropedata.measurements.columns.flags import unknown_statuses
from ropedata.measurements.columns.names import means_all_ropes
from ropedata.measurements.columns.recognition import recognise
from ropedata.measurements.columns.scoring import Evidence, Match
from ropedata.measurements.columns.vocabulary import meanings, terms
from ropedata.measurements.ledger.counters import counts_on
from ropedata.readers.document import Table
from ropedata.readers.values.content import Content
from ropedata.readers.values.number_column import plain_values
from ropedata.site.kinds import KINDS, TAKE_UPS
from ropedata.site.loading import UNANSWERED
from ropedata.units import Dimension, is_unit

NAMELESS = "(nameless)"
"""Stands for a rope or a hoist until it has a name."""


@dataclass(eq=False)
class Log:
    """A source in the making, for one table.

    `matches` are its roles' columns, and `used` has them for every rope side by side. Those are
    the `ropes`. `keys` are the source's, but for its files and sheets. `rows` are from a trial
    reading. A log that `is_shared` has each of its rows once for every rope of its hoist.
    `hung` names the hoists of its ropes, and `unused` are the columns that no log reads.
    """

    kind: str
    table: Table
    matches: dict[str, Match]
    used: list[tuple[str, Match]]
    ropes: list[str]
    hoists: Column | None
    keys: dict[str, Any] = field(default_factory=dict)
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    is_shared: bool = False
    is_from_set_point: bool = False
    hung: list[str] = field(default_factory=list)
    unused: list[Column] = field(default_factory=list)

    @property
    def path(self) -> Path:
        return self.table.request.path

    @property
    def says_all(self) -> bool:
        ropes = self.matches["rope"].column.values if "rope" in self.matches else ()
        return any(map(means_all_ropes, ropes))

    @property
    def says_friction(self) -> bool:
        return "friction" in meanings(self.table.title)

    @property
    def subjects(self) -> set[str]:
        named = set(self.rows["subject"]) - {NAMELESS, UNANSWERED, ""}
        return set() if KINDS[self.kind].owner == "hoist" else named

    @property
    def take_ups(self) -> pd.DataFrame:
        cells = self.rows.filter([*TAKE_UPS, *(UNSIZED + event for event in TAKE_UPS)])
        words = self.rows.filter(["event", WORK]).isin(TAKE_UPS)
        return self.rows[cells.fillna(0).astype(bool).any(axis=1) | words.any(axis=1)]

    @property
    def limits(self) -> dict[str, dict[str, str]]:
        """Those to offer, on a book's findings about the rope."""
        numbers = (column for column in self.unused if column.content is Content.NUMBERS)
        found = (column for column in numbers if column.means & {"diameter", "wear"})
        bounds = {c.name: {"min" if "diameter" in c.means else "max": UNANSWERED} for c in found}
        return bounds if self.kind == "stretch" else {}

    def name(self, role: str, header: str) -> None:
        self.keys.setdefault("columns", {})[role] = header

    def leave_out(self, role: str) -> None:
        """Keeps a run from taking a column, or asking about it."""
        self.used.remove((role, self.matches.pop(role)))
        self.name(role, "")


def logs_in(table: Table, columns: Sequence[Column]) -> list[Log]:
    hoists = next((c for c in columns if c.says("hoist", but=["number"]) and not c.unit), None)
    logs = {}
    for each in recognise(table, columns):
        keys, ropes = {"event": each.event} if each.event else {}, [*_rope_names(each.labels)]
        log = Log(each.kind, table, each.matches, each.used, ropes, hoists, keys)
        logs[each.kind, each.event] = log
    book, work, duty = (logs.get((kind, None)) for kind in ("stretch", "events", "duty"))
    if book and work:
        _share_lengths(book, work)
    if book and duty:
        _share_trips(book, duty)
    owners = (each.matches["rope"].column for each in logs.values() if "rope" in each.matches)
    if duty and any(each and len(each.values) > 1 for each in (hoists, *owners)):
        duty.matches.clear()  # Rows of several ropes or hoists would be added up.
    kept = [log for log in logs.values() if log.matches.keys() - {"time", "quality"}]
    for log in kept:
        _add_keys(log)
    return kept


def _rope_names(labels: Sequence[str]) -> Iterator[str]:
    """What tells each label from the others. A number keeps the word before it: "Rope 2", "H1"."""
    for label in labels:
        common = set.intersection(*({term.plain for term in terms(each)} for each in labels))
        words = terms(label)
        own = [at for at, word in enumerate(words) if word.plain not in common] or [0]
        first, last = words[own[0]], words[own[-1]]
        if first is last and first.text.isdigit():
            if not own[0]:
                yield f"Rope {first.text}"
                continue
            first = words[own[0] - 1]
        yield label[first.start : last.start + len(last.text)]


def _share_lengths(book: Log, work: Log) -> None:
    """Events beside the readings take their lengths from the one column of take-ups, if any."""
    take_ups = [role for role in TAKE_UPS if role in book.matches]
    length = work.matches.get("length")
    if len(take_ups) == 1 and (not length or length.column == book.matches[take_ups[0]].column):
        work.matches["length"] = book.matches[take_ups[0]]._replace(evidence=Evidence.WORD)
        work.keys["event"], work.used = take_ups[0], list(work.matches.items())
        book.leave_out(take_ups[0])
    if "remarks" in book.matches and book.matches["remarks"].column == work.matches["event"].column:
        book.leave_out("remarks")
    if "status" in work.matches:  # Beside a reading it is the rope's, and not the work's.
        work.leave_out("status")


def _share_trips(book: Log, duty: Log) -> None:
    """A counter is read with the readings, but the trips of each period are the hoist's duty."""
    if trips := duty.matches.get("cycles"):
        is_counter = counts_on(plain_values(trips.column.table.sample[trips.column.index]))
        if "cycles" in (other := duty if is_counter else book).matches:
            other.leave_out("cycles")


def _add_keys(log: Log) -> None:
    for column in KINDS[log.kind].columns:
        if (match := log.matches.get(role := column.role)) is None:
            continue
        is_label = bool(log.ropes) and role == log.used[0][0]
        if match.rivals and not (column.optional or role == "time"):
            log.name(role, UNANSWERED)
        elif not (match.is_sure or is_label):
            log.name(role, match.column.name)
        has_numbers = (
            isinstance(column.holds, Dimension) and match.column.content is Content.NUMBERS
        )
        if has_numbers and not (column.any_unit or is_unit(match.column.unit)):
            log.keys.setdefault("units", {})[role] = UNANSWERED
    if "status" in log.matches and unknown_statuses(log.matches["status"].column):
        log.keys["not_done"] = UNANSWERED
