"""Finds which unknowns have left their level, and when, from each period's likelihood.

A Kalman filter carries the level. For every recent onset it also carries the score and the
information of a step there: Willsky and Jones's generalised likelihood ratio. A step that is both
sure and large is put down to the likeliest few unknowns, which are then let free at its onset.
A ramp is a series of steps. No period is judged by a later one, but to tell that it stands alone.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import stdtrit

from ropedata.arrays import MAD_TO_SIGMA, Flags, Matrix, Vector

_CHANCE = 1e-6
"""That noise passes for a step, at one onset of one unknown on one night."""
_ONSETS, _SETTLED = 120, 10
"""Periods back in which an onset is sought; and periods after which the scatter is known."""
_BASELINE = 3
"""Periods before a level counts as known."""
_TRUSTED = 4.0
"""The periods for which the fits' own errors count, against the scatter between periods."""
_PER_CAUSE, _PER_GAUGE = 3.0, 3.0
"""Log odds against each cause, and more against a gauge: where a part and a gauge explain the
readings alike, the part is blamed."""
_BESIDES = 4.0
"""The standard score of a further cause, once a step is sure."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """Normal likelihoods in information form, which may be singular. Leading axes are periods."""

    information: Matrix
    score: Vector

    def __getitem__(self, periods: int | slice | Flags) -> "Evidence":
        return Evidence(self.information[periods], self.score[periods])

    def against(self, mean: Vector, covariance: Matrix) -> "Evidence":
        """About the distance of the unknowns from a `mean` that is itself so uncertain."""
        misses = self.score[..., np.newaxis] - self.information @ mean[..., np.newaxis]
        solved = np.linalg.solve(
            np.eye(mean.shape[-1]) + self.information @ covariance,
            np.concatenate([self.information, misses], axis=-1),
        )
        return Evidence(solved[..., :-1], solved[..., -1])

    def posterior(self, prior: Vector) -> tuple[Vector, Matrix]:
        """The mean and covariance, under independent priors of these deviations about 0."""
        covariance = np.asarray(np.linalg.inv(self.information + np.diag(prior**-2)), np.float64)
        return (covariance @ self.score[..., np.newaxis])[..., 0], covariance

    def alone(self) -> tuple[Vector, Vector]:
        """The size and the standard score of each unknown, if it alone differs from 0."""
        information = self.information.diagonal(axis1=-2, axis2=-1).clip(1e-12)
        return self.score / information, self.score / np.sqrt(information)


@dataclass(frozen=True, eq=False)
class Watch:
    """How to judge each unknown. Its level has a `prior` about 0, and may `wander` by the period.

    A step under `least` does not count, and a usual one is `width`. `expected` is the log odds
    that it is upward. The model of a step is rough, so a unit step in one unknown (row) may
    `spill` into the others. A gauge may be at fault from the start, and is then never trusted.
    """

    prior: Vector
    wander: Vector
    least: Vector
    width: Vector
    expected: Vector
    spill: Matrix
    is_gauge: Flags


@dataclass(frozen=True)
class Change:
    """In periods: it is likeliest to have begun `since`, stood at its `size` from `onset`, and
    was first sure when `raised`."""

    unknown: int
    size: float
    since: int
    onset: int
    raised: int


def find_changes(evidence: Evidence, watch: Watch) -> tuple[list[Change], Flags]:
    """The changes in order, and the periods that were passed over as unlike both neighbours."""
    count, size = evidence.score.shape
    evidence = evidence.against(np.zeros(size), np.diag(watch.wander**2))
    scatter, limits = _scatter(_differences(evidence, watch, 1).alone()[1])
    # One of the first periods, if wild, would itself set the scatter that it is judged by.
    settled = np.arange(count).clip(min(_SETTLED, count - 1))
    lone = _lone(evidence, watch, (scatter * limits[:, np.newaxis])[settled])
    periods, changes = np.flatnonzero(~lone), list[Change]()
    level = _Level(watch)
    for place, period in enumerate(periods.tolist()):
        level.add(period, evidence[period], changes)
        if found := level.changes(period, scatter[period], limits[period], changes):
            changes, level = changes + found, _Level(watch)
            for earlier in periods[: place + 1].tolist():
                level.add(earlier, evidence[earlier], changes)
    return changes, lone


def _differences(evidence: Evidence, watch: Watch, lag: int) -> Evidence:
    """Between each period and that `lag` before it."""
    return evidence[lag:].against(*evidence[:-lag].posterior(np.hypot(watch.prior, watch.width)))


def _scatter(scores: Matrix) -> tuple[Matrix, Vector]:
    """By each period: the real scatter over the stated one, and the score that is then sure.

    A gauge's lasting errors make the stated scatter too great, and what no model holds, too small.
    """
    scatter, counts = np.ones((len(scores) + 1, scores.shape[1])), np.zeros(len(scores) + 1)
    for period in range(2, len(scatter)):
        past = np.abs(scores[max(period - 1 - _ONSETS, 0) : period - 1])
        middle = np.sort(past, axis=0)[[(len(past) - 1) // 2, len(past) // 2]].mean(axis=0)
        own = np.mean(np.minimum(past, 3 * MAD_TO_SIGMA * middle) ** 2, axis=0)
        shrunk = (_TRUSTED + len(past) * own) / (_TRUSTED + len(past))
        scatter[period], counts[period] = np.sqrt(np.maximum(own, shrunk)), len(past)
    # Successive differences overlap, so three of them have about two degrees of freedom.
    return scatter, np.asarray(-stdtrit(_TRUSTED + 2 * counts / 3, _CHANCE), np.float64)


def _lone(evidence: Evidence, watch: Watch, limits: Matrix) -> Flags:
    if len(limits) < _BASELINE:
        return np.zeros(len(limits), dtype=bool)

    def far(lag: int) -> Flags:
        sizes, scores = _differences(evidence, watch, lag).alone()
        beyond = (np.abs(sizes) > watch.least) & (np.abs(scores) > limits[lag:] / 2)
        return np.asarray(beyond.any(axis=1))

    next_, across = far(1), far(2)
    first = next_[0] & across[0] & ~next_[1]
    return np.array([first, *(next_[:-1] & next_[1:] & ~across), False])


class _Level:
    """The filter. `_left` is, for each onset, what it has not yet absorbed of a unit step there."""

    def __init__(self, watch: Watch) -> None:
        size = len(watch.prior)
        self._watch, self._mean, self._covariance = watch, np.zeros(size), np.diag(watch.prior**2)
        self._onsets: list[int] = []
        self._left = np.empty((0, size, size))
        self._steps = self._latest = self._before = Evidence(self._left, np.empty((0, size)))
        self._seen = self._first = 0

    def add(self, period: int, evidence: Evidence, changes: Sequence[Change]) -> None:
        watch, size = self._watch, len(self._mean)
        for each in changes:
            if each.onset == period or (watch.is_gauge[each.unknown] and period >= each.since):
                self._covariance = self._covariance + np.diag(
                    _freedom(watch, each.unknown, each.size)
                )
        self._first = self._first if self._seen else period
        if self._seen == 0 or self._seen >= _BASELINE:
            self._onsets = [*self._onsets, period][-_ONSETS:]
            self._left = np.concatenate([self._left, [np.eye(size)]])[-_ONSETS:]
            self._steps, self._latest = map(_with_onset, (self._steps, self._latest))
        new, left = evidence.against(self._mean, self._covariance), self._left
        pulled = new.information @ left
        self._before, self._latest = self._latest, Evidence(left.mT @ pulled, new.score @ left)
        self._steps = Evidence(
            self._steps.information + self._latest.information,
            self._steps.score + self._latest.score,
        )
        self._left = left - self._covariance @ pulled
        self._mean = self._mean + self._covariance @ new.score
        shrunk = self._covariance - self._covariance @ new.information @ self._covariance
        self._covariance, self._seen = (shrunk + shrunk.T) / 2, self._seen + 1

    def changes(
        self, period: int, scatter: Vector, limit: float, known: Sequence[Change]
    ) -> list[Change]:
        watch, (sizes, scores) = self._watch, self._steps.alone()
        watched = ~(watch.is_gauge & np.isin(range(len(scatter)), [c.unknown for c in known]))
        strength = np.abs(scores) / scatter * watched
        if self._onsets[0] == self._first:  # At the very start only a gauge has a level to leave.
            strength[0] *= watch.is_gauge
        large = strength * (np.abs(sizes) > watch.least) * (strength > limit)
        large[-1] = 0  # One period alone proves nothing.
        for lead in np.argsort(-large.max(axis=0))[: np.count_nonzero(large.any(axis=0))]:
            at = int(large[:, lead].argmax())
            step, allowed = (
                self._steps[at],
                watched & (watch.is_gauge | (self._onsets[at] > self._first)),
            )
            moved = [*_explain(step, watch, allowed, scatter[lead])]
            is_sure = any(abs(score) > limit * scatter[unknown] for unknown, _, score in moved)
            found = [
                Change(
                    unknown,
                    size,
                    self._onsets[at - (strength * (sizes * size > 0))[at::-1, unknown].argmax()],
                    self._onsets[at],
                    period,
                )
                for unknown, size, score in moved
                if abs(size) > watch.least[unknown] and abs(score) > _BESIDES * scatter[unknown]
            ]
            if found and is_sure and self._is_confirmed(at, step, found):
                return found
        return []

    def _is_confirmed(self, at: int, step: Evidence, found: Sequence[Change]) -> bool:
        """Whether each of the last two periods shows at least half of the step."""
        sizes = np.zeros(len(step.score))
        sizes[[each.unknown for each in found]] = [each.size for each in found]
        periods = self._before[at], self._latest[at]
        return all(2 * sizes @ each.score > sizes @ each.information @ sizes for each in periods)


def _with_onset(steps: Evidence) -> Evidence:
    information, score = (
        np.concatenate([each, np.zeros((1, *each.shape[1:]))])[-_ONSETS:]
        for each in (steps.information, steps.score)
    )
    return Evidence(information, score)


def _freedom(watch: Watch, unknown: int, size: float) -> Vector:
    """The variances that a step adds."""
    variances: Vector = (watch.spill[unknown] * size) ** 2
    variances[unknown] = max(watch.width[unknown], abs(size)) ** 2
    return variances


def _explain(
    step: Evidence, watch: Watch, watched: Flags, scatter: float
) -> Iterator[tuple[int, float, float]]:
    """The likeliest causes of a step: each unknown, its size, and its standard score.

    Every one and every pair is weighed, and more are added for as long as the odds rise.
    """
    scaled = Evidence(step.information / scatter**2, step.score / scatter**2)
    candidates = np.flatnonzero(watched).tolist()
    sets = [*combinations(candidates, 1), *combinations(candidates, 2)]
    odds, causes = -np.inf, tuple[int, ...]()
    while sets:
        weighed, _ = _weigh(scaled, watch, sets)
        if weighed.max() <= odds:
            break
        odds, causes = weighed.max(), sets[weighed.argmax()]
        sets = [(*causes, each) for each in candidates if each not in causes and len(causes) > 1]
    _, (sizes,) = _weigh(scaled, watch, [causes])
    # The spill makes a factor's size uncertain, but is no reason to doubt that it moved.
    for unknown in causes:
        others = np.zeros(len(sizes))
        for other in set(causes) - {unknown}:
            others += _freedom(watch, other, sizes[other])
        score = scaled.against(np.zeros(len(sizes)), np.diag(others)).alone()[1][unknown]
        yield unknown, float(sizes[unknown]), float(score * scatter)


def _weigh(step: Evidence, watch: Watch, sets: Sequence[tuple[int, ...]]) -> tuple[Vector, Matrix]:
    """For each set of causes: its log odds against no step, and every unknown's move."""
    size = len(step.score)
    chosen = np.array([np.isin(range(size), each) for each in sets])
    sizes = np.zeros(chosen.shape)
    for _ in range(2):  # The spill is in proportion to the sizes, which the first round finds.
        variances = chosen * watch.width**2 + (chosen * sizes) ** 2 @ watch.spill**2
        widening = np.eye(size) + variances[:, :, np.newaxis] * step.information
        sizes = np.linalg.solve(widening, (variances * step.score)[..., np.newaxis])[..., 0]
    against = _PER_CAUSE + _PER_GAUGE * watch.is_gauge + (-np.sign(sizes) * watch.expected).clip(0)
    odds = (sizes @ step.score - np.linalg.slogdet(widening)[1]) / 2
    return odds - (chosen * against).sum(axis=1), sizes
