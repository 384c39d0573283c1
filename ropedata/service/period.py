"""One period of a drum's or a pulley's log, as a regression for the engine.

    reading = exp(stress + the gauge's gain) · loads · (influence + parts) + zero + errors

Every prior is wide, and is divided out again. What is kept is the likelihood, so that a gauge can
later be trusted or not, and periods can be compared without the errors that they share. In
logarithms, what the readings cannot tell apart is the same direction in every period.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ropedata.arrays import Flags, Indices, Matrix, Vector
from ropedata.calibration import engine
from ropedata.calibration.engine import Effect, Noise, NoiseModel, NoisePrior, Normal, Unknown
from ropedata.calibration.rigs.drums import LEAST_EFFECT
from ropedata.calibration.rigs.gauges import MODEL_ERROR
from ropedata.calibration.rigs.method.experiment import smooth
from ropedata.errors import FitError
from ropedata.measurements.batch import Batch
from ropedata.service.changes import Evidence
from ropedata.service.response import Response
from ropedata.service.states import MOST_RUNS, States, states_of, wall_readings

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
        states = states_of(response, samples, readings)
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


def _named(response: Response, chosen: Flags) -> tuple[str, ...]:
    return tuple(name for name, flag in zip(response.gauges, chosen, strict=True) if flag)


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

    zeros = gauge * MOST_RUNS + states.run[state]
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
        np.bincount(zeros // MOST_RUNS, each * expected, len(response.gauges))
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
