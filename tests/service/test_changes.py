"""The detector, on made-up estimates whose truth is known."""

import numpy as np
import pytest

from ropedata.service.changes import Evidence, Watch, find_changes

LEAST = 0.04


def found(readings, design, is_gauge, stated=0.005):
    """Each reading is `design` times the unknowns, with noise that is said to be `stated`."""
    design, is_gauge = np.array(design, float), np.array(is_gauge, bool)
    ones = np.ones(len(is_gauge))
    information = np.tile(design.T @ design / stated**2, (len(readings), 1, 1))
    prior, spill = np.where(is_gauge, 0.02, 1.0), np.zeros((len(ones), len(ones)))
    watch = Watch(prior, 0 * ones, LEAST * ones, 0.2 * ones, 0 * ones, spill, is_gauge)
    return find_changes(Evidence(information, readings @ design / stated**2), watch)


def alone(truth, noise=0.005, seed=0):
    readings = truth + np.random.default_rng(seed).normal(0, noise, len(truth))
    return found(readings[:, np.newaxis], [[1]], [False])


def test_a_step_is_dated_and_raised_by_its_second_period():
    [change], lone = alone(0.1 * (np.arange(40) >= 25))
    assert (change.since, change.raised, lone.any()) == (25, 26, False)
    assert change.size == pytest.approx(0.1, abs=0.012)


def test_a_sure_step_that_is_too_small_to_matter_is_no_change():
    assert alone(0.5 * LEAST * (np.arange(80) >= 25), noise=0.001)[0] == []


@pytest.mark.parametrize("wild", [0, 1, 12, 29])
def test_one_wild_period_is_no_change(wild):
    changes, lone = alone(0.5 * (np.arange(30) == wild))
    assert changes == [] and np.flatnonzero(lone).tolist() == [wild] * (wild < 29)


@pytest.mark.parametrize("seed", range(5))
def test_scatter_far_beyond_the_stated_errors_is_learned(seed):
    assert alone(np.zeros(120), noise=0.05, seed=seed)[0] == []


def test_later_periods_do_not_move_the_day_that_an_alarm_was_raised():
    ramp = 0.01 * (np.arange(60) - 30).clip(0)
    first = alone(ramp)[0][0]
    assert 30 <= first.since <= first.raised <= 38
    assert alone(ramp[: first.raised + 1])[0] == [first]
    assert alone(ramp[: first.raised])[0] == []


@pytest.mark.parametrize(
    ("moves", "blamed"),
    [([0.2, 0.1, 0], {0}), ([0.2, 0, 0], {1}), ([0.2, 0.1, -0.3], {0, 3})],
    ids=["part", "gauge", "both"],
)
def test_gauges_that_agree_with_a_part_are_not_blamed(moves, blamed):
    design = np.column_stack([[1, 0.5, 0], np.eye(3)])
    readings = np.outer(np.arange(30) >= 20, moves)
    readings += np.random.default_rng(1).normal(0, 0.005, readings.shape)
    changes, _ = found(readings, design, [False, True, True, True])
    assert {each.unknown for each in changes} == blamed
