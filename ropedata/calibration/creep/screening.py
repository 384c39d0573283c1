"""Finds what the law cannot explain: spikes, steps, and stretch that speeds up."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from ropedata.calibration.core import Matrix, Vector
from ropedata.calibration.creep.law import SHARED, Belief, Series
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
from ropedata.calibration.creep.speedup import onset_of, speeds_up

_FALSE_FINDING = {"spike": 1e-2, "step": 3e-4, "rise": 2e-4}
"""The chance, for each kind, that a healthy series gets such a finding in one run."""
_RISES_TRIED = 20
"""About how many independent tests the overlapping shapes of a rise amount to."""
_SUSPECT = 4.0
"""The first pass does not know the noise yet, so it holds whatever stands out by this much."""
_LEAST_BEFORE_RISE = 4
_MARGIN = 0.25
"""A rise shows only after it has begun, so this part of its length goes from before it too."""
_ENOUGH_FOR_STEADY = 12


@dataclass(frozen=True)
class Survey:
    """What screening made of a series.

    `series` ends before any rise, and `onset` is the reading at which the earliest began.
    """

    series: Series
    findings: tuple[Finding, ...]
    onset: int | None
    shared: Vector
    noise: Noise
    evidence: NoiseEvidence
    information: Matrix

    @property
    def is_clean(self) -> bool:
        return not self.findings and self.onset is None


def survey(
    series: Series, belief: Belief, expected: NoiseBelief, earlier: Survey | None = None
) -> Survey:
    """Screen a series. An `earlier` survey that found nothing saves starting afresh."""
    onset = None
    while True:
        found = _screen(series, belief, expected, earlier if earlier and earlier.is_clean else None)
        rises = [each for each in found.findings if each.kind == "rise"]
        if not rises:
            return replace(found, onset=onset)
        onset, earlier = found.onset or 0, None
        began, ended = series.age[onset], series.age[rises[0].end]
        trusted_age = max(began - _MARGIN * (ended - began), began / 2)
        end = int(np.searchsorted(series.age, trusted_age, side="right"))
        series = series.before(min(max(end, _LEAST_BEFORE_RISE), onset + 1))


def _screen(
    series: Series, belief: Belief, expected: NoiseBelief, earlier: Survey | None
) -> Survey:
    if earlier:
        shared, findings, evidence = earlier.shared, earlier.findings, earlier.evidence
    else:
        regression, fit = _gather_suspects(series, belief, expected)
        shared, findings, evidence = fit.shared, regression.findings, _weigh(regression, fit)
    for _ in range(6):
        regression = Regression(series, learn_noise(evidence, expected), belief, findings)
        regression, fit = _simplify(*_prune(*_extend(regression, regression.settle(shared))))
        # Very exact readings show the linear model's own error as noise, until the fit is still.
        allowed = min(3, len(series) / 50) * fit.stderr[-SHARED:][:2].max()
        still = np.abs(fit.shared - shared)[:2].max() < allowed
        shared = fit.shared
        if regression.findings == findings and still:
            break
        findings, evidence = regression.findings, _weigh(regression, fit)
    information = regression.information(shared)
    return Survey(
        series, findings, onset_of(regression, fit), shared, regression.noise, evidence, information
    )


def _weigh(regression: Regression, fit: Fit) -> NoiseEvidence:
    rows = regression.expand(fit.shared)
    # Where it can be spared, the steady term is set free, so that it is not taken for drift.
    design = rows[:-1] if len(regression.series) >= _ENOUGH_FOR_STEADY else rows[:-2]
    return weigh_noise(regression.series, design, rows[-1] - fit.terms[: len(design)] @ design)


def _gather_suspects(
    series: Series, belief: Belief, expected: NoiseBelief
) -> tuple[Regression, Fit]:
    """Gross faults would pass for noise, so they are first judged against the median residual."""
    corrected = series.value - series.effects.sum(axis=0)
    usual = float(np.exp(expected.log_variance[0] / 2))
    white = _typical(np.diff(corrected, 2)) / 6**0.5 if len(series) > 5 else usual
    findings: tuple[Finding, ...] = ()
    shared = belief.mean
    while True:
        white = max(white, least_noise(series))
        regression = Regression(series, Noise(white, 2 * white, 0.1), belief, findings)
        fit = regression.settle(shared)
        if not _has_room(regression):
            return regression, fit
        # A spike that is already held leaves a residual of nearly 0, which is no sample of noise.
        scale = _typical(np.delete(fit.residuals, [finding.start for finding in findings]))
        finding, score = _strongest(regression, fit)
        if finding is None or score <= _SUSPECT * max(scale, 0.5):
            return regression, fit
        findings, shared = tuple(sorted((*findings, finding))), fit.shared
        white *= min(max(scale, 0.5), 2)


def _extend(regression: Regression, fit: Fit) -> tuple[Regression, Fit]:
    while _has_room(regression):
        finding, score = _strongest(regression, fit)
        if finding is None or score < _threshold(regression, finding):
            break
        regression, fit = _refit(regression, fit, {*regression.findings, finding})
    return regression, fit


def _prune(regression: Regression, fit: Fit) -> tuple[Regression, Fit]:
    while findings := regression.findings:
        held = slice(-SHARED - len(findings), -SHARED)
        merits = [
            _is_credible(regression, fit, finding, size)
            * abs(size / error)
            / _threshold(regression, finding)
            for finding, size, error in zip(
                findings, fit.terms[held], fit.stderr[held], strict=True
            )
        ]
        if min(merits) >= 1:
            break
        regression, fit = _refit(regression, fit, set(findings) - {findings[np.argmin(merits)]})
    return regression, fit


def _simplify(regression: Regression, fit: Fit) -> tuple[Regression, Fit]:
    """Picking one finding at a time can cut one rise into pieces. Try each rise in their place."""
    rises = [each for each in regression.findings if each.kind == "rise"]
    if not rises:
        return regression, fit
    last = len(regression.series) - 1
    near = max(2 * rises[0].start - last, 0)
    apart = {each for each in regression.findings if each.start < near or each.kind == "spike"}
    options = [(regression, fit)]
    bare = _refit(regression, fit, apart)
    if whole := _strongest(*bare, only="rise")[0]:
        options.append(_prune(*_extend(*_refit(*bare, {*apart, whole}))))
    return min(options, key=lambda option: _cost(*option))


def _cost(regression: Regression, fit: Fit) -> float:
    charges = sum(_threshold(regression, finding) ** 2 for finding in regression.findings)
    return float(fit.residuals @ fit.residuals + charges)


def _refit(regression: Regression, fit: Fit, findings: set[Finding]) -> tuple[Regression, Fit]:
    ordered = tuple(sorted(findings))
    regression = Regression(regression.series, regression.noise, regression.belief, ordered)
    return regression, regression.settle(fit.shared)


def _has_room(regression: Regression) -> bool:
    count = len(regression.series)
    return count > 3 and len(regression.findings) < min(0.4 * count, 200)


def _threshold(regression: Regression, finding: Finding) -> float:
    tests = _RISES_TRIED if finding.kind == "rise" else 2 * len(regression.series)
    freedom = max(regression.noise.freedom, 4)
    return -float(stdtrit(freedom, _FALSE_FINDING[finding.kind] / tests))


def _strongest(regression: Regression, fit: Fit, only: str = "") -> tuple[Finding | None, float]:
    """The candidate that would improve the fit most, and its size over its error."""
    candidates = _candidates(regression.series, fit.residuals)
    candidates = [each for each in candidates if each.kind.startswith(only)] or candidates
    shapes = regression.whiten(np.array([each.shape(regression.series.age) for each in candidates]))
    whole = (shapes**2).sum(axis=1)
    fresh = whole - ((shapes @ fit.design.T @ fit.spread) ** 2).sum(axis=1)
    fresh[fresh < 1e-7 * whole] = np.inf  # The fit already holds this shape.
    sizes = shapes @ fit.residuals / fresh
    scores = np.abs(shapes @ fit.residuals) / np.sqrt(fresh)
    # Rounded, so that of two shapes that fit alike the one listed first wins on every machine.
    for index in np.argsort(-scores.round(6), kind="stable"):
        if scores[index] < _SUSPECT / 2:
            break
        if _is_credible(regression, fit, candidates[index], sizes[index]):
            return candidates[index], scores[index]
    return None, 0.0


def _is_credible(regression: Regression, fit: Fit, finding: Finding, size: float) -> bool:
    return finding.kind != "rise" or (size > 0 and speeds_up(regression, fit, finding))


def _candidates(series: Series, residuals: Vector) -> list[Finding]:
    """A short list of the likeliest departures, which keeps the search linear in the readings."""
    last = len(series) - 1
    worst = np.argsort(-np.abs(residuals))[:3].tolist()
    places = sorted({place for each in worst for place in (each - 1, each) if place >= 0})
    # A mistyped load or temperature bends the fit to itself, and so leaves a small residual.
    levers = np.abs(series.effects).argmax(axis=1).tolist()
    spikes = [Finding(place, "spike") for place in (0, last, *places, *levers)]
    steps = [Finding(place, "step") for place in places if 1 < place < last]

    spans = sorted({round(2 * 1.25**power) for power in range(int(np.log(last) / np.log(1.25)))})
    rises = [Finding(last - span, "rise", last, power) for span in spans for power in (1, 2)]
    # A rise that has since levelled off must still be found.
    running = np.cumsum(residuals)
    for span in (span for span in spans[2::2] if span < last / 2):
        start = int(np.argmax(running[span:] - running[:-span]))
        rises.append(Finding(start, "rise", start + span))
    return (
        spikes
        + steps
        + [
            rise
            for rise in rises
            if rise.start >= _LEAST_BEFORE_RISE - 1
            and series.age[rise.end] > series.age[rise.start]
        ]
    )


def _typical(values: Vector) -> float:
    return MAD_TO_SD * float(np.median(np.abs(values)))
