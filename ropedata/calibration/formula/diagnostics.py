"""The checks on a formula's fit."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ropedata.arrays import Z95, Vector
from ropedata.calibration import engine
from ropedata.calibration.checks import pattern
from ropedata.calibration.formula.estimation import Calibration, GroupFit
from ropedata.calibration.formula.groups import EXACT
from ropedata.calibration.results import (
    Check,
    student,
)
from ropedata.errors import FitError

_WORST_MISFIT = 1.5
"""Over the readings' standard deviation, which is the misfit of a constant."""
_FAR = 3.0
"""Times the way to an end of the interval. A linear model is rejected there by six deviations."""


def identifiability(names: Sequence[str]) -> Check:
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


def unbounded(fit: GroupFit) -> list[str]:
    """The parameters that the profile likelihood does not reject far outside their intervals.

    A rate on a plateau has a finite standard error, and yet any greater rate fits as well.
    """
    group, values, errors = fit.group, fit.predictor.values, fit.posterior.mixture.errors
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
    measured, fitted = fit.group.measured, fit.group.model(fit.predictor.values)
    return bool(np.linalg.norm(measured - fitted) <= EXACT * np.linalg.norm(measured))


def linearity(names: Sequence[str]) -> Check:
    message = "The readings reject values well outside the intervals."
    if names:
        message = (
            f"Values of {', '.join(names)} far outside the usual interval fit as well, "
            "because the formula is far from linear there. Measure over a wider range."
        )
    return Check("linearity", not names, message, len(names), 0)


def uniqueness(fit: GroupFit) -> Iterator[Check]:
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


def agreement(fits: Sequence[GroupFit], sound: int) -> Iterator[Check]:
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


def misfit(points: pd.DataFrame) -> Check:
    used = points[points["used"] & points["fitted"].notna()]
    measured = used["measured"].to_numpy()
    with np.errstate(all="ignore"):
        fitted, published = (
            float(np.sqrt(np.mean((measured - used[which].to_numpy()) ** 2)))
            for which in ("fitted", "published")
        )
    limit = _WORST_MISFIT * measured.std() + EXACT * np.abs(measured).max()
    seen = (
        f"The readings are missed by {fitted:.3g} with the fitted values, and by {published:.3g} "
        "with the published ones (root mean square)."
    )
    advice = "A constant would do better. Check the formula and the columns."
    return Check.at_most("misfit-fitted", fitted, limit, seen, advice)


def residual_pattern(calibration: Calibration, fits: Sequence[GroupFit]) -> Check:
    """Drift is allowed for in any case, but is no surprise only along a column named as time."""
    readings, parts = calibration.readings, []
    for fit in fits:
        noise = fit.posterior.end.noise
        noise = noise if readings.is_timed else replace(noise, drift=0.0)
        misses = fit.group.measured - fit.group.model(fit.predictor.values)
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
