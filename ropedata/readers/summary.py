"""A few figures on each channel of a file, gathered in constant memory."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ropedata.readers.channels import Channel, earliest, pieces_of
from ropedata.readers.document import Request, Table
from ropedata.readers.formats import open_document
from ropedata.readers.notes import Notes


@dataclass
class ChannelSummary:
    """`samples` counts the missing ones too; `first`, `last` and `mean` pass over them."""

    name: str
    unit: str | None
    samples: int = 0
    missing: int = 0
    first: float | str | datetime | None = None
    last: float | str | datetime | None = None
    mean: float | None = None
    sheet: str | None = None
    start: datetime | None = None
    role: str | None = None

    def add(self, piece: Channel) -> None:
        values, before = piece.values, self.samples - self.missing
        values = values[values.astype(bool) if values.dtype == object else ~np.isnan(values)]
        self.samples += len(piece.values)
        self.missing += len(piece.values) - len(values)
        self.start = earliest([self.start, piece.start])
        if len(values):
            first, self.last = values[[0, -1]].tolist()
            self.first, present = self.first if before else first, before + len(values)
            if values.dtype.kind == "f":
                earlier = (self.mean or 0.0) * (before / present)
                self.mean = earlier + float(np.sum(values / present))


@dataclass(frozen=True)
class Summary:
    format: str
    start: datetime | None
    warnings: tuple[str, ...]
    channels: tuple[ChannelSummary, ...]


def summarise(request: Request, roles_in: Callable[[Table], Mapping[int, str]]) -> Summary:
    """`roles_in` says what the caller takes each column of a table for."""
    notes = Notes()
    document = open_document(request, notes)
    channels = document.in_file_order(lambda table: _channels(table, roles_in(table), notes))
    start = earliest(channel.start for channel in channels)
    return Summary(document.format, start, notes.messages, channels)


def _channels(table: Table, roles: Mapping[int, str], notes: Notes) -> dict[int, ChannelSummary]:
    pieces = pieces_of(table, notes)
    found = {
        index: ChannelSummary(each.name, each.unit or None, sheet=each.sheet, role=roles.get(index))
        for index, each in next(pieces).items()
    }
    for index, channel in (each for piece in pieces for each in piece.items()):
        found[index].add(channel)
    for index, each in found.items():
        if 0 < each.samples == each.missing and table.markers:
            notes.add(f"{table.place(None, index)}: the channel is dead: it has no readings.")
    return found
