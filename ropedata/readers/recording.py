"""A file read whole: its channels, in the file's own units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ropedata.errors import InputError, suggest
from ropedata.readers.channels import Channel, earliest, pieces_of
from ropedata.readers.document import Request, Table
from ropedata.readers.formats import open_document
from ropedata.readers.headers import Header, find
from ropedata.readers.notes import Notes

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Recording:
    """What was read from a file. `recording["Stretch"]` gives a channel by name."""

    path: Path
    format: str
    start: datetime | None
    channels: tuple[Channel, ...]
    warnings: tuple[str, ...]

    def __getitem__(self, name: str) -> Channel:
        """The first channel of this name, whatever its case and spacing, or of "SHEET/NAME"."""
        plain = [Header(c.name, c.name, c.unit) for c in self.channels]
        full = [Header(f"{c.sheet}/{c.name}", c.name, c.unit) for c in self.channels]
        if found := find(plain, name) or find(full, name):
            return self.channels[found[0]]
        names = (channel.name for channel in self.channels)
        raise InputError(f'{self.path.name}: no channel "{name}". {suggest(name, names)}')

    def to_frame(self, sheet: str | None = None) -> "pd.DataFrame":
        """One sheet, by default the first, with its units in `attrs["units"]`.

        The index is the time, where the file has one. Channels on different clocks are joined
        on it, with NaN where a channel has no sample: nothing is interpolated.
        """
        import pandas as pd

        sheets = [channel.sheet for channel in self.channels]
        if sheet is not None and sheet not in sheets:
            known = suggest(sheet, filter(None, sheets))
            raise InputError(f'{self.path.name}: no sheet "{sheet}". {known}')
        channels = [c for c in self.channels if c.sheet == (sheet or sheets[0])]
        timed = len({None if c.time is None else c.time.dtype for c in channels}) == 1
        series = []
        for channel in channels:
            index = None
            if timed and channel.time is not None:
                time: pd.Series[Any] = pd.Series(channel.time)
                if channel.start and channel.start.tzinfo:
                    time = time.dt.tz_localize("UTC")
                # Numbering a repeated time's rows keeps the join from multiplying them.
                index = pd.MultiIndex.from_arrays(
                    [time, time.groupby(time, dropna=False).cumcount()]
                )
            series.append(pd.Series(channel.values, index=index, name=channel.name))
        one_clock = all(column.index.equals(series[0].index) for column in series)
        frame = pd.concat(series, axis=1, sort=not one_clock)
        if frame.index.nlevels > 1:
            frame = frame.droplevel(1)
        frame.attrs["units"] = {channel.name: channel.unit for channel in channels}
        return frame


def read(
    path: str | PathLike[str],
    *,
    sheets: str | Sequence[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    missing: str | float | Sequence[str | float] = (),
) -> Recording:
    """Read a file of any supported format into memory.

    The options are those of a source in the site file, and are needed only where a file is
    ambiguous.
    """
    path, notes = Path(path), Notes()
    markers = (missing,) if isinstance(missing, str | int | float) else tuple(missing)
    names = (sheets,) if isinstance(sheets, str) else tuple(sheets)
    request = Request(path, path.name, encoding, decimal, dayfirst, markers, names)
    document = open_document(request, notes)
    channels = document.in_file_order(lambda table: _channels(table, notes))
    start = earliest(channel.start for channel in channels)
    return Recording(path, document.format, start, channels, notes.messages)


def _channels(table: Table, notes: Notes) -> dict[int, Channel]:
    pieces = list(pieces_of(table, notes))
    clocks = [channel for piece in pieces for channel in [*piece.values()][:1]]
    times = [each.time for each in clocks if each.time is not None]
    time, start = np.concatenate(times) if times else None, earliest(c.start for c in clocks)
    del clocks, times  # So that each column's pieces are freed as it is joined.
    whole = {index: replace(own, time=time, start=start) for index, own in pieces[0].items()}
    joined = (np.concatenate([piece.pop(index).values for piece in pieces]) for index in whole)
    return {i: replace(whole[i], values=values) for i, values in zip(whole, joined, strict=True)}
