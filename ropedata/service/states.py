"""Cuts one period of a running log into the states that are fitted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ropedata.arrays import Indices, Matrix, Vector
from ropedata.calibration.rigs.method.trial import reversals
from ropedata.errors import FitError
from ropedata.measurements.batch import TIME, Batch
from ropedata.measurements.columns.roles import GAUGE
from ropedata.measurements.running.excerpts import after_outages
from ropedata.measurements.running.reduction import drive_of
from ropedata.service.response import Response
from ropedata.service.trends import IDLE

MOST_RUNS, _STATES, _LEVELS, _LEAST_ROWS = 4, 200, 12, 4
_LEAST_TURNS, _LEAST_SWING = 3.0, 0.05
"""Of a wind; and of a pulley's tension, over the greatest."""


@dataclass(frozen=True, eq=False)
class States:
    """The means of short stretches of a log. `x` is the turns, or a pulley's tension."""

    run: Indices
    row: Indices
    seconds: Vector
    x: Vector
    speed: Vector
    tension: Vector
    loads: Matrix
    readings: Matrix


def wall_readings(response: Response, samples: Batch) -> Matrix:
    absent = np.full(len(samples), np.nan)
    columns = [samples.values.get(GAUGE + gauge, absent) for gauge in response.gauges]
    return np.reshape(columns, (len(columns), len(samples))).T


def runs_of(response: Response, samples: Batch, readings: Matrix) -> tuple[Vector, list[slice]]:
    """The turns or a pulley's tension, and the unbroken stretches in which they move most.

    A drum's begins at its lowest, since the tension of turns that were laid before is not known.
    """
    name, hoisting = drive_of(samples), response.hoisting
    if len(x := samples.values.get(name, np.empty(0))) < _LEAST_ROWS:
        raise FitError(IDLE)
    edges = [0, *np.flatnonzero(after_outages(samples[TIME])), len(x)]
    runs = [slice(*pair) for pair in pairwise(edges)]
    if hoisting is None:
        runs = [run for run in runs if np.ptp(x[run]) > _LEAST_SWING * np.abs(x[run]).max()]
    else:
        if name == "depth" and np.ptp(x) > _LEAST_TURNS * hoisting.wound[1]:
            longest = max(_passes(x, runs), key=lambda rows: np.ptp(x[rows]))
            x = hoisting.turns(x, longest, readings, response.influence)
        elif name == "depth":
            raise FitError(IDLE)
        elif np.ptp(x) and not -1 < x.min() <= x.max() < len(hoisting.wound):
            raise FitError("the turns run beyond what the drum holds. Check the drum's turns.")
        runs = [slice(run.start + _first_low(x[run]), run.stop) for run in runs]
        runs = [run for run in runs if x[run].max() - x[run.start] > _LEAST_TURNS]
    if not runs:
        is_idle = hoisting is None or np.ptp(x) <= _LEAST_TURNS
        raise FitError(IDLE if is_idle else "no wind upward was logged.")
    runs.sort(key=lambda run: -np.abs(np.diff(x[run])).sum())
    return x, sorted(runs[:MOST_RUNS], key=lambda run: run.start)


def _passes(x: Vector, runs: Sequence[slice]) -> Iterator[slice]:
    for run in runs:
        turning = run.start + np.flatnonzero(reversals(x[run]))
        yield from (slice(*pair) for pair in pairwise([run.start, *turning, run.stop]))


def _first_low(turns: Vector) -> int:
    """The foot of the first wind that starts from about the lowest place of any wind."""
    lowest = turns[: (turns - np.minimum.accumulate(turns)).argmax() + 1].min()
    first = int((turns < lowest + 0.25).argmax())
    # Should the drum go lower later, it would shed turns whose tension is not known.
    return first if turns[first:].min() > lowest - 0.25 else int(turns.argmin())


def states_of(response: Response, samples: Batch, readings: Matrix) -> States:
    x, runs = runs_of(response, samples, readings)
    seconds = (samples[TIME] - samples[TIME][0]) / np.timedelta64(1, "s")
    tension = _tension(samples, seconds)
    travel = sum(np.abs(np.diff(x[run])).sum() for run in runs)
    width = max(travel / _STATES, 1.0 if response.hoisting else np.ptp(x) / _LEVELS)
    means, loads = [], []
    for number, run in enumerate(runs):
        # By the distance travelled, since noise may cross the edge of a bin of `x` many times.
        passed = np.cumsum(np.abs(np.diff(x[run], prepend=x[run.start])))
        starts = np.flatnonzero(np.diff(passed // width, prepend=-1))
        counts = np.diff(starts, append=len(passed))[:, np.newaxis]
        speed = np.gradient(x[run], seconds[run])
        laid, pull = x[np.newaxis, run, np.newaxis], None if tension is None else tension[run]
        if response.hoisting:
            laid, pull = response.hoisting.loads(seconds[run], x[run], pull)
        own = samples.rows[run], seconds[run], x[run], speed, x[run] if pull is None else pull
        columns = pd.DataFrame(np.column_stack([np.full(len(speed), number), *own, readings[run]]))
        means.append(columns.groupby(passed // width).mean().to_numpy())
        loads.append(np.add.reduceat(laid, starts, axis=1) / counts)
    table = np.vstack(means)
    # Each run's payloads are its own.
    joined = np.zeros((1 + sum(len(each) - 1 for each in loads), len(table), loads[0].shape[2]))
    wind = 1
    for number, each in enumerate(loads):
        rows = table[:, 0] == number
        joined[0, rows], joined[wind : (wind := wind + len(each) - 1), rows] = each[0], each[1:]
    run_, row = table[:, :2].T.astype(np.intp)
    seconds, x, speed, pull = table[:, 2:6].T
    return States(run_, row, seconds, x, speed, pull, joined, table[:, 6:])


def _tension(samples: Batch, seconds: Vector) -> Vector | None:
    """None if there is no load cell, or it is dead or stuck."""
    logged = samples.values.get("tension", np.full(len(samples), np.nan))
    if (known := logged > 0).mean() < 0.9 or not np.ptp(logged[known]):
        return None
    return np.asarray(np.interp(seconds, seconds[known], logged[known]))
