"""What a calibration returns: estimates, checks, and the points and curves behind them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from math import inf, isfinite, nan
from typing import Literal, Self

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ropedata.arrays import Z95, Matrix

Status = Literal["fitted", "pooled", "fixed", "assumed", "undetermined"]
SubjectKind = Literal["rope", "rope_type", "hoist", "specimen"]


def student(freedom: float) -> float:
    """What takes the place of `Z95` where the standard error is itself an estimate."""
    return float(stdtrit(freedom, 0.975))


@dataclass(frozen=True)
class Estimate:
    """A row of `parameters`. What is unknown is NaN, never 0."""

    parameter: str
    unit: str = "1"
    published: float = nan
    status: Status = "undetermined"
    value: float = nan
    stderr: float = nan
    lower: float = nan
    upper: float = nan

    def found(
        self, value: float, stderr: float, status: Status = "fitted", quantile: float = Z95
    ) -> Self:
        """This parameter with a value, and an interval of `quantile` errors on each side."""
        stderr = stderr if 0 < stderr < inf else nan
        lower, upper = value - quantile * stderr, value + quantile * stderr
        status = status if isfinite(value) else "undetermined"
        return replace(self, status=status, value=value, stderr=stderr, lower=lower, upper=upper)


@dataclass(frozen=True)
class Check:
    """A row of `checks`. A fit that fails a serious one has failed, and is never `fitted`."""

    check: str
    passed: bool
    message: str
    value: float = nan
    limit: float = nan
    serious: bool = False


def failed(checks: Iterable[Check]) -> bool:
    return any(check.serious and not check.passed for check in checks)


@dataclass(frozen=True)
class Outcome:
    """One calibration of one subject.

    `observations` and `profiles` have the columns of those tables, less the three that name the
    subject and the calibration. `covariance` is as `covariance_of` gives it, and so is `scatter`,
    which is that from one rope of a type to the next.
    """

    subject: str
    subject_kind: SubjectKind
    calibration: str
    points: int
    estimates: tuple[Estimate, ...]
    checks: tuple[Check, ...] = ()
    observations: pd.DataFrame | None = field(default=None, repr=False)
    profiles: pd.DataFrame | None = field(default=None, repr=False)
    covariance: pd.DataFrame | None = field(default=None, repr=False)
    scatter: pd.DataFrame | None = field(default=None, repr=False)


def covariance_of(
    estimates: Sequence[Estimate], covariance: Matrix, other: Matrix | None = None
) -> pd.DataFrame:
    """A square table of those that have a standard error, by name and in their own units.

    `covariance` has a row for each estimate, on any rising scale, such as its logarithm. An
    `other` matrix on those scales is converted in its place.
    """
    known = [index for index, row in enumerate(estimates) if isfinite(row.stderr)]
    names, own = [estimates[index].parameter for index in known], covariance[np.ix_(known, known)]
    scales = [estimates[index].stderr for index in known] / np.sqrt(np.diag(own))
    own = own if other is None else other[np.ix_(known, known)]
    return pd.DataFrame(own * np.outer(scales, scales), names, names)


def tabulate(outcomes: Iterable[Outcome]) -> dict[str, pd.DataFrame]:
    """The tables `parameters`, `covariance`, `checks`, `observations` and `profiles`."""
    parameters, pairs, checks = [], [], []
    frames: dict[str, list[pd.DataFrame]] = {"observations": [], "profiles": []}
    for outcome in outcomes:
        names = {key: getattr(outcome, key) for key in ("subject", "subject_kind", "calibration")}
        parameters += [names | vars(row) | {"points": outcome.points} for row in outcome.estimates]
        pairs += [names | row for row in _pairs(outcome)]
        checks += [names | vars(row) for row in outcome.checks]
        for table, parts in frames.items():
            if (frame := getattr(outcome, table)) is not None:
                parts.append(frame.assign(**names))
    return {
        "parameters": pd.DataFrame(parameters),
        "covariance": pd.DataFrame(pairs),
        "checks": pd.DataFrame(checks),
        **{table: pd.concat(parts) if parts else pd.DataFrame() for table, parts in frames.items()},
    }


def _pairs(outcome: Outcome) -> Iterator[dict[str, object]]:
    if (table := outcome.covariance) is not None:
        scatter = np.full(table.shape, nan) if outcome.scatter is None else outcome.scatter
        columns = product(table.index, repeat=2), np.ravel(table), np.ravel(scatter)
        for (first, second), covariance, own in zip(*columns, strict=True):
            yield {"first": first, "second": second, "covariance": covariance, "scatter": own}
