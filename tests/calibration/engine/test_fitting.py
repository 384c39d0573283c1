"""Fits of simulated readings, against the textbook and the truth."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import linregress

from ropedata.calibration.checks import pattern
from ropedata.calibration.engine import (
    Effect,
    Levels,
    Noise,
    NoiseModel,
    NoisePrior,
    Regression,
    Start,
    Unknown,
    fit,
    minimise,
    search,
    without_outliers,
)
from ropedata.errors import FitError

X = np.linspace(1, 9, 40)
WHITE = np.random.default_rng(0).standard_normal(len(X))
LINE = [Unknown("slope"), Unknown("intercept")]


def line(y, x=X, unknowns=LINE):
    return Regression.ordinary(y, lambda values: values[0] * x + values[1:].sum(), unknowns, 1e-30)


def fitted(regression, noise=1.0):
    return fit(regression, Start(np.zeros(len(regression.unknowns)), Noise(noise)))


@pytest.mark.parametrize("unit", [1.0, 1e-19])
def test_a_line_matches_the_textbook(unit):
    unknowns = [replace(each, scale=unit) for each in LINE]
    found = fitted(line(unit * (3 * X + WHITE), unknowns=unknowns), unit)
    expected = linregress(X, 3 * X + WHITE)
    assert found.unknowns.mean / unit == pytest.approx([expected.slope, expected.intercept])
    errors = [expected.stderr, expected.intercept_stderr]
    assert np.linalg.norm(found.loadings_of(np.eye(2)), axis=1) / unit == pytest.approx(errors)
    assert found.freedom == pytest.approx(38)


def test_of_unknowns_that_cannot_be_told_apart_only_the_sum_has_an_error():
    found = fitted(line(X + WHITE, unknowns=[*LINE, Unknown("twin")]))
    errors = np.linalg.norm(found.loadings_of(np.array([[0, 1, 0], [0, 1, 1]])), axis=1)
    assert errors == pytest.approx([np.nan, linregress(X, WHITE).intercept_stderr], nan_ok=True)


def test_an_unknown_at_its_bound_is_named():
    assert fitted(line(-X, unknowns=[Unknown("slope", lower=0), LINE[1]])).at_bounds == ["slope"]


@pytest.mark.parametrize(("white", "drift"), [(4.0, 5.0), (1.0, 3.0), (10.0, 0.0)])
def test_noise_is_recovered(white, drift):
    random = np.random.default_rng(1)
    x = np.sort(random.uniform(0, 50, 800))
    errors = white**2 * np.eye(800) + drift**2 * np.exp(-3 * np.abs(np.subtract.outer(x, x)))
    kinds = NoiseModel.kinds_of((0.3, 0.6, 1.2, 2.5, 5), (0.1, 0.3, 1))
    model = NoiseModel(x, kinds, NoisePrior(np.full(16, 1 / 16)), 1e-9)
    y = x + np.linalg.cholesky(errors) @ random.standard_normal(800)
    noise = fitted(replace(line(y, x), noise=model)).end.noise
    assert noise.white == pytest.approx(white, rel=0.15)
    assert noise.drift == pytest.approx(drift, rel=0.25, abs=0.3 * white)


def test_each_groups_noise_and_the_scatter_between_groups_are_recovered():
    random, groups, x = np.random.default_rng(2), np.repeat(range(30), 40), np.tile(X, 30)
    sizes = np.where(np.arange(30) < 5, 0.4, 0.1)
    y = x + random.normal(0, 2, 30)[groups] + random.normal(0, sizes[groups])
    zeros = Effect(
        "zero", np.ones((len(x), 1)), Levels((0.5, 2, 8), (0.8, 0.1, 0.1)), by_group=True
    )
    regression = replace(line(y, x), effects=lambda _: [zeros])
    found = fitted(replace(regression, noise=replace(regression.noise, groups=groups)))
    noise = found.end.noise
    assert noise.total * np.array(noise.factors) == pytest.approx(sizes, rel=0.35)
    assert found.end.levels == {"zero": 2}
    assert found.unknowns.stderr[1] == pytest.approx(2 / np.sqrt(30), rel=0.01)


@pytest.mark.parametrize(
    ("slips", "wild"),
    [
        ({}, []),
        ({20: 4.0}, []),
        ({0: 12.0}, [0]),
        ({3: 1e9, 4: -1e4, 39: 15.0}, [3, 4, 39]),
        (dict.fromkeys([2, 9, 17, 25, 33], 100.0), []),
    ],
)
def test_lone_wild_readings_are_left_out_though_they_hide_each_other(slips, wild):
    y = 3 * X + WHITE
    y[[*slips]] = 3 * X[[*slips]] + [*slips.values()]
    found = without_outliers(lambda used: fitted(replace(line(y), used=used)), X > 0, 0.0, 0.1)
    assert np.flatnonzero(~found.regression.used).tolist() == wild
    expected = linregress(np.delete(X, wild), np.delete(y, wild))
    assert found.unknowns.mean[0] == pytest.approx(expected.slope)


def test_a_search_finds_the_minimum_that_a_local_fit_misses():
    def wave(values):
        return values[0] * np.sin(values[1] * X)

    measured, start = wave([2, 1.3]), np.array([1.0, 3.0])
    assert minimise(lambda values: wave(values) - measured, start, LINE).cost > 1
    assert search(wave, measured, LINE, start)[0].values == pytest.approx([2, 1.3])


def test_a_step_out_of_the_models_domain_is_taken_back():
    found = minimise(lambda v: (np.sqrt(v[0]) - 0.1) * X, np.array([9.0]), LINE[:1])
    assert found.converged and found.values[0] == pytest.approx(0.01)


def test_a_start_on_a_bound_moves():
    found = minimise(lambda v: (v[0] - 2) * X, np.zeros(1), [Unknown("slope", lower=0, upper=5)])
    assert found.values[0] == pytest.approx(2)


@pytest.mark.parametrize(
    ("model", "error"), [(lambda v: X * np.nan, FitError), (lambda v: len(v[0]) * X, TypeError)]
)
def test_a_mistake_in_the_model_is_not_blamed_on_the_readings(model, error):
    with pytest.raises(error):
        minimise(model, np.ones(1), LINE[:1])


def test_a_wave_in_the_residuals_is_a_pattern_and_white_noise_is_not():
    white = np.random.default_rng(1).standard_normal(200)
    assert pattern(white).passed
    assert not pattern(white + np.sin(np.arange(200) / 9)).passed
