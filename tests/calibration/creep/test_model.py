"""The model's fast algebra against dense matrices."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from ropedata.calibration.creep.model.anomalies import first_fit
from ropedata.calibration.creep.model.design import Design
from ropedata.calibration.creep.model.posterior import with_anomalies
from ropedata.calibration.creep.model.priors import Hyperprior
from ropedata.calibration.creep.model.scan import Scan
from ropedata.calibration.creep.model.series import Series, Times
from ropedata.calibration.creep.model.terms import Anomalies
from scipy.special import logsumexp, softmax

from ropedata.calibration.creep import constants
from ropedata.calibration.creep.laws import LAWS

SPREADS = constants.ROPE_EXPONENT, constants.ROPE_SCALE, constants.LOAD_FACTOR, constants.ROPE_NOISE
HYPERPRIOR = Hyperprior.of(LAWS["power"], *SPREADS)


def covariance(age, white, drift, correlation_time):
    apart = np.abs(age[:, np.newaxis] - age)
    return white**2 * np.eye(len(age)) + drift**2 * np.exp(-apart / correlation_time)


def series(count, white=0.004, drift=0.005):
    rng = np.random.default_rng(count)
    age = np.sort(rng.uniform(0.5, 18, count))
    noise = np.linalg.cholesky(covariance(age, white, drift, 1 / 3)) @ rng.normal(size=count)
    ones, times = np.ones(count), Times(age, age)
    given = 2.3 * age**0.17 + noise, age, ones, ones < 0, np.zeros((count, 4)), 1e-6, 1.0
    return Series(LAWS["power"], 0.4, 0.05, times, *given, cuts=(9, 20), terminations=(4.0, 9.0))


def test_the_mixture_over_levels():
    fit = first_fit(series(30), HYPERPRIOR.vague())
    design, noise = (
        Design.of(fit.model),
        covariance(fit.series.times.age, *vars(fit.noise).values()),
    )
    mean, root = design.prior(fit.prior.parameters)
    target, logs, means = fit.series.value - design.constant, [], []
    parts = [fit.prior.components[name] for name in fit.chances]
    for choice in product(*(zip(each.levels, each.shares, strict=True) for each in parts)):
        levels, shares = zip(*choice, strict=True)
        scales = design.scales(dict(zip(fit.chances, levels, strict=True)))[0]
        columns, prior = design.columns * scales, root @ root.T
        whole, miss = noise + columns @ prior @ columns.T, target - columns @ mean
        density = -(miss @ np.linalg.solve(whole, miss) + np.linalg.slogdet(whole)[1]) / 2
        logs.append(density + np.log(shares).sum())
        means.append(scales * (mean + prior @ columns.T @ np.linalg.solve(whole, miss)))
    assert fit.log_evidence == pytest.approx(logsumexp(logs), abs=1e-3)
    apart = np.abs(fit.coefficients.mean - softmax(logs) @ means)
    assert (apart[:3] < 0.1 * fit.coefficients.stderr[:3]).all()


def test_a_score_test_gives_the_bayes_factor_of_a_refit():
    strict = dict.fromkeys(HYPERPRIOR.components, constants.ABSENT)
    clean = series(60)
    shifted = replace(clean, value=clean.value + 0.02 * (np.arange(60) >= 41))
    fit = first_fit(shifted, HYPERPRIOR.but(**strict).vague())
    factor = with_anomalies(fit, Anomalies(shifts=(41,))).log_evidence - fit.log_evidence
    assert Scan(fit).shifts()[41] == pytest.approx(factor + np.log(constants.SHIFT_ODDS / 60))


@pytest.mark.parametrize(("white", "drift"), [(0.004, 0.005), (0.001, 0.003), (0.01, 0.0)])
def test_noise_is_recovered(white, drift):
    noise = first_fit(series(800, white, drift), HYPERPRIOR.vague()).noise
    assert noise.white == pytest.approx(white, rel=0.15)
    assert noise.drift == pytest.approx(drift, rel=0.35, abs=0.3 * white)
