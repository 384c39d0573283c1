"""Fits a formula to its readings: search, outliers, noise, and pooling, in that order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ropedata.arrays import Matrix, Vector
from ropedata.calibration import engine
from ropedata.calibration.engine import Noise, Normal, Posterior
from ropedata.calibration.formula.function import Columns, Formula
from ropedata.calibration.formula.groups import Group, Noises
from ropedata.calibration.formula.population import fit_population
from ropedata.calibration.formula.readings import Readings
from ropedata.calibration.results import student
from ropedata.errors import FitError


@dataclass(frozen=True, eq=False)
class Predictor:
    """The parameters' `values`, known with so many degrees of `freedom`, and the noise.

    `loadings_of` gives the errors of linear functions of them. `scatter` is the half-width of the
    95 % interval of a reading about each fitted value.
    """

    formula: Formula
    values: Vector
    freedom: float
    loadings_of: Callable[[Matrix], Matrix]
    scatter: Callable[[Vector], Vector]

    @cached_property
    def loadings(self) -> Matrix:
        return self.loadings_of(np.eye(len(self.values)))

    @property
    def stderr(self) -> Vector:
        return np.asarray(np.linalg.norm(self.loadings, axis=1))

    def predict(self, columns: Columns, count: int, with_noise: bool) -> Matrix:
        """The value and the ends of its 95 % interval, as three columns."""

        def model(values: Vector) -> Vector:
            return self.formula(columns, count, values)

        value = model(values := self.values)
        unknowns = engine.rescaled(lambda v: np.nan_to_num(model(v)), self.formula.unknowns, values)
        errors = self.loadings_of(engine.differentiate(model, values, unknowns))
        reach = student(self.freedom) * np.linalg.norm(errors, axis=1)
        reach = np.hypot(reach, with_noise * self.scatter(value))
        return np.column_stack([value, value - reach, value + reach])


@dataclass(frozen=True, eq=False)
class GroupFit:
    """`group` is without its wild readings. `membership` is the chance that it is like others."""

    group: Group
    posterior: Posterior
    predictor: Predictor
    membership: float = 1.0


@dataclass(frozen=True, eq=False)
class Calibration:
    """`overall` is the mean of the groups, and `newcomer` a group that was not measured.

    Without groups both are the one fit. Groups that are not pooled have neither.
    """

    formula: Formula
    readings: Readings
    reasons: NDArray[np.object_]
    groups: list[GroupFit]
    overall: Predictor | None
    newcomer: Predictor | None
    plain: bool


def estimate(formula: Formula, readings: Readings, plain: bool) -> Calibration:
    """Raises `FitError` if there are too few readings, or the formula has no value at them."""
    reasons = readings.reasons.copy()
    complete = np.isfinite([np.zeros(len(reasons)), *readings.variables.values()]).all(axis=0)
    groups = [
        Group.of(name, formula, readings, np.flatnonzero(complete & (readings.groups == name)))
        for name in dict.fromkeys(readings.groups[reasons == ""].tolist())
    ]
    _note_unused(reasons, groups, "the formula has no value here")
    groups = [group for group in groups if group.usable.size]
    for each in [[group] for group in groups] if plain and groups else [groups]:
        _require_enough(each, formula, reasons)

    overall = newcomer = None
    if plain or len(groups) == 1:
        fits = [_fit_alone(group, plain) for group in groups]
        if not groups[0].name:
            overall = newcomer = fits[0].predictor
    else:
        fits, overall, newcomer = _fit_together(groups)
    _note_unused(reasons, [fit.group for fit in fits], "a lone wild reading")
    return Calibration(formula, readings, reasons, fits, overall, newcomer, plain)


def _note_unused(reasons: NDArray[np.object_], groups: Sequence[Group], reason: str) -> None:
    unused = reasons == ""
    for group in groups:
        unused[group.usable_rows] = False
    reasons[unused] = reason


def _require_enough(groups: list[Group], formula: Formula, reasons: NDArray[np.object_]) -> None:
    if not any(group.spare > 0 for group in groups):
        count = max((len(group.usable) for group in groups), default=0)
        where = " in the largest group" if len(groups) > 1 else ""
        where = f' in group "{groups[0].name}"' if len(groups) == 1 and groups[0].name else where
        causes = "; ".join(sorted(set(reasons) - {""}))
        raise FitError(
            f"too few usable readings ({count}{where}). Give at least {len(formula.unknowns) + 1}, "
            "one more than there are parameters." + (causes and f" Rows were left out: {causes}.")
        )


def _fit_alone(group: Group, plain: bool) -> GroupFit:
    noises = Noises.of([group], plain)
    if plain:
        return _group_fit(group, group.fit(group.minima[0], noises), noises)
    group, found = group.screened(group.minima[0], noises)
    # So far the formula is linear about the ordinary fit. This one is weighted by the noise.
    start = replace(found.end, is_near=False, holds_noise=True)
    return _group_fit(
        group, engine.fit(found.regression, start) if start.converged else found, noises
    )


def _fit_together(groups: list[Group]) -> tuple[list[GroupFit], Predictor, Predictor]:
    noises = Noises.of(groups)
    found = fit_population(groups, noises)
    members = zip(found.groups, found.posteriors, found.pool.membership.tolist(), strict=True)
    fits = [
        replace(_group_fit(group, posterior, noises), membership=membership)
        for group, posterior, membership in members
    ]
    freedom = sum(each.spare for each in found.groups if each.spare > 0)
    scatter = _scatter([each.end.noise for each in found.posteriors], noises, freedom)

    def predictor(normal: Normal) -> Predictor:
        formula, errors = groups[0].formula, normal.loadings
        return Predictor(formula, normal.mean, found.freedom, lambda rows: rows @ errors, scatter)

    mean = found.pool.mean
    newcomer = replace(mean, covariance=mean.covariance + found.pool.spread)
    return fits, predictor(mean), predictor(newcomer)


def _group_fit(group: Group, posterior: Posterior, noises: Noises) -> GroupFit:
    values = posterior.unknowns.mean if posterior.regression.prior else posterior.end.point
    scatter = _scatter([posterior.end.noise], noises, freedom := posterior.freedom)
    predictor = Predictor(group.formula, values, freedom, posterior.loadings_of, scatter)
    return GroupFit(group, posterior, predictor)


def _scatter(found: Sequence[Noise], noises: Noises, freedom: float) -> Callable[[Vector], Vector]:
    def scatter(fitted: Vector) -> Vector:
        squares = [(each.total * noises.signal(fitted) ** each.power) ** 2 for each in found]
        return np.asarray(student(freedom) * np.sqrt(np.mean(squares, axis=0)))

    return scatter
