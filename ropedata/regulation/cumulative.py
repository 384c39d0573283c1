"""Notices a log of total stretch that was taken for one of excess length, or the reverse.

Total stretch does not drop at a take-up. Read as an excess, it asks for a cut several times too
long, so no length is given until the site file and the log agree.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import median_abs_deviation

from ropedata.arrays import Vector
from ropedata.calibration.creep.ropes import Track
from ropedata.measurements.ledger import Event, Ledger, Readings, RopeLog
from ropedata.models import klykov
from ropedata.regulation.dates import day_at
from ropedata.regulation.forecast import ONE_DAY
from ropedata.regulation.schedule import RopeSet
from ropedata.site import Site
from ropedata.site.kinds import TAKE_UPS

_CLEAR = 4.0
"""Deviations of noise that a take-up must exceed, to be told from no take-up at all."""
_MOST = 2 / 3
"""The part of the take-ups that must agree, since a typo may spoil any one."""
_NEARBY = 6
_FAR, _LONG = 2.0, 30 * ONE_DAY
"""No hoist is worked at twice its tolerance for a month."""
_KEY = "cumulative = true"


@dataclass(frozen=True)
class Mismatch:
    """A log that `is_cumulative`, or is not, against the word of its source."""

    is_cumulative: bool
    since: np.datetime64
    file: str
    message: str


def as_they_behave(site: Site, ledger: Ledger) -> tuple[Ledger, dict[str, Mismatch]]:
    """The ledger with each log marked as its readings show it to be, and the ropes so changed.

    The fit then sees no false slip at each take-up, and its alarms stay true.
    """
    logs, remarks, found = dict(ledger.logs), dict(ledger.remarks), {}
    for rope, log in ledger.logs.items():
        if mismatch := _mismatch(site, rope, log):
            marks = np.full(len(log.readings.time), mismatch.is_cumulative)
            logs[rope] = replace(log, readings=replace(log.readings, cumulative=marks))
            remarks[mismatch.file] = [*remarks.get(mismatch.file, ()), mismatch.message]
            found[rope] = mismatch
    return replace(ledger, logs=logs, remarks=remarks), found


def doubt_about(
    site: Site, ropes: RopeSet, mismatches: Mapping[str, Mismatch]
) -> tuple[np.datetime64, str] | None:
    """Since when, and why, a hoist's readings cannot be trusted for a length to cut."""
    for track in ropes.serving:
        if (mismatch := mismatches.get(track.rope.name)) and mismatch.is_cumulative:
            return mismatch.since, mismatch.message
    read = [track for track in ropes.serving if track.has_readings]
    if not read or not ropes.utilisation(ropes.coming[:, 0]) >= _FAR:
        return None
    since = ropes.beyond_since(_FAR)
    if max(track.rope.readings.time[-1] for track in read) < since + _LONG:
        return None
    seen = f"The readings have been over twice the tolerance since {day_at(site, since)}"
    otherwise = "If the conveyance really hangs that low, shorten the rope now and log that."
    if any(track.rope.readings.cumulative[-1] for track in read):
        cure = f"even less the logged take-ups. With {_KEY}, every take-up must be logged."
    elif any(_has_dropped(track, ropes) for track in read):
        return None
    else:
        cure = (
            f"and have never dropped. If they are total stretch, add {_KEY} to their source in "
            "the site file, and log the take-ups."
        )
    return ropes.beyond_since(1), f"{seen}, {cure} {otherwise}"


def _has_dropped(track: Track, ropes: RopeSet) -> bool:
    """By its steps, which a change of load does not fool, and by the readings themselves."""
    limits, stretch = ropes.hoist.regulation, track.rope.readings.stretch
    least = min(filter(None, [limits.tolerance, limits.rope_tolerance])) / 3
    has_step = any(step.size < -least and step.reading > 0 for step in track.steps)
    return has_step and bool((np.diff(stretch) < -least).any())


