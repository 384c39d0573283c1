"""The checks that every calibration shares."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ropedata.arrays import Vector
from ropedata.calibration.results import Check

_PATTERN_CHANCE = 1e-3
_PATTERN_LAGS = 10


def failure(cause: str) -> Check:
    """The check that stands for a fit which could not be made."""
    return Check("fit", False, f"No fit: {cause}", serious=True)


def convergence(converged: bool) -> Check:
    message = "The fit converged."
    if not converged:
        message = "The fit did not converge. Check the readings and their units."
    return Check("convergence", converged, message, serious=True)


def solution_checks(converged: bool, stuck: Sequence[str]) -> tuple[Check, Check]:
    """Whether the fitter settled, and did so inside the bounds. The `stuck` are at one."""
    return (
        convergence(converged),
        Check(
            "bounds",
            not stuck,
            f"The fit ran into the bound of {' and '.join(stuck)}: the model does not describe "
            "these readings. Check the columns and their units."
            if stuck
            else "No parameter is at a bound.",
            value=len(stuck),
            limit=0,
            serious=True,
        ),
    )


def omissions(points: pd.DataFrame, place: str = "row {row}") -> list[Check]:
    """A check if any readings were left out. `place` words one from its columns."""
    omitted = points[points["reason"] != ""]
    causes = [
        f"{reason} ({len(own)}, the first in {place.format(**own.iloc[0])})"
        for reason, own in omitted.groupby("reason")
    ]
    message = f"Readings were left out: {'; '.join(causes)}."
    return [Check("readings", False, message, len(omitted), 0)] if causes else []


def pattern(residuals: Vector) -> Check:
    """The Ljung-Box test, on residuals in order that should be independent."""
    count = len(residuals)
    lags = np.arange(1, min(_PATTERN_LAGS, count // 4) + 1)
    power = residuals @ residuals
    if not lags.size or not power:
        return Check("residual-pattern", True, "Too few residuals to show a pattern.")
    correlations = np.array([residuals[lag:] @ residuals[:-lag] for lag in lags]) / power
    chance = float(
        chdtrc(len(lags), count * (count + 2) * (correlations**2 / (count - lags)).sum())
    )
    passed = chance >= _PATTERN_CHANCE
    message = (
        "The residuals show no pattern."
        if passed
        else "The residuals show a pattern that the model lacks, so the intervals may be too "
        "narrow. Look at their plot."
    )
    return Check("residual-pattern", passed, message, chance, _PATTERN_CHANCE)
