"""A column of dates and times. The column as a whole settles whether the day comes first."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ropedata.errors import InputError
from ropedata.readers.dates import YEARS, Day, parse_clock, parse_day, parse_stamp
from ropedata.readers.document import Cell, Cells, Flags, Table, Times, listed
from ropedata.readers.headers import UTC_UNIT
from ropedata.readers.notes import quoted
from ropedata.readers.numbers import BadCell, Faults
from ropedata.readers.numerals import BLANKS, parse_numeral

NO_TIME = np.datetime64("NaT", "us")

_ISO_LINES = re.compile(r"(?:(?:19|2[01])\d\d-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?\n)*")
_SERIAL_EPOCH = datetime(1899, 12, 30)
_UNIX_EPOCH = datetime(1970, 1, 1)
_SERIAL_DAYS = (25_569, 73_051)  # 1970 to 2100
_UNIX_SECONDS = (6e8, 4.1e9)  # 1989 to 2100
# One mistyped date does not outweigh a column that plainly has the other order.
_CLEAR_MAJORITY = 4


class Moments:
    """Reads one column's cells as times, with NaT for a missing one.

    A time that states its zone is given in UTC and flagged; any other is as the clock showed it.
    """

    def __init__(self, table: Table, column: int) -> None:
        self._table, self._column = table, column
        self._in_utc = table.headers[column].unit.upper() == UTC_UNIT
        self._blanks = BLANKS | {str(marker).casefold() for marker in table.request.missing}

    def read(self, cells: Cells) -> tuple[Times, Flags, Faults]:
        in_utc = np.full(len(cells), self._in_utc)
        if (quick := self._read_regular(cells)) is not None:
            return quick, in_utc, {}
        moments: list[datetime | None] = []
        faults: Faults = {}
        for position, cell in enumerate(listed(cells)):
            try:
                moment = self.read_cell(cell)
            except BadCell as fault:
                moment, faults[position] = None, f"{quoted(cell)} {fault}"
            if moment and moment.tzinfo:
                moment, in_utc[position] = moment.astimezone(UTC).replace(tzinfo=None), True
            moments.append(moment)
        return np.array(moments, dtype="datetime64[us]"), in_utc, faults

    def read_cell(self, cell: Cell) -> datetime | None:
        if isinstance(cell, date):
            if cell.year not in YEARS:
                raise BadCell("is not a likely date")
            return cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
        if isinstance(cell, str) and cell.strip().casefold() in self._blanks:
            return None
        if isinstance(cell, float) and np.isnan(cell):
            return None
        stamp = parse_stamp(str(cell))
        if stamp is None:
            if moment := from_number(cell):
                return moment
            raise BadCell("is not a date")
        day = self._choose(stamp.day, cell)
        since = timedelta(seconds=(stamp.seconds or 0) - (stamp.offset or 0))
        zone = None if stamp.offset is None else UTC
        return datetime(day.year, day.month, day.day, tzinfo=zone) + since

    def _read_regular(self, cells: Cells) -> Times | None:
        """The quick ways, for cells that are all sound and all written alike."""
        with suppress(ValueError, TypeError):
            if isinstance(cells, np.ndarray):
                return cells.astype("datetime64[us]") if cells.dtype.kind == "M" else None
            if isinstance(cells, pa.Array):
                return self._read_log(cells)
            if _ISO_LINES.fullmatch("\n".join(cells) + "\n"):  # type: ignore[arg-type]
                return np.array(cells, dtype="datetime64[us]")
        return None

    def _read_log(self, cells: pa.Array) -> Times | None:
        """A long log has few distinct days: each is parsed once, and the times in bulk."""
        with suppress(pa.ArrowInvalid):
            return np.array(cells.cast(pa.timestamp("us")), dtype="datetime64[us]")
        parts = pc.split_pattern(cells, " ", max_splits=1, reverse=True)
        texts = pc.list_element(parts, 0).dictionary_encode()
        days = [(parse_day(text), text) for text in texts.dictionary.to_pylist()]
        chosen = [self._choose(day, text) for day, text in days if day]
        if len(chosen) < len(days) or cells.null_count:
            return None
        clocks = pc.replace_substring(pc.list_element(parts, 1), ",", ".")
        clocks = pc.if_else(pc.equal(pc.find_substring(clocks, ":"), 1), _join("0", clocks), clocks)
        since_midnight = _join("1970-01-01 ", clocks).cast(pa.timestamp("us")).cast(pa.int64())
        midnights = np.array(chosen, dtype="datetime64[us]")[texts.indices.to_numpy()]
        times: Times = midnights + since_midnight.to_numpy().astype("timedelta64[us]")
        return times

    def _choose(self, day: Day, cell: Cell) -> date:
        if day.day_first == day.month_first or self._day_is_first:
            chosen = day.day_first
        elif self._day_is_first is None:
            raise self._ambiguity(cell)
        else:
            chosen = day.month_first
        if chosen is None:
            first = "day" if self._day_is_first else "month"
            raise BadCell(f"is not a date with the {first} first")
        return chosen

    @cached_property
    def _day_is_first(self) -> bool | None:
        if self._table.request.dayfirst is not None:
            return self._table.request.dayfirst
        stamps = map(parse_stamp, map(str, listed(self._table.sample[self._column])))
        days = {stamp.day for stamp in stamps if stamp}
        self._require_year_last(days)
        days = {day for day in days if day.day_first != day.month_first}
        for_day = sum(day.month_first is None for day in days)
        for_month = sum(day.day_first is None for day in days)
        if for_day or for_month:
            clear = max(for_day, for_month) >= _CLEAR_MAJORITY * min(for_day, for_month)
            return for_day > for_month if clear else None
        header = self._table.headers[self._column]
        if spelt := re.search(r"(dd?)\W?mm?\W?yy|mm?\W?dd?\W?yy", header.text + header.unit, re.I):
            return bool(spelt[1])
        return True if all(day.dotted for day in days) and days else None

    def _require_year_last(self, days: set[Day]) -> None:
        """Read the wrong way round, one month's readings would be spread over decades."""
        years = [day.year for each in days if (day := each.day_first or each.month_first)]
        others = [each.year_first.year for each in days if each.year_first]
        if len(others) > 1 and len(others) == len(days) and np.ptp(years) > np.ptp(others) + 6:
            raise InputError(
                f"{self._table.place(None, self._column)}: its dates seem to begin with a year of "
                "two figures. Write the year in full, or set dayfirst if it comes last."
            )

    def _ambiguity(self, cell: Cell) -> InputError:
        return InputError(
            f"{self._table.place(None, self._column)}: the file does not settle whether dates "
            f"such as {quoted(cell)} have the day or the month first. Set dayfirst = true or "
            "false for this source, or write dates as in 2025-04-30."
        )


