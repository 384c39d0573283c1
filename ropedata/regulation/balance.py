"""How the ropes of a friction hoist share their load.

The readings give the differences in length, and so in tension: the longest rope is the slackest.
Measured tensions overrule them, and the readings then supply only the change since.
"""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.creep.ropes import Track
from ropedata.regulation.dates import INSTANT, day_at, end_of, start_of
from ropedata.regulation.forecast import in_service
from ropedata.regulation.schedule import RopeSet, TakeUp, Times
from ropedata.site import Site
from ropedata.site.kinds import TAKE_UPS

_NEVER = np.datetime64("9999-01-01", "us")


@dataclass(frozen=True)
class Survey:
    """One day's measured tensions of all the ropes, which hold from `time` to `until`.

    Each vector has a value for each rope. `imbalance` is as measured, and `longer` is how far its
    reading then exceeded the mean. `elastic` is its elastic stretch under the mean tension.
    """

    day: date
    time: np.datetime64
    until: np.datetime64
    imbalance: Vector
    longer: Vector
    elastic: Vector

    @property
    def slack(self) -> Vector:
        """The length to take up beyond what the readings show. NaN without the rope's stiffness."""
        return -self.imbalance * self.elastic - self.longer

    def imbalance_when(self, longer: Matrix) -> Matrix:
        change = (longer - self.longer[:, None]) / self.elastic[:, None]
        return self.imbalance[:, None] - np.nan_to_num(change)


@dataclass(frozen=True)
class Balance:
    """`incomplete` is the latest day of measurement, if some rope was missed on it."""

    ropes: RopeSet
    surveys: tuple[Survey, ...] = ()
    incomplete: date | None = None

    @classmethod
    def of(cls, site: Site, ropes: RopeSet) -> Self:
        if ropes.hoist.kind != "friction":
            return cls(ropes)
        measured = [_by_day(site, track) for track in ropes.tracks]
        days = sorted(set().union(*measured))
        surveys = [cls(ropes)._survey(site, [each.get(day) for each in measured]) for day in days]
        incomplete = days[-1] if days and surveys[-1] is None else None
        return cls(ropes, tuple(filter(None, surveys)), incomplete)

    @property
    def survey_times(self) -> Times:
        return np.array([each.time for each in self.surveys], "datetime64[us]")

    def survey_at(self, time: np.datetime64) -> Survey | None:
        """The latest survey, if it still holds."""
        made = [each for each in self.surveys if each.time <= time]
        return made[-1] if made and time < made[-1].until else None

    def history(self) -> tuple[Times, Matrix]:
        """Past times up to now, and each rope's tension over the mean, less 1, at each."""
        times = np.union1d(self.ropes.past_days, self.survey_times)
        longer = self._longer(self.ropes.readings_at(times))
        implied = imbalance = -longer / self._elastic_stretch[:, None]
        for survey in self.surveys:
            surveyed = survey.imbalance_when(np.where(times == survey.time, np.nan, longer))
            onward = np.where(times < survey.until, surveyed, implied)
            imbalance = np.where(times >= survey.time, onward, imbalance)
        return times, imbalance

    def equalising(self, take_up: TakeUp) -> tuple[TakeUp, Vector]:
        """The take-up that leaves the tensions equal, and the imbalance just before it."""
        survey = self.survey_at(take_up.due)
        if survey is None:
            return take_up, self.implied_by(take_up)
        imbalance = survey.imbalance_when(self._longer(take_up.lengths[:, None]))[:, 0]
        return TakeUp(take_up.due, take_up.lengths + np.nan_to_num(survey.slack)), imbalance

    def implied_by(self, take_up: TakeUp) -> Vector:
        """The imbalance just before a take-up, if the one before left the tensions equal."""
        if self.ropes.hoist.kind != "friction":
            return take_up.lengths * np.nan
        return -self._longer(take_up.lengths) / self._elastic_stretch

    @cached_property
    def _elastic_stretch(self) -> Vector:
        """Of each rope under its static force. NaN where the site file does not give enough."""
        duties = [track.rope.duty for track in self.ropes.tracks]
        return np.array([duty.length * (duty.elastic_strain or np.nan) for duty in duties])

    @property
    def _is_read(self) -> bool:
        return all(track.has_readings for track in self.ropes.serving)

    def _longer(self, readings: Matrix) -> Matrix:
        return readings - self.ropes.combined(readings)

    def _survey(self, site: Site, rows: "list[_Measured | None]") -> Survey | None:
        """None unless every rope in service was measured, and all in the same way."""
        tracks = self.ropes.tracks
        time = max(row.time for row in rows if row)
        hanging = np.array([in_service(track, np.array(time + INSTANT)) for track in tracks])
        tension = np.array([row.tension if row else np.nan for row in rows])
        wave_time = np.array([row.wave_time if row else np.nan for row in rows])
        duties = [track.rope.duty for track in tracks]
        if hanging.sum() < 2:
            return None
        if (tension[hanging] >= 0).all() and (mean := tension[hanging].mean()) > 0:
            stiffness = np.array([duty.rope_type.stiffness or np.nan for duty in duties])
            elastic = mean * np.array([duty.length for duty in duties]) / stiffness
        elif (wave_time[hanging] > 0).all():
            # A transverse wave runs at √(T/m), and the ropes are equally long.
            masses = np.array([duty.rope_type.mass_per_length or np.nan for duty in duties])
            tension = (masses if np.isfinite(masses[hanging]).all() else 1) / wave_time**2
            elastic = self._elastic_stretch
        else:
            return None
        imbalance = np.where(hanging, tension / tension[hanging].mean() - 1, np.nan)
        moment = self._placed(site, time, imbalance)
        longer = np.nan_to_num(self._longer(self.ropes.readings_at(np.array([moment]))))[:, 0]
        return Survey(day_at(site, time), time, self._lapse(moment), imbalance, longer, elastic)

    def _placed(self, site: Site, time: np.datetime64, imbalance: Vector) -> np.datetime64:
        """Put a survey before or after a take-up of its day, where a date alone does not say.

        Tensions beyond the limit are taken to have led to the take-up, if the readings can show
        what it did to them. Others are taken to follow it.
        """
        day = day_at(site, time)
        first, last = start_of(site, day), end_of(site, day) - INSTANT
        take_ups = [each for each in self._events(TAKE_UPS) if first <= each <= last]
        if not take_ups or first not in (time, *take_ups):
            return time
        is_beyond = np.nanmax(np.abs(imbalance)) > (self.ropes.hoist.regulation.imbalance or 1)
        return min(take_ups) - INSTANT if is_beyond and self._is_read else last

    def _lapse(self, time: np.datetime64) -> np.datetime64:
        """The first change after `time` that the readings cannot follow."""
        tracks = self.ropes.tracks
        changes = self._events(("rezero",) if self._is_read else ("rezero", "recap", *TAKE_UPS))
        changes += [track.rope.life.installed for track in tracks]
        changes += [track.rope.life.removed or _NEVER for track in tracks]
        return min((each for each in changes if each > time), default=_NEVER)

    def _events(self, kinds: tuple[str, ...]) -> list[np.datetime64]:
        logs = (track.rope.log for track in self.ropes.tracks)
        return [each.time for log in logs for each in log.events if each.event in kinds]


@dataclass(frozen=True)
class _Measured:
    time: np.datetime64
    tension: float
    wave_time: float


def _by_day(site: Site, track: Track) -> dict[date, _Measured]:
    """A rope's last measurement of each day."""
    log = track.rope.log.tensions
    rows = map(_Measured, log.time, log.tension, log.wave_time)
    return {day_at(site, row.time): row for row in rows}
