"""One period of a drum's or a pulley's log, as a regression for the engine.

    reading = exp(stress + the gauge's gain) · loads · (influence + parts) + zero + errors

Every prior is wide, and is divided out again. What is kept is the likelihood, so that a gauge can
later be trusted or not, and periods can be compared without the errors that they share. In
logarithms, what the readings cannot tell apart is the same direction in every period.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ropedata.arrays import Flags, Indices, Matrix, Vector
from ropedata.calibration import engine
from ropedata.calibration.engine import Effect, Noise, NoiseModel, NoisePrior, Normal, Unknown
from ropedata.calibration.rigs.drums import LEAST_EFFECT
from ropedata.calibration.rigs.gauges import MODEL_ERROR
from ropedata.calibration.rigs.method.experiment import smooth
from ropedata.calibration.rigs.method.trial import reversals
from ropedata.calibration.service.changes import Evidence
from ropedata.calibration.service.response import Response
from ropedata.calibration.service.trends import IDLE
from ropedata.errors import FitError
from ropedata.measurements.batch import TIME, Batch
from ropedata.measurements.columns.roles import GAUGE
from ropedata.measurements.running.excerpts import after_outages
from ropedata.measurements.running.reduction import drive_of

_MOST_RUNS, _STATES, _LEVELS, _LEAST_ROWS = 4, 200, 12, 4
_LEAST_TURNS, _LEAST_SWING = 3.0, 0.05
"""Of a wind; and of a pulley's tension, over the greatest."""
_STRESS, _GAIN, _PART, _PAYLOAD, _UNKNOWN = 0.5, 0.2, 1.0, 10.0, 100.0
"""The widths of the priors, which only keep the fit defined."""
_DRIFT, _LEAST_NOISE = 5e-6, 0.2e-6
_PLACE, _COUNT = 0.05, 0.2
"""Turns, by which one gauge and the whole log may be out."""
_SLIP = 1.0
"""Turns at the running end, which slip and so take up the rope's present tension."""
_LAG = 0.5
"""Seconds between the hoist's controller, which gives the depth, and the gauges' logger."""
_NOISE_KINDS = NoiseModel.kinds_of(ratios=(1.5,), times=(3.0,))
_WORST_MISFIT, _LEAST_GAIN = 0.15, 0.2
"""Of a gauge's own signal. Beyond either it no longer follows the load."""


@dataclass(frozen=True, eq=False)
class States:
    """The means of short stretches of a log. `x` is the turns, or a pulley's tension."""

    run: Indices
    row: Indices
    seconds: Vector
    x: Vector
    speed: Vector
    tension: Vector
    loads: Matrix
    readings: Matrix


@dataclass(frozen=True, eq=False)
class PeriodFit:
    """`evidence` is on the stress, each part and each gain, in that order.

    Of the gauges that were `tried`, the `silent` did not follow the load. With a `reason` there is
    no evidence. `shown` has the states, and the measured, the handbook's and the fitted strain
    since each run began.
    """

    evidence: Evidence | None = None
    tried: tuple[str, ...] = ()
    silent: tuple[str, ...] = ()
    reason: str = ""
    points: int = 0
    has_tension: bool = True
    shown: tuple[States, Matrix] | None = field(default=None, repr=False)


def fit_period(response: Response, samples: Batch, wanted: Flags) -> PeriodFit:
    """Of the `wanted` gauges. Bad data never raises: it gives a reason."""
    readings = np.where(wanted, wall_readings(response, samples), np.nan)
    moves = np.fmax.reduce(readings, initial=-np.inf) > np.fmin.reduce(readings, initial=np.inf)
    tried, silent = _named(response, wanted), wanted & ~moves
    try:
        states = _states(response, samples, readings)
        while (live := wanted & ~silent).any():
            found, astray = _fit(response, states, live)
            if not astray.any():
                return replace(found, tried=tried, silent=_named(response, silent))
            if 2 * astray.sum() > live.sum() and found.reason:
                raise FitError(found.reason)
            silent |= astray
    except FitError as error:
        return PeriodFit(reason=str(error))
    reason = "no sound gauge followed the load. Check their leads, and each column's unit."
    return PeriodFit(None, tried, _named(response, silent), reason)


