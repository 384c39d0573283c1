"""Turns an experiment into estimates, checks and observations."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import isfinite

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ropedata.calibration.checks import solution_checks
from ropedata.calibration.core import Vector
from ropedata.calibration.results import Check, Estimate, failed
from ropedata.calibration.rigs.method.experiment import Experiment, Parameter, Values, offsets
from ropedata.calibration.rigs.method.gls import Fit, fit
from ropedata.calibration.rigs.method.screening import rms, screen
from ropedata.calibration.rigs.method.trial import in_use

_WORST_MISFIT = 0.1
"""Of a full signal."""
_MOST_PRIOR_CONFLICT = 4.0
"""Prior standard deviations by which a fit may move a nuisance parameter."""
_NOTABLE_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Assessment:
    """What a calibration found. `values` are the best ones, whether determined or not."""

    estimates: dict[str, Estimate]
    checks: tuple[Check, ...]
    values: Values
    observations: pd.DataFrame
    profiles: pd.DataFrame | None = None
    fitted: tuple[Experiment, Fit] | None = None

    def adding(self, *checks: Check) -> "Assessment":
        return replace(self, checks=(*self.checks, *checks))

    def determined(self, name: str) -> bool:
        return name in self.estimates and self.estimates[name].status == "fitted"

    def derive(self, parameter: Parameter, function: Callable[[Values], float]) -> Estimate:
        """The estimate of `parameter`, which is `function` of the fitted values.

        It may be determined where they are not. Slopes are secants over one standard error along
        each principal axis, since a vague value is far from linear over its range.
        """
        if self.fitted is None or failed(self.checks):
            return blank(parameter)
        experiment, result = self.fitted
        transform = np.log if parameter.relative else np.asarray

        def at(scores: Vector) -> float:
            return float(transform(function(experiment.values(scores))))

        scores, components = result.solution.values, result.components
        variances, axes = np.linalg.eigh(components.covariance)
        deviations = np.sqrt(variances)
        changes = [(at(scores + step) - at(scores - step)) / 2 for step in (axes * deviations).T]
        stderr, centre = float(np.linalg.norm(changes)), at(scores)
        if not 0 < stderr <= parameter.max_stderr:
            return blank(parameter)
        reach = stderr * _quantile(components.effective_dof(axes @ (changes / deviations)))
        interval = centre + np.array([-reach, 0, reach])
        return _found(parameter, np.exp(interval) if parameter.relative else interval, stderr)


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
    points, checks = screen(experiment)
    start = experiment.start
    if failed(checks):
        shown = _observations(experiment, points, start, None)
        return Assessment({}, tuple(checks), start, shown.assign(x_name=x_name, x_unit=x_unit))

    result = fit(experiment, in_use(points))
    values = experiment.values(result.solution.values)
    checks += [
        *solution_checks(result.solution.converged, result.solution.at_bounds),
        *_consistency(result),
        *_assumptions(experiment, result),
        *_omissions(experiment, points),
    ]
    estimates = {}
    for index, parameter in enumerate(experiment.parameters):
        if parameter.advice:
            least = (least_effect or {}).get(parameter.name, 0) * experiment.scale
            seen = bool(result.sensitivity[index] >= least)
            estimates[parameter.name], verdict = _estimate(parameter, index, result, seen)
            checks.append(verdict)
    checks += [
        _misfit("published", experiment, points, start),
        replace(_misfit("fitted", experiment, points, values), serious=True),
    ]
    shown = _observations(experiment, points, start, None if failed(checks) else values)
    shown = shown.assign(x_name=x_name, x_unit=x_unit)
    return Assessment(estimates, tuple(checks), values, shown, fitted=(experiment, result))


def blank(parameter: Parameter) -> Estimate:
    """The parameter's row while it is undetermined."""
    return Estimate(parameter.name, parameter.unit, parameter.published)


def undetermined_check(parameter: Parameter) -> Check:
    """The check that says how an undetermined parameter could be found."""
    message = f"These readings cannot tell {parameter.name}. {parameter.advice}"
    return Check(f"determined:{parameter.name}", False, message)


def _estimate(parameter: Parameter, index: int, result: Fit, seen: bool) -> tuple[Estimate, Check]:
    components, score = result.components, result.solution.values[index]
    gradient = np.eye(result.solution.values.size)[index]
    error = np.sqrt(components.covariance[index, index])
    stderr = float(error * parameter.spread)
    if not seen or stderr > parameter.max_stderr:
        return blank(parameter), undetermined_check(parameter)

    reach = error * _quantile(components.effective_dof(gradient))
    lower, value, upper = (parameter.at(score + step) for step in (-reach, 0, reach))
    least, most = parameter.possible
    if upper < least or lower > most:
        unit = "" if parameter.unit == "1" else f" {parameter.unit}"
        message = (
            f"The fit gives {parameter.name} = {value:.3g}{unit}, outside the possible "
            f"{least:.3g} to {most:.3g}. Check the site file, and the columns and their units."
        )
        limit = least if upper < least else most
        return blank(parameter), Check(
            f"possible:{parameter.name}", False, message, value, limit, serious=True
        )

    message = f"The variance of {parameter.name} comes from {_listed(components.shares(gradient))}."
    return (
        _found(parameter, np.array([lower, value, upper]), stderr),
        Check(f"determined:{parameter.name}", True, message, stderr, parameter.max_stderr),
    )


