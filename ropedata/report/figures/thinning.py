"""Which readings of a long log are drawn. Those that are, are drawn as they were read."""

from typing import Any

import numpy as np
import pandas as pd

from ropedata.arrays import Vector
from ropedata.report.figures.chart import day_numbers
from ropedata.wording.contents import Contents, Subject

_MOST_USED, _MOST_LEFT_OUT, _NEWEST = 1500, 2000, 100


def thinned(points: pd.DataFrame, x: Vector, heights: list[Vector], keep: Any = ()) -> pd.DataFrame:
    """The newest rows, those at the places `keep`, and the extremes of each short stretch of `x`.

    Each gauge, and each reason to leave a reading out, is thinned apart from the rest. So every
    doubtful reading stays, unless its reason has thousands.
    """
    if len(points) <= _MOST_USED:
        return points
    kept = np.zeros(len(points), dtype=bool)
    kept[-_NEWEST:] = kept[list(keep)] = True
    used, gauges = (
        points["used"].to_numpy(),
        points["series"].nunique() if "series" in points else 1,
    )
    kinds = points.groupby(list(points.columns.intersection(["series", "reason"])), dropna=False)
    for own in map(np.asarray, kinds.indices.values()):
        most = (_MOST_USED if used[own[0]] else _MOST_LEFT_OUT) // gauges
        if len(own) <= most:
            kept[own] = True
            continue
        along = np.nan_to_num(x[own] - np.fmin.reduce(x[own]))
        bins = (along / (along.max() or 1) * (most // (2 * len(heights)))).astype(int)
        for height in heights:
            values = pd.Series(height[own], own).dropna()
            by_bin = values.groupby(bins[~np.isnan(height[own])])
            kept[by_bin.idxmin()] = kept[by_bin.idxmax()] = True
    return points[kept]


def describe_thinning(points: pd.DataFrame, drawn: pd.DataFrame) -> str:
    """A further sentence for a caption. It is empty if all are drawn."""
    if len(drawn) == len(points):
        return ""
    kept = f" Of {len(points):,} readings, {len(drawn):,} are drawn: the newest,"
    if (~drawn["used"]).sum() == (~points["used"]).sum() > 0:
        kept += " all that were left out,"
    return f"{kept} and the highest and lowest of each short span."


def drawn_readings(contents: Contents, rope: Any) -> pd.DataFrame:
    """Rows of `contents.readings`. Any that raised an alarm is among them."""
    ledger = contents.readings(rope.rope)
    if len(ledger) <= _MOST_USED:
        return ledger
    raised = contents.about("alarms", Subject("rope", rope.rope))["raised"].dt.floor("s")
    residual = ledger["cumulative_stretch_m"] - ledger["fitted_m"]
    heights = [ledger["reading_m"].to_numpy(), residual.to_numpy()]
    alarming = np.flatnonzero(ledger["time"].isin(raised))
    return thinned(ledger, day_numbers(contents, ledger["time"]), heights, alarming)
