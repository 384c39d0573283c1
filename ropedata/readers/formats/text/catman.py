"""HBM catman's ASCII export: a short preamble, rows of facts about each channel, then numbers."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from typing import cast

import numpy as np

from ropedata.errors import InputError
from ropedata.readers.document import Block, Floats, Request, Table, Wanted
from ropedata.readers.formats.text.channel_groups import Channels
from ropedata.readers.formats.text.file import TextFile
from ropedata.readers.formats.text.streaming import TextBody
from ropedata.readers.headers import Header, logger_header
from ropedata.readers.layout.body import Body
from ropedata.readers.layout.search import stated_layout
from ropedata.readers.notes import Notes
from ropedata.readers.values.date_column import DateColumn
from ropedata.readers.values.number_syntax import parse_numeral

_DEAD = (-1_000_000.0,)
_LONGEST_HEADER = 200
_TIME_CHANNEL = re.compile(r"(time|zeit|temps)\b", re.IGNORECASE)
_INTERVAL = re.compile(r"dt\s*=\s*(\d+[.,]?\d*(?:[eE][-+]?\d\d?)?)\s*(ms|s)\s*")


def read_catman(file: TextFile, notes: Notes) -> list[Table]:
    request, lines = file.request, file.lines[:-1][:_LONGEST_HEADER]
    stated = dict(re.findall(r"^([A-Z]+): *(\d{1,12})", "\n".join(lines[:10]), re.MULTILINE))
    code, count = int(stated.get("SEPARATOR", 0)), int(stated.get("CHANNELS", 0))
    separator = chr(code) if 0 < code < 128 and chr(code) in "\t;,|" else "\t"
    rows = [line.split(separator) for line in lines]
    preamble = max(
        (n for n, line in enumerate(lines[:10]) if re.match("[A-Z]+: ", line)), default=0
    )
    names = next((n for n in range(preamble + 1, len(rows)) if lines[n].strip()), len(rows))
    facts = {row[0][:2]: n for n, row in enumerate(rows) if re.match(r"(T0|dt) *=", row[0])}
    after = max([names + 1, *facts.values()]) + 1
    first = next((n for n in range(after, len(rows)) if _is_reading(rows[n])), None)
    if first is None or not 0 < count <= min(len(rows[names]), len(rows[names + 1])):
        raise InputError(
            f"{request.label}: the catman header is incomplete, or no readings follow it. "
            "Export the file again."
        )
    headers = list(map(logger_header, rows[names][:count], rows[names + 1]))
    layout = stated_layout(headers, [], first + 1, len(rows[first]))
    text = TextBody(file, Body(layout, request.label, "line", separator), separator)
    sample = text.sample()
    commas = any("," in str(cell) for cells in sample.columns.values() for cell in cells)
    decimal = "," if commas else "."

    def fact(key: str, column: int) -> str:
        return "".join(rows[facts[key]][column : column + 1]) if key in facts else ""

    def blocks(wanted: Wanted, notes: Notes, interval: float) -> Iterator[tuple[Block, Floats]]:
        last = first
        for block in text.blocks(wanted, notes, decimal):
            yield block, (block.rows - first - 1).astype(np.float64) * interval
            last = int(block.rows.max(initial=last))
        if last - first < int(stated.get("MAXLINES", 0)):
            notes.add(
                f"{request.label}: the file is incomplete. It has {last - first} of the "
                f"{int(stated['MAXLINES'])} rows that its header announces."
            )

    groups = defaultdict(list)
    for column in range(count):
        groups[fact("T0", column), fact("dt", column)].append(column)
    channels = Channels(request, headers, sample, decimal, _DEAD, several_clocks=len(groups) > 1)
    return [
        channels.on_one_clock(
            columns,
            partial(blocks, interval=_seconds(interval)),
            _start(start, request, notes),
            time_channel=next((i for i in columns if _is_time(headers[i])), None),
            timed=not np.isnan(_seconds(interval)),
        )
        for (start, interval), columns in groups.items()
    ]


def _is_reading(cells: Sequence[str]) -> bool:
    numerals = [parse_numeral(cell) for cell in cells if cell.strip()]
    return bool(numerals) and all(numeral and not numeral.unit for numeral in numerals)


def _is_time(header: Header) -> bool:
    return header.unit == "s" and bool(_TIME_CHANNEL.match(header.name))


def _seconds(fact: str) -> float:
    match = _INTERVAL.fullmatch(fact)
    if match is None:
        return np.nan
    return float(match[1].replace(",", ".")) * (1e-3 if match[2] == "ms" else 1.0)


def _start(fact: str, request: Request, notes: Notes) -> datetime | None:
    cells = [fact.partition("=")[2]]
    table = Table(request, (Header("T0", "T0"),), {0: cells}, Block(np.arange(1), {0: cells}))
    try:
        return cast("datetime | None", DateColumn(table, 0).read(cells)[0].item())
    except InputError as ambiguity:
        notes.add(f"{ambiguity} Until then the readings have no date.")
        return None
