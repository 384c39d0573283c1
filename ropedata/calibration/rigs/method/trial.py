"""What a rig calibration is given, and the passes that its rows fall into."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ropedata.arrays import Vector
from ropedata.errors import FitError
from ropedata.site import Source

_DEAD_BAND = 0.1
"""Of a test's range: a smaller retreat is noise, and not a new pass."""


@dataclass(frozen=True)
class Trial:
    """One file of a test: its measured table, in SI and in test order."""

    file: str
    source: Source
    rows: pd.DataFrame


def stack(trials: Sequence[Trial], along: str) -> pd.DataFrame:
    """The trials' rows end to end, less those that lack a value for one of the kind's roles.

    `x` copies the column `along`, `trial` and `sheet` number the files and their tables, and
    `reason` is empty until a row is left out.
    """
    roles = [column.role for column in trials[0].source.declared.columns if not column.optional]
    rows = pd.concat(
        [trial.rows.assign(file=trial.file, trial=index) for index, trial in enumerate(trials)]
    )
    rows = rows.dropna(subset=roles).reset_index(drop=True)
    new_sheet = (rows["trial"].diff() != 0) | (rows["row"].diff() < 0)
    return rows.assign(x=rows[along], sheet=new_sheet.cumsum(), reason="")


def with_passes(rows: pd.DataFrame) -> pd.DataFrame:
    """`rows` with a `run` that lasts until `x` starts afresh, and a `pass` until it turns round."""
    used = in_use(require_readings(rows))
    x, new_sheet = used["x"].to_numpy(float), (used["sheet"].diff() != 0).to_numpy()
    sheets = np.split(x, np.flatnonzero(new_sheet)[1:])
    new_run = new_sheet | np.concatenate([_restarts(sheet) for sheet in sheets])
    runs = np.split(x, np.flatnonzero(new_run)[1:])
    new_pass = new_run | np.concatenate([reversals(run) for run in runs])
    labels = pd.DataFrame({"run": new_run.cumsum(), "pass": new_pass.cumsum()}, index=used.index)
    return rows.join(labels.reindex(rows.index, method="ffill", fill_value=1))


def in_use(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["reason"] == ""]


def require_readings(rows: pd.DataFrame) -> pd.DataFrame:
    """`rows`, numbered from 0, if any of them can be used."""
    if in_use(rows).empty:
        causes = "; ".join(rows["reason"].unique()) or "each row lacks a value"
        raise FitError(f"no reading can be used ({causes}). Check the columns and their units.")
    return rows.reset_index(drop=True)


def leave_out(rows: pd.DataFrame, where: "pd.Series[bool]", reason: str) -> pd.DataFrame:
    """`rows` with a reason against those `where` says. The first reason given stands."""
    return rows.assign(reason=rows["reason"].mask(where & (rows["reason"] == ""), reason))


def _restarts(x: Vector) -> NDArray[np.bool_]:
    """Where a rising test drops in one step to rise again: its way down was not recorded."""
    steps = np.diff(x, prepend=x[:1])
    if not (steps > 0).any():
        return np.zeros(x.size, dtype=bool)
    fall = max(2 * np.median(steps[steps > 0]), np.ptp(x) / 4)
    level = np.pad(steps, 1) > -_DEAD_BAND * fall
    restarts: NDArray[np.bool_] = (steps < -fall) & level[:-2] & level[2:]
    return restarts


def reversals(x: Vector) -> NDArray[np.bool_]:
    """The first row after each turning point."""
    after = np.zeros(x.size, dtype=bool)
    band = _DEAD_BAND * np.ptp(x)
    direction, furthest = 0.0, 0
    for index, value in enumerate(x):
        moved = value - x[furthest]
        if moved * direction > 0:
            furthest = index
        elif abs(moved) > band:
            after[furthest + 1] = direction != 0
            direction, furthest = np.sign(moved), index
    return after
