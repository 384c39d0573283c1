"""The parts of a long log that are fitted. More trips would repeat the same gauges' errors."""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ropedata.arrays import Flags, Indices, Times, Vector

MOST_ROWS = 2400
_EXCERPTS, _STROKES = 3, 5
_IDLE_ROWS, _IDLE = 33, 0.002
"""A row is idle if those around it span less than this share of the whole range."""
_OUTAGE = 60.0
"""Seconds. A slow log needs five of its own intervals."""


def excerpts(drive: Vector) -> Indices:
    """The rows of a few whole trips, spread evenly over the log. `drive` is what a trip moves."""
    if len(drive) <= MOST_ROWS:
        return np.arange(len(drive))
    low, span = drive.min(), np.ptp(drive)
    moved = maximum_filter1d(drive, _IDLE_ROWS) - minimum_filter1d(drive, _IDLE_ROWS)
    rows = np.flatnonzero(moved > _IDLE * span)
    side = np.select([drive[rows] < low + 0.4 * span, drive[rows] > low + 0.6 * span], [-1, 1])
    outer = np.flatnonzero(side)
    edges = np.r_[0, outer[1:][np.diff(side[outer]) != 0], len(rows)]
    if len(edges) > _EXCERPTS * (_STROKES + 1):
        firsts = np.linspace(0, len(edges) - 1 - _STROKES, _EXCERPTS).astype(int)
        rows = np.concatenate([rows[edges[first] : edges[first + _STROKES]] for first in firsts])
    return rows[:: len(rows) // (2 * MOST_ROWS) + 1]


def after_outages(times: Times) -> Flags:
    """The rows that follow a break in the log."""
    intervals = np.abs(np.diff(times, prepend=times[:1]) / np.timedelta64(1, "s"))
    usual = float(np.median(intervals)) if len(times) else 0.0
    return np.asarray(intervals > max(_OUTAGE, 5 * usual))
