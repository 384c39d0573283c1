"""Reads a table's fields block by block, and settles what each bad or empty cell costs.

| Cell | Costs |
|---|---|
| bad, in an optional column | only itself |
| bad or empty, in a required column | the row, which is lost if it had a reading to lose |
| a flag that is not good | the reading, which is counted but not lost |

A take-up, a remark on work and a limited value are kept whatever becomes of the reading, if they
have a rope and a time.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ropedata.measurements.batch import SECONDS, Batch
from ropedata.measurements.columns.fields import Arrays, Field, Flag, Limited, is_missing
from ropedata.measurements.columns.roles import KEYS
from ropedata.measurements.columns.vocabulary import meanings
from ropedata.readers.document import Block, Flags, as_text, listed
from ropedata.readers.notes import Notes
from ropedata.site.kinds import STEP_EVENTS


@dataclass(frozen=True)
class _Cells:
    """One field's cells in a block: which have no value, and the place and fault of bad ones."""

    field: Field
    block: Block
    missing: Flags
    faults: dict[int, tuple[int, str]]

    @property
    def bad(self) -> Flags:
        bad = np.zeros(len(self.missing), dtype=bool)
        bad[list(self.faults)] = True
        return bad

    def complaint(self, position: int) -> str:
        column, fault = self.faults.get(position, (self.field.column.index, "it has no value"))
        return f"{self.field.table.place(int(self.block.rows[position]), column)}: {fault}."


def read_batches(fields: Sequence[Field], notes: Notes) -> Iterator[Batch]:
    """The usable rows of the table that the first field is in. The first batch is empty."""
    wanted = {column: kind for field in fields for column, kind in field.wanted.items()}
    screen = _Screen(fields, notes)
    yield screen.read(Block(np.empty(0, np.int64), dict.fromkeys(wanted, ())))
    for block in fields[0].table.blocks(wanted, notes):
        yield screen.read(block)
    screen.summarise()


class _Screen:
    def __init__(self, fields: Sequence[Field], notes: Notes) -> None:
        self._fields = [field for field in fields if not isinstance(field, Flag)]
        self._flags = [field for field in fields if isinstance(field, Flag)]
        self._notes, self._where = notes, fields[0].table.where
        # Rows left out for one ordinary reason get one warning between them.
        self._flagged, self._blanks, self._first_blank = Counter[Flag](), 0, ""

    def read(self, block: Block) -> Batch:
        arrays: Arrays = {}
        cells = []
        for field in self._fields:
            values, faults = field.read(block)
            arrays |= values
            placed = {at: (index, why) for index, bad in faults.items() for at, why in bad.items()}
            cells.append(_Cells(field, block, is_missing(values[field.name]), placed))
        flagged = np.zeros(len(block.rows), dtype=bool)
        for flag in self._flags:
            flagged |= (own := flag.read(block)[0][flag.name])
            self._flagged[flag] += int(own.sum())
        gaps = (each.faults or (each.field.is_needed and each.missing.any()) for each in cells)
        if not flagged.any() and not any(gaps):
            self._notes.sound_rows += len(block.rows)
            return Batch(block.rows, arrays)
        return Batch(block.rows, arrays).take(self._screen(arrays, cells, flagged))

    def summarise(self) -> None:
        if count := self._blanks:
            others = f", as were {count - 1} more with an empty cell" if count > 1 else ""
            message = f"{self._first_blank} The row was left out{others}."
            self._notes.lose_rows(self._where, [message], count=0)  # They had no reading to lose.
        for flag, count in (+self._flagged).items():
            rows = "1 row is" if count == 1 else f"{count} rows are"
            self._notes.add(f"{flag.place}: {rows} {flag.what}, and left out.")

    def _screen(self, arrays: Arrays, cells: list[_Cells], flagged: Flags) -> Flags:
        """The rows to keep. A flagged one that is kept for its take-up loses its reading."""

        def where_any(masks: Iterable[Flags]) -> Flags:
            return np.asarray(np.any([np.zeros(len(flagged), dtype=bool), *masks], axis=0))

        def lacking(gaps: Sequence[tuple[Field, Flags]]) -> Flags:
            alternatives = [gap for field, gap in gaps if field.alternative]
            every = [np.all(alternatives, axis=0)] if alternatives else []
            return where_any([*every, *(gap for field, gap in gaps if field.required)])

        needed = [each for each in cells if each.field.is_needed]
        keys = [each for each in needed if each.field.name in (*KEYS, SECONDS)]
        values = [each for each in needed if each.field.name not in (*KEYS, SECONDS)]
        unplaced = where_any(each.missing for each in keys)
        unusable = unplaced | lacking([(each.field, each.missing) for each in values])
        blank = lacking([(each.field, each.missing & ~each.bad) for each in values])
        blank &= ~where_any(each.bad for each in values)
        lost, sound = unusable & ~blank & ~flagged, ~unusable & ~flagged
        self._notes.sound_rows += int((~unusable | flagged).sum())
        losses = (f"{why} The row was left out." for why in _causes(needed, lost))
        self._notes.lose_rows(self._where, losses, int(lost.sum()))

        apart = [each for each in cells if each.field.at_stake]
        for each in (*values, *(each for each in apart if isinstance(each.field, Limited))):
            if apart and arrays[each.field.name].dtype.kind == "f":
                arrays[each.field.name][flagged] = np.nan
        kept = where_any(self._on_their_own(arrays, each, keys, unplaced) for each in apart)
        for each in cells:
            if each.field.name == "stretch":
                self._fail(list(_events_among(each)))
            if not each.field.at_stake:
                self._warn(each, each.bad & sound, "It was read as missing.")
        if not any(each.field.sparse for each in values):
            blank &= where_any(~each.missing | each.bad for each in needed) & ~flagged & ~kept
            self._blanks += int(blank.sum())
            self._first_blank = self._first_blank or next(_causes(needed, blank), "")
        return sound | kept

    def _on_their_own(
        self, arrays: Arrays, cells: _Cells, keys: list[_Cells], unplaced: Flags
    ) -> Flags:
        """The rows that this cell alone makes worth keeping."""
        recorded = cells.field.records(arrays)
        self._warn(
            cells, cells.bad & recorded, f"It counts as a {cells.field.name} of unknown length."
        )
        complaints = [*_causes([cells], cells.bad & ~recorded), *_causes(keys, recorded & unplaced)]
        self._fail([f"{why} {cells.field.at_stake} until this is corrected." for why in complaints])
        return recorded & ~unplaced

    def _fail(self, problems: list[str]) -> None:
        self._notes.add_many(self._where, "such problems", problems[::-1], len(problems), True)

    def _warn(self, cells: _Cells, chosen: Flags, outcome: str) -> None:
        messages = (f"{why} {outcome}" for why in _causes([cells], chosen))
        self._notes.add_many(cells.field.place, "bad cells", messages, int(chosen.sum()))


def _events_among(readings: _Cells) -> Iterator[str]:
    """A cell such as "Cut 300" where a reading should be is an event that nothing else records."""
    typed = listed(readings.block.columns[readings.field.column.index]) if readings.faults else ()
    for position in readings.faults:
        if events := meanings(as_text(typed[position])) & {*STEP_EVENTS}:
            yield f"{readings.complaint(position)} Log the {min(events)} as an event."


def _causes(cells: Sequence[_Cells], rows: Flags) -> Iterator[str]:
    """Why each of these rows is of no use: a bad cell, or else an empty one."""
    for position in np.flatnonzero(rows).tolist():
        gaps = [each for each in cells if each.missing[position] or position in each.faults]
        yield max(gaps, key=lambda each: position in each.faults).complaint(position)
