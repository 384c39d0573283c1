"""Each step in a rope's record: as logged, as fitted, or as found."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby
from math import isnan, nan

import numpy as np

from ropedata.arrays import Vector
from ropedata.calibration.creep.fits import Fit
from ropedata.calibration.creep.model import STEP_WIDTH
from ropedata.calibration.creep.ropes.preparation import Prepared
from ropedata.calibration.creep.ropes.replay import Replay
from ropedata.calibration.creep.ropes.track import UNEXPLAINED, Step
from ropedata.calibration.creep.series import Anomalies
from ropedata.logbook.placement import Placed
from ropedata.site.kinds import TAKE_UPS
from ropedata.site.loads import Duty

Sizes = dict[int, tuple[float, float]]
"""An estimate and its standard error, by the first point after the step."""

GUESS_ERROR = 0.25
"""The relative error of a step that no reading has seen yet."""
_SAME_STEP = 3
"""Readings by which a step may move as more come in."""


def steps_of(rope: Prepared, fit: Fit | None, replay: Replay) -> tuple[Step, ...]:
    """`fit` need not have been accepted, since a step that it found is still to be told."""
    unsized = _sizes(rope, fit, "unsized", rope.series.unsized)
    errors = _sizes(rope, fit, "cut_error", rope.series.cuts) if shows_cut_errors(fit) else {}
    steps = []
    for reading, group in groupby(rope.placed, key=lambda each: each.reading):
        placed = list(group)
        logged = [_as_logged(each, rope) for each in placed]
        unknown = [i for i, each in enumerate(placed) if each.shown and isnan(each.size)]
        if reading in unsized:
            shared = _share([logged[i] for i in unknown], *unsized[reading], rope)
            for index, step in zip(unknown, shared, strict=True):
                logged[index] = step
        elif reading in errors:
            index = max(i for i, step in enumerate(logged) if step.event in TAKE_UPS)
            (error, stderr), step = errors[reading], logged[index]
            logged[index] = replace(step, size=step.size + error, stderr=stderr, status="fitted")
        steps += logged
    if fit:
        steps += _unexplained(rope, fit, replay)
    return tuple(sorted(steps, key=lambda step: (step.age, step.reading)))


def shows_cut_errors(fit: Fit | None) -> bool:
    """Otherwise take-ups are published as they were logged."""
    return fit is not None and fit.chance_of("cut_error") > 0.5


def by_its_force(step: Step, duty: Duty) -> Step:
    """An emergency as Klykov's (19) has it, if its force was logged."""
    strain = None if isnan(step.force) else duty.emergency_strain(step.force)
    return step if strain is None else guessed(step, strain * duty.length)


def guessed(step: Step, size: float) -> Step:
    stderr = GUESS_ERROR * abs(size) or nan
    return replace(step, size=size, stderr=stderr, status="assumed")


def _sizes(rope: Prepared, fit: Fit | None, term: str, bins: tuple[int, ...]) -> Sizes:
    if fit is None:
        return {}
    found = zip(*_in_metres(fit, term), strict=True)
    return dict(zip(map(rope.bins.first_reading, bins), found, strict=True))


def _in_metres(fit: Fit, term: str) -> tuple[Vector, Vector]:
    width = 1.0 if term == "cut_error" else STEP_WIDTH * fit.model.series.slope
    return width * fit.effect(term).mean, width * fit.effect(term).stderr


def _as_logged(placed: Placed, rope: Prepared) -> Step:
    event, age = placed.event, rope.age_of(placed)
    known = event.event, age, placed.reading, event.time
    step = Step(*known, placed.size, length=event.length, force=event.force)
    return replace(step, size=0.0, status="undetermined") if isnan(step.size) else step


def _share(steps: list[Step], total: float, stderr: float, rope: Prepared) -> list[Step]:
    """Between the same two readings only the sum of several steps is known.

    An emergency then keeps the size that its force gives, and the last other step takes the rest.
    """
    if len(steps) == 1:
        raised = max(steps[0].raised, rope.points.readings.time[steps[0].reading])
        return [replace(steps[0], raised=raised, size=total, stderr=stderr, status="fitted")]
    steps = [
        by_its_force(step, rope.record.duty) if step.event == "emergency" else step
        for step in steps
    ]
    last = max(range(len(steps)), key=lambda index: (steps[index].event != "emergency", index))
    steps[last] = replace(steps[last], size=steps[last].size + total - sum(s.size for s in steps))
    return steps


def _unexplained(rope: Prepared, fit: Fit, replay: Replay) -> Iterator[Step]:
    times = rope.points.readings.time
    for at, size, stderr in zip(fit.model.anomalies.shifts, *_in_metres(fit, "shift"), strict=True):
        shown = min(at + 1, len(rope.series) - 1)
        if size > 0 and at not in rope.series.guarded.shifts:  # Its date bears on inspections.
            shown = replay.first_showing(partial(_has_shift, at), shown)
        reading = rope.bins.first_reading(at)
        age = float(np.mean(rope.points.age[reading - 1 : reading + 1]))
        raised = times[rope.bins.last_readings[shown]]
        yield Step(UNEXPLAINED, age, reading, raised, size, stderr, "fitted")


def _has_shift(at: int, found: Anomalies) -> bool:
    return any(abs(each - at) <= _SAME_STEP for each in found.shifts)
