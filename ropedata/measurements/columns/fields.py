"""A column bound to its role, which reads that column's cells as SI numbers, times or words."""

import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from difflib import get_close_matches
from typing import Any, TypeAlias
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from ropedata.measurements.batch import IN_UTC, UNSIZED
from ropedata.measurements.columns.events import event_of
from ropedata.readers.document import Block, Cell, Cells, Flags, Table, Wanted, as_text, listed
from ropedata.readers.notes import quoted
from ropedata.readers.values.number_column import Faults, NumberColumn
from ropedata.readers.values.number_syntax import BLANKS
from ropedata.readers.values.row_times import RowTimes, as_timedelta, naive
from ropedata.site.kinds import EVENTS
from ropedata.units import Conversion

Arrays: TypeAlias = dict[str, NDArray[Any]]

_YES = re.compile(r"x|y|yes|true|done|[+✓✔]|ja|да|tak|s[ií]|sim|oui|ano", re.IGNORECASE)
_NO = re.compile(r"n|no|none|nil|false|no cut|nein|нет|nie|n[ãa]o|non|ne", re.IGNORECASE)


@dataclass(frozen=True)
class Field:
    """`name` is the role.

    A row is left out if it has no value in a `required` field, or in any `alternative` one.
    A `sparse` column is blank in most rows, which is then not worth a warning.
    """

    name: str
    table: Table
    column: int
    required: bool
    _: KW_ONLY
    alternative: bool = False
    sparse: bool = False

    @property
    def place(self) -> str:
        return self.table.place(None, self.column)

    @property
    def wanted(self) -> Wanted:
        return {self.column: False}

    def read(self, block: Block) -> tuple[Arrays, dict[int, Faults]]:
        """The values, missing at a bad cell, and the bad cells of each column."""
        raise NotImplementedError


@dataclass(frozen=True)
class Quantity(Field):
    """A `bridged` quantity is still a bridge's output in V/V, and not yet a strain.

    An `unscaled` one is in a unit of its own, where only the ratios of its values matter.
    `unit` is the SI unit of a column whose role does not fix its dimension.
    """

    numbers: NumberColumn
    conversion: Conversion
    bridged: bool = False
    unscaled: bool = False
    unit: str = ""

    @property
    def wanted(self) -> Wanted:
        return {self.column: not self.numbers.holds_durations}

    def read(self, block: Block) -> tuple[Arrays, dict[int, Faults]]:
        values, faults = self.numbers.read(block.columns[self.column])
        values *= self.conversion.scale
        values += self.conversion.offset
        return {self.name: values}, {self.column: faults}


@dataclass(frozen=True)
class Temperature(Quantity):
    def read(self, block: Block) -> tuple[Arrays, dict[int, Faults]]:
        values, faults = super().read(block)
        fault = "it is below absolute zero. If that marks a missing value, list it in missing"
        impossible = np.flatnonzero(values[self.name] <= 0)
        values[self.name][impossible] = np.nan
        faults[self.column] |= dict.fromkeys(impossible.tolist(), fault)
        return values, faults


@dataclass(frozen=True)
class TakeUp(Quantity):
    """Lengths taken up. A cell such as "yes" or "about 300" records one of unknown length."""

    @property
    def wanted(self) -> Wanted:
        return {self.column: False}

    def read(self, block: Block) -> tuple[Arrays, dict[int, Faults]]:
        values, faults = super().read(block)
        lengths, bad, cells = values[self.name], faults[self.column], block.columns[self.column]
        unsized = (abs(lengths) > 0) & self.unscaled
        if self.unscaled:
            lengths[:] = np.nan
        cells = listed(cells) if bad else ()
        for position in list(bad):
            text = as_text(cells[position])
            marked = bool(_YES.fullmatch(text)) or event_of(text) == self.name
            unsized[position] = marked or any(map(str.isdigit, text))
            if marked or _NO.fullmatch(text):
                del bad[position]
        return values | {UNSIZED + self.name: unsized}, faults


@dataclass(frozen=True)
class Elapsed(Quantity):
    """Times that a logger gives as seconds since its start."""

    def read(self, block: Block) -> tuple[Arrays, dict[int, Faults]]:
        values, faults = super().read(block)
        start = self.table.start
        assert start is not None
        times = naive(start) + as_timedelta(values[self.name])
        return {self.name: times, IN_UTC: np.full(len(times), start.tzinfo is not None)}, faults


