import numpy as np
import pytest

from ropedata.calibration.engine import Likelihood, Normal, pool, pooled_shares

HYPERPRIOR = Normal(np.zeros(1), np.array([[25.0]]))


def pooled(estimates, stderr=0.1, **options):
    errors = np.broadcast_to(stderr, len(estimates))
    groups = [
        Likelihood(np.array([[1 / error]]), np.array([estimate / error]))
        for estimate, error in zip(estimates, errors, strict=True)
    ]
    return pool(groups, HYPERPRIOR, np.array([[0.09]]), **options)


def test_the_mean_and_spread_of_many_groups_are_their_sample_moments():
    estimates = np.random.default_rng(0).normal(2, 0.5, 300)
    result = pooled(estimates)
    assert result.mean.mean[0] == pytest.approx(estimates.mean(), abs=0.01)
    assert result.spread[0, 0] == pytest.approx(estimates.var() - 0.01, rel=0.1)


def test_an_outlier_neither_moves_the_rest_nor_is_pulled_in():
    result = pooled([1.8, 2.1, 2.0, 2.2, 1.9, 9.0])
    assert result.mean.mean[0] == pytest.approx(2, abs=0.01)
    assert result.membership.round().tolist() == [1, 1, 1, 1, 1, 0]
    assert result.priors[-1].stderr[0] > 5


def test_a_groups_prior_comes_from_the_others():
    assert pooled([2.0, 2.0, 2.0, 2.4]).priors[-1].mean[0] == pytest.approx(2, abs=0.01)


def test_a_group_without_readings_or_without_a_vote_has_no_say():
    silent = pooled([2.0, 2.0, 2.5], stderr=[0.1, 0.1, np.inf])
    barred = pooled([2.0, 2.0, 2.5], votes=np.array([1.0, 1.0, 0.0]))
    for result in silent, barred:
        assert result.mean.mean[0] == pytest.approx(2, abs=0.01)
        assert result.priors[-1].mean[0] == pytest.approx(2, abs=0.01)


def test_the_mean_is_the_precision_weighted_one_at_the_spread_that_was_learned():
    estimates, errors = np.array([1.8, 2.1, 2.0, 2.3]), np.array([0.05, 0.3, 0.1, 0.2])
    result = pooled(estimates, errors, spread_weight=1e6, outlier_spread=np.array([[1e12]]))
    weights = 1 / (0.09 + errors**2)
    precision = weights.sum() + 1 / 25
    assert result.mean.mean[0] == pytest.approx(weights @ estimates / precision, rel=1e-4)
    assert result.mean.covariance[0, 0] == pytest.approx(1 / precision, rel=1e-4)


def test_a_members_level_is_expected_to_be_that_of_the_others():
    usual, second = np.array([0.9, 0.1]), np.array([-20.0, 0.0])
    assert pooled_shares(usual, [second]) == pytest.approx(usual[np.newaxis])
    assert pooled_shares(usual, [None, *[second] * 8])[0, 1] > 0.9


def test_a_likelihood_is_that_of_least_squares():
    design = np.vander(np.arange(6.0), 2)
    readings = np.array([1.0, 2, 2, 4, 7, 7])
    found = Likelihood.of(np.column_stack([design, readings]))
    assert np.linalg.solve(found.root, found.target) == pytest.approx(
        np.polyfit(range(6), readings, 1)
    )
    assert found.root.T @ found.root == pytest.approx(design.T @ design)
