"""How a calibration states its problem: parameters, points, and the errors that points share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf, nan

import numpy as np
import pandas as pd
from scipy.special import chdtri

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.engine import Levels
from ropedata.calibration.results import Check, Estimate

Values = Mapping[str, float]

_DRIFT_TERMS = 6
_MOST_PASSES = 12
COARSE = 0.3, 0.8, 2.0, 6.0, 24.0
FINE = 0.6, 1.0, 1.6, 2.5, 4.0, 7.0, 12.0, 20.0, 35.0
"""The levels of an error, over its typical size. The one that sets the intervals gets the finer."""
_IMPLAUSIBLE = 5e-4
"""Of the likeliest level's share."""


@dataclass(frozen=True)
class Parameter:
    """A number to fit, whose prior has mean `start` and standard deviation `spread`.

    If `relative`, then `spread` and `max_stderr` are in its logarithm. It is undetermined when its
    standard error passes `max_stderr`, and the fit has failed when it lies outside `possible`.
    `advice` says what would determine it; one without advice is a nuisance parameter.
    """

    name: str
    start: float
    spread: float
    relative: bool = False
    max_stderr: float = inf
    possible: tuple[float, float] = (-inf, inf)
    advice: str = ""
    unit: str = "1"
    published: float = nan

    @property
    def blank(self) -> Estimate:
        """Its row while it is undetermined."""
        return Estimate(self.name, self.unit, self.published)

    @property
    def undetermined(self) -> Check:
        """The check that says how it could be found."""
        message = f"These readings cannot tell {self.name}. {self.advice}"
        return Check(f"determined:{self.name}", False, message)

    def at(self, score: float) -> float:
        """The value at this standard score of the prior."""
        step = score * self.spread
        return float(self.start * np.exp(step) if self.relative else self.start + step)


@dataclass(frozen=True)
class RandomEffect:
    """An error that many readings of one series share. Each series has its own draw of it.

    Its size is learned from the residuals, starting from a `typical` one that counts for as much
    as `weight` observations. A size above `most` means that the model does not fit.
    """

    name: str
    typical: float
    weight: float = 4.0
    most: float = inf
    sizes: tuple[float, ...] = COARSE

    @cached_property
    def levels(self) -> Levels:
        """The variance has a scaled inverse chi-squared prior, whose median is the typical one."""
        sizes = np.array(self.sizes)
        density = sizes**-self.weight * np.exp(-chdtri(self.weight, 0.5) / 2 / sizes**2)
        shares = density * np.gradient(np.log(sizes))
        kept = (shares > _IMPLAUSIBLE * shares.max()) | (self.most < inf)
        return Levels(tuple(sizes[kept]), tuple(shares[kept] / shares[kept].sum()))


@dataclass(frozen=True, eq=False)
class Experiment:
    """A model and the points that it should pass through.

    `points` has the columns of `trial.stack`, and `series`, `quantity` and `measured`. Points
    with the same `zero`, if there is that column, share an unknown offset. `effects` gives for
    each error its patterns (columns) at each point (rows), and `elsewhere` what a series would
    read at each other place. `scale` is the size of a full signal.
    """

    points: pd.DataFrame
    parameters: tuple[Parameter, ...]
    predict: Callable[[Values], Vector]
    effects: Callable[[Values], dict[RandomEffect, Matrix]]
    scale: float
    noun: str = "gauge"
    elsewhere: Callable[[Values, pd.DataFrame], pd.DataFrame] | None = None

    def values(self, scores: Vector) -> dict[str, float]:
        return {p.name: p.at(score) for p, score in zip(self.parameters, scores, strict=True)}

    @property
    def start(self) -> dict[str, float]:
        return {parameter.name: parameter.start for parameter in self.parameters}

    @cached_property
    def measured(self) -> Vector:
        return self.points["measured"].to_numpy(float)


def offsets(points: pd.DataFrame, residuals: Matrix) -> Matrix:
    """Each point's zero: the mean of the residuals that share it, by column. NaN does not count."""
    if "zero" not in points:
        return np.zeros(residuals.shape)
    means = pd.DataFrame(residuals).groupby(points["zero"].to_numpy()).transform("mean")
    return means.to_numpy().reshape(residuals.shape)


def centred(points: pd.DataFrame, readings: Matrix) -> Matrix:
    return readings - offsets(points, readings)


def rms(values: Vector) -> float:
    return float(np.sqrt(np.mean(values**2)))


def drift(points: pd.DataFrame) -> Matrix:
    """Patterns that add up to a random walk of unit length over the course of each series.

    Within a pass the course is told by `x`, not by the row. Otherwise noise in `x` would favour
    a fit that flattens the slope and explains the steady rise as drift.
    """
    x, in_pass = points["x"].where(points["reason"] == ""), [points["series"], points["pass"]]
    travel = (x - x.groupby(in_pass).transform("first")).abs()
    share = (travel / travel.groupby(in_pass).transform("max")).fillna(0)
    number = points.groupby("series")["pass"].rank(method="dense")
    progress = ((number - 1 + share) / number.groupby(points["series"]).transform("max")).to_numpy()
    frequencies = np.pi * (np.arange(_DRIFT_TERMS) + 0.5)
    patterns: Matrix = np.sqrt(2) * np.sin(np.outer(progress, frequencies)) / frequencies
    return patterns


def by_pass(points: pd.DataFrame, signal: Vector, label: str = "pass") -> Matrix:
    """`signal` split into a pattern for each pass. Very many passes are taken in groups."""
    order = points.groupby("series")[label].rank(method="dense").to_numpy(int) - 1
    count = min(order.max() + 1, _MOST_PASSES)
    patterns: Matrix = np.eye(count)[order * count // (order.max() + 1)] * signal[:, np.newaxis]
    return patterns


def smooth(position: Vector, start: float, end: float, count: int) -> Matrix:
    """Patterns that add up to any smooth curve of unit size, level beyond `start` and `end`."""
    centres, spacing = np.linspace(start, end, count, retstep=True)
    bumps = np.exp(-((np.subtract.outer(np.clip(position, start, end), centres) / spacing) ** 2))
    patterns: Matrix = bumps / np.linalg.norm(bumps, axis=1, keepdims=True)
    return patterns
