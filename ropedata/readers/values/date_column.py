"""A column of dates and times. The column as a whole settles whether the day comes first."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ropedata.errors import InputError
from ropedata.readers.document import (
    SERIAL_EPOCH,
    Cell,
    Cells,
    Durations,
    Flags,
    Table,
    Times,
    Uncalculated,
    listed,
)
from ropedata.readers.notes import quoted
from ropedata.readers.values.date_syntax import YEARS, Day, Stamp, parse_day, parse_stamp
from ropedata.readers.values.languages import month_of
from ropedata.readers.values.number_column import BadCell, Faults
from ropedata.readers.values.number_syntax import BLANKS, parse_numeral
from ropedata.readers.values.zone_names import offsets_named

_ISO_LINES = re.compile(r"(?:(?:19|2[01])\d\d-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?\n)*")
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SERIAL_DAYS = (25_569, 73_051)  # 1970 to 2100
_UNIX_SECONDS = (6e8, 4.1e9)  # 1989 to 2100
# One mistyped date does not outweigh a column that plainly has the other order.
_CLEAR_MAJORITY = 4


class DateColumn:
    """Reads one column's cells as times, with NaT for a missing one.

    A time that states its zone is given in UTC and flagged; any other is as the clock showed it.
    """

    def __init__(self, table: Table, column: int) -> None:
        self._table, self._column, self._place = table, column, table.place(None, column)
        self._blanks = BLANKS | {str(marker).casefold() for marker in table.request.missing}

    def read(self, cells: Cells) -> tuple[Times, Flags, Faults]:
        in_utc = np.zeros(len(cells), dtype=bool)
        if (quick := self._read_regular(cells)) is not None:
            return quick, in_utc, {}
        typed = listed(cells)
        self._require_unswapped(typed)
        moments: list[datetime | None] = []
        faults: Faults = {}
        for position, cell in enumerate(typed):
            try:
                moment = self._read_cell(cell)
            except BadCell as fault:
                moment, faults[position] = None, f"{quoted(cell)} {fault}"
            if moment and moment.tzinfo:
                moment, in_utc[position] = moment.astimezone(UTC).replace(tzinfo=None), True
            moments.append(moment)
        return np.array(moments, dtype="datetime64[us]"), in_utc, faults

    def _read_cell(self, cell: Cell) -> datetime | None:
        if isinstance(cell, date):
            if cell.year not in YEARS:
                raise BadCell("is not a likely date")
            return cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
        if isinstance(cell, str) and cell.strip().casefold() in self._blanks:
            return None
        if isinstance(cell, float) and np.isnan(cell):
            return None
        if isinstance(cell, Uncalculated):
            raise BadCell(cell.fault)
        stamp = parse_stamp(str(cell))
        if stamp is None:
            if moment := from_number(cell, self._table.epoch):
                return moment
            raise BadCell("is not a date")
        day, offset = self._choose(stamp.day, cell), self._offset(stamp, cell)
        since = timedelta(seconds=(stamp.seconds or 0) - (offset or 0))
        zone = None if offset is None else UTC
        return datetime(day.year, day.month, day.day, tzinfo=zone) + since

    def _offset(self, stamp: Stamp, cell: Cell) -> int | None:
        if stamp.abbreviation is None:
            return stamp.offset
        offsets = offsets_named(stamp.abbreviation, self._table.request.timezone)
        if not offsets:
            raise BadCell("has a time zone that is not known. Write its offset, as in +02:00")
        if len(offsets) > 1:
            raise InputError(
                f"{self._place}: in {quoted(cell)}, "
                f"{stamp.abbreviation} may be any of several time zones. Set this source's "
                'timezone to the one that is meant, such as "America/Chicago" or "Asia/Kolkata".'
            )
        return next(iter(offsets))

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
        padded = pc.binary_join_element_wise("0", clocks, "")
        clocks = pc.if_else(pc.equal(pc.find_substring(clocks, ":"), 1), padded, clocks)
        midnights = np.array(chosen, dtype="datetime64[us]")[texts.indices.to_numpy()]
        times: Times = midnights + since_midnight(clocks)
        return times

    def _choose(self, day: Day, cell: Cell) -> date:
        if day.month_name and day.day_first:
            month = month_of(day.month_name, self._month_names, self._table.request.timezone)
            try:
                return day.day_first.replace(month=month or 0)
            except ValueError:
                raise BadCell("is not a date") from None
        if day.day_first == day.month_first or self._day_is_first:
            chosen = day.day_first
        elif self._day_is_first is None:
            raise InputError(
                f"{self._place}: the file does not settle whether dates such as {quoted(cell)} "
                "have the day or the month first. Set dayfirst = true or false for this source, or "
                "write dates as in 2025-04-30."
            )
        else:
            chosen = day.month_first
        if chosen is None:
            first = "day" if self._day_is_first else "month"
            raise BadCell(f"is not a date with the {first} first")
        return chosen

    @cached_property
    def _sample_days(self) -> set[Day]:
        stamps = map(parse_stamp, map(str, listed(self._table.sample[self._column])))
        return {stamp.day for stamp in stamps if stamp}

    @cached_property
    def _month_names(self) -> frozenset[str]:
        return frozenset(day.month_name for day in self._sample_days if day.month_name)

    @cached_property
    def _day_is_first(self) -> bool | None:
        if self._table.request.dayfirst is not None:
            return self._table.request.dayfirst
        self._require_year_last(self._sample_days)
        days = {day for day in self._sample_days if day.day_first != day.month_first}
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
                f"{self._place}: its dates seem to begin with a year of "
                "two figures. Write the year in full, or set dayfirst if it comes last."
            )

    def _require_unswapped(self, cells: Sequence[Cell]) -> None:
        """Given dates in the other order, a spreadsheet swaps day and month wherever it can.

        The rest stay text. Swapping back then puts the rows in better order.
        """
        stored = [cell for cell in cells if isinstance(cell, date)]
        if not 0 < len(stored) < len(cells) or any(cell.day > 12 for cell in stored):
            return
        pairs = []
        for cell in cells:
            if isinstance(cell, date):
                pairs.append(((cell.year, cell.month, cell.day), (cell.year, cell.day, cell.month)))
            elif stamp := parse_stamp(str(cell)):
                day, *rival = filter(None, (stamp.day.day_first, stamp.day.month_first))
                if rival:
                    return
                pairs.append(((day.year, day.month, day.day),) * 2)
        as_stored, swapped = (_disorder(days) for days in zip(*pairs, strict=True))
        if len(pairs) > len(stored) and swapped < as_stored:
            raise InputError(
                f"{self._place}: the spreadsheet seems to have swapped "
                "day and month in dates up to the 12th, and kept the later ones as text. Import "
                "or type the dates again, as in 2025-04-30."
            )


def _disorder(days: Sequence[tuple[int, int, int]]) -> int:
    """The steps that run against the order of most of them."""
    steps = list(pairwise(days))
    return min(sum(a < b for a, b in steps), sum(a > b for a, b in steps))


def from_number(cell: Cell, epoch: datetime = SERIAL_EPOCH) -> datetime | None:
    """A spreadsheet's serial date, Unix seconds or milliseconds, or 20250430 stored as a number."""
    if isinstance(cell, str):
        numeral = parse_numeral(cell)
        cell = numeral.value if numeral and not numeral.unit else ""
    if not isinstance(cell, int | float):
        return None
    if _SERIAL_DAYS[0] <= cell < _SERIAL_DAYS[1]:
        return epoch + timedelta(milliseconds=round(cell * 86_400_000))
    for seconds in cell, cell / 1000:
        if _UNIX_SECONDS[0] <= seconds < _UNIX_SECONDS[1]:
            return _UNIX_EPOCH + timedelta(seconds=seconds)
    day = parse_day(f"{cell:.0f}") if cell % 1 == 0 else None
    return datetime.combine(day.day_first, datetime.min.time()) if day and day.day_first else None


def since_midnight(clocks: pa.Array) -> Durations:
    """Times of day such as 08:30:00, in bulk. Raises ArrowInvalid if one is spelt otherwise."""
    moments = pc.binary_join_element_wise("1970-01-01", clocks, " ").cast(pa.timestamp("us"))
    return np.array(moments.cast(pa.int64()).to_numpy(), dtype="timedelta64[us]")
