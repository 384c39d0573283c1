"""Reads a table's fields block by block, and settles what each bad or empty cell costs.

| Cell | Costs |
|---|---|
| bad, in an optional column | only itself |
| bad or empty, in a required column | the row, which is lost if it had a reading to lose |
| a quality flag that is not good | the reading, which is counted but not lost |

A take-up beside a reading is kept whatever becomes of the reading, if it has a rope and a time.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ropedata.measurements.batch import LIMITED, SECONDS, UNSIZED, Batch
from ropedata.measurements.columns.events import event_of
from ropedata.measurements.columns.fields import Arrays, Field, Quality, TakeUp, is_missing
from ropedata.measurements.columns.roles import KEYS
from ropedata.measurements.rows.losses import Tally
from ropedata.readers.document import Block, Flags, as_text, listed
from ropedata.readers.notes import Notes
from ropedata.site.kinds import STEP_EVENTS

_EXPLAINED = 20


@dataclass
class _Summary:
    """Rows left out for one ordinary reason, which get one warning between them."""

    count: int = 0
    first: str = ""


@dataclass(frozen=True)
class _Cells:
    """One field's cells in a block: which have no value, and the place and fault of bad ones."""

    field: Field
    missing: Flags
    faults: dict[int, tuple[int, str]]

    @property
    def bad(self) -> Flags:
        bad = np.zeros(len(self.missing), dtype=bool)
        bad[list(self.faults)] = True
        return bad

    def complaint(self, block: Block, position: int) -> str:
        column, fault = self.faults.get(position, (self.field.column, "it has no value"))
        place = self.field.table.place(int(block.rows[position]), column)
        return f"{place}: {fault}{'' if fault.endswith('?') else '.'}"


def read_batches(fields: Sequence[Field], notes: Notes, tally: Tally) -> Iterator[Batch]:
    """The usable rows of the one table that these fields are in. The first batch is empty."""
    wanted = {column: kind for field in fields for column, kind in field.wanted.items()}
    screen = _Screen(fields, notes, tally)
    yield screen.read(Block(np.empty(0, np.int64), dict.fromkeys(wanted, ())))
    for block in fields[0].table.blocks(wanted, notes):
        yield screen.read(block)
    screen.summarise()


