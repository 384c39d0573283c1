"""What has happened to a rope: the tables `ropes`, `ledger`, `steps` and `months`."""

from math import ceil, nan

import numpy as np

from ropedata.calibration.creep.track import REGULATIONS, UNEXPLAINED, Track
from ropedata.models import klykov
from ropedata.regulation.columns import Columns
from ropedata.site import Site


def rope_row(site: Site, track: Track) -> dict[str, object]:
    rope = track.rope
    return {
        "rope": rope.name,
        "hoist": site.ropes[rope.name].hoist,
        "rope_type": site.type_of(rope.name),
        "installed": rope.life.installed,
        "removed": rope.life.removed,
        "length_m": rope.duty.length,
        "basis": track.basis,
        "last_reading": rope.readings.time[-1] if len(rope.series) else None,
    }


def ledger(track: Track) -> Columns:
    """Cumulative stretch has every take-up added back. Sudden stretch stays in it."""
    rope, logged = track.rope, track.rope.log.readings
    age = rope.life.age(rope.readings.time)
    moved, stretched = np.zeros((2, len(age) + 1))
    for step in track.steps:
        (stretched if step.is_stretch else moved)[step.reading] += step.size
    moved, stretched = np.cumsum(moved)[:-1], np.cumsum(stretched)[:-1]

    fitted = track.offset + track.creep(age) + stretched
    published = rope.duty.length * rope.duty.amplitude * rope.life.creeping(age) ** klykov.EXPONENT
    # The published law has no offset, so it starts where the fit does.
    published += stretched + (fitted - stretched - published)[:1].sum()
    counted = rope.refused == ""
    derived = np.full((4, len(counted)), nan)
    derived[:, counted] = (
        track.corrected() - moved,
        fitted if track.curve.fitted else fitted * nan,
        published,
        track.offset + track.stretch(age) + stretched + moved,
    )
    reason = rope.refused.copy()
    reason[counted] = rope.cells.reasons(track.curve)
    return {
        "time": logged.time,
        "age_months": rope.life.age(logged.time),
        "reading_m": logged.stretch,
        "cumulative_stretch_m": derived[0],
        "fitted_m": derived[1],
        "used": reason == "",
        "reason": reason,
        "file": logged.file,
        "row": logged.row,
        "published_m": derived[2],
        "excess_m": derived[3],
    }


def steps(track: Track) -> Columns:
    ages = np.array([step.age for step in track.steps])
    sizes = np.array([step.size for step in track.steps])
    status = np.array([step.status for step in track.steps], dtype=object)
    before = track.offset + track.stretch(ages) + np.cumsum(sizes) - sizes
    return {
        "time": np.array([track.rope.life.time(age) for age in ages], dtype="datetime64[us]"),
        "event": np.array([step.event for step in track.steps], dtype=object),
        "step_m": np.where(status == "undetermined", nan, sizes),
        "stderr_m": np.array([step.stderr for step in track.steps]),
        "status": status,
        "excess_before_m": np.where(ages > track.start, before, nan),
    }


def months(track: Track, now: np.datetime64) -> Columns:
    """Service months from the one in which the record starts. The first and last may be partial."""
    life = track.rope.life
    end = float(life.age(now if life.removed is None else min(now, life.removed)))
    month = np.arange(int(track.start) + 1, ceil(end) + 1)
    edges = np.clip(np.concatenate([month[:1] - 1, month]), track.start, end)
    growth, taken_up = np.diff(track.stretch(edges)), np.zeros(len(month))
    for step in track.steps:
        if track.start < step.age <= end:
            index = ceil(step.age) - month[0]
            if step.is_stretch:
                growth[index] += step.size
            elif step.event in (*REGULATIONS, UNEXPLAINED):
                taken_up[index] -= step.size
    return {
        "month": month,
        "growth_m": growth,
        "taken_up_m": taken_up,
        "excess_m": track.excess(edges[1:]),
    }
