"""What the shape of a log's readings says about how it is kept."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from ropedata.measurements.columns.scoring import Evidence
from ropedata.pipeline.drafting.logs import Log
from ropedata.readers.headers import fold
from ropedata.site.loading import UNANSWERED

_ENOUGH = 10


def judge_readings(logs: Sequence[Log]) -> Iterator[str]:
    """Finds total stretch and clearances, and says what the user should check."""
    books = [log for log in logs if log.kind == "stretch"]
    take_ups = _by_rope(log.take_ups for log in logs)
    # A rope's record may go on in other sheets or files.
    records = _by_rope(log.rows.dropna(subset="stretch") for log in books) if books else {}
    for log in books:
        column, rivals = (match := log.matches["stretch"]).column, match.rivals
        own = {rope: records[fold(rope)] for rope in sorted(log.subjects) if fold(rope) in records}
        falls = any(_mostly_falls(rows["stretch"]) for rows in own.values()) and not rivals
        log.is_from_set_point = falls or "clearance" in column.means
        if log.is_from_set_point:
            yield (
                f"{column.place} {'falls more often than it rises, so it ' * falls}was taken for a "
                "clearance or a stroke, whose limit is a reading and not a stretch."
            )
        drops = [
            drop
            for rope, rows in own.items()
            if fold(rope) in take_ups
            for drop in _drops(rows, take_ups[fold(rope)]["time"], -1 if falls else 1)
        ]
        cut = log.matches.get("cut")
        if cut and cut.evidence < Evidence.WORD and 2 * sum(drops) <= len(drops):
            log.keys["columns"]["cut"] = log.keys["cumulative"] = UNANSWERED
        elif len(drops) > 1 and 4 * sum(drops) <= len(drops) and not rivals:
            log.keys["cumulative"] = True
            yield f"{column.place} does not drop at a take-up, so it was taken for total stretch."
        elif rivals or 2 * sum(drops) < len(drops) or (not drops and "total" in column.means):
            log.keys["cumulative"] = UNANSWERED
        if untouched := [rope for rope in own if fold(rope) not in take_ups]:
            yield (
                f"No cut or adjustment of {', '.join(untouched)} was found. If there were any, add "
                "their list: a drop that nothing explains raises an alarm."
            )


def _by_rope(tables: Iterable[pd.DataFrame]) -> dict[object, pd.DataFrame]:
    rows = pd.concat(tables).sort_values("time", kind="stable", ignore_index=True)
    return dict(iter(rows.groupby(rows["subject"].map(fold))))


def _drops(rows: pd.DataFrame, take_ups: "pd.Series[pd.Timestamp]", sign: int) -> list[bool]:
    """For each take-up between two readings, whether they drop at it.

    This needs no unit, which the user may have yet to give. In a log of total stretch, n take-ups
    are each about the log's range over n + 1, so half of that is a drop that noise will not make.
    """
    days, stretch = rows["time"].dt.normalize(), sign * rows["stretch"].to_numpy()
    inside = sorted({day for day in take_ups.dt.normalize() if days.min() < day < days.max()})
    if not inside:
        return []
    least = np.ptp(np.percentile(stretch, [2, 98])) / (len(inside) + 1) / 2
    drops = []
    for day in inside:
        # A reading of that very day may be from before the take-up, or after.
        around = stretch[days.searchsorted(day) - 1 : days.searchsorted(day, "right") + 1]
        drops.append(bool((np.maximum.accumulate(around) - around).max() > least))
    return drops


def _mostly_falls(stretch: "pd.Series[float]") -> bool:
    steps = np.sign(stretch.diff().dropna())
    return len(steps) >= _ENOUGH and bool(steps.sum() < -2 * np.sqrt(len(steps)))
