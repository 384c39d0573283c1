"""The creep model, term by term, as a regression for the engine.

reading = law + steady rate + load + temperature + season      (the mean)
        + wander + bedding + seating + recovery + fresh creep    (effects that grow)
        + rise + offset + steps + errors of cuts + the season unfelt + noise
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.creep.priors import (
    CONDITIONS,
    IDLE,
    NOISE_KINDS,
    SCALE,
    SHAPE,
    STEADY,
    UNKNOWNS,
    Prior,
)
from ropedata.calibration.creep.series import Anomalies, Series, Times
from ropedata.calibration.engine import Effect, NoiseModel, Regression, Unknown
from ropedata.creep_laws import LAWS
from ropedata.logbook import DAY
from ropedata.models import klykov

STEP_WIDTH = 2.0
"""Slopes. A step of unknown size may be as large as several cuts."""
RISE_WIDTH = 0.3
"""Slopes: the length that a failing rope has gained. On 500 m it is about 120 mm."""
_SEATING_TIMES = np.array([3 * DAY, 12 * DAY])
_FRESH_CREEP = np.array([(0.3, 0.5), (0.7, 0.5), (0.0, 0.06), (0.0, 0.3)])
"""After a rise in load, as parts of the amplitude that (14) gives it: the mean and width of the
set by (19), of the new creep, of its exponent's error, and of a transient for an uncertain date."""
_EASED_CREEP = 2.0
"""After a fall in load: the width of the change in rate, over that in load."""
_KNOTS = np.array([-60, -44, -32, -24, -18, -13, -9, -6, -4, -2.5, -1.2, 0, 1.5, 3, 6, 11, 20])
_MEMORY = 8.0
"""The pace changes at these months from the last reading, and forgets its past in so many."""
_BEDDING_TIMES = 0.05 * 3.0 ** np.arange(6)
_BEDDING_SIZES = np.minimum((_BEDDING_TIMES / 0.3) ** -0.6, 1)
"""Slopes. Strands bed in over days to months, and the slower the less."""
_RISE_KNOTS = 10
_STEP, _YOUNGEST = 1e-7, 1e-30
_UNKNOWNS = [Unknown(f"x{place}", is_linear=place > IDLE) for place in range(UNKNOWNS)]


