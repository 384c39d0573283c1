"""A creep test is one specimen under one load: the first stage, where the load is changed."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ropedata.measurements.batch import TIME, Batch
from ropedata.measurements.rows.timeline import by_subject
from ropedata.readers.document import Floats, Table
from ropedata.readers.notes import Notes, quoted

# A load that moves by this share of itself, and by this many times its noise, has been changed.
_CHANGE = 0.03
_NOISE_MARGIN = 5
# A stage has some rows, and is neither the load's first rise nor a seating load.
_FEWEST_ROWS = 5
_LEAST_DURATION = 0.01
_LEAST_LOAD = 0.15
# The correlation with time of a load that is being raised, and not held.
_RAMP = 0.95


def first_stages(batch: Batch, table: Table, notes: Notes) -> Batch:
    """The rows of each specimen's first held load, with time counted from when it came on."""
    if "load" not in batch.values:
        return batch
    kept, times = np.ones(len(batch), dtype=bool), batch[TIME].copy()
    for subject, own in by_subject(batch):
        loaded = own[~np.isnan(batch["load"][own])]
        loaded = loaded[np.argsort(times[loaded], kind="stable")]
        stage = _first_stage(times[loaded], abs(batch["load"][loaded]))
        if stage is None:
            continue
        rows, load = batch.rows[loaded], f"the load on {quoted(subject)}"
        if stage.stop < len(loaded):
            later = own[times[own] >= times[loaded[stage.stop]]]
            kept[later] = False
            notes.add(
                f"{table.where}, {table.row_word} {rows[stage.stop]}: {load} changes here. The "
                f"first stage is the test, so the {len(later)} rows from here on were left out."
            )
        if stage.start:
            start = times[loaded[stage.start - 1]]
            kept[own[times[own] <= start]] = False
            times[own] -= start
            notes.add(
                f"{table.where}, {table.row_word} {rows[stage.start]}: {load} is fully on from "
                "here. Earlier rows were left out, and time was counted from the last of them."
            )
    return batch.updated({TIME: times}).take(kept)


def is_pulled(time: Floats, load: Floats) -> bool:
    """Whether the load is still being raised through what would be its first stage."""
    known = np.flatnonzero(np.isfinite(time + load))
    known = known[np.argsort(time[known], kind="stable")]
    time, load = time[known], abs(load[known])
    if not load.any() or np.ptp(load) < load.max() / 2 or not (stage := _first_stage(time, load)):
        return False
    time, load = time[stage], load[stage]
    is_changed = np.ptp(load) > _CHANGE * load.mean() and np.ptp(time) > 0
    return bool(is_changed and np.corrcoef(time, load)[0, 1] > _RAMP)


def note_restarts(batch: Batch, table: Table, notes: Notes) -> None:
    """A subject's time starts afresh where two specimens bear one name."""
    for _, own in by_subject(batch):
        # Rows that an overlapping export repeats are no second specimen.
        points = np.rec.fromarrays([batch[TIME][own], batch["strain"][own]])
        own = own[np.sort(np.unique(points, return_index=True)[1])]
        time = batch[TIME][own]
        back = np.flatnonzero(np.diff(time) < 0) + 1
        runs = np.split(time, back)
        if (
            len(back)
            and min(map(len, runs)) >= _FEWEST_ROWS
            and runs[1][0] < np.median(runs[0]) < runs[1][-1]
        ):
            notes.add(
                f"{table.where}, {table.row_word} {batch.rows[own[back[0]]]}: the time starts "
                "again here, but the rows were read as one curve. If they are of another specimen, "
                'name the column that says so with columns = { specimen = "…" } for this source.',
                is_problem=True,
            )


def _first_stage(time: Floats, load: Floats) -> slice | None:
    if len(load) < _FEWEST_ROWS:
        return None
    # A running median passes over a spike, and leaves a step where it is.
    smooth = np.median(sliding_window_view(np.pad(load, 2, mode="edge"), 5), axis=1)
    # The median size of a difference is 0.95 standard deviations of white noise.
    noise = _NOISE_MARGIN * float(np.median(abs(np.diff(load)))) / 0.95
    held = np.flatnonzero(smooth >= _LEAST_LOAD * smooth.max())
    start = int(held[0])
    while start < len(load):
        stop = _end_of_level(smooth, start, smooth[start], noise)
        is_long = time[stop - 1] - time[start] >= _LEAST_DURATION * (time[-1] - time[0])
        if stop - start >= _FEWEST_ROWS and is_long and smooth[start] >= _LEAST_LOAD * smooth.max():
            level = float(np.median(smooth[start:stop]))
            first = int(np.argmax(abs(smooth[:stop] - level) <= max(_CHANGE * level, noise)))
            middle = start + int(np.argmin(abs(smooth[start:stop] - level)))
            return slice(first, _end_of_level(smooth, middle, level, noise))
        start = stop
    return None


def _end_of_level(load: Floats, start: int, level: float, noise: float) -> int:
    away = abs(load[start:] - level) > max(_CHANGE * level, noise)
    return start + int(away.argmax()) if away.any() else len(load)
