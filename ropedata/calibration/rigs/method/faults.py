"""Finds the whole series that disagree with the rest, and diagnoses them."""

from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd

from ropedata.arrays import Flags
from ropedata.calibration.results import Check
from ropedata.calibration.rigs.method.experiment import Experiment, centred, rms
from ropedata.calibration.rigs.method.fitting import SLIGHT, ZERO, Fit
from ropedata.errors import FitError

_OUTLYING = 6.0
"""Standard deviations: no healthy series is this far from the others."""
_QUORUM = 0.25
"""Of the series."""
_WILD = "a lone wild reading"


class Fault(NamedTuple):
    what: str
    cure: str


DEAD = Fault("it seems dead, for it does not answer the load", "Check its column, bond and leads.")
_REVERSED = Fault("its sign is reversed", "Swap its leads, or negate its column.")


def screen(experiment: Experiment) -> tuple[Fit, pd.DataFrame, list[Check]]:
    """The fit of what is sound, the points with a reason against the rest, and checks on that."""
    whole = Fit.of(experiment)
    names = whole.points["series"].to_numpy()
    series = {name: whole.used & (names == name) for name in pd.unique(names[whole.used])}
    fit, faulty = _consensus(whole, series)
    faults = {name: _diagnose(fit, series[name]) for name in series if name in faulty}

    points = experiment.points.copy()
    points.loc[whole.points.index[~whole.used], "reason"] = _WILD
    for name, fault in faults.items():
        points.loc[points["series"] == name, "reason"] = fault.what
    # A wiring fault is no evidence against the model, nor against the other series.
    dissenting = sum(fault not in (_REVERSED, DEAD) for fault in faults.values())
    sound, needed = len(series) - len(faults), max(dissenting + 1, ceil(_QUORUM * len(series)))
    message = (
        f"{sound} of {len(series)} {experiment.noun}s agree with the model and with each other."
    )
    if sound < needed:
        message += " That is too few. Check the site file, and the columns' units."
    checks = [left_out(experiment.noun, name, fault) for name, fault in faults.items()]
    checks.append(Check("agreement", sound >= needed, message, sound, needed, serious=True))
    return fit, points, checks


def left_out(noun: str, name: str, fault: Fault) -> Check:
    """The check that names a series which was not used."""
    return Check(
        f"{noun}:{name}", False, f"The {noun} {name} was left out: {fault.what}. {fault.cure}"
    )


def _consensus(whole: Fit, series: dict[str, Flags]) -> tuple[Fit, set[str]]:
    """The fit without the series that are both materially and surely wrong, and their names.

    Bad series hide each other, and pass for large errors of all. So errors are held at their
    typical sizes while the worst series go. Then those come back that the rest can account for.
    """

    def without(names: set[str]) -> Flags:
        return np.asarray(np.any([series[name] for name in series.keys() - names], axis=0))

    fit, out = whole, set[str]()
    if whole.posterior.at_bounds:  # No series can be judged by such a fit.
        return whole, out
    while len(series) - len(out) > ceil(_QUORUM * len(series)):
        gravity = {name: _gravity(fit, own) for name, own in series.items() if name not in out}
        # A series pulls the fit toward itself, by up to half of its fault.
        if gravity[worst := max(gravity, key=gravity.__getitem__)] <= 1 / 2:
            break
        try:
            fit, out = fit.of_only(without(out | {worst})), out | {worst}
        except FitError:  # The rest are too few to judge it.
            break
    weighed = fit
    while True:
        back = {name for name in out if _gravity(weighed, series[name]) <= 1}
        if not back and weighed is not fit:
            return weighed, out
        weighed = fit.weighed(without(out := out - back))


def _gravity(fit: Fit, own: Flags) -> float:
    """Over 1 if a series misses the fit both materially and, by Mahalanobis' distance, surely.

    All its noise counts as one reading's, since a pattern in it does not average out.
    """
    linear, end, points = fit.posterior.mixture.linear, fit.posterior.end, fit.points[own]
    columns = [linear.columns[own] @ np.linalg.cholesky(fit.scores.covariance)]
    columns += [max(end.levels[k], 1) * z[own] for k, z in linear.by_group.items() if k != ZERO]
    # That of the quieter series, since most may be bad.
    factors = np.take(end.noise.factors, np.unique(linear.groups))
    noise = end.noise.total * float(np.quantile(factors, _QUORUM))
    rows = centred(points, np.column_stack([*columns, fit.posterior.residuals[own]]))
    misfit = rms(rows[:, -1]) / max(SLIGHT * fit.experiment.scale, 3 * noise)
    rows /= noise * np.sqrt(len(rows))
    design, misses = rows[:, :-1], rows[:, -1]
    gain = np.linalg.solve(design.T @ design + np.eye(design.shape[1]), design.T)
    excess = misses @ (misses - design @ (gain @ misses)) - np.sum(gain * design.T)
    return float(min(misfit, np.sqrt(max(excess, 0)) / _OUTLYING))


def _diagnose(fit: Fit, flags: Flags) -> Fault:
    experiment, own = fit.experiment, fit.points[flags]
    curves = (
        experiment.measured,
        experiment.predict(fit.values),
        experiment.predict(experiment.start),
    )
    measured, expected, published = (centred(own, curve[own.index]) for curve in curves)
    # If most are reversed, the fit has shrunk to nothing and only the published is a guide.
    if any(3 * rms(measured + y) < rms(measured - y) for y in (expected, published)):
        return _REVERSED
    close = rms(measured - expected) / 5
    if rms(measured) < close:
        return DEAD
    if experiment.elsewhere:
        elsewhere = experiment.elsewhere(fit.values, own)
        misfits = np.mean((centred(own, elsewhere.to_numpy()).T - measured) ** 2, axis=1)
        if misfits.min() < close**2:
            place = elsewhere.columns[misfits.argmin()]
            return Fault(f"it seems misplaced, and reads like {place}", "Check where it is.")
    gain = measured @ expected / (expected @ expected or 1.0)
    if rms(measured - gain * expected) < close:
        return Fault(
            f"it gives {gain:.3g} times what is expected", "Check its place, scale and unit."
        )
    return Fault("it does not follow the model", "Look at its plot.")