@dataclass(frozen=True, eq=False)
class Model:
    """A series under one `law`, with the unknowns at `point`."""

    series: Series
    law: str
    prior: Prior
    anomalies: Anomalies
    point: Vector

    def regression(self) -> Regression:
        series, times, last = self.series, self.series.times, self.series.times.age[-1:]

        def mean(values: Vector) -> Vector:
            growth = replace(self, point=values).growth(times)
            return growth + self.datum + series.conditions @ values[CONDITIONS]

        def jacobian(values: Vector) -> Matrix:
            slopes = replace(self, point=values).gradient(times)
            slopes[:, CONDITIONS] = series.conditions
            return slopes

        unfelt = []
        if series.unfelt is not None:
            unfelt.append(Effect("unfelt", series.unfelt, self.prior.levels["unfelt"]))

        def effects(values: Vector) -> list[Effect]:
            return [*replace(self, point=values).growing(times), *self.level_effects(), *unfelt]

        # The record's end is left free to rise, or a failure not yet found would pass for noise.
        spans = (last - times.age[:1])[:, None] * [1 / 3, 1 / 8]
        spans = spans[np.searchsorted(times.age, last - spans) < len(series) - 2]
        spare = (
            RISE_WIDTH * series.slope * np.maximum((times.age - last)[:, None] / spans + 1, 0) ** 2
        )
        noise = NoiseModel(
            series.drift_time, NOISE_KINDS, self.prior.noise, series.least_noise, series.weights
        )
        used, prior = series.without(self.anomalies.outliers), self.prior.unknowns
        return Regression(
            series.value, mean, _UNKNOWNS, noise, used, prior, effects, jacobian, spare
        )

    def creep_time(self, times: Times) -> Vector:
        """The law's t: work, and a share of the time that has been idle since the first reading."""
        return np.maximum(times.work + float(self.point[IDLE]) * self._idle(times), _YOUNGEST)

    def curve(self, time: Vector) -> Vector:
        """The law and its steady rate, by creep time."""
        return self._term(time, self.shape) + self.steady * time

    def rate(self, time: Vector) -> Vector:
        return self._amplitude * LAWS[self.law].rate(time, self.shape) + self.steady

    def growth(self, times: Times) -> Vector:
        """The curve, and the fresh creep that is expected of each added load."""
        time = self.creep_time(times)
        fresh = (each @ _FRESH_CREEP[:, 0] for each in self._fresh_creep(times, time))
        return sum(fresh, self.curve(time))

    def gradient(self, times: Times) -> Matrix:
        """Of the growth, with a column for each unknown."""
        time, columns = self.creep_time(times), np.zeros((len(times.age), UNKNOWNS))
        columns[:, SCALE] = term = self._term(time, self.shape)
        if self.has_free_shape:
            columns[:, SHAPE] = (self._term(time, self.shape + _STEP) - term) / _STEP
        columns[:, STEADY] = self.steady * time
        if (idle := self._idle(times)).any():
            columns[:, IDLE] = self.rate(time) * idle
        return columns

    def growing(self, times: Times) -> Iterator[Effect]:
        """All that lengthens the rope gradually, apart from the curve."""
        series, levels, time = self.series, self.prior.levels, self.creep_time(times)
        yield Effect("wander", self._wander(time), levels["wander"])
        if "bedding" in levels:
            bedding = -np.expm1(-time[:, np.newaxis] / _BEDDING_TIMES) * _BEDDING_SIZES
            yield Effect("bedding", series.slope * bedding, levels["bedding"])
        if series.terminations:
            yield Effect("seating", _approach(times.age, series.terminations), levels["seating"])
        if series.idle:
            stopped, resumed = (
                _approach(times.age, ages) for ages in zip(*series.idle, strict=True)
            )
            yield Effect("recovery", resumed - stopped, levels["recovery"])
        if series.load_changes:
            added = [each * _FRESH_CREEP[:, 1] for each in self._fresh_creep(times, time)]
            eased = [
                self._since(time, self._began(each.age, each.work)) * each.share
                for each in series.load_changes
                if each.share < 0
            ]
            yield Effect("load_change", np.hstack([*added, *(_EASED_CREEP * e for e in eased)]))
        if rise := self.anomalies.rise:
            # From the onset on the rate is free, so that no later reading can bend the law.
            span = series.times.age[-1] - rise.onset
            knots = rise.onset + span * np.arange(_RISE_KNOTS) / _RISE_KNOTS
            yield Effect("rise", np.maximum(times.age[:, None] - knots, 0) * rise.gain / span)

    def level_effects(self) -> Iterator[Effect]:
        """The offset and the steps, at the readings."""
        series = self.series

        def steps(firsts: Sequence[int]) -> Matrix:
            return np.greater_equal.outer(np.arange(len(series)), firsts).astype(np.float64)

        if series.time_unit is None and len(series):
            width = 100 * (series.slope + float(np.ptp(series.value)))
            yield Effect("offset", np.full((len(series), 1), width))
        width = STEP_WIDTH * series.slope
        yield Effect("unsized", width * steps(series.unsized))
        yield Effect("shift", width * steps(self.anomalies.shifts))
        if series.cuts:
            yield Effect("cut_error", steps(series.cuts), self.prior.levels["cut_error"])

    @cached_property
    def datum(self) -> float:
        """The offset counts from this, which keeps the algebra well conditioned."""
        has_offset = self.series.time_unit is None and len(self.series)
        return float(np.median(self.series.value)) if has_offset else 0.0

    @property
    def has_free_shape(self) -> bool:
        parameter = LAWS[self.law].parameter
        return parameter == "time_constant" or (
            bool(parameter) and self.series.held_exponent is None
        )

    @property
    def shape(self) -> float:
        return float(self.point[SHAPE]) if self.has_free_shape else self.series.held_exponent or 0.0

    @property
    def _amplitude(self) -> float:
        return float(self.series.slope * np.exp(self.point[SCALE]))

    @property
    def steady(self) -> float:
        return float(self.series.steady * np.exp(self.point[STEADY])) * LAWS[self.law].steady

    def _term(self, time: Vector, shape: float) -> Vector:
        law, unit = LAWS[self.law], self.series.time_unit
        zero = 0 if unit is None else law.basis(np.array(law.zero / unit), shape)
        return self._amplitude * (law.basis(time, shape) - zero)

    def _wander(self, time: Vector) -> Matrix:
        """The pace is off by a part of itself, which is constant between knots, future ones too."""
        series = self.series
        if not len(series):
            return np.zeros((len(time), 0))
        seen, clock = self.creep_time(series.times[[0, -1]]), series.drift_time[-1]
        knots = seen[1] * np.maximum(1 + _KNOTS / clock, 0) ** series.warp
        first = max(np.searchsorted(knots, seen[0], side="right") - 1, 0)
        since = self._since(time, np.maximum(knots[first:], seen[0]))
        return np.asarray(since @ _changes_of_pace(int(first)))

    def _since(self, time: Vector, knots: Vector) -> Matrix:
        """The curve's growth since each knot."""
        return np.maximum(self.curve(time)[:, np.newaxis] - self.curve(knots), 0)

    def _idle(self, times: Times) -> Vector:
        first = self.series.times
        return times.age - times.work - (first.age[0] - first.work[0] if len(first.age) else 0)

    def _began(self, age: float, work: float) -> Vector:
        return self.creep_time(Times(np.array([age]), np.array([work])))

    def _fresh_creep(self, times: Times, time: Vector) -> Iterator[Matrix]:
        """An added load sets the rope, and starts a second creep curve."""
        for change in self.series.load_changes:
            if change.share > 0:
                since = np.maximum(time - self._began(change.age, change.work), _YOUNGEST)
                creep, transient = since**klykov.EXPONENT, np.exp(-since / _SEATING_TIMES[0])
                shapes = np.column_stack([since**0, creep, creep * np.log(since), transient])
                amplitude = change.share * self.series.slope / klykov.EXPONENT
                yield amplitude * shapes * (times.age > change.age)[:, np.newaxis]


@cache
def _changes_of_pace(first: int) -> Matrix:
    """A row for each knot from the `first` on, and a column for each standard normal draw."""
    middles = (_KNOTS + np.gradient(_KNOTS) / 2)[first:]
    paces = np.linalg.cholesky(np.exp(-np.abs(np.subtract.outer(middles, middles)) / _MEMORY))
    return np.diff(paces, axis=0, prepend=0)


def _approach(age: Vector, starts: Sequence[float]) -> Matrix:
    """Unit steps at these ages that come on gradually, summed for each of the seating times."""
    since = np.minimum(np.array(starts)[:, None] - age, 0)
    return np.asarray(len(starts) - np.exp(since / _SEATING_TIMES[:, None, None]).sum(axis=1)).T