def _mismatch(site: Site, rope: str, log: RopeLog) -> Mismatch | None:
    installed = np.datetime64(site.utc(site.ropes[rope].installed).replace(tzinfo=None))
    readings = log.readings[~log.readings.repeated & (log.readings.time > installed)]
    if len(readings.time) < 2 or readings.cumulative.min() != readings.cumulative.max():
        return None
    changes = np.diff(readings.stretch)
    limits = site.hoists[site.ropes[rope].hoist].regulation
    limit = limits.rope_tolerance or limits.tolerance or np.nan
    take_ups = [*_take_ups(log.events, readings, limit)]
    drops = sum(changes[each.gaps].min() < -each.length / 2 for each in take_ups)
    file = str(readings.file[-1])
    if readings.cumulative[0]:
        message = (
            f"The readings of rope {rope} in {file} drop when it is shortened, so they were not "
            f"taken for total stretch. Remove {_KEY} from that source in the site file."
        )
        always_drops = drops >= 2 and drops > _MOST * len(take_ups)
        return Mismatch(False, readings.time[0], file, message) if always_drops else None
    if drops >= (1 - _MOST) * len(take_ups):
        return None

    quiet = np.ones(len(changes), dtype=bool)
    for event in log.events:
        quiet[_gaps(readings, event)] &= not event.moves_reading
    # A drop counts wherever it lies, since a take-up may be misdated.
    drops += (_lasting_drops(changes, min(each.length for each in take_ups) / 2) & quiet).sum()
    creep = np.diff(((readings.time - installed) / ONE_DAY) ** klykov.EXPONENT)
    # Where no one take-up can be judged, a log that has only ever climbed, and far, still can.
    has_climbed = changes.min() > 0 and readings.stretch[-1] >= _FAR * limit
    level = [e.time for e in take_ups if has_climbed or _stays_level(e, changes, creep, quiet)]
    if len(level) <= _MOST * (len(level) + drops):
        return None
    message = (
        f"The readings of rope {rope} in {file} do not drop when it is shortened, as on "
        f"{day_at(site, level[-1])}. If they are total stretch, add {_KEY} to that source in "
        "the site file. If not, the rope slipped or was not shortened: inspect it."
    )
    return Mismatch(True, level[0], file, message)


class _LoggedTakeUp(NamedTuple):
    time: np.datetime64
    length: float
    gaps: slice


def _take_ups(events: Sequence[Event], readings: Readings, limit: float) -> Iterator[_LoggedTakeUp]:
    """Those between two readings. One of unknown length took up a rope that was near its limit."""
    for event in events:
        if event.event in TAKE_UPS and (gaps := _gaps(readings, event)).stop:
            before = readings.stretch[gaps].max()
            usual = min(before, limit) if before > limit / 3 else np.nan
            if (length := usual if np.isnan(event.length) else event.length) > 0:
                yield _LoggedTakeUp(event.time, length, gaps)


def _stays_level(
    take_up: _LoggedTakeUp, changes: Vector, creep: Vector, quiet: NDArray[np.bool_]
) -> bool:
    """Whether there is no drop, where neither noise nor the growth in between could hide one.

    `creep` is the published law's growth in each gap, up to a factor that nearby gaps give.
    """
    usable = np.flatnonzero(quiet & (creep > 0))
    if len(usable) < 2:
        return False
    near = usable[np.argsort(np.abs(usable - take_up.gaps.start))[:_NEARBY]]
    expected = creep * max(changes[near].sum() / creep[near].sum(), 0)
    noise = median_abs_deviation((changes - expected)[usable], scale="normal")
    gaps, length = take_up.gaps, take_up.length
    can_be_seen = length > _CLEAR * noise + expected[gaps].max()
    is_level = abs((changes - expected)[gaps].sum()) < length / 3
    return bool(can_be_seen and is_level and changes[gaps].min() > -length / 4)


def _gaps(readings: Readings, event: Event) -> slice:
    """The gaps between readings that may hold an event. None do if it is not between two."""
    first, end = np.searchsorted(readings.day, [event.day, event.day + 1]).tolist()
    if event.timed and readings.timed[first:end].any():
        first = int(np.searchsorted(readings.time, event.time))
        end = int(np.searchsorted(readings.time, event.time, side="right"))
    return slice(first - 1, end) if first > 0 and end < len(readings.time) else slice(0, 0)


def _lasting_drops(jumps: Vector, least: float) -> NDArray[np.bool_]:
    """Those that no neighbouring jump undoes, as that of a typo would."""
    rises = np.pad(np.maximum(jumps, 0), 1)
    return np.asarray(jumps + np.maximum(rises[:-2], rises[2:]) < -least)
