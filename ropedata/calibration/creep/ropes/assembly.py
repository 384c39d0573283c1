"""Assembles a rope's track from its fits and its log."""

from dataclasses import replace

import numpy as np

from ropedata.calibration.creep.family import Member
from ropedata.calibration.creep.fits import Fit
from ropedata.calibration.creep.ropes.preparation import Prepared
from ropedata.calibration.creep.ropes.replay import Replay
from ropedata.calibration.creep.ropes.steps import GUESS_ERROR, by_its_force, guessed, steps_of
from ropedata.calibration.creep.ropes.track import Acceleration, Basis, Track
from ropedata.creep_laws import LAWS
from ropedata.logbook import DAY
from ropedata.site.kinds import TAKE_UPS

_FRESH_NOISES = 3.0
_CALM_RATE = 0.01
"""[m] a month beyond the rope's own curve, below which a rise has ended."""


def assemble(prepared: Prepared, member: Member, has_sisters: bool) -> Track:
    replay, found = Replay(member), member.fits[0] if member.fits else None
    fits, basis = member.likely, _basis(prepared, member, has_sisters)
    if member.accepted is None:
        # With no sisters to say otherwise, Klykov's law stands alone.
        priors = sorted(member.priors.items(), key=lambda each: -each[1].share * has_sisters)
        fits = [Fit.of_prior(member.series, *each) for each in priors[: None if has_sisters else 1]]
    steps = steps_of(prepared, found, replay)
    track = Track(prepared, member, fits, basis, steps, _acceleration(prepared, found, replay))
    return _with_unseen_steps(_levelled(track) if len(member.series) else _by_formula(track))


def _basis(prepared: Prepared, member: Member, has_sisters: bool) -> Basis:
    if member.accepted:
        return "readings" if prepared.points is prepared.record else "take-ups"
    return "rope_type" if has_sisters else "published"


def _levelled(track: Track) -> Track:
    """With the offset that makes the excess agree with the latest points."""
    points, fit = track.prepared.points, track.fit
    track = replace(track, start=float(points.age[0]))
    seen = [step for step in track.steps if step.reading < len(points.age)]
    if track.member.accepted is None:
        # Readings of total stretch hold the take-ups that the excess has lost.
        taken_up = sum(s.size for s in seen if s.event in TAKE_UPS) * points.readings.cumulative[-1]
        apart = (points.readings.stretch + taken_up - track.effects() - track.excess(points.age))[
            -3:
        ]
        return replace(track, offset=float(np.median(apart)), level_error=float(np.ptp(apart)))
    steps, (_, growth) = fit.steps()[-1], fit.design(track.member.series.times[-1:])
    logged = np.nansum([e.size for e in track.prepared.placed if e.reading < len(points.age)])
    level = fit.model.datum + steps @ fit.coefficients.mean + logged
    error = np.sqrt(fit.coefficients.variance_of(steps + growth[0]))
    return replace(track, offset=float(level - sum(s.size for s in seen)), level_error=float(error))


def _by_formula(track: Track) -> Track:
    """With no points, excess counts from the last regulation, or else from hanging."""
    duty = track.rope.duty
    resets = [step.age for step in track.steps if step.event in (*TAKE_UPS, "rezero")]
    start, level = (max(resets), 0.0) if resets else (0.0, duty.length * duty.initial_strain)
    if not resets and LAWS[track.fit.model.law].zero:  # A logarithm has no value at hanging.
        start = DAY
    offset = level - float(track.excess(start))
    return replace(track, start=start, offset=offset, level_error=GUESS_ERROR * level)


def _with_unseen_steps(track: Track) -> Track:
    """A take-up is taken to restore the set position, and an emergency to follow Klykov."""
    points = track.prepared.points
    is_total = points.readings.cumulative[-1:].any()
    for index, step in enumerate(track.steps):
        is_late = step.reading == len(points.age) and step.age > track.start
        unseen = is_late or (is_total and step.event in TAKE_UPS)
        if step.status != "undetermined" or not unseen or step.event == "recap":
            continue
        if step.event == "emergency":
            step = by_its_force(step, points.duty)
        else:
            earlier = sum(each.size for each in track.steps[:index])
            step = guessed(step, -float(track.offset + track.stretch(step.age) + earlier))
        track = replace(
            track,
            steps=(*track.steps[:index], step, *track.steps[index + 1 :]),
            level_error=float(np.hypot(track.level_error, np.nan_to_num(step.stderr))),
        )
    return track


def _acceleration(prepared: Prepared, fit: Fit | None, replay: Replay) -> Acceleration | None:
    if fit is None or (rise := fit.model.anomalies.rise) is None:
        return None
    series, bins = fit.model.series, prepared.bins
    gain, kept = fit.gained(series.times), series.without(fit.model.anomalies.outliers)
    shown = len(series) - 1
    if not series.guarded.rise:  # Otherwise the guard has dated it.
        earliest = int(np.searchsorted(series.times.age, rise.onset))
        shown = replay.first_showing(lambda found: found.rise is not None, earliest)
    times = prepared.points.readings.time[bins.last_readings]
    rate = np.diff(fit.gained(series.times[-1:].later(np.array([0.0, 1.0])))).item()
    return Acceleration(
        prepared.record.life.time(rise.onset),
        times[shown],
        float(gain[-1]),
        rate > _CALM_RATE,
        times[kept],
        (gain + fit.residuals)[kept],
        max(_FRESH_NOISES * fit.noise.total, series.least_change),
    )
