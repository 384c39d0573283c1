"""Finds what the law cannot explain: spikes, steps, and stretch that speeds up."""

from dataclasses import dataclass, replace

import numpy as np

from ropedata.calibration.core import Matrix, Vector
from ropedata.calibration.creep.candidates import (
    LEAST_BEFORE_RISE,
    Candidate,
    held,
    mistyped,
    proposed,
    strongest,
)
from ropedata.calibration.creep.law import EFFECTS, EXPONENT, SHARED, WINTER, Belief, Series
from ropedata.calibration.creep.noise import (
    MAD_TO_SD,
    Noise,
    NoiseBelief,
    NoiseEvidence,
    learn_noise,
    least_noise,
    weigh_noise,
)
from ropedata.calibration.creep.regression import Finding, Fit, Regression
from ropedata.calibration.creep.speedup import onset_of

_SUSPECT = 4.0
"""The first pass does not know the noise yet, so it holds whatever stands out by this much."""
_MARGIN = 0.25
"""A rise shows only after it has begun, so this part of its length goes from before it too."""
_LOOK_BACK = 10
_MANY = 15
_NEARLY = 0.75
_WORTH_RETRYING = 0.75
_ENOUGH = 12

_State = tuple[Regression, Fit]


@dataclass(frozen=True)
class Survey:
    """What screening made of a series.

    `series` ends before any rise, and `onset` is the reading at which the earliest began.
    `wavers` is set where the newest readings come close to making a rise.
    """

    series: Series
    findings: tuple[Finding, ...]
    onset: int | None
    shared: Vector
    noise: Noise
    evidence: NoiseEvidence
    information: Matrix
    wavers: bool = False

    @property
    def is_clean(self) -> bool:
        return not self.findings and self.onset is None


def glance(series: Series, belief: Belief, expected: NoiseBelief) -> Survey:
    """A first look, for pooling. It goes no further unless something stands out grossly."""
    regression, fit = _gather_suspects(series, belief, expected)
    if regression.findings:
        return _cut_at_onset(_screen(series, belief, expected), belief, expected)
    evidence = _weigh(regression, fit)
    regression = Regression(series, learn_noise(evidence, expected), belief)
    information = regression.information(fit.shared)
    return Survey(series, (), None, fit.shared, regression.noise, evidence, information)


def survey(series: Series, belief: Belief, expected: NoiseBelief, earlier: Survey) -> Survey:
    """Screen a series in full, given what its sisters say and an `earlier` look at it."""
    found = _screen(series, belief, expected, earlier if earlier.is_clean else None)
    if found.onset is None and (found.wavers or earlier.onset) and len(found.findings) < _MANY:
        # An alarm that an earlier night raised must not lapse on one low reading. No past release
        # may be consulted, so those nights are screened again.
        ends = range(len(series) - 1, max(len(series) - _LOOK_BACK, LEAST_BEFORE_RISE), -1)
        nights = (_screen(series.before(end), belief, expected) for end in ends)
        found = next((night for night in nights if night.onset is not None), found)
    return _cut_at_onset(found, belief, expected)


def _cut_at_onset(found: Survey, belief: Belief, expected: NoiseBelief) -> Survey:
    """Screen what comes before the rise, and again, until no rise is left."""
    onset = None
    while found.onset is not None:
        onset, age = found.onset, found.series.age
        ended = age[next(each.end for each in found.findings if each.kind == "rise")]
        trusted = max(age[onset] - _MARGIN * (ended - age[onset]), age[onset] / 2)
        end = max(int(np.searchsorted(age, trusted, side="right")), LEAST_BEFORE_RISE)
        found = _screen(found.series.before(min(end, onset + 1)), belief, expected)
    return replace(found, onset=onset)


def _screen(
    series: Series, belief: Belief, expected: NoiseBelief, start: Survey | None = None
) -> Survey:
    """Learn the noise and revise the findings by turns, until neither moves the other."""
    if start:
        shared, findings, evidence = start.shared, start.findings, start.evidence
    else:
        regression, fit = _gather_suspects(series, belief, expected)
        shared, findings, evidence = fit.shared, regression.findings, _weigh(regression, fit)
    retried = False
    for _ in range(8):
        regression = Regression(series, learn_noise(evidence, expected), belief, findings)
        extended, nearly = _extend(regression, regression.settle(shared))
        regression, fit = _simplify(*_prune(*extended))
        still = _is_still(regression, fit, shared)
        shared, trial = fit.shared, (regression, fit)
        if regression.findings == findings and still:
            best = next((each for each in nearly if each.merit > _WORTH_RETRYING), None)
            if retried or best is None:
                break
            # A rise that is not held inflates the noise that it is judged by. Try it held.
            retried, trial = True, _refit(regression, fit, {*findings, best.finding})
        findings, evidence = trial[0].findings, _weigh(*trial)
    wavers = any(each.finding.end > len(series) - _LOOK_BACK for each in nearly)
    onset, information = onset_of(regression, fit), regression.information(shared)
    found = regression.findings
    return Survey(series, found, onset, shared, regression.noise, evidence, information, wavers)


