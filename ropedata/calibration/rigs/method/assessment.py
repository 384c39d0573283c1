"""Turns an experiment into estimates, checks and observations."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from math import inf
from operator import itemgetter

import numpy as np
import pandas as pd

from ropedata.arrays import Vector
from ropedata.calibration.checks import omissions, solution_checks
from ropedata.calibration.engine.posterior import NOISE, PRIOR
from ropedata.calibration.results import Check, Estimate, failed, student
from ropedata.calibration.rigs.method.experiment import (
    Experiment,
    Parameter,
    Values,
    centred,
    offsets,
    rms,
)
from ropedata.calibration.rigs.method.faults import screen
from ropedata.calibration.rigs.method.fitting import Fit
from ropedata.calibration.rigs.method.trial import in_use

_WORST_MISFIT = 0.1
"""Of a full signal."""
_MOST_PRIOR_CONFLICT = 4.0
"""Prior standard deviations by which a fit may move a nuisance parameter."""
_ASSUMED_FREEDOM = 8.0
"""What the GUM (G.4.2) gives to an uncertainty that is itself known to 25 %."""
_NOTABLE_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Assessment:
    """What a calibration found. `values` are the best ones, whether determined or not."""

    estimates: dict[str, Estimate]
    checks: tuple[Check, ...]
    values: Values
    observations: pd.DataFrame
    profiles: pd.DataFrame | None = None
    fit: Fit | None = None

    def adding(self, *checks: Check) -> "Assessment":
        return replace(self, checks=(*self.checks, *checks))

    def determined(self, name: str) -> bool:
        return name in self.estimates and self.estimates[name].status == "fitted"

    def deriving(self, parameter: Parameter, function: Callable[[Values], float]) -> "Assessment":
        """With a `parameter` that is a `function` of the values. It may be surer than they are."""
        assert self.fit
        row, _ = _derive(self.fit, parameter, function)
        return replace(self, estimates={**self.estimates, parameter.name: row})


def _derive(
    fit: Fit, parameter: Parameter, function: Callable[[Values], float]
) -> tuple[Estimate, Check]:
    """A function of the fitted values, and the check that names the sources of its variance.

    Slopes are secants over one standard error along each principal axis, since a vague value is far
    from linear over its range.
    """

    def at(scores: Vector) -> float:
        value = function(fit.experiment.values(scores))
        return float(np.log(value) if parameter.relative else value)

    scores, (variances, axes) = fit.scores.mean, np.linalg.eigh(fit.scores.covariance)
    steps, name = (axes * np.sqrt(variances)).T, parameter.name
    loadings = np.array([at(scores + step) - at(scores - step) for step in steps]) / 2
    if not 0 < (stderr := float(np.linalg.norm(loadings))) <= parameter.max_stderr:
        return parameter.blank, parameter.undetermined
    budget = fit.posterior.budget(axes @ (loadings / np.sqrt(variances)))
    # By Welch and Satterthwaite. The doubt about the effects' sizes is in the variance.
    doubt = budget[NOISE] ** 2 / fit.posterior.freedom + budget[PRIOR] ** 2 / _ASSUMED_FREEDOM
    found = parameter.blank.by_factor if parameter.relative else parameter.blank.found
    quantile, (least, most) = student(1 / np.clip(doubt, 1e-6, 1)), parameter.possible
    row = found(function(fit.values), loadings, "fitted", quantile)
    if row.upper < least or row.lower > most:
        unit = "" if parameter.unit == "1" else f" {parameter.unit}"
        message = (
            f"The fit gives {name} = {row.value:.3g}{unit}, outside the possible "
            f"{least:.3g} to {most:.3g}. Check the site file, and the columns and their units."
        )
        limit = least if row.upper < least else most
        return parameter.blank, Check(f"possible:{name}", False, message, row.value, limit, True)
    sources = sorted(budget.items(), key=lambda item: -item[1])
    listed = (f"{each} ({100 * share:.0f} %)" for each, share in sources if share >= _NOTABLE_SHARE)
    message = f"The variance of {name} comes from {', '.join(listed)}."
    check = Check(f"determined:{name}", True, message, stderr, parameter.max_stderr)
    return row.within(least, most), check


def assess(
    experiment: Experiment,
    x_name: str,
    x_unit: str,
    least_effect: Mapping[str, float] | None = None,
) -> Assessment:
    """Screen and fit an experiment. The parameters that have `advice` are the ones reported.

    A parameter in `least_effect` is undetermined unless one spread of it changes some series by
    that part of a full signal: a smaller change may be the model's own error.
    """
    fit, points, checks = screen(experiment)
    estimates = {}
    if not failed(checks):
        place = "{file}, row {row}" + (", gauge {series}" if experiment.noun == "gauge" else "")
        checks += [
            *solution_checks(fit.posterior.end.converged, fit.posterior.at_bounds),
            *_consistency(fit),
            *_assumptions(fit),
            # A whole series that was left out has had its own check.
            *omissions(points[points["series"].isin(in_use(points)["series"])], place),
        ]
        for parameter, effect in zip(experiment.parameters, fit.sensitivity, strict=True):
            if not parameter.advice:
                continue
            row, check = parameter.blank, parameter.undetermined
            if effect >= (least_effect or {}).get(parameter.name, 0) * experiment.scale:
                row, check = _derive(fit, parameter, itemgetter(parameter.name))
            estimates[parameter.name] = row
            checks.append(check)
        checks += [
            _misfit("published", experiment, points, experiment.start),
            _misfit("fitted", experiment, points, fit.values),
        ]
    shown = _observations(experiment, points, None if failed(checks) else fit.values)
    shown = shown.assign(x_name=x_name, x_unit=x_unit)
    return Assessment(estimates, tuple(checks), fit.values, shown, None, fit)


def _consistency(fit: Fit) -> Iterator[Check]:
    """Random effects can absorb any misfit, so their sizes must stay plausible."""
    chances, levels = fit.posterior.mixture.chances, fit.posterior.mixture.linear.levels
    for effect in fit.experiment.effects(fit.values):
        if effect.most < inf and effect.name in chances:
            logarithm = chances[effect.name] @ np.log(levels[effect.name].sizes)
            size = effect.typical * float(np.exp(logarithm))
            seen = f"The scatter from {effect.name} is {100 * size:.1f} %."
            advice = "Check the site file, and what each column holds."
            yield Check.at_most("scatter", size, effect.most, seen, advice, serious=True)


def _assumptions(fit: Fit) -> Iterator[Check]:
    """Whether the readings agree with the priors of the nuisance parameters."""
    scores = zip(fit.experiment.parameters, fit.scores.mean.tolist(), strict=True)
    if trusted := [(parameter, score) for parameter, score in scores if not parameter.advice]:
        parameter, score = max(trusted, key=lambda pair: abs(pair[1]))
        message = "The readings bear out the values that the fit assumes."
        if not (passed := abs(score) <= _MOST_PRIOR_CONFLICT):
            message = (
                f"The readings need a {parameter.name.replace('_', ' ')} of "
                f"{parameter.at(score):.3g} or beyond, where about {parameter.start:g} was "
                "expected. Check the site file, and what each column holds."
            )
        yield Check("assumptions", passed, message, abs(score), _MOST_PRIOR_CONFLICT, serious=True)


def _misfit(which: str, experiment: Experiment, points: pd.DataFrame, values: Values) -> Check:
    used = in_use(points)
    residuals = (experiment.measured - experiment.predict(values))[used.index]
    misfit = rms(centred(used, residuals)) / experiment.scale
    seen = (
        f"With the {which} values the readings are missed by {100 * misfit:.2f} % of a full "
        "signal (root mean square)."
    )
    advice = "These values do not describe this test."
    return Check.at_most(f"misfit-{which}", misfit, _WORST_MISFIT, seen, advice, which == "fitted")


def _observations(
    experiment: Experiment, points: pd.DataFrame, values: Values | None
) -> pd.DataFrame:
    """The readings are shown less their zeros, so that they lie on the curves."""
    predicted = experiment.predict(values or experiment.start)
    residuals, used = experiment.measured - predicted, points["reason"] == ""
    zeros = offsets(points, np.where(used, residuals, np.nan))
    zeros = np.where(np.isnan(zeros), offsets(points, residuals), zeros)
    return points.filter(["series", "x", "quantity", "layer", "reason", "file", "row"]).assign(
        unit="1",
        measured=experiment.measured - np.nan_to_num(zeros),
        published=experiment.predict(experiment.start),
        fitted=predicted if values else np.nan,
        used=used,
    )