@dataclass(frozen=True)
class Dated(Field):
    """Where the `date_suffices`, a time of day in a column of its own is an optional cell."""

    timing: RowTimes
    date_suffices: bool = False

    @property
    def wanted(self) -> Wanted:
        return dict.fromkeys(self.timing.columns, False)

    def read(self, block: Block) -> tuple[Arrays, dict[int, Faults]]:
        times, in_utc, faults = self.timing.read(block)
        clock = self.timing.time_of_day
        if self.date_suffices and clock is not None and (bad := faults[clock]):
            cells = [
                "" if at in bad else cell for at, cell in enumerate(listed(block.columns[clock]))
            ]
            times, in_utc, _ = self.timing.read(
                replace(block, columns={**block.columns, clock: cells})
            )
        return {self.name: times, IN_UTC: in_utc}, faults


@dataclass(frozen=True)
class Words(Field):
    def read(self, block: Block) -> tuple[Arrays, dict[int, Faults]]:
        cells = listed(block.columns[self.column])
        known = {cell: normalize("NFC", as_text(cell)) for cell in set(cells)}
        return {self.name: np.array([known[cell] for cell in cells], dtype=object)}, {}


@dataclass(frozen=True)
class Heads(Words):
    """Names that are written once, at the head of their rows. Blocks are read in order."""

    _last: list[str] = field(default_factory=lambda: [""])

    def read(self, block: Block) -> tuple[Arrays, dict[int, Faults]]:
        names = np.concatenate(
            [np.array(self._last, dtype=object), super().read(block)[0][self.name]]
        )
        names = names[np.maximum.accumulate(np.where(names != "", np.arange(len(names)), 0))]
        self._last[0] = names[-1]
        return {self.name: names[1:]}, {}


@dataclass(frozen=True)
class Quality(Field):
    """True for each row whose flag is among the `refused`."""

    refused: Callable[[Cell], bool]

    def read(self, block: Block) -> tuple[Arrays, dict[int, Faults]]:
        cells = listed(block.columns[self.column])
        verdicts = {cell: self.refused(cell) for cell in set(cells)}
        return {self.name: np.array([verdicts[cell] for cell in cells], dtype=bool)}, {}


@dataclass(frozen=True)
class Events(Field):
    """Each row's event: the one named in the column, if `has_words`, or else the `default`.

    If `sparse`, the file is a book of which only some rows are events: those with a word, or with
    something in the column `lengths`.
    """

    has_words: bool
    own_names: Mapping[str, str]
    default: str | None
    lengths: int | None

    @property
    def wanted(self) -> Wanted:
        return {self.column: False} if self.has_words else {}

    def read(self, block: Block) -> tuple[Arrays, dict[int, Faults]]:
        count = len(block.rows)
        words = filled_words(block.columns[self.column]) if self.has_words else [""] * count
        sizes = [""] * count if self.lengths is None else filled_words(block.columns[self.lengths])
        events = np.full(count, "", dtype=object)
        faults: Faults = {}
        for position, (word, size) in enumerate(zip(words, sizes, strict=True)):
            if self.sparse and not word and size in ("", "0"):
                continue
            if event := event_of(word, self.own_names) if word else self.default:
                events[position] = event
            else:
                faults[position] = self._unknown(word) if word else "it has no value"
        return {self.name: events}, {self.column: faults}

    def _unknown(self, word: str) -> str:
        # Only a plain misspelling earns a guess, and never one that would acknowledge alarms.
        near = get_close_matches(word[:60].casefold(), set(EVENTS) - {"inspected"}, 1, cutoff=0.75)
        guess = f'Did you mean "{near[0]}"? ' if near else ""
        return (
            f"{quoted(word)} is not a known event. {guess}Say what it means "
            f'with event_names = {{ {quoted(word)} = "…" }} for this source, where "examined" '
            "stands for any work that leaves the rope's length alone"
        )


def filled_words(cells: Cells) -> list[str]:
    """The cells as text, with "" for a dash or any other way of saying nothing."""

    def word(cell: Cell) -> str:
        text = as_text(cell)
        return "" if text.casefold() in BLANKS else text

    typed = listed(cells)
    words = {cell: word(cell) for cell in set(typed)}
    return [words[cell] for cell in typed]


def is_sparse(table: Table, column: int) -> bool:
    words = filled_words(table.sample[column])
    return 2 * sum(word not in ("", "0") for word in words) < len(words)


def is_missing(values: NDArray[Any]) -> Flags:
    return np.asarray(values == "" if values.dtype == object else np.isnan(values), dtype=bool)
