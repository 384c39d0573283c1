"""The alarms: what was seen, since when, and what to do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC
from math import isnan
from zoneinfo import ZoneInfo

import numpy as np

from ropedata.calibration.creep.specimens import SpecimenFit
from ropedata.calibration.creep.track import Step, Track
from ropedata.calibration.results import SubjectKind
from ropedata.regulation.forecast import ONE_DAY
from ropedata.regulation.schedule import Regulation, Rigging, held_since
from ropedata.site import Site
from ropedata.units import DAY, MONTH

_FRESH_DEVIATIONS = 3.0
_FRESH_IMBALANCE = 1.2
_ACKNOWLEDGE = 'then log an "inspected" event'


@dataclass(frozen=True)
class Alarm:
    """A row of `alarms`. One that `voids` the forecast stops it until it is acknowledged."""

    subject: str
    subject_kind: SubjectKind
    alarm: str
    since: np.datetime64 | None
    acknowledged: bool
    message: str
    voids: bool = False

    def urgency(self) -> tuple[bool, bool]:
        return self.acknowledged, not self.voids

    def row(self) -> dict[str, object]:
        return {column: value for column, value in vars(self).items() if column != "voids"}


def specimen_alarms(fits: Sequence[SpecimenFit]) -> list[Alarm]:
    alarms = []
    for fit in fits:
        if fit.onset is not None:
            specimen = fit.prepared.specimen
            when = f"{fit.onset * MONTH / 3600:.3g} h" if specimen.time_unit else f"{fit.onset:.3g}"
            message = (
                f"Creep has been speeding up since time {when}, as it does before rupture. Only "
                "earlier readings were fitted: do not forecast from them."
            )
            alarms.append(Alarm(specimen.name, "specimen", "accelerating", None, False, message))
    return alarms


def hoist_alarms(site: Site, rigging: Rigging, plan: Sequence[Regulation]) -> Iterator[Alarm]:
    yield from _imbalance(rigging, site.zone)
    serving = {track.rope.name for track in rigging.serving}
    for index, track in enumerate(rigging.tracks):
        if track.rope.name in serving:
            watch = _Watch(track, rigging, site.zone)
            yield from watch.accelerating()
            for step in track.steps:
                yield from watch.sudden(step)
            yield from watch.stale()
            coming = [(each.due, each.take_up[index]) for each in plan]
            yield from watch.spare_length(site.ropes[track.rope.name].spare_length, coming)


@dataclass(frozen=True)
class _Watch:
    track: Track
    rigging: Rigging
    zone: ZoneInfo

    def accelerating(self) -> Iterator[Alarm]:
        track, departure = self.track, self.track.departure
        if track.onset is None:
            return
        since = self.track.rope.life.time(track.onset)
        seen = f"Stretch has been speeding up since {_date(since, self.zone)}"
        if departure and track.curve.fitted:
            seen += f", and is {_mm(departure.smooth[-1])} beyond the rope's own curve"
        message = f"{seen}. Ropes do this before they fail. Inspect it now, {_ACKNOWLEDGE}."
        yield self._alarm("accelerating", since, message, self._has_run_on(), voids=True)

    def sudden(self, step: Step) -> Iterator[Alarm]:
        if not (step.is_unexplained or step.is_stretch):
            return
        since, fresh = self.track.rope.life.time(step.age), self._came_after_inspection(step)
        day, size = _date(since, self.zone), _mm(abs(step.size))
        if step.is_unexplained:
            message = (
                f"The rope lengthened by {size} around {day}, and no event explains it. Inspect "
                f"it and its fixings for slip or overload, {_ACKNOWLEDGE}."
                if step.is_stretch
                else f"The reading fell by {size} around {day}, with no event logged. If the "
                "rope was cut or adjusted, log that, or correct its date in the log."
            )
            yield self._alarm("unexplained-step", since, message, fresh, step.is_stretch)
        strain = step.size / self.track.rope.duty.length
        limit = self.rigging.hoist.regulation.emergency_limit
        if step.is_stretch and strain >= limit:
            message = (
                f"One event on {day} stretched the rope by {size}, which is {strain:.2%} of its "
                f"length; the limit is {limit:.2%}. Have it examined for discard, {_ACKNOWLEDGE}."
            )
            yield self._alarm("emergency-stretch", since, message, fresh, voids=True)

    def stale(self) -> Iterator[Alarm]:
        times, now = self.track.rope.readings.time, self.rigging.now
        wait = np.timedelta64(round(self.rigging.hoist.regulation.stale_after), "s")
        if len(times) and now > times[-1] + wait:
            message = (
                f"There has been no reading since {_date(times[-1], self.zone)}, so a fault would "
                "go unseen. Measure the rope, or mend the export of its log."
            )
            inspected = _inspected(self.track)
            fresh = inspected is not None and bool(now > inspected + wait)
            yield self._alarm("stale", times[-1] + wait, message, fresh)

    def spare_length(
        self, spare: float | None, coming: Sequence[tuple[np.datetime64, float]]
    ) -> Iterator[Alarm]:
        if spare is None:
            return
        past = [
            (self.track.rope.life.time(step.age), _rope_removed(step)) for step in self.track.steps
        ]
        past = [each for each in past if each[1]]
        removals = [(due, max(length, 0)) for due, length in [*past, *coming] if not isnan(length)]
        left = spare - np.cumsum([length for _, length in removals])
        if (left >= 0).all():
            return
        runs_out = removals[int(np.argmax(left < 0))][0]
        since = max(runs_out - 365 * ONE_DAY, self.track.rope.life.installed)
        left_now = spare - sum(length for _, length in past)
        message = (
            f"{max(left_now, 0):.2f} m of spare rope is left, and the coming year's cuts need "
            f"{left_now - left[-1]:.2f} m. It runs out on {_date(runs_out, self.zone)}: take up "
            "by adjustment, or plan the rope's change."
        )
        inspected = _inspected(self.track)
        fresh = inspected is not None and any(time > inspected for time, _ in past)
        yield self._alarm("spare-length", since, message, fresh)

    def _came_after_inspection(self, step: Step) -> bool:
        """An inspection cannot acknowledge what had not yet happened, or had not yet shown."""
        rope = self.track.rope
        if step.event == "emergency":  # A date alone does not say that it came after the event.
            inspected, shown = _inspected(self.track, whole_day=False), rope.life.time(step.age)
        else:  # It takes a second reading to tell a step from a typo.
            inspected, shown = _inspected(self.track), rope.readings.time[step.reading :][:2][-1]
        return inspected is not None and bool(inspected < shown)

    def _has_run_on(self) -> bool:
        """Whether the rope has left its curve by still more since it was last inspected."""
        inspected, departure = _inspected(self.track), self.track.departure
        if inspected is None or departure is None:
            return False
        later = departure.age > self.track.rope.life.age(inspected)
        if not later.any():
            return False
        then = departure.smooth[~later][-1:].sum()
        rise = np.median(departure.measured[later][-3:]) - then
        return bool(rise > _FRESH_DEVIATIONS * self.track.curve.noise.total)

    def _alarm(
        self,
        alarm: str,
        since: np.datetime64,
        message: str,
        fresh: bool = False,
        voids: bool = False,
    ) -> Alarm:
        inspected = _inspected(self.track)
        acknowledged = inspected is not None and bool(inspected >= since) and not fresh
        if inspected is not None and acknowledged:
            message = f"Acknowledged on {_date(inspected, self.zone)}. It said: {message}"
        return Alarm(self.track.rope.name, "rope", alarm, since, acknowledged, message, voids)


def _imbalance(rigging: Rigging, zone: ZoneInfo) -> Iterator[Alarm]:
    limit = rigging.hoist.regulation.imbalance
    if limit is None:
        return
    now = np.nan_to_num(rigging.imbalance(rigging.excess[:, 0]))
    worst = int(np.abs(now).argmax())
    if abs(now[worst]) <= limit:
        return
    times, excess = rigging.past()
    history = np.abs(np.nan_to_num(rigging.imbalance(excess))).max(axis=0)
    since = held_since(times, history > limit)
    inspections = [each for each in map(_inspected, rigging.serving) if each and each >= since]
    acknowledged = bool(inspections) and bool(
        history[-1] <= _FRESH_IMBALANCE * history[times <= max(inspections)][-1]
    )
    message = (
        f"Rope {rigging.tracks[worst].rope.name} carries {abs(now[worst]):.1%} "
        f"{'more' if now[worst] > 0 else 'less'} than the mean tension, over the limit of "
        f"{limit:.1%} since {_date(since, zone)}. Equalise the ropes' lengths."
    )
    yield Alarm(rigging.name, "hoist", "imbalance", since, acknowledged, message)


def _inspected(track: Track, whole_day: bool = True) -> np.datetime64 | None:
    """The latest inspection. One with a date but no time may cover the whole of its day."""
    rest_of_day = np.timedelta64(int(DAY) - 1, "s") * whole_day
    inspections = [each for each in track.rope.log.events if each.event == "inspected"]
    return max((each.time + rest_of_day * (not each.timed) for each in inspections), default=None)


def _rope_removed(step: Step) -> float:
    if step.event not in ("cut", "recap"):
        return 0.0
    if isnan(step.length):
        return max(-step.size, 0.0) if step.event == "cut" else 0.0
    return abs(step.length)


def _date(time: np.datetime64, zone: ZoneInfo) -> str:
    return f"{time.astype('datetime64[s]').item().replace(tzinfo=UTC).astimezone(zone):%Y-%m-%d}"


def _mm(length: float) -> str:
    return f"{length * 1e3:.0f} mm"
