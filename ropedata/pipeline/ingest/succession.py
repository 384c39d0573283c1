"""Tells what became of archived rows: edited, moved, dropped off the start of their log, or lost.

Each wrong answer would lose readings or count them twice. The rows of a log are known by subject,
time and event, and those of a test by their values.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

# The shares of a file's rows that must keep their values for it to be the same file.
_MOST, _NEARLY_ALL = 0.5, 0.9
IDENTITY = ["subject", "time", "event"]


@dataclass(frozen=True)
class Departed:
    """Rows that a log no longer has, by their index in its old table.

    Those `kept` stay in use, and those `lost` must be reported. A rope that has vanished from a
    log is both.
    """

    kept: pd.Index
    lost: pd.Index


def departed(before: pd.DataFrame, after: pd.DataFrame) -> Departed:
    """What a change to a log took away. A row that was corrected is not among it."""
    shared = [name for name in before.columns if name in after.columns]
    values = [name for name in shared if name != "time"]
    gone, added = _unmatched(before.drop_duplicates(shared), after.drop_duplicates(shared), shared)
    if len(gone) == len(before) and _was_redated(before, after, values):
        return Departed(gone.index[:0], gone.index[:0])
    gone, added = _unmatched(gone, added, ["subject", "time"])
    gone, added = _unmatched(gone, added, [name for name in shared if name != "subject"])
    # A rolling export adds only later rows, so an earlier one with the same values was redated.
    is_later = added["time"] > before["time"].max()
    gone, _ = _unmatched(gone, added[~is_later], values)

    # A rope's first event may be recent, so events age out only at the start of the whole log.
    is_aged = gone["time"] <= after["time"].min()
    is_orphan = pd.Series(False, gone.index)
    if "event" not in shared:
        starts = after.groupby("subject")["time"].min().reindex(gone["subject"])
        is_aged |= gone["time"] <= starts.set_axis(gone.index)
        is_orphan = ~gone["subject"].isin(after["subject"])
    lost, _ = _unmatched(gone[~is_aged], added[is_later], values)
    return Departed(gone.index[is_aged | is_orphan], lost.index)


def counterparts(rows: pd.DataFrame, others: pd.DataFrame) -> "pd.Series[bool]":
    """Which rows of a log have one in `others`, with whatever values."""
    return _are_among(rows, others, rows.columns.intersection(IDENTITY))


def copies(rows: pd.DataFrame, others: pd.DataFrame) -> "pd.Series[bool]":
    """Which rows of a log `others` also hold, perhaps as corrected.

    Where most counterparts differ in value, they are other readings of the same days.
    """
    numbers = rows.select_dtypes(float).columns.intersection(others.columns)
    unchanged = _are_among(rows, others, rows.columns.intersection(IDENTITY).union(numbers))
    paired = counterparts(rows, others)
    return paired if unchanged.sum() >= _MOST * paired.sum() else unchanged


def is_same_test(rows: pd.DataFrame, others: pd.DataFrame) -> bool:
    """Whether `others` carry on a test. A specimen's name is its file's, and says nothing."""
    unchanged = _are_among(rows, others, rows.columns.drop("subject"))
    return bool(unchanged.mean() >= _NEARLY_ALL)


def _was_redated(before: pd.DataFrame, after: pd.DataFrame, values: list[str]) -> bool:
    """Whether most rows have their old values in their old order, as when a year is put right.

    A log that is begun afresh may repeat the values of a steady rope by chance. So if its readings
    are all later, nearly all must agree, and they must vary.
    """
    count = min(len(before), len(after))
    old, new = (_hashes(each[values][:count]).to_numpy() for each in (before, after))
    same = old[old == new]
    if "event" in values or after["time"].min() <= before["time"].max():
        return len(same) >= _MOST * len(before)
    varies = len(np.unique(same)) >= before["subject"].nunique() + 2
    return varies and len(same) >= _NEARLY_ALL * len(before)


def _are_among(rows: pd.DataFrame, others: pd.DataFrame, columns: pd.Index) -> "pd.Series[bool]":
    return _hashes(rows[columns]).isin(_hashes(others.reindex(columns=columns)))


def _unmatched(
    one: pd.DataFrame, other: pd.DataFrame, columns: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """What is left of each, once rows that agree in `columns` have been paired off one to one."""
    left, right = (
        pd.MultiIndex.from_arrays([keys, keys.groupby(keys).cumcount()])
        for keys in (_hashes(one[columns]), _hashes(other[columns]))
    )
    return one[~left.isin(right)], other[~right.isin(left)]


def _hashes(rows: pd.DataFrame) -> "pd.Series[int]":
    return pd.util.hash_pandas_object(rows, index=False)
