"""Trip counters and production records, from which a hoist's pace of work is known."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ropedata.measurements.ledger.logs import Production
from ropedata.readers.notes import NotesByFile

_FEWEST_STEPS = 6


def production(rows: pd.DataFrame, notes: NotesByFile) -> Production:
    """One hoist's duty. A file's shifts of one date add up, but overlapping exports do not."""
    columns = ["cycles", "hoisted"]
    totals = rows.groupby(["time", "file"])[columns].sum(min_count=1).groupby("time").max()
    cycles = rows.groupby("time")["cycles"].max().to_numpy(float)
    if not counts_on(cycles):
        file = rows["file"][rows["cycles"].notna()].min()
        notes[file].add(
            f"{file}: its cycles do not count upward as a counter does, so each was taken for the "
            "number of trips since the row before.",
        )
        cycles = totals["cycles"].cumsum().to_numpy(float)
    return Production(totals.index.to_numpy(), cycles, totals["hoisted"].to_numpy(float))


def without_false_counters(readings: pd.DataFrame, notes: NotesByFile) -> pd.DataFrame:
    """Beside a reading, a number of trips that is not a counter's may be of any period."""
    counted = readings.loc[readings["cycles"].notna() & ~readings["repeated"]]
    false = [
        rope for rope, own in counted.groupby("rope")["cycles"] if not counts_on(own.to_numpy())
    ]
    if not false:
        return readings
    for file in counted["file"][counted["rope"].isin(false)].unique():
        notes[file].add(
            f"{file}: its cycles do not count upward as a counter does, and were not used. If they "
            'are the trips since the row before, read the file with a source of kind "duty" too.',
        )
    return readings.assign(cycles=readings["cycles"].mask(readings["rope"].isin(false)))


def counts_on(cycles: NDArray[np.float64]) -> bool:
    """A counter falls only when it rolls over or is reset; a period's count, as often as it rises.

    >>> counts_on(np.array([7.0, 8, 9, 0, 1, 2, 3])), counts_on(np.array([7.0, 8, 6, 7, 7, 9, 8]))
    (True, False)
    """
    steps = np.diff(cycles[~np.isnan(cycles)])
    return len(steps) < _FEWEST_STEPS or bool((steps > 0).sum() > 2 * (steps < 0).sum())
