"""Gauges on the rope: each reading as a share of the reading when that turn was laid."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ropedata.calibration.results import Check
from ropedata.calibration.rigs.gauges import read_gauges
from ropedata.calibration.rigs.rig import require_readings
from ropedata.calibration.rigs.screening import left_out
from ropedata.calibration.rigs.trial import Trial, leave_out


def read_turns(trials: Sequence[Trial], rows: pd.DataFrame, notes: list[Check]) -> pd.DataFrame:
    """Points whose `x` counts the later turns, from 1. `laying` labels each stay on the drum."""
    points = read_gauges(trials, rows, ("turn-tension",), notes)
    gauges = []
    for name, own in points.groupby("series", sort=False):
        later = np.rint(rows["turns"] - own["turn"].iloc[0])
        laying = ((later < 0) | (rows["run"].diff() != 0)).cumsum()
        own = own.assign(x=later[own["state"]].to_numpy(), laying=laying[own["state"]].to_numpy())
        when_laid = own["measured"].where((own["x"] == 0) & (own["measured"] != 0))
        own = own.assign(
            measured=own["measured"] / when_laid.groupby(own["laying"]).transform("first")
        )
        own = own[own["x"] > 0]
        own = leave_out(own, own["measured"].isna(), "its laying was not read")
        if not (own["reason"] == "").any():
            fault = "it lacks a reading when its turn was laid, or any after that"
            notes.append(left_out("gauge", str(name), fault, "Check the number of its turn."))
        gauges.append(own)
    return require_readings(
        pd.concat(gauges).assign(quantity="share of its tension that a turn keeps")
    )
