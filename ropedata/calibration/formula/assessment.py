"""Turns a formula's calibration into estimates, checks and observations."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import nan

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ropedata.arrays import Z95, Vector
from ropedata.calibration import engine
from ropedata.calibration.checks import failure, omissions, pattern, solution_checks
from ropedata.calibration.formula.estimation import Calibration, GroupFit, Predictor
from ropedata.calibration.formula.groups import EXACT
from ropedata.calibration.results import (
    Check,
    Estimate,
    Outcome,
    Status,
    covariance_of,
    failed,
    student,
)
from ropedata.errors import FitError

_UNDETERMINED = 10.0
"""A standard error, over the greater of the fitted and the published value."""
_POOLED = 0.5
"""The share of a group's precision that comes from the other groups."""
_WORST_MISFIT = 1.5
"""Over the readings' standard deviation, which is the misfit of a constant."""
_FAR = 3.0
"""Times the way to an end of the interval. A linear model is rejected there by six deviations."""


@dataclass(frozen=True)
class Labels:
    """What to call things. A group's subject is `prefix` and its name. `units` are by column."""

    subject: str
    measured: str
    prefix: str = ""
    units: Mapping[str, str] = field(default_factory=dict)
    file: ArrayLike = ""
    row: ArrayLike | None = None


def outcomes(calibration: Calibration, labels: Labels) -> list[Outcome]:
    """The whole first, which has all the points, and then each group."""
    fits, members = calibration.groups, []
    for fit in fits:
        subject = labels.prefix + fit.group.name if fit.group.name else labels.subject
        posterior, prior = fit.posterior, fit.posterior.regression.prior
        checks = [*solution_checks(posterior.end.converged, posterior.at_bounds)]
        if prior:
            outcome = _outcome(subject, fit.predictor, checks, prior.stderr)
        else:
            loose = _unbounded(fit)
            checks += [*_uniqueness(fit), _linearity(loose)]
            # A plain fit is the textbook's, whatever its checks say.
            withheld = () if calibration.plain else loose
            outcome = _outcome(subject, fit.predictor, checks, withheld=withheld)
        members.append(replace(outcome, points=len(fit.group.usable)))

    sound = [fit for fit, member in zip(fits, members, strict=True) if not failed(member.checks)]
    points = _observations(calibration, sound, labels)
    if not fits[0].group.name:
        whole = members.pop()
    elif calibration.overall is None:
        whole = Outcome(labels.subject, "specimen", "formula", 0, ())
    else:
        whole = _outcome(
            labels.subject, calibration.overall, [*_population_checks(fits, len(sound))]
        )
    checks = [*whole.checks, *omissions(points)]
    if sound:
        checks += [_misfit(points), _pattern(calibration, sound)]
    used = int(points["used"].sum())
    return [replace(whole, points=used, checks=(*checks,), observations=points), *members]


def unfitted(subject: str, parameters: Mapping[str, float], cause: str) -> Outcome:
    """The published values stand in."""
    rows = (Estimate(name, "", value, "assumed", value) for name, value in parameters.items())
    return Outcome(subject, "specimen", "formula", 0, tuple(rows), (failure(cause),))


def _outcome(
    subject: str,
    predictor: Predictor,
    checks: Sequence[Check],
    prior_stderr: Vector | float = np.inf,
    withheld: Sequence[str] = (),
) -> Outcome:
    formula, values, stderr = predictor.formula, predictor.parameters.mean, predictor.stderr
    published, quantile = formula.published, student(predictor.freedom)
    # A published 0 gives no size against which to call an error large.
    vague = (published != 0) & (stderr > _UNDETERMINED * np.abs([values, published]).max(axis=0))
    vague |= [each.name in withheld for each in formula.unknowns]
    unknown, borrowed = vague | np.isnan(stderr), (stderr / prior_stderr) ** 2 > _POOLED
    rows = []
    for index, each in enumerate(formula.unknowns):
        row = Estimate(each.name, "", float(published[index]))
        if failed(checks):
            row = replace(row, status="assumed", value=row.published)
        elif not unknown[index]:
            status: Status = "pooled" if borrowed[index] else "fitted"
            row = row.found(float(values[index]), stderr[index], status, quantile)
            row = replace(row, lower=max(row.lower, each.lower), upper=min(row.upper, each.upper))
        rows.append(row)
    covariance = covariance_of(rows, predictor.parameters.covariance)
    rows += [Estimate(name, "", value, "fixed", value) for name, value in formula.held.items()]
    names = [each.name for each, lost in zip(formula.unknowns, unknown, strict=True) if lost]
    checks = (*checks, _identifiability(names))
    return Outcome(subject, "specimen", "formula", 0, (*rows,), checks, covariance=covariance)


