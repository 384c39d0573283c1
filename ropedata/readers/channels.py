"""Every column of a table, read block by block as whatever it appears to hold."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ropedata.errors import InputError
from ropedata.readers.document import Block, Table, as_text, listed
from ropedata.readers.headers import UTC_UNIT
from ropedata.readers.notes import Notes
from ropedata.readers.values.content import Content, column_content
from ropedata.readers.values.date_column import DateColumn
from ropedata.readers.values.number_column import NumberColumn
from ropedata.readers.values.row_times import RowTimes, as_timedelta, naive

Values = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Channel:
    """One column of a file.

    `values` are float64 with NaN where missing, datetime64 with NaT, or strings with None.
    `time` gives each value's datetime64, or its seconds if the file has a clock but no date;
    it is None if the file has neither. `start` is the first such date, with a zone if the file
    states one (`time` is then UTC). `sheet` names the sheet or the TDMS group.
    """

    name: str
    unit: str
    values: Values = field(repr=False)
    time: Values | None = field(repr=False)
    start: datetime | None
    sheet: str | None


def pieces_of(table: Table, notes: Notes) -> Iterator[dict[int, Channel]]:
    """Each block's part of the channels, by column. The first is empty, but shows their types."""
    readers = {index: _reader(table, index, notes) for index in range(len(table.headers))}
    dates = next((i for i, each in readers.items() if isinstance(each, DateColumn)), None)
    timing = None if dates is None or table.clock is not None else RowTimes(table, dates)
    units = {i: _unit(table, i, each, notes) for i, each in readers.items() if _is_used(table, i)}
    sample = Block(np.empty(0, np.int64), table.sample)
    in_utc = bool(table.start and table.start.tzinfo)
    in_utc |= bool(timing and (units.get(timing.dates) == UTC_UNIT or timing.read(sample)[1].any()))
    wanted = {index: isinstance(each, NumberColumn) for index, each in readers.items()}
    nothing = Block(sample.rows, dict.fromkeys(wanted, ()))
    for block in chain([nothing], table.blocks(wanted, notes)):
        values, faults, time = {}, {}, None
        for index, reader in readers.items():
            if reader is None:
                texts = [as_text(cell) or None for cell in listed(block.columns[index])]
                values[index] = np.array(texts, dtype=object)
            else:
                values[index], *_, faults[index] = reader.read(block.columns[index])
        if table.clock is not None and wanted[table.clock]:
            time = values[table.clock]
            time = naive(table.start) + as_timedelta(time) if table.start else time
        elif timing and (timing.time_of_day is not None or timing.offset):
            time, _, of_times = timing.read(block)
            faults |= of_times
        elif timing:
            time = values[timing.dates]
        for index, bad in faults.items():
            places = {table.place(int(block.rows[at]), index): fault for at, fault in bad.items()}
            messages = (f"{place}: {why}. It was read as missing." for place, why in places.items())
            notes.add_many(table.where, "bad cells", messages, len(places))
        start = _first_moment(time, in_utc)
        yield {
            i: Channel(table.headers[i].full_name, unit, values[i], time, start, table.sheet)
            for i, unit in units.items()
        }


def earliest(moments: Iterable[datetime | None]) -> datetime | None:
    return min(filter(None, moments), key=lambda each: int(naive(each).astype(int)), default=None)


def _reader(table: Table, index: int, notes: Notes) -> NumberColumn | DateColumn | None:
    """None for text. An ambiguous column is shown as text, with the reason, so the rest is seen."""
    content = column_content(table, index)
    try:
        if content is Content.DATES:
            (dates := DateColumn(table, index)).read(table.sample[index])
            return dates
        if content in (Content.NUMBERS, Content.NOTHING):
            NumberColumn(table, index, Notes()).read(table.sample[index])
            return NumberColumn(table, index, notes)
    except InputError as ambiguity:
        notes.add(f"{ambiguity} The column was read as text.")
    return None


def _is_used(table: Table, index: int) -> bool:
    is_nameless = table.headers[index].text == f"column {index + 1}"
    is_empty = is_nameless and column_content(table, index) is Content.NOTHING
    return not (table.headers[index].implicit or is_empty)


def _unit(table: Table, index: int, reader: NumberColumn | DateColumn | None, notes: Notes) -> str:
    if table.headers[index].rival_unit:
        notes.add(table.rival_units(index))
    if isinstance(reader, DateColumn) and reader.read(table.sample[index])[1].any():
        return UTC_UNIT
    return reader.unit if isinstance(reader, NumberColumn) else table.headers[index].unit


def _first_moment(time: Values | None, in_utc: bool) -> datetime | None:
    is_dated = time is not None and time.dtype.kind == "M" and not np.isnat(time).all()
    moment = np.nanmin(time).item() if time is not None and is_dated else None
    return moment.replace(tzinfo=UTC if in_utc else None) if isinstance(moment, datetime) else None
