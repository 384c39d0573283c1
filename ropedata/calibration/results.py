"""What a calibration returns: estimates, checks, and the points and curves behind them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from math import exp, inf, isfinite, nan
from typing import Literal, Self

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ropedata.arrays import Z95, Matrix, Vector

Status = Literal["fitted", "pooled", "fixed", "assumed", "undetermined"]
SubjectKind = Literal["rope", "rope_type", "hoist", "specimen"]
_NAMES = "subject", "subject_kind", "calibration"
_Pair = tuple[str, str, str, str, str, float, float]


def student(freedom: float) -> float:
    """What takes the place of `Z95` where the standard error is itself an estimate."""
    return float(stdtrit(freedom, 0.975))


@dataclass(frozen=True)
class Estimate:
    """A row of `parameters`. What is unknown is NaN, never 0.

    `loadings` say how its error is made of the fit's independent errors, up to a positive factor.
    The cosine between two estimates' loadings is their correlation.
    """

    parameter: str
    unit: str = "1"
    published: float = nan
    status: Status = "undetermined"
    value: float = nan
    stderr: float = nan
    lower: float = nan
    upper: float = nan
    loadings: Vector = field(default_factory=lambda: np.zeros(0), compare=False, repr=False)

    def found(
        self, value: float, error: float | Vector, status: Status = "fitted", quantile: float = Z95
    ) -> Self:
        """With a value, and `quantile` standard errors on each side. `error` may be loadings."""
        if isinstance(error, np.ndarray):
            self, error = replace(self, loadings=error), float(np.linalg.norm(error))
        stderr = error if 0 < error < inf else nan
        lower, upper = value - quantile * stderr, value + quantile * stderr
        status = status if isfinite(value) else "undetermined"
        return replace(self, status=status, value=value, stderr=stderr, lower=lower, upper=upper)

    def by_factor(
        self, value: float, error: Vector, status: Status = "fitted", quantile: float = Z95
    ) -> Self:
        """The same for a positive value, where `error` is that of its logarithm."""
        factor = exp(min(quantile * float(np.linalg.norm(error)), 100))
        return replace(
            self.found(value, value * error, status), lower=value / factor, upper=value * factor
        )

    def scaled(self, factor: float) -> Self:
        lower, upper = (self.lower, self.upper) if factor > 0 else (self.upper, self.lower)
        row = replace(self, value=self.value * factor, lower=lower * factor, upper=upper * factor)
        return replace(row, stderr=self.stderr * abs(factor), loadings=self.loadings * factor)

    def within(self, least: float, most: float) -> Self:
        lower, value, upper = np.clip([self.lower, self.value, self.upper], least, most).tolist()
        return replace(self, value=value, lower=lower, upper=upper)

    def assumed(self) -> Self:
        """The published value stands in, if there is one."""
        return self.found(self.published, nan, "assumed")


@dataclass(frozen=True)
class Check:
    """A row of `checks`. A fit that fails a serious one has failed, and is never `fitted`."""

    check: str
    passed: bool
    message: str
    value: float = nan
    limit: float = nan
    serious: bool = False

    @classmethod
    def at_most(
        cls, name: str, value: float, limit: float, seen: str, advice: str, serious: bool = False
    ) -> Self:
        """It says what was `seen`, and adds the `advice` if the value is past the limit."""
        passed = bool(value <= limit)
        return cls(name, passed, seen if passed else f"{seen} {advice}", value, limit, serious)


def failed(checks: Iterable[Check]) -> bool:
    return any(check.serious and not check.passed for check in checks)


@dataclass(frozen=True)
class Outcome:
    """One calibration of one subject.

    `observations` and `profiles` have the columns of those tables, less the three that name the
    subject and the calibration. `scatter` is the covariance from one rope of a type to the next,
    of the errors that the estimates' loadings refer to.
    """

    subject: str
    subject_kind: SubjectKind
    calibration: str
    points: int
    estimates: tuple[Estimate, ...]
    checks: tuple[Check, ...] = ()
    observations: pd.DataFrame | None = field(default=None, repr=False)
    profiles: pd.DataFrame | None = field(default=None, repr=False)
    scatter: Matrix | None = field(default=None, repr=False)


def errors_of(estimates: Iterable[Estimate]) -> tuple[list[str], Matrix]:
    """The parameters that have a covariance, and their loadings in their own units."""
    known = [row for row in estimates if isfinite(row.stderr) and row.loadings.any()]
    errors = np.zeros((len(known), max((len(row.loadings) for row in known), default=0)))
    for own, row in zip(errors, known, strict=True):
        own[: len(row.loadings)] = row.loadings * row.stderr / np.linalg.norm(row.loadings)
    return [row.parameter for row in known], errors


def tabulate(outcomes: Iterable[Outcome]) -> dict[str, pd.DataFrame]:
    """The tables `parameters`, `covariance`, `checks`, `observations` and `profiles`."""
    parameters, checks, pairs = [], [], list[_Pair]()
    frames: dict[str, list[pd.DataFrame]] = {"observations": [], "profiles": []}
    for outcome in outcomes:
        names = {key: getattr(outcome, key) for key in _NAMES}
        parameters += [names | vars(row) | {"points": outcome.points} for row in outcome.estimates]
        pairs += _pairs(outcome)
        checks += [names | vars(row) for row in outcome.checks]
        for table, parts in frames.items():
            if (frame := getattr(outcome, table)) is not None:
                parts.append(frame.assign(**names))
    return {
        "parameters": pd.DataFrame(parameters).drop(columns="loadings", errors="ignore"),
        "covariance": pd.DataFrame(
            pairs, columns=[*_NAMES, "first", "second", "covariance", "scatter"]
        ),
        "checks": pd.DataFrame(checks),
        **{table: pd.concat(parts) if parts else pd.DataFrame() for table, parts in frames.items()},
    }


def _pairs(outcome: Outcome) -> Iterator[_Pair]:
    names, errors = errors_of(outcome.estimates)
    covariance = errors @ errors.T
    scatter = (
        errors @ outcome.scatter @ errors.T
        if names and outcome.scatter is not None
        else covariance * nan
    )
    columns = product(names, repeat=2), covariance.ravel().tolist(), scatter.ravel().tolist()
    for (first, second), both, own in zip(*columns, strict=True):
        yield outcome.subject, outcome.subject_kind, outcome.calibration, first, second, both, own
