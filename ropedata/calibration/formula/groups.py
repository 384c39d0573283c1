"""The readings of one group as a regression: ``measured = formula(parameters) + noise``."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ropedata.arrays import Flags, Indices, Matrix, Vector
from ropedata.calibration import engine
from ropedata.calibration.engine import (
    Noise,
    NoiseModel,
    NoisePrior,
    Posterior,
    Regression,
    Solution,
    Start,
)
from ropedata.calibration.formula.function import Formula
from ropedata.calibration.formula.readings import Readings
from ropedata.errors import FitError

EXACT = 1e-7
"""Of a typical reading. Smaller residuals may be rounding, and only a plain fit believes them."""
_ROUNDING = 1e-16
_MOST_SEARCHED = 2000
"""Readings. A sample of this size has the same minima as the whole, and is quicker to search."""
_PROBES = 8
_MOST_WILD = 0.1

_DRIFT_CHANCE = 0.25
_DRIFT_RATIOS = 0.65, 1.2, 2.4, 5.7, 22.0
"""Drift over white noise."""
_CORRELATION_TIMES = 7
"""Spaced evenly in the logarithm, from the usual step between readings to the record's length."""
_POWERS = {0.0: 0.8, 0.5: 0.1, 1.0: 0.1}
"""The chance of each power of the signal to which the noise may be proportional."""
_NOISE_FLOOR = 0.05
"""Of the typical reading. Noise that grows with the signal does not vanish with it."""


@dataclass(frozen=True, eq=False)
class Group:
    """`rows` are in the table's order. `usable` are the places among them that count, by time.

    The formula is always given all of `rows`, since it may accumulate along them.
    """

    name: str
    formula: Formula
    readings: Readings
    rows: Indices
    usable: Indices

    @classmethod
    def of(cls, name: str, formula: Formula, readings: Readings, rows: Indices) -> "Group":
        """Leaves out rows where the formula has no value whatever its parameters, as in log(0)."""
        usable = np.flatnonzero(readings.reasons[rows] == "")
        usable = usable[np.argsort(readings.time[rows[usable]], kind="stable")]
        group = cls(name, formula, readings, rows, usable)
        defined = np.isfinite(group.model(formula.published))
        if not defined.all():
            probes = engine.random_starts(formula.unknowns, formula.published, _PROBES)
            for values in np.vstack([*probes]):
                defined |= np.isfinite(group.model(values))
        return group.only(defined)

    def only(self, kept: Flags) -> "Group":
        return replace(self, usable=self.usable[kept])

    @cached_property
    def usable_rows(self) -> Indices:
        return self.rows[self.usable]

    @property
    def measured(self) -> Vector:
        return self.readings.measured[self.usable_rows]

    @property
    def times(self) -> Vector:
        return self.readings.time[self.usable_rows]

    @property
    def spare(self) -> int:
        """Readings beyond the number of parameters."""
        return len(self.usable) - len(self.formula.unknowns)

    def at_every_row(self, values: Vector) -> Vector:
        return self.formula(self._columns, len(self.rows), values)

    def model(self, values: Vector) -> Vector:
        return self.at_every_row(values)[self.usable]

    @cached_property
    def minima(self) -> list[Solution]:
        """By ordinary least squares: the best, and then any others that the search met."""
        if len(self.usable) > _MOST_SEARCHED:
            rows = np.sort(np.random.default_rng(0).choice(self.usable_rows, _MOST_SEARCHED, False))
            sample = replace(self, rows=rows, usable=np.arange(len(rows)))
            return [self.refine(sample.minima[0].values)]
        formula = self.formula
        best, *others = engine.search(
            self.model, self.measured, formula.unknowns, formula.published
        )
        return [self.refine(best.values), *others]

    def refine(self, values: Vector) -> Solution:
        return engine.refine(self.model, self.measured, self.formula.unknowns, values)

    def regression(self, values: Vector, noises: "Noises") -> Regression:
        """About these `values`."""
        unknowns = engine.rescaled(self.model, self.formula.unknowns, values)

        def slopes(values: Vector) -> Matrix:
            if not np.isfinite(found := engine.differentiate(self.model, values, unknowns)).all():
                raise FitError(
                    "the best fit lies at the edge of the values for which the formula is "
                    "defined. Check the formula, and the columns' units."
                )
            return found

        signal = noises.signal(self.model(values))
        noise = NoiseModel(self.times, noises.kinds, noises.prior, noises.least, signal=signal)
        used = np.ones(len(self.usable), bool)
        return Regression(self.measured, self.model, unknowns, noise, used, jacobian=slopes)

    def fit(self, best: Solution, noises: "Noises", used: Flags | None = None) -> Posterior:
        """With no prior, from the `best` ordinary fit to the readings `used`: by default, all."""
        regression = self.regression(best.values, noises)
        regression = regression if used is None else replace(regression, used=used)
        noise = Noise(max(np.sqrt(best.cost / regression.used.sum()), noises.least))
        start = Start(best.values, noise, is_near=True, converged=best.converged)
        return engine.fit(regression, start)

    def screened(self, best: Solution, noises: "Noises") -> tuple["Group", Posterior]:
        """The group without its wild readings, and its fit. `best` is the ordinary fit of all."""

        def fit(used: Flags) -> Posterior:
            return self.fit(best if used.all() else self.only(used).minima[0], noises, used)

        every = np.ones(len(self.usable), bool)
        found = engine.without_outliers(
            fit, every, noises.least, _MOST_WILD, len(self.readings.measured)
        )
        if found.regression.used.all():
            return self, found
        group = self.only(found.regression.used)
        return group, group.fit(group.minima[0], noises)

    @cached_property
    def _columns(self) -> dict[str, Vector]:
        return self.readings.columns(self.rows)


@dataclass(frozen=True, eq=False)
class Noises:
    """The kinds of noise that groups may have. `typical` is the size of a reading."""

    kinds: Matrix
    prior: NoisePrior
    typical: float
    least: float

    @classmethod
    def of(cls, groups: Sequence[Group], plain: bool = False) -> "Noises":
        sizes = np.abs(np.concatenate([group.measured for group in groups]))
        # A quantile, since this also judges the wild readings, which would set a mean.
        typical = float(np.quantile(sizes, 0.75, method="lower") or sizes.max() or 1.0)
        if plain:
            kinds, prior = NoiseModel.kinds_of((), ()), NoisePrior(np.ones(1))
            return cls(kinds, prior, typical, _ROUNDING * typical)
        steps = np.concatenate([np.diff(np.unique(each.times)) for each in groups])
        longest = max(np.ptp(each.times) for each in groups)
        times = np.geomspace(np.median(steps), longest, _CORRELATION_TIMES) if longest else steps
        # Slow drift is confounded with the formula's own terms, so it gets less weight.
        drifts = np.tile(1 / (1 + 3 * times / longest), len(_DRIFT_RATIOS))
        shapes = np.append(1 - _DRIFT_CHANCE, _DRIFT_CHANCE * drifts / drifts.sum())
        shares = np.outer([*_POWERS.values()], shapes / shapes.sum()).ravel()
        kinds = NoiseModel.kinds_of(_DRIFT_RATIOS, times.tolist(), [*_POWERS])
        return cls(kinds, NoisePrior(shares), typical, EXACT * typical)

    def signal(self, fitted: Vector) -> Vector:
        return np.hypot(fitted / self.typical, _NOISE_FLOOR)
