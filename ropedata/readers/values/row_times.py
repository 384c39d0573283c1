"""The time of each row: its date, the time of day beside it, and the zone in their headers."""

from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from ropedata.readers.document import Block, Cell, Cells, Durations, Flags, Table, Times, listed
from ropedata.readers.headers import TIME_NAMES, fold, spellings
from ropedata.readers.notes import quoted
from ropedata.readers.values.content import Content, column_content
from ropedata.readers.values.date_column import DateColumn, since_midnight
from ropedata.readers.values.date_syntax import parse_clock, parse_stamp
from ropedata.readers.values.number_column import Faults
from ropedata.readers.values.number_syntax import BLANKS
from ropedata.readers.values.zone_names import offsets_named, stated_offset


class RowTimes:
    """Reads each row's time from the column of `dates`, and that of the `time_of_day` if any.

    `offset` is the seconds ahead of UTC, if a header such as "Time (UTC+2)" says.
    """

    def __init__(self, table: Table, dates: int) -> None:
        self.dates, self.time_of_day = dates, _time_of_day_column(table, dates)
        self.columns = [column for column in (dates, self.time_of_day) if column is not None]
        offsets = (stated_offset(table.headers[i], table.request.timezone) for i in self.columns)
        self.offset = next((offset for offset in offsets if offset is not None), None)
        self._table, self._dates = table, DateColumn(table, dates)

    @property
    def unused_times(self) -> list[int]:
        """The columns that are headed as a time of day, but could not be read as one."""
        return [
            index
            for index, header in enumerate(self._table.headers)
            if index != self.dates and self.time_of_day is None
            if fold(header.name) in TIME_NAMES and not (header.unit or header.joined)
            if column_content(self._table, index) not in (Content.NOTHING, Content.DATES)
        ]

    def read(self, block: Block, or_date: bool = False) -> tuple[Times, Flags, dict[int, Faults]]:
        """The times, which of them are in UTC, and the bad cells of each column.

        With `or_date`, a row whose time of day is bad keeps its date.
        """
        times, in_utc, bad_dates = self._dates.read(block.columns[self.dates])
        faults = {self.dates: bad_dates}
        if self.time_of_day is not None:
            cells = block.columns[self.time_of_day]
            since, in_utc, faults[self.time_of_day] = self._times_of_day(cells)
            since[np.isnat(since) & or_date] = 0
            times = times.astype("datetime64[D]") + since
        if self.offset is not None:
            times = np.where(in_utc, times, times - np.timedelta64(self.offset, "s"))
            in_utc[:] = True
        return times, in_utc, faults

    def _times_of_day(self, cells: Cells) -> tuple[Durations, Flags, Faults]:
        """A blank time is midnight, and a bad one NaT. One that states its zone is in UTC."""
        in_utc = np.zeros(len(cells), dtype=bool)
        if isinstance(cells, pa.Array) and not cells.null_count:
            with suppress(pa.ArrowInvalid):
                return since_midnight(cells), in_utc, {}
        seconds = np.zeros(len(cells))
        faults: Faults = {}
        for position, cell in enumerate(listed(cells)):
            if str(cell).strip().casefold() in BLANKS:
                continue
            clock = cell * 86_400 if isinstance(cell, float) else parse_clock(cell)
            if clock is not None and 0 <= clock <= 86_400:
                seconds[position] = clock
            elif (zoned := _zoned_time(cell, self._table)) is not None:
                seconds[position], in_utc[position] = zoned, True
            else:
                seconds[position], faults[position] = np.nan, f"{quoted(cell)} is not a time of day"
        return as_timedelta(seconds), in_utc, faults


def as_timedelta(seconds: ArrayLike) -> Durations:
    """Seconds to the microsecond. NaN, or more than a few centuries, is NaT."""
    microseconds = np.rint(np.asarray(seconds, dtype=np.float64).clip(-1e10, 1e10) * 1e6)
    return np.where(abs(microseconds) < 1e16, microseconds, np.nan).astype("timedelta64[us]")


def naive(moment: datetime) -> np.datetime64:
    """The moment in UTC if it has a zone, and else as it stands."""
    plain = moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    return np.datetime64(plain, "us")


def _zoned_time(cell: Cell, table: Table) -> float | None:
    """The seconds from midnight UTC to a time such as 10:00 BST."""
    if (stamp := parse_stamp(f"2000-01-01 {cell}")) is None or stamp.seconds is None:
        return None
    offsets = {stamp.offset} if stamp.offset is not None else set()
    if stamp.abbreviation:
        offsets = set(offsets_named(stamp.abbreviation, table.request.timezone))
    return stamp.seconds - offsets.pop() if len(offsets) == 1 else None


def _time_of_day_column(table: Table, dates: int) -> int | None:
    """The column that holds the time of day for a column of dates, if one does."""
    named = [
        index
        for index, header in enumerate(table.headers)
        if index != dates and (header.names_time or spellings(header.own_text) & TIME_NAMES)
        if _holds_times_of_day(table, index)
    ]
    beside = dates + 1
    if not named and beside < len(table.headers) and not table.headers[beside].unit:
        named = [beside] if column_content(table, beside) is Content.CLOCK_TIMES else []
    if not named or any(_has_time(cell) for cell in listed(table.sample[dates])):
        return None
    group = table.headers[dates].group
    return min(named, key=lambda i: (table.headers[i].group != group, abs(i - dates - 0.5)))


def _holds_times_of_day(table: Table, column: int) -> bool:
    """They may have a zone, or be fractions of a day that have lost a spreadsheet's format."""
    cells = [cell for cell in listed(table.sample[column]) if cell != ""]
    if column_content(table, column) is Content.CLOCK_TIMES:
        return True
    if any(_zoned_time(cell, table) is not None for cell in cells[:3]):
        return True
    fractions = all(isinstance(cell, float) and 0 <= cell < 1 for cell in cells)
    return bool(cells) and fractions and not table.headers[column].unit


def _has_time(cell: Cell) -> bool:
    stamp = parse_stamp(str(cell))
    return bool(stamp and stamp.seconds)