def _quantile(dof: float) -> float:
    return float(stdtrit(max(dof, 1), 0.975))


def _found(parameter: Parameter, interval: Vector, stderr: float) -> Estimate:
    """`interval` is the lower end, the value and the upper end."""
    found = blank(parameter).found(0, stderr * interval[1] if parameter.relative else stderr)
    lower, value, upper = np.clip(interval, *parameter.possible).tolist()
    return replace(found, value=value, lower=lower, upper=upper)


def _listed(shares: Mapping[str, float]) -> str:
    largest_first = sorted(shares.items(), key=lambda item: -item[1])
    return ", ".join(
        f"{name} ({100 * share:.0f} %)" for name, share in largest_first if share >= _NOTABLE_SHARE
    )


def _consistency(result: Fit) -> Sequence[Check]:
    """Random effects can absorb any misfit, so their sizes must stay plausible."""
    checks = []
    for effect, size in result.components.sizes.items():
        if isfinite(effect.most):
            passed = bool(size <= effect.most)
            message = f"The scatter from {effect.name} is {100 * size:.1f} %."
            message += "" if passed else " Check the site file, and what each column holds."
            checks.append(Check("scatter", passed, message, size, effect.most, serious=True))
    return checks


def _assumptions(experiment: Experiment, result: Fit) -> Sequence[Check]:
    """Whether the readings agree with the priors of the nuisance parameters."""
    scores = zip(experiment.parameters, result.solution.values, strict=True)
    trusted = [(parameter, score) for parameter, score in scores if not parameter.advice]
    if not trusted:
        return []
    parameter, score = max(trusted, key=lambda pair: abs(pair[1]))
    passed = bool(abs(score) <= _MOST_PRIOR_CONFLICT)
    message = (
        "The readings bear out the values that the fit assumes."
        if passed
        else f"The readings need a {parameter.name.replace('_', ' ')} of {parameter.at(score):.3g} "
        f"or beyond, where about {parameter.start:g} was expected. Check the site file, and what "
        "each column holds."
    )
    return [Check("assumptions", passed, message, abs(score), _MOST_PRIOR_CONFLICT, serious=True)]


def _omissions(experiment: Experiment, points: pd.DataFrame) -> Sequence[Check]:
    """One check for the single readings left out. A whole series has had its own."""
    partly_used = points[points["series"].isin(in_use(points)["series"])]
    omitted = partly_used[partly_used["reason"] != ""]
    causes = []
    for reason, own in omitted.groupby("reason"):
        first = own.iloc[0]
        gauge = f", gauge {first['series']}" if experiment.noun == "gauge" else ""
        place = f"{first['file']}, row {first['row']}{gauge}"
        causes.append(f"{reason} ({len(own)}, the first in {place})")
    message = f"Readings were left out: {'; '.join(causes)}."
    return [Check("readings", False, message, len(omitted), 0)] if causes else []


def _misfit(which: str, experiment: Experiment, points: pd.DataFrame, values: Values) -> Check:
    used = in_use(points)
    residuals = (experiment.measured - experiment.predict(values))[used.index]
    misfit = rms(residuals - offsets(used, residuals)) / experiment.scale
    passed = misfit <= _WORST_MISFIT
    message = (
        f"With the {which} values the readings are missed by {100 * misfit:.2f} % of a full "
        "signal (root mean square)."
    )
    message += "" if passed else " These values do not describe this test."
    return Check(f"misfit-{which}", passed, message, misfit, _WORST_MISFIT)


def _observations(
    experiment: Experiment, points: pd.DataFrame, start: Values, values: Values | None
) -> pd.DataFrame:
    """The readings are shown less their zeros, so that they lie on the curves."""
    predicted = experiment.predict(values or start)
    residuals, used = experiment.measured - predicted, points["reason"] == ""
    zeros = offsets(points, np.where(used, residuals, np.nan))
    zeros = np.where(np.isnan(zeros), offsets(points, residuals), zeros)
    return points.filter(["series", "x", "quantity", "layer", "reason", "file", "row"]).assign(
        unit="1",
        measured=experiment.measured - np.nan_to_num(zeros),
        published=experiment.predict(start),
        fitted=predicted if values else np.nan,
        used=used,
    )