def _identifiability(names: Sequence[str]) -> Check:
    if not names:
        message = "The readings determine every parameter."
    elif len(names) == 1:
        message = (
            f"The readings cannot determine {names[0]}: it hardly changes the formula's value "
            "here. Measure where it matters, or write its value into the formula."
        )
    else:
        message = (
            f"The readings cannot determine {', '.join(names[:-1])} and {names[-1]}: other values "
            "of them fit as well. Write the value of one into the formula, or measure over a wider "
            "range."
        )
    return Check("identifiability", not names, message, len(names), 0)


def _unbounded(fit: GroupFit) -> list[str]:
    """The parameters that the profile likelihood does not reject far outside their intervals.

    A rate on a plateau has a finite standard error, and yet any greater rate fits as well.
    """
    group, values, errors = fit.group, fit.predictor.parameters.mean, fit.posterior.mixture.errors
    unknowns = [*fit.posterior.regression.unknowns]
    if _is_exact(fit):
        return []
    limit = np.sum(errors.whiten(group.measured - group.model(values)) ** 2) + Z95**2

    def is_plausible(index: int, held: float) -> bool:
        def misses(others: Vector) -> Vector:
            return errors.whiten(group.model(np.insert(others, index, held)) - group.measured)

        if unknowns[index].lower < held < unknowns[index].upper:
            with suppress(FitError):
                start, others = np.delete(values, index), unknowns[:index] + unknowns[index + 1 :]
                return bool(engine.minimise(misses, start, others, tolerance=1e-4).cost < limit)
        return False

    reach = _FAR * student(fit.predictor.freedom) * fit.predictor.stderr
    return [
        unknown.name
        for index, unknown in enumerate(unknowns)
        if any(is_plausible(index, values[index] + side * reach[index]) for side in (-1, 1))
    ]


def _is_exact(fit: GroupFit) -> bool:
    measured, fitted = fit.group.measured, fit.group.model(fit.predictor.parameters.mean)
    return bool(np.linalg.norm(measured - fitted) <= EXACT * np.linalg.norm(measured))


def _linearity(unbounded: Sequence[str]) -> Check:
    message = "The readings reject values well outside the intervals."
    if unbounded:
        message = (
            f"Values of {', '.join(unbounded)} far outside the usual interval fit as well, "
            "because the formula is far from linear there. Measure over a wider range."
        )
    return Check("linearity", not unbounded, message, len(unbounded), 0)


def _uniqueness(fit: GroupFit) -> Iterator[Check]:
    """Another minimum matters if the readings cannot reject it, and the intervals exclude it."""
    (best, *others), freedom = fit.group.minima, fit.predictor.freedom
    limit = best.cost * (1 + student(freedom) ** 2 / freedom)
    width = 2 * student(freedom) * fit.predictor.stderr
    # Equal costs are one curve, written in two ways.
    same = best.cost * (1 + 1e-4) + EXACT**2 * np.mean(fit.group.measured**2)
    for other in others:
        is_close = other.converged and same < other.cost < limit
        if is_close and (np.abs(other.values - best.values) > width).any():
            pairs = zip(fit.group.formula.unknowns, other.values, strict=True)
            shown = ", ".join(f"{unknown.name} = {value:.4g}" for unknown, value in pairs)
            message = f"Other values fit nearly as well, and the intervals leave them out: {shown}."
            yield Check("uniqueness", False, f"{message} More readings would tell them apart.")
            return
    if others:
        yield Check("uniqueness", True, "The search found no other curve that fits nearly as well.")


