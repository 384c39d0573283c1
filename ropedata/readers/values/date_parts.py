"""A date whose year, month, day and time are in columns of their own.

A blank year or month is the one above, unless the date would then go back.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import groupby

import numpy as np

from ropedata.readers.document import Cell, Cells, Table, as_text, listed
from ropedata.readers.headers import DATE_NAMES, Header, fold, split_unit
from ropedata.readers.values.content import Content, column_content
from ropedata.readers.values.date_syntax import YEARS, full_year
from ropedata.readers.values.languages import date_part, month_of, words_in
from ropedata.readers.values.number_column import plain_values
from ropedata.readers.values.number_syntax import plain_value
from ropedata.readers.values.row_times import as_timedelta
from ropedata.readers.values.zone_names import stated_offset

_RANGES = {"month": (1, 12), "day": (1, 31), "day of year": (1, 366)}
_RANGES |= {"hour": (0, 24), "minute": (0, 59), "second": (0, 60)}
_SECONDS_IN = {"hour": 3600, "minute": 60, "second": 1}


def find_date_parts(table: Table) -> dict[str, int]:
    """The column of each part of a date, if the table has such parts and no whole date."""
    firsts = (plain_value(cell) for cells in table.sample.values() for cell in listed(cells[:1]))
    has_year = any(1970 <= first <= 2100 and first % 1 == 0 for first in firsts)
    parts: dict[str, int] = {}
    for index, header in enumerate(table.headers):
        name = header.own_text.partition("(")[0].partition("[")[0]
        if header.unit and fold(split_unit(name)[0]) in (*DATE_NAMES, f"column{index + 1}"):
            name = header.unit if date_part(header.unit, any_language=False) else name
        # Other languages are slow to load, and most tables have no use for them.
        part = date_part(name, any_language=has_year and _is_small(table.sample[index], 2100))
        if part == "month" and {"month", "hour"} <= set(parts):  # as in Y, M, D, H, M
            part = "minute"
        if part and part not in parts and _fits(table, index, part):
            parts[part] = index
    dated = {"year", "month", "day"} <= set(parts) or {"year", "day of year"} <= set(parts)
    if not dated or any(column_content(table, i) is Content.DATES for i in table.sample):
        return {}
    if "hour" not in parts:
        return {part: index for part, index in parts.items() if part not in _SECONDS_IN}
    return parts


def _is_small(cells: Cells, most: int) -> bool:
    first = plain_value(next(iter(listed(cells[:1])), ""))
    return bool(np.isnan(first)) or (0 <= first <= most and first % 1 == 0)


def _fits(table: Table, column: int, part: str) -> bool:
    if column_content(table, column) is not Content.NUMBERS:
        return part == "month"
    least, most = _RANGES.get(part, (0, YEARS.stop))
    values = plain_values(table.sample[column])
    return bool(np.count_nonzero((values < least) | (values > most)) * 10 <= len(values))


class DateJoiner:
    """Joins the parts of dates. A blank year or month is the one above, while the days run on."""

    def __init__(self, table: Table, parts: Mapping[str, int]) -> None:
        self._parts, self._timezone = parts, table.request.timezone
        months = listed(table.sample[parts["month"]]) if "month" in parts else []
        self._month_names = frozenset(word for cell in set(months) for word in words_in(str(cell)))
        self._calendar = [part for part in parts if part not in _SECONDS_IN]
        self._last: datetime | None = None

    def __call__(self, columns: Mapping[int, Cells]) -> Cells:
        cells = {part: columns[index] for part, index in self._parts.items()}
        rows = zip(*(listed(cells[part]) for part in self._calendar), strict=True)
        days = [(self._day(row), len([*run])) for row, run in groupby(rows)]
        times = np.array([day for day, _ in days], "datetime64[us]").repeat([n for _, n in days])
        for part in cells.keys() & _SECONDS_IN.keys():
            if np.isnan(values := plain_values(cells[part])).any():
                values[[not as_text(cell) for cell in listed(cells[part])]] = 0
            values[(values < 0) | (values > _RANGES[part][1])] = np.nan
            times += as_timedelta(values * _SECONDS_IN[part])
        if not np.isnat(times).any():
            return times
        typed = zip(times.tolist(), *map(listed, cells.values()), strict=True)
        return [time or " / ".join(map(as_text, row)).strip(" /") for time, *row in typed]

    def _day(self, row: Sequence[Cell]) -> datetime | None:
        last, self._last = self._last, None
        written = {part: c for part, c in zip(self._calendar, row, strict=True) if as_text(c)}
        known = {"year": last.year, "month": last.month} if last else {}
        with suppress(KeyError, ValueError, OverflowError):
            known |= {part: self._number(part, cell) for part, cell in written.items()}
            year = full_year(known["year"])
            if {"month", "day"} <= self._parts.keys():
                day = datetime(year, known["month"], known["day"])
            else:
                day = datetime(year, 1, 1) + timedelta(days=known["day of year"] - 1)
            goes_back = last and day < last and len(written) < len(row)
            self._last = day if day.year == year and year in YEARS and not goes_back else None
        return self._last

    def _number(self, part: str, cell: Cell) -> int:
        if (value := plain_value(cell)) >= 0 and value % 1 == 0:
            return int(value)
        if part != "month" or len(words := words_in(as_text(cell))) != 1:
            raise ValueError(cell)
        return month_of(words[0], self._month_names, self._timezone) or 0


def date_header(table: Table, parts: Mapping[str, int]) -> Header:
    """The header of the whole date, with the zone that any of its parts states."""
    for index in parts.values():
        if (ahead := stated_offset(table.headers[index], table.request.timezone)) is not None:
            hours, minutes = divmod(abs(ahead) // 60, 60)
            return Header(f"Date UTC{'-' if ahead < 0 else '+'}{hours}:{minutes:02}", "Date")
    return Header("Date", "Date")