def wall_readings(response: Response, samples: Batch) -> Matrix:
    absent = np.full(len(samples), np.nan)
    columns = [samples.values.get(GAUGE + gauge, absent) for gauge in response.gauges]
    return np.reshape(columns, (len(columns), len(samples))).T


def _named(response: Response, chosen: Flags) -> tuple[str, ...]:
    return tuple(name for name, flag in zip(response.gauges, chosen, strict=True) if flag)


def runs_of(response: Response, samples: Batch, readings: Matrix) -> tuple[Vector, list[slice]]:
    """The turns or a pulley's tension, and the unbroken stretches in which they move most.

    A drum's begins at its lowest, since the tension of turns that were laid before is not known.
    """
    name, hoisting = drive_of(samples), response.hoisting
    if len(x := samples.values.get(name, np.empty(0))) < _LEAST_ROWS:
        raise FitError(IDLE)
    edges = [0, *np.flatnonzero(after_outages(samples[TIME])), len(x)]
    runs = [slice(*pair) for pair in pairwise(edges)]
    if hoisting is None:
        runs = [run for run in runs if np.ptp(x[run]) > _LEAST_SWING * np.abs(x[run]).max()]
    else:
        if name == "depth" and np.ptp(x) > _LEAST_TURNS * hoisting.wound[1]:
            longest = max(_passes(x, runs), key=lambda rows: np.ptp(x[rows]))
            x = hoisting.turns(x, longest, readings, response.influence)
        elif name == "depth":
            raise FitError(IDLE)
        elif np.ptp(x) and not -1 < x.min() <= x.max() < len(hoisting.wound):
            raise FitError("the turns run beyond what the drum holds. Check the drum's turns.")
        runs = [slice(run.start + _first_low(x[run]), run.stop) for run in runs]
        runs = [run for run in runs if x[run].max() - x[run.start] > _LEAST_TURNS]
    if not runs:
        is_idle = hoisting is None or np.ptp(x) <= _LEAST_TURNS
        raise FitError(IDLE if is_idle else "no wind upward was logged.")
    runs.sort(key=lambda run: -np.abs(np.diff(x[run])).sum())
    return x, sorted(runs[:_MOST_RUNS], key=lambda run: run.start)


def _passes(x: Vector, runs: Sequence[slice]) -> Iterator[slice]:
    for run in runs:
        turning = run.start + np.flatnonzero(reversals(x[run]))
        yield from (slice(*pair) for pair in pairwise([run.start, *turning, run.stop]))


def _first_low(turns: Vector) -> int:
    """The foot of the first wind that starts from about the lowest place of any wind."""
    lowest = turns[: (turns - np.minimum.accumulate(turns)).argmax() + 1].min()
    first = int((turns < lowest + 0.25).argmax())
    # Should the drum go lower later, it would shed turns whose tension is not known.
    return first if turns[first:].min() > lowest - 0.25 else int(turns.argmin())


