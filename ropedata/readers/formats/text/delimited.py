"""Delimited text: CSV and its many relatives."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

from ropedata.errors import InputError
from ropedata.readers.document import Block, Table, Wanted, as_text
from ropedata.readers.formats.text.cells import SPACES, SPACES_OUTSIDE_DATES, split_rows
from ropedata.readers.formats.text.file import TextFile
from ropedata.readers.formats.text.spaced_names import join_names
from ropedata.readers.formats.text.streaming import TextBody
from ropedata.readers.layout.body import Body
from ropedata.readers.layout.search import Layout, find_layout
from ropedata.readers.notes import Notes
from ropedata.readers.values.content import is_value

_SEPARATORS = ("\t", ";", ",", "|")
_STATED_SEPARATOR = re.compile(r'"?sep=([\t;,| ])"?[\t;,]*', re.IGNORECASE)
_LINES_JUDGED = 30
_LINES_COUNTED = 200


def read_delimited(file: TextFile, notes: Notes) -> list[Table]:
    request = file.request
    separator = _separator(file.lines)
    layout = find_layout(split_rows(file.lines, separator), request.expected, request.label)
    if layout and (rather := _better_separator(separator, layout)):
        separator = rather
        layout = find_layout(split_rows(file.lines, separator), request.expected, request.label)
    if layout is None:
        raise InputError(
            f"{request.label}: no readings were found. A table needs a row of headers, "
            "and rows of numbers or dates under it."
        )
    if separator == SPACES:
        layout, separator = _with_spaced_names(file, layout, notes)
    text = TextBody(file, Body(layout, request.label, "line", separator), separator)
    if file.whole:
        lines = [line for chunk in text.chunks(notes, logged=False) for line in chunk.lines()]
        block = text.body.block(split_rows(lines, separator, layout.first), notes)
        return [Table(request, layout.headers, block.columns, block, separator=separator)]

    def blocks(wanted: Wanted, notes: Notes) -> Iterator[Block]:
        return text.blocks(wanted, notes, request.decimal or table.usual_decimal or ".")

    table = Table(request, layout.headers, text.sample().columns, blocks, separator=separator)
    return [table]


def _separator(lines: Sequence[str]) -> str:
    """The separator that leaves most of the text in cells that are numbers or dates."""
    if stated := _STATED_SEPARATOR.fullmatch(lines[0]):
        return stated[1]
    judged = [line for line in lines[:: len(lines) // _LINES_JUDGED + 1] if line.strip()]
    text = "".join(judged)
    present = [separator for separator in _SEPARATORS if separator in text]
    if len(present) == 1 and all(present[0] in line for line in judged):
        return present[0]

    def merit(separator: str) -> float:
        cells = (cell for _, row in split_rows(judged, separator) for cell in row)
        explained = sum(len(str(cell).strip()) + 1 for cell in cells if is_value(cell))
        # Spaces also stand between the words of notes and titles, and find numbers there.
        return explained * (0.7 if separator == SPACES else 1.0)

    return max([*present, ";", SPACES], key=merit)


def _better_separator(separator: str, layout: Layout) -> str | None:
    """Where rows have more cells than there are headers, some cells were cut in two."""
    if separator == "," and len(layout.headers) == 1 < layout.width:
        return ";"  # one column, whose commas are decimal
    if separator == SPACES and len(layout.headers) < layout.width:
        return SPACES_OUTSIDE_DATES
    return None


def _with_spaced_names(file: TextFile, layout: Layout, notes: Notes) -> tuple[Layout, str]:
    """Where there are more headers than cells below them, some headers have spaces within."""
    request, number = file.request, layout.names_at
    body = file.lines[layout.first - 1 :][:_LINES_COUNTED]
    if number is None:  # names such as "Gauge 1" make their row look like readings
        top = [row for row in split_rows(body, SPACES, layout.first) if row[1]]
        usual = len(top[-1][1]) if top else 0
        wide = takewhile(lambda row: len(row[1]) > usual and not is_value(row[1][0]), top)
        if (number := max((n for n, _ in wide), default=None)) is None:
            return layout, SPACES
        body = body[number + 1 - layout.first :]
    widths = {
        separator: max((len(cells) for _, cells in split_rows(body, separator)), default=0)
        for separator in (SPACES, SPACES_OUTSIDE_DATES)
    }
    _, cells = next(split_rows([file.lines[number - 1]], SPACES))
    words = [word for word in map(as_text, cells) if word]
    if not 0 < widths[SPACES] < len(words):
        return layout, SPACES
    for separator, width in widths.items():
        if names := join_names(words, width, request.expected):
            rows = (
                (n, names if n == number else row) for n, row in split_rows(file.lines, separator)
            )
            if joined := find_layout(rows, request.expected, request.label):
                return replace(joined, heading=joined.heading + layout.heading), separator
    notes.add(
        f"{request.label}, line {number}: its {len(words)} words head only {widths[SPACES]} "
        "columns, and were given to them one by one. If some names have spaces within them, put "
        "those in quotes, or give them in full in columns for this source."
    )
    return layout, SPACES
