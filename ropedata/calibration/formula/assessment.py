"""Turns a formula's calibration into estimates, checks and observations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import nan

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ropedata.arrays import Vector
from ropedata.calibration.checks import failure, omissions, solution_checks
from ropedata.calibration.formula import diagnostics
from ropedata.calibration.formula.estimation import Calibration, GroupFit, Predictor
from ropedata.calibration.results import Check, Estimate, Outcome, Status, failed, student

_UNDETERMINED = 10.0
"""A standard error, over the greater of the fitted and the published value."""
_POOLED = 0.5
"""The share of a group's precision that comes from the other groups."""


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
            loose = diagnostics.unbounded(fit)
            checks += [*diagnostics.uniqueness(fit), diagnostics.linearity(loose)]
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
            labels.subject, calibration.overall, [*diagnostics.agreement(fits, len(sound))]
        )
    checks = [*whole.checks, *omissions(points)]
    if sound:
        checks += [diagnostics.misfit(points), diagnostics.residual_pattern(calibration, sound)]
    used = int(points["used"].sum())
    return [replace(whole, points=used, checks=(*checks,), observations=points), *members]


def unfitted(subject: str, parameters: Mapping[str, float], cause: str) -> Outcome:
    """The published values stand in."""
    rows = (Estimate(name, "", value).assumed() for name, value in parameters.items())
    return Outcome(subject, "specimen", "formula", 0, tuple(rows), (failure(cause),))


def _outcome(
    subject: str,
    predictor: Predictor,
    checks: Sequence[Check],
    prior_stderr: Vector | float = np.inf,
    withheld: Sequence[str] = (),
) -> Outcome:
    formula, values, stderr = predictor.formula, predictor.values, predictor.stderr
    published, quantile = formula.published, student(predictor.freedom)
    # A published 0 gives no size against which to call an error large.
    vague = (published != 0) & (stderr > _UNDETERMINED * np.abs([values, published]).max(axis=0))
    vague |= [each.name in withheld for each in formula.unknowns]
    unknown, borrowed = vague | np.isnan(stderr), (stderr / prior_stderr) ** 2 > _POOLED
    rows = []
    for index, each in enumerate(formula.unknowns):
        row = Estimate(each.name, "", float(published[index]))
        if failed(checks):
            row = row.assumed()
        elif not unknown[index]:
            status: Status = "pooled" if borrowed[index] else "fitted"
            row = row.found(float(values[index]), predictor.loadings[index], status, quantile)
            row = row.within(each.lower, each.upper)
        rows.append(row)
    rows += [Estimate(name, "", value, "fixed", value) for name, value in formula.held.items()]
    names = [each.name for each, lost in zip(formula.unknowns, unknown, strict=True) if lost]
    checks = (*checks, diagnostics.identifiability(names))
    return Outcome(subject, "specimen", "formula", 0, (*rows,), checks)


def _observations(
    calibration: Calibration, sound: Sequence[GroupFit], labels: Labels
) -> pd.DataFrame:
    readings, count = calibration.readings, len(calibration.reasons)
    published, fitted = np.full((2, count), nan)
    for fit in calibration.groups:
        published[fit.group.rows] = fit.group.at_every_row(calibration.formula.published)
    for fit in sound:
        fitted[fit.group.rows] = fit.group.at_every_row(fit.predictor.values)

    # A variable that is constant within each group cannot be the abscissa.
    varying = [
        name
        for name, values in readings.variables.items()
        if any(np.ptp(values[fit.group.rows]) for fit in calibration.groups)
    ]
    row = np.arange(count) if labels.row is None else np.asarray(labels.row)
    unit = labels.units.get(labels.measured, "")
    if len(varying) == 1:
        [x_name] = varying
        x_unit, x = labels.units.get(x_name, ""), readings.variables[x_name]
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