def _states(response: Response, samples: Batch, readings: Matrix) -> States:
    x, runs = runs_of(response, samples, readings)
    seconds = (samples[TIME] - samples[TIME][0]) / np.timedelta64(1, "s")
    tension = _tension(samples, seconds)
    travel = sum(np.abs(np.diff(x[run])).sum() for run in runs)
    width = max(travel / _STATES, 1.0 if response.hoisting else np.ptp(x) / _LEVELS)
    means, loads = [], []
    for number, run in enumerate(runs):
        # By the distance travelled, since noise may cross the edge of a bin of `x` many times.
        passed = np.cumsum(np.abs(np.diff(x[run], prepend=x[run.start])))
        starts = np.flatnonzero(np.diff(passed // width, prepend=-1))
        counts = np.diff(starts, append=len(passed))[:, np.newaxis]
        speed = np.gradient(x[run], seconds[run])
        laid, pull = x[np.newaxis, run, np.newaxis], None if tension is None else tension[run]
        if response.hoisting:
            laid, pull = response.hoisting.loads(seconds[run], x[run], pull)
        own = samples.rows[run], seconds[run], x[run], speed, x[run] if pull is None else pull
        columns = pd.DataFrame(np.column_stack([np.full(len(speed), number), *own, readings[run]]))
        means.append(columns.groupby(passed // width).mean().to_numpy())
        loads.append(np.add.reduceat(laid, starts, axis=1) / counts)
    table = np.vstack(means)
    # Each run's payloads are its own.
    joined = np.zeros((1 + sum(len(each) - 1 for each in loads), len(table), loads[0].shape[2]))
    wind = 1
    for number, each in enumerate(loads):
        rows = table[:, 0] == number
        joined[0, rows], joined[wind : (wind := wind + len(each) - 1), rows] = each[0], each[1:]
    run_, row = table[:, :2].T.astype(np.intp)
    seconds, x, speed, pull = table[:, 2:6].T
    return States(run_, row, seconds, x, speed, pull, joined, table[:, 6:])


def _tension(samples: Batch, seconds: Vector) -> Vector | None:
    """None if there is no load cell, or it is dead or stuck."""
    logged = samples.values.get("tension", np.full(len(samples), np.nan))
    if (known := logged > 0).mean() < 0.9 or not np.ptp(logged[known]):
        return None
    return np.asarray(np.interp(seconds, seconds[known], logged[known]))


def _fit(response: Response, states: States, live: Flags) -> tuple[PeriodFit, Flags]:
    """The fit, and the gauges that it does not describe."""
    gauge, state = np.nonzero(np.isfinite(states.readings.T) & live[:, np.newaxis])
    measured, count = states.readings[state, gauge], len(response.gauges)
    if (few := live & (np.bincount(gauge, minlength=count) < len(states.x) / 2)).any():
        return PeriodFit(), few
    influences = np.array([response.influence, *(part.pattern for part in response.parts)])
    terms = (states.loads[:, np.newaxis] @ influences)[..., state, gauge]
    edges = np.cumsum([1, len(response.parts), count])
    priors = np.repeat([_STRESS, _PART, _GAIN, _PAYLOAD], [*np.diff([0, *edges]), len(terms) - 1])
    own = np.eye(count)[:, gauge]

    def factors(values: Vector) -> tuple[Vector, Vector, Vector]:
        """A payload is fitted as the gauges feel it, so the stress scales only the known load."""
        stress, parts, gains, payloads = np.split(values, edges)
        return np.exp(gains)[gauge], np.r_[1, parts], np.r_[np.exp(stress), payloads]

    def mean(values: Vector) -> Vector:
        gains, parts, loads = factors(values)
        return np.asarray(gains * (loads @ (parts @ terms)))

    def slopes(values: Vector) -> Matrix:
        gains, parts, loads = factors(values)
        by_load, by_part = parts @ terms, np.tensordot(loads, terms, 1)
        rows = loads[0] * by_load[0], by_part[1:], (loads @ by_load) * own, by_load[1:]
        return np.asarray(gains * np.vstack(rows)).T

    def effects(values: Vector) -> list[Effect]:
        gains, _, loads = factors(values)
        return _effects(response, states, loads, state, gauge, gains)

    zeros = gauge * _MOST_RUNS + states.run[state]
    point = np.r_[np.zeros(edges[-1]), np.full(len(terms) - 1, 0.5)]
    measured = measured - _means(measured - mean(point), zeros)
    if (deaf := _deaf(response, measured, mean(point), zeros)).any():
        return PeriodFit(), deaf
    groups = np.unique(gauge, return_inverse=True)[1]
    noise = NoiseModel(
        state.astype(float), _NOISE_KINDS, NoisePrior(np.full(2, 0.5)), _LEAST_NOISE, groups=groups
    )
    regression = engine.Regression(
        measured,
        mean,
        [Unknown(str(index)) for index in range(len(point))],
        noise,
        np.ones(len(measured), dtype=bool),
        prior := Normal(np.zeros(len(point)), np.diag(priors**2)),
        effects,
        slopes,
    )
    try:
        start = engine.Start(point, Noise(_DRIFT), is_near=len(terms) == 1)
        posterior = engine.fit(regression, start)
    except np.linalg.LinAlgError as error:
        raise FitError("the readings are far from any that the model can give.") from error
    values = posterior.unknowns.mean
    fitted = measured - posterior.residuals
    handbook = mean(np.r_[np.zeros(edges[-1]), values[edges[-1] :]])
    measured = measured - _means(measured - fitted, zeros)
    load = np.abs(np.tensordot(factors(values)[2], states.loads, 1)).max()
    misfits = np.sqrt(_means((measured - fitted) ** 2, gauge)) / load
    # A faint gauge is not condemned for less than the model's own error.
    worst = np.maximum(_WORST_MISFIT * response.signals, LEAST_EFFECT * response.nominal)
    astray = np.isin(range(count), gauge[misfits > worst[gauge]])
    if astray.any() or not posterior.end.converged:
        reason = "the gauges do not follow the model. Check their places, and each column's unit."
        return PeriodFit(reason=reason), astray if astray.any() else live
    found = posterior.mixture.likelihood(prior[: edges[-1]])
    evidence = Evidence(found.root.T @ found.root, found.root.T @ found.target)
    if len(terms) > 1:
        # Only the rope's weight and inertia would tell the stress, and any misfit outweighs them.
        unknown = np.diag(np.arange(edges[-1]) == 0) * _UNKNOWN**2
        evidence = evidence.against(np.zeros(edges[-1]), unknown)
    shown = np.full((3, *states.readings.shape), np.nan)
    foot = np.unique(zeros, return_index=True)[1][np.unique(zeros, return_inverse=True)[1]]
    shown[:, state, gauge] = (
        measured - fitted[foot],
        handbook - handbook[foot],
        fitted - fitted[foot],
    )
    return PeriodFit(
        evidence,
        points=len(measured),
        has_tension=len(terms) == 1,
        shown=(states, shown),
    ), astray


def _deaf(response: Response, measured: Vector, expected: Vector, zeros: Indices) -> Flags:
    """The gauges that are dead or reversed. In the fit they could pass for a rigid part."""
    seen, expected = (each - _means(each, zeros) for each in (measured, expected))
    along, whole = (
        np.bincount(zeros // _MOST_RUNS, each * expected, len(response.gauges))
        for each in (seen, expected)
    )
    return (along < _LEAST_GAIN * whole) & (response.signals > LEAST_EFFECT * response.nominal)


def _effects(
    response: Response,
    states: States,
    shares: Vector,
    state: Indices,
    gauge: Indices,
    scale: Vector,
) -> list[Effect]:
    """Each gauge's own errors, and those of the count of turns, which all share."""
    loads = np.tensordot(shares, states.loads, 1)
    runs = np.eye(states.run.max() + 1)[states.run]
    since = states.seconds - _means(states.seconds, states.run)
    drift = runs[..., np.newaxis] * smooth(since / np.abs(since).max(), -1, 1, 4)[:, np.newaxis]
    full = np.abs(loads).max() * response.nominal
    effects = [
        Effect("the zeros", 10 * full * runs[state], by_group=True),
        Effect("drift", _DRIFT * drift.reshape(len(runs), -1)[state], by_group=True),
    ]
    if response.model_error is None:
        share = states.x[state, np.newaxis] / np.abs(states.x).max()
        bend = MODEL_ERROR.typical * full * share * (1 - share)
        return [*effects, Effect(MODEL_ERROR.name, bend, by_group=True)]
    turns = states.x.clip(0, len(response.influence) - 1e-9)[state]
    below, above = (response.model_error[turns.astype(int) + up, gauge] for up in (0, 1))
    errors = MODEL_ERROR.typical * full * (below + (turns % 1)[:, np.newaxis] * (above - below))
    # What one more turn would add, at the tension of the last whole one.
    slopes = np.gradient(np.cumsum(np.pad(response.influence, [(1, 0), (0, 0)]), axis=0), axis=0)
    below, above = (slopes[turns.astype(int) + up, gauge] for up in (0, 1))
    running = loads[state, (turns.astype(int) - 1).clip(0)]
    slope = (scale * (below + turns % 1 * (above - below)))[:, np.newaxis]
    shift, eased = (
        running[:, np.newaxis] * slope,
        np.nan_to_num(shares[0] * states.tension[state] - running),
    )
    along = (states.x - states.x.mean()) / np.ptp(states.x)
    miscounts = np.column_stack([np.full(len(along), _COUNT), _COUNT * along, _LAG * states.speed])
    return [
        *effects,
        Effect(MODEL_ERROR.name, errors, MODEL_ERROR.levels, by_group=True),
        Effect("the gauges' positions", _PLACE * shift, by_group=True),
        Effect("the count of turns", shift * miscounts[state]),
        Effect("slip at the running end", _SLIP * eased[:, np.newaxis] * slope),
    ]


def _means(values: Vector, labels: Indices) -> Vector:
    """Of the values that share each one's label."""
    return np.asarray((np.bincount(labels, values) / np.bincount(labels).clip(1))[labels])
