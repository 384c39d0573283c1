import numpy as np
import pytest

from datasets.simulation.ropes import drifting
from ropedata.calibration.creep.law import Law, Series
from ropedata.calibration.creep.noise import Noise, NoiseBelief, Whitener, learn_noise, weigh_noise


def series_at(clock, averaged=None):
    ones = np.ones(len(clock))
    averaged = ones if averaged is None else averaged
    return Series(Law(1, 1), clock, ones, clock, averaged, np.zeros((4, len(clock))), (), 1, 1)


@pytest.mark.parametrize("count", [1, 2, 30])
def test_whitening_undoes_the_dense_covariance(count):
    rng = np.random.default_rng(count)
    clock = np.sort(rng.integers(0, 40, count)) / 40  # Uneven, with some times repeated.
    averaged = rng.integers(1, 5, count).astype(float)
    covariance = np.diag(0.3**2 / averaged) + 2**2 * np.exp(-np.abs(clock[:, None] - clock) / 0.1)
    root = Whitener.of(series_at(clock, averaged), Noise(0.3, 2, 0.1))(np.eye(count))
    np.testing.assert_allclose(root.T @ covariance @ root, np.eye(count), atol=1e-9)


def test_noise_is_learned_from_a_long_record():
    rng = np.random.default_rng(2)
    clock = np.cumsum(rng.exponential(1 / 365, 20_000))
    residuals = drifting(clock, 6.0, 1 / 27, rng) + rng.normal(0, 5, len(clock))
    evidence = weigh_noise(series_at(clock), np.ones((1, len(clock))), residuals)
    noise = learn_noise(evidence, NoiseBelief.around(50, 3))
    assert (noise.white, noise.drift, noise.memory) == pytest.approx((5, 6, 1 / 27), rel=0.15)


def test_the_law_passes_smoothly_through_the_logarithm():
    law, age = Law(2.0, 0.0), np.array([0.1, 1.0, 30.0])
    for exponent in -1e-9, 0.0, 1e-9:
        shared = np.array([exponent, 0, 0, 0, 0, 0, 0])
        np.testing.assert_allclose(law.value(shared, age), 2 * np.log(age), atol=1e-7)
        np.testing.assert_allclose(law.gradient(shared, age)[0], np.log(age) ** 2, atol=1e-6)
