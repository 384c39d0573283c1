"""What the archive keeps of a running log: for each period, or day, of each file, one piece."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

import numpy as np
import pyarrow as pa

from ropedata.arrays import Vector
from ropedata.measurements.batch import TIME, Batch
from ropedata.measurements.columns.roles import GAUGE

HOLDS, RANGE = "holds", "strain_range"


class Holds(IntEnum):
    """What a row of a piece is. Its rows come in this order."""

    START = 0
    SAMPLE = 1
    CYCLES = 2  # Each gauge's column has its count of the row's range.
    RESIDUE = 3  # Each gauge's column has its next reversal that closed no cycle.
    END = 4


@dataclass(frozen=True, eq=False)
class Piece:
    """`samples` are the excerpts. `counts` of the `ranges`, and `residues` are by gauge."""

    start: np.datetime64
    end: np.datetime64
    samples: Batch
    ranges: Vector
    counts: Mapping[str, Vector]
    residues: Mapping[str, Vector]

    def rows(self, first_row: int) -> Batch:
        longest = max(map(len, self.residues.values()), default=0)
        padded = {
            name: np.pad(each, (0, longest - len(each)), constant_values=np.nan)
            for name, each in self.residues.items()
        }

        def part(holds: Holds, count: int, time: np.datetime64, **values: Vector) -> Batch:
            labels = {TIME: np.full(count, time), HOLDS: np.full(count, holds.value)}
            return Batch(np.full(count, first_row), labels | values)

        return Batch.join(
            [
                part(Holds.START, 1, self.start),
                self.samples.updated({HOLDS: np.full(len(self.samples), Holds.SAMPLE.value)}),
                part(
                    Holds.CYCLES, len(self.ranges), self.end, **{RANGE: self.ranges}, **self.counts
                ),
                part(Holds.RESIDUE, longest, self.end, **padded),
                part(Holds.END, 1, self.end),
            ]
        )


def pieces_in(table: pa.Table) -> Iterator[Piece]:
    """Of an archived file. One that was read before its source had a period has none."""
    if HOLDS not in table.column_names:
        return
    names = [name for name in table.column_names if name != "subject"]
    columns = {name: table[name].to_numpy() for name in names}
    holds, ranges = columns.pop(HOLDS), columns.pop(RANGE)
    whole = Batch(columns.pop("row"), columns)
    gauges, times = [name for name in columns if name.startswith(GAUGE)], whole[TIME]
    for start, stop in pairwise([*np.flatnonzero(holds == Holds.START), len(holds)]):
        edges = start + np.searchsorted(holds[start:stop], [*Holds][1:])
        samples, cycles, residue = (slice(*pair) for pair in pairwise(edges))
        counts, residues = ({g: whole[g][rows] for g in gauges} for rows in (cycles, residue))
        yield Piece(
            times[start], times[stop - 1], whole.take(samples), ranges[cycles], counts, residues
        )
