"""Gauges on the rope: each reading as a share of the reading when that turn was laid."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ropedata.calibration.results import Check
from ropedata.calibration.rigs.gauges import read_gauges
from ropedata.calibration.rigs.method.faults import DEAD, Fault, left_out
from ropedata.calibration.rigs.method.trial import Trial, in_use, leave_out, require_readings

_UNREAD = Fault(
    "it lacks a reading when its turn was laid, or any after that", "Check the number of its turn."
)
_LEAST_SIGNAL = 5.0
"""Times its change from one row to the next: what a gauge on a taut rope reads."""


def read_turns(trials: Sequence[Trial], rows: pd.DataFrame, notes: list[Check]) -> pd.DataFrame:
    """Points whose `x` counts the later turns, from 1. `laying` labels each stay on the drum."""
    points = read_gauges(trials, rows, ("turn-tension",), notes)
    gauges = []
    for name, own in points.groupby("series", sort=False):
        later = np.rint(rows["turns"] - own["turn"].iloc[0])
        off_drum = (later < 0) & (rows["reason"] == "")
        laying = (off_drum | (rows["run"].diff() != 0)).cumsum()
        own = own.assign(x=later[own["state"]].to_numpy(), laying=laying[own["state"]].to_numpy())
        on_drum = own["measured"][own["x"] >= 0]
        if dead := abs(on_drum.median()) < _LEAST_SIGNAL * on_drum.diff().abs().median():
            notes.append(left_out("gauge", str(name), DEAD))
            own = own.assign(reason=DEAD.what)
        when_laid = own["measured"].where((own["x"] == 0) & (own["measured"] != 0))
        own = own.assign(
            measured=own["measured"] / when_laid.groupby(own["laying"]).transform("first")
        )
        own = own[own["x"] > 0]
        own = leave_out(own, own["measured"].isna(), "its laying was not read")
        if in_use(own).empty and not dead:
            notes.append(left_out("gauge", str(name), _UNREAD))
        gauges.append(own)
    return require_readings(
        pd.concat(gauges).assign(quantity="share of its tension that a turn keeps")
    )
