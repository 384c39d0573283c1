"""The checks on a creep fit. One that fails a serious check is not published."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ropedata.calibration.checks import convergence, pattern
from ropedata.calibration.creep.anomalies import LEAST_READINGS, MOST_SHIFTS
from ropedata.calibration.creep.fits import Fit
from ropedata.calibration.creep.priors import SCALE, SEASON, SHAPE
from ropedata.calibration.engine import Posterior
from ropedata.calibration.results import Check
from ropedata.creep_laws import LAWS

MOST_BORROWED = 0.5
"""Of its prior variance. A parameter that keeps more is `pooled`, and not `fitted`."""
_serious = partial(Check.at_most, serious=True)


def soundness(fit: Fit, posterior: Posterior) -> Iterator[Check]:
    """Whether the readings are creep at all."""
    model, series, found = fit.model, fit.model.series, fit.model.anomalies
    yield convergence(posterior.end.converged)
    is_exponent = model.has_free_shape and LAWS[model.law].parameter == "exponent"
    yield _serious(
        "bounds",
        abs(fit.unknowns.mean[SHAPE]) * is_exponent,
        1.0 + LAWS[model.law].steady,
        "A creep curve's exponent lies between −1 and 1.",
        "These readings need one beyond that. Check the columns and their units.",
    )
    count = len(found.outliers) + len(found.shifts)
    yield _serious(
        "faulty-readings",
        count / max(len(series), 10) if len(found.shifts) < MOST_SHIFTS else 1.0,
        0.3,
        f"{count} spikes and unrecorded steps in {len(series)} readings.",
        "That is too many to trust the rest. Check the log, and that every cut is recorded.",
    )
    yield _serious(
        "scatter",
        size := _noise_size(posterior),
        series.most_noise,
        f"The readings scatter {size / series.most_noise:.0%} as much as would hide the creep.",
        "Check units, signs and dates, and that every cut is recorded.",
    )
    factor = float(np.exp(fit.unknowns.mean[SCALE]))
    yield _serious(
        "magnitude",
        max(factor, 1 / factor),
        series.most_factor,
        f"The readings grow at {factor:.2g} times the expected rate.",
        "Check their unit and sign, and the date on which the load was applied.",
    )
    # A lone rope's prior is just within the limit, so only readings that deny creep fail.
    grown, variance = np.ravel(fit.growth(series.times[[0, -1]], 1))
    error = min(np.sqrt(variance) / grown if grown > 0 else np.inf, fit.unknowns.stderr[SCALE])
    yield _serious(
        "visible-creep",
        error,
        0.65,
        f"The rate of creep is known to within {min(error, 1):.0%}.",
        "No creep shows through the noise. Check the column.",
        serious=len(series) >= 2 * LEAST_READINGS,
    )
    if series.conditions[:, -1].any():
        yield _serious(
            "season",
            swing := float(np.linalg.norm(fit.unknowns.mean[SEASON])),
            20.0,
            f"Beyond any logged temperature, a yearly swing of ±{swing:.0f} K was fitted.",
            "That is too much for weather, and may hide a fault. Look at the readings.",
        )


def cautions(
    law: str, fits: Sequence[Fit], posterior: Posterior, membership: float | None
) -> Iterator[Check]:
    """What a reader should know of a fit that stands. `posterior` is that of the first."""
    named = under(law, fits)[0]
    model, series, prior = named.model, named.model.series, named.model.prior
    place, name = SCALE, "slope"
    if model.has_free_shape:
        place, name = SHAPE, str(LAWS[model.law].parameter).replace("_", " ")
    left = (named.unknowns.stderr[place] / prior.unknowns.stderr[place]) ** 2
    yield Check.at_most(
        "identifiability",
        left if len(series) >= LEAST_READINGS else 1.0,
        MOST_BORROWED,
        f"Its own {len(series)} readings settle {max(1 - left, 0):.0%} of the {name}.",
        "The rest comes from the handbook, or from others of its type.",
    )
    kept = sum(
        fit.weight * (1 - fit.chance_of("wander")) * (1 - fit.chance_of("bedding"))
        for fit in under(law, fits)
    )
    yield Check.at_most(
        "follows-law",
        1 - kept,
        0.9,
        f"The chance that it leaves the creep law is {1 - kept:.0%}.",
        "The forecast allows for that, but the law's parameters describe it only roughly.",
    )
    yield pattern(posterior.innovations)
    if model.anomalies.rise or len(series) - 1 in model.anomalies.outliers:
        yield Check("newest-readings", False, "The newest reading is off the curve, and left out.")
    else:
        yield Check("newest-readings", True, "The newest reading was fitted with the rest.")
    if membership is not None:
        yield Check.at_most(
            "like-its-sisters",
            1 - membership,
            0.5,
            f"The chance that it stretches unlike others of its type is {1 - membership:.0%}.",
            "It was fitted on its own. Check its type, length and dates.",
        )
    # A departure that is no outlier, shift or rise passes for noise, so noise is watched too.
    ratio = _noise_size(posterior) / np.exp(prior.noise.log_size)
    yield Check.at_most(
        "usual-noise",
        ratio,
        max(2.5, np.exp(1.5 * prior.noise.width)),
        f"The readings stray from the curve {ratio:.1f} times as much as is usual.",
        "Look at them in the report: poor readings do this, and so does a fault.",
    )


def under(law: str, fits: Sequence[Fit]) -> list[Fit]:
    """Those under the law that is named. The power law may have a steady term, if it needs one."""
    laws = (law, "power-steady") if law == "power" else (law,)
    return [fit for fit in fits if fit.model.law in laws]


def _noise_size(posterior: Posterior) -> float:
    """With few readings the noise is mostly the prior's, which is wide on purpose."""
    size, freedom = evidence.estimate if (evidence := posterior.end.evidence) else (0.0, 0.0)
    return size if freedom > 2 else 0.0
