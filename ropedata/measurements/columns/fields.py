"""A column bound to its role, which reads that column's cells as SI numbers, times or words."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ropedata.measurements.batch import IN_UTC, UNSIZED
from ropedata.measurements.columns.column import Column, filled_words
from ropedata.measurements.columns.vocabulary import meanings, terms
from ropedata.measurements.columns.work import WorkReader
from ropedata.readers.document import Block, Flags, Table, Wanted, as_text, listed
from ropedata.readers.values.number_column import Faults, NumberColumn
from ropedata.readers.values.row_times import RowTimes, as_timedelta, naive
from ropedata.site.kinds import EVENTS
from ropedata.units import Conversion

Arrays: TypeAlias = dict[str, NDArray[Any]]
Read: TypeAlias = tuple[Arrays, dict[int, Faults]]


@dataclass(frozen=True)
class Field:
    """`name` is the role.

    A row is left out if it has no value in a `required` field, or in any `alternative` one.
    A `sparse` column is blank in most rows, which is then not worth a warning.
    """

    name: str
    column: Column
    _: KW_ONLY
    required: bool = False
    alternative: bool = False
    sparse: bool = False
    at_stake: ClassVar[str] = ""
    """For a cell that counts even without the row's reading: what it costs if it is unusable."""

    @property
    def table(self) -> Table:
        return self.column.table

    @property
    def place(self) -> str:
        return self.column.place

    @property
    def is_needed(self) -> bool:
        return self.required or self.alternative

    @property
    def wanted(self) -> Wanted:
        return {self.column.index: False}

    def read(self, block: Block) -> Read:
        """The values, missing at a bad cell, and the bad cells of each column."""
        cells = listed(block.columns[self.column.index])
        known = {cell: as_text(cell) for cell in set(cells)}
        return {self.name: np.array([known[cell] for cell in cells], dtype=object)}, {}

    def records(self, values: Arrays) -> Flags:
        """The rows in which it has something `at_stake`."""
        return ~is_missing(values[self.name])


@dataclass(frozen=True)
class Quantity(Field):
    """A `bridged` quantity is still a bridge's output in V/V, and not yet a strain.

    An `unscaled` one is in a unit of its own, where only the ratios of its values matter.
    `unit` is kept for a column whose role does not fix its dimension.
    """

    numbers: NumberColumn
    conversion: Conversion = field(default_factory=lambda: Conversion(1.0))
    bridged: bool = False
    unscaled: bool = False
    unit: str = ""

    @property
    def wanted(self) -> Wanted:
        return {self.column.index: not (self.at_stake or self.numbers.holds_durations)}

    def read(self, block: Block) -> Read:
        values, faults = self.numbers.read(block.columns[self.column.index])
        values *= self.conversion.scale
        values += self.conversion.offset
        return {self.name: values}, {self.column.index: faults}


class Temperature(Quantity):
    def read(self, block: Block) -> Read:
        values, faults = super().read(block)
        fault = "it is below absolute zero. If that marks a missing value, list it in missing"
        impossible = np.flatnonzero(values[self.name] <= 0)
        values[self.name][impossible] = np.nan
        faults[self.column.index] |= dict.fromkeys(impossible.tolist(), fault)
        return values, faults


class Limited(Quantity):
    at_stake = "Its limits are not checked"


class TakeUp(Quantity):
    """Lengths taken up. A cell such as "yes" or "about 300" records one of unknown length."""

    at_stake = "A take-up may be missed"

    def read(self, block: Block) -> Read:
        values, faults = super().read(block)
        lengths, bad = values[self.name], faults[self.column.index]
        unsized = (abs(lengths) > 0) & self.unscaled
        if self.unscaled:
            lengths[:] = np.nan
        cells = listed(block.columns[self.column.index]) if bad else ()
        for position in list(bad):
            text = as_text(cells[position])
            means = meanings(text) if len(terms(text)) == 1 else set()
            marked = text in ("+", "✓", "✔") or bool(means & {"yes", self.name})
            unsized[position] = marked or any(map(str.isdigit, text))
            if marked or "no" in means:
                del bad[position]
        return values | {UNSIZED + self.name: unsized}, faults

    def records(self, values: Arrays) -> Flags:
        return np.asarray((abs(values[self.name]) > 0) | values[UNSIZED + self.name])


class Elapsed(Quantity):
    """Times that a logger gives as seconds since its start."""

    def read(self, block: Block) -> Read:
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

    def read(self, block: Block) -> Read:
        times, in_utc, faults = self.timing.read(block, self.date_suffices)
        return {self.name: times, IN_UTC: in_utc}, faults


@dataclass(frozen=True)
class Heads(Field):
    """Names that are written once, at the head of their rows. Blocks are read in order."""

    _last: list[str] = field(default_factory=lambda: [""])

    def read(self, block: Block) -> Read:
        names = np.concatenate(
            [np.array(self._last, dtype=object), super().read(block)[0][self.name]]
        )
        names = names[np.maximum.accumulate(np.where(names != "", np.arange(len(names)), 0))]
        self._last[0] = names[-1]
        return {self.name: names[1:]}, {}


@dataclass(frozen=True)
class Flag(Field):
    """True for each row that its cell says is not to be used, for being `what`."""

    refuses: Callable[[str], bool]
    what: str

    def read(self, block: Block) -> Read:
        cells = filled_words(block.columns[self.column.index])
        verdicts = {cell: self.refuses(cell) for cell in set(cells)}
        return {self.name: np.array([verdicts[cell] for cell in cells], dtype=bool)}, {}


@dataclass(frozen=True)
class Told(Field):
    """Words that may tell of work: a book's remarks."""

    reader: WorkReader
    at_stake = "The work in its remark is missed"

    def records(self, values: Arrays) -> Flags:
        texts = values[self.name]
        told = {
            text: any(work.event in EVENTS or work.length > 0 for work in self.reader.read(text))
            for text in set(texts)
        }
        return np.array([told[text] for text in texts], dtype=bool)


@dataclass(frozen=True)
class Events(Told):
    """Each row's words for its event, if the file `has_words`, or else the `default`.

    If `sparse`, the file is a book of which only some rows are events: those with a word, or with
    something in the column `lengths`.
    """

    at_stake = ""
    has_words: bool
    default: str | None
    lengths: int | None

    @property
    def wanted(self) -> Wanted:
        return {self.column.index: False} if self.has_words else {}

    def read(self, block: Block) -> Read:
        blank, index = [""] * len(block.rows), self.column.index
        words = filled_words(block.columns[index]) if self.has_words else blank
        sizes = blank if self.lengths is None else filled_words(block.columns[self.lengths])
        events, faults = np.array(words, dtype=object), Faults()
        for position, (word, size) in enumerate(zip(words, sizes, strict=True)):
            if not word and not (self.sparse and size in ("", "0")):
                events[position] = self.default or ""
                faults |= {} if self.default else {position: "it has no value"}
        return {self.name: events}, {index: faults}


def is_missing(values: NDArray[Any]) -> Flags:
    return np.asarray(values == "" if values.dtype == object else np.isnan(values), dtype=bool)
