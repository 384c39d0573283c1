"""LabVIEW's LVM: a file header, then segments of readings that may each have a header too."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from functools import partial

import numpy as np

from ropedata.errors import InputError
from ropedata.readers.document import Block, Floats, Table, Wanted, listed
from ropedata.readers.formats.text.cells import split_rows
from ropedata.readers.formats.text.channel_groups import Channels
from ropedata.readers.formats.text.file import Chunk, TextFile
from ropedata.readers.formats.text.streaming import TextBody
from ropedata.readers.headers import logger_header
from ropedata.readers.layout.body import Body
from ropedata.readers.layout.search import stated_layout
from ropedata.readers.notes import Notes
from ropedata.readers.values.date_syntax import parse_stamp
from ropedata.readers.values.number_column import plain_values
from ropedata.readers.values.number_syntax import plain_value

_X = "X_Value"
_HEADER_LINE = re.compile(rb"^(?!NaN|Inf)[A-Za-z*].*\n", re.MULTILINE)
_SAMPLE_LINES = 500
# With "Time_Pref Absolute", X counts seconds from here. No relative X comes near so many.
_EPOCH, _LEAST_ABSOLUTE = datetime(1904, 1, 1, tzinfo=UTC), 1e9


@dataclass(frozen=True)
class _Segment:
    """A segment's header, by key. Each channel's cell stands above its column."""

    fields: Mapping[str, list[str]]

    def field(self, key: str, column: int) -> str:
        return "".join(self.fields.get(key, [])[column : column + 1]).strip()

    def number(self, key: str, column: int) -> float:
        return plain_value(self.field(key, column))

    def start(self, column: int) -> datetime | None:
        stamp = parse_stamp(f"{self.field('Date', column)} {self.field('Time', column)[:15]}")
        # LabVIEW counts from 1904, and writes that date when the time is only relative.
        if stamp is None or stamp.day.day_first is None or stamp.day.day_first.year <= 1904:
            return None
        return datetime.combine(stamp.day.day_first, time()) + timedelta(seconds=stamp.seconds or 0)

    def channels(self) -> list[tuple[str, str]]:
        return [(name, self.field("Y_Unit_Label", i)) for i, name in enumerate(self.fields[_X])]


def read_lvm(file: TextFile, _notes: Notes) -> list[Table]:
    request, lines = file.request, file.lines[:-1]
    separator = "," if re.search(r"^Separator\WComma", file.head[:2000], re.MULTILINE) else "\t"
    first = next(
        (n for n, line in enumerate(lines, start=2) if line.startswith(_X + separator)), None
    )
    if first is None:
        raise InputError(
            f"{request.label}: the LVM header is incomplete: it has no {_X} line. Save it again."
        )
    rows = [line.split(separator) for line in lines[: first - 1]]
    segment = _Segment({row[0]: row for row in rows})
    headers = [logger_header(name, unit) for name, unit in segment.channels()]
    readings = [line for line in lines[first - 1 :][:_SAMPLE_LINES] if _is_reading(line)]
    width = readings[0].count(separator) + 1 if readings else len(headers)
    body = Body(stated_layout(headers, [], first, width), request.label, "line", separator)
    sample = body.block(split_rows(readings, separator), Notes())
    numbers = "".join(str(cell) for cells in list(sample.columns.values())[:-1] for cell in cells)
    decimal = segment.field("Decimal_Separator", 1) or ("," if "," in numbers else ".")
    if decimal not in (".", ",") or decimal == separator:
        raise InputError(
            f'{request.label}: its Decimal_Separator must be "." or ",", and differ from its '
            "Separator. Save it again with tabs."
        )
    groups = _by_clock(segment, sample)
    stream = _Stream(TextBody(file, body, separator), segment, decimal)
    channels = Channels(request, headers, sample, decimal, (), several_clocks=len(groups) > 1)
    tables = []
    for x_column, columns in groups:
        xs = () if x_column is None else sample.columns[x_column]
        first_x = plain_value(next(iter(xs), segment.field("X0", columns[0])))
        origin = first_x // 1 if _LEAST_ABSOLUTE < first_x < 10 * _LEAST_ABSOLUTE else 0.0
        start = _EPOCH + timedelta(seconds=origin) if origin else segment.start(columns[0])
        blocks = partial(stream.blocks, column=columns[0], x_column=x_column, x_origin=origin)
        tables.append(channels.on_one_clock(columns, blocks, start))
    return tables


def _by_clock(segment: _Segment, sample: Block) -> list[tuple[int | None, list[int]]]:
    """The columns that share a clock, each group with the column of X values that it may use."""
    names, mode = segment.fields[_X], segment.field("X_Columns", 1)
    groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for column, name in enumerate(names):
        if name.strip() not in (_X, "Comment", ""):
            key: tuple[object, ...] = (segment.field("Delta_X", column),)
            if mode != "One":
                key += (segment.start(column), segment.field("X0", column))
            if mode == "Multi":
                key += (tuple(listed(sample.columns[column - 1])),)
            groups[key].append(column)
    # A single X column holds only for the first channel and those sampled like it.
    return [
        (columns[0] - 1 if mode != "No" and names[columns[0] - 1] == _X else None, columns)
        for columns in groups.values()
    ]


@dataclass(frozen=True)
class _Stream:
    text: TextBody
    first: _Segment
    decimal: str

    def blocks(
        self, wanted: Wanted, notes: Notes, column: int, x_column: int | None, x_origin: float
    ) -> Iterator[tuple[Block, Floats]]:
        """Each block, with its rows' seconds since the first segment began."""
        asked = {**wanted} if x_column is None else {**wanted, x_column: True}
        current, count, shift, last_x = self.first, 0, 0.0, -np.inf
        for segment, chunk in self._runs(notes):
            for block in self.text.parse(chunk, asked, notes, self.decimal):
                if not len(block.rows):
                    continue
                begins, current = segment is not current, segment
                count = 0 if begins else count
                if x_column is None:
                    steps = np.arange(count, count + len(block.rows))
                    x = segment.number("X0", column) + steps * segment.number("Delta_X", column)
                else:
                    x = plain_values(block.columns[x_column])
                # Either X runs on through the segments, or it restarts and their headers date it.
                start, origin = segment.start(column), self.first.start(column)
                if begins and x[0] <= last_x and start and origin:
                    shift = (start - origin).total_seconds()
                count, last_x = count + len(x), x[-1]
                yield block, x - x_origin + shift

    def _runs(self, notes: Notes) -> Iterator[tuple[_Segment, Chunk]]:
        """Runs of readings, each with its segment."""
        segment, fields = self.first, dict(self.first.fields)
        for chunk in self.text.chunks(notes):
            number, data, position = chunk.first, chunk.data, 0
            for line in _HEADER_LINE.finditer(data) if b"_" in data or b"Chan" in data else ():
                if run := data[position : line.start()]:
                    yield segment, Chunk(number, run)
                number, position = number + run.count(b"\n") + 1, line.end()
                cells = line[0].decode().rstrip("\r\n").split(self.text.separator)
                fields[cells[0]] = cells
                if cells[0] == _X:
                    segment = _Segment(dict(fields))
                    self._require_same_channels(segment, number - 1)
            if data[position:]:
                yield segment, Chunk(number, data[position:])

    def _require_same_channels(self, segment: _Segment, number: int) -> None:
        if segment.channels() != self.first.channels():
            raise InputError(
                f"{self.text.file.request.label}, line {number}: the channels or their units "
                "change here. Save each part in a file of its own."
            )


def _is_reading(line: str) -> bool:
    return bool(line.strip("\t, ")) and not _HEADER_LINE.match(line.encode() + b"\n")