def _is_still(regression: Regression, fit: Fit, before: Vector) -> bool:
    """Noise is weighed on a model made linear `before`, whose own error must not pass for noise."""
    moved = abs(fit.shared[EXPONENT] - before[EXPONENT])
    if len(regression.series) < _ENOUGH:  # Their noise is so loosely held that any move tells.
        return bool(moved <= 0.02 * fit.stderr[EXPONENT - SHARED])
    return bool(moved**2 * regression.series.expected_slope <= regression.noise.white)


def _weigh(regression: Regression, fit: Fit) -> NoiseEvidence:
    rows = regression.expand(fit.shared)
    # Where they can be spared, season and steady term are set free, so as not to pass for drift.
    spared = len(regression.series) >= _ENOUGH
    design = rows[:-1] if spared else rows[: len(regression.free) + WINTER]
    return weigh_noise(regression.series, design, rows[-1] - fit.terms[: len(design)] @ design)


def _gather_suspects(series: Series, belief: Belief, expected: NoiseBelief) -> _State:
    """Gross faults would pass for noise, so they are first judged against the median residual."""
    corrected = series.value - belief.mean[EFFECTS] @ series.effects
    # Among few readings one fault spoils the median too, and the expected noise has to serve.
    enough = len(series) >= _ENOUGH
    usual = float(np.exp(expected.log_variance[0] / 2))
    white = _typical(np.diff(corrected, 2)) / 6**0.5 if enough else usual
    findings, shared = mistyped(series, white), belief.mean
    while True:
        white = max(white, least_noise(series))
        regression = Regression(series, Noise(white, 2 * white, 0.1), belief, findings)
        fit = regression.settle(shared)
        if (best := strongest(regression, fit)) is None:
            return regression, fit
        # A spike that is already held leaves a residual of nearly 0, which is no sample of noise.
        others = np.delete(fit.residuals, [each.start for each in findings])
        scale = max(_typical(others), 0.5) if enough else 1.0
        if best.score <= _SUSPECT * scale:
            return regression, fit
        findings, shared = tuple(sorted((*findings, best.finding))), fit.shared
        white *= min(scale, 2)


def _extend(regression: Regression, fit: Fit) -> tuple[_State, list[Candidate]]:
    """Add the best finding while it counts. Also gives the rises that came near."""
    while True:
        candidates = list(proposed(regression, fit))
        best = next((each for each in candidates if each.is_credible), None)
        if best is None or best.score < best.threshold:
            rises = [each for each in candidates if each.finding.kind == "rise"]
            return (regression, fit), [each for each in rises if each.clearance > _NEARLY]
        regression, fit = _refit(regression, fit, {*regression.findings, best.finding})


def _prune(regression: Regression, fit: Fit) -> _State:
    while regression.findings:
        weakest = min(held(regression, fit), key=lambda each: each.merit)
        if weakest.merit >= 1:
            break
        regression, fit = _refit(regression, fit, {*regression.findings} - {weakest.finding})
    return regression, fit


def _simplify(regression: Regression, fit: Fit) -> _State:
    """Picking one finding at a time can cut a rise into pieces. Try one rise in their place."""
    rises = [each for each in regression.findings if each.kind == "rise"]
    if not rises:
        return regression, fit
    near = rises[0].start - 2 * (rises[0].end - rises[0].start)
    apart = {each for each in regression.findings if each.start < near or each.kind == "spike"}
    options = [(regression, fit)]
    bare = _refit(regression, fit, apart)
    if whole := strongest(*bare, kind="rise"):
        options.append(_prune(*_extend(*_refit(*bare, {*apart, whole.finding}))[0]))
    return min(options, key=lambda option: _cost(*option))


def _cost(regression: Regression, fit: Fit) -> float:
    charges = sum(each.threshold**2 for each in held(regression, fit))
    return float(fit.residuals @ fit.residuals + charges)


def _refit(regression: Regression, fit: Fit, findings: set[Finding]) -> _State:
    ordered = tuple(sorted(findings))
    regression = Regression(regression.series, regression.noise, regression.belief, ordered)
    return regression, regression.settle(fit.shared)


def _typical(values: Vector) -> float:
    return MAD_TO_SD * float(np.median(np.abs(values)))