def from_number(cell: Cell) -> datetime | None:
    """A spreadsheet's serial date, Unix seconds, or 20250430 stored as a number."""
    if isinstance(cell, str):
        numeral = parse_numeral(cell)
        cell = numeral.value if numeral and not numeral.unit else ""
    if not isinstance(cell, int | float):
        return None
    if _SERIAL_DAYS[0] <= cell < _SERIAL_DAYS[1]:
        return _SERIAL_EPOCH + timedelta(milliseconds=round(cell * 86_400_000))
    if _UNIX_SECONDS[0] <= cell < _UNIX_SECONDS[1]:
        return (_UNIX_EPOCH + timedelta(seconds=cell)).replace(tzinfo=UTC)
    day = parse_day(f"{cell:.0f}") if cell % 1 == 0 else None
    return datetime.combine(day.day_first, datetime.min.time()) if day and day.day_first else None


def add_time_of_day(days: Times, cells: Cells) -> tuple[Times, Faults]:
    """Dates from one column, joined to times of day from another. A blank time is midnight."""
    if isinstance(cells, pa.Array) and not cells.null_count:
        with suppress(pa.ArrowInvalid):
            since = _join("1970-01-01 ", cells).cast(pa.timestamp("us")).cast(pa.int64())
            return _midnights(days) + since.to_numpy().astype("timedelta64[us]"), {}
    typed: Sequence[Cell] = listed(cells)
    seconds = np.zeros(len(typed))
    faults: Faults = {}
    for position, cell in enumerate(typed):
        if str(cell).strip().casefold() in BLANKS:
            continue
        clock = cell * 86_400 if isinstance(cell, float) else parse_clock(cell)
        if clock is not None and 0 <= clock <= 86_400:
            seconds[position] = clock
        else:
            faults[position] = f"{quoted(cell)} is not a time of day"
    return _midnights(days) + as_timedelta(seconds), faults


def as_timedelta(seconds: np.typing.ArrayLike) -> np.typing.NDArray[np.timedelta64]:
    """Seconds to the microsecond. NaN, or more than a few centuries, is NaT."""
    microseconds = np.rint(np.asarray(seconds, dtype=np.float64).clip(-1e10, 1e10) * 1e6)
    return np.where(abs(microseconds) < 1e16, microseconds, np.nan).astype("timedelta64[us]")


def _midnights(days: Times) -> Times:
    return days.astype("datetime64[D]").astype("datetime64[us]")


def _join(prefix: str, texts: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(prefix, texts, "")