def _population_checks(fits: Sequence[GroupFit], sound: int) -> Iterator[Check]:
    enough = sound > len(fits) / 2
    message = f"{sound} of {len(fits)} groups could be fitted."
    yield Check("groups", enough, message, sound, len(fits) / 2, serious=True)
    unlike = [fit.group.name for fit in fits if fit.membership < 0.5]
    message = "No group is unlike the others."
    if unlike:
        message = (
            f"Unlike the other groups: {', '.join(unlike)}. Each keeps its own values, and has no "
            "say in the overall ones. Look for the cause."
        )
    yield Check("agreement", not unlike, message, len(unlike), 0)


def _misfit(points: pd.DataFrame) -> Check:
    used = points[points["used"] & points["fitted"].notna()]
    measured = used["measured"].to_numpy()
    with np.errstate(all="ignore"):
        fitted, published = (
            float(np.sqrt(np.mean((measured - used[which].to_numpy()) ** 2)))
            for which in ("fitted", "published")
        )
    limit = _WORST_MISFIT * measured.std() + EXACT * np.abs(measured).max()
    message = (
        f"The readings are missed by {fitted:.3g} with the fitted values, and by {published:.3g} "
        "with the published ones (root mean square)."
    )
    if not (passed := bool(fitted <= limit)):
        message += " A constant would do better. Check the formula and the columns."
    return Check("misfit-fitted", passed, message, fitted, limit)


def _pattern(calibration: Calibration, fits: Sequence[GroupFit]) -> Check:
    """Drift is allowed for in any case, but is no surprise only along a column named as time."""
    readings, parts = calibration.readings, []
    for fit in fits:
        noise = fit.posterior.end.noise
        noise = noise if readings.is_timed else replace(noise, drift=0.0)
        misses = fit.group.measured - fit.group.model(fit.predictor.parameters.mean)
        parts.append(
            fit.posterior.regression.noise.errors(noise).whiten(misses * (not _is_exact(fit)))
        )
    residuals = np.concatenate([part / (np.sqrt(np.mean(part**2)) or 1) for part in parts])
    rows = np.concatenate([fit.group.usable_rows for fit in fits])
    orders = [np.argsort(values[rows], kind="stable") for values in readings.variables.values()]
    # Fitting many small groups leaves a negative correlation, which narrows no interval.
    orderings = [residuals, *(residuals[order] for order in orders)]
    checks = [pattern(each) for each in orderings if each[1:] @ each[:-1] > 0]
    if not checks:
        return Check("residual-pattern", True, "The residuals show no pattern.")
    worst = min(checks, key=lambda check: check.value)
    if worst.passed:
        return worst
    message = (
        "The residuals follow a pattern: the formula lacks a term, or the noise drifts. Look at "
        "their plot before you trust the intervals."
    )
    return replace(worst, message=message)


def _observations(
    calibration: Calibration, sound: Sequence[GroupFit], labels: Labels
) -> pd.DataFrame:
    readings, count = calibration.readings, len(calibration.reasons)
    published, fitted = np.full((2, count), nan)
    for fit in calibration.groups:
        published[fit.group.rows] = fit.group.at_every_row(calibration.formula.published)
    for fit in sound:
        fitted[fit.group.rows] = fit.group.at_every_row(fit.predictor.parameters.mean)

    # A variable that is constant within each group cannot be the abscissa.
    varying = [
        name
        for name, values in readings.variables.items()
        if any(np.ptp(values[fit.group.rows]) for fit in calibration.groups)
    ]
    row = np.arange(count) if labels.row is None else np.asarray(labels.row)
    unit = labels.units.get(labels.measured, "")
    if len(varying) == 1:
        x_name, x_unit, x = (
            varying[0],
            labels.units.get(varying[0], ""),
            readings.variables[varying[0]],
        )
    elif varying and len(sound) == len(calibration.groups):
        x_name, x_unit, x = f"calibrated {labels.measured}", unit, fitted
    else:
        x_name, x_unit, x = "row", "", row.astype(float)
    return pd.DataFrame(
        {
            "series": np.where(readings.groups == "", labels.measured, readings.groups),
            "x_name": x_name,
            "x_unit": x_unit,
            "x": x,
            "quantity": labels.measured,
            "unit": unit,
            "measured": readings.measured,
            "published": published,
            "fitted": fitted,
            "used": calibration.reasons == "",
            "reason": calibration.reasons,
            "file": np.broadcast_to(labels.file, count),
            "row": row,
        }
    )
