import numpy as np
import pytest
from scipy.stats import linregress

from ropedata.calibration.checks import pattern, solution_checks
from ropedata.calibration.core import Unknown, minimise
from ropedata.errors import FitError

X = np.linspace(1, 9, 12)


def test_a_line_of_tiny_numbers_matches_the_textbook():
    y = 1e-19 * (3 * X + np.random.default_rng(0).normal(0, 1, len(X)))
    unknowns = [Unknown("slope", 0, 1e-19), Unknown("intercept", 0, 1e-19)]
    solution = minimise(lambda line: (line[0] * X + line[1] - y) * 1e19, unknowns)
    variance = solution.residuals @ solution.residuals / (len(X) - 2)
    expected = linregress(X, y * 1e19)
    assert solution.values[0] * 1e19 == pytest.approx(expected.slope)
    assert (variance * solution.covariance()[0, 0]) ** 0.5 * 1e19 == pytest.approx(expected.stderr)


def test_unknowns_that_cannot_be_told_apart_have_infinite_variance():
    unknowns = [Unknown("slope", 1), Unknown("a", 0), Unknown("b", 0)]
    covariance = minimise(lambda v: v[0] * X + v[1] + v[2] - X, unknowns).covariance()
    assert np.isinf(np.diag(covariance)).tolist() == [False, True, True]


def test_a_fit_at_its_bound_fails_seriously():
    solution = minimise(lambda v: v[0] * X + X, [Unknown("slope", 1, lower=0)])
    _, bounds = solution_checks(solution)
    assert bounds.serious and not bounds.passed and "slope" in bounds.message


def test_a_model_that_cannot_be_evaluated_is_a_fit_error():
    with pytest.raises(FitError):
        minimise(lambda v: X * np.nan, [Unknown("slope", 1)])


def test_a_wave_in_the_residuals_is_a_pattern_and_white_noise_is_not():
    white = np.random.default_rng(1).standard_normal(200)
    assert pattern(white).passed
    assert not pattern(white + np.sin(np.arange(200) / 9)).passed
