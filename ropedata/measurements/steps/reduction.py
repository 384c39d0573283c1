"""A test's rows as its calibration needs them: as they are if by step, and else reduced.

Past `MOST_STEPS`, evenly spaced whole cycles are kept. A counter that shows only whole turns suits
a drum that stops at each, and earns a warning on a moving one.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ropedata.errors import InputError
from ropedata.measurements.batch import SECONDS, Batch
from ropedata.measurements.columns.roles import GAUGE
from ropedata.measurements.steps.load_steps import (
    load_steps,
    rejoined,
    step_sizes,
    without_transits,
)
from ropedata.measurements.steps.runs import COUNT, HIGH, LOW
from ropedata.measurements.steps.turns import visits
from ropedata.readers.notes import Notes
from ropedata.site import Source

MOST_STEPS = 10_000
_LONGEST_TABLE = 500
_CYCLE = "step:cycle"


def only_once_laid(source: Source, batch: Batch) -> Batch:
    """What a gauge on the rope reads before its turn is laid says nothing about that turn."""
    turns = batch[source.declared.steps[0]]
    return batch.updated(
        {
            GAUGE + name: np.where(turns >= gauge.turn - 0.05, batch[GAUGE + name], np.nan)
            for name, gauge in source.gauges.items()
            if gauge.turn is not None and GAUGE + name in batch.values
        }
    )


@dataclass(frozen=True)
class Reducer:
    source: Source
    where: str
    notes: Notes

    def reduce(self, batches: Iterator[Batch], drives: Callable[[], Iterable[Batch]]) -> Batch:
        """`drives` reads the driving columns afresh, for a first look at their range."""
        kind, head = self.source.declared, [next(batches)]
        while sum(map(len, head)) <= _LONGEST_TABLE and (batch := next(batches, None)) is not None:
            head.append(batch)
        start = Batch.join(head)
        if len(start) <= _LONGEST_TABLE and self._is_by_step(start):
            return start
        names = [n for n, a in start.values.items() if a.dtype.kind == "f" and n != SECONDS]
        if not kind.by_whole_turns:
            sizes = step_sizes(drives(), kind.steps)
            reduced = self._thinned(load_steps(chain([start], batches), sizes, names))
            return without_transits(rejoined(reduced, sizes, names), kind.steps[0])
        laid = (only_once_laid(self.source, each) for each in chain([start], batches))
        steps = visits(laid, kind.steps[0], [name for name in names if name != kind.steps[0]])
        reduced = self._thinned(steps)
        if not len(reduced):
            raise InputError(
                f"{self.where}: {kind.steps[0]} never comes near a whole number. "
                "Check that this column counts the turns on the drum."
            )
        self._note_coarse_counter(reduced, start)
        return reduced

    def _is_by_step(self, table: Batch) -> bool:
        if not self.source.declared.by_whole_turns:
            return True
        turns = table[self.source.declared.steps[0]]
        return (
            not (turns % 0.5).any() or len(turns) < 2 or bool(np.median(abs(np.diff(turns))) > 0.9)
        )

    def _thinned(self, batches: Iterable[Batch]) -> Batch:
        """All the steps; or, if they are too many, those of evenly spaced whole cycles."""
        drive = self.source.declared.steps[0]
        kept: list[Batch] = []
        stride, cycle, recent = 1, 0, np.empty(0)
        for steps in batches:
            if not len(steps):
                kept = kept or [steps.updated({_CYCLE: np.empty(0, np.int64)})]
                continue
            values = np.concatenate([recent, steps[drive]])
            change = np.diff(values, prepend=[values[0]] * 2)
            cycles = cycle + np.cumsum(((change[:-1] < 0) & (change[1:] > 0))[len(recent) :])
            cycle, recent = int(cycles[-1]), values[-2:]
            kept.append(steps.updated({_CYCLE: cycles}).take(cycles % stride == 0))
            while sum(map(len, kept)) > MOST_STEPS:
                if stride > cycle:
                    raise InputError(
                        f"{self.where}: {drive} passes through more than {MOST_STEPS:,} steps "
                        "without turning back. Check that this is the right column."
                    )
                stride *= 2
                kept = [batch.take(batch[_CYCLE] % stride == 0) for batch in kept]
        if stride > 1:
            self.notes.add(
                f"{self.where}: it has {cycle + 1:,} cycles. One in every {stride} was used, "
                f"which keeps the test within {MOST_STEPS:,} steps."
            )
        return Batch.join(kept)

    def _note_coarse_counter(self, steps: Batch, samples: Batch) -> None:
        """A counter of whole turns hides where in the turn a moving drum was."""
        turns = self.source.declared.steps[0]
        if (samples[turns] % 1).any() or np.median(steps[COUNT]) < 3 or len(steps) < 5:
            return
        gauges = [name for name in steps.values if name.startswith(GAUGE)]
        change = np.nan_to_num([abs(np.diff(steps[name])) for name in gauges]).ravel()
        spread = np.nan_to_num([(steps[HIGH + n] - steps[LOW + n])[1:] for n in gauges]).ravel()
        largest = np.argsort(change)[-max(len(change) // 20, 3) :]
        if np.median(spread[largest]) > 0.6 * np.median(change[largest]):
            self.notes.add(
                f"{self.where}: {turns} counts only whole turns while the strain moves between "
                "them, so each step may be out by half a turn. Log fractions of a turn, or stop "
                "the drum at each."
            )
