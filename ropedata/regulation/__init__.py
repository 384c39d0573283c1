"""Forecasts, due dates and alarms: when to cut, how much, and when to worry."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
import pandas as pd

from ropedata.calibration.creep.rope_series import naive
from ropedata.calibration.creep.specimens import SpecimenFit
from ropedata.calibration.creep.track import Track
from ropedata.regulation import history
from ropedata.regulation.alarms import Alarm, hoist_alarms, specimen_alarms
from ropedata.regulation.columns import stack
from ropedata.regulation.forecast import outlook
from ropedata.regulation.schedule import Rigging
from ropedata.regulation.verdict import Verdict, judge
from ropedata.site import Site


def regulate(
    site: Site,
    as_of: date,
    tracks: Mapping[str, Track],
    specimens: Sequence[SpecimenFit],
    tested_types: Sequence[str],
) -> dict[str, pd.DataFrame]:
    """Every table about ropes and hoists. `tested_types` have moduli from a tensile test."""
    now = naive(site.end_of(as_of))
    return _ahead(site, now, tracks, specimens, tested_types) | {
        "ropes": pd.DataFrame([history.rope_row(site, track) for track in tracks.values()]),
        "ledger": stack((name, history.ledger(track)) for name, track in tracks.items()),
        "steps": stack((name, history.steps(track)) for name, track in tracks.items()),
        "months": stack((name, history.months(track, now)) for name, track in tracks.items()),
    }


def _ahead(
    site: Site,
    now: np.datetime64,
    tracks: Mapping[str, Track],
    specimens: Sequence[SpecimenFit],
    tested_types: Sequence[str],
) -> dict[str, pd.DataFrame]:
    outlooks = {name: found for name, track in tracks.items() if (found := outlook(track, now))}
    verdicts, planned, alarms = [], [], specimen_alarms(specimens)
    for name, hoist in site.hoists.items():
        ropes = [rope for rope in site.ropes_of[name] if rope in outlooks]
        rigging = Rigging(name, hoist, [outlooks[rope] for rope in ropes], now)
        tolerance = hoist.regulation.tolerance
        plan = rigging.plan(tolerance) if ropes and tolerance else []
        raised = list(hoist_alarms(site, rigging, plan)) if ropes else []
        tested = [each for each in tested_types if each in map(site.type_of, ropes)]
        verdicts.append(judge(rigging, plan, raised, tested))
        alarms += raised
        planned += [
            (name, rope, each.due, take_up, imbalance)
            for each in (plan if verdicts[-1].has_plan else ())
            for rope, take_up, imbalance in zip(ropes, each.take_up, each.imbalance, strict=True)
            if not np.isnan(take_up)
        ]
    return {
        "forecast": stack((name, each.columns) for name, each in outlooks.items()),
        "regulation": pd.DataFrame(map(vars, sorted(verdicts, key=Verdict.urgency))),
        "plan": pd.DataFrame(planned, columns=["hoist", "rope", "due", "take_up_m", "imbalance"]),
        "alarms": pd.DataFrame([alarm.row() for alarm in sorted(alarms, key=Alarm.urgency)]),
    }
