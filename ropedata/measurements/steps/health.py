"""Dead, stuck and saturated channels. A live gauge never reads exactly the same for long."""

from dataclasses import dataclass

import numpy as np

from ropedata.measurements.batch import Batch
from ropedata.measurements.steps.runs import COUNT, HIGH, LOW
from ropedata.readers.document import Flags, Floats

# A stretch is blamed on the channel if chance would repeat a reading so often less than this.
_CHANCE = 1e-3
_LEAST_LOADS = 3
_LEAST_SAMPLES = 10
_NEIGHBOURS = 4


@dataclass(frozen=True)
class _Trace:
    """A channel's steps: the value of each, the range of its samples, their number, the load."""

    value: Floats
    low: Floats
    high: Floats
    count: Floats
    drive: Floats


def find_faults(steps: Batch, name: str, drive: Floats, limit: float) -> dict[str, Flags]:
    """What "the channel …", and the steps that this spoils. No sound reading exceeds `limit`."""
    value = steps[name]
    known = ~np.isnan(value)
    if not known.any():
        return {"is dead: it has no readings": ~known} if len(value) else {}
    low, high = (steps.values.get(end + name, value) for end in (LOW, HIGH))
    beyond = known & (np.maximum(abs(low), abs(high)) > limit)
    faults = {"is beyond any gauge's range, as with a broken wire": beyond} if beyond.any() else {}
    sound = np.flatnonzero(known & ~beyond)
    count = steps.values.get(COUNT, np.ones(len(value)))
    trace = _Trace(value[sound], low[sound], high[sound], count[sound], drive[sound])
    for what, spoilt in _flat_stretches(trace).items():
        faults[what] = np.isin(np.arange(len(value)), sound[spoilt])
    return faults


def _flat_stretches(trace: _Trace) -> dict[str, Flags]:
    if len(np.unique(trace.drive)) < _LEAST_LOADS:
        return {}
    levels = np.unique(np.concatenate([trace.low, trace.high]))
    if len(levels) == 1:
        return {"is dead: its reading never changes": np.ones(len(trace.value), dtype=bool)}
    resolution = _resolution(levels)
    flat = trace.low == trace.high
    continues = np.concatenate([[False], flat[1:] & flat[:-1] & (np.diff(trace.value) == 0)])
    edges = np.append(np.flatnonzero(~continues), len(flat))
    scatter = float(np.median(trace.high - trace.low))
    found: dict[str, Flags] = {}
    for begin, end in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
        if not flat[begin] or (end - begin < _LEAST_LOADS and trace.count[begin] < _LEAST_SAMPLES):
            continue
        reading = trace.value[begin]
        at_limit = reading in (levels[0], levels[-1])
        places = 1 if at_limit else len(flat)  # where such a stretch could have happened
        if _chance(trace, begin, end, resolution, scatter) * places > _CHANCE:
            continue
        touches = (trace.low <= reading) & (reading <= trace.high)
        if not at_limit:  # only the steps in which it stuck and came free share in the fault
            touches[: max(begin - 1, 0)] = touches[end + 1 :] = False
            touches[max(begin - 1, 0) : end + 1] |= ~flat[max(begin - 1, 0) : end + 1]
        what = "is saturated or stuck at its limit" if at_limit else "is stuck"
        found[what] = found.get(what, touches) | touches
    return found


def _chance(trace: _Trace, begin: int, end: int, resolution: float, scatter: float) -> float:
    """Roughly how likely a sound channel is to repeat its reading through these steps."""
    chance = 1.0
    loads = len(np.unique(trace.drive[begin:end]))
    if loads >= _LEAST_LOADS:
        before = np.diff(trace.value[max(begin - _NEIGHBOURS, 0) : begin + 1])
        after = np.diff(trace.value[end - 1 : end + _NEIGHBOURS])
        changes = abs(np.concatenate([before, after]))
        usual = float(np.median(changes)) if len(changes) else 0.0
        # A quiet channel with coarse digits repeats itself, and moves a digit or two at a time.
        if usual > 3 * resolution:
            chance = (2 * resolution / usual) ** (loads - 1)
    samples = float(trace.count[begin:end].sum())
    if samples >= _LEAST_SAMPLES and scatter > 5 * resolution:
        chance = min(chance, 0.5 ** (samples - 1))
    return chance


def _resolution(levels: Floats) -> float:
    """The size of the last digit: the largest step of which the finest gaps are all multiples."""
    gaps = np.sort(np.diff(levels))[:50]
    for parts in range(1, 200):
        multiples = gaps / (gaps[0] / parts)
        if np.all(abs(multiples - np.rint(multiples)) < 0.02):
            return float(gaps[0] / parts)
    return float(gaps[0] / 200)
