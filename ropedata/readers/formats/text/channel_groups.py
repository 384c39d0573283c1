"""A logger's text file whose columns run on clocks of their own, as one table for each clock."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ropedata.readers.document import Block, Cells, Flags, Floats, Request, Table, Wanted, listed
from ropedata.readers.headers import CLOCK, Header
from ropedata.readers.notes import Notes


@dataclass(frozen=True)
class Channels:
    """All the columns of the file."""

    request: Request
    headers: Sequence[Header]
    sample: Block
    decimal: str
    markers: tuple[float, ...]
    several_clocks: bool

    def on_one_clock(
        self,
        columns: Sequence[int],
        timed_blocks: Callable[[Wanted, Notes], Iterator[tuple[Block, Floats]]],
        start: datetime | None,
        *,
        time_channel: int | None = None,
        timed: bool = True,
    ) -> Table:
        """The table of these columns. `timed_blocks` gives each block with its rows' seconds.

        Those seconds become a column, unless a `time_channel` holds them or they are not `timed`.
        """
        implicit = timed and time_channel is None

        def blocks(wanted: Wanted, notes: Notes) -> Iterator[Block]:
            # With several clocks, the slower columns end early: the rows below are not theirs.
            asked = {
                column: wanted.get(index, True)
                for index, column in enumerate(columns)
                if index in wanted or self.several_clocks
            }
            for block, seconds in timed_blocks(asked, notes):
                cells = {i: block.columns[c] for i, c in enumerate(columns) if c in asked}
                own = Block(block.rows, cells | {len(columns): seconds})
                keep = np.any([_filled(column) for column in cells.values()], axis=0)
                is_short = self.several_clocks and not keep.all()
                yield own.take(np.flatnonzero(keep)) if is_short else own

        sample = {index: self.sample.columns[column] for index, column in enumerate(columns)}
        clock = len(columns) if implicit else None
        return Table(
            self.request,
            (*(self.headers[column] for column in columns), *[CLOCK] * implicit),
            sample | ({len(columns): np.zeros(1)} if implicit else {}),
            blocks,
            decimal=self.decimal,
            markers=self.markers,
            clock=clock if time_channel is None else columns.index(time_channel),
            start=start,
            positions=columns,
        )


def _filled(cells: Cells) -> Flags:
    if isinstance(cells, np.ndarray):
        return np.asarray(~np.isnan(cells))
    return np.array([cell != "" for cell in listed(cells)], dtype=bool)
