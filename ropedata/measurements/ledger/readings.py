"""Every file's readings in one order, whatever their order in the files."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ropedata.measurements.ledger.events import SAME_LENGTH
from ropedata.readers.notes import NotesByFile

_SAME_LOAD = 0.05
_CONFLICTS_SHOWN = 3


def ordered_readings(rows: pd.DataFrame, events: pd.DataFrame, notes: NotesByFile) -> pd.DataFrame:
    """Readings by rope and time, with copies marked `repeated` and conflicts reported.

    Two readings of one date may lie either side of an event. The higher is then taken to come
    first, unless the event was an emergency.
    """

    def on_day_of(chosen: pd.DataFrame) -> NDArray[np.bool_]:
        days = pd.MultiIndex.from_frame(rows[["rope", "day"]])
        return days.isin(pd.MultiIndex.from_frame(chosen[["rope", "day"]]))

    rows = rows.iloc[np.lexsort((rows["time"], rows["rope"]))]
    if not _ties(rows).any():
        return rows.assign(repeated=False)
    rising = on_day_of(events[events["event"] == "emergency"])
    rows = rows.assign(rank=np.where(rising, 1, -1) * np.round(rows["stretch"] / SAME_LENGTH))
    same = ["rope", "time", "rank"]
    rows = rows.sort_values([*same, "load", "temperature", "file", "row"])
    # A value written twice in one file was measured twice. In another file it is a copy.
    occurrence = rows.groupby([*same, "file"])["row"].rank(method="dense")
    repeated = rows[same].assign(occurrence=occurrence).duplicated()
    before = rows.shift()
    rows = rows.assign(repeated=repeated, other_file=before["file"], other_row=before["row"])
    differs = rows["rank"] != before["rank"]
    reloaded = (rows["load"] - before["load"]).abs() > _SAME_LOAD * rows["load"]
    conflicts = rows[_ties(rows) & differs & ~reloaded & ~on_day_of(events)]
    for file, found in conflicts.groupby("file"):
        for each in found.head(_CONFLICTS_SHOWN).itertuples():
            notes[file].add(
                f"{file}, row {each.row}: rope {each.subject} has a different stretch for the same "
                f"time in {each.other_file}, row {each.other_row:.0f}. Both were kept; delete the "
                f"wrong one. ({len(found)} such in this file.)"
            )
    return rows


def _ties(rows: pd.DataFrame) -> "pd.Series[bool]":
    return (rows["rope"].diff() == 0) & (rows["time"] == rows["time"].shift())
