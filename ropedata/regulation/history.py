"""What has happened to a rope: the tables `ropes`, `ledger`, `idle`, `steps`, `months`."""

from math import ceil, inf, nan

import numpy as np

from ropedata.arrays import Vector
from ropedata.calibration.creep.ropes import UNEXPLAINED, Track
from ropedata.guard import Lookout
from ropedata.models import klykov
from ropedata.regulation.columns import Columns
from ropedata.site import Site
from ropedata.site.kinds import TAKE_UPS


def rope_row(site: Site, track: Track, lookout: Lookout | None) -> dict[str, object]:
    rope, tensions = track.rope, track.rope.log.tensions
    return {
        "rope": rope.name,
        "hoist": site.ropes[rope.name].hoist,
        "rope_type": site.type_of(rope.name),
        "installed": rope.life.installed,
        "removed": rope.life.removed,
        "length_m": rope.duty.length,
        "basis": track.basis,
        "last_reading": rope.readings.time[-1] if track.has_readings else None,
        "clock": track.clock,
        "pace": track.pace,
        "tension_n": tensions.tension[-1] if len(tensions.time) else nan,
        "tension_time": tensions.time[-1] if len(tensions.time) else None,
        "detectable_m": lookout.detectable if lookout else nan,
        "force_n": rope.duty.peak_force,
    }


def ledger(track: Track) -> Columns:
    """Cumulative stretch has every take-up added back. Sudden stretch stays in it."""
    rope, logged = track.rope, track.rope.log.readings
    ages, counted, reason = rope.life.age(logged.time), rope.refused == "", rope.refused.copy()
    derived = np.full((5, len(counted)), nan)
    if track.has_readings:
        derived[:, counted] = _derived(track, ages[counted])
        reason[counted] = track.prepared.bins.reasons(track.member)
    return {
        "time": logged.time,
        "age_months": ages,
        "reading_m": logged.stretch,
        "cumulative_stretch_m": derived[0],
        "fitted_m": derived[1],
        "used": reason == "",
        "reason": reason,
        "file": logged.file,
        "row": logged.row,
        "published_m": derived[2],
        "excess_m": derived[3],
        "work_months": np.where(ages < 0, nan, rope.work.at(ages)),
        "expected_m": derived[4],
        "remark": logged.remark,
    }


def _derived(track: Track, age: Vector) -> tuple[Vector, ...]:
    rope, sums = track.rope, np.zeros((3, len(age) + 1))
    for step in track.steps:
        sums[0 if step.is_stretch else 1 if step.event in TAKE_UPS else 2, step.reading] += (
            step.size
        )
    stretched, taken_up, moved = np.cumsum(sums, axis=1)[:, :-1]
    effects, grown = track.effects(), track.offset + track.stretch(age) + stretched
    total = rope.readings.stretch - effects - moved - taken_up * ~rope.readings.cumulative
    fitted = grown - track.gained(age)
    published = rope.duty.length * rope.duty.amplitude * rope.work.at(age) ** klykov.EXPONENT
    # The published law has no offset, so it starts where the fit does.
    published += stretched + (fitted - stretched - published)[0]
    excess = grown + taken_up + moved
    return (
        total,
        fitted if track.member.accepted else fitted * nan,
        published,
        excess,
        excess + effects,
    )


def idle(track: Track) -> Columns:
    """The spells on record, and those that are planned. One that has not ended has no `end`."""
    work, life = track.rope.work, track.rope.life
    spells = [*work.idle, *work.planned]
    times = [[life.time(age) if age < inf else None for age in spell] for spell in spells]
    start, end = np.array(times, dtype="datetime64[us]").reshape(-1, 2).T
    return {"start": start, "end": end, "planned": np.arange(len(spells)) >= len(work.idle)}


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
        "logged_m": np.array([step.length for step in track.steps]),
    }


def months(track: Track, now: np.datetime64) -> Columns:
    """Service months from the one in which the record starts. The first and last may be partial."""
    life = track.rope.life
    end = float(life.age(now if life.removed is None else min(now, life.removed)))
    month = np.arange(int(track.start) + 1, ceil(end) + 1)
    edges = np.clip(np.concatenate([month[:1] - 1, month]), track.start, end)
    stretch = track.stretch(edges)
    growth, (taken_up, moved, logged) = np.diff(stretch), np.zeros((3, len(month)))
    for step in track.steps:
        if track.start < step.age <= end:
            index = ceil(step.age) - month[0]
            if step.is_stretch:
                growth[index] += step.size
            elif step.event in (*TAKE_UPS, UNEXPLAINED):
                taken_up[index] -= step.size
            else:
                moved[index] += step.size
        if step.event in TAKE_UPS and len(month) and step.age <= end:
            logged[max(ceil(step.age) - month[0], 0)] += step.length
    excess, readings = stretch[1:] + track.level(edges[1:]), track.rope.readings
    times = np.array([life.time(age) for age in edges], dtype="datetime64[us]")
    read = np.searchsorted(track.rope.age, edges[1:], side="right")
    counts = np.diff(read, prepend=0)
    last = np.where(counts > 0, read - 1, -1)  # The place of the filler, for a month with none.
    return {
        "month": month,
        "growth_m": growth,
        "taken_up_m": taken_up,
        "excess_m": excess,
        "start": times[:-1],
        "end": times[1:],
        "partial": np.diff(edges) < 1,
        "opening_m": np.append(stretch[:1] + track.level(edges[:1]), excess)[: len(month)],
        "moved_m": moved,
        "total_growth_m": growth.cumsum(),
        "total_taken_up_m": taken_up.cumsum(),
        "readings": counts,
        "last_reading_time": np.append(readings.time, np.array("NaT", "datetime64[us]"))[last],
        "last_reading_m": np.append(readings.stretch, nan)[last],
        "logged_take_up_m": logged,
    }
