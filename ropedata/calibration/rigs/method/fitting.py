"""An experiment as a regression for the engine. Each series is a group.

    reading = model(parameters) + zero + the series' own errors + noise

The unknowns are the parameters' standard scores under their priors.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from ropedata.arrays import Flags, Matrix, Vector
from ropedata.calibration import engine
from ropedata.calibration.engine import (
    Effect,
    Noise,
    NoiseModel,
    NoisePrior,
    Normal,
    Posterior,
    Regression,
    Start,
    Unknown,
)
from ropedata.calibration.rigs.method.experiment import Experiment, Values, centred, rms
from ropedata.calibration.rigs.method.trial import in_use
from ropedata.errors import FitError

SLIGHT = 0.02
"""Of a full signal: a smaller fault does no harm, however sure it is."""
ZERO = "the zeros"
_ZERO_WIDTH = 10.0
"""Full signals, which leaves a zero free."""
_LEAST_NOISE = 1e-5
"""Of a full signal. No instrument is better, and exact data would have infinite weight."""
_NOISE_KINDS = NoiseModel.kinds_of(ratios=(1.0, 4.0), times=(1.0, 5.0))
"""Noise may linger for a few readings. Slower drift is an effect of its own."""
_NOISE_PRIOR = NoisePrior(np.array([0.5, 0.15, 0.1, 0.15, 0.1]))
_FURTHEST_SCORE = 6.0
_LEAST_READINGS = 3
_MOST_WILD = 0.05
_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class Fit:
    """`points` are those of the experiment that can be used, by series: the engine's readings."""

    experiment: Experiment
    points: pd.DataFrame
    start: Start
    posterior: Posterior

    @classmethod
    def of(cls, experiment: Experiment) -> "Fit":
        """Without any lone wild readings, and with every error at its typical size."""
        points = in_use(experiment.points)
        points = points.iloc[np.argsort(pd.factorize(points["series"])[0], kind="stable")]
        if "zero" in points:  # A series with one reading for each zero shows nothing.
            shares_zero = points.duplicated("zero", keep=False)
            points = points[points["series"].isin(points["series"][shares_zero])]
        _require_enough(points)
        regression = _regression(experiment, points)
        scores = np.zeros(len(experiment.parameters))
        # At first each series' noise is its misfit, so that a bad one cannot pull the fit to it.
        squares = pd.Series((regression.measured - regression.mean(scores)) ** 2, points.index)
        misfits = np.sqrt(squares.groupby(points["series"], sort=False).mean().to_numpy(float))
        misfits = misfits.clip(regression.noise.least)
        usual = float(np.median(misfits))
        start = Start(scores, Noise(usual, factors=(*misfits / usual,)))

        def fit(used: Flags) -> Posterior:
            return _fit(replace(regression, used=used), points, start)

        found = engine.without_outliers(fit, regression.used, SLIGHT * experiment.scale, _MOST_WILD)
        return cls(experiment, points, start, found)

    def of_only(self, used: Flags) -> "Fit":
        """Afresh, since what is now left out may have led the last fit astray."""
        regression = replace(self.posterior.regression, used=used)
        return replace(self, posterior=_fit(regression, self.points, self.start))

    def weighed(self, used: Flags) -> "Fit":
        """With the sizes of the errors learned."""
        typical, errors = self.posterior.regression, self.experiment.effects(self.values)
        levels = {error.name: error.levels for error in errors}

        def effects(scores: Vector) -> list[Effect]:
            return [replace(each, levels=levels.get(each.name)) for each in typical.effects(scores)]

        start = replace(self.posterior.end, evidence=None)
        posterior = _fit(replace(typical, used=used, effects=effects), self.points, start)
        return replace(self, posterior=posterior)

    @property
    def used(self) -> Flags:
        return self.posterior.regression.used

    @cached_property
    def scores(self) -> Normal:
        found = self.posterior.unknowns
        return replace(found, mean=found.mean.clip(-_FURTHEST_SCORE, _FURTHEST_SCORE))

    @property
    def values(self) -> Values:
        return self.experiment.values(self.scores.mean)

    @property
    def sensitivity(self) -> Vector:
        """The most that one spread of each parameter changes the readings of any series."""
        points = self.points[self.used]
        slopes = centred(points, self.posterior.mixture.linear.columns[self.used])
        by_series = pd.DataFrame(slopes).groupby(points["series"].to_numpy())
        return np.asarray((by_series.max() - by_series.min()).max())


def _regression(experiment: Experiment, points: pd.DataFrame) -> Regression:
    rows, count = points.index.to_numpy(), len(experiment.parameters)

    @lru_cache(maxsize=1)
    def predicted(*scores: float) -> Vector:
        return np.take(experiment.predict(experiment.values(np.array(scores))), rows)

    def slopes(scores: Vector) -> Matrix:
        # Forward differences, since the model of a drum is most of the work.
        here, nudged = predicted(*scores), scores + _STEP * np.eye(count)
        return np.column_stack([predicted(*each) - here for each in nudged]) / _STEP

    expected = predicted(*np.zeros(count))
    measured = expected + centred(points, experiment.measured[rows] - expected)
    size, zeros = max(experiment.scale, rms(measured - expected)), []
    if "zero" in points:
        places = points.groupby("series")["zero"].rank(method="dense").to_numpy(int) - 1
        zeros = [Effect(ZERO, _ZERO_WIDTH * size * np.eye(places.max() + 1)[places], by_group=True)]

    def effects(scores: Vector) -> list[Effect]:
        errors = experiment.effects(experiment.values(scores)).items()
        return zeros + [
            Effect(error.name, error.typical * patterns[rows], by_group=True)
            for error, patterns in errors
            if patterns[rows].any()
        ]

    order = points.groupby("series").cumcount().to_numpy().astype(np.float64)
    groups = pd.factorize(points["series"])[0]
    return Regression(
        measured,
        lambda scores: predicted(*scores),
        [Unknown(p.name, 1.0, -_FURTHEST_SCORE, _FURTHEST_SCORE) for p in experiment.parameters],
        NoiseModel(order, _NOISE_KINDS, _NOISE_PRIOR, _LEAST_NOISE * size, groups=groups),
        np.ones(len(rows), bool),
        Normal(np.zeros(count), np.eye(count)),
        effects,
        slopes,
    )


def _require_enough(used: pd.DataFrame) -> None:
    if (
        readings := len(used) - (used["zero"].nunique() if "zero" in used else 0)
    ) < _LEAST_READINGS:
        raise FitError(
            f"too few usable readings ({readings}, once any zeros are allowed for). "
            f"Record at least {_LEAST_READINGS}, at different loads."
        )


def _fit(regression: Regression, points: pd.DataFrame, start: Start) -> Posterior:
    _require_enough(points[regression.used])
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            return engine.fit(regression, start)
    except (np.linalg.LinAlgError, FloatingPointError) as error:
        raise FitError(
            "the readings are far from any that the model can give. Check the columns and their "
            "units."
        ) from error
