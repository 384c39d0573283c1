"""The checks on a creep fit."""

import numpy as np

from ropedata.calibration.creep.candidates import MOST_STEPS
from ropedata.calibration.creep.law import (
    EXPONENT,
    LOAD,
    PINNED,
    SEASON,
    SHARED,
    SLOPE,
    WINTER,
    Belief,
)
from ropedata.calibration.creep.noise import Noise
from ropedata.calibration.creep.regression import Fit, Regression
from ropedata.calibration.creep.screening import Survey
from ropedata.calibration.results import Check

_MOST_FAULTY = 0.3
_MOST_SLOPE_FACTOR = 30.0
MOST_BORROWED = 0.5
_LEAST_READINGS = 4
_MOST_SLOPE_DOUBT = 1.0
_MOST_SWING = 20.0
_MOST_JUMP = 3.0
_MOST_NOISE_RATIO = 2.5
_SHORT_SPAN = 1 / 24
"""Half a month, by a rope's clock."""


def soundness(survey: Survey) -> list[Check]:
    """Whether the readings look like creep at all. Those that do not have no say among sisters."""
    series = survey.series
    steps = sum(each.kind == "step" for each in survey.findings)
    faulty = len(survey.findings) / max(len(series), 10) if steps < MOST_STEPS - 1 else 1.0
    # With few readings the noise is mostly the prior's, which is wide on purpose.
    noise = survey.noise.within(_SHORT_SPAN) if survey.evidence.freedom > 2 else 0.0
    factor = float(np.exp(survey.shared[SLOPE]) * series.law.slope / series.expected_slope)
    swing = float(np.linalg.norm(survey.shared[SEASON]))
    season = _judge(
        "season",
        swing,
        _MOST_SWING,
        f"With no temperature logged, a yearly swing of ±{swing:.0f} K was fitted.",
        "That is too much for weather, and may hide a fault. Look at the readings.",
    )
    return [
        *([season] if series.effects[WINTER - LOAD].any() else []),
        _judge(
            "faulty-readings",
            faulty,
            _MOST_FAULTY,
            f"{len(survey.findings)} spikes and unrecorded steps in {len(series)} readings.",
            "That is too many to trust the rest. Check the log, and that every cut is recorded.",
        ),
        _judge(
            "scatter",
            noise,
            series.noise_limit,
            f"Noise is {survey.noise.white:.2g}{series.unit} from reading to reading, and drifts "
            f"by {survey.noise.drift:.2g}{series.unit}.",
            "That hides the creep. Check units, signs and dates, and that every cut is recorded.",
        ),
        _judge(
            "magnitude",
            max(factor, 1 / factor),
            _MOST_SLOPE_FACTOR,
            f"The readings grow at {factor:.2g} times the expected rate.",
            "Check their unit and sign, and the date on which the load was applied.",
        ),
    ]


def identifiability(fit: Fit, belief: Belief, readings: int) -> Check:
    """How much of the prior's doubt about the exponent, or the slope if that is held, is left."""
    held = belief.stderr[EXPONENT] < 10 * PINNED
    place, name = (SLOPE, "slope") if held else (EXPONENT, "exponent")
    left = (fit.stderr[place - SHARED] / belief.stderr[place]) ** 2
    return _judge(
        "identifiability",
        left if readings >= _LEAST_READINGS else 1.0,
        MOST_BORROWED,
        f"The {readings} readings leave {left:.0%} of the {name}'s prior variance.",
        "The values lean on the published law, or on any sisters, until there are more.",
        serious=False,
    )


def visibility(fit: Fit, readings: int) -> Check:
    """Enough readings must show that there is creep at all."""
    doubt = float(fit.stderr[SLOPE - SHARED])
    seen = f"The rate of creep is known to within a factor of {np.exp(doubt):.3g}."
    advice = "No creep shows through the noise. Check the column."
    return _judge(
        "visible-creep",
        doubt,
        _MOST_SLOPE_DOUBT,
        seen,
        advice,
        serious=readings >= 2 * _LEAST_READINGS,
    )


def sisterhood(sisterly: float) -> Check:
    return _judge(
        "like-its-sisters",
        1 - sisterly,
        0.5,
        f"The chance that it differs from its sisters and the published law is {1 - sisterly:.0%}.",
        "It was fitted on its own. Check its type, length and dates.",
        serious=False,
    )


def calmness(noise: Noise, expected: Noise) -> Check:
    """A departure that is no spike, step or rise passes for noise, so noise is watched too."""
    ratio = noise.within(_SHORT_SPAN) / expected.within(_SHORT_SPAN)
    return _judge(
        "usual-noise",
        ratio,
        _MOST_NOISE_RATIO,
        f"The readings stray from the curve {ratio:.1f} times as much as is usual.",
        "Look at the residuals: poor readings do this, and so does a fault.",
        serious=False,
    )


def newest_readings(regression: Regression, fit: Fit) -> Check:
    """How far the newest readings move the exponent, in its errors without them."""
    count = len(regression.series)
    spikes = {finding.start for finding in regression.findings if finding.kind == "spike"}
    if count - 1 in spikes:
        message = (
            "The newest reading is far off the curve and was left out. It may be a typo, or the "
            "first sign of a fault: measure again."
        )
        return Check("newest-readings", False, message)
    newest = min(max(count // 10, 1), 5, count)
    shapes = regression.whiten(np.eye(newest, count, count - newest))
    shared_with_fit = shapes @ fit.design.T @ fit.spread
    freed = np.linalg.inv((1 + 1e-9) * shapes @ shapes.T - shared_with_fit @ shared_with_fit.T)
    leverage = shared_with_fit @ fit.spread[EXPONENT - SHARED]
    variance = fit.stderr[EXPONENT - SHARED] ** 2 + abs(leverage @ freed @ leverage)
    jump = float(abs(leverage @ freed @ shapes @ fit.residuals) / np.sqrt(variance))
    return _judge(
        "newest-readings",
        jump,
        _MOST_JUMP,
        f"The newest readings move the exponent by {jump:.1f} standard errors.",
        "Check them, and measure again.",
        serious=False,
    )


def _judge(
    name: str, value: float, limit: float, seen: str, advice: str, serious: bool = True
) -> Check:
    passed = bool(value <= limit)
    return Check(name, passed, seen if passed else f"{seen} {advice}", value, limit, serious)