class _Screen:
    def __init__(self, fields: Sequence[Field], notes: Notes, tally: Tally) -> None:
        self._fields = [field for field in fields if not isinstance(field, Quality)]
        self._quality = next((field for field in fields if isinstance(field, Quality)), None)
        self._notes, self._tally, self._where = notes, tally, fields[0].table.where
        self._blank, self._flagged = _Summary(), _Summary()

    def read(self, block: Block) -> Batch:
        arrays: Arrays = {}
        cells = []
        for field in self._fields:
            values, faults = field.read(block)
            arrays |= values
            placed = {
                at: (column, why) for column, bad in faults.items() for at, why in bad.items()
            }
            cells.append(_Cells(field, is_missing(values[field.name]), placed))
        flagged = self._read_flags(block)
        batch = Batch(block.rows, arrays)
        gaps = (each.faults or (_is_needed(each.field) and each.missing.any()) for each in cells)
        if not flagged.any() and not any(gaps):
            self._tally.sound += len(batch)
            return batch
        return self._screen(batch, block, cells, flagged)

    def summarise(self) -> None:
        if count := self._blank.count:
            others = f", as were {count - 1} more with an empty cell" if count > 1 else ""
            self._notes.add(message := f"{self._blank.first} The row was left out{others}.")
            self._tally.blank.append(message)
        if count := self._flagged.count:
            rows = "1 row is" if count == 1 else f"{count} rows are"
            self._notes.add(f"{self._flagged.first}: {rows} not flagged as good, and left out.")

    def _read_flags(self, block: Block) -> Flags:
        if self._quality is None:
            return np.zeros(len(block.rows), dtype=bool)
        flagged = self._quality.read(block)[0][self._quality.name]
        self._flagged.count += int(flagged.sum())
        self._flagged.first = self._quality.place
        return flagged

    def _screen(self, batch: Batch, block: Block, cells: list[_Cells], flagged: Flags) -> Batch:
        def where_any(masks: Iterable[Flags]) -> Flags:
            return np.asarray(np.any([np.zeros(len(batch), dtype=bool), *masks], axis=0))

        def lacking(gaps: Sequence[tuple[Field, Flags]]) -> Flags:
            alternatives = [gap for field, gap in gaps if field.alternative]
            every = [np.all(alternatives, axis=0)] if alternatives else []
            return where_any([*every, *(gap for field, gap in gaps if field.required)])

        needed = [each for each in cells if _is_needed(each.field)]
        keys = [each for each in needed if each.field.name in (*KEYS, SECONDS)]
        values = [each for each in needed if each.field.name not in (*KEYS, SECONDS)]
        unplaced = where_any(each.missing for each in keys)
        unusable = unplaced | lacking([(each.field, each.missing) for each in values])
        blank = lacking([(each.field, each.missing & ~each.bad) for each in values])
        blank &= ~where_any(each.bad for each in values)
        lost = unusable & ~blank & ~flagged
        self._tally.sound += int((~unusable | flagged).sum())
        if lost.any():
            losses = (f"{why} The row was left out." for why in _causes(block, needed, lost))
            self._notes.lose_rows(self._where, losses, int(lost.sum()))

        for each in values:
            if each.field.name == "stretch":
                self._tally.lost_events += _events_in_readings(block, each)
        taken_up = where_any(
            self._take_ups(batch, block, each, keys, unplaced)
            for each in cells
            if isinstance(each.field, TakeUp)
        )
        for each in cells:
            if each.field.name.startswith(LIMITED):
                batch[each.field.name][flagged] = np.nan
                taken_up |= ~each.missing & ~unplaced & ~flagged
                self._notes.problems += [
                    f"{each.complaint(block, at)} It could not be held against its limits."
                    for at in list(each.faults)[-3:]
                ]
        written = where_any(~each.missing | each.bad for each in needed)
        if not any(each.field.sparse for each in values):
            self._count_blanks(block, needed, unusable & blank & written & ~flagged & ~taken_up)
        for each in cells:
            if not isinstance(each.field, TakeUp):
                self._warn(block, each, each.bad & ~unusable & ~flagged, "It was read as missing.")
        for each in values if taken_up.any() else ():
            batch[each.field.name][flagged] = np.nan
        return batch.take((~unusable & ~flagged) | taken_up)

    def _take_ups(
        self, batch: Batch, block: Block, cells: _Cells, keys: list[_Cells], unplaced: Flags
    ) -> Flags:
        """The rows that record a take-up which can be used."""
        name = cells.field.name
        recorded = (abs(batch[name]) > 0) | batch[UNSIZED + name]
        self._warn(block, cells, cells.bad & recorded, f"It counts as a {name} of unknown length.")
        self._tally.lost_events += [
            f"{cells.complaint(block, position)} Write its length, or leave the cell empty."
            for position in np.flatnonzero(cells.bad & ~recorded).tolist()
        ]
        self._tally.lost_events += [
            f"{why} The row records a {name}."
            for why in _causes(block, keys, recorded & unplaced, most=None)
        ]
        return np.asarray(recorded & ~unplaced)

    def _count_blanks(self, block: Block, needed: list[_Cells], blank: Flags) -> None:
        self._blank.count += int(blank.sum())
        self._blank.first = self._blank.first or next(_causes(block, needed, blank), "")

    def _warn(self, block: Block, cells: _Cells, chosen: Flags, outcome: str) -> None:
        if positions := np.flatnonzero(chosen).tolist():
            messages = (f"{cells.complaint(block, at)} {outcome}" for at in positions)
            self._notes.add_many(cells.field.place, "bad cells", messages, len(positions))


def _is_needed(field: Field) -> bool:
    return field.required or field.alternative


def _events_in_readings(block: Block, cells: _Cells) -> Iterator[str]:
    """A cell such as "Cut 300" where a reading should be is an event that nothing else records."""
    typed = listed(block.columns[cells.field.column]) if cells.faults else ()
    for position in cells.faults:
        words = re.split(r"[\d(:]", as_text(typed[position]), maxsplit=1)[0]
        if words and (event := event_of(words)) in STEP_EVENTS:
            yield f"{cells.complaint(block, position)} Log the {event} as an event."


def _causes(
    block: Block, cells: Sequence[_Cells], rows: Flags, most: int | None = _EXPLAINED
) -> Iterator[str]:
    """Why each of these rows is of no use: a bad cell, or else an empty one."""
    for position in islice(np.flatnonzero(rows).tolist(), most):
        gaps = [each for each in cells if each.missing[position]]
        yield max(gaps, key=lambda each: position in each.faults).complaint(block, position)
