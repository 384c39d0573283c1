"""Forecasts, due dates and alarms: when to cut, how much, and when to worry."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import numpy as np
import pandas as pd

from ropedata.calibration.creep.ropes import Track
from ropedata.calibration.creep.specimens import SpecimenFit
from ropedata.guard import Lookout
from ropedata.regulation import history
from ropedata.regulation.alarms import (
    Alarm,
    Published,
    hoist_alarms,
    orphaned_alarms,
    specimen_alarms,
)
from ropedata.regulation.balance import Balance
from ropedata.regulation.columns import Columns, Stack
from ropedata.regulation.dates import end_of, start_of
from ropedata.regulation.forecast import coming_year, outlook
from ropedata.regulation.schedule import RopeSet, TakeUp
from ropedata.regulation.verdict import Judge, Verdict
from ropedata.site import Site
from ropedata.store.schemas import Rows


def regulate(
    judge: Judge,
    as_of: date,
    tracks: Mapping[str, Track],
    lookouts: Mapping[str, Lookout],
    specimens: Sequence[SpecimenFit],
    published: Published,
    others: Sequence[Alarm] = (),
) -> dict[str, Rows]:
    """Every table about ropes and hoists. `others` are alarms that bear on no hoist's state."""
    site, now = judge.site, end_of(judge.site, as_of)
    alarms = specimen_alarms(specimens, start_of(site, as_of), published)
    alarms += [*orphaned_alarms(site, published), *others]
    future = _future(judge, now, tracks, lookouts, published, alarms)
    return _past(site, now, tracks, lookouts) | future


def _future(
    judge: Judge,
    now: np.datetime64,
    tracks: Mapping[str, Track],
    lookouts: Mapping[str, Lookout],
    published: Published,
    others: Sequence[Alarm],
) -> dict[str, Rows]:
    site, alarms, year = judge.site, list(others), coming_year(now)
    verdicts, planned, forecasts = [], list[_PlanRow](), dict[str, Columns]()
    for name, hoist in site.hoists.items():
        ropes = [each for rope in site.ropes_of[name] if (each := outlook(tracks[rope], year))]
        forecasts |= {each.track.rope.name: each.columns for each in ropes}
        balance = Balance.of(site, RopeSet(name, hoist, ropes, now))
        plan = balance.ropes.plan() if ropes else []
        raised = hoist_alarms(site, balance, plan, lookouts, published) if ropes else []
        verdicts.append(judge.verdict(balance, plan, raised))
        alarms += raised
        planned += _plan_rows(balance, plan) if verdicts[-1].has_plan else ()
    return {
        "forecast": Stack({name: forecasts[name] for name in tracks if name in forecasts}, dict),
        "regulation": pd.DataFrame(map(vars, sorted(verdicts, key=Verdict.urgency))),
        "plan": pd.DataFrame(planned, columns=["hoist", "rope", "due", "take_up_m", "imbalance"]),
        "alarms": pd.DataFrame([alarm.row() for alarm in sorted(alarms, key=Alarm.urgency)]),
    }


def _past(
    site: Site, now: np.datetime64, tracks: Mapping[str, Track], lookouts: Mapping[str, Lookout]
) -> dict[str, Rows]:
    ropes = [history.rope_row(site, track, lookouts.get(name)) for name, track in tracks.items()]
    return {
        "ropes": pd.DataFrame(ropes),
        "ledger": Stack(tracks, history.ledger),
        "idle": Stack(tracks, history.idle),
        "steps": Stack(tracks, history.steps),
        "months": Stack(tracks, lambda track: history.months(track, now)),
    }


_PlanRow = tuple[str, str, np.datetime64, float, float]


def _plan_rows(balance: Balance, plan: Sequence[TakeUp]) -> Iterator[_PlanRow]:
    """The first take-up makes good what the measured tensions showed."""
    ropes = balance.ropes
    later = [(each, balance.implied_by(each)) for each in plan[1:]]
    for take_up, imbalance in [balance.equalising(plan[0]), *later]:
        for track, length, off in zip(ropes.tracks, take_up.lengths, imbalance, strict=True):
            if not np.isnan(length):
                yield ropes.name, track.rope.name, take_up.due, length, off
