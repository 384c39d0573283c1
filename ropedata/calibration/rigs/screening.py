"""Finds the readings and the whole series that disagree with the rest, and says what ails them."""

from contextlib import suppress
from itertools import compress
from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd

from ropedata.calibration.core import Vector
from ropedata.calibration.results import Check
from ropedata.calibration.rigs.experiment import Experiment, Values, offsets
from ropedata.calibration.rigs.fitting import Fit, fit
from ropedata.calibration.rigs.trial import in_use, leave_out
from ropedata.errors import FitError

_STRANGE = 6.0
"""Times the usual error: no healthy reading or series is this far out."""
_SLIGHT = 0.02
"""Of a full signal: a smaller fault does no harm, however sure it is."""
_MOST_SPIKES = 0.05
_SPIKE_ROUNDS = 3
_MAD_TO_SIGMA = 1.4826


class Fault(NamedTuple):
    what: str
    cure: str


DEAD = Fault("it seems dead, for it does not answer the load", "Check its column, bond and leads.")
_REVERSED = Fault("its sign is reversed", "Swap its leads, or negate its column.")


def screen(experiment: Experiment) -> tuple[pd.DataFrame, list[Check]]:
    """The points, with a reason against each that spoils the fit, and a check for each series."""
    points = experiment.points
    survey = _survey(experiment, in_use(points))
    for _ in range(_SPIKE_ROUNDS):
        spikes = _spikes(points, survey.unexplained, experiment.scale)
        if not spikes.any():
            break
        points = leave_out(points, spikes, "a lone wild reading")
        survey = _survey(experiment, in_use(points))

    checks, strays = [], _strays(experiment, survey)
    for name, fault in strays.items():
        points = points.assign(reason=points["reason"].mask(points["series"] == name, fault.what))
        checks.append(left_out(experiment.noun, name, fault))
    # A wiring fault is no evidence against the model, nor against the other series.
    sound = len(survey.members) - len(strays)
    dissenting = sum(fault not in (_REVERSED, DEAD) for fault in strays.values())
    needed = max(dissenting + 1, ceil(len(survey.members) / 4))
    agreed = sound >= needed
    message = (
        f"{sound} of {len(survey.members)} {experiment.noun}s agree "
        "with the model and with each other."
    )
    message += "" if agreed else " That is too few. Check the site file, and the columns' units."
    return points, [
        *checks,
        Check("agreement", agreed, message, sound, needed, serious=True),
    ]


def left_out(noun: str, name: str, fault: Fault) -> Check:
    """The check that names a series which was not used."""
    return Check(
        f"{noun}:{name}", False, f"The {noun} {name} was left out: {fault.what}. {fault.cure}"
    )


def rms(values: Vector) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _survey(experiment: Experiment, points: pd.DataFrame) -> Fit:
    """A robust fit. It sides with the series nearest its start, so the others are heard as well."""
    survey = fit(experiment, points, robust=True)
    strange = _strange(survey)
    if not len(survey.members) / 2 < len(strange) < len(survey.members):
        return survey
    with suppress(FitError):
        theirs = fit(experiment, points[points["series"].isin(strange)], robust=True).solution
        if theirs.converged and not theirs.at_bounds:
            rival = fit(experiment, points, robust=True, start=theirs.values)
            return min(survey, rival, key=lambda each: len(_strange(each)))
    return survey


def _strange(survey: Fit) -> list[str]:
    """The series that are surely at odds with the fit."""
    return list(compress(survey.members, survey.scatter.strangeness > _STRANGE))


def _spikes(points: pd.DataFrame, unexplained: Vector, scale: float) -> "pd.Series[bool]":
    series, errors = points["series"], pd.Series(unexplained)
    # A spike drags its zero with it, so the others are judged about their median.
    errors = (errors - errors.groupby(points.get("zero", series)).transform("median")).abs()
    usual = _MAD_TO_SIGMA * errors.groupby(series).transform("median").clip(lower=errors.median())
    wild = errors > (_STRANGE * usual).clip(lower=_SLIGHT * scale)
    # Many wild readings are a fault of the series, which is judged as a whole.
    allowed = np.ceil(_MOST_SPIKES * errors.groupby(series).transform("count"))
    return wild & errors.groupby(series).rank(ascending=False).le(allowed)


def _strays(experiment: Experiment, survey: Fit) -> dict[str, Fault]:
    """The fault of each series that is both surely and materially wrong."""
    values = experiment.values(survey.solution.values)
    curves = experiment.measured, experiment.predict(values), experiment.predict(experiment.start)
    slight = max(_SLIGHT * experiment.scale, 3 * float(np.median(survey.scatter.noise)))
    strays = {}
    for name in _strange(survey):
        members = survey.members[name]
        own = experiment.points.loc[members]
        measured, expected, published = (_centred(own, curve[members]) for curve in curves)
        if rms(measured - expected) > slight:
            # If most are reversed, the fit has shrunk to nothing and only the published is a guide.
            mirrored = any(3 * rms(measured + y) < rms(measured - y) for y in (expected, published))
            strays[name] = (
                _REVERSED if mirrored else _diagnose(experiment, values, own, measured, expected)
            )
    return strays


def _diagnose(
    experiment: Experiment, values: Values, own: pd.DataFrame, measured: Vector, expected: Vector
) -> Fault:
    close = rms(measured - expected) / 5
    if rms(measured) < close:
        return DEAD
    if experiment.rivals:
        rivals = experiment.rivals(values, own)
        misfits = {
            place: rms(measured - _centred(own, rivals[place].to_numpy())) for place in rivals
        }
        if misfits[best := min(misfits, key=misfits.__getitem__)] < close:
            return Fault(f"it seems misplaced, and reads like {best}", "Check where it is.")
    gain = measured @ expected / (expected @ expected or 1.0)
    if rms(measured - gain * expected) < close:
        return Fault(
            f"it gives {gain:.3g} times what is expected", "Check its place, scale and unit."
        )
    return Fault("it does not follow the model", "Look at its plot.")


def _centred(own: pd.DataFrame, readings: Vector) -> Vector:
    return readings - offsets(own, readings)
