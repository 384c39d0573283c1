"""Leaves out the rows of a tensile test that Klykov's elastic rope does not describe."""

from itertools import product

import numpy as np
import pandas as pd

from ropedata.arrays import Vector
from ropedata.calibration.rigs.method.trial import in_use, leave_out

LEAST_UNLOADING = 0.1
"""Of the range of force. Less may be the machine's noise."""
_SLACK = 0.05
"""Of a specimen's greatest force."""
_SLACK_COMPLIANCE, _FORCE_NOISE = 3.0, 0.005
"""Times that of the taut rope; and of the greatest force."""
_FORCE_SLIP = 0.2
"""Of the force in the rows on each side, or of the test's median force if that is greater."""
_YIELDED = 1.5
"""The tangent compliance at the greatest force, over that of the straight part."""
_SIGNIFICANT = 5.0
"""Standard deviations of the residuals."""
_LEAST_READINGS = 8
_KNEES = np.linspace(0.2, 0.96, 39)
"""Of the range of force."""
_POWERS = 1, 2, 3, 5


def elastic_rows(rows: pd.DataFrame) -> pd.DataFrame:
    rows = leave_out(rows, rows["force"] < 0, "the force is negative")
    return _without_breaks(_without_yield(_without_slack(_without_slips(rows))))


def _without_slips(rows: pd.DataFrame) -> pd.DataFrame:
    """Leave out a lone high force, which every later row would take for one that was borne."""
    columns = rows.groupby("sheet")[["force", "strain"]]
    beside = columns.shift(1).combine(columns.shift(-1), np.maximum)
    usual = beside["force"].clip(lower=rows["force"].median())
    wild = (rows["force"] - beside["force"] > _FORCE_SLIP * usual) & (
        rows["strain"] <= beside["strain"]
    )
    return leave_out(rows, wild, "its force leaps, and the strain does not")


def _without_slack(rows: pd.DataFrame) -> pd.DataFrame:
    """Leave out a spell at next to no force in which the strain moves far more than that force."""
    for _, own in in_use(rows).groupby("sheet"):
        is_slack = own["force"] < _SLACK * (greatest := own["force"].max())
        force, strain = np.ptp(own.loc[~is_slack, ["force", "strain"]].to_numpy(float), axis=0)
        for _, spell in own[is_slack].groupby((~is_slack).cumsum()):
            explained = _SLACK_COMPLIANCE * (np.ptp(spell["force"]) + _FORCE_NOISE * greatest)
            if np.ptp(spell["strain"]) * force > explained * strain:
                slack = rows.index.to_series().isin(spell.index)
                rows = leave_out(rows, slack, "the rope was slack")
    return rows


def _without_yield(rows: pd.DataFrame) -> pd.DataFrame:
    """Leave out all that follows once a specimen has passed its limit of proportionality."""
    for sheet, own in in_use(rows).groupby("sheet"):
        first_loading = own[own["force"] > own["force"].cummax().shift(fill_value=-np.inf)]
        limit = _proportional_limit(*first_loading[["force", "strain"]].to_numpy(float).T)
        force = own["force"].reindex(rows.index, fill_value=0)
        beyond = (rows["sheet"] == sheet) & (force.cummax() > limit)
        rows = leave_out(rows, beyond, "the rope was pulled past its elastic range")
    return rows


def _proportional_limit(force: Vector, strain: Vector) -> float:
    """The knee of the best curve that is straight and then rises as a power. Infinite if none."""
    if force.size < _LEAST_READINGS:
        return np.inf
    share = (force - force[0]) / np.ptp(force)
    curves = []
    for knee, power in product(_KNEES[share[3] <= _KNEES], _POWERS):
        bend = (np.maximum(share - knee, 0) / (1 - knee)) ** power
        design = np.column_stack([np.ones_like(share), share, bend])
        terms = np.linalg.lstsq(design, strain)[0]
        curves.append((np.std(strain - design @ terms), knee, power, *terms))
    if not curves:
        return np.inf
    noise, knee, power, zero, compliance, extra = min(curves)
    softened = compliance + extra * power / (1 - knee) > _YIELDED * compliance > 0
    # Two readings must show it, since the last alone may be a typo.
    departed = (strain - zero - compliance * share)[-2:].min() > _SIGNIFICANT * noise
    return float(force[0] + knee * np.ptp(force)) if softened and departed else np.inf


def _without_breaks(rows: pd.DataFrame) -> pd.DataFrame:
    """Leave out a last fall of force that would pass for unloading, and is not.

    The rope has broken or the extensometer is off if the force falls to nothing with no reading
    on the way down, or if it falls and the strain never does.
    """
    used, sheet = in_use(rows).reindex(rows.index), rows["sheet"]
    share = used["force"] / used["force"].groupby(sheet).transform("max")
    taut = share.where(share > _SLACK).groupby(sheet)
    ended = taut.bfill().isna() & (taut.ffill() > 1 - LEAST_UNLOADING)
    rows = leave_out(rows, ended, "the force fell to nothing in one step, as at a break")
    at_peak = used["strain"].where(share == 1).groupby(sheet).ffill()
    least_since = used["strain"][::-1].groupby(sheet).cummin()[::-1]
    parting = (share < 1 - LEAST_UNLOADING) & (least_since > at_peak)
    return leave_out(rows, parting, "the force fell while the strain grew, as at a break")
