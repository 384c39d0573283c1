"""Simulated tests on the coverage benchmark's rigs, and ways to read their outcomes."""

import numpy as np

from benchmarks.rig_coverage import DRUM, PULLEY, ROPE, SOURCES, TENSIONS, trial
from datasets.simulation import rigs
from ropedata.calibration.rigs import Trial

TURNS = rigs.up_and_down(TENSIONS.size, passes=2)
FACTORS = {"stress_factor": 1.08, "disc_factor": 1.7, "ring_factor": 0.8}


def crew(sloppiness=0.5, seed=0):
    return rigs.Instruments(np.random.default_rng(seed), sloppiness)


def wall_table(sloppiness=0.5, turns=TURNS, tensions=TENSIONS):
    gauges = SOURCES["wall.csv"].gauges
    return rigs.winding(crew(sloppiness), DRUM, ROPE, gauges, turns, tensions, **FACTORS)


def turns_table(sloppiness=0.5):
    gauges = SOURCES["turns.csv"].gauges
    truth = {"correction": 1.02, "ring_coefficient": 0.4}
    return rigs.winding_by_formula(crew(sloppiness), DRUM, ROPE, gauges, TURNS, TENSIONS, **truth)


def pulley_table():
    tensions = np.tile(np.linspace(20e3, 140e3, 9), 3)
    return rigs.pulley(crew(), PULLEY, SOURCES["pulley.csv"].gauges, tensions, contact_width=0.1)


def only(names, file, table):
    """A trial whose source declares just these gauges."""
    whole = trial(file, table)
    gauges = {name: whole.source.gauges[name] for name in names.split()}
    return Trial(file, whole.source.model_copy(update={"gauges": gauges}), whole.rows)


def estimates(outcome):
    return {row.parameter: row for row in outcome.estimates}


def values(outcome):
    return {row.parameter: row.value for row in outcome.estimates}


def statuses(outcome):
    return [row.status for row in outcome.estimates]


def complaints(outcome):
    return {check.check: check for check in outcome.checks if not check.passed}
