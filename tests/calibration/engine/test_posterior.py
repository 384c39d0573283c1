"""The engine's fast algebra against that of dense matrices."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp, softmax
from scipy.stats import multivariate_normal

from ropedata.calibration.engine import (
    Effect,
    Levels,
    Noise,
    NoiseEvidence,
    NoiseModel,
    NoisePrior,
    Normal,
    Regression,
    Start,
    Unknown,
    fit,
)

COUNT, RANDOM = 24, np.random.default_rng(0)
GROUPS = np.repeat([0, 1, 2], [9, 4, 11])
AXIS = np.concatenate([np.sort(RANDOM.uniform(0, 10, count)) for count in np.bincount(GROUPS)])
WEIGHTS, SIGNAL = RANDOM.integers(1, 4, COUNT) * 1.0, RANDOM.uniform(0.5, 2, COUNT)
SAME_GROUP = np.equal.outer(GROUPS, GROUPS)
DESIGN = np.column_stack([AXIS, np.ones(COUNT)])
MEASURED = 2 * AXIS + np.sin(AXIS) + RANDOM.normal(0, 0.5, COUNT)
PRIOR = Normal(np.array([1.0, 0.5]), np.array([[0.64, 0.1], [0.1, 0.25]]))
NOISE = Noise(0.5, 0.4, 2.0, 0.5, (1.0, 2.0, 0.7))
MODEL = NoiseModel(
    AXIS, np.array([[0.8, 2.0, 0.5]]), NoisePrior(np.ones(1)), 1e-9, WEIGHTS, SIGNAL, GROUPS
)
WAVE = Effect("wave", np.column_stack([np.sin(AXIS), np.cos(AXIS)]))
GAIN = Effect("gain", 0.1 * np.column_stack([AXIS, AXIS**2 / 10]), by_group=True)
ZERO = Effect("zero", np.ones((COUNT, 1)), by_group=True)
KNOWN = pytest.mark.parametrize("effects", [[], [WAVE], [GAIN], [WAVE, GAIN, ZERO]])


def posterior(effects, used=np.ones(COUNT, bool)):  # noqa: B008
    unknowns = [Unknown("slope"), Unknown("intercept", is_linear=True)]
    regression = Regression(MEASURED, DESIGN.dot, unknowns, MODEL, used, PRIOR, lambda _: effects)
    return fit(regression, Start(PRIOR.mean, NOISE, holds_noise=True))


def noise_covariance():
    drift = 0.4**2 * np.exp(-np.abs(np.subtract.outer(AXIS, AXIS)) / 2) * SAME_GROUP
    scale = np.take(NOISE.factors, GROUPS) * np.sqrt(SIGNAL)
    return (np.diag(0.5**2 / WEIGHTS) + drift) * np.outer(scale, scale)


def effect_covariance(effect):
    return effect.columns @ effect.columns.T * (SAME_GROUP if effect.by_group else 1)


def covariance(effects):
    """Of the readings, before any is seen."""
    parts = map(effect_covariance, effects)
    return sum(parts, noise_covariance() + DESIGN @ PRIOR.covariance @ DESIGN.T)


def log_evidence(whole):
    density = multivariate_normal(DESIGN @ PRIOR.mean, whole).logpdf(MEASURED)
    return density + COUNT / 2 * np.log(2 * np.pi)


def conjugate(whole):
    gain = PRIOR.covariance @ DESIGN.T @ np.linalg.inv(whole)
    mean = PRIOR.mean + gain @ (MEASURED - DESIGN @ PRIOR.mean)
    return mean, (np.eye(2) - gain @ DESIGN) @ PRIOR.covariance


@KNOWN
def test_a_linear_model_has_the_conjugate_posterior_and_evidence(effects):
    found, (mean, uncertainty) = posterior(effects), conjugate(covariance(effects))
    assert found.unknowns.mean == pytest.approx(mean)
    assert found.unknowns.covariance == pytest.approx(uncertainty)
    assert found.log_evidence == pytest.approx(log_evidence(covariance(effects)))


@KNOWN
@pytest.mark.parametrize("kind", ["outliers", "shifts", "terms"])
def test_a_further_column_has_the_size_and_odds_that_a_refit_would_give(effects, kind):
    found, whole, width = posterior(effects), covariance(effects), 3.0
    columns = {"outliers": np.eye(COUNT), "shifts": np.tri(COUNT), "terms": np.vander(AXIS, 3)}[
        kind
    ]
    sizes = found.terms(columns, width) if kind == "terms" else getattr(found, kind)(width)
    for index, column in enumerate(columns.T):
        widened = whole + width**2 * np.outer(column, column)
        gain = width**2 * np.linalg.solve(widened, column)
        assert sizes.mean[index] == pytest.approx(gain @ (MEASURED - DESIGN @ PRIOR.mean))
        assert sizes.stderr[index] == pytest.approx(width * np.sqrt(1 - gain @ column))
        odds = log_evidence(widened) - log_evidence(whole)
        assert sizes.log_bayes_factor[index] == pytest.approx(odds)


def test_a_reading_that_is_not_used_is_as_one_of_unlimited_noise():
    effects, used = [WAVE, GAIN], np.arange(COUNT) % 5 > 0
    mean, _ = conjugate(covariance(effects) + np.diag(1e10 * ~used))
    assert posterior(effects, used).unknowns.mean == pytest.approx(mean)


def test_the_levels_are_averaged_by_their_marginal_likelihood():
    levels = Levels((0.5, 1.0), (0.5, 0.5)), Levels((0.0, 0.3, 0.6), (0.2, 0.3, 0.5))
    found = posterior([replace(WAVE, levels=levels[0]), replace(GAIN, levels=levels[1]), ZERO])
    logs, moments = [], []
    for choice in product(*(zip(each.sizes, each.shares, strict=True) for each in levels)):
        (wave, gain), shares = zip(*choice, strict=True)
        whole = covariance([ZERO]) + wave**2 * effect_covariance(WAVE)
        whole += gain**2 * effect_covariance(GAIN)
        logs.append(log_evidence(whole) + np.log(shares).sum())
        moments.append(conjugate(whole))
    weights, (means, covariances) = softmax(logs), map(np.array, zip(*moments, strict=True))
    within = np.tensordot(weights, covariances, 1)
    assert found.log_evidence == pytest.approx(logsumexp(logs))
    assert found.mixture.chances["gain"] == pytest.approx(weights.reshape(2, 3).sum(axis=0))
    assert found.unknowns.mean == pytest.approx(weights @ means)
    between = np.cov(means.T, aweights=weights, ddof=0)
    assert found.unknowns.covariance == pytest.approx(within + between)


def test_the_budget_splits_a_variance_by_its_sources():
    effects, gradient = [WAVE, GAIN, ZERO], np.array([1.0, 2.0])
    whole = covariance(effects)
    influence = np.linalg.solve(whole, DESIGN @ PRIOR.covariance @ gradient)
    assumed = gradient - DESIGN.T @ influence
    expected = {each.name: influence @ effect_covariance(each) @ influence for each in effects}
    expected["noise"] = influence @ noise_covariance() @ influence
    expected["assumed values"] = assumed @ PRIOR.covariance @ assumed
    total = gradient @ conjugate(whole)[1] @ gradient
    shares = {name: variance / total for name, variance in expected.items()}
    assert posterior(effects).budget(gradient) == pytest.approx(shares)


def test_dividing_out_the_prior_leaves_generalised_least_squares():
    found = posterior([WAVE, GAIN]).mixture.likelihood(PRIOR)
    errors = noise_covariance() + effect_covariance(WAVE) + effect_covariance(GAIN)
    weighted = np.linalg.solve(errors, DESIGN).T
    assert found.root.T @ found.root == pytest.approx(weighted @ DESIGN)
    assert found.root.T @ found.target == pytest.approx(weighted @ MEASURED)


def test_effects_by_group_leave_the_noise_what_a_column_for_each_group_would():
    spread = np.hstack([GAIN.columns * (group == GROUPS)[:, np.newaxis] for group in range(3)])
    rest = np.column_stack([WAVE.columns, MEASURED - 2 * AXIS])
    dense = NoiseEvidence.of(MODEL, NOISE.factors, np.hstack([spread, rest]), 0.6)
    grouped = NoiseEvidence.of(MODEL, NOISE.factors, np.hstack([GAIN.columns, rest]), 0.6, 2)
    for name in "freedom", "squares", "penalty":
        assert getattr(grouped, name) == pytest.approx(getattr(dense, name))
